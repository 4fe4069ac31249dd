"""A route as a list of sections. Each section has its own study, derived from the route's."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Message
from pilenet.studies.faults import Faults
from pilenet.studies.route.chainage import ChainageFormat, rounded
from pilenet.studies.route.structures import Structure, cut, read_structures
from pilenet.studies.route.table import MAX_SECTIONS, Bound, SectionRow, read_table
from pilenet.studies.study import Study

MAX_DESIGNS = 10**7
MAX_PAIRS = 4 * 10**9  # of a section and a design; a few bits are kept for each
# These tables have no part in designing a section.
_LEFT_OUT = ("route", "sample", "uncertainty", "cluster")
_NO_LIMIT = {"max": 1e300, "min": -1e300}

Limits = Mapping[Bound, float]


@dataclass(frozen=True, eq=False)
class SectionGroup:
    """The sections that have the same borehole and inputs. A design is solved once for all of them.

    `limit_sets` lists the different limits that those sections have. `study` has the loosest value of each limit.
    """

    study: Study
    borehole: str
    limit_sets: tuple[Limits, ...]


@dataclass(frozen=True, eq=False)
class Section:
    """A length of route. `limit_set` indexes its group's `limit_sets`; `structure` names any that tightens them."""

    start: float
    end: float
    row: SectionRow
    group: SectionGroup
    limit_set: int
    structure: str

    @property
    def length(self) -> float:
        return rounded(self.end - self.start)

    @property
    def limits(self) -> Limits:
        return self.group.limit_sets[self.limit_set]

    def study(self) -> Study:
        """The study of this section alone."""
        shared = self.group.study
        if len(self.group.limit_sets) == 1:
            return shared
        cleared = dict.fromkeys(target.name for target in shared.targets)
        return shared.updated(targets=cleared | _as_targets(self.limits))


@dataclass(frozen=True, eq=False)
class Route:
    """`sections` are in order of chainage. `common` names the axes of `study.search` that take one value."""

    study: Study
    sections: tuple[Section, ...]
    structures: tuple[Structure, ...]
    common: tuple[str, ...]
    change_cost: float
    chainages: ChainageFormat
    warnings: tuple[str, ...]

    @property
    def groups(self) -> list[SectionGroup]:
        return list(dict.fromkeys(section.group for section in self.sections))

    def touches(self, number: int) -> bool:
        """Whether a section begins where the one before it ends."""
        return 0 < number < len(self.sections) and self.sections[number - 1].end == self.sections[number].start


def by_group(sections: Iterable[Section]) -> dict[SectionGroup, list[Section]]:
    groups: dict[SectionGroup, list[Section]] = {}
    for section in sections:
        groups.setdefault(section.group, []).append(section)
    return groups


def read_route(study: Study, translations: Mapping[str, str]) -> Route:
    """The study's [route], checked. `translations` has other headers for inputs and outputs, by key."""
    if study.route is None:
        raise study.refusal('there is no [route]; add one, with sections = "sections.csv".')
    faults = Faults(study.provenance.file)
    _check_study(study, study.route.common, faults)
    structures = read_structures(study.route.structures, faults)
    faults.raise_any()
    table = read_table(study.route.sections, study.names, study.provenance.file, translations)
    for note in table.notes:
        logging.getLogger("pilenet").warning("%s: %s", table.source, note)

    faults = Faults(table.source)
    varied = study.names.replaced_by([axis.name for axis in study.search])
    for name in sorted(varied & {name for row in table.rows for name in row.inputs}):
        faults.add(f'column "{name}"', "the route chooses this input from its range, so a section cannot give it too.")
    faults.raise_any()
    targets = {(target.name, target.bound): target.limit for target in study.targets}
    pieces = []
    for row in table.rows:
        pieces += [(row, piece) for piece in cut(row.start, row.end, targets | dict(row.limits), structures)]
        if len(pieces) > MAX_SECTIONS:
            raise study.refusal(
                f"the structures cut the route into more than the limit of {MAX_SECTIONS:,} sections. Lengthen their "
                "step, or give the sections a limit on settlement, at which each taper ends."
            )
    if len(pieces) * (designs := math.prod(map(len, study.search))) > MAX_PAIRS:
        raise study.refusal(
            f"{len(pieces):,} sections of {designs:,} designs each are too many; the limit on their product is "
            f"{MAX_PAIRS:,}. Take longer steps, or split the route."
        )

    alike: dict[object, tuple[SectionRow, dict[object, Limits]]] = {}
    for row, piece in pieces:
        alike.setdefault(_key(row), (row, {}))[1].setdefault(frozenset(piece.limits.items()), piece.limits)
        for name, bound in piece.limits:
            if bound == "min" and piece.limits[name, bound] > piece.limits.get((name, "max"), math.inf):
                faults.add(row.place, f"the least {name} allowed is above the greatest, so nothing can meet both.")
    faults.raise_any()
    groups = _groups(study, ((row, tuple(limits.values())) for row, limits in alike.values()), faults)
    places = {(key, each): place for key, (_, limits) in alike.items() for place, each in enumerate(limits)}
    sections = []
    for row, piece in pieces:
        limit_set = places[_key(row), frozenset(piece.limits.items())]
        sections.append(Section(piece.start, piece.end, row, groups[_key(row)], limit_set, piece.structure))
    warnings = _warn_of_unused_structures(structures, sections)
    common, change_cost = study.route.common, study.route.change_cost
    return Route(study, tuple(sections), structures, common, change_cost, table.chainages, warnings)


