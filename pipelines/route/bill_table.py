"""The bill of quantities as a table."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from pilenet.pipelines.answers.design import INPUT_DIGITS
from pilenet.pipelines.route.bill import BillItem
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.tables import totals_quantities, whole
from pilenet.pipelines.search.stages import COST
from pilenet.results.language.text import label, number, sentences, unit
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message, Name

_PHRASES = {
    "diameter": "⌀ {value} m",
    "width": "{value} m square",
    "wall": "{value} m wall",
    "length": "{value} m long",
    "thickness": "{value} m thick",
    "stiffness": "stiffness {value} kN/m",
    "strength": "strength {value} kN/m",
}


def quantities_table(schedule: Schedule) -> Table:
    totals = totals_quantities(schedule)
    rate = Message("Rate ({unit})", unit=unit(schedule.currency)) if schedule.currency else Message("Rate")
    columns: dict[str, str] = {"item": Message("Item"), "product": Message("Product"), "zones": Message("In zones")}
    if any(item.widths for item in schedule.items):
        columns |= {"widths": Message("Width (m)"), "wraps": Message("Each wrap (m)")}
    columns |= {"amount": Message("Quantity"), "unit": Message("Unit"), "rate": rate}
    columns |= {total.name: label(total) for total in totals}
    rows = list(map(_row, schedule.items))
    if schedule.cost_of_changes:
        changes = {"amount": whole(schedule.changes), "rate": _rate(schedule.route.change_cost)}
        rows.append({"item": Message("Changes of design"), COST: whole(schedule.cost_of_changes)} | changes)
    billed = {total.name: schedule.billed(total.name) for total in totals}
    minimised = {name: schedule.total(name) for name in billed}
    sums = [
        (Message("Total of this bill"), billed, "strong"),
        (Message("Total by area, as minimised"), minimised, ""),
        (Message("Difference"), {name: billed[name] - minimised[name] for name in billed}, ""),
    ]
    for title, values, style in sums if rows else ():
        rows.append({"item": Cell(title, style)} | {name: whole(value, style) for name, value in values.items()})
    note = sentences(
        Message("The bill has the layout's {count:,} piles.", count=schedule.piles(schedule.layout)),
        Message("A sheet's area is its width from toe to toe and two wraps, with nothing for laps or waste."),
        Message("The total by area counts parts of piles, and takes each wrap as long as the slope."),
    )
    return Table(columns, rows, Message("Quantities and cost"), note, "schedule")


def _row(item: BillItem) -> dict[str, Any]:
    sizes = [
        value if isinstance(value, str) else Message(_PHRASES[name.rpartition("_")[2]], value=number(value, 5))
        for name, value in item.size.items()
    ]
    counted = [Message("{count:,} caps", count=item.count)] if item.part == "caps" else []
    return {
        "item": Name(item.item),
        "product": Listed([*filter(None, [item.pile_type]), *sizes, *counted]),
        "zones": _ranges(item.zones),
        "widths": Cell(_between(item.widths), "number"),
        "wraps": Cell(_between(item.wraps), "number"),
        "amount": Cell(item.amount, digits=5, decimals=1 if item.unit == "m³" else 0),
        "unit": unit(item.unit),
        "rate": _rate(item.rates[COST]),
    } | {name: whole(total) for name, total in item.totals.items()}


def _rate(value: float) -> Cell:
    return Cell(value, digits=INPUT_DIGITS)


def _between(ends: Sequence[float]) -> str:
    return "–".join(dict.fromkeys(number(end) for end in ends))


def _ranges(numbers: Sequence[int]) -> str:
    """
    >>> _ranges([1, 2, 3, 7])
    '1–3, 7'
    """
    runs = ([each for _, each in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(_between([run[0], run[-1]]) for run in runs)
