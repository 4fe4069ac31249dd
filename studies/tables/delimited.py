"""Rows from text with separators."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message
from pilenet.studies.tables.cells import parse_number
from pilenet.studies.tables.sheet import MAX_TITLE_ROWS, Row

_COMMAS, _SEMICOLONS = Message("commas"), Message("semicolons")
SEPARATORS = {
    "\t": Message("tabs"),
    ";": _SEMICOLONS,
    ",": _COMMAS,
    "|": Message("bars"),
    "，": _COMMAS,
    "；": _SEMICOLONS,
}

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# A code fence, or the rule under the header of a Markdown table.
_DECORATION = re.compile(r"^(```\w*|[ |:+=-]{4,})$", re.MULTILINE)
_UNSPLIT = re.compile(r"^\d+[;\t|]|[;\t|]-?\d+$")
_SAMPLE = 200_000
_SAMPLE_COLUMNS = 100


def split_text(text: str, path: Path) -> tuple[str, Iterator[Row]]:
    """The separator of a table, and its filled rows."""
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:1000], re.IGNORECASE):
        raise InputError(f"{path} is a web page or XML. Open it in a spreadsheet and save it as .xlsx or CSV.")
    if "```" in text or "---" in text or "===" in text:
        text = _DECORATION.sub("", text)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        # csv.Sniffer and DuckDB split at decimal commas, or are misled by a title. CleverCSV needs chardet.
        separator = max(SEPARATORS, key=lambda each: _separator_score(text[:_SAMPLE], each))
    return separator, _rows(text, separator, path)


def _separator_score(sample: str, separator: str) -> tuple[int, int]:
    """The right separator leaves the most cells that are numbers: "2,75;19,1" split at its commas gives "75;19"."""
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(islice(filter(any, reader), 2 * MAX_TITLE_ROWS))
    except csv.Error:
        return 0, 0
    cells = [cell.strip() for row in rows if len(row) > 1 for cell in row[:_SAMPLE_COLUMNS]]
    numbers = sum(parse_number(cell) is not None for cell in cells)
    if numbers == len(cells) and any(len(row) == 1 for row in rows):
        return 0, 0  # The header was not split, so these are the decimal commas of a single column.
    return numbers - sum(bool(_UNSPLIT.search(cell)) for cell in cells), len(cells)


def _rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    if '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    has_text_formulas = '="' in text  # ="03" is how exports keep Excel from dropping the zero.
    # Strict, or a quote left open would swallow the rows below it in silence.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for raw in reader:
            cells = list(map(str.strip, raw))
            if has_text_formulas:
                cells = [cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell for cell in cells]
            if reader.line_num > line and any(_holds_a_row(cell, separator) for cell in raw):
                raise csv.Error("it takes in the next row")
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'{path}, row {line}: a cell is not closed ({error}). Remove the stray quotation mark ("), or put the '
            "whole cell in quotation marks and double those inside it."
        ) from None


def _holds_a_row(cell: str, separator: str) -> bool:
    pieces = cell.partition("\n")[2].split(separator)
    return sum(parse_number(piece) is not None for piece in pieces) >= 3
