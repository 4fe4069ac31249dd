"""The tables that compare other designs with the best one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pilenet.pipelines.answers.design import requirement_cell, value_cell
from pilenet.pipelines.evaluation.design import Design, Margin
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.results.language.text import label, named_values
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Quantity


@dataclass(frozen=True)
class TargetPrice:
    """The best design when one target's limit is moved; `design` is None where none is feasible."""

    requirement: Requirement
    change: str  # "tightened" or "eased"
    limit: float
    design: Design | None


def outline(design: Design, objective: Quantity) -> dict[str, Any]:
    """The inputs that were chosen, the objective, and each result that is held against a limit."""
    names = (*design.inputs, objective.name, *(margin.requirement.column for margin in design.margins))
    return {name: design.values[name] for name in names}


def compared_names(design: Design, objective: Quantity) -> list[str]:
    """The columns of a table with a design in each row."""
    return list(dict.fromkeys([*design.inputs, *design.target_columns, objective.name]))


def designs_table(designs: Sequence[Design], names: Sequence[str], strong: Design, title: str) -> Table:
    """A numbered row for each design, with these inputs and results. The row of `strong` stands out."""
    rows = [
        [Cell(str(rank), style), *(value_cell(design, name, style) for name in names)]
        for rank, design in enumerate(designs, 1)
        for style in ["strong" if design.inputs == strong.inputs else ""]
    ]
    return Table.of(["", *(label(strong.quantities[name]) for name in names)], rows, title=title)


def runners_up_table(best: Design, objective: Quantity, others: Sequence[Design]) -> Table:
    title = Message("The best design, and the next best that really differ")
    return designs_table([best, *others] if others else [], compared_names(best, objective), best, title)


def target_prices_table(best: Design, objective: Quantity, prices: Iterable[TargetPrice], proven: bool) -> Table:
    nothing = {"differs": Message("nothing is feasible" if proven else "nothing feasible was found")}
    rows = [
        {"name": price.requirement.name, "bound": price.requirement.bound, "change": price.change, "limit": price.limit}
        | {"target": replace(price.requirement, limit=price.limit).label, "design": None, "difference": None}
        | (_against(best, objective, price.design) if price.design else nothing)
        for price in prices
    ]
    columns = {"target": Message("Target"), **_against_columns(objective)}
    return Table(columns, rows, Message("If a governing target were tighter or easier"))


def better_designs_table(best: Design, objective: Quantity, failing: Iterable[tuple[Design, Margin]]) -> Table:
    """A row for each design that would be better, with the one margin that it fails."""
    rows = []
    for design, margin in failing:
        value = margin.value if margin.verdict == "failed" else margin.verdict
        cell = replace(requirement_cell(margin.requirement, margin.value, "number bad"), value=value)
        rows.append({"fails": margin.requirement.label, "value": cell} | _against(best, objective, design))
    columns = {"fails": Message("Fails"), "value": Message("Value"), **_against_columns(objective)}
    note = Message("Each is the best design that fails this alone. A check's value is its utilisation.")
    return Table(columns, rows, Message("Why the better designs fail"), note, "comparison")


def _against_columns(objective: Quantity) -> dict[str, str]:
    return {"objective": label(objective), "share": Message("Change"), "differs": Message("What differs")}


def _against(best: Design, objective: Quantity, other: Design) -> dict[str, Any]:
    """Another design's objective, the change in that, and the inputs that differ."""
    now, value = best.values[objective.name], other.values[objective.name]
    moved = [name for name in other.inputs if other.inputs[name] != best.inputs[name]]
    share = f"{100 * (value - now) / abs(now):+.1f} %".replace("-", "−") if now and value != now else None
    return {
        "design": outline(other, objective),
        "objective": value_cell(other, objective.name),
        "difference": value - now,
        "share": Cell(share, "number"),
        "differs": named_values((other.quantities[name], other.values[name]) for name in moved)
        or Message("the same design"),
    }
