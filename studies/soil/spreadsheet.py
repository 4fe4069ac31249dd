"""Layers from a CSV, TSV or xlsx table."""

import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import islice
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.caveats import add_caveats
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.depths import thicknesses
from pilenet.studies.soil.fields import LABELS, STATISTIC
from pilenet.studies.soil.found_table import FoundTable, choose_table
from pilenet.studies.soil.profile import check_layers, check_one_profile
from pilenet.studies.soil.rows import check_rows, layer_rows, one_row_per_layer, rows_of_borehole
from pilenet.studies.soil.selection import Selection, check_names
from pilenet.studies.soil.table import Findings, Layer, SoilTable, column_option
from pilenet.studies.soil.values import Values
from pilenet.studies.tables.cells import UnsavedFormula, fold, quoted
from pilenet.studies.tables.delimited import SEPARATORS, split_text
from pilenet.studies.tables.sheet import Row, Sheet
from pilenet.studies.tables.text import MEGABYTE, ZIP_SIGNATURE, check_size, decode
from pilenet.studies.tables.workbook import read_workbook

MAX_TEXT_TABLE_BYTES = 5 * MEGABYTE
MAX_EXPANDED_BYTES = 20 * MEGABYTE
# Of all boreholes together.
MAX_TABLE_ROWS = 20_000


def read_table(
    path: Path,
    data: bytes,
    required: Collection[str],
    borehole: str | None,
    sheet: str | None,
    columns: Mapping[str, str],
) -> SoilTable:
    table, findings = open_table(path, data, sheet, columns)
    selection = Selection(table, columns, findings)
    rows = table.body
    if holes := selection.label("borehole"):
        rows = rows_of_borehole(table, holes, borehole, findings)
    elif borehole is not None:
        raise findings.refusal(
            f"no column names boreholes, so {quoted(borehole)} cannot be chosen. Leave the borehole out, "
            f"or point out the column with {column_option('borehole', 'HEADER')}."
        )
    rows, totals = layer_rows(table, rows, findings)
    rows = one_row_per_layer(table, rows, columns.get(STATISTIC), findings)
    findings.check_layer_count(len(rows))
    selection.choose(rows, {"thickness", *required})
    used = selection.used
    check_rows(table, rows, used, findings)
    if holes or "borehole" not in columns:
        check_one_profile(table, rows, used, findings)

    labels = read_labels(table, rows, used, findings)
    values = Values(table, rows, used, findings)
    spans = thicknesses(values, totals, findings)
    properties = values.properties(required)
    findings.refuse_if_faulty()
    add_caveats(table, rows, used, properties, findings)
    layers = []
    for label, thickness, numbers in zip(labels, spans, properties, strict=True):
        assert thickness is not None
        layers.append({**label, "thickness": thickness, **numbers})
    check_layers(rows, layers, used, findings)
    findings.refuse_if_faulty()
    origins = tuple(origin(path, table, row) for row in rows)
    return SoilTable(
        tuple(layers), origins, tuple(dict.fromkeys(findings.notes)), tuple(dict.fromkeys(findings.warnings))
    )


def open_table(path: Path, data: bytes, sheet: str | None, columns: Mapping[str, str]) -> tuple[FoundTable, Findings]:
    check_names(columns)
    named = {fold(header).casefold() for header in columns.values()}
    table, findings = choose_table(path, _sheets(path, data), sheet, named)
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
    return table, findings


def read_labels(table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings) -> list[Layer]:
    """Each row's ID and name, as typed."""
    findings.notes += [
        Message("{name}: column {letter} {header}.", name=Name(name), **used[name].fields)
        for name in LABELS
        if name in used
    ]
    labels: list[Layer] = [{} for _ in rows]
    for name in ("id", "name"):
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


@lru_cache(maxsize=2)  # Studies of one file's boreholes read it in turn. The key holds its bytes, so an edit is seen.
def _sheets(path: Path, data: bytes) -> list[Sheet]:
    if data.startswith(ZIP_SIGNATURE):
        if sheets := read_workbook(data, path, MAX_EXPANDED_BYTES, MAX_TABLE_ROWS + 1):
            return sheets
        raise InputError(f"{path} has no worksheet.")
    check_size(path, len(data), MAX_TEXT_TABLE_BYTES)
    text, encoding = decode(data, path)
    separator, rows = split_text(text, path)
    return [Sheet(list(islice(rows, MAX_TABLE_ROWS + 1)), separator=separator, encoding=encoding)]
