"""Any column that SQL can make, as one that a cell can hold."""

from collections.abc import Callable

import pyarrow as pa

from pilenet.results.plain import to_json


def is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def scalar_column(column: pa.Array) -> pa.Array:
    """Numbers, booleans or text. Lists, structs and maps become JSON."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if is_number(column.type) or pa.types.is_boolean(column.type) or pa.types.is_string(column.type):
        return column
    written = to_json if pa.types.is_nested(column.type) else _as_text
    return pa.array([None if value is None else written(value) for value in column.to_pylist()], pa.string())


def map_text(column: pa.Array, change: Callable[[str], str]) -> pa.Array:
    """Change each distinct text once. Other columns stay as they are."""
    if not pa.types.is_string(column.type):
        return column
    coded = column.dictionary_encode()
    return pa.array(map(change, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _as_text(value: object) -> str:
    return value.hex() if isinstance(value, bytes) else str(value)
