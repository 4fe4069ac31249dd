"""Whether a part still holds what was written. DuckDB checks nothing, so pilenet does before DuckDB reads it."""

import errno
import os
import zlib
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

STAMP_KEY, CHECKSUM_KEY = b"pilenet", b"pilenet_checksum"
BLANK_CHECKSUM = b"crc32:00000000"
_CHUNK_BYTES = 2**20
_TAIL_BYTES = 2**16  # after its metadata, a footer has only the writer's name and a few bytes a column


def seal(file: BinaryIO) -> None:
    """Fill in a written part's blank checksum. It covers the footer and the pages' headers, as Parquet's do not."""
    place = _place_of(file, BLANK_CHECKSUM)
    checksum = _checksum(file, place)
    file.seek(place)
    file.write(checksum)


def is_sound(path: Path, stamp: str, rows: int, schema: pa.Schema | None = None) -> bool:
    """Reads the whole part. An error that says nothing of its content, such as a lack of permission, is raised."""
    try:
        # pyarrow would expand a ~ in a path, and refuse one that is not UTF-8.
        with open(path, "rb") as file, pq.ParquetFile(file, page_checksum_verification=True) as part:
            metadata = part.metadata.metadata or {}
            if metadata.get(STAMP_KEY) != stamp.encode() or part.metadata.num_rows != rows:
                return False
            if schema is not None and not part.schema_arrow.equals(schema):
                return False
            checksum = metadata.get(CHECKSUM_KEY, BLANK_CHECKSUM)
            if checksum == BLANK_CHECKSUM:
                return _pages_agree_with_footer(part)
            return bool(checksum == _checksum(file, _place_of(file, checksum)))
    except OSError as error:
        # pyarrow's own complaints have no number, and a damaged offset makes a seek invalid.
        if error.errno not in (None, errno.ENOENT, errno.EIO, errno.EINVAL):
            raise
        return False
    except (ValueError, OverflowError, pa.ArrowException):
        return False


def _place_of(file: BinaryIO, text: bytes) -> int:
    start = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    return start + file.read().rindex(text)


def _checksum(file: BinaryIO, place: int) -> bytes:
    """Of every byte but its own, which begin at `place`."""
    file.seek(0)
    crc = 0
    for start in range(0, place, _CHUNK_BYTES):
        crc = zlib.crc32(file.read(min(_CHUNK_BYTES, place - start)), crc)
    file.seek(place + len(BLANK_CHECKSUM))
    return b"crc32:%08x" % zlib.crc32(file.read(), crc)


def _pages_agree_with_footer(part: pq.ParquetFile) -> bool:
    """For a part without a checksum of its own. Queries skip rows on the word of the footer's statistics."""
    rows = 0
    for number in range(part.num_row_groups):
        group, table = part.metadata.row_group(number), part.read_row_group(number, use_threads=False)
        rows += len(table)
        for place, column in enumerate(table.columns):
            if len(column) != group.num_rows or not _is_described_by(column, group.column(place).statistics):
                return False
    return bool(rows == part.metadata.num_rows)


def _is_described_by(column: pa.ChunkedArray, statistics: pq.Statistics | None) -> bool:
    if statistics is None:
        return True
    if statistics.has_null_count and statistics.null_count != column.null_count:
        return False
    if not statistics.has_min_max or column.null_count == len(column):
        return True
    ends = pc.min_max(column).as_py()
    return bool(statistics.min <= ends["min"] and ends["max"] <= statistics.max)
