"""What `route` returns: a schedule as JSON, as a workbook and in a notebook."""

import json
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

from pilenet.pipelines.answers.design import failure_reasons, margin_records, not_checked_table
from pilenet.pipelines.answers.needed import needs_keys
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.at import command
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import PILES, SolvedSection, Zone
from pilenet.pipelines.search.stages import COST
from pilenet.pipelines.sweeps.stored_study import fixed_inputs
from pilenet.results.language.language import Language
from pilenet.results.plain import to_json
from pilenet.results.tables.html import as_html
from pilenet.results.tables.table import Table
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stability.anchorage import RETURN_LENGTH
from pilenet.studies.route.headers import PILE_TYPE

_PLACE = ("chainage", "from", "to", "length")
_COLUMNS = (
    Quantity("from", "m", "chainage"),
    Quantity("to", "m", "chainage"),
    Quantity("length", "m", "along the route"),
    Quantity("limit", "mm", "on the settlement beside it"),
    Quantity("piles", "", "the treated area times the piles per m²"),
    RETURN_LENGTH,
)


class RouteAnswer:
    """The schedule of a route. Its public names are `total_cost`, `proven`, `feasible` and `to_dict()`."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.proven = schedule, schedule.proven

    def __repr__(self) -> str:
        return f"Route(total_cost={self.total_cost:.0f}, zones={len(self.schedule.zones)}, feasible={self.feasible})"

    def _repr_html_(self) -> str:
        language = Language("en", self.schedule.route.study.model.name)
        lines = "".join(f"<p><b>{escape(line)}</b></p>" for line in self.lines())
        warnings = Table.of((), [[warning] for warning in self.schedule.warnings], title="Warnings")
        return lines + "".join(as_html(table, language) for table in (*self.tables(), warnings))

    @property
    def total_cost(self) -> float:
        """The cost of the sections that have a design, and of the changes between them."""
        return self.schedule.total(COST)

    @property
    def feasible(self) -> bool:
        """Whether every section has a design, and every joint meets its grade."""
        return not self.schedule.without_design and not self.schedule.too_steep

    def lines(self) -> list[str]:
        parts = tables.headline, tables.saving, tables.missing_sections, tables.broken_grades
        return [line for part in parts if (line := part(self.schedule))]

    def tables(self) -> list[Table]:
        parts = (
            tables.zones_table,
            tables.needs_table,
            tables.misses_table,
            tables.quantities_table,
            tables.grades_table,
        )
        unchecked = not_checked_table(self.schedule.route.study.model, self.schedule.not_checked)
        return [*(part(self.schedule) for part in parts), unchecked]

    def to_dict(self) -> dict[str, Any]:
        """Everything that `pilenet route --json` prints."""
        schedule, grades = self.schedule, tables.grades_table(self.schedule)
        zones, totals = tables.zones_table(schedule), schedule.totals
        places = zones.records(
            "zone",
            *_PLACE,
            PILE_TYPE,
            "piles",
            RETURN_LENGTH.name,
            *totals,
            settlement=schedule.settlement.name,
            settlement_limit="limit",
        )
        zone_of = {solved: zone.number for zone in schedule.zones for solved in zone.sections}
        answer = {
            "total_cost": self.total_cost,
            "total_carbon": schedule.total(tables.CARBON) if tables.CARBON in totals else None,
            "currency": schedule.currency,
            "feasible": self.feasible,
            "proven": self.proven,
            "grid_size": schedule.grid_size,
            "changes": schedule.changes,
            "cost_of_changes": schedule.cost_of_changes,
            "common": {quantity.name: value for quantity, value in schedule.common},
            "one_design": schedule.one_design
            and {
                PILE_TYPE: schedule.one_design.pile_type or None,
                "design": schedule.one_design.inputs,
                COST: schedule.one_design.cost,
            },
            "saving": schedule.saving,
            "settlement_shown": schedule.settlement.name,
            "zones": [place | self._zone(zone) for place, zone in zip(places, schedule.zones, strict=True)],
            "sections": [self._section(solved, zone_of.get(solved)) for solved in schedule.sections],
            "quantities": [{**asdict(item), "totals": dict(item.totals)} for item in schedule.items],
            "grades": grades.records(
                "at", "chainage", "settlement", "step", "distance", "grade", "allowed", "structure", "exceeded"
            ),
            "not_checked": schedule.not_checked,
            "warnings": schedule.warnings,
        }
        return dict(json.loads(to_json(answer)))

    def write_workbook(self, path: Path) -> None:
        from pilenet.results.exports.description import Description
        from pilenet.results.tables.sheets import write_sheets

        schedule, study = self.schedule, self.schedule.route.study
        given = {name for section in schedule.route.sections for name in section.row.inputs}
        varying = {
            name: quantity
            for name, quantity in schedule.sections[0].design.quantities.items()
            if name not in study.inputs
        }
        resolved = study.resolved()
        if any(group.borehole != (study.soil_file or {}).get("borehole", "") for group in schedule.route.groups):
            del resolved["site"]["layers"]  # they are only one borehole's; the sheet "boreholes" has all
        facts = {"model_revision": study.model.revision}
        description = Description(
            resolved, fixed_inputs(study, {*given, *(axis.name for axis in schedule.axes)}, ()), facts, varying
        )
        columns = (*_COLUMNS, *schedule.axes, schedule.settlement, *tables.totals_quantities(schedule))
        write_sheets(path, self._sheets(), {quantity.name: quantity for quantity in columns}, description)

    def _sheets(self) -> dict[str, list[dict[str, Any]]]:
        schedule = self.schedule
        axes, totals = [axis.name for axis in schedule.axes], list(schedule.totals)
        settlement, design = (schedule.settlement.name, "limit"), [PILE_TYPE] * schedule.has_pile_types + axes
        sections = tables.sections_table(schedule)
        rows = sections.records(*_PLACE, "zone", "borehole", "structure", *settlement, "governs", "margin")
        quantities = tables.quantities_table(schedule)
        notes = [("answer", line) for line in self.lines()] + [("warning", text) for text in schedule.warnings]
        notes += [("not checked", f"{name}: {why}") for name, why in schedule.not_checked.items()]
        return {
            "schedule": tables.zones_table(schedule).records(
                "zone", *_PLACE, "borehole", *design, RETURN_LENGTH.name, *settlement, "governs", "piles", *totals
            ),
            "strengths needed": [{"zone": zone.number, **zone.needs} for zone in schedule.zones if zone.needs],
            "no design": tables.misses_table(schedule).records(*_PLACE, "borehole", *design, "misses"),
            "sections": [
                row | self._section_totals(solved) | _results_row(solved, axes)
                for row, solved in zip(rows, schedule.sections, strict=True)
            ],
            "quantities": [
                {
                    key: cell.value if cell.value != "" else None
                    for key, cell in zip(quantities.columns, row, strict=True)
                }
                for row in quantities.cells
            ],
            "grades": tables.grades_table(schedule).records(
                "chainage", "at", "zones", "settlement", "step", "distance", "grade", "allowed", "structure", "exceeded"
            ),
            "notes": [{"kind": kind, "text": text} for kind, text in notes],
            "boreholes": self._layers(),
        }

    def _layers(self) -> list[dict[str, Any]]:
        sites = {group.borehole: group.study.site for group in reversed(self.schedule.route.groups)}
        return [
            {"borehole": borehole, "layer": number}
            | {key: to_json(value) if isinstance(value, tuple) else value for key, value in layer.items()}
            for borehole, site in reversed(sites.items())
            if borehole and site
            for number, layer in enumerate(site.layers, 1)
        ]

    def _design(self, solved: SolvedSection) -> dict[str, Any]:
        return {axis.name: solved.design.values[axis.name] for axis in solved.design.study.search}

    def _zone(self, zone: Zone) -> dict[str, Any]:
        governs = [margin.requirement.name for margin, _ in zone.governing]
        return {
            "design": self._design(zone.sections[0]),
            "boreholes": zone.boreholes,
            "governs": governs,
            "command": command(self.schedule.route, zone.tightest),
            **needs_keys(zone.needs),
        }

    def _section_totals(self, solved: SolvedSection) -> dict[str, Any]:
        """A section's width, and its whole cost, carbon and number of piles."""
        totals = {f"total_{name}": solved.total(name) for name in self.schedule.totals} | {
            "piles": solved.amount(PILES)
        }
        return {"width": solved.design.treated_width} | (totals if solved.has_design else dict.fromkeys(totals))

    def _section(self, solved: SolvedSection, zone: int | None) -> dict[str, Any]:
        section, design, governing = solved.section, solved.design, solved.governing
        return {
            "chainage": self.schedule.route.chainages.span(section.start, section.end),
            "from": section.start,
            "to": section.end,
            "length": section.length,
            "zone": zone,
            PILE_TYPE: section.pile_type or None,
            "borehole": section.group.borehole or None,
            "inputs": dict(section.row.inputs),
            "limits": {f"{name}_{bound}": limit for (name, bound), limit in section.limits.items()},
            "structure": section.structure or None,
            "feasible": solved.has_design,
            "design": self._design(solved) if solved.has_design else None,
            "nearest_miss": None if solved.has_design else self._design(solved),
            "misses": failure_reasons(design),
            "unmet": [each.requirement.name for each in solved.unmet],
            "command": command(self.schedule.route, solved),
            "governs": governing.requirement.name if governing and design.is_solved else None,
            **self._section_totals(solved),
            "results": {name: design.values[name] for name in design.result_names},
            "margins": margin_records(design, [margin.requirement for margin in solved.blocking]),
            "warnings": design.warnings,
        }


def _results_row(solved: SolvedSection, axes: list[str]) -> dict[str, Any]:
    design = solved.design
    return {name: design.values.get(name) for name in (*solved.section.row.inputs, *axes, *design.result_names)}
