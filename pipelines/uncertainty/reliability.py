"""The probability that one design meets its targets, by randomised quasi-Monte Carlo."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE, STATUS, Evaluator
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.evaluation.uncertain_inputs import drawn_inputs
from pilenet.pipelines.parallel.tasks import repeat_task, require_workers
from pilenet.pipelines.sweeps.sampling import normal_scores
from pilenet.pipelines.sweeps.sources import MAX_SAMPLE
from pilenet.pipelines.uncertainty import sobol
from pilenet.results.language.language import Language
from pilenet.results.language.text import digits_against, label
from pilenet.results.tables.html import as_html
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.errors import require_whole_number
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.status import Status, is_solved
from pilenet.studies.inputs import layer_input
from pilenet.studies.study import Study, require_study
from pilenet.studies.uncertainty import EXAMPLE_LINE, design_value

if TYPE_CHECKING:
    from distributed import Client

DEFAULT_SAMPLES = 2**16
PERCENTILES = (1, 5, 10, 50, 90, 95, 99)
_FEWEST_REPEATS, _FEWEST_SAMPLES = 16, 2**10
_MOST_KEPT = 2**18  # samples whose outputs are kept for the percentiles
_MOST_FACTORS = 2**22  # held at once by one task
_UNSOLVED_IN_A_CASE = "unsolved in a case of the envelope"


@dataclass(frozen=True)
class SampleSet:
    """One scrambled Sobol set of a study's uncertain variables. Sets with different keys are independent."""

    size: int
    key: tuple[int, ...]

    def factors(self, study: Study, indices: Array) -> dict[str, Array]:
        seed = int(np.random.SeedSequence(self.key).generate_state(1, np.uint64)[0])
        scores = normal_scores(indices, len(study.uncertainty), self.size, seed)
        return study.uncertainty.factors(study.uncertainty.mixing @ scores)


@dataclass(frozen=True)
class Probability:
    """A share of samples. The true share is within `sampling_error` of it, with `sobol.CONFIDENCE`."""

    value: float
    sampling_error: float

    @classmethod
    def of(cls, counts: Sequence[int], size: int) -> "Probability":
        """From the count in each of several independent sets of `size` samples."""
        estimate = sobol.combine(np.array(counts) / size)
        # Sets that agree, as when all pass, show no scatter. So add the share that every sample could have missed.
        unseen = -math.log((1 - sobol.CONFIDENCE) / 2) / (size * len(counts))
        return cls(estimate.value, estimate.high - estimate.value + unseen)

    @property
    def low(self) -> float:
        return max(self.value - self.sampling_error, 0.0)

    @property
    def high(self) -> float:
        return min(self.value + self.sampling_error, 1.0)

    def __str__(self) -> str:
        decimals = max(1, -math.floor(math.log10(100 * self.sampling_error)) + 1)
        return f"{100 * self.value:.{decimals}f} ± {100 * self.sampling_error:.{decimals}f} %"

    def to_dict(self) -> dict[str, Any]:
        return {"probability": self.value, "sampling_error": self.sampling_error, "interval": [self.low, self.high]}


def _as_dict(probability: Probability | None) -> dict[str, Any]:
    return probability.to_dict() if probability else dict.fromkeys(Probability(0, 0).to_dict())


@dataclass(frozen=True)
class _Tally:
    """What one set of samples gave."""

    meet_targets: int
    meet_each: dict[Requirement, int]
    unsolved: Counter[str]
    outside: Counter[str]
    outputs: dict[str, Array]


