"""The tables of a route's schedule."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pilenet.pipelines.answers.design import INPUT_DIGITS, failure_reasons, margin_text, total_unit, value_cell
from pilenet.pipelines.answers.needed import needed_quantity
from pilenet.pipelines.evaluation.design import Margin
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.pipelines.search.stages import COST
from pilenet.results.language.text import (
    CheckName,
    decimals_for,
    digits_against,
    label,
    named_values,
    number,
    sentences,
    with_unit,
)
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stability.anchorage import RETURN_LENGTH
from pilenet.studies.route.headers import PILE_TYPE
from pilenet.studies.route.sections import Section

CARBON = "carbon"


def headline(schedule: Schedule) -> str:
    route = schedule.route
    if not schedule.was_searched:
        first = next(iter(schedule.fixed_failures.values()))
        return sentences(Message("No feasible design: every section fails, whatever the piles."), *first)
    if not schedule.zones:
        return Message("No section has a feasible design among the {size:,} designs.", size=schedule.grid_size)
    if schedule.too_steep:
        return Message(
            "No schedule meets the change of grade. This one breaks it at the fewest joints, and costs {cost}.",
            cost=money(schedule, schedule.total(COST)),
        )
    return Message(
        "Cost {cost} for {length} m of route. Zones: {zones}. Sections: {sections}. "
        "Proven cheapest, with {size:,} designs to choose from in each section."
        if schedule.proven
        else "Cost {cost} for {length} m of route. Zones: {zones}. Sections: {sections}. "
        "The best found, with {size:,} designs to choose from in each section; not proven cheapest.",
        cost=money(schedule, schedule.total(COST)),
        length=f"{round(math.fsum(zone.length for zone in schedule.zones), 3):,.10g}",
        zones=len(schedule.zones),
        sections=len(route.sections) - len(schedule.without_design),
        size=schedule.grid_size,
    )


def missing_sections(schedule: Schedule) -> str:
    """A sentence that names the sections with no design, if there are any."""
    if not schedule.without_design:
        return ""
    text = "There is no feasible design at {spans}. The schedule and its totals leave that out."
    return Message(text, spans=schedule.spans(schedule.without_design))


def broken_grades(schedule: Schedule) -> str:
    """Sentences that name the joints where the grade cannot be met, if there are any."""
    joints = [
        Message(
            "At {chainage} the grade changes by {grade} %, which is past the {allowed} % of {structure}: "
            "{settlement} differs by {step} mm in {distance:g} m.",
            chainage=joint.after.section.alignment(joint.after.section.start),
            grade=number(100 * joint.grade, 3),
            allowed=number(100 * joint.limit.grade),
            structure=joint.limit.structure or Message("the route"),
            settlement=Name(joint.settlement),
            step=number(abs(joint.step), 3),
            distance=joint.distance,
        )
        for joint in schedule.too_steep
        if joint.limit
    ]
    cure = Message("Widen the ranges, add a pile type, or make the change of ground or fill there more gradual.")
    return sentences(*joints, cure) if joints else ""


def saving(schedule: Schedule) -> str:
    if not schedule.zones or schedule.too_steep:
        return ""
    if schedule.one_design is None or schedule.saving is None:
        return Message("No one design passes along the whole route, so there is none to compare the schedule with.")
    if not schedule.saving:
        return Message("One design along the whole route costs the same.")
    one = schedule.one_design
    values = named_values((axis, one.inputs[axis.name]) for axis in schedule.axes if axis.name in one.inputs)
    return Message(
        "It saves {saving} ({share} %) against the cheapest one design for the whole route: {design}.",
        saving=money(schedule, schedule.saving),
        share=number(100 * schedule.saving / schedule.one_design.cost, 3),
        design=Listed([one.pile_type, values]) if one.pile_type else values,
    )


def billed(schedule: Schedule) -> str:
    text = "Set out as {count:,} whole piles, the schedule's bill comes to {cost}."
    count = schedule.piles(schedule.layout)
    return Message(text, count=count, cost=money(schedule, schedule.billed(COST))) if count else ""


def money(schedule: Schedule, amount: float) -> str:
    return with_unit(f"{amount:,.0f}", schedule.currency)


def totals_quantities(schedule: Schedule) -> list[Quantity]:
    """The quantities for the cost and any carbon of a whole zone."""
    design = schedule.sections[0].design
    return [Quantity(name, total_unit(design, name), f"the zone's whole {name}") for name in design.study.totals]


def zones_table(schedule: Schedule) -> Table:
    """The schedule itself. The inputs that are common to the route stand in its note."""
    common = [axis.name for axis, _ in schedule.common]
    columns = {"zone": Message("Zone"), "chainage": Message("Chainage"), **_borehole_column(schedule)}
    columns |= _type_column(schedule) | {axis.name: label(axis) for axis in schedule.axes if axis.name not in common}
    if any(zone.return_length for zone in schedule.zones):
        columns[RETURN_LENGTH.name] = Message("Wrap (m)")
    columns |= _settlement_columns(schedule, with_structures=False) | {"governs": Message("Governs")}
    columns |= {"piles": Message("No. of piles"), COST: label(totals_quantities(schedule)[0])}
    note = sentences(
        common_inputs(schedule),
        Message("A zone's settlement is the one that is nearest to its limit."),
        envelope_note(schedule),
        Message("What governs is what a design one step cheaper would fail."),
    )
    rows = [_zone_row(schedule, zone) for zone in schedule.zones]
    return Table(columns, rows, Message("Pile schedule"), note, "schedule")


def brief_zones_table(schedule: Schedule) -> Table:
    """The schedule for a terminal, with only the first requirement that governs each zone."""
    table = zones_table(schedule)
    return replace(table, rows=[{**row, "governs": Listed(row["governs"].items[:1])} for row in table.rows], note="")


def needs_table(schedule: Schedule) -> Table:
    """A row for each zone, with the least strength of each material that has none given."""
    study = schedule.route.study
    needed = {name: label(needed_quantity(study, name)) for zone in schedule.zones for name in zone.needs}
    rows = [{"zone": zone.number} | dict.fromkeys(needed) | dict(zone.needs) for zone in schedule.zones if needed]
    return Table({"zone": Message("Zone")} | needed, rows, Message("Strengths needed"), style="schedule")


def envelope_note(schedule: Schedule) -> str:
    return Message("Each settlement is the highest of the envelope's cases.") if schedule.route.study.envelope else ""


def common_inputs(schedule: Schedule) -> str:
    return Message("Along the whole route: {common}.", common=named_values(schedule.common)) if schedule.common else ""


def sections_table(schedule: Schedule) -> Table:
    """A row for each section, with its own inputs, its settlement and what governs it."""
    given = dict.fromkeys(name for solved in schedule.sections for name in solved.section.row.inputs)
    quantities = {name: each.design.quantities[name] for each in schedule.sections for name in each.section.row.inputs}
    columns = {"chainage": Message("Chainage"), "zone": Message("Zone"), **_borehole_column(schedule)}
    columns |= {name: label(quantities[name]) for name in given}
    columns |= _settlement_columns(schedule, with_structures=bool(schedule.route.structures))
    columns |= {"governs": Message("Governs"), "margin_text": Message("Margin")}
    rows = []
    for solved in schedule.sections:
        zone, governing = schedule.zone_of.get(solved), solved.governing if solved.design.is_solved else None
        style = "number" if solved.has_design else "number bad"
        rows.append(
            _chainage_cells(solved.section)
            | {"zone": Cell(zone.number, link=zone_anchor(zone)) if zone else Cell(None, "bad")}
            | {"borehole": solved.section.group.borehole}
            | {name: _input_cell(solved, name) for name in given}
            | _settlement_cells(schedule, [solved])
            | {"governs": name_of(governing) if governing else "", "margin": governing and governing.margin}
            | {"margin_text": Cell(margin_text(governing) if governing else None, style)}
        )
    note = Message("Where no cheaper design would fail in a section, the least margin is given.")
    return Table(columns, rows, Message("Sections"), sentences(note, envelope_note(schedule)), "schedule")


def misses_table(schedule: Schedule) -> Table:
    columns = {"chainage": Message("Chainage"), **_borehole_column(schedule)}
    columns |= (
        _type_column(schedule) | {axis.name: label(axis) for axis in schedule.axes} | {"misses": Message("It misses")}
    )
    rows = [
        _chainage_cells(solved.section)
        | {"borehole": solved.section.group.borehole}
        | {"misses": Cell(Listed(failure_reasons(solved.design), "; "), "bad")}
        | _design_cells(schedule, solved)
        for solved in schedule.without_design
        if schedule.was_searched
    ]
    note = Message("Each row is the nearest miss. It is not a recommendation.")
    return Table(columns, rows, Message("Sections with no feasible design"), note, "schedule")


def grades_table(schedule: Schedule) -> Table:
    columns = {"chainage": Message("Chainage"), "zones": Message("Zones")}
    columns |= {"step": Message("Step in settlement (mm)"), "distance": Message("Over (m)")}
    columns |= {"percent": Message("Change of grade (%)")}
    if schedule.grade_limits:
        columns |= {"allowed_percent": Message("Allowed (%)"), "structure": Message("Limit set by")}
    zones = {solved: str(zone.number) for zone in schedule.zones for solved in zone.sections}
    rows = [
        {
            "alignment": joint.after.section.alignment.name or None,
            "at": joint.after.section.start,
            "chainage": joint.after.section.alignment(joint.after.section.start),
            "zones": ", ".join(dict.fromkeys([zones[joint.before], zones[joint.after]])),
            "settlement": joint.settlement,
            "step": Cell(joint.step, digits=3, decimals=1),
            "distance": Cell(joint.distance, digits=INPUT_DIGITS),
            "grade": joint.grade,
            "percent": Cell(f"{100 * joint.grade:.3f}", "number bad" if joint.is_too_steep else "number"),
            "allowed": joint.limit and joint.limit.grade,
            "allowed_percent": joint.limit and 100 * joint.limit.grade,
            "structure": joint.limit and (joint.limit.structure or None),
            "exceeded": joint.is_too_steep,
        }
        for joint in schedule.joints
    ]
    note = Message("Each step is taken over the distance between the middles of the two sections that meet.")
    return Table(columns, rows, Message("Changes of grade"), note, "schedule")


def structures_table(schedule: Schedule) -> Table:
    head = [Message("Structure"), Message("Chainage"), Message("Allowed at its ends"), Message("Grade (%)")]
    quantities = {
        name: quantity for each in schedule.sections for name, quantity in each.design.evaluator.outputs.items()
    }
    rows = [
        (
            structure.name,
            structure.alignment.span(structure.start, structure.end),
            named_values(
                (quantities.get(name, Quantity(name, "mm", "")), mm) for name, mm in structure.allowed.items()
            ),
            100 * structure.grade,
            structure.step,
        )
        for structure in schedule.route.structures
    ]
    return Table.of([*head, Message("Step (m)")], rows, title=Message("Structures"), style="schedule")


def zone_anchor(zone: Zone) -> str:
    return f"zone-{zone.number}"


def _zone_row(schedule: Schedule, zone: Zone) -> dict[str, Any]:
    return (
        {"zone": Cell(zone.number, link=zone_anchor(zone))}
        | _chainage_cells(zone)
        | {"borehole": Listed(zone.boreholes), RETURN_LENGTH.name: Cell(zone.return_length, decimals=1)}
        | _design_cells(schedule, zone.tightest)
        | _settlement_cells(schedule, zone.sections)
        | {
            "governs": Listed(name_of(margin) for margin, _ in zone.governing),
            "piles": whole(schedule.piles(zone.sections)),
        }
        | {total: whole(zone.total(total)) for total in schedule.totals}
    )


def _chainage_cells(extent: Section | Zone) -> dict[str, Any]:
    ends = {"alignment": extent.alignment.name or None, "from": extent.start, "to": extent.end}
    return {"chainage": Cell(extent.span, "span"), **ends, "length": extent.length}


def _borehole_column(schedule: Schedule) -> dict[str, str]:
    return {"borehole": Message("Borehole")} if any(each.borehole for each in schedule.route.groups) else {}


def _type_column(schedule: Schedule) -> dict[str, str]:
    return {PILE_TYPE: Message("Pile type")} if schedule.has_pile_types else {}


def _design_cells(schedule: Schedule, solved: SolvedSection) -> dict[str, Any]:
    """An input that the section's pile type does not take, such as a round pile's width, is blank."""
    given = solved.design.values.keys() - solved.design.derived_inputs
    cells = {axis.name: value_cell(solved.design, axis.name) for axis in schedule.axes if axis.name in given}
    return {PILE_TYPE: solved.section.pile_type or None} | {axis.name: Cell(None) for axis in schedule.axes} | cells


def _input_cell(solved: SolvedSection, name: str) -> Cell:
    return value_cell(solved.design, name) if name in solved.design.values else Cell(None)


def _settlement_columns(schedule: Schedule, *, with_structures: bool) -> dict[str, str]:
    columns: dict[str, str] = {}
    for each in schedule.settlements:
        columns |= {each.name: label(each), f"{each.name}_max": Message("Limit (mm)")}
        columns |= {f"{each.name}_set_by": Message("Limit set by")} if with_structures else {}
    return columns


def _settlement_cells(schedule: Schedule, sections: Sequence[SolvedSection]) -> dict[str, Any]:
    """Each settlement that is limited, in the section where it is nearest to its limit."""
    cells: dict[str, Any] = {}
    for name in (each.name for each in schedule.settlements):
        nearness = [
            (each.settlement(name) - (each.limit(name) or math.inf), each.settlement(name)) for each in sections
        ]
        solved = sections[nearness.index(max(nearness))]
        value, limit, structure = solved.settlement(name), solved.limit(name), solved.section.set_by.get(name)
        digits = 4 if limit is None else digits_against(value, limit)
        decimals = decimals_for(value, "mm", [] if limit is None else [limit])
        cells[name] = Cell(value, digits=digits, decimals=decimals)
        cells[f"{name}_max"] = Cell(limit, "number", INPUT_DIGITS)
        cells[f"{name}_set_by"] = structure.name if structure else ""
    return cells


def name_of(margin: Margin) -> str:
    requirement = margin.requirement
    return CheckName(requirement.name) if requirement.is_check else Name(requirement.name)


def whole(value: float, style: str = "") -> Cell:
    return Cell(value, style, digits=3, decimals=0)
