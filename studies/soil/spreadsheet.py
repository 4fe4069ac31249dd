"""Layers from a table in a text file or a workbook."""

import unicodedata
from collections.abc import Collection, Mapping
from itertools import islice
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import MAX_LAYERS
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.absent import present_rows
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.depths import thicknesses
from pilenet.studies.soil.fields import GEOMETRY, LABELS, STATISTIC
from pilenet.studies.soil.found_table import FoundTable, choose_table, find_tables
from pilenet.studies.soil.holes_across import bare_holes, holes_across, with_one_hole
from pilenet.studies.soil.profile import check_layers, check_one_profile
from pilenet.studies.soil.properties import Needs, read_properties
from pilenet.studies.soil.rows import check_rows, layer_rows, one_row_per_layer, rows_by_borehole, rows_of_borehole
from pilenet.studies.soil.selection import Selection
from pilenet.studies.soil.stated_units import with_unit_columns
from pilenet.studies.soil.table import Findings, Layer, SoilTable, column_option
from pilenet.studies.soil.values import Values
from pilenet.studies.tables.cells import UnsavedFormula, fold, quoted
from pilenet.studies.tables.delimited import SEPARATORS, split_text
from pilenet.studies.tables.sheet import Row, Sheet
from pilenet.studies.tables.text import MEGABYTE, check_size, decode
from pilenet.studies.tables.workbook import is_workbook, read_workbook

MAX_TEXT_TABLE_BYTES = 5 * MEGABYTE
MAX_EXPANDED_BYTES = 20 * MEGABYTE
# Of all boreholes together.
MAX_TABLE_ROWS = 20_000


