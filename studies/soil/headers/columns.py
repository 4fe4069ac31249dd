"""What each column's header means, given the rows above it and the columns beside it."""

import re
from dataclasses import replace

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import MEASURES, SOFT_GROUND_FIELDS
from pilenet.studies.soil.headers.curves import curve_pressures
from pilenet.studies.soil.headers.headings import interpret, statistic_of, tokenize, unknown_words
from pilenet.studies.soil.headers.vocabulary import HOLE_NAME, UNMISTAKABLE, VAGUER, Kind
from pilenet.studies.soil.messages import NOT_UNDERSTOOD
from pilenet.studies.soil.table import FoundTable, HeadedColumn, Heading
from pilenet.studies.tables.cells import fold, is_missing, quoted
from pilenet.studies.tables.sheet import MAX_COLUMNS, Row, Sheet
from pilenet.studies.tables.units import unit_factor

# Columns that share the header above them, as c and φ share the name of their test.
_PAIRS = ({"cohesion", "friction_angle"}, {"qsik", "qpk"}, {"cv", "ch"}, {"top_depth", "base_depth"})

_NO_UNIT_NAMED = Message("it names no unit, and the symbol has other meanings")
_OTHER_MEANINGS = Message("its header has other meanings too")
_MAY_BE_SATURATED = re.compile("(γ|gamma)s|sat(urated)?|饱和", re.IGNORECASE)
_GRADING = re.compile(r"\bd ?_?[136]0\b|颗粒|grading", re.IGNORECASE)
_NO_UNIT = re.compile(r"^-+$|[(\[] ?(-+|1|/)? ?[)\]]|dimensionless|unitless|无量纲", re.IGNORECASE)

# A column's text in each row of the header.
Stack = list[str]


def head_columns(sheet: Sheet, header: list[Row], main: int) -> list[HeadedColumn]:
    """The columns under a header. `main` indexes the row that names them; any rows above it name groups of them."""
    width = min(max(index + 1 for row in header for index, cell in enumerate(row.cells) if cell), MAX_COLUMNS)
    stacks = [[sheet.shown_at(row, index) for row in header] for index in range(width)]
    widest = stacks
    if not any(sheet.merge_at(row.number, index) for row in header for index in range(width)):
        stacks, widest = _carry_groups(stacks, main)
    columns = []
    for index, stack in enumerate(stacks):
        parts = _parts(stack)
        neighbours = stacks[max(index - 1, 0) : index] + stacks[index + 1 : index + 2]
        unshared = [cell for level, cell in enumerate(stack) if all(cell != other[level] for other in neighbours)]
        name = _parts([cell for cell in stack[main:] if cell in unshared])
        heading = interpret(parts)
        if heading.certain and heading.field in MEASURES:
            heading = _under_own_name(_dimensionless_c(heading, stack), name, parts)
            if widest[index] != stack:
                heading = _under_possible_group(heading, _parts(widest[index]))
        columns.append(HeadedColumn(index, parts, heading))
    columns = _with_curve(columns)
    fields = {each.heading.field for each in columns if each.heading.certain}
    return [replace(each, heading=_among_neighbours(each, columns, fields)) for each in columns]


def bare_holes(table: FoundTable) -> list[HeadedColumn]:
    """The columns that are headed by a borehole's name, with nothing to say what they hold."""
    return [each for each in table.columns if each.heading.field is None and HOLE_NAME.match(fold(each.header))]


def _dimensionless_c(heading: Heading, stack: Stack) -> Heading:
    """Dutch tables head a compression constant C [-]."""
    if heading.field != "cohesion" or heading.units or not any(_NO_UNIT.search(fold(cell)) for cell in stack):
        return heading
    if any(token.kind is Kind.WORD for token in tokenize(_parts(stack))):
        return heading
    return replace(heading, doubt=Message("it is marked as having no unit, as a compression constant is"))


def _with_curve(columns: list[HeadedColumn]) -> list[HeadedColumn]:
    """The points of an e–p curve give no field of their own, except that the point at 0 kPa may be the void ratio."""
    voids = [each for each in columns if each.heading.certain and each.heading.field == "void_ratio"]
    marked = list(columns)
    for index, pressure in curve_pressures(columns).items():
        is_initial = pressure == 0 and (columns[index] in voids or not voids)
        marked[index] = replace(
            columns[index], heading=Heading("void_ratio" if is_initial else None), pressure=pressure
        )
    return marked


def _among_neighbours(column: HeadedColumn, columns: list[HeadedColumn], fields: set[str | None]) -> Heading:
    """The meaning of a bare symbol may depend on the other columns, which surely give the `fields`."""
    heading, symbol = column.heading, column.symbol

    def resolve_path(other: str) -> bool:
        return any(each.symbol.lower() == other for each in columns)

    if symbol in ("C", "Cp", "Cs") and resolve_path("cp") and not heading.units:
        return replace(
            heading, doubt=Message("it stands beside Cp, and may be one of Koppejan's constants"), rival=False
        )
    if symbol == "cref" and heading.field is None:
        plaxis = "youngs_modulus" in fields and not fields & {"modulus", "mv", "compressibility", "cohesion"}
        doubt = "" if plaxis else Message(NOT_UNDERSTOOD, words=quoted("cref"))
        return replace(heading, field="cohesion", doubt=doubt)
    if symbol in ("eini", "einit", "E0") and "void_ratio" not in fields and not (heading.units or heading.certain):
        in_capitals = any(each.symbol == "CC" for each in columns) or not any(
            re.search("[a-z]", each.symbol) for each in columns
        )
        return Heading("void_ratio") if symbol != "E0" or in_capitals else heading
    if symbol.lower() == "compressioncurve":
        return Heading("compression_curve")
    if (
        heading.field in (None, "unit_weight")
        and "saturated_unit_weight" not in fields
        and _MAY_BE_SATURATED.fullmatch(symbol)
    ):
        return replace(heading, field="saturated_unit_weight", look_alike="", doubt=_OTHER_MEANINGS, rival=False)
    if not (heading.certain and heading.field in SOFT_GROUND_FIELDS):
        return heading
    # US programs type Ccε and Cαε as Cce and Cae.
    if heading.field == "secondary_index" and (resolve_path("cce") or not symbol.endswith("e")):
        return _index_or_strain(heading, fields)
    return replace(heading, doubt=_doubt_of_symbol(column, columns, fields))


