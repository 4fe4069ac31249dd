"""What heads each column, where a header has several rows."""

from dataclasses import dataclass, replace

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import MEASURES
from pilenet.studies.soil.headings import Heading, interpret, statistic_of, tokenize
from pilenet.studies.soil.vocabulary import UNMISTAKABLE, Kind
from pilenet.studies.tables.cells import is_missing, printable, quoted
from pilenet.studies.tables.sheet import MAX_COLUMNS, Row, Sheet, column_letter
from pilenet.studies.tables.units import unit_factor

# Columns that share the header above them, as c and φ share the name of their test.
_PAIRS = ({"cohesion", "friction_angle"}, {"qsik", "qpk"}, {"top_depth", "base_depth"})

# A column's text in each row of the header.
Stack = list[str]


@dataclass(frozen=True)
class HeadedColumn:
    """A table's column. `parts` are its text in each row of the header, and `heading` is what they mean."""

    index: int
    parts: tuple[str, ...]
    heading: Heading

    @property
    def header(self) -> str:
        return printable(" ".join(self.parts))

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
        heading = interpret(parts)
        if heading.certain and heading.field in MEASURES:
            neighbours = stacks[max(index - 1, 0) : index] + stacks[index + 1 : index + 2]
            unshared = [cell for level, cell in enumerate(stack) if all(cell != other[level] for other in neighbours)]
            heading = _under_own_name(heading, _parts([cell for cell in stack[main:] if cell in unshared]), parts)
            if widest[index] != stack:
                heading = _under_possible_group(heading, _parts(widest[index]))
        columns.append(HeadedColumn(index, parts, heading))
    return columns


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
    for token in tokens:
        if token.kind is Kind.UNKNOWN and parts[token.part] in name:
            return replace(heading, doubt=Message("{words} is not understood there", words=quoted(parts[token.part])))
    return heading


def _under_possible_group(heading: Heading, parts: tuple[str, ...]) -> Heading:
    """Nothing shows where an unmerged group ends, which matters if it would change the column's meaning or unit."""
    grouped, usual = interpret(parts), MEASURES[heading.field or ""].unit
    rescaled = not heading.units and any(unit_factor(unit, usual) not in (None, 1) for unit in grouped.units)
    if grouped.field == heading.field and (rescaled or not grouped.certain):
        return replace(
            heading,
            doubt=Message("it may come under {group}, which heads a column to its left", group=quoted(parts[0])),
        )
    return heading
