"""What `route` returns: a schedule as JSON and in a notebook."""

import json
from dataclasses import asdict
from html import escape
from typing import Any

from pilenet.pipelines.answers.design import failure_reasons, margin_records, not_checked_table
from pilenet.pipelines.answers.needed import needs_keys
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.at import command
from pilenet.pipelines.route.bill_table import quantities_table
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.pipelines.search.stages import COST
from pilenet.results.language.language import Language
from pilenet.results.plain import to_json
from pilenet.results.tables.html import as_html
from pilenet.results.tables.table import Table
from pilenet.solvers.stability.anchorage import RETURN_LENGTH
from pilenet.studies.route.headers import PILE_TYPE

_PLACE = ("chainage", "alignment", "from", "to", "length")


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
        parts = tables.headline, tables.saving, tables.missing_sections, tables.broken_grades, tables.billed
        return [line for part in parts if (line := part(self.schedule))]

    def tables(self) -> list[Table]:
        parts = (
            tables.zones_table,
            tables.needs_table,
            tables.misses_table,
            quantities_table,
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
            settlement_limit=f"{schedule.settlement.name}_max",
        )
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
            "sections": [self._section(solved, schedule.zone_of.get(solved)) for solved in schedule.sections],
            "quantities": list(map(asdict, schedule.items)),
            "bill": {f"total_{name}": schedule.billed(name) for name in totals}
            | {"difference": schedule.billed(COST) - self.total_cost, "piles": schedule.piles(schedule.layout)},
            "grades": grades.records(
                "alignment",
                "at",
                "chainage",
                "settlement",
                "step",
                "distance",
                "grade",
                "allowed",
                "structure",
                "exceeded",
            ),
            "not_checked": schedule.not_checked,
            "warnings": schedule.warnings,
        }
        return dict(json.loads(to_json(answer)))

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
            "piles": self.schedule.piles([solved])
        }
        return {"width": solved.design.treated_width} | (totals if solved.has_design else dict.fromkeys(totals))

    def _section(self, solved: SolvedSection, zone: Zone | None) -> dict[str, Any]:
        section, design, governing = solved.section, solved.design, solved.governing
        return {
            "chainage": section.span,
            "alignment": section.alignment.name or None,
            "from": section.start,
            "to": section.end,
            "length": section.length,
            "zone": zone and zone.number,
            PILE_TYPE: section.pile_type or None,
            "borehole": section.group.borehole or None,
            "inputs": dict(section.row.inputs),
            "limits": {f"{name}_{bound}": limit for (name, bound), limit in section.limits.items()},
            "structure": solved.structure or None,
            "limits_set_by": {f"{name}_max": structure.name for name, structure in section.set_by.items()},
            "settlements": {each.name: solved.settlement(each.name) for each in self.schedule.settlements},
            "ground_level": section.row.ground_level,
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