@dataclass(repr=False)
class Reliability:
    """What `reliability` returns. Public: `probability`, `sampling_error`, `samples`, `percentiles` and `to_dict()`."""

    design: Design
    samples: int
    overall: Probability | None  # None where the study has no target
    each: dict[Requirement, Probability]  # all but the expensive checks that no target limits
    unsolved: dict[str, int]  # by status
    outside: dict[str, int]  # by variable
    draws: dict[str, Array]  # each output over the solved samples

    def __repr__(self) -> str:
        return f"Reliability({self.overall}, samples={self.samples})"

    def _repr_html_(self) -> str:
        title = f"Probability of meeting all targets: {self.overall}" if self.overall else "Checks"
        tables = (
            replace(probabilities_table(self, with_checks=True), title=title),
            percentiles_table(self),
            Table.of((), [[warning] for warning in self.warnings], title="Warnings"),
        )
        return "".join(as_html(table, Language("en", self.design.study.model.name)) for table in tables)

    @property
    def probability(self) -> float | None:
        """Of meeting all targets at once."""
        return self.overall.value if self.overall else None

    @property
    def sampling_error(self) -> float | None:
        """Half the width of the probability's 95 % interval."""
        return self.overall.sampling_error if self.overall else None

    @cached_property
    def percentiles(self) -> dict[str, dict[str, float]]:
        """For each output, `p1` to `p99` over the solved samples."""
        found = {}
        for name, draws in self.draws.items():
            # No interpolation, since a check outside its method's range is infinite.
            levels = np.percentile(draws if len(draws) else [np.nan], PERCENTILES, method="inverted_cdf")
            found[name] = {f"p{share}": float(level) for share, level in zip(PERCENTILES, levels, strict=True)}
        return found

    @property
    def failed_checks(self) -> list[str]:
        """The checks that do not pass at the mean values."""
        margins = self.design.margins
        return [each.requirement.name for each in margins if each.requirement.is_check and each.verdict != "passed"]

    @property
    def warnings(self) -> list[str]:
        return [*self.design.warnings, *self.sampling_warnings]

    @property
    def sampling_warnings(self) -> list[str]:
        return [*self._about_the_study(), *self._about_lost_samples()]

    def to_dict(self) -> dict[str, Any]:
        """Everything that `pilenet reliability --json` prints."""
        design = self.design
        rows = [
            (
                margin.requirement,
                {"name": margin.requirement.name, "bound": margin.requirement.bound, "limit": margin.requirement.limit}
                | {"at_means": margin.value, "verdict_at_means": margin.verdict}
                | _as_dict(self.each.get(margin.requirement)),
            )
            for margin in design.margins
        ]
        return _as_dict(self.overall) | {
            "confidence": sobol.CONFIDENCE,
            "samples": self.samples,
            "targets": [row for requirement, row in rows if not requirement.is_check],
            "checks_pass_at_means": not self.failed_checks,
            "checks": [row for requirement, row in rows if requirement.is_check],
            "percentiles": self.percentiles,
            "unsolved": self.unsolved,
            "outside_valid_range": self.outside,
            "uncertainty": design.study.to_dict()["uncertainty"],
            "design": design.values,
            "warnings": self.warnings,
        }

    def _about_the_study(self) -> Iterator[str]:
        study = self.design.study
        targeted = {target.name for target in study.targets}
        if not targeted:
            yield Message("the study has no {key:[targets]}, so there is no probability of meeting them.")
        if self.design.is_solved and self.failed_checks:
            yield Message(
                "at the mean values the design fails the check on {checks}, "
                "so it is not feasible, whatever its probability of meeting the targets.",
                checks=Listed(map(Name, self.failed_checks), " and on "),
            )
        for variable in study.uncertainty.variables:
            name = Name(variable.name)
            if variable.name == variable.line and (layer := layer_input(name)):
                rest = [other for other in study.uncertainty.variables if other.line == layer[1]]
                if rest and study.uncertainty.lines[layer[1]].get("correlation"):
                    yield Message(
                        "{name} has a line of its own, so it is not correlated with the other layers.", name=name
                    )
            if variable.is_output and targeted and name not in targeted:
                yield Message(
                    "the model's error on {name} changes no other output, and no target limits it.", name=name
                )
            elif not variable.is_output and (value := design_value(self.design.batch, name)[0]) in (0, math.inf):
                yield Message(
                    "{name} is {value:g} in this design, so a cov gives it no scatter.", name=name, value=value
                )

    def _about_lost_samples(self) -> Iterator[str]:
        if lost := sum(self.unsolved.values()):
            yield Message(
                "{lost:,} of {samples:,} samples have no result ({reasons}). "
                "They count as misses, and the percentiles leave them out.",
                lost=lost,
                samples=self.samples,
                reasons=Listed(f"{count:,} {status}" for status, count in self.unsolved.items()),
            )
        for name, count in self.outside.items():
            yield Message(
                "{name} is outside its valid range ({valid}) in {count:,} samples, which count as misses. "
                "A smaller cov or another distribution would keep it inside.",
                name=Name(name),
                valid=Message("a factor above 0") if name in self.draws else self.design.study.names[name].valid_range,
                count=count,
            )


def reliability(
    study: Study,
    /,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    client: "Client | None" = None,
    workers: int | None = None,
    **inputs: Any,
) -> Reliability:
    """The probability that the base design, with some inputs replaced, meets all targets under [uncertainty].

    A sample that cannot be solved, or that leaves an input's valid range, counts as a miss. The design checks hold
    safety factors of their own, so they are judged at the mean values and are no part of the probability.

    Parameters
    ----------
    samples
        At least this many are drawn. More give a smaller sampling error.
    seed
        The same seed gives the same answer.
    client, workers
        As for `sweep`.
    """
    require_study(study)
    require_workers(client, workers)
    require_uncertainty(study)
    return reliability_of(Design.of(study, inputs), samples, seed, client=client, workers=workers)


