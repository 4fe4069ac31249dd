"""A route as a list of sections. Each section has its own study, derived from the route's."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pilenet.solvers.conditions import is_condition
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Message
from pilenet.studies.faults import Faults
from pilenet.studies.inputs import layer_input
from pilenet.studies.route.chainage import Alignment, rounded
from pilenet.studies.route.pile_types import derived, read_pile_types, type_named
from pilenet.studies.route.structures import Structure, Tapers, read_structures, require_gentle
from pilenet.studies.route.table import MAX_SECTIONS, Bound, SectionRow, read_table
from pilenet.studies.study import Study

MAX_DESIGNS = 10**7
MAX_PAIRS = 4 * 10**9  # of a section and a design; a few bits are kept for each
# These tables have no part in designing a section.
_LEFT_OUT = ("route", "sample", "uncertainty", "cluster")
NO_LIMIT = {"max": 1e300, "min": -1e300}

Limits = Mapping[Bound, float]


@dataclass(frozen=True, eq=False)
class SectionGroup:
    """The sections that have the same borehole, inputs and pile type. A design is solved once for all of them.

    `limit_sets` lists the different limits that those sections have. `study` has the loosest value of each limit.
    """

    study: Study
    borehole: str
    limit_sets: tuple[Limits, ...]
    pile_type: str


@dataclass(frozen=True, eq=False)
class Section:
    """A length of route, with one pile type. `limit_set` indexes its group's `limit_sets`.

    Its ends are chainages. `set_by` has the structure that sets each limit on settlement, where one does.
    """

    start: float
    end: float
    row: SectionRow
    group: SectionGroup
    limit_set: int
    set_by: Mapping[str, Structure]

    @property
    def structure(self) -> str:
        """The name of the one among those with the least grade."""
        return min(self.set_by.values(), key=lambda each: each.grade).name if self.set_by else ""

    @property
    def grade(self) -> float | None:
        return min((each.grade for each in self.set_by.values()), default=None)

    @property
    def alignment(self) -> Alignment:
        return self.row.alignment

    @property
    def span(self) -> str:
        return self.alignment.span(self.start, self.end)

    @property
    def pile_type(self) -> str:
        return self.group.pile_type

    @property
    def length(self) -> float:
        """The true length [m], with any long chain."""
        return rounded(self.alignment.distance(self.end) - self.alignment.distance(self.start))

    def follows(self, other: "Section") -> bool:
        """Whether it begins where the other ends."""
        return self.start == other.end and self.alignment is other.alignment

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
    """`choices` has, by alignment and chainage, a section for each pile type that a length of route may take.

    `pile_types` has each type's study by its name, which is empty if the route lists none. `common` names the axes that
    take one value.
    """

    study: Study
    pile_types: Mapping[str, Study]
    choices: tuple[tuple[Section, ...], ...]
    structures: tuple[Structure, ...]
    common: tuple[str, ...]
    change_cost: float
    grade: float | None
    alignments: tuple[Alignment, ...]
    warnings: tuple[str, ...]

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        """Each length of route with the first of its pile types. The types differ only in their `group`."""
        return tuple(choices[0] for choices in self.choices)

    @property
    def groups(self) -> list[SectionGroup]:
        return list(dict.fromkeys(section.group for choices in self.choices for section in choices))

    @property
    def designs(self) -> int:
        return sum(map(_count_designs, self.pile_types.values()))

    def touches(self, number: int) -> bool:
        """Whether a section begins where the one before it ends."""
        return 0 < number < len(self.sections) and self.sections[number].follows(self.sections[number - 1])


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
    pile_types = read_pile_types(study, study.route.pile_types, faults)
    for name, of_type in pile_types.items():
        _check_study(of_type, f'pile type "{name}", ' if name else "", faults)
    _check_common(list(pile_types.values()), study.route.common, faults)
    with faults.at("[route]"):
        require_gentle(study.route.grade)
    faults.raise_any()
    table = read_table(study.route.sections, study.names, study.provenance.file, translations)
    alignments = tuple({row.alignment.prefix: row.alignment for row in table.rows}.values())
    structures = read_structures(study.route.structures, alignments, faults)
    faults.raise_any()
    for note in table.notes:
        logging.getLogger("pilenet").warning("%s: %s", table.source, note)

    faults = Faults(table.source)
    types = {row.number: _types_of(row, pile_types, faults) for row in table.rows}
    varied = {name: each.names.replaced_by([axis.name for axis in each.search]) for name, each in pile_types.items()}
    for name in sorted(
        {name for row in table.rows for each in types[row.number] for name in varied[each] & {*row.inputs}}
    ):
        faults.add(f'column "{name}"', "the route chooses this input from its range, so a section cannot give it too.")
    if len({row.borehole for row in table.rows}) > 1:
        for name in sorted(filter(layer_input, set().union(*varied.values()))):
            faults.add("", f"{name} names a layer of one borehole, so it cannot be varied on a route with several.")
    faults.raise_any()
    targets = {(target.name, target.bound): target.limit for target in study.targets}
    tapers = {line.prefix: Tapers(line, [each for each in structures if each.alignment is line]) for line in alignments}
    pieces = []
    for row in table.rows:
        cut = tapers[row.alignment.prefix].cut(row.start, row.end, targets | dict(row.limits))
        pieces += [(row, piece) for piece in cut]
        if len(pieces) > MAX_SECTIONS:
            raise study.refusal(
                f"the structures cut the route into more than the limit of {MAX_SECTIONS:,} sections. Lengthen their "
                "step, or give the sections a limit on settlement, at which each taper ends."
            )
    if len(pieces) * (designs := sum(map(_count_designs, pile_types.values()))) > MAX_PAIRS:
        raise study.refusal(
            f"{len(pieces):,} sections of {designs:,} designs each are too many; the limit on their product is "
            f"{MAX_PAIRS:,}. Take longer steps, or split the route."
        )

    alike: dict[object, tuple[SectionRow, str, dict[object, Limits]]] = {}
    for row, piece in pieces:
        for each in types[row.number]:
            limit_sets = alike.setdefault(_key(row, each), (row, each, {}))[2]
            limit_sets.setdefault(frozenset(piece.limits.items()), piece.limits)
        for name, bound in piece.limits:
            if bound == "min" and piece.limits[name, bound] > piece.limits.get((name, "max"), math.inf):
                faults.add(row.place, f"the least {name} allowed is above the greatest, so nothing can meet both.")
    faults.raise_any()
    groups = _groups(
        study, pile_types, ((row, each, tuple(sets.values())) for row, each, sets in alike.values()), faults
    )
    places = {(key, each): place for key, (*_, sets) in alike.items() for place, each in enumerate(sets)}
    choices = []
    for row, piece in pieces:
        keys, limits = [_key(row, each) for each in types[row.number]], frozenset(piece.limits.items())
        choices.append(
            tuple(Section(piece.start, piece.end, row, groups[key], places[key, limits], piece.set_by) for key in keys)
        )
    warnings = _warn_of_unused_structures(structures, (each[0] for each in choices))
    terms = study.route.common, study.route.change_cost, study.route.grade
    used = {name: each for name, each in pile_types.items() if any(name in names for names in types.values())}
    return Route(study, used, tuple(choices), structures, *terms, alignments, warnings)


def _count_designs(study: Study) -> int:
    return math.prod(map(len, study.search))


def _check_study(study: Study, place: str, faults: Faults) -> None:
    """Refuses a study that does not ask for the cheapest of a grid of designs."""
    route, title = f"{place}[route]", place + ("[sweep]" if study.search is study.sweep else "[search]")
    if study.model.treated_width is None:
        faults.add(route, f"{study.model.name} has no embankment, so it has no cost per length of route.")
        return
    if "cost" not in study.totals or not study.totals["cost"].rates:
        faults.add(route, "a route needs prices to choose by; add rates under [costs].")
    if study.minimize != "cost":
        faults.add(route, f"a route minimises cost, not {study.minimize}; remove `minimize`, or make it a target.")
    if not study.search:
        faults.add(route, "there are no designs to choose from; add ranges under [search] or [sweep].")
    for axis in study.search:
        if study.search is study.sweep and is_condition(axis.name) and len(axis) > 1:
            faults.add(
                f"{title} {axis.name}",
                "this is a condition, which no zone may choose. Give it as a column of the sections or in [envelope]. "
                "If the designer does choose it, name it in [search].",
            )
        if axis.continuous:
            faults.add(f"{title} {axis.name}", "a route chooses among steps; give this range a step.")
    if (size := _count_designs(study)) > MAX_DESIGNS:
        faults.add(
            title, f"{size:,} designs are too many for a route; the limit is {MAX_DESIGNS:,}. Take longer steps."
        )


def _check_common(studies: Sequence[Study], common: Sequence[str], faults: Faults) -> None:
    names = list(dict.fromkeys(axis.name for study in studies for axis in study.search))
    for name in common if names else ():
        # An input that is not varied is common already, and stays listed while the ranges are tried out.
        if name not in names and not any(name in study.inputs for study in studies):
            title = "[sweep]" if studies[0].search is studies[0].sweep else "[search]"
            faults.add("[route] common", f'"{name}" is not varied in {title}. {suggest(name, names)}')


def _types_of(row: SectionRow, pile_types: Mapping[str, Study], faults: Faults) -> list[str]:
    if row.pile_type is None:
        return list(pile_types)
    if name := type_named(row.pile_type, pile_types):
        return [name]
    remedy = "List it under [[route.pile_types]]." if "" in pile_types else suggest(row.pile_type, pile_types)
    faults.add(row.place, f'there is no pile type "{row.pile_type}". {remedy}')
    return []


def _key(row: SectionRow, pile_type: str) -> object:
    return row.borehole, frozenset(row.inputs.items()), pile_type


def _groups(
    study: Study,
    pile_types: Mapping[str, Study],
    alike: Iterable[tuple[SectionRow, str, tuple[Limits, ...]]],
    faults: Faults,
) -> dict[object, SectionGroup]:
    """Makes a group from the first of each set of like rows, their pile type and their limits."""
    bases = {
        name: each.updated(**dict.fromkeys(_LEFT_OUT if each.search is each.sweep else (*_LEFT_OUT, "sweep")))
        for name, each in pile_types.items()
    }
    groups: dict[object, SectionGroup] = {}
    soil_file, known = study.soil_file, list[str]()
    for row, pile_type, limit_sets in alike:
        with faults.at(f'{row.place}, pile type "{pile_type}"' if pile_type else row.place):
            base = bases[pile_type]
            changes: dict[str, Any] = {"inputs": row.inputs, "targets": _as_targets(_loosest(limit_sets))}
            if row.borehole is not None:
                if soil_file is None:
                    raise InputError(f'borehole is "{row.borehole}", but [site] names no file to find it in.')
                changes["site"] = {"borehole": row.borehole} | ({} if base.soil_file else soil_file)
            try:
                shared = derived(base, changes)
            except InputError:
                if row.borehole is not None:
                    known = known or study.boreholes
                    _require_borehole(row.borehole, known)
                raise
            _require_width(shared)
            borehole = row.borehole or (base.soil_file or {}).get("borehole", "")
            groups[_key(row, pile_type)] = SectionGroup(shared, borehole, limit_sets, pile_type)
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
        key: (max if key[1] == "max" else min)(each.get(key, NO_LIMIT[key[1]]) for each in limit_sets) for key in bounds
    }


def _as_targets(limits: Limits) -> dict[str, Any]:
    """The limits in the form of a [targets] table."""
    tables: dict[str, Any] = {}
    for (name, bound), limit in limits.items():
        tables.setdefault(name, {})[bound] = limit
    return tables


def _warn_of_unused_structures(structures: Iterable[Structure], sections: Iterable[Section]) -> tuple[str, ...]:
    governing = {each.name for section in sections for each in section.set_by.values()}
    text = "The structure {name} tightens no section's limit; check its chainages and its settlement."
    names = dict.fromkeys(structure.name for structure in structures)
    return tuple(Message(text, name=name) for name in names if name not in governing)
