"""A store's Parquet files: one per range of designs."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pilenet.results.store.integrity import BLANK_CHECKSUM, CHECKSUM_KEY, STAMP_KEY, is_sound
from pilenet.results.store.manifest import DESIGN, StoredColumn
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity, Values

DATA_FOLDER = "data"
ROW_GROUP_SIZE = 2**17
PART_NAME = re.compile(r"part-\d+-\d+\.parquet")


def part_name(designs: range) -> str:
    """Named by first and last design, so that the names sort in design order."""
    return f"part-{designs[0]:012d}-{designs[-1]:012d}.parquet"


def part_path(folder: Path, designs: range) -> Path:
    return folder / DATA_FOLDER / part_name(designs)


def arrow_schema(columns: Iterable[StoredColumn]) -> pa.Schema:
    """As the files have it."""
    return pa.schema([(column.name, pa.type_for_alias(column.type)) for column in columns])


def type_name(quantity: Quantity, values: Array) -> str:
    return "bool" if quantity.is_switch else "string" if quantity.choices else str(pa.from_numpy_dtype(values.dtype))


def to_arrow(quantities: Mapping[str, Quantity], values: Values) -> pa.Table:
    """Encoded columns as Arrow. NaN becomes NULL, which SQL compares soundly."""
    arrays = {}
    for name, quantity in quantities.items():
        column = values[name]
        if quantity.is_switch:
            arrays[name] = _with_nulls(column).cast(pa.bool_())
        elif quantity.choices:
            codes = _with_nulls(column).cast(pa.int32(), safe=False)
            arrays[name] = pa.DictionaryArray.from_arrays(codes, _as_text(quantity.choices))
        else:
            arrays[name] = _with_nulls(column)
    return pa.table(arrays)


def _with_nulls(column: Array) -> pa.Array:
    """As `pa.array(column, from_pandas=True)`, which takes ten times as long, and imports pandas."""
    valid = None
    if column.dtype.kind == "f" and (missing := np.isnan(column)).any():
        valid = pa.py_buffer(~np.packbits(missing, bitorder="little"))
    values = np.packbits(column, bitorder="little") if column.dtype == bool else np.ascontiguousarray(column)
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [valid, pa.py_buffer(values)])


def _as_text(words: Sequence[str]) -> pa.Array:
    """As `pa.array(words)`, without pandas."""
    encoded = [word.encode() for word in words]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(words), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))


def write_rows(file: BinaryIO, tables: Iterator[pa.Table], repeating: Sequence[str], stamp: str) -> None:
    """Write a row group per table. `repeating` names the columns that hold few distinct values."""
    table = next(tables)
    with _open_writer(file, table.schema, repeating) as writer:
        writer.write_table(table)
        for table in tables:
            writer.write_table(table)
        writer.add_key_value_metadata({STAMP_KEY: stamp, CHECKSUM_KEY: BLANK_CHECKSUM})


def stamp_of(fingerprint: str, designs: range) -> str:
    """Ties a file to its study and its place, so that a stray or renamed part is never taken for the real one."""
    return f"{fingerprint}:{designs.start}:{designs.stop}"


def is_finished(folder: Path, fingerprint: str, designs: range, schema: pa.Schema | None = None) -> bool:
    """Whether a part is there, and every byte of it sound."""
    return is_sound(part_path(folder, designs), stamp_of(fingerprint, designs), len(designs), schema)


@contextmanager
def open_part(path: Path, read_dictionary: list[str] | None = None) -> Iterator[pq.ParquetFile]:
    """A part whose pages are checked as they are read."""
    try:
        with (
            open(path, "rb") as file,
            pq.ParquetFile(file, page_checksum_verification=True, read_dictionary=read_dictionary) as part,
        ):
            yield part
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the sweep again.") from None


def list_data(folder: Path) -> dict[str, os.stat_result]:
    """The size and times of each Parquet file in the data folder."""
    if not (data := folder / DATA_FOLDER).is_dir():
        return {}
    return {name: (data / name).stat() for name in os.listdir(data) if PART_NAME.fullmatch(name)}


def size_of_data(folder: Path) -> int:
    return sum(status.st_size for status in list_data(folder).values())


def _open_writer(file: BinaryIO, schema: pa.Schema, repeating: Sequence[str]) -> pq.ParquetWriter:
    floats = [field.name for field in schema if pa.types.is_floating(field.type) and field.name not in repeating]
    return pq.ParquetWriter(
        file,
        schema,
        compression="lz4",  # a tenth larger than zstd, and a quarter sooner written
        use_dictionary=[field.name for field in schema if pa.types.is_dictionary(field.type)],
        column_encoding={DESIGN.name: "DELTA_BINARY_PACKED"} | dict.fromkeys(floats, "BYTE_STREAM_SPLIT"),
        # Pages this long hold many repeats of a grid's last axes, so they compress a quarter better.
        max_rows_per_page=ROW_GROUP_SIZE,
        write_batch_size=ROW_GROUP_SIZE,
        # A result's least and greatest take time to find, and seldom let a query skip a part.
        write_statistics=[name for name in schema.names if name not in floats or name == "cost"],
        write_page_checksum=True,
        # Without Arrow's own schema, every reader sees plain text where the writer had a dictionary.
        store_schema=False,
    )
