"""Checks that a part still holds what was written. DuckDB checks nothing, so this runs before any query."""

import errno
import os
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from zlib_ng.zlib_ng import crc32  # ten times as fast as zlib's

from pilenet.results.store import format1

STAMP_KEY, CHECKSUM_KEY = b"pilenet", b"pilenet_checksum"
BLANK_CHECKSUM = b"crc32:00000000"
_CHUNK_BYTES = 2**18  # stays in the processor's cache
_TAIL_BYTES = 2**16  # after its metadata, a footer has only the writer's name and a few bytes a column


def seal(file: BinaryIO) -> None:
    """Fill in a written part's blank checksum. It covers the footer and the pages' headers, as Parquet's do not."""
    place = _place_of(file, BLANK_CHECKSUM)
    checksum = _checksum(file, place)
    file.seek(place)
    file.write(checksum)


def is_sound(path: Path, stamp: str, rows: int, schema: pa.Schema | None = None) -> bool:
    """Whether the whole part is undamaged. An error that is not damage, such as a lack of permission, is raised."""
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
                return format1.pages_agree_with_footer(part)
            return bool(checksum == _checksum(file, _place_of(file, checksum)))
    except OSError as error:
        # pyarrow's own errors have no errno, and a damaged offset makes a seek invalid.
        if error.errno not in (None, errno.ENOENT, errno.EIO, errno.EINVAL):
            raise
        return False
    except (ValueError, OverflowError, pa.ArrowException):
        return False


def _place_of(file: BinaryIO, text: bytes) -> int:
    start = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    return start + file.read().rindex(text)


def _checksum(file: BinaryIO, place: int) -> bytes:
    """The CRC of the whole file, leaving out the checksum itself, which begins at `place`."""
    file.seek(0)
    crc = 0
    for start in range(0, place, _CHUNK_BYTES):
        crc = crc32(file.read(min(_CHUNK_BYTES, place - start)), crc)
    file.seek(place + len(BLANK_CHECKSUM))
    return b"crc32:%08x" % crc32(file.read(), crc)
