"""One design as text: what `solve`, `optimize` and `run` all print."""

import math
from collections.abc import Collection, Iterable

from pilenet.commands.printing import print_table
from pilenet.pipelines.evaluation.design import ROUTE_LENGTH, Design


def print_values(design: Design, names: Iterable[str], digits: int = 5) -> None:
    units = {name: "" if quantity.unit == "-" else quantity.unit for name, quantity in design.quantities.items()}
    print_table(((name, design.values[name], units[name]) for name in names), digits=digits)


def print_results(design: Design) -> None:
    """Every result but the utilisations, which `print_margins` shows."""
    names = design.study.names
    shown_elsewhere = {margin.requirement.column for margin in design.margins if margin.requirement.is_check}
    inputs = {*names.declared, *design.study.inputs, *design.inputs}
    print("\nResults")
    print_values(design, [name for name in design.values if name not in inputs | shown_elsewhere])


def print_margins(design: Design, binding: Collection[str] = ()) -> None:
    if design.margins and design.is_solved:
        print("\nTargets and checks (a check's value is its utilisation)")
        rows = [
            (
                margin.requirement.label,
                margin.value,
                round(100 * margin.margin, 1) if margin.requirement.limit and math.isfinite(margin.margin) else None,
                margin.verdict + (", binds" if margin.requirement.label in binding else ""),
            )
            for margin in design.margins
        ]
        print_table(rows, ("", "value", "margin %", ""))
    if design.not_checked:
        print("\nNot checked")
        print_table(design.not_checked.items())


def print_bill(design: Design) -> None:
    totals, width = design.study.totals, design.treated_width
    if not design.bill or not totals:
        return
    print("\nQuantities" + (f", over a treated width of {width:.1f} m" if width else ""))
    per_route = [f"per {ROUTE_LENGTH:g} m"] if width else []
    rows: list[tuple[object, ...]] = [
        (line.item, line.unit, line.per_m2, *([line.per_100_m] if width else []), *line.totals.values())
        for line in design.bill
        if line.per_m2
    ]
    rows.append(("total", "", "", *[""] * len(per_route), *(design.values[name] for name in totals)))
    units = [f"{name}, {rates.total.unit}" for name, rates in totals.items()]
    print_table(rows, ("", "unit", "per m²", *per_route, *units))
