"""What a search concludes: the winner, why it is not cheaper, and what else there is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any

import numpy as np

from pilenet.pipelines.answers.comparison import TargetPrice, outline, runners_up_table, target_prices_table
from pilenet.pipelines.answers.design import (
    assessment_keys,
    assessment_tables,
    basis_settings,
    bill_table,
    margins_table,
    results_table,
    values_table,
)
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.search.ledger import Ledger
from pilenet.results.language.language import Language
from pilenet.results.language.text import with_unit
from pilenet.results.plain import format_number
from pilenet.results.tables.html import as_html
from pilenet.results.tables.table import Table
from pilenet.solvers.messages import Listed, Message, Name, Severity
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.axes import Axis

EASING = 0.1  # the share by which a governing target is eased, and tightened
_ALTERNATIVES = 4
_NOTABLE_SHARE = 0.2  # of an input's range
_EDGE_SHARE = 1e-3
_SOFTER = 0.8


@dataclass(repr=False)
class Search:
    """What `optimize` returns. Public: `best`, `proven`, `trials`, `designs_solved`, `front` and `to_dict()`."""

    design: Design  # the winner or, where it is not feasible, the nearest miss
    objective: Quantity
    proven: bool
    grid_size: int | None
    designs_solved: int
    trials: int = 0
    binding: list[Requirement] = field(default_factory=list)
    target_prices: list[TargetPrice] = field(default_factory=list)
    alternatives: list[Design] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    front: list[dict[str, Any]] | None = None
    # From a store: the inputs of the best design that fails each requirement alone.
    kept_out: list[dict[str, float]] = field(default_factory=list)

    def __repr__(self) -> str:
        value = self.best and self.best[self.objective.name]
        return f"Search({self.objective.name}={value}, proven={self.proven}, designs_solved={self.designs_solved})"

    def _repr_html_(self) -> str:
        warnings = Table.of((), [[warning] for warning in self.warnings], title=Message("Warnings"))
        tables = [*self.design_tables(), warnings, self.target_prices_table(), self.runners_up_table()]
        language = Language("en", self.design.study.model.name)
        return f"<p><b>{escape(self.headline)}</b></p>" + "".join(as_html(table, language) for table in tables)

    @property
    def best(self) -> dict[str, Any] | None:
        """The winner's inputs and results, or None where no design is feasible."""
        return dict(self.design.values) if self.design.feasible else None

    @property
    def _superlative(self) -> str:
        name = self.objective.name
        return Message("cheapest") if name == "cost" else Message("least in {name}", name=Name(name))

    @property
    def standing(self) -> str:
        """How far the answer can be trusted, in a phrase."""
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
            for miss in sorted(self.design.margins, key=lambda margin: margin.margin)
            if miss.verdict != "passed"
        ]

    @property
    def headline(self) -> str:
        if not self.best:
            return f"No feasible design: {self.standing}.\nThe nearest misses {'; '.join(self.misses)}"
        value = self.objective.with_unit(format_number(self.design.values[self.objective.name]))
        return f"Best design: {self.objective.name} {value}, {self.standing}"

    def design_tables(self) -> list[Table]:
        design = self.design
        return [
            values_table(design, [*design.inputs, *design.study.model.reported_inputs]),
            results_table(design, "Results"),
            *([bill_table(design)] if design.feasible else []),
            *assessment_tables(design, self.binding),
        ]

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
        designs = [order | first, *({"role": "alternative"} | other.values for other in self.alternatives)]
        # The front has only the inputs that vary.
        shared = (design.study.inputs.keys() & design.values.keys()) - design.study.names.replaced_by(design.inputs)
        designs += [
            {"role": "front"} | {name: design.values[name] for name in shared} | row for row in self.front or ()
        ]
        margins = margins_table(design, self.binding)
        return {
            "designs": designs,
            "margins": margins.records("requirement", "value", "margin_percent", "verdict", "governs"),
            "notes": [
                {"kind": "standing", "text": self.standing},
                *({"kind": "warning", "text": warning} for warning in self.warnings),
                *({"kind": "not checked", "text": f"{name}: {why}"} for name, why in design.not_checked.items()),
                *(
                    {"kind": "set by the basis", "text": f"{name} = {value}"}
                    for name, value in basis_settings(design).items()
                ),
            ],
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything that `pilenet optimize --json` prints."""
        design, margins, prices = self.design, margins_table(self.design, self.binding), self.target_prices_table()
        return {
            "best": self.best,
            "trials": self.trials,
            "designs_solved": self.designs_solved,
            "proven": self.proven,
            "grid_size": self.grid_size,
            "minimize": self.objective.name,
            "nearest_miss": None if design.feasible else design.values,
            "misses": self.misses,
            "margins": margins.records("name", "bound", "limit", "value", "margin", "verdict", binds="governs"),
            "binding": [requirement.column for requirement in self.binding],
            "cost_breakdown": design.breakdown("cost") if design.feasible else {},
            "quantities": [asdict(line) for line in design.bill] if design.feasible else [],
            "target_prices": prices.records("name", "bound", "change", "limit", "design", "difference"),
            "alternatives": [outline(other, self.objective) for other in self.alternatives],
            "not_checked": design.not_checked,
            **assessment_keys(design),
            "warnings": self.warnings,
        } | ({} if self.front is None else {"front": self.front})


def easings(ledger: Ledger, requirements: Sequence[int]) -> Iterator[tuple[Requirement, float, Array]]:
    """For each target among them, tightened and then eased: the share, and the easing of every requirement."""
    for number in requirements:
        for share in () if ledger.requirements[number].is_check else (-EASING, EASING):
            yield ledger.requirements[number], share, share * np.eye(len(ledger.requirements))[number]


def conclude(ledger: Ledger, axes: Sequence[Axis], *, proven: bool, grid_size: int | None, solved: int) -> Search:
    """Read the answer from a ledger that holds the designs which matter."""
    study, winner = ledger.study, ledger.winner()
    design = Design(study, ledger.inputs_of(winner))
    search = Search(design, ledger.objectives[0], proven, grid_size, solved, warnings=list(design.warnings))
    if not design.feasible:
        return search
    governing = ledger.governing(winner)
    search.binding = [ledger.requirements[number] for number in governing]
    for requirement, share, easing in easings(ledger, governing):
        row = ledger.best(easing)
        best = Design(study, ledger.inputs_of(row)) if math.isfinite(ledger.ceiling(row, easing)) else None
        change = "eased" if share > 0 else "tightened"
        search.target_prices.append(TargetPrice(requirement, change, requirement.eased_limit(share), best))
    search.alternatives = [Design(study, ledger.inputs_of(row)) for row in _alternatives(ledger, axes, winner)]
    for check in design.evaluator.checks:
        if any(requirement.is_check and requirement.name == check.name for requirement in search.binding):
            search.warnings += check.advise_if_governing(design.batch)
    search.warnings += [*edge_warnings(design, axes), *softer_ground_warnings(design)]
    if not ledger.requirements:
        search.warnings.append(Message("the study has no target and no check, so nothing holds the design back."))
    return search


def _alternatives(ledger: Ledger, axes: Sequence[Axis], winner: int) -> list[int]:
    """The next best designs that differ from all before them in two inputs or more, and notably in one.

    One input alone would give the winner again with a longer pile or a stiffer geogrid.
    """
    rows = ledger.ranked(np.flatnonzero(ledger.shortfall(slice(None)) == 0))
    ranges = {axis.name: axis.high - axis.low for axis in axes}
    spans = np.array(
        [ranges.get(name, spread) for name, spread in zip(ledger.names, np.ptp(ledger.inputs, axis=0), strict=True)]
    )
    is_choice = np.array([bool(ledger.study.names[name].choices) for name in ledger.names])
    chosen = [winner]
    while len(chosen) <= _ALTERNATIVES:
        gaps = np.abs(ledger.inputs[rows] - ledger.inputs[chosen[-1]])
        shares = np.where(is_choice, gaps > 0, gaps / np.where(spans > 0, spans, 1.0))
        differs = (shares > 0.01).sum(axis=1) >= min(2, np.count_nonzero(spans))
        rows = rows[differs & (shares >= _NOTABLE_SHARE).any(axis=1)]
        if (row := ledger.first_feasible(rows)) is None:
            break
        chosen.append(row)
    return chosen[1:]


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
        softer = Design(design.study, design.inputs | {factor: _SOFTER * design.values[factor]})
        misses = [
            Message(
                "{requirement} ({value})", requirement=margin.requirement.label, value=format_number(margin.value, 4)
            )
            for margin in softer.margins
            if margin.verdict == "failed"
        ]
        if misses:
            yield Message(
                "with every layer's modulus {share:.0f} % lower, this design fails {misses}.",
                share=100 * (1 - _SOFTER),
                misses=Listed(misses, " and "),
            )
