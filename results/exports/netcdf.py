"""Stores, or those of their rows that meet a condition, as NetCDF with a dimension per swept input."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr

from pilenet.results.exports.description import Description
from pilenet.results.files import write_atomically
from pilenet.results.labels import attributes
from pilenet.results.store.grid import StoredGrid
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import Rows, fetch, run_query, select_statement
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity

SELECTED = Quantity("selected", "", "the design is stored and meets the condition; where not, the rest is blank")
_MOST_DIMENSIONS = 31  # HDF5 allows 32, and text takes one


def write_netcdf(
    path: Path, grid: StoredGrid, description: Description, where: str | None, columns: Sequence[str] | None
) -> int:
    """Write the grid's rows, one part at a time. Returns the number of designs."""
    axes, layout, rows = grid.axes, grid.layout, grid.rows
    if len(axes) > _MOST_DIMENSIONS:
        raise InputError(
            f"the grid has {len(axes)} axes, and NetCDF holds at most {_MOST_DIMENSIONS}; export to .csv or .xlsx."
        )
    names = [name for name in dict.fromkeys(columns or rows.schema.names) if name not in (*axes, DESIGN.name)]
    schema = fetch([rows], select_statement([rows], columns=[DESIGN.name, *names], limit=0)).schema
    is_selected, kept, types = _select(rows, layout.shape, where, schema)
    count = int(np.count_nonzero(is_selected))
    has_gaps = count < np.prod([len(indices) for indices in kept])
    # Along each axis, the kept indices are grouped by the part that holds them.
    groups = [
        np.split(indices, np.flatnonzero(np.diff(indices // step)) + 1)
        for indices, step in zip(kept, layout.part_shape, strict=True)
    ]

    def read_chunk(block_id: tuple[int, ...] = ()) -> dict[str, Array]:
        indices = [along_axis[number] for along_axis, number in zip(groups, block_id, strict=True)]
        wanted = np.asarray(is_selected[np.ravel_multi_index(np.ix_(*indices), layout.shape)])
        values = grid.read(types, indices) if wanted.any() else grid.blank(types, wanted.shape)
        if not wanted.all():
            values = {name: np.where(wanted, values[name], blank) for name, blank in grid.blank(types, ()).items()}
        return values | {SELECTED.name: wanted}

    chunks = da.map_blocks(read_chunk, chunks=[tuple(map(len, axis)) for axis in groups], dtype=object, name="parts")
    coordinates = {name: np.asarray(values)[at] for (name, values), at in zip(axes.items(), kept, strict=False)}
    dataset = xr.Dataset(coords=coordinates or {DESIGN.name: kept[0]}, attrs=description.attributes())
    for name, kind in (types | ({SELECTED.name: np.dtype(bool)} if has_gaps else {})).items():
        values = chunks.map_blocks(itemgetter(name), meta=np.empty((0,) * len(kept), kind), token=name)
        dataset[name] = (list(axes) or [DESIGN.name], values, {"_Encoding": "utf-8"} if kind.kind == "S" else {})
        # A chunk of the file is a part, so that each is compressed once.
        dataset[name].encoding = {"zlib": True, "complevel": 1, "shuffle": True}
        if kind.kind != "S":
            dataset[name].encoding["chunksizes"] = chunks.chunksize
    for name, quantity in {**description.fixed_quantities(), **rows.quantities, SELECTED.name: SELECTED}.items():
        if name in dataset.variables:
            dataset[name].attrs.update(attributes(quantity, rows.study["model"]))
    # Threads would each hold a part in memory, and HDF5 takes one writer at a time anyway.
    with write_atomically(path.absolute()) as unfinished, dask.config.set(scheduler="synchronous"):
        dataset.to_netcdf(unfinished.name, engine="h5netcdf")
    return count


def _select(
    rows: Rows, shape: tuple[int, ...], where: str | None, schema: pa.Schema
) -> tuple[Array, list[Array], dict[str, np.dtype]]:
    """A flag for each design that meets the condition, the indices in use along each axis, and each column's type."""
    with tempfile.TemporaryFile() as file:
        is_selected = np.memmap(file, bool, "w+", shape=int(np.prod(shape)))
    is_used = [np.zeros(length, bool) for length in shape]
    # Text gets a fixed width, since xarray would load the whole of a column of Python strings.
    widths = {field.name: 1 for field in schema if field.type == pa.string()}
    statement = select_statement([replace(rows, pieces=())], where, columns=[DESIGN.name, *widths])  # in any order
    with run_query([rows], statement) as reader:
        for batch in reader:
            is_selected[designs := batch[0].to_numpy()] = True
            for flags, indices in zip(is_used, np.unravel_index(designs, shape), strict=True):
                flags[indices] = True
            for name in widths:
                widths[name] = max(widths[name], pc.max(pc.binary_length(batch[name])).as_py() or 0)
    if not is_used[0].any():
        raise InputError("no row matches, so there is nothing to export.")
    types = {field.name: np.dtype(field.type.to_pandas_dtype()) for field in schema if field.name != DESIGN.name}
    types |= {name: np.dtype(f"S{width}") for name, width in widths.items()}
    return is_selected, [np.flatnonzero(flags) for flags in is_used], types
