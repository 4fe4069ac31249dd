"""What heads each column, where a header has several rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import MEASURES
from pilenet.studies.soil.headings import Heading, interpret, statistic_of, tokenize
from pilenet.studies.soil.soft_headings import SOFT_GROUND_VOCABULARY, interpret_for_soft_ground
from pilenet.studies.soil.vocabulary import UNMISTAKABLE, VOCABULARY, Kind, Vocabulary
from pilenet.studies.tables.cells import fold, is_missing, printable, quoted
from pilenet.studies.tables.sheet import MAX_COLUMNS, Row, Sheet, column_letter
from pilenet.studies.tables.units import is_unit, unit_factor

# Columns that share the header above them, as c and φ share the name of their test.
_PAIRS = ({"cohesion", "friction_angle"}, {"qsik", "qpk"}, {"top_depth", "base_depth"})

_NO_UNIT_NAMED = Message("it names no unit, and the symbol has other meanings")
_OTHER_MEANINGS = Message("its header has other meanings too")
_MAY_BE_SATURATED = re.compile("(γ|gamma)s|sat(urated)?|饱和", re.IGNORECASE)
_GRADING = re.compile(r"\bd ?_?[136]0\b|颗粒|grading", re.IGNORECASE)
_NO_UNIT = re.compile(r"^-+$|[(\[] ?(-+|1|/)? ?[)\]]|dimensionless|unitless|无量纲", re.IGNORECASE)

# A column's text in each row of the header.
Stack = list[str]


@dataclass(frozen=True)
class HeadedColumn:
    """A table's column. `parts` are its text in each row of the header, and `heading` is what they mean.

    `soft` is their second reading, as one of the soft-ground fields.
    """

    index: int
    parts: tuple[str, ...]
    heading: Heading = field(compare=False)
    soft: Heading = field(default=Heading(), compare=False)

    @property
    def header(self) -> str:
        return printable(" ".join(self.parts))

    @property
    def symbol(self) -> str:
        """The letters of the header's last row, units apart."""
        named = [fold(part) for part in self.parts if not is_unit(part.strip("()[]"))]
        return re.sub(r"[(\[].*|[\W_]", "", named[-1]) if named else ""

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def fields(self) -> dict[str, str]:
        """What a message needs to name the column."""
        return {"letter": self.letter, "header": quoted(self.header)}

    def __str__(self) -> str:
        return f"column {self.letter} {quoted(self.header)}" if self.parts else f"column {self.letter}"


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
        soft = Heading() if heading.certain else interpret_for_soft_ground(parts)
        if heading.certain and heading.field in MEASURES:
            heading = _under_own_name(_dimensionless_c(heading, stack), name, parts, VOCABULARY)
            if widest[index] != stack:
                heading = _under_possible_group(heading, interpret, _parts(widest[index]))
        elif soft.certain:
            soft = _under_own_name(soft, name, parts, SOFT_GROUND_VOCABULARY)
            if widest[index] != stack:
                soft = _under_possible_group(soft, interpret_for_soft_ground, _parts(widest[index]))
        columns.append(HeadedColumn(index, parts, heading, soft))
    return _with_doubts_from_neighbours(columns)


def _dimensionless_c(heading: Heading, stack: Stack) -> Heading:
    """Dutch tables head a compression constant C [-]."""
    if heading.field != "cohesion" or heading.units or not any(_NO_UNIT.search(fold(cell)) for cell in stack):
        return heading
    if any(token.kind is Kind.WORD for token in tokenize(_parts(stack))):
        return heading
    return replace(heading, doubt=Message("it is marked as having no unit, as a compression constant is"))


