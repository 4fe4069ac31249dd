"""The tables of one design: its values, margins, quantities and what was not checked."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pilenet.pipelines.answers.needed import needs_keys, needs_of
from pilenet.pipelines.evaluation.design import ROUTE_LENGTH, BillLine, Design, Margin
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.results.language.text import (
    CheckName,
    Choice,
    Meaning,
    amount,
    decimals_for,
    digits_against,
    label,
    number,
    sentences,
    to_decimals,
    translatable,
    unit,
    with_unit,
)
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.checks import capacity
from pilenet.solvers.checks.basis import BASIS, Bundle
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.model import Model
from pilenet.solvers.stability import edge
from pilenet.solvers.stability.anchorage import longest_return
from pilenet.studies.envelope import BASE_CASE

INPUT_DIGITS = 10  # so that an input reads as it was typed


def case_name(name: str) -> str:
    return Message("base case") if name == BASE_CASE else name


def digits_for(design: Design, name: str) -> int:
    """An input is shown in full. A result has four digits, or as many as tell it from its limits."""
    if name in design.inputs or (name in design.study.inputs and name not in design.derived_inputs):
        return INPUT_DIGITS
    limits = limits_on(design, name)
    return max([4 + (name in design.study.totals), *(digits_against(design.values[name], limit) for limit in limits)])


def limits_on(design: Design, name: str) -> list[float]:
    return [margin.requirement.limit for margin in design.margins if margin.requirement.column == name]


def value_cell(design: Design, name: str, style: str = "") -> Cell:
    value, quantity = design.values[name], design.quantities[name]
    cell = Cell(
        Choice(value, quantity) if isinstance(value, str) else value, f"number {style}", digits_for(design, name)
    )
    if not isinstance(value, float) or name in design.input_names or name in design.study.totals:
        return cell
    return replace(cell, decimals=decimals_for(value, quantity.unit, limits_on(design, name)))


def requirement_cell(requirement: Requirement, value: float, style: str = "") -> Cell:
    """The cell of a value that has a limit. Rounding never takes the value across the limit."""
    decimals = decimals_for(value, requirement.unit, [requirement.limit], 2 if requirement.is_check else None)
    return Cell(value, style, digits_against(value, requirement.limit), decimals=decimals)


def values_table(design: Design, names: Iterable[str], title: str = "", explained: Collection[str] = ()) -> Table:
    """A row of name, value and unit for each. In HTML, those in `explained` have their meaning too."""
    quantities = [design.quantities[name] for name in dict.fromkeys(names) if name in design.values]
    rows = [
        (
            Cell(Name(quantity.name), note=Meaning(quantity.meaning, quantity) if quantity.name in explained else ""),
            value_cell(design, quantity.name),
            unit(quantity.unit),
        )
        for quantity in quantities
    ]
    return Table.of((), rows, title=title, style="facts")


def results_table(design: Design, title: str = "", without: Collection[str] = ()) -> Table:
    """Every result but the utilisations, which are with the margins."""
    checks = {check.output.name for check in design.evaluator.checks}
    names = [name for name in design.result_names if name not in checks and name not in without]
    return values_table(design, names, title, explained=names)


def margins_table(design: Design, governing: Collection[Requirement] = ()) -> Table:
    """A row for each target and check."""
    columns = {
        "requirement": Message("Target or check"),
        "value": Message("Value"),
        "margin_text": Message("Margin"),
        "verdict_text": Message("Verdict"),
    }
    note = sentences(
        Message("A check's value is its utilisation. A margin is a share of its limit."),
        Message("What governs is what keeps a better design out.") if governing else "",
        Message("Each value is the worst over the envelope's cases.") if design.study.envelope else "",
        _neutral_plane_note(design),
    )
    rows = [_margin_row(each, each.requirement in governing, _why_zero(design, each)) for each in design.margins]
    return Table(columns, rows, Message("Targets and checks"), note)


def _neutral_plane_note(design: Design) -> str:
    depth = capacity_neutral_depth(design)
    if depth is None:
        return ""
    return Message("The capacity check has its own neutral plane, at {depth} m.", depth=number(depth))


def _why_zero(design: Design, margin: Margin) -> str:
    """Why a check has a utilisation of 0, where that is because it has nothing to check."""
    if not (margin.requirement.is_check and margin.value == 0):
        return ""
    (check,) = (check for check in design.evaluator.checks if check.name == margin.requirement.name)
    reason = design.steps(check)[1][-1].formula
    return reason if isinstance(reason, Message) else ""


def margin_text(margin: Margin) -> str | None:
    """The margin as a percentage of its limit. There is none where the limit is 0 or the value is unknown."""
    if not (margin.requirement.limit and math.isfinite(percent := 100 * margin.margin)):
        return None
    return f"{to_decimals(percent, decimals_for(percent, '%', [0], 1))} %"


def margin_records(design: Design, governing: Collection[Requirement]) -> list[dict[str, Any]]:
    """The targets and checks as JSON."""
    table = margins_table(design, governing)
    return table.records("name", "bound", "limit", "value", "margin", "verdict", binds="governs")


def failures(design: Design) -> list[Margin]:
    """The targets and checks that a design does not pass, the worst first."""
    return sorted((margin for margin in design.margins if margin.verdict != "passed"), key=lambda each: each.margin)


def failure_reasons(design: Design) -> list[str]:
    """Why a design is not feasible, the worst reason first."""
    if not design.is_solved or not (design.feasible or failures(design) or design.missing):
        return [Message("not solved"), *design.warnings[:1]]
    reasons = list(design.missing)
    for margin in failures(design):
        value = number(margin.value, digits_against(margin.value, margin.requirement.limit))
        shown = value if margin.verdict == "failed" else margin.verdict
        reasons.append(Message("{requirement}: {value}", requirement=margin.requirement.label, value=shown))
    return reasons


def _margin_row(margin: Margin, governs: bool, note: str) -> dict[str, Any]:
    requirement = margin.requirement
    verdict = Listed([margin.verdict, Message("governs")]) if governs else margin.verdict
    return {
        "requirement": Cell(requirement.label, note=note, link=f"check-{requirement.name}" * requirement.is_check),
        "name": requirement.column,
        "bound": requirement.bound,
        "limit": requirement.limit,
        "value": requirement_cell(requirement, margin.value),
        "margin": margin.margin,
        "margin_percent": 100 * margin.margin if requirement.limit else None,
        "margin_text": Cell(margin_text(margin), "number"),
        "verdict": margin.verdict,
        "governs": governs,
        "verdict_text": Cell(verdict, "good" if margin.verdict == "passed" else "bad"),
    }


def unchecked_name(model: Model, name: str) -> str:
    """The name to show for a check that was not made, or for something that the model has no check of."""
    return CheckName(name) if any(check.name == name for check in model.checks) else translatable(name)


def not_checked_table(model: Model, reasons: Mapping[str, str]) -> Table:
    rows = [(unchecked_name(model, name), Cell(reason, "quiet")) for name, reason in reasons.items()]
    return Table.of((), rows, title=Message("Not checked"), style="reasons")


def bill_table(design: Design) -> Table:
    """A row for each priced item that the design has, and one of totals."""
    totals, width = design.study.totals, design.treated_width
    columns: dict[str, str] = {"item": Message("Item"), "unit": Message("Unit"), "per_m2": Message("Per m²")}
    if width:
        columns["per_100_m"] = Message("Per {length:g} m", length=ROUTE_LENGTH)
    for name, rates in totals.items():
        rate = Message("Rate ({unit})", unit=unit(symbol)) if (symbol := total_unit(design, name)) else Message("Rate")
        columns |= {f"{name}_rate": rate, name: label(rates.total)}
    lines = list(as_bought(design)) if totals else []
    rows = [
        {"item": Cell(Name(line.item), note=note), "unit": unit(line.unit), "per_m2": Cell(line.per_m2, digits=4)}
        | {"per_100_m": Cell(_whole(line.per_100_m or 0), "number")}
        | {f"{name}_rate": Cell(line.rates[name], digits=7) for name in totals}
        | {name: Cell(line.totals[name], decimals=2) for name in totals}
        for line, note in lines
    ]
    last = {"item": Cell(Message("Total"), "strong")} | {name: value_cell(design, name, "strong") for name in totals}
    notes = [Message("Totals are per m² of treated ground.")]
    if width:
        notes.append(Message("The treated width is {width} m, from toe to toe.", width=number(width)))
        if inset := design.values[edge.EDGE_DISTANCE.name]:
            notes.append(Message("Piles and caps cover {width} m of it.", width=number(max(width - 2 * inset, 0))))
        if design.values[edge.WRAPPED.name] and any(line.part == "geogrid" for line, _ in lines):
            wrap = number(priced := edge.priced_wrap(design.batch).item())
            notes.append(Message("Each sheet has {length} m more at each edge, for its wrap.", length=wrap))
            if (excess := longest_return(design.cases.values()) + edge.WRAP_RISE - priced) > 0.05:
                notes.append(Message("The return to build is {length:.1f} m longer than is priced.", length=excess))
    if design.study.envelope:
        notes.append(Message("This is the envelope's base case."))
    if rows and width and "cost" in totals:
        cost = total_of_route(design, "cost")
        notes.append(Message("{length:g} m of route costs {cost}.", length=ROUTE_LENGTH, cost=cost))
    return Table(columns, [*rows, last] if rows else [], Message("Quantities and cost"), sentences(*notes))


def _whole(quantity: float) -> str:
    return f"{quantity:,.0f}"


def as_bought(design: Design) -> Iterator[tuple[BillLine, str]]:
    """The lines of the design's bill, each with a note. A geogrid's prices by stiffness and by area make one line."""
    lines = {line.item: line for line in design.bill if line.per_m2}
    for item, line in lines.items():
        if extra := item.endswith("_per_m2") and lines.get(item.removesuffix("m2") + "stiffness"):
            stiffness = extra.per_m2 / line.per_m2
            rates = {name: rate + stiffness * extra.rates[name] for name, rate in line.rates.items()}
            totals = {name: total + extra.totals[name] for name, total in line.totals.items()}
            sums = [
                f"{number(line.rates[name], 7)} + {number(rate, 7)} × {number(stiffness, 7)}"
                for name, rate in extra.rates.items()
                if rate
            ]
            note = Message("rates by stiffness: {sums}", sums=Listed(sums, "; ")) if sums else ""
            yield replace(line, rates=rates, totals=totals), note
        elif not item.endswith("_per_stiffness"):
            yield line, ""


def total_unit(design: Design, total: str) -> str:
    """The currency, or the unit of carbon. Empty where no currency is named."""
    symbol = design.study.totals[total].total.unit.removesuffix("/m²")
    return "" if symbol == "1" else symbol


def total_of_route(design: Design, total: str) -> str:
    """The cost or carbon of ROUTE_LENGTH of embankment, with its unit. Empty where that is unknown."""
    if not (design.treated_width and math.isfinite(design.values.get(total, math.nan))):
        return ""
    value = design.values[total] * design.treated_width * ROUTE_LENGTH
    return (
        with_unit(_whole(value / 1000), "t CO₂e")
        if total == "carbon"
        else with_unit(_whole(value), total_unit(design, total))
    )


def basis_settings(design: Design) -> Bundle:
    """The values that the study's basis sets for this design, where the user has not given another."""
    replaced = design.study.names.replaced_by(design.inputs)
    bundle = design.study.from_basis
    return {name: value for name, value in bundle.items() if isinstance(value, bool) or name not in replaced}