def _follows_cv(column: HeadedColumn, columns: list[HeadedColumn]) -> bool:
    """A bare Ch is a chainage, or in an unknown unit, unless it comes after a cv in the usual one."""
    headings = [each.heading for each in columns[: column.index] if each.heading.field == "cv"]
    return any(all(unit_factor(unit, MEASURES["cv"].unit) == 1 for unit in each.units) for each in headings)


def _index_or_strain(heading: Heading, fields: set[str | None]) -> Heading:
    """Cα is a change of void ratio beside Cc. Beside CR, as in Dutch tables, it is a strain."""
    by_strain = "compression_ratio" in fields and "compression_index" not in fields
    if "secondary_strain" in fields or not (by_strain or heading.units):
        return heading
    if by_strain and "void_ratio" not in fields:
        return replace(heading, field="secondary_strain")
    doubt = Message("it may be a change of void ratio ({key:secondary_index}) or a strain ({key:secondary_strain})")
    return replace(heading, doubt=doubt, rival=True)


def _doubt_of_symbol(column: HeadedColumn, columns: list[HeadedColumn], fields: set[str | None]) -> str:
    heading, symbol = column.heading, column.symbol.lower()
    has_index, has_ratio = "compression_index" in fields, "recompression_ratio" in fields
    if heading.field == "compression_ratio":
        miscased = not has_ratio and "recompression_index" not in fields and (has_index or bool(heading.units))
    else:
        miscased = has_ratio and not has_index and "compression_ratio" not in fields
    if symbol == "cr" and miscased:
        return Message("CR may be the ratio Cc/(1 + e0), the index Cr in capitals, or core recovery")
    if symbol in ("cu", "cc") and any(_GRADING.search(fold(each.header)) for each in columns):
        return Message("it may be a coefficient of the grading curve")
    if "%" in heading.units and heading.field in ("compression_index", "recompression_index"):
        return Message("an index is not given in per cent")
    if not heading.units and (symbol == "e" or (symbol == "ch" and not _follows_cv(column, columns))):
        return _NO_UNIT_NAMED
    return ""


def _parts(stack: Stack) -> tuple[str, ...]:
    return tuple(dict.fromkeys(cell for cell in stack if not is_missing(cell)))


def _carry_groups(stacks: list[Stack], main: int) -> tuple[list[Stack], list[Stack]]:
    """Saving as CSV leaves a merged header in its first column only, so carry it on to the right.

    Returns the stacks with the groups that they surely have, and with those that they may have.
    """
    sure, widest = stacks[:1], stacks[:1]
    for stack in stacks[1:]:
        level = next((level for level, cell in enumerate(stack) if cell), 0)
        left = sure[-1]
        # An ungrouped column would have its name in the main row.
        belongs = level > main or _needs_group(stack, left, level)
        sure.append(left[:level] + stack[level:] if left[level] and belongs else stack)
        widest.append(widest[-1][:level] + stack[level:] if level <= main else sure[-1])
    return sure, widest


def _needs_group(stack: Stack, left: Stack, level: int) -> bool:
    pair = {interpret((stack[level],)).field, interpret((left[level],)).field}
    return pair in _PAIRS or (interpret(_parts(stack)).field is None and bool(statistic_of(stack[level])))


def _under_own_name(heading: Heading, name: tuple[str, ...], parts: tuple[str, ...]) -> Heading:
    """Words over one column only are its name, not a group's: "Slope angle" over β says what β is."""
    tokens = tokenize(parts)
    if any(token.kind in (Kind.WORD, Kind.EDGE) or UNMISTAKABLE.fullmatch(token.text) for token in tokens):
        return heading
    for token in unknown_words(tokens, heading.field):
        if parts[token.part] in name:
            return replace(heading, doubt=Message(NOT_UNDERSTOOD, words=quoted(parts[token.part])))
    return heading


def _under_possible_group(heading: Heading, parts: tuple[str, ...]) -> Heading:
    """Nothing shows where an unmerged group ends, which matters if it would change the column's meaning or unit."""
    grouped, usual = interpret(parts), MEASURES[heading.field or ""].unit
    rescaled = not heading.units and any(unit_factor(unit, usual) not in (None, 1) for unit in grouped.units)
    narrowed = heading.field in VAGUER.get(grouped.field or "", ())
    if narrowed or (grouped.field == heading.field and (rescaled or not grouped.certain)):
        return replace(
            heading,
            doubt=Message("it may come under {group}, which heads a column to its left", group=quoted(parts[0])),
            rival=rescaled,
        )
    return heading