def _check_study(study: Study, common: Sequence[str], faults: Faults) -> None:
    """Refuses a study that does not ask for the cheapest of a grid of designs."""
    title = "[sweep]" if study.search is study.sweep else "[search]"
    names = [axis.name for axis in study.search]
    if study.model.treated_width is None:
        faults.add("[route]", f"{study.model.name} has no embankment, so it has no cost per length of route.")
        return
    if "cost" not in study.totals or not study.totals["cost"].rates:
        faults.add("[route]", "a route needs prices to choose by; add rates under [costs].")
    if study.minimize != "cost":
        faults.add("[route]", f"a route minimises cost, not {study.minimize}; remove `minimize`, or make it a target.")
    if not study.search:
        faults.add("[route]", "there are no designs to choose from; add ranges under [search] or [sweep].")
    for axis in study.search:
        if axis.continuous:
            faults.add(f"{title} {axis.name}", "a route chooses among steps; give this range a step.")
    if (size := math.prod(map(len, study.search))) > MAX_DESIGNS:
        faults.add(
            title, f"{size:,} designs are too many for a route; the limit is {MAX_DESIGNS:,}. Take longer steps."
        )
    for name in common:
        # An input that is not varied is common already, and stays listed while the ranges are tried out.
        if name not in names and name not in study.inputs and study.search:
            faults.add("[route] common", f'"{name}" is not varied in {title}. {suggest(name, names)}')


def _key(row: SectionRow) -> object:
    return row.borehole, frozenset(row.inputs.items())


def _groups(
    study: Study, alike: Iterable[tuple[SectionRow, tuple[Limits, ...]]], faults: Faults
) -> dict[object, SectionGroup]:
    """Makes a group from the first of each set of like rows and their limits."""
    unused = _LEFT_OUT if study.search is study.sweep else (*_LEFT_OUT, "sweep")
    base, soil_file = study.updated(**dict.fromkeys(unused)), study.soil_file
    groups: dict[object, SectionGroup] = {}
    known: list[str] = []
    for row, limit_sets in alike:
        with faults.at(row.place):
            changes: dict[str, Any] = {"inputs": row.inputs, "targets": _as_targets(_loosest(limit_sets))}
            if row.borehole is not None:
                if soil_file is None:
                    raise InputError(f'borehole is "{row.borehole}", but [site] names no file to find it in.')
                changes["site"] = {"borehole": row.borehole} | ({} if base.soil_file else soil_file)
            try:
                derived = base.updated(**changes)
            except InputError as error:
                if row.borehole is not None:
                    known = known or study.boreholes
                    _require_borehole(row.borehole, known)
                file = study.provenance.file
                lines = (
                    line.removeprefix(file).removeprefix(", ").removeprefix(": ") for line in str(error).split("\n")
                )
                raise InputError("\n".join(line.removeprefix("[site]: ") for line in lines)) from None
            _require_width(derived)
            borehole = row.borehole or (base.soil_file or {}).get("borehole", "")
            groups[_key(row)] = SectionGroup(derived, borehole, limit_sets)
    faults.raise_any()
    return groups


def _require_borehole(borehole: str, known: Sequence[str]) -> None:
    if known and borehole.casefold().split() not in (hole.casefold().split() for hole in known):
        raise InputError(f'the soil file has no borehole "{borehole}". {suggest(borehole, known)}') from None


def _require_width(study: Study) -> None:
    assert study.model.treated_width
    if not math.isfinite(
        study.model.treated_width(study.batch({axis.name: axis.values[:1] for axis in study.search}))[0]
    ):
        raise InputError(
            "the treated width is not known, so the section has no cost. Give crest_width, in [inputs] or as a column."
        )


def _loosest(limit_sets: Sequence[Limits]) -> Limits:
    bounds = dict.fromkeys(bound for limits in limit_sets for bound in limits)
    return {
        key: (max if key[1] == "max" else min)(each.get(key, _NO_LIMIT[key[1]]) for each in limit_sets)
        for key in bounds
    }


def _as_targets(limits: Limits) -> dict[str, Any]:
    """The limits in the form of a [targets] table."""
    tables: dict[str, Any] = {}
    for (name, bound), limit in limits.items():
        tables.setdefault(name, {})[bound] = limit
    return tables


def _warn_of_unused_structures(structures: Iterable[Structure], sections: Iterable[Section]) -> tuple[str, ...]:
    governing = {section.structure for section in sections}
    text = "The structure {name} tightens no section's limit; check its chainages and its settlement."
    return tuple(Message(text, name=structure.name) for structure in structures if structure.name not in governing)
