"""A store as a lazy xarray Dataset: one dask chunk per part and column."""

from functools import partial
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from dask.base import tokenize

from pilenet.results.labels import attributes
from pilenet.results.store.manifest import DESIGN, Manifest, StoredColumn
from pilenet.results.store.parts import open_part, part_path
from pilenet.results.store.survey import require_sound
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array

# What stands for a design that the sweep has not reached.
_PENDING = {"string": "pending", "bool": False}
_MOST_DIMENSIONS = 64  # NumPy's limit


def _dtype(column: StoredColumn) -> np.dtype:
    """A switch that is a result is None where a design is not solved."""
    may_be_none = column.type_as_read == "bool" and not column.is_input and column.name != "feasible"
    return np.dtype(object if may_be_none else column.type_as_read.to_pandas_dtype())


def _read_block(
    folder: Path, manifest: Manifest, unfinished: frozenset[int], column: StoredColumn, block_id: tuple[int, ...] = ()
) -> Array:
    """`unfinished` has the first design of each such part."""
    layout = manifest.layout
    designs, name = layout.part_at(block_id), column.name
    box = zip(layout.shape, layout.part_shape, block_id, strict=True)
    shape = [min(part, whole - index * part) for whole, part, index in box]
    if designs.start in unfinished:
        return np.full(shape, _PENDING.get(str(column.type_as_read), np.nan), _dtype(column))
    require_sound(folder, manifest, [designs])
    with open_part(part_path(folder, designs), [name] if column.type == "string" else None) as part:
        values = part.read([name], use_threads=False)[name]
    if column.type == "string" and (values.null_count or column.type_as_read == "bool"):
        values = values.cast(pa.string()).cast(
            column.type_as_read
        )  # Arrow would read a dictionary's blanks as its last text.
    return np.asarray(values.to_numpy().reshape(shape), _dtype(column))


def as_dataset(folder: Path, manifest: Manifest, unfinished: frozenset[int], about: dict[str, Any]) -> xr.Dataset:
    if len(manifest.axes) > _MOST_DIMENSIONS:
        raise InputError(
            f"the grid has {len(manifest.axes)} axes, and an array at most {_MOST_DIMENSIONS}; "
            "use to_pandas() or query()."
        )
    layout = manifest.layout
    chunks = da.core.normalize_chunks(layout.part_shape, layout.shape)
    columns = {column.name: column for column in manifest.columns}
    axes: dict[str, Any] = {name: np.array(values) for name, values in manifest.axes.items()}
    axes = axes or {DESIGN.name: pd.RangeIndex(layout.size)}
    token = tokenize(bytes(folder), manifest.fingerprint, sorted(unfinished))
    variables = {}
    for name, column in columns.items():
        if name not in axes and name != DESIGN.name:
            reader = partial(_read_block, folder, manifest, unfinished, column)
            meta = np.empty((0,) * len(axes), _dtype(column))
            values = da.map_blocks(reader, chunks=chunks, meta=meta, name=f"{name}-{token}")
            variables[name] = (tuple(axes), values, attributes(column.quantity))
    coords = {name: (name, values, attributes(columns[name].quantity)) for name, values in axes.items()}
    return xr.Dataset(variables, coords, about)
