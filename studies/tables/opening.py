"""Opens a table's file, whether it is text or a workbook. The contents tell which, not the suffix."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pilenet.studies.tables.delimited import split_text
from pilenet.studies.tables.sheet import Row, Sheet
from pilenet.studies.tables.text import check_size, decode
from pilenet.studies.tables.workbook import is_workbook, read_workbook


def open_sheets(
    path: Path, data: bytes, *, text_limit: int, expanded_limit: int, most_rows: int | None = None
) -> list[tuple[Sheet, Iterator[Row]]]:
    """Each sheet, with its first `most_rows` filled rows. The limits are in bytes.

    A text file is one sheet. It may have millions of rows, so they are split as they are asked for and the sheet
    itself holds none.
    """
    if is_workbook(data):
        return [(sheet, iter(sheet.rows)) for sheet in read_workbook(data, path, expanded_limit, most_rows)]
    check_size(path, len(data), text_limit)
    text, encoding = decode(data, path)
    separator, rows = split_text(text, path)
    return [(Sheet([], separator=separator, encoding=encoding), islice(rows, most_rows))]


def read_sheets(path: Path, data: bytes, *, text_limit: int, expanded_limit: int, most_rows: int) -> list[Sheet]:
    """The sheets of `open_sheets`, each holding its rows."""
    opened = open_sheets(path, data, text_limit=text_limit, expanded_limit=expanded_limit, most_rows=most_rows)
    return [replace(sheet, rows=list(rows)) for sheet, rows in opened]
