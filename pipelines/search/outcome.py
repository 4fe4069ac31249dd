"""What a search concludes: the winner, why it is not cheaper, and what else there is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

from pilenet.pipelines.answers.comparison import TargetPrice, outline, runners_up_table, target_prices_table
from pilenet.pipelines.answers.design import (
    assessment_keys,
    assessment_tables,
    basis_settings,
    bill_table,
    failures,
    margin_records,
    margins_table,
    results_table,
    values_table,
)
from pilenet.pipelines.answers.needed import needs_keys, needs_of, needs_table
from pilenet.pipelines.answers.optima import Optima
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.search.analyses import NOT_PROVEN
from pilenet.pipelines.search.candidates import Candidates
from pilenet.pipelines.search.leaders import Leaders, find_leaders
from pilenet.pipelines.search.stages import Stages
from pilenet.results.language.language import Language
from pilenet.results.language.text import amount, named_values, with_unit
from pilenet.results.plain import format_number
from pilenet.results.tables.html import as_html
from pilenet.results.tables.table import Table
from pilenet.solvers.messages import Listed, Message, Name, Severity
from pilenet.solvers.quantities import Quantity
from pilenet.studies.axes import Axis

if TYPE_CHECKING:
    import pandas as pd

_EDGE_SHARE = 1e-3
_SOFTER = 0.8
_IF_SOFTER = "with every layer's modulus {share:.0f} % lower, this design fails {misses}."


@dataclass(repr=False)
class Search:
    """What `optimize` returns.

    Public: `best`, `buildable`, `optima`, `proven`, `trials`, `designs_solved`, `front` and `to_dict()`.
    """

    design: Design  # the winner or, where it is not feasible, the nearest miss
    objective: Quantity
    proven: bool = False
    grid_size: int | None = None
    designs_solved: int = 0
    trials: int = 0
    binding: list[Requirement] = field(default_factory=list)
    target_prices: list[TargetPrice] = field(default_factory=list)
    alternatives: list[Design] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    front: list[dict[str, Any]] | None = None
    # From a store: the inputs of the best design that fails each requirement alone.
    kept_out: list[dict[str, float]] = field(default_factory=list)
    # By check, why it fails every design. Nothing is searched then, and `design` is only the nearest of a few.
    fixed_failures: dict[str, str] = field(default_factory=dict)

    groups: Optima | None = None
    # The search among designs near the winner that can be set out, where the winner cannot.
    rounded: "Search | None" = None
    steps: dict[str, float] = field(default_factory=dict)  # of the sizes that were rounded
    why_no_best: str = ""  # where the groups cannot be compared

    def __repr__(self) -> str:
        value = self.best and self.best[self.objective.name]
        return f"Search({self.objective.name}={value}, proven={self.proven}, designs_solved={self.designs_solved})"

    def _repr_html_(self) -> str:
        warnings = Table.of((), [[warning] for warning in self.warnings], title=Message("Warnings"))
        tables = [
            self.optima_table(),
            *self.design_tables(self.recommended),
            warnings,
            self.target_prices_table(),
            self.runners_up_table(),
        ]
        language = Language("en", self.design.study.model.name)
        lines = "".join(
            f"<p><b>{escape(line)}</b></p>" for line in (self.rounding, self.headline, self.under_all) if line
        )
        return lines + "".join(as_html(table, language) for table in tables)

    @property
    def best(self) -> dict[str, Any] | None:
        """The winner's inputs and results, or None where no design is feasible."""
        return dict(self.design.values) if self.design.feasible and not self.why_no_best else None

    @property
    def buildable(self) -> dict[str, Any] | None:
        """The best design near the winner whose sizes are on the steps for setting out, or None if none passes."""
        return (self.rounded or self).best

    @property
    def recommended(self) -> Design:
        """The design that an answer leads with: the buildable one, or else the winner or the nearest miss."""
        return self.rounded.design if self.rounded and self.buildable else self.design

    @property
    def optima(self) -> "pd.DataFrame":
        """A row for each group: what tells it apart, `feasible`, and its optimum's inputs and results."""
        import pandas as pd

        return pd.DataFrame(self.groups.rows() if self.groups else [])

    @property
    def is_answered(self) -> bool:
        """Whether there is a design for every combination of the conditions."""
        return bool(self.best or (self.groups and not self.groups.without_design))

    @property
    def rounding(self) -> str:
        """What it costs to round the winner's sizes, or why that cannot be done. Empty where they are round."""
        if not self.rounded:
            return ""
        if not self.buildable:
            sizes = {
                step: [Name(name) for name in self.steps if self.steps[name] == step] for step in self.steps.values()
            }
            steps = Listed(
                Message("{names} in steps of {step:g} m", names=Listed(names, " and "), step=step)
                for step, names in sizes.items()
            )
            text = "No design near the optimum passes with {steps}. Widen the ranges, or search on those steps."
            return Message(text, steps=steps)
        name = self.objective.name
        value, exact = self.recommended.values[name], self.design.values[name]
        if value < exact:
            template = (
                "Design to set out: {name} {value}. Its sizes are off the grid, and save {change} ({share:.1f} %)."
            )
        else:
            template = "Design to set out: {name} {value}. Rounding its sizes adds {change} ({share:.1f} %)."
        return Message(
            template,
            name=Name(name),
            value=amount(self.objective, value, 5),
            change=amount(self.objective, abs(value - exact), 3),
            share=100 * abs(value - exact) / (abs(exact) or 1),
        )

    @property
    def under_all(self) -> str:
        """How the design stands to the swept conditions, if there are any."""
        if not (self.groups and self.groups.conditions) or self.why_no_best:
            return ""
        groups, design = self.groups, self.recommended
        at = named_values((axis.quantity, design.values[axis.name]) for axis in groups.conditions)
        if self.best:
            text = "It passes under all {combinations}. It is shown at {at}, where its {name} is greatest."
        elif groups.without_design:
            text = "{without:,} of the {combinations} have no design. The nearest miss is shown at {at}."
        else:
            text = "Each of the {combinations} has a design of its own. The nearest miss is shown at {at}."
        name = Name(self.objective.name)
        return Message(text, combinations=groups.combinations, without=groups.without_design, at=at, name=name)

    def warnings_for(self, design: Design) -> list[str]:
        """The warnings, with those of the winner's own results replaced by another design's."""
        if design is self.design:
            return self.warnings
        own = set(self.design.warnings)
        others = [each for each in self.warnings if each not in own and getattr(each, "template", "") != _IF_SOFTER]
        return [*design.warnings, *others, *softer_ground_warnings(design)]

    @property
    def _superlative(self) -> str:
        name = self.objective.name
        return Message("cheapest") if name == "cost" else Message("least in {name}", name=Name(name))

    @property
    def standing(self) -> str:
        """How far the answer can be trusted, in a phrase."""
        if self.fixed_failures:
            return Message("the section itself fails, whatever the piles")
        if self.design.feasible:
            unproven = "the best found in {solved:,} designs solved; not proven {superlative}"
            template = "proven {superlative} of all {size:,} designs" if self.proven else unproven
        else:
            unproven = "none was found among {solved:,} designs solved; that is not proof that none exists"
            template = "none of the {size:,} designs is feasible" if self.proven else unproven
        return Message(template, size=self.grid_size, solved=self.designs_solved, superlative=self._superlative)

    @property
    def misses(self) -> list[str]:
        """Why the nearest miss is not feasible."""
        if not self.design.is_solved:
            return [f"no design could be solved; this one is {self.design.status.name.lower()}"]
        return [
            f"{miss.requirement.label}: {format_number(miss.value) if miss.verdict == 'failed' else miss.verdict}"
            for miss in failures(self.design)
        ] + ["missing data"] * bool(self.design.missing)

    @property
    def no_design(self) -> Message:
        return Message("No one design for all conditions" if self.under_all else "No feasible design")

    @property
    def headline(self) -> str:
        if self.fixed_failures:
            return "\n".join([f"{self.no_design}: {self.standing}.", *self.fixed_failures.values()])
        if self.why_no_best:
            return self.why_no_best
        if not self.best:
            closest = f"The design that comes closest fails on {'; '.join(self.misses)}"
            return f"{self.no_design}: {self.standing}.\n{closest}"
        value = self.objective.with_unit(format_number(self.design.values[self.objective.name]))
        return f"Best design: {self.objective.name} {value}, {self.standing}"

    def design_tables(self, design: Design) -> list[Table]:
        return [
            values_table(design, ["borehole", *design.inputs, *design.study.model.reported_inputs]),
            results_table(design, "Results"),
            *([needs_table(design), bill_table(design)] if design.feasible else []),
            *assessment_tables(design, self.binding),
        ]

    def optima_table(self, most_rows: int | None = None) -> Table:
        return self.groups.table(most_rows) if self.groups else Table({}, [])

    def target_prices_table(self) -> Table:
        return target_prices_table(self.design, self.objective, self.target_prices, self.proven)

    def runners_up_table(self) -> Table:
        return runners_up_table(self.design, self.objective, self.alternatives)

    def sheets(self) -> dict[str, list[dict[str, Any]]]:
        """What `--export` writes: a row per design with its `role`, and the first design's margins and notes."""
        design = self.design
        first = {"role": "best" if self.best else "nearest miss, not feasible"} | (self.best or design.values)
        # The many inputs that every row shares come last.
        order = dict.fromkeys(["role", *design.inputs, self.objective.name, *design.result_names])
        buildable = [{"role": "buildable"} | self.buildable] if self.rounded and self.buildable else []
        designs = [order | first, *buildable, *({"role": "alternative"} | other.values for other in self.alternatives)]
        # The front has only the inputs that vary.
        shared = (design.study.inputs.keys() & design.values.keys()) - design.study.names.replaced_by(design.inputs)
        designs += [
            {"role": "front"} | {name: design.values[name] for name in shared} | row for row in self.front or ()
        ]
        margins = margins_table(design, self.binding)
        return {
            "designs": designs,
            **({"optima": self.groups.rows()} if self.groups else {}),
            "margins": margins.records("requirement", "value", "margin_percent", "verdict", "governs"),
            "notes": [
                {"kind": "standing", "text": self.why_no_best or self.standing},
                *({"kind": "standing", "text": text} for text in (self.under_all, self.rounding) if text),
                *(
                    {"kind": "needed", "text": f"{name} >= {need:g}"}
                    for name, need in needs_of(self.recommended).items()
                ),
                *({"kind": "warning", "text": warning} for warning in self.warnings),
                *({"kind": "not checked", "text": f"{name}: {why}"} for name, why in design.not_checked.items()),
                *(
                    {"kind": "set by the basis", "text": f"{name} = {format_number(value, 12)}"}
                    for name, value in basis_settings(design).items()
                ),
            ],
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything that `pilenet optimize --json` prints."""
        design, prices = self.design, self.target_prices_table()
        return {
            "best": self.best,
            "buildable": self.buildable,
            "buildable_note": self.rounding or None,
            **needs_keys(needs_of(self.recommended) if self.buildable else {}, "buildable_"),
            "buildable_warnings": self.warnings_for(self.recommended) if self.rounded and self.buildable else [],
            "optima": self.groups.records() if self.groups else [],
            "trials": self.trials,
            "designs_solved": self.designs_solved,
            "proven": self.proven,
            "grid_size": self.grid_size,
            "minimize": self.objective.name,
            "nearest_miss": None if design.feasible else design.values,
            "misses": self.misses,
            "margins": margin_records(design, self.binding),
            "binding": [requirement.column for requirement in self.binding],
            "cost_breakdown": design.breakdown("cost") if design.feasible else {},
            "quantities": [asdict(line) for line in design.bill] if design.feasible else [],
            "target_prices": prices.records("name", "bound", "change", "limit", "design", "difference"),
            "alternatives": [outline(other, self.objective) for other in self.alternatives],
            "not_checked": design.not_checked,
            **assessment_keys(design),
            "warnings": self.warnings,
        } | ({} if self.front is None else {"front": self.front})


def conclude(candidates: Candidates, leaders: Leaders | None = None, *, with_kept_out: bool = False) -> Search:
    """The answer among some candidates. The caller says how many they were, and whether that proves it."""
    stages, leaders = candidates.stages, leaders or find_leaders(candidates)
    first = leaders.ranked[0] if leaders.ranked else candidates.nearest_miss()
    assert first is not None
    design = stages.design(first)
    search = Search(design, stages.objective(stages.study.minimize), warnings=list(design.warnings))
    if not leaders.ranked:
        return search
    search.binding = [stages.requirements[number] for number in leaders.governing]
    for question in leaders.target_questions(stages):
        target, row = stages.requirements[question.requirement], leaders.answers.get(question)
        change, best = "eased" if question.share > 0 else "tightened", None if row is None else stages.design(row)
        search.target_prices.append(TargetPrice(target, change, target.eased_limit(question.share), best))
    search.alternatives = [stages.design(row) for row in leaders.ranked[1:]]
    if with_kept_out:
        search.kept_out = [stages.inputs(row) for row in leaders.kept_out.values()]
    for check in design.evaluator.checks:
        if any(requirement.is_check and requirement.name == check.name for requirement in search.binding):
            search.warnings += check.advise_if_governing(design.batch)
    search.warnings += [*edge_warnings(design, stages.axes), *softer_ground_warnings(design)]
    if not stages.requirements:
        search.warnings.append(Message("the study has no target and no check, so nothing holds the design back."))
    return search


def mark_proven(search: Search, stages: Stages) -> None:
    """For an answer among all the designs: it is proven, unless only a screen has ruled out a better one."""
    to_beat = search.design.values[search.objective.name] if search.best else math.inf
    search.proven = stages.analyses.best_passed_over >= to_beat
    search.warnings += [NOT_PROVEN] * (not search.proven)


def edge_warnings(design: Design, axes: Sequence[Axis]) -> Iterator[str]:
    for axis in axes:
        value, quantity = design.inputs[axis.name], axis.quantity
        near = _EDGE_SHARE * (axis.high - axis.low) * axis.continuous
        for end, edge, limit in (("lower", axis.low, quantity.at_least), ("upper", axis.high, quantity.at_most)):
            # There is nothing beyond no geogrid or no cap.
            if len(axis) > 1 and not quantity.choices and abs(value - edge) <= near and edge != limit:
                yield Message(
                    "{input} = {value} is on the lower edge of its range; a better design may lie beyond it."
                    if end == "lower"
                    else "{input} = {value} is on the upper edge of its range; a better design may lie beyond it.",
                    severity=Severity.ECONOMY,
                    input=Name(axis.name),
                    value=with_unit(f"{value:g}", quantity.unit),
                )


def softer_ground_warnings(design: Design) -> Iterator[str]:
    factor = design.study.model.stiffness_input
    if factor and factor in design.batch and factor not in design.study.names.reserved:
        softer = Design(design.study, design.inputs | {factor: _SOFTER * design.values[factor]}, design.slow_and_slack)
        misses = [
            Message(
                "{requirement} ({value})", requirement=margin.requirement.label, value=format_number(margin.value, 4)
            )
            for margin in softer.margins
            if margin.verdict == "failed"
        ]
        # A design at its limit is bound to miss in proportion. It is a cliff that the engineer must hear of.
        is_steep = any(margin.margin < 1 - 1 / _SOFTER**2 for margin in softer.margins)
        if misses:
            yield Message(
                _IF_SOFTER,
                severity=Severity.SERIOUS if is_steep else Severity.MINOR,
                share=100 * (1 - _SOFTER),
                misses=Listed(misses, " and "),
            )