class TableFile:
    """A file's sheets, and the tables on them. Neither is parsed twice."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        self.sheets = _sheets(path, data)
        self._found: dict[tuple[str | None, frozenset[str]], list[FoundTable]] = {}

    def tables(self, sheet: str | None, columns: Mapping[str, str]) -> list[FoundTable]:
        named = frozenset(fold(header).casefold() for header in columns.values() if header)
        if (sheet, named) not in self._found:
            self._found[sheet, named] = find_tables(self.path, self.sheets, sheet, named)
        return self._found[sheet, named]

    def has_sheet(self, name: str) -> bool:
        return any(sheet.name.strip().casefold() == name.strip().casefold() for sheet in self.sheets)


def boreholes_of(table: FoundTable, columns: Mapping[str, str], findings: Findings) -> list[str]:
    if column := Selection.of_common_columns(table, columns, findings).label("borehole"):
        return list(rows_by_borehole(table, column, findings.place))
    findings.refuse_if_faulty()
    return list(_holes_across(table, columns))


def read_table(
    path: Path,
    table: FoundTable,
    findings: Findings,
    needs: Needs,
    borehole: str | None,
    columns: Mapping[str, str],
    codes: Collection[str] = (),
) -> tuple[str, list[Row], SoilTable]:
    """The borehole that was read, if any is named; its rows; and its layers, which keep their `codes`."""
    hole, rows, across = "", table.body, False
    if holes := Selection.of_common_columns(table, columns, findings).label("borehole"):
        hole, rows = rows_of_borehole(table, holes, borehole, findings)
    elif (groups := _holes_across(table, columns)) and (len(groups) > 1 or borehole is not None):
        hole, table = with_one_hole(table, groups, borehole, findings)
        across = True
    elif borehole is not None and not bare_holes(table):
        findings.refuse_if_faulty()
        raise findings.refusal(
            f"no column names boreholes, so {quoted(borehole)} cannot be chosen. Leave the borehole out, "
            f"or point out the column with {column_option('borehole', 'HEADER')}."
        )
    rows, totals = layer_rows(table, rows, findings)
    rows = one_row_per_layer(table, rows, columns.get(STATISTIC), findings)
    table = with_unit_columns(table, rows, findings)
    selection = Selection.of_common_columns(table, columns, findings)
    for name in ("borehole", *codes):
        selection.label(name)
    selection.choose(rows)
    used = selection.used
    if borehole is not None and not hole and (placing := [used[name] for name in GEOMETRY if name in used]):
        if not any(fold(each.header).casefold().split()[0] == fold(borehole).casefold() for each in placing):
            raise findings.refusal(f"{placing[0]} is not that of borehole {quoted(borehole)}. Leave the borehole out.")
    check_rows(table, rows, used, findings)
    rows = present_rows(
        table, rows, used, findings, across=across or any(each in used.values() for each in bare_holes(table))
    )
    if len(rows) > MAX_LAYERS and "borehole" not in columns:
        check_one_profile(table, rows, used, findings)
    findings.check_layer_count(len(rows))

    labels = read_labels(table, rows, used, findings, codes)
    spans = thicknesses(Values(table, rows, used, findings), totals, findings)
    if holes or "borehole" not in columns:
        check_one_profile(table, rows, used, findings)
    properties = read_properties(table, rows, selection, columns, needs, findings, spans)
    layers = []
    for label, thickness, numbers in zip(labels, spans, properties, strict=True):
        assert thickness is not None
        layers.append({**label, "thickness": thickness, **numbers})
    check_layers(rows, layers, used, findings)
    findings.refuse_if_faulty()
    return hole, rows, findings.of_layers(layers, (origin(path, table, row) for row in rows))


def _holes_across(table: FoundTable, columns: Mapping[str, str]) -> dict[str, list[HeadedColumn]]:
    """None where the user has pointed out the thicknesses or depths."""
    return {} if any(columns.get(name) for name in GEOMETRY) else holes_across(table)


def open_table(path: Path, tables: list[FoundTable], others: list[Sheet]) -> tuple[FoundTable, Findings]:
    table, findings = choose_table(path, tables, others)
    if len(table.sheet.rows) > MAX_TABLE_ROWS:
        raise findings.refusal(f"it has more than the limit of {MAX_TABLE_ROWS} rows. Keep only the layers needed.")
    if separator := table.sheet.separator:
        between = SEPARATORS.get(separator, quoted(separator))
        findings.notes.insert(
            0,
            Message(
                "{file} was read as {encoding} text, separated by {separator}.",
                file=path.name,
                encoding=table.sheet.encoding,
                separator=between,
            ),
        )
    else:
        findings.notes.insert(
            0, Message("{file}: sheet {sheet} was read.", file=path.name, sheet=quoted(table.sheet.name))
        )
    if table.sheet.values_only:
        findings.warnings.append(
            Message(
                "Only the values of {file} are seen: not hidden or struck-through rows, nor a % or a unit in a "
                "cell's format. Save it as .xlsx if it has any.",
                file=path.name,
            )
        )
    return table, findings


def read_labels(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings, codes: Collection[str] = ()
) -> list[Layer]:
    """Each row's ID and name, as typed."""
    findings.notes += [
        Message("{name}: column {letter} {header}.", name=Name(name), **used[name].fields)
        for name in LABELS
        if name in used
    ]
    labels: list[Layer] = [{} for _ in rows]
    for name in ("id", "name", *codes):
        for row, label in zip(rows, labels, strict=True) if name in used else ():
            cell = table.sheet.shown_at(row, used[name].index)
            if isinstance(cell, UnsavedFormula):
                findings.warnings.append(
                    Message(
                        "Row {row} has no {name}: the cell is a formula with no saved value.",
                        row=row.number,
                        name=Name(name),
                    )
                )
            elif cell:
                label[name] = unicodedata.normalize("NFC", str(cell))  # The same letters, however accents are stored.
    return labels


def origin(path: Path, table: FoundTable, row: Row) -> str:
    if name := table.sheet.name:
        return Message("{file}, sheet {sheet}, row {row}", file=path.name, sheet=quoted(name), row=row.number)
    return Message("{file}, row {row}", file=path.name, row=row.number)


def _sheets(path: Path, data: bytes) -> list[Sheet]:
    if is_workbook(data):
        if sheets := read_workbook(data, path, MAX_EXPANDED_BYTES, MAX_TABLE_ROWS + 1, any_kind=True):
            return sheets
        raise InputError(f"{path} has no worksheet.")
    check_size(path, len(data), MAX_TEXT_TABLE_BYTES)
    text, encoding = decode(data, path)
    separator, rows = split_text(text, path)
    return [Sheet(list(islice(rows, MAX_TABLE_ROWS + 1)), separator=separator, encoding=encoding)]
