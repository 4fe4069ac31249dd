"""Writes rows as CSV, as Parquet or as a workbook."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from pilenet.results.exports.cells import map_text, scalar_column
from pilenet.results.exports.description import Description, description_sheets
from pilenet.results.files import write_atomically
from pilenet.results.labels import attributes
from pilenet.results.plain import to_json
from pilenet.results.store.manifest import MANIFEST_FILE
from pilenet.results.store.parts import DATA_FOLDER
from pilenet.results.store.queries import Rows, fetch, run_query
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Quantity

XLSX, CSV, NETCDF, PARQUET = ".xlsx", ".csv", ".nc", ".parquet"
EXCEL_ROWS = 2**20 - 1  # below the header

_ENCODINGS = {pa.float32(): "BYTE_STREAM_SPLIT", pa.int64(): "DELTA_BINARY_PACKED"}
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER_OR_DATE = re.compile(
    r"[^a-z]*\d|\s*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d|\s*(true|false)\s*$|#", re.IGNORECASE
)


def export_kind(path: Path, kinds: Sequence[str]) -> str:
    """Check that `path` can be exported to, and return its suffix. Call it before any slow work."""
    kind, folder = path.suffix.lower(), path.resolve().parent
    if kind not in kinds:
        raise InputError(f"cannot export to {path}: the name must end in {' or '.join(kinds)}.")
    if any(up.name == DATA_FOLDER and (up.parent / MANIFEST_FILE).exists() for up in (folder, *folder.parents)):
        raise InputError(f"cannot export to {path}: that is a store's data, which must stay plain Parquet.")
    if not folder.is_dir():
        raise InputError(f"cannot export to {path}: there is no folder {path.parent}.")
    return kind


def csv_chunks(reader: pa.RecordBatchReader) -> Iterator[str]:
    """CSV for programs, a batch of rows at a time. Text is exactly as stored."""
    return (chunk.decode() for chunk in _csv(reader.schema.names, (batch.columns for batch in reader)))


def export_query(
    path: Path,
    sources: Sequence[Rows],
    descriptions: Sequence[Description],
    statement: str,
    limit: int | None,
    *,
    units: bool,
) -> int:
    """Write the rows of a query for Excel or as Parquet, and return their number."""
    quantities = _shared_quantities(descriptions) if units else {}
    if path.suffix.lower() == PARQUET:
        with run_query(sources, statement, limit) as reader:
            return _write_parquet(path, reader, descriptions, quantities)
    table = fetch(sources, statement, EXCEL_ROWS + 1 if limit is None else min(limit, EXCEL_ROWS + 1))
    if len(table) > EXCEL_ROWS:
        raise InputError(
            f"there are more than the {EXCEL_ROWS:,} rows that Excel holds. Narrow them with --where or --limit, "
            f"export to {PARQUET} or {NETCDF}, or use --format csv for other programs."
        )
    write_for_excel(path, {"results": table} | description_sheets(descriptions), quantities)
    return len(table)


def _write_parquet(
    path: Path, reader: pa.RecordBatchReader, descriptions: Sequence[Description], quantities: Mapping[str, Quantity]
) -> int:
    """Each column has its unit and meaning. pandas reads the description of the study, or of each, as `attrs`."""
    if len(set(names := reader.schema.names)) < len(names):
        raise InputError("Parquet cannot hold two columns of one name; give each its own, with AS.")
    labels = {name: attributes(quantities[name]) for name in names if name in quantities}
    by_study = {each.label: each.attributes(has_booleans=True) for each in descriptions}
    about = by_study if descriptions[1:] else by_study[descriptions[0].label]
    fields = [field.with_metadata(labels.get(field.name, {})) for field in reader.schema]
    schema, count = pa.schema(fields, {"PANDAS_ATTRS": to_json(about)}), 0
    encodings = {field.name: _ENCODINGS[field.type] for field in schema if field.type in _ENCODINGS}
    repeating = [name for name in names if name not in encodings]
    with (
        write_atomically(path) as file,
        pq.ParquetWriter(
            file, schema, compression="zstd", use_dictionary=repeating, column_encoding=encodings
        ) as writer,
    ):
        for batch in reader:
            writer.write_batch(batch)
            count += len(batch)
    return count


def _shared_quantities(descriptions: Sequence[Description]) -> dict[str, Quantity]:
    """The columns that have the same unit in every store. Costs may be in different currencies."""
    by_store = [{**description.fixed_quantities(), **description.quantities} for description in descriptions]
    merged = {name: quantity for quantities in by_store for name, quantity in quantities.items()}
    return {
        name: quantity
        for name, quantity in merged.items()
        if all(quantities.get(name, quantity).unit == quantity.unit for quantities in by_store)
    }


def write_for_excel(path: Path, sheets: Mapping[str, pa.Table], quantities: Mapping[str, Quantity]) -> None:
    """A workbook, with a last sheet of its columns' units; or, as CSV, the first sheet alone."""
    first = next(iter(sheets.values()))
    with write_atomically(path) as file:
        if path.suffix.lower() == CSV:
            # Without the mark, Excel reads the file in the machine's own code page.
            file.write(codecs.BOM_UTF8)
            batches = (
                [map_text(scalar_column(column), keep_as_text) for column in batch.columns]
                for batch in first.to_batches()
            )
            file.writelines(_csv([keep_as_text(name) for name in first.schema.names], batches))
            return
        from pilenet.results.exports.workbook import write_workbook

        known = [quantities[name] for name in first.schema.names if name in quantities]
        legend = pa.Table.from_pylist(
            [{"column": quantity.name, "unit": quantity.unit, "meaning": quantity.meaning} for quantity in known]
        )
        write_workbook(file, {**sheets, **({"columns": legend} if known else {})})


def keep_as_text(text: str) -> str:
    """CSV has no types, so Excel runs what looks like a formula, and makes 3 of 03 and a date of 3-1, quoted or not.

    >>> keep_as_text("=1+1"), keep_as_text("03"), keep_as_text("TX160")
    ("'=1+1", '\\t03', 'TX160')
    """
    return "'" + text if _FORMULA.match(text) else "\t" + text if _NUMBER_OR_DATE.match(text) else text


def _csv(names: Sequence[str], batches: Iterable[Sequence[pa.Array]]) -> Iterator[bytes]:
    header = ('"' + name.replace('"', '""') + '"' if re.search(r'[",\s]', name) else name for name in names)
    yield (",".join(header) + "\n").encode()
    for batch in batches:
        columns = [scalar_column(column) for column in batch]
        if len(columns) == 1 and columns[0].null_count:
            # Readers skip an empty line, and would lose the row.
            columns = [columns[0].cast(pa.string()).fill_null("")]
        buffer = io.BytesIO()
        pyarrow.csv.write_csv(pa.record_batch(columns, names), buffer, pyarrow.csv.WriteOptions(include_header=False))
        yield buffer.getvalue()
