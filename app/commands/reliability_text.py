"""A design's reliability as text: what `reliability` and `optimize --reliability` print."""

from pilenet.commands.printing import print_table, print_tables
from pilenet.pipelines.search.reliable import ReliableSearch
from pilenet.pipelines.uncertainty.reliability import Reliability, probabilities_table
from pilenet.results.plain import format_number


def print_probabilities(answer: Reliability) -> None:
    if answer.overall:
        print(f"Probability of meeting all targets: {answer.overall}")
    print_tables([probabilities_table(answer, with_checks=True)])


def print_premium(search: ReliableSearch) -> None:
    """The winner's probability, and what it costs."""
    if isinstance(search.rounded, ReliableSearch) and search.buildable:
        print(f"\nThe design to set out meets all targets with a probability of {search.rounded.probability}.")
    print("\nThe best design, on fresh samples" if search.rounded else "\nOn fresh samples")
    print_probabilities(search.confirmed)
    name, plain = search.objective.name, search.deterministic
    if search.best:
        share = f" ({100 * search.premium / abs(plain.values[name]):.1f} %)" if plain.values[name] else ""
        print(f"\nOver the deterministic optimum: {search.objective.with_unit(format_number(search.premium))}{share}")
        names = [*plain.inputs, name] if name not in plain.inputs else list(plain.inputs)
        designs = {"deterministic": plain, "reliable": search.design}
        print_table(([label, *(each.values[key] for key in names)] for label, each in designs.items()), ("", *names))
