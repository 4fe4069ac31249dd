"""Solve the unit cell of a piled embankment: check the geometry, lay out the columns, and call the kernel.

The equations and the numerical method are in docs/methods/unit-cell.md.
"""

import numpy as np

from pilenet.solvers.model import Batch
from pilenet.solvers.piles import circle_area
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status, is_solved

_PROFILE_ELEMENTS = 200
# A tip zone that passes the last layer by less than this share of its depth does so only by rounding.
_DEPTH_ROUNDING = 1e-12
_SORTING_BINS = (48, 32, 8)


def solve(batch: Batch, *, as_published: bool) -> dict[str, Array]:
    """Every output as float32, and `status`. `as_published` chooses `jiang2019` over `unit_cell`."""
    return _run(batch, as_published, profile_elements=0)[0]


def profile(batch: Batch, *, as_published: bool) -> dict[str, Array]:
    """One design's profiles from head to tip, at the nodes of a fine mesh. They are empty if it cannot be solved."""
    outputs, points = _run(batch, as_published, _PROFILE_ELEMENTS)
    depth = np.cumsum(points.pop("length"))
    kept = (np.diff(depth, prepend=-1.0) > 0) & is_solved(outputs["status"])
    if kept.any():
        # The lengths were rounded to float32; the last node is the tip itself.
        depth = depth / depth[-1] * batch["pile_length"]
        kept &= np.diff(depth, prepend=-1.0) > 0
    soil_settlement = points.pop("soil_settlement")
    profiles = {
        "depth": depth,
        **points,
        "pile_settlement": soil_settlement - points["slip"],
        "soil_settlement": soil_settlement,
    }
    return {name: values[kept] for name, values in profiles.items()}


def _run(batch: Batch, as_published: bool, profile_elements: int) -> tuple[dict[str, Array], dict[str, Array]]:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment.kernel import solve_designs
    from pilenet.solvers.embankment.setup import TIP_ZONE_DIAMETERS, Design, LayerColumns

    ground = batch.layers
    uncovered = 1 - circle_area(batch["cap_diameter"]) / batch["cell_area"]
    tip_zone = TIP_ZONE_DIAMETERS * batch["cap_diameter" if as_published else "pile_diameter"]
    status = _check_geometry(batch, uncovered, tip_zone)
    design = {
        **batch.values,
        "pile_length_remainder": _remainder(batch["pile_length"]),
        "uncovered": uncovered,
        "status": status,
    }
    layer = {
        **ground.columns,
        "top": ground.tops,
        "top_remainder": _remainder(ground.tops),
        "poisson_margin": 0.5 - ground["poisson"],
    }
    columns = [design[name] for name in Design._fields] + [layer[name] for name in LayerColumns._fields]
    (size,) = np.broadcast_shapes(*(column.shape[-1:] for column in columns))
    # What the mesh depends on most, after the length: how close the columns in the ground stand.
    crowding = (uncovered, batch["cell_area"]) if as_published else (batch["cell_area"], uncovered)
    order = _alike_together(size, status, batch["pile_length"], *crowding)

    outputs, points = solve_designs(*_join(columns), order, len(ground), as_published, profile_elements)
    return outputs | {"status": outputs["status"].astype(np.uint8)}, points


def _check_geometry(batch: Batch, uncovered: Array, tip_zone: Array) -> Array:
    """A status per design, decided in float64 so that a design on a limit falls on the side that was typed."""
    cap_width = batch["cap_width"] if "cap_width" in batch else batch["cap_diameter"]
    overlap = (np.maximum(cap_width, batch["pile_diameter"]) >= batch["spacing"]) | (uncovered <= 0)
    too_deep = batch["pile_length"] + tip_zone > batch.layers.bases[-1] * (1 + _DEPTH_ROUNDING)
    status = np.where(batch["cap_ratio"] > 1, np.uint8(Status.OUT_OF_RANGE), np.uint8(Status.OK))
    status = np.where(too_deep, np.uint8(Status.BELOW_PROFILE), status)
    return np.where(overlap, np.uint8(Status.CAPS_OVERLAP), status)


def _remainder(values: Array) -> Array:
    return np.asarray(values - values.astype(np.float32))


def _alike_together(size: int, status: Array, *traits: Array) -> Array:
    """An order in which neighbours need much the same mesh, since a pack waits for its slowest design.

    It changes the time taken, never a result.
    """
    key = np.zeros(size, np.uint16)  # numpy sorts 16 bits in linear time.
    for trait, bins in zip(traits, _SORTING_BINS, strict=True):
        if len(trait) > 1 and 0 < (extent := trait.max() - (least := trait.min())) < np.inf:
            key = key * np.uint16(bins) + ((trait - least) * ((bins - 0.5) / extent)).astype(np.uint16)
    last = np.uint16(np.iinfo(np.uint16).max)  # Designs that cannot be built fill packs that cost little.
    return np.argsort(np.where(status == Status.OK.value, key, last), kind="stable")


def _join(columns: list[Array]) -> tuple[Array, Array]:
    """The columns end to end in float32, and for each its start and its number of designs."""
    with np.errstate(over="ignore"):  # A water table too deep for float32 may as well be infinitely deep.
        joined = np.concatenate(columns, axis=None, dtype=np.float32)
    starts = np.cumsum([0] + [column.size for column in columns[:-1]])
    return joined, np.column_stack([starts, [column.shape[-1] for column in columns]])
