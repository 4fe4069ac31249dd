"""The columns that the user chooses, with `--column NAME=HEADER` or under `columns` in a study."""

import re

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.studies.soil.fields import GEOMETRY, LABELS, MEASURES, MISTAKEN_FOR, SOFT_GROUND_FIELDS, STATISTIC
from pilenet.studies.soil.messages import column_option, listing
from pilenet.studies.soil.table import HeadedColumn, NamedTable
from pilenet.studies.tables.cells import fold, quoted

# The user may take any field of a set for another, whatever the header seems to say.
_INTERCHANGEABLE = (
    set(GEOMETRY),
    {"compression_ratio", "compression_index", "recompression_ratio", "recompression_index"},
    {"secondary_strain", "secondary_index"},
    {"unit_weight", "saturated_unit_weight"},
    {"density", "saturated_density"},
    {"cv", "ch"},
)


def check_names(choices: dict[str, str]) -> None:
    known = [*MEASURES, *LABELS, STATISTIC]
    for name in choices:
        if name not in known:
            raise InputError(f"No column can be read as {quoted(name)}. {suggest(name, known)}")


def take_chosen(named: NamedTable) -> None:
    """Give each field the column that the user chose for it, or list the reason why it cannot have it."""
    for name, header in named.choices.items():
        if not header or name == STATISTIC:
            continue
        matches = _matches(named.table.columns, name, header)
        if fault := _objection(named, name, matches):
            named.refused.add(name)
            named.messages.faults.append(fault)
        else:
            named.used[name] = matches[0]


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
    return f", or leave it out with --column {name}=" if optional else ""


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


def _objection(named: NamedTable, name: str, matches: list[HeadedColumn]) -> str:
    if not matches:
        header, headers = named.choices[name], [each.header for each in named.table.columns if each.parts]
        return f"no column is headed {quoted(header)}, for {name}. {suggest(header, headers)}"
    if len(matches) > 1:
        return ask_to_choose(name, matches)
    if name not in MEASURES:
        return ""
    column, heading = matches[0], matches[0].heading
    if other := next((key for key, each in named.used.items() if each is column), None):
        return f"{column} cannot be both {other} and {name}."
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
