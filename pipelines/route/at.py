"""One section of a route by itself, as a checker would redo it, and the command that does so."""

import re
from pathlib import PurePath

from pilenet.pipelines.route.zones import SolvedSection
from pilenet.results.language.language import catalogue
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Message
from pilenet.studies.faults import blaming
from pilenet.studies.route.chainage import alignments_meant, prefix_of, read_chainage, rounded
from pilenet.studies.route.headers import PILE_TYPE
from pilenet.studies.route.pile_types import type_named
from pilenet.studies.route.sections import Route, Section, read_route
from pilenet.studies.study import Study

_NEEDS_NO_QUOTES = re.compile(r"[\w+=.,:/-]+")


def study_at(study: Study, chainage: str, pile_type: str | None) -> tuple[Study, dict[str, str]]:
    """The study of the section at a chainage, and where the inputs that its row gives came from."""
    route = read_route(study, catalogue("zh")["names"])
    with blaming(f"--at {chainage}"):
        section = _of_type(route, _choices_at(route, chainage), pile_type)
    table = study.route and study.route.sections
    file = PurePath(table).name if isinstance(table, str) else "[[route.sections]]"
    name = ", ".join(filter(None, [study.name, section.span, section.pile_type]))
    row = Message("{file}, row {row}", file=file, row=section.row.number)
    return section.study().updated(name=name), dict.fromkeys(section.row.inputs, row)


def command(route: Route, solved: SolvedSection, name: str = "solve") -> str:
    """The command that gives a section's numbers again, in the study's folder."""
    section, design = solved.section, solved.design
    settings = {PILE_TYPE: section.pile_type} if section.pile_type else {}
    settings |= {axis.name: _as_typed(design.values[axis.name]) for axis in design.study.search}
    middle = section.alignment(rounded((section.start + section.end) / 2))
    words = ["pilenet", name, PurePath(route.study.provenance.file).name]
    words += [f"--at={middle}"] if middle.startswith("-") else ["--at", middle]
    words += [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    # Double quotes are the only kind that every shell reads.
    return " ".join(word if _NEEDS_NO_QUOTES.fullmatch(word) else f'"{word}"' for word in words)


def _as_typed(value: float | bool | str) -> str:
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")


def _choices_at(route: Route, chainage: str) -> tuple[Section, ...]:
    """A joint belongs to the section that begins there."""
    metres = read_chainage(chainage)
    lines = alignments_meant(prefix_of(chainage), route.alignments)
    on_lines = [choices for choices in route.choices if choices[0].alignment in lines]
    found = {choices[0].alignment: choices for choices in on_lines if choices[0].start <= metres <= choices[0].end}
    if len(found) > 1:
        raise InputError(f"several alignments pass there; write {' or '.join(line(metres) for line in found)}.")
    if found:
        return found.popitem()[1]
    nearest = min((choices[0] for choices in on_lines), key=lambda each: max(each.start - metres, metres - each.end))
    raise InputError(f"no section lies there; the nearest is {nearest.span}.")


def _of_type(route: Route, choices: tuple[Section, ...], wanted: str | None) -> Section:
    names = [each.pile_type for each in choices]
    if wanted is None and len(choices) > 1:
        raise InputError(
            f"this section may take any of the pile types {', '.join(names)}. Name one, as in --set "
            f"{PILE_TYPE}={names[0]}; the route prints each zone's command."
        )
    name = names[0] if wanted is None else type_named(wanted, route.pile_types)
    if name in names:
        return choices[names.index(name)]
    if name:
        raise InputError(f'{choices[0].row.place} gives this section the pile type "{names[0]}", not "{name}".')
    remedy = suggest(str(wanted), names) if names[0] else "The route lists none."
    raise InputError(f'there is no pile type "{wanted}". {remedy}')