def reliability_of(
    design: Design, samples: int, seed: int, *, client: "Client | None" = None, workers: int | None = None
) -> Reliability:
    study = design.study
    require_uncertainty(study)
    design.evaluator.check_uncertain()
    require_whole_number("seed", seed, 0)
    require_whole_number("samples", samples, _FEWEST_SAMPLES, MAX_SAMPLE)
    size = 2 ** (min(int(samples) // _FEWEST_REPEATS, samples_per_task(study)).bit_length() - 1)
    repeats = -(-samples // size)
    # An expensive result costs many solves a sample, so it is sampled only where [targets] or [uncertainty] names it.
    named = {target.name for target in study.targets} | {variable.name for variable in study.uncertainty.variables}
    evaluator = design.evaluator.without(design.evaluator.expensive - named)
    requirements = evaluator.requirements

    tallies = repeat_task(partial(_tally, evaluator, size, seed, _MOST_KEPT // size), repeats, client, workers)
    return Reliability(
        design,
        size * repeats,
        Probability.of([tally.meet_targets for tally in tallies], size) if study.targets else None,
        {each: Probability.of([tally.meet_each[each] for tally in tallies], size) for each in requirements},
        dict(sum((tally.unsolved for tally in tallies), Counter[str]()).most_common()),
        dict(sum((tally.outside for tally in tallies), Counter[str]()).most_common()),
        {name: np.concatenate([tally.outputs[name] for tally in tallies]) for name in tallies[0].outputs},
    )


def require_uncertainty(study: Study) -> None:
    if not study.uncertainty.variables:
        stiffness = study.model.stiffness_input
        name = stiffness if stiffness in study.inputs else study.model.inputs[0].name
        raise study.refusal(
            f"nothing is uncertain; add an [uncertainty] table with lines like {name} = {EXAMPLE_LINE}."
        )


def samples_per_task(study: Study) -> int:
    return min(BLOCK_SIZE, _MOST_FACTORS // len(study.uncertainty))


def least_margin(results: Values, requirements: Sequence[Requirement]) -> Array:
    """Each sample's least margin on the targets. It is negative for a miss, and minus infinity where not solved."""
    least: Array = np.where(is_solved(results[STATUS.name]), np.inf, -np.inf)
    for requirement in requirements:
        if not requirement.is_check:
            least = np.minimum(least, requirement.margin(results))
    return least


def _tally(evaluator: Evaluator, size: int, seed: int, kept: int, number: int) -> _Tally:
    study, columns, requirements = evaluator.study, evaluator.varied, evaluator.requirements
    factors = SampleSet(size, (seed, 0, number)).factors(study, np.arange(size))
    results = evaluator(columns, factors=factors)
    solved = is_solved(results[STATUS.name])
    counts = np.bincount(results[STATUS.name][~solved], minlength=len(Status))
    unsolved = Counter(dict(zip(STATUS.choices, counts.tolist(), strict=True)))
    if study.envelope and requirements:
        blank = np.any([np.isnan(results[requirement.column]) for requirement in requirements], axis=0)
        unsolved[_UNSOLVED_IN_A_CASE] = int((solved & blank).sum())
    _, outside = drawn_inputs(study, evaluator.example, factors)
    numbers = (name for name, quantity in study.model.results.items() if not quantity.choices)
    shown = dict.fromkeys([*numbers, *(requirement.column for requirement in requirements if study.envelope)])
    return _Tally(
        int((least_margin(results, requirements) >= 0).sum()),
        {requirement: int((solved & requirement.is_met(results)).sum()) for requirement in requirements},
        unsolved,
        Counter({name: int(flags.sum()) for name, flags in outside.items()}),
        {name: results[name][~np.isnan(results[name]) & (number < kept)] for name in shown if name in results},
    )


def probabilities_table(answer: Reliability, *, with_checks: bool) -> Table:
    """Each target at the mean values, and the share of the samples that pass it."""
    rows = [
        [margin.requirement.label, Cell(margin.value, digits=digits_against(margin.value, margin.requirement.limit))]
        + [margin.verdict, Cell(str(answer.each.get(margin.requirement, "-")), "number")]
        for margin in answer.design.margins
        if with_checks or not margin.requirement.is_check
    ]
    note = Message(
        "From {samples:,} samples; ± is the sampling error, at {confidence:g} % confidence. "
        "The checks hold safety factors of their own, so they are judged at the mean values only.",
        samples=answer.samples,
        confidence=100 * sobol.CONFIDENCE,
    )
    head = [Message("Target or check"), Message("At the mean values"), Message("Verdict"), Message("Probability")]
    return Table.of(head, rows, note=note)


def percentiles_table(answer: Reliability) -> Table:
    design, percentiles = answer.design, answer.percentiles
    rows = [[label(design.quantities[name]), design.values[name], *percentiles[name].values()] for name in percentiles]
    head = ["", Message("At the mean values"), *(f"{share} %" for share in PERCENTILES)]
    return Table.of(head, rows, title=Message("Percentiles"))
