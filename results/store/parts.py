"""A store's Parquet files: one per range of designs."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pilenet.results.store.manifest import DESIGN, Manifest, StoredColumn
from pilenet.solvers.quantities import Array, Quantity, Values

DATA_FOLDER = "data"
ROW_GROUP_SIZE = 2**17
PART_NAME = re.compile(r"part-\d+-\d+\.parquet")
_STAMP = b"pilenet"


def part_name(designs: range) -> str:
    """Named by first and last design, so that the names sort in design order."""
    return f"part-{designs[0]:012d}-{designs[-1]:012d}.parquet"


def part_path(folder: Path, designs: range) -> Path:
    return folder / DATA_FOLDER / part_name(designs)


def arrow_schema(columns: Iterable[StoredColumn]) -> pa.Schema:
    return pa.schema([(column.name, pa.type_for_alias(column.type)) for column in columns])


def type_name(quantity: Quantity, values: Array) -> str:
    return "string" if quantity.choices else str(pa.from_numpy_dtype(values.dtype))


def to_arrow(quantities: Mapping[str, Quantity], values: Values) -> pa.Table:
    """Encoded columns as Arrow. NaN becomes NULL, which SQL compares soundly."""
    arrays = {}
    for name, quantity in quantities.items():
        column = values[name]
        if quantity.choices:
            arrays[name] = pa.DictionaryArray.from_arrays(column.astype(np.int32), list(quantity.choices))
        else:
            arrays[name] = _with_nulls(column)
    return pa.table(arrays)


def _with_nulls(column: Array) -> pa.Array:
    """As `pa.array(column, from_pandas=True)`, which takes ten times as long."""
    array = pa.array(column)
    if column.dtype.kind != "f" or not (missing := np.isnan(column)).any():
        return array
    valid = pa.py_buffer(np.packbits(~missing, bitorder="little"))
    return pa.Array.from_buffers(array.type, len(array), [valid, array.buffers()[1]])


def write_rows(file: BinaryIO, tables: Iterable[pa.Table], repeating: Sequence[str], stamp: str) -> None:
    """Write a row group per table. `repeating` names the columns that hold few distinct values."""
    writer = None
    try:
        for table in tables:
            writer = writer or _open_writer(file, table.schema, repeating)
            writer.write_table(table)
        assert writer is not None
        writer.add_key_value_metadata({_STAMP: stamp})
    finally:
        if writer is not None:
            writer.close()


def stamp_of(fingerprint: str, designs: range) -> str:
    """Ties a file to its study and its place, so that a stray or renamed part is never taken for the real one."""
    return f"{fingerprint}:{designs.start}:{designs.stop}"


def is_finished(folder: Path, fingerprint: str, designs: range, *, read_all: bool = False) -> bool:
    """Whether a part is there and whole, by its footer or, with `read_all`, by every page's checksum."""
    try:
        with pq.ParquetFile(part_path(folder, designs), page_checksum_verification=True) as file:
            stamp = (file.metadata.metadata or {}).get(_STAMP)
            if stamp != stamp_of(fingerprint, designs).encode() or file.metadata.num_rows != len(designs):
                return False
            groups = range(file.num_row_groups)
            return not read_all or sum(len(file.read_row_group(group)) for group in groups) == len(designs)
    except PermissionError:
        raise
    except (OSError, ValueError, pa.ArrowException):
        return False


@dataclass(frozen=True)
class PartSurvey:
    finished: list[range]
    damaged: list[range]
    missing: list[range]
    size_on_disk: int


def list_data(folder: Path) -> dict[str, int]:
    """The size of each Parquet file in the data folder."""
    if not (folder / DATA_FOLDER).is_dir():
        return {}
    with os.scandir(folder / DATA_FOLDER) as entries:
        return {entry.name: entry.stat().st_size for entry in entries if PART_NAME.fullmatch(entry.name)}


def survey(folder: Path, manifest: Manifest, *, read_all: bool = False) -> PartSurvey:
    sizes = list_data(folder)
    finished, damaged, missing = [], [], []
    for designs in manifest.layout.parts():
        if part_name(designs) not in sizes:
            missing.append(designs)
        elif is_finished(folder, manifest.fingerprint, designs, read_all=read_all):
            finished.append(designs)
        else:
            damaged.append(designs)
    return PartSurvey(finished, damaged, missing, sum(sizes.values()))


def _open_writer(file: BinaryIO, schema: pa.Schema, repeating: Sequence[str]) -> pq.ParquetWriter:
    dictionary = [field.name for field in schema if field.name in repeating or pa.types.is_dictionary(field.type)]
    floats = [field.name for field in schema if pa.types.is_floating(field.type) and field.name not in dictionary]
    return pq.ParquetWriter(
        file,
        schema,
        compression="zstd",
        use_dictionary=dictionary,
        column_encoding={DESIGN.name: "DELTA_BINARY_PACKED"} | dict.fromkeys(floats, "BYTE_STREAM_SPLIT"),
        # Pages this long hold many repeats of a grid's last axes, so they compress a quarter better.
        max_rows_per_page=ROW_GROUP_SIZE,
        write_batch_size=2**14,
        write_page_checksum=True,
        # Without Arrow's own schema, every reader sees plain text where the writer had a dictionary.
        store_schema=False,
    )
