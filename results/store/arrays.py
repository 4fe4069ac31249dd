"""Stores as a lazy xarray Dataset: one dask chunk per part and column."""

from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from dask.base import tokenize

from pilenet.results.labels import attributes
from pilenet.results.store.grid import StoredGrid, places_at
from pilenet.results.store.manifest import DESIGN, StoredColumn
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array

_MOST_DIMENSIONS = 64  # NumPy's limit


def _dtype(column: StoredColumn, grid: StoredGrid) -> np.dtype:
    """A switch that some design has no value of is True, False or None."""
    may_be_none = (
        column.type_as_read == "bool" and column.name != "feasible" and not (column.is_input and grid.complete)
    )
    return np.dtype(object if may_be_none else column.type_as_read.to_pandas_dtype())


def _read_block(grid: StoredGrid, name: str, kind: np.dtype, block_id: tuple[int, ...] = ()) -> Array:
    return grid.read({name: kind}, places_at(grid.layout, block_id))[name]


def as_dataset(grid: StoredGrid, lang: str) -> xr.Dataset:
    manifest, layout = grid.manifest, grid.layout
    if len(grid.axes) > _MOST_DIMENSIONS:
        raise InputError(
            f"the grid has {len(grid.axes)} axes, and an array at most {_MOST_DIMENSIONS}; use to_pandas() or query()."
        )
    chunks = da.core.normalize_chunks(layout.part_shape, layout.shape)
    labels = {column.name: attributes(column.quantity, manifest.study["model"], lang) for column in manifest.columns}
    axes: dict[str, Any] = {name: np.array(values) for name, values in grid.axes.items()}
    axes = axes or {DESIGN.name: pd.RangeIndex(layout.size)}
    token = tokenize([(bytes(each.folder), each.manifest.fingerprint, each.survey.finished) for each in grid.stores])
    variables = {}
    for column in manifest.columns:
        if (name := column.name) not in (*axes, DESIGN.name):
            meta = np.empty((0,) * len(axes), _dtype(column, grid))
            reader = partial(_read_block, grid, name, meta.dtype)
            values = da.map_blocks(reader, chunks=chunks, meta=meta, name=f"{name}-{token}")
            variables[name] = (tuple(axes), values, labels[name])
    coords = {name: (name, values, labels[name]) for name, values in axes.items()}
    return xr.Dataset(variables, coords, grid.description().attributes())
