"""A table as aligned text, for the terminal. Names stay as the study file has them."""

import re
from itertools import zip_longest
from unicodedata import east_asian_width

from pilenet.results.plain import format_number
from pilenet.results.tables.table import Cell, Table


def as_text(table: Table, indent: int = 2, least_digits: int = 5, *, narrow: bool = False) -> str:
    """`narrow` sets each word of a heading on a line of its own."""
    headings = [re.split("(?<=_)| ", text) if narrow else [text] for text in table.columns.values()]
    lines = [list(line) for line in zip_longest(*headings, fillvalue="") if any(line)]
    lines += [[_text(cell, least_digits) for cell in row] for row in table.cells]
    widths, numeric = [max(map(_width, column)) for column in zip(*lines, strict=True)], table.numeric
    aligned = ("  ".join(map(_padded, line, widths, numeric)).rstrip() for line in lines)
    body = [" " * indent + line for line in (*aligned, *filter(None, [table.note]))]
    return "\n".join([table.title, *body] if table.title else body) if table else ""


def _text(cell: Cell, least_digits: int) -> str:
    if "formula" in cell.style and cell.note:
        return f"{cell.value} = {cell.note}"
    is_noise = cell.decimals is not None and isinstance(cell.value, float) and abs(cell.value) < 1e-9
    return format_number(0.0 if is_noise else cell.value, max(cell.digits, least_digits))


def _padded(text: str, width: int, to_the_right: bool) -> str:
    gap = " " * (width - _width(text))
    return gap + text if to_the_right else text + gap


def _width(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text)
