"""A design's reliability as text: what `reliability` and `optimize --reliability` print."""

from pilenet.commands.printing import print_table
from pilenet.pipelines.search.reliable import ReliableSearch
from pilenet.pipelines.uncertainty.reliability import PERCENTILES, Reliability
from pilenet.pipelines.uncertainty.sobol import CONFIDENCE
from pilenet.results.plain import format_number


def print_probabilities(answer: Reliability) -> None:
    if answer.overall:
        print(f"Probability of meeting all targets: {answer.overall}")
    print(f"From {answer.samples:,} samples; ± is the sampling error, at {100 * CONFIDENCE:g} % confidence.")
    titles = {
        False: "Targets",
        True: "Checks (they hold safety factors, so only the mean values count; the share is for information)",
    }
    for is_check, title in titles.items():
        rows = [
            (margin.requirement.label, margin.value, margin.verdict, str(answer.each[margin.requirement]))
            for margin in answer.design.margins
            if margin.requirement.is_check == is_check
        ]
        if rows:
            print(f"\n{title}")
            print_table(rows, ("", "at the means", "", "share of samples that pass"))


def print_spread(answer: Reliability) -> None:
    design = answer.design
    print("\nPercentiles")
    rows = [
        (name, design.quantities[name].with_unit("").strip(), design.values[name], *levels.values())
        for name, levels in answer.percentiles.items()
    ]
    print_table(rows, ("", "", "at the means", *(f"{share} %" for share in PERCENTILES)), digits=4)


def print_premium(search: ReliableSearch) -> None:
    """The winner's probability, and what it costs."""
    print("\nOn fresh samples")
    print_probabilities(search.confirmed)
    name, plain = search.objective.name, search.deterministic
    if search.best:
        share = f" ({100 * search.premium / abs(plain.values[name]):.1f} %)" if plain.values[name] else ""
        print(f"\nOver the deterministic optimum: {search.objective.with_unit(format_number(search.premium))}{share}")
        names = [*plain.inputs, name] if name not in plain.inputs else list(plain.inputs)
        designs = {"deterministic": plain, "reliable": search.design}
        print_table(([label, *(each.values[key] for key in names)] for label, each in designs.items()), ("", *names))