def basis_table(design: Design) -> Table:
    """A row for each setting of `basis_settings`."""
    rows: list[tuple[str, Cell]] = []
    for name, value in basis_settings(design).items():
        if isinstance(value, bool):
            switch = Message("on") if value else Message("off")
            rows.append((Message("{check} check", check=CheckName(name)), Cell(switch, "number")))
        else:
            rows.append((Name(name), Cell(amount(design.quantities[name], value, INPUT_DIGITS), "number")))
    title = Message("Set by the basis {basis}", basis=Choice(design.values[BASIS.name], BASIS))
    note = Message("A setting that the study gives wins over its basis. No code has approved a basis.")
    return Table.of((), rows, title=title, note=note, style="facts")


def capacity_neutral_depth(design: Design) -> float | None:
    """The depth [m] of the capacity check's neutral plane in the case that governs it, where that check is made."""
    if not design.is_solved or capacity.PILE_CAPACITY not in design.evaluator.checks:
        return None
    depth = capacity.neutral_plane(design.cases[design.worst_case(capacity.PILE_CAPACITY.utilisation)])
    return depth if math.isfinite(depth) else None


def assessment_keys(design: Design) -> dict[str, Any]:
    """The keys that JSON has beside a design's values."""
    given = {"missing": design.missing, **needs_keys(needs_of(design))}
    keys: dict[str, Any] = {key: value for key, value in given.items() if value}
    if BASIS.name not in design.values:
        return keys
    return keys | {
        "basis_settings": dict(basis_settings(design)),
        "capacity_neutral_depth": capacity_neutral_depth(design),
    }


def assessment_tables(design: Design, governing: Collection[Requirement] = ()) -> list[Table]:
    """The tables of the margins (if the design is solved), the basis's settings, and what was not checked."""
    margins = [margins_table(design, governing)] if design.is_solved else []
    basis = [basis_table(design)] if basis_settings(design) else []
    missing = Table.of((), [[gap] for gap in design.missing], title=Message("Not feasible, as data are missing"))
    return [
        *margins,
        *basis,
        *[missing] * bool(design.missing),
        not_checked_table(design.study.model, design.not_checked),
    ]
