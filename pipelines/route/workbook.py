"""A route's workbook: the report's tables as numbers, with every section's results."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilenet.pipelines.answers.design import not_checked_table
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.bill_table import quantities_table
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.pipelines.sweeps.stored_study import fixed_inputs
from pilenet.results.exports.description import Description
from pilenet.results.language.language import Language
from pilenet.results.language.text import label
from pilenet.results.plain import to_json
from pilenet.results.tables.sheets import write_tables
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Message, Severity, severity_of
from pilenet.solvers.quantities import Quantity
from pilenet.studies.route.structures import SETTLEMENTS

_KINDS = {
    Severity.SERIOUS: Message("Serious warning"),
    Severity.ECONOMY: Message("Warning on cost"),
    Severity.MINOR: Message("Minor warning"),
}


def write_workbook(schedule: Schedule, answer: Sequence[str], path: Path, language: Language) -> None:
    """`answer` has the sentences that sum the schedule up."""
    zones, grades = tables.zones_table(schedule), tables.grades_table(schedule)
    zones = replace(zones, columns={**zones.columns, **{axis.name: label(axis) for axis in schedule.axes}})
    totals = {total.name: label(total) for total in tables.totals_quantities(schedule)}
    sheets: dict[str, Table] = {
        Message("schedule"): _with_ends(replace(zones, columns={**zones.columns, **totals})),
        Message("strengths needed"): tables.needs_table(schedule),
        Message("no design"): _with_ends(tables.misses_table(schedule)),
        Message("sections"): _with_ends(_sections(schedule)),
        Message("quantities"): quantities_table(schedule),
        Message("grades"): replace(grades, rows=[{**row, "percent": 100 * row["grade"]} for row in grades.rows]),
        Message("notes"): _notes(schedule, answer),
        Message("boreholes"): _layers(schedule),
    }
    write_tables(path, sheets, language, _description(schedule))


def _with_ends(table: Table) -> Table:
    """The table, with the ends and the length as numbers after each chainage."""
    ends = {"from": Message("From (m)"), "to": Message("To (m)"), "length": Message("Length (m)")}
    columns = list(table.columns.items())
    place = list(table.columns).index("chainage") + 1
    return replace(table, columns=dict(columns[:place]) | ends | dict(columns[place:]))


def _sections(schedule: Schedule) -> Table:
    table = tables.sections_table(schedule)
    columns = {key: heading for key, heading in table.columns.items() if key != "margin_text"}
    columns |= {"margin": Message("Margin (%)"), "width": Message("Width (m)"), "piles": Message("No. of piles")}
    columns |= {f"total_{total.name}": label(total) for total in tables.totals_quantities(schedule)}
    rows = []
    for row, solved in zip(table.rows, schedule.sections, strict=True):
        results = _results(solved)
        columns |= {name: label(solved.design.quantities[name]) for name in results if name not in columns}
        own = {"margin": row["margin"] and Cell(100 * row["margin"], decimals=1), "width": solved.design.treated_width}
        if solved.has_design:
            own |= {f"total_{name}": tables.whole(solved.total(name)) for name in schedule.totals}
            own["piles"] = schedule.piles([solved])
        rows.append(results | dict(row) | own)
    return Table(columns, rows)


def _results(solved: SolvedSection) -> dict[str, Any]:
    """The design and its results. A settlement is the highest of an envelope's cases, as it is in the report."""
    design = solved.design
    names = [*(axis.name for axis in design.study.search), *design.result_names]
    return {name: solved.settlement(name) if name in SETTLEMENTS else design.values[name] for name in names}


def _notes(schedule: Schedule, answer: Sequence[str]) -> Table:
    remarks = filter(None, [*answer, tables.envelope_note(schedule), quantities_table(schedule).note])
    rows: list[tuple[str, str]] = [(Message("Answer"), line) for line in remarks]
    rows += [(_KINDS[severity_of(warning)], warning) for warning in schedule.warnings]
    unchecked = not_checked_table(schedule.route.study.model, schedule.not_checked)
    for name, why, *_ in unchecked.cells:
        rows.append((unchecked.title, Message("{heading}: {entry}", heading=name.value, entry=why.value)))
    return Table.of([Message("Item"), Message("Note")], rows)


def _layers(schedule: Schedule) -> Table:
    sites = {group.borehole: group.study.site for group in reversed(schedule.route.groups)}
    rows = [
        {"borehole": borehole, "layer": number}
        | {key: to_json(value) if isinstance(value, tuple) else value for key, value in layer.items()}
        for borehole, site in reversed(sites.items())
        if borehole and site
        for number, layer in enumerate(site.layers, 1)
    ]
    columns = {key: label(LAYER_COLUMNS.get(key) or Quantity(key, "", "")) for row in rows for key in row}
    return Table(columns | {"borehole": Message("Borehole"), "layer": Message("Layer"), "name": Message("Name")}, rows)


def _description(schedule: Schedule) -> Description:
    study = schedule.route.study
    given = {name for section in schedule.route.sections for name in section.row.inputs}
    for of_type in schedule.route.pile_types.values():
        given |= {
            name for name in {*study.inputs, *of_type.inputs} if study.inputs.get(name) != of_type.inputs.get(name)
        }
    quantities = schedule.sections[0].design.quantities
    varying = {name: quantity for name, quantity in quantities.items() if name not in study.inputs}
    resolved = study.resolved()
    if any(group.borehole != (study.soil_file or {}).get("borehole", "") for group in schedule.route.groups):
        del resolved["site"]["layers"]  # they are only one borehole's; the sheet "boreholes" has all
    fixed = fixed_inputs(study, {*given, *(axis.name for axis in schedule.axes)}, ())
    return Description(resolved, fixed, {"model_revision": study.model.revision}, varying)
