"""Units that a title, a note or a sheet's name states, and that the columns were not read in."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pilenet.studies.soil.fields import GEOMETRY, MEASURES
from pilenet.studies.soil.headers.choices import is_chosen, split_unit, unit_option
from pilenet.studies.soil.headers.headings import of_kind, tokenize
from pilenet.studies.soil.headers.vocabulary import POWER, Kind
from pilenet.studies.soil.messages import column_option
from pilenet.studies.soil.table import FoundTable, HeadedColumn, NamedTable
from pilenet.studies.tables.cells import fold, parse_number, quoted
from pilenet.studies.tables.units import UNIT_PATTERN, is_us_unit, unit_factor

_MULTIPLE = rf"{POWER.replace(' ', ' ?')}|(?:(?<=in |of )|(?<=[x×:] )|(?<=[x×:为以是位(]))(?:100+|0\.0*1)"
_KNOWN = rf"(?!度|°)(?:{UNIT_PATTERN})"
_UNKNOWN = r"(?<=in )[a-z]+/[a-z]+\^?[23]|(?:multiplied|divided) by|[乘除]以(?= ?10)"
_UNIT = re.compile(
    rf"(?:({_MULTIPLE})|(\d))? ?(?<![a-z/])(?:({_KNOWN})(?![a-z\d/])|(imperial|us customary|英制)|{_UNKNOWN})",
    re.IGNORECASE,
)
_IS_SENTENCE = re.compile(r"\bin\b|\bunits?\b|单位|[为以]", re.IGNORECASE)
_OF_ALL = re.compile(r"\b(all|units?)\b|单位", re.IGNORECASE)
# Words for several fields at once, which no header has.
_SUBJECTS = {
    r"modul|stiffness|模量|\bE(s|oed|ref)?\b": {"modulus", "youngs_modulus"},
    "thickness|厚": {"thickness"},
    "depth|深": {"top_depth", "base_depth", "depth_range"},
    "strength|cohesion|强度": {"cohesion", "undrained_strength", "base_strength"},
    "weight|densit": {"unit_weight", "saturated_unit_weight"},
}
# No profile is thinner than this [m], so its numbers are not in the millimetres of "Settlements in mm".
_THINNEST = 0.5


class _Statement(NamedTuple):
    """A unit in a text. `fields` are those that the words beside it name; with none, it may be meant for any."""

    place: str
    text: str
    unit: str
    fields: set[str]
    # Whether the text is about this table, so that a unit counts even where it names no field.
    is_near: bool

    def factor(self, name: str) -> float:
        """What turns the unit into a field's, 0 if it is of another kind, or NaN if it is not known."""
        if self.unit == "UNIT":
            return math.nan if name in self.fields else 0
        _, unit, scale = split_unit(f"x ({self.unit})")
        return scale * (unit_factor(unit, MEASURES[name].unit) or 0)


def check_stated_units(named: NamedTable) -> None:
    """List a fault for each column that the text around the table puts in another unit."""
    statements = _statements(named.table)
    for name, column in named.used.items():
        if name not in MEASURES or column.index in named.messages.units_in_cells:
            continue
        units, usual = column.heading.units, MEASURES[name].unit
        if units and is_chosen(named, name):
            continue
        fitting = [each for each in statements if each.factor(name)]
        about = [each for each in fitting if name in each.fields]
        if not (about or units or usual == "-"):
            about = [each for each in fitting if each.is_near and (not each.fields or name in GEOMETRY)]
            # A list such as "Units: kPa, MPa" has the usual unit too.
            lists = {each.text for each in about if each.factor(name) == 1 and not each.fields}
            about = [each for each in about if each.text not in lists and _is_possible(named, name, column, each)]
        read_in = column.heading.scale * ((unit_factor(units[0], usual) or 1) if units else 1)
        if other := next((each for each in about if not math.isclose(each.factor(name), read_in)), None):
            problem = f"{other.place} says {quoted(other.text)}, but {column}"
            if units:
                cure = f"is in {units[0]}. Correct one, or confirm the header with {column_option(name, column.header)}"
            else:
                stated, default = (unit_option(name, column, unit, named.table.columns) for unit in (other.unit, usual))
                cure = f"names no unit. If it is in {other.unit}, say so with {stated}; if not, use {default}"
            named.messages.faults.append(f"{problem} {cure}.")


def _is_possible(named: NamedTable, name: str, column: HeadedColumn, statement: _Statement) -> bool:
    values = [abs(parse_number(row.at(column.index)) or 0) * statement.factor(name) for row in named.rows]
    if name in GEOMETRY:
        return not 0 < sum(values) < _THINNEST
    return 2 * sum(bool(value and MEASURES[name].admits(value)) for value in values) > sum(map(bool, values))


@lru_cache(maxsize=4)  # A route reads every hole of one table in turn.
def _statements(table: FoundTable) -> list[_Statement]:
    texts = {(f"row {row.number}", row.text, True): None for row in table.above}
    texts["the sheet's name", table.sheet.name, True] = None
    read = {each.index for each in table.columns if each.heading.field}
    for row in (*table.header, *table.body):
        if row not in table.header and not any(parse_number(cell) is not None for cell in row.cells[1:]):
            texts[f"row {row.number}", row.text, True] = None
            continue
        # A remark beside a layer is most often about that layer.
        for index, cell in enumerate(row.cells):
            if index not in read and _IS_SENTENCE.search(cell):
                texts[f"row {row.number}", cell, bool(_OF_ALL.search(cell))] = None
    for sheet in (each for each in table.sheet_notes if each is not table.sheet):
        texts |= {(f"sheet {quoted(sheet.name)}, row {row.number}", row.text, False): None for row in sheet.rows}
    return [
        _Statement(place, text, unit, fields, is_near)
        for place, text, is_near in texts
        for unit, fields in _units_in(text)
    ]


def _units_in(text: str) -> Iterator[tuple[str, set[str]]]:
    """Each unit, with the fields that are named before it, or after it as in "kPa for moduli"."""
    for sentence in re.split(r"[;。]|\. ", fold(text[:2000]).replace("_", " ").replace("(in)", "(inch)")):
        matches = list(_UNIT.finditer(sentence))
        for before, match, after in zip([None, *matches], matches, [*matches[1:], None], strict=False):
            multiple, is_amount, unit, system = match.groups()
            if system:
                yield from ((each, set()) for each in ("ft", "pcf", "tsf", "ft2/day"))
                continue
            unit = (unit or "UNIT").replace("^", "")
            # "A surcharge of 20 kPa" states no unit, but "water at 6 ft" shows a log in feet.
            if is_amount and not (is_us_unit(unit) and "in" not in unit.lower()):
                continue
            lead = sentence[before.end() if before else 0 : match.start()]
            tail = sentence[match.end() : after.start() if after else None]
            words = "" if is_amount else tail if tail.startswith(" for ") else lead
            fields = {field for pattern, each in _SUBJECTS.items() if re.search(pattern, words, re.I) for field in each}
            fields |= {token.value for token in of_kind(tokenize((words[-150:],)), Kind.WORD, Kind.SYMBOL)}
            statement = _Statement("", "", f"{multiple} {unit}" if multiple else unit, fields, True)
            fields = {field for field in fields if field in MEASURES and statement.factor(field)}
            # These are also common words.
            if fields or unit.lower() not in ("bar", "bars", "foot") or re.search(r"(\bin|[(:,位]) ?$", lead, re.I):
                yield statement.unit, fields
