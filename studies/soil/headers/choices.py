"""The columns that the user chooses, with `--column NAME=HEADER` or under `columns` in a study."""

import re
from dataclasses import replace

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.studies.soil.fields import (
    GEOMETRY,
    HIDDEN,
    LABELS,
    MEASURES,
    MISTAKEN_FOR,
    ROW_CHOICES,
    SOFT_GROUND_FIELDS,
    STRUCK,
)
from pilenet.studies.soil.headers.vocabulary import CONE, DECIDED_BY_UNIT, POWER, WEIGHTS
from pilenet.studies.soil.messages import column_option, listing
from pilenet.studies.soil.table import HeadedColumn, NamedTable
from pilenet.studies.tables.cells import fold, parse_number, quoted
from pilenet.studies.tables.units import UNIT_PATTERN, unit_factor

# The user may take any field of a set for another, whatever the header seems to say.
_INTERCHANGEABLE = (
    set(GEOMETRY),
    {"compression_ratio", "compression_index", "recompression_ratio", "recompression_index"},
    {"secondary_strain", "secondary_index"},
    {"unit_weight", "saturated_unit_weight"},
    {"density", "saturated_density"},
    {"cv", "ch"},
)
_WITH_UNIT = re.compile(
    rf"(.+?) ?[(\[](?:({POWER.replace(' ', ' ?')})|([\d.]*\d))?? ?({UNIT_PATTERN}|-)[)\]]", re.IGNORECASE
)


def check_names(choices: dict[str, str]) -> None:
    known = [*MEASURES, *LABELS, *ROW_CHOICES]
    for name, choice in choices.items():
        if name not in known:
            raise InputError(f"No column can be read as {quoted(name)}. {suggest(name, known)}")
        if name in (HIDDEN, STRUCK) and choice not in ("skip", "read"):
            raise InputError(f'{name} must be "skip" or "read", not {quoted(choice)}.')


def split_unit(choice: str) -> tuple[str, str, float]:
    """A choice's header, the unit in brackets after it, and the multiple of that unit.

    >>> split_unit("Cv (10-3 cm2/s)"), split_unit("Es (1-2)")
    (('Cv', 'cm2/s', 0.001), ('Es (1-2)', '', 1.0))
    """
    if not (match := _WITH_UNIT.fullmatch(fold(choice))):
        return choice, "", 1.0
    header, power, multiple, unit = match.groups()
    scale = 10.0 ** int(re.sub(r"^\D*(10|1e)|[ ^]", "", power.lower())) if power else parse_number(multiple or "1")
    return (header, unit.replace("^", ""), scale) if scale else (choice, "", 1.0)


def unit_option(name: str, column: HeadedColumn, unit: str, columns: list[HeadedColumn]) -> str:
    """The option that gives a column its unit. It names the column by letter if the header would find another."""
    is_plain = _matches(columns, name, column.header) == [column] and not _matches(
        columns, name, f"{column.header} ({unit})"
    )
    return column_option(name, f"{column.header if is_plain else f'column {column.letter}'} ({unit})")


def take_chosen(named: NamedTable) -> None:
    """Give each field the column that the user chose for it, or list the reason why it cannot have it."""
    columns = named.table.columns
    for name, choice in named.choices.items():
        if not choice or name in ROW_CHOICES:
            continue
        header, unit, scale = (choice, "", 1.0) if _matches(columns, name, choice) else split_unit(choice)
        matches = _matches(columns, name, header)
        if fault := _objection(named, name, matches, unit):
            named.refused.add(name)
            named.messages.faults.append(fault)
            continue
        heading = matches[0].heading
        if unit and (heading.unknown_unit or not heading.units):
            heading = replace(heading, units=(unit,), scale=scale, unknown_unit="")
        if name in WEIGHTS and any(unit_factor(each, MEASURES[DECIDED_BY_UNIT[name]].unit) for each in heading.units):
            name = DECIDED_BY_UNIT[name]
        named.used[name] = replace(matches[0], heading=heading)


def is_chosen(named: NamedTable, name: str) -> bool:
    """Whether the user named a field's column, which settles a doubt about it."""
    return bool(named.choices.get(name) or (name in WEIGHTS and named.choices.get(DECIDED_BY_UNIT[name])))


