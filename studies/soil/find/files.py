"""Tells an AGS file from a table, and chooses the sheets that hold the strata and their parameters."""

import re
from functools import lru_cache
from itertools import islice
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.studies.soil.fields import CODES, GEOMETRY, MEASURES, ROW_CHOICES, SOFT_GROUND_FIELDS, SOURCES
from pilenet.studies.soil.find.ags4 import ags_version
from pilenet.studies.soil.find.header_rows import find_tables
from pilenet.studies.soil.find.strata import AgsFile
from pilenet.studies.soil.headers.choices import split_unit
from pilenet.studies.soil.messages import FileMessages, listing, option
from pilenet.studies.soil.table import Choices, FoundTable
from pilenet.studies.tables.cells import fold, quoted
from pilenet.studies.tables.delimited import SEPARATORS, split_text
from pilenet.studies.tables.sheet import Sheet
from pilenet.studies.tables.text import MEGABYTE, check_size, decode, read_bytes
from pilenet.studies.tables.workbook import is_workbook, read_workbook

# An AGS file may hold a whole scheme's cone tests, and a workbook photographs.
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_TEXT_TABLE_BYTES = 5 * MEGABYTE
MAX_EXPANDED_BYTES = 20 * MEGABYTE
# Of all boreholes together.
MAX_TABLE_ROWS = 20_000

_OTHER_FORMATS = {
    "a GEF file": re.compile(r"^\s*#\s*GEFID\s*=", re.IGNORECASE | re.MULTILINE),
    "a BRO-XML file": re.compile(r"\A\s*<.*broservices\.nl", re.DOTALL),
    "a DIGGS file": re.compile(r"\A\s*<(.*diggsml\.org|(.*<)?(\w+:)?Diggs\b)", re.DOTALL),
}
_PLACING = {*GEOMETRY, *CODES}
# A sheet with only soft-ground fields, such as vane strengths by depth, holds test results.
_PROPERTIES = MEASURES.keys() - _PLACING - SOFT_GROUND_FIELDS.keys()

Opened = tuple[FoundTable, FileMessages]


class TableFile:
    """A file's sheets, and the tables on them. Neither is parsed twice."""

    def __init__(self, path: Path, sheets: list[Sheet]) -> None:
        self.path, self.sheets = path, sheets
        self._found: dict[tuple[str | None, frozenset[str]], list[FoundTable]] = {}

    def tables(self, sheet: str | None, choices: Choices) -> list[FoundTable]:
        headers = [header for name, header in choices.items() if header and name not in ROW_CHOICES]
        named = frozenset(fold(text).casefold() for header in headers for text in (header, split_unit(header)[0]))
        if (sheet, named) not in self._found:
            self._found[sheet, named] = find_tables(self.path, self.sheets, sheet, named)
        return self._found[sheet, named]

    def open(self, sheet: str | None, choices: Choices) -> Opened:
        return _choose_table(self.tables(sheet, choices), self.sheets if sheet is None else [])

    def has_sheet(self, name: str) -> bool:
        return any(sheet.name.strip().casefold() == name.strip().casefold() for sheet in self.sheets)


def open_file(path: Path) -> AgsFile | TableFile:
    return _parse(path, read_bytes(path, MAX_FILE_BYTES))


def open_tables(
    file: TableFile, other: TableFile | None, sheet: str | None, choices: Choices
) -> tuple[Opened, Opened | None]:
    """The table of strata, and the table of parameters if that is on another sheet or in the `other` file."""
    if other is not None and not other.path.samefile(file.path):
        there = sheet is not None and other.has_sheet(sheet)
        here = sheet is not None and (file.has_sheet(sheet) or not there)
        return file.open(sheet if here else None, choices), other.open(sheet if there else None, choices)
    tables = file.tables(None, choices) if sheet is None or other else []
    with_properties = [each for each in tables if each.fields & _PROPERTIES]
    strata = [each for each in tables if _has_strata(each) and each not in with_properties]
    parameters = [each for each in with_properties if each.fields & {"id", "name", *CODES}]
    if other is None and (len(strata) != 1 or len(parameters) != 1 or any(map(_has_strata, with_properties))):
        return file.open(sheet, choices), None
    if sheet is not None:
        named = file.tables(sheet, choices)
        strata, parameters = (strata, named) if named[0].fields & _PROPERTIES else (named, parameters)
    if not (strata and parameters):
        raise InputError(f"{file.path} is named for both strata and parameters, but has no sheet for each.")
    return _choose_table(strata, []), _choose_table(parameters, [])


@lru_cache(maxsize=2)  # Studies of one file's boreholes read it in turn. The key holds its bytes, so an edit is seen.
def _parse(path: Path, data: bytes) -> AgsFile | TableFile:
    if is_workbook(data):
        return TableFile(path, read_workbook(data, path, MAX_EXPANDED_BYTES, MAX_TABLE_ROWS + 1))
    text, encoding = decode(data, path)
    start = text[:4096]
    for kind, pattern in _OTHER_FORMATS.items():
        if pattern.search(start):
            raise InputError(
                f"{path} is {kind}, a format of site records that pilenet does not read. Type the design layers into "
                "a table, or ask for the logs as AGS."
            )
    if (version := ags_version(start)) is not None:
        return AgsFile(text, encoding, version)
    check_size(path, len(data), MAX_TEXT_TABLE_BYTES)
    separator, rows = split_text(text, path)
    return TableFile(path, [Sheet(list(islice(rows, MAX_TABLE_ROWS + 1)), separator=separator, encoding=encoding)])


def _has_strata(table: FoundTable) -> bool:
    return any(each.heading.field in SOURCES["thickness"] and not each.heading.look_alike for each in table.columns)


def _choose_table(tables: list[FoundTable], sheets: list[Sheet]) -> Opened:
    """The one table of layers, with notes on how it was read and on which of the `sheets` were skipped."""
    # A sheet of test results or of water levels lacks either the layers' positions or their properties.
    tables = [each for each in tables if each.fields & _PLACING and each.fields & _PROPERTIES] or tables
    table = tables[0]
    path, sheet = table.path, table.sheet
    if len(tables) > 1:
        raise InputError(
            f"{path} has a table on each of the sheets {listing(quoted(each.sheet.name) for each in tables)}. "
            f"Choose one, as with {option('sheet', sheet.name)}."
        )
    messages = FileMessages(f"{path}, sheet {quoted(sheet.name)}" if sheet.name else str(path))
    if len(sheet.rows) > MAX_TABLE_ROWS:
        raise messages.refusal(f"it has more than the limit of {MAX_TABLE_ROWS} rows. Keep only the layers needed.")
    if sheet.separator:
        messages.note(
            "{file} was read as {encoding} text, separated by {separator}.",
            file=path.name,
            encoding=sheet.encoding,
            separator=SEPARATORS.get(sheet.separator, quoted(sheet.separator)),
        )
    else:
        messages.note("{file}: sheet {sheet} was read.", file=path.name, sheet=quoted(sheet.name))
    if skipped := [quoted(each.name) for each in sheets if each is not sheet and each.rows]:
        messages.note("Sheets skipped, being hidden or without a layer table: {sheets}.", sheets=listing(skipped))
    for row in table.above:
        messages.note("Row {row} is above the header and was skipped: {text}.", row=row.number, text=quoted(row.text))
    if sheet.has_unseen_marks:
        messages.warn(
            "Only the values of {file} are seen: not hidden or struck-through rows, nor a % or a unit in a "
            "cell's format. Save it as .xlsx if it has any.",
            file=path.name,
        )
    return table, messages
