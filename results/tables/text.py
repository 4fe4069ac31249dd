"""A table as aligned text, for the terminal. Names stay as the study file has them."""

import re
from itertools import zip_longest

from pilenet.results.plain import format_number
from pilenet.results.tables.table import Cell, Table


def as_text(table: Table, indent: int = 2, least_digits: int = 5, *, narrow: bool = False) -> str:
    """`narrow` sets each word of a heading on a line of its own."""
    from tabulate import tabulate

    if not table:
        return ""
    headings = [re.split("(?<=_)| ", text) if narrow else [text] for text in table.columns.values()]
    lines = [list(line) for line in zip_longest(*headings, fillvalue="") if any(line)]
    lines += [[_text(cell, least_digits) for cell in row] for row in table.cells]
    alignments = ["right" if is_numeric else "left" for is_numeric in table.numeric]
    aligned = tabulate(lines, tablefmt="plain", colalign=alignments, disable_numparse=True, preserve_whitespace=True)
    body = [" " * indent + line for line in (*aligned.split("\n"), *filter(None, [table.note]))]
    return "\n".join([table.title, *body] if table.title else body)


def _text(cell: Cell, least_digits: int) -> str:
    if "formula" in cell.style and cell.note:
        return f"{cell.value} = {cell.note}"
    is_noise = cell.decimals is not None and isinstance(cell.value, float) and abs(cell.value) < 1e-9
    return format_number(0.0 if is_noise else cell.value, max(cell.digits, least_digits))
