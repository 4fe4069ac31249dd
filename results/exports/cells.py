"""Turns any column that SQL can make into values that a spreadsheet's cells can hold."""

from collections.abc import Callable, Sequence

import pyarrow as pa

from pilenet.results.plain import to_json

Scalar = bool | int | float | str
NUMBER_FORMAT = b"number_format"  # a key of a field's metadata, for Excel


def mixed_column(values: Sequence[Scalar | None]) -> pa.Array:
    """A workbook's column in which numbers stay numbers among text."""
    values = [float(value) if type(value) is int else value for value in values]
    kinds = [0 if isinstance(value, bool) else 1 if isinstance(value, float) else 2 for value in values]
    members = [
        pa.array([value if kind == member else None for value, kind in zip(values, kinds, strict=True)], arrow_type)
        for member, arrow_type in enumerate((pa.bool_(), pa.float64(), pa.string()))
    ]
    return pa.UnionArray.from_sparse(pa.array(kinds, pa.int8()), members)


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
