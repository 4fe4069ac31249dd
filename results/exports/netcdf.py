"""A store, or the rows of it that meet a condition, as NetCDF: a dimension per swept input, in bounded memory."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pilenet.results.exports.description import Description
from pilenet.results.files import write_atomically
from pilenet.results.labels import attributes, store_attributes
from pilenet.results.store.layout import PartLayout
from pilenet.results.store.manifest import DESIGN, Manifest
from pilenet.results.store.queries import Rows, run_query, select_statement
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity

SELECTED = Quantity("selected", "", "the design is stored and meets the condition; where not, the rest is blank")
_BOX_SIZE = 2**17
_MOST_DIMENSIONS = 32  # HDF5's limit; text takes one of them


def write_netcdf(
    path: Path,
    rows: Rows,
    manifest: Manifest,
    description: Description,
    where: str | None = None,
    columns: Sequence[str] | None = None,
) -> int:
    """Returns the number of designs. Each dimension keeps the values that some selected design has."""
    dimensions = list(manifest.axes) or [DESIGN.name]
    names = [name for name in dict.fromkeys(columns or rows.schema.names) if name not in (*dimensions, DESIGN.name)]
    statement = select_statement([rows], where, columns=[DESIGN.name, *names])
    kinds = {name: _type_of(rows, name) for name in names}
    texts = [name for name, kind in kinds.items() if not pa.types.is_primitive(kind)]
    if len(dimensions) > (most := _MOST_DIMENSIONS - bool(texts)):
        raise InputError(
            f"the grid has {len(dimensions)} axes, and NetCDF holds at most {most}; export to .csv or .xlsx."
        )
    kept, widths, count = _survey(rows, manifest, where, texts)
    layout = PartLayout.of(tuple(map(len, kept)), _BOX_SIZE)
    has_gaps = count < layout.size
    types = {name: np.dtype(f"S{widths[name]}" if name in texts else kinds[name].to_pandas_dtype()) for name in names}
    types |= {SELECTED.name: np.dtype(bool)} if has_gaps else {}

    # HDF5 reads back what it writes, so it opens the unfinished file for itself.
    with write_atomically(path) as unfinished, h5netcdf.File(unfinished.name, "w") as file:
        file.attrs.update(store_attributes(description, rows.not_checked))
        for name, places in zip(dimensions, kept, strict=True):
            _add_coordinate(file, name, np.asarray(manifest.axes[name])[places] if manifest.axes else places)
        for name, kind in types.items():
            _add_variable(file, name, kind, dimensions, layout, compressed=has_gaps)
        for name, quantity in {**description.fixed_quantities(), **rows.quantities, SELECTED.name: SELECTED}.items():
            if name in file.variables:
                file.variables[name].attrs.update(attributes(quantity))
        with run_query([rows], statement) as reader:
            for corner, pieces in groupby(_by_box(reader, manifest, kept, layout), key=lambda piece: piece[0]):
                _write_box(file, types, layout, corner, [piece[1:] for piece in pieces])
    return count


def _type_of(rows: Rows, name: str) -> pa.DataType:
    if name in rows.schema.names:
        return rows.schema.field(name).type
    return pa.string() if isinstance(rows.fixed.get(name, ""), str) else pa.float64()


def _survey(
    rows: Rows, manifest: Manifest, where: str | None, texts: list[str]
) -> tuple[list[Array], dict[str, int], int]:
    """The places along each axis that are selected, the longest text of each column in bytes, and the rows."""
    found: list[list[Array]] = [[] for _ in manifest.layout.shape]
    widths, count = dict.fromkeys(texts, 1), 0
    with run_query([rows], select_statement([rows], where, columns=[DESIGN.name, *texts])) as reader:
        for batch in reader:
            count += len(batch)
            for pieces, places in zip(found, np.unravel_index(batch[0].to_numpy(), manifest.layout.shape), strict=True):
                pieces.append(pc.unique(places).to_numpy())
            for name in texts:
                widths[name] = max(widths[name], pc.max(pc.binary_length(batch[name].cast(pa.string()))).as_py() or 0)
    if not count:
        raise InputError("no row matches, so there is nothing to export.")
    return [np.unique(np.concatenate(pieces)) for pieces in found], widths, count


def _add_coordinate(file: Any, name: str, values: Array) -> None:
    file.dimensions[name] = len(values)
    is_text = values.dtype.kind == "U"
    file.create_variable(name, (name,), h5py.string_dtype() if is_text else values.dtype)[:] = (
        values.astype(object) if is_text else values
    )


def _add_variable(
    file: Any, name: str, kind: np.dtype, dimensions: list[str], layout: PartLayout, *, compressed: bool
) -> None:
    """Text is a row of characters, and a boolean a byte; xarray reads both back as they were."""
    packing = {"compression": "gzip", "compression_opts": 1} if compressed or kind.kind in "Sb" else {}
    if kind.kind == "S":
        file.dimensions[f"{name}_length"] = kind.itemsize
        chunks = (*layout.part_shape, kind.itemsize)
        variable = file.create_variable(name, (*dimensions, f"{name}_length"), "S1", chunks=chunks, **packing)
        variable.attrs["_Encoding"] = "utf-8"
    elif kind.kind == "b":
        file.create_variable(name, dimensions, "i1", chunks=layout.part_shape, **packing).attrs["dtype"] = "bool"
    else:
        file.create_variable(name, dimensions, kind, chunks=layout.part_shape, fillvalue=kind.type("nan"), **packing)


def _by_box(
    reader: pa.RecordBatchReader, manifest: Manifest, kept: list[Array], layout: PartLayout
) -> Iterator[tuple[tuple[int, ...], Array, pa.RecordBatch]]:
    """Runs of rows that share a box of the file: its first corner, their places in it, and the rows."""
    last = -1
    for batch in filter(len, reader):
        swept = np.unravel_index(batch[0].to_numpy(), manifest.layout.shape)
        places = np.array([np.searchsorted(axis, place) for axis, place in zip(kept, swept, strict=True)])
        corners = places - places % np.array(layout.part_shape)[:, np.newaxis]
        firsts = np.ravel_multi_index(tuple(corners), layout.shape)
        changes = np.diff(firsts, prepend=last)
        assert changes.min() >= 0, "a box is written once, so rows must come in design order"
        last, flat = int(firsts[-1]), np.ravel_multi_index(tuple(places), layout.shape)
        edges = [0, *(np.flatnonzero(changes[1:]) + 1).tolist(), len(batch)]
        for start, stop in zip(edges, edges[1:], strict=False):
            yield tuple(corners[:, start].tolist()), flat[start:stop] - firsts[start], batch[start:stop]


def _write_box(
    file: Any,
    types: Mapping[str, np.dtype],
    layout: PartLayout,
    corner: tuple[int, ...],
    pieces: Sequence[tuple[Array, pa.RecordBatch]],
) -> None:
    shape = [min(part, whole - at) for part, whole, at in zip(layout.part_shape, layout.shape, corner, strict=True)]
    box = tuple(slice(start, start + size) for start, size in zip(corner, shape, strict=True))
    for name, kind in types.items():
        values = np.full(math.prod(shape), np.nan, kind) if kind.kind == "f" else np.zeros(math.prod(shape), kind)
        for places, batch in pieces:
            values[places] = True if name == SELECTED.name else _as_numpy(batch[name], kind)
        if kind.kind == "S":
            file.variables[name][box] = values.view("S1").reshape(*shape, kind.itemsize)
        else:
            file.variables[name][box] = (values.view("i1") if kind.kind == "b" else values).reshape(shape)


def _as_numpy(column: pa.Array, kind: np.dtype) -> Array:
    if kind.kind != "S":
        return np.asarray(column.to_numpy(zero_copy_only=False))
    coded = column.cast(pa.string()).fill_null("").dictionary_encode()
    return np.asarray(
        np.array([text.encode() for text in coded.dictionary.to_pylist()], kind)[coded.indices.to_numpy()]
    )