def take_label(named: NamedTable, name: str) -> HeadedColumn | None:
    """Give a text field, such as the ID or the name, its best column, unless the user has chosen."""
    if name not in named.choices and name not in named.used:
        if columns := [each for each in free_columns(named, name) if any(row.at(each.index) for row in named.rows)]:
            named.used[name] = min(columns, key=lambda column: column.heading.rank)
    return named.used.get(name)


def free_columns(named: NamedTable, name: str) -> list[HeadedColumn]:
    """The columns whose header suggests a field, and that no field has taken yet."""
    return [each for each in named.table.columns if each.heading.field == name and each not in named.used.values()]


def is_in_header(text: str, column: HeadedColumn) -> bool:
    """Whether text is a whole row, word or test of a header: 快剪 is in 快剪φ, but not in 固结快剪φ."""
    pieces = [*column.parts, *re.split(r"[ ()\[\]]", fold(column.header)), column.heading.test]
    return _plain(text) in map(_plain, pieces)


def ask_to_choose(name: str, columns: list[HeadedColumn]) -> str:
    # The example has no real header, as that would recommend one.
    return (
        f"{name} could be {listing(map(str, columns), ' or ')}. Choose one with {column_option(name, 'HEADER')}, "
        f"giving its header, a word that only it has, or its letter{offer_to_leave_out(name)}."
    )


def offer_to_leave_out(name: str) -> str:
    optional = name in MEASURES and (name not in LAYER_COLUMNS or not LAYER_COLUMNS[name].required)
    return f", or leave it out with {column_option(name, '')}" if optional else ""


def _plain(text: str) -> str:
    return fold(text).casefold().replace(" ", "")


def _matches(columns: list[HeadedColumn], name: str, header: str) -> list[HeadedColumn]:
    alike = [each for each in columns if each.heading.field == name]
    return (
        [each for each in columns if header == f"column {each.letter}"]
        or [each for each in columns if each.header == header]
        or [each for each in columns if _plain(each.header) == _plain(header)]
        or [each for each in alike if is_in_header(header, each)]
        or [each for each in columns if is_in_header(header, each)]
        or [each for each in columns if header == each.letter]
        or [each for each in alike if _plain(header) in _plain(each.header)]
        or [each for each in columns if len(header) > 1 and _plain(header) in _plain(each.header)]
    )


def _objection(named: NamedTable, name: str, matches: list[HeadedColumn], unit: str) -> str:
    if not matches:
        header, headers = named.choices[name], [each.header for each in named.table.columns if each.parts]
        if _matches(named.table.columns, name, header.rpartition("(")[0].strip() or header):
            return f"{quoted(header)}, for {name}, does not end in a unit that pilenet knows, such as (ft) or (kPa)."
        return f"no column is headed {quoted(header)}, for {name}. {suggest(header, headers)}"
    if len(matches) > 1:
        return ask_to_choose(name, matches)
    if name not in MEASURES:
        return ""
    column, heading = matches[0], matches[0].heading
    if other := next((key for key, each in named.used.items() if each == column), None):
        return f"{column} cannot be both {other} and {name}."
    if unit and not heading.unknown_unit and any(unit_factor(each, unit) != 1 for each in heading.units):
        return f"{column} is in {heading.units[0]}, not {unit}. If the table is wrong, correct it."
    if CONE.fullmatch(column.symbol):
        return f"{column} cannot be {name}: it is a cone resistance."
    # Engineers write c for su and Es for Young's modulus, and a header in capitals makes e0 look like a modulus.
    loosely_headed = name in SOFT_GROUND_FIELDS and heading.field not in SOFT_GROUND_FIELDS
    if loosely_headed or (name == "void_ratio" and column.symbol in ("E", "E0") and not heading.units):
        return ""
    if quantity := heading.look_alike or MISTAKEN_FOR.get((heading.field, name)):
        return f"{column} cannot be {name}: it is {quantity}. If the header is wrong, correct it."
    if heading.certain and heading.field in MEASURES and heading.field != name:
        pair = {name, heading.field}
        # English has one phrase for a and mv.
        same_phrase = pair == {"mv", "compressibility"} and column.header.isascii()
        if not (same_phrase or any(pair <= fields for fields in _INTERCHANGEABLE)):
            return f"{column} is {heading.field}, not {name}. Use {column_option(heading.field, column.header)}."
    return ""
