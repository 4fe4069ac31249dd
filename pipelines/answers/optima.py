"""The optimum of each group, as JSON, a DataFrame and a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from pilenet.pipelines.answers.needed import ROW_MOMENTS, Needs, needs_keys
from pilenet.results.language.text import Choice, decimals_for, label
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Quantity
from pilenet.studies.axes import Axis

MOST_WITH_NEEDS = 200  # Each takes an analysis of its section.


@dataclass(frozen=True, eq=False)
class Optima:
    """`bests` has an entry for each combination of the `axes`, of which the first `condition_count` are conditions."""

    axes: Sequence[Axis]
    condition_count: int
    bests: Sequence[dict[str, Any] | None]
    objective: Quantity
    choices: Sequence[Quantity]
    results: Sequence[Quantity]
    proven: bool
    needs: Sequence[Needs]  # of each of `bests`, unless they are too many to analyse

    @cached_property
    def groups(self) -> list[dict[str, Any]]:
        values = product(*(axis.quantity.decode(axis.values).tolist() for axis in self.axes))
        return [{axis.name: value for axis, value in zip(self.axes, each, strict=True)} for each in values]

    @property
    def conditions(self) -> Sequence[Axis]:
        return self.axes[: self.condition_count]

    @cached_property
    def least(self) -> list[float]:
        """The least objective under each combination of the conditions. It is infinite where there is no design."""
        values = [best[self.objective.name] if best else math.inf for best in self.bests]
        each = math.prod(map(len, self.axes[self.condition_count :]))
        return [min(values[start : start + each]) for start in range(0, len(values), each)]

    @property
    def without_design(self) -> int:
        """How many combinations of the conditions have no design."""
        return self.least.count(math.inf)

    @property
    def combinations(self) -> Message:
        names = Listed((Name(axis.name) for axis in self.conditions), " and " if self.condition_count == 2 else ", ")
        template = "{count:,} values of {names}" if self.condition_count == 1 else "{count:,} combinations of {names}"
        return Message(template, count=len(self.least), names=names)

    def records(self) -> list[dict[str, Any]]:
        each = zip(self.groups, self.bests, self.needs, strict=True)
        return [{"conditions": group, "best": best, **needs_keys(needs)} for group, best, needs in each]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each group, with what differs between them first."""
        first = dict.fromkeys([*self.groups[0], "feasible", *(each.name for each in (*self.choices, *self.results))])
        moments = [needs_keys(needs)["needed_moments"] for needs in self.needs]
        each = zip(self.groups, self.bests, moments, strict=True)
        return [first | (best or {"feasible": False}) | group | {**rows} for group, best, rows in each]

    def table(self, most_rows: int | None = None) -> Table:
        inputs = [*(axis.quantity for axis in self.axes), *self.choices]
        columns = {quantity.name: label(quantity) for quantity in (*inputs, *self.results)}
        if has_moments := any(ROW_MOMENTS.keys() & needs.keys() for needs in self.needs):
            columns["moment"] = Message("Greatest moment to resist (kN·m)")
        rows = []
        for row in self.rows()[:most_rows]:
            cells = {each.name: _result_cell(each, row[each.name]) for each in self.results}
            cells |= {each.name: _input_cell(each, row[each.name]) for each in inputs}
            if has_moments:
                cells["moment"] = Cell(max((row[name] for name in ROW_MOMENTS if name in row), default=None), "number")
            rows.append(
                cells if row["feasible"] else cells | {self.objective.name: Cell(Message("none"), "number bad")}
            )
        title = "The optimum of each group, each proven" if self.proven else "The best found in each group, not proven"
        is_left_out = sum(map(bool, self.bests)) > MOST_WITH_NEEDS
        note = Message(
            "They are too many for each to have its strengths and moments stated: solve one alone for those."
        )
        return Table(columns, rows, Message(title), note if is_left_out else "", style="long")


def _input_cell(quantity: Quantity, value: Any) -> Cell:
    return Cell(Choice(value, quantity) if isinstance(value, str) else value, "number", 7)


def _result_cell(quantity: Quantity, value: float | None) -> Cell:
    is_total = quantity.name in ("cost", "carbon")
    return Cell(
        value,
        "number",
        4 + is_total,
        decimals=None if value is None or is_total else decimals_for(value, quantity.unit),
    )