def _with_doubts_from_neighbours(columns: list[HeadedColumn]) -> list[HeadedColumn]:
    """A bare symbol may mean something else in the company that it keeps."""
    fields = {heading.field for each in columns for heading in (each.heading, each.soft) if heading.certain}
    grading = any(_GRADING.search(fold(each.header)) for each in columns)
    koppejan = any(each.symbol.lower() == "cp" for each in columns)
    # US programs type Ccε and Cαε as Cce and Cae.
    e_is_strain = any(each.symbol.lower() == "cce" for each in columns)
    result = []
    for column in columns:
        heading, soft = column.heading, column.soft
        if koppejan and column.symbol in ("C", "Cp", "Cs") and not heading.units:
            doubt: str = Message("it stands beside Cp, and may be one of Koppejan's constants")
            heading, soft = replace(heading, doubt=doubt, rival=False), replace(soft, doubt=doubt)
        elif column.symbol == "cref" and heading.field is None:
            plaxis = "youngs_modulus" in fields and not fields & {"modulus", "mv", "compressibility", "cohesion"}
            doubt = "" if plaxis else Message("{words} is not understood there", words=quoted("cref"))
            heading = replace(heading, field="cohesion", doubt=doubt)
        elif soft.certain and soft.field == "secondary_index" and (e_is_strain or not column.symbol.endswith("e")):
            soft = _index_or_strain(soft, fields)
        elif (
            soft.field is None and "saturated_unit_weight" not in fields and _MAY_BE_SATURATED.fullmatch(column.symbol)
        ):
            soft = replace(heading, field="saturated_unit_weight", look_alike="", doubt=_OTHER_MEANINGS, rival=False)
        elif soft.certain and column.symbol.lower() == "ch" and not soft.units:
            soft = soft if _follows_cv(column, columns) else replace(soft, doubt=_NO_UNIT_NAMED)
        elif soft.certain:
            soft = replace(soft, doubt=_doubt_of_symbol(column.symbol.lower(), soft, fields, grading))
        result.append(replace(column, heading=heading, soft=soft))
    return result


def _follows_cv(column: HeadedColumn, columns: list[HeadedColumn]) -> bool:
    """A bare Ch is a chainage, or in an unknown unit, unless it comes after a cv in the usual one."""
    headings = [each.heading for each in columns[: column.index] if each.heading.field == "cv"]
    return any(all(unit_factor(unit, MEASURES["cv"].unit) == 1 for unit in each.units) for each in headings)


def _index_or_strain(soft: Heading, fields: set[str | None]) -> Heading:
    """Cα is a change of void ratio beside Cc. Beside CR, as in Dutch tables, it is a strain."""
    by_strain = "compression_ratio" in fields and "compression_index" not in fields
    if "secondary_strain" in fields or not (by_strain or soft.units):
        return soft
    if by_strain and "void_ratio" not in fields:
        return replace(soft, field="secondary_strain")
    doubt = Message("it may be a change of void ratio (secondary_index) or a strain (secondary_strain)")
    return replace(soft, doubt=doubt, rival=True)


def _doubt_of_symbol(symbol: str, soft: Heading, fields: set[str | None], grading: bool) -> str:
    has_index, has_ratio = "compression_index" in fields, "recompression_ratio" in fields
    if soft.field == "compression_ratio":
        miscased = not has_ratio and "recompression_index" not in fields and (has_index or bool(soft.units))
    else:
        miscased = has_ratio and not has_index and "compression_ratio" not in fields
    if symbol == "cr" and miscased:
        return Message("CR may be the ratio Cc/(1 + e0), the index Cr in capitals, or core recovery")
    if symbol in ("cu", "cc") and grading:
        return Message("it may be a coefficient of the grading curve")
    if "%" in soft.units and soft.field in ("compression_index", "recompression_index"):
        return Message("an index is not given in per cent")
    if not soft.units and symbol == "e":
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


def _under_own_name(heading: Heading, name: tuple[str, ...], parts: tuple[str, ...], vocabulary: Vocabulary) -> Heading:
    """Words over one column only are its name, not a group's: "Slope angle" over β says what β is."""
    tokens = tokenize(parts, vocabulary)
    if any(token.kind in (Kind.WORD, Kind.EDGE) or UNMISTAKABLE.fullmatch(token.text) for token in tokens):
        return heading
    for token in tokens:
        if token.kind is Kind.UNKNOWN and parts[token.part] in name:
            return replace(heading, doubt=Message("{words} is not understood there", words=quoted(parts[token.part])))
    return heading


def _under_possible_group(
    heading: Heading, read: Callable[[tuple[str, ...]], Heading], parts: tuple[str, ...]
) -> Heading:
    """Nothing shows where an unmerged group ends, which matters if it would change the column's meaning or unit."""
    grouped, usual = read(parts), MEASURES[heading.field or ""].unit
    rescaled = not heading.units and any(unit_factor(unit, usual) not in (None, 1) for unit in grouped.units)
    if grouped.field == heading.field and (rescaled or not grouped.certain):
        return replace(
            heading,
            doubt=Message("it may come under {group}, which heads a column to its left", group=quoted(parts[0])),
        )
    return heading
