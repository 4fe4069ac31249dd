"""Solve the unit cell of a piled embankment: check the geometry, lay out the columns, and call the kernel.

The equations and the numerical method are in docs/methods/unit-cell.md.
"""

import numpy as np

from pilenet.solvers.embankment.geometry import geometry_status
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import circle_area
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status, is_solved

_FIRST_ROWS = 300


def solve(batch: Batch, *, as_published: bool) -> dict[str, Array]:
    """Every output as float32, and `status`. `as_published` chooses `jiang2019` over `unit_cell`."""
    return _run(batch, as_published, with_profile=False)[0]


def profile(batch: Batch, *, as_published: bool) -> dict[str, Array]:
    """One design's profiles from head to tip, at the nodes of a fine mesh. They are empty if it cannot be solved."""
    outputs, points = _run(batch, as_published, with_profile=True)
    return tidy_profile(points, batch["pile_length"], outputs["status"])


def tidy_profile(points: dict[str, Array], pile_length: Array, status: Array) -> dict[str, Array]:
    """The profiles by depth, from a kernel's points."""
    depth = np.cumsum(points.pop("length"))
    kept = (np.diff(depth, prepend=-1.0) > 0) & is_solved(status)
    if kept.any():
        # The lengths were rounded to float32; the last node is the tip itself.
        depth = depth / depth[-1] * pile_length
        kept &= np.diff(depth, prepend=-1.0) > 0
    soil_settlement = points.pop("soil_settlement")
    profiles = {
        "depth": depth,
        **points,
        "pile_settlement": soil_settlement - points["slip"],
        "soil_settlement": soil_settlement,
    }
    return {name: values[kept] for name, values in profiles.items()}


def _run(batch: Batch, as_published: bool, with_profile: bool) -> tuple[dict[str, Array], dict[str, Array]]:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment import newton, outputs, unit_cell_kernel
    from pilenet.solvers.embankment import unit_cell_constants as constants
    from pilenet.solvers.kernels import packs

    ground = batch.layers
    uncovered = 1 - circle_area(batch["cap_diameter"]) / batch["cell_area"]
    status = geometry_status(batch, uncovered, batch["cap_diameter" if as_published else "pile_diameter"])
    design = {**batch.values, "uncovered": uncovered, "as_published": np.array([as_published])}
    design["pile_length_remainder"] = packs.remainder(batch["pile_length"])
    layer = {**ground.columns, "top": ground.tops, "top_remainder": packs.remainder(ground.tops)}
    layer["poisson_margin"] = 0.5 - ground["poisson"]
    columns = [design[name] for name in constants.DesignColumns._fields]
    columns += [layer[name] for name in constants.LayerColumns._fields]
    (size,) = np.broadcast_shapes(*(column.shape[-1:] for column in columns))
    # What the mesh depends on most, after the length: how close the columns in the ground stand.
    crowding = (uncovered, batch["cell_area"]) if as_published else (batch["cell_area"], uncovered)
    order = packs.alike_together(size, status == Status.OK.value, batch["pile_length"], *crowding)
    padded = packs.in_whole_packs(order)

    results = packs.results_table(outputs.OUTPUT_COUNT, len(padded))
    layers = packs.table(len(ground), len(constants.LayerConstants._fields))
    joined, done, rows = packs.arrange(columns, padded), 0, _FIRST_ROWS
    while True:
        points = packs.table(rows * with_profile, len(outputs.ProfilePoint._fields))
        tables = (layers, packs.table(len(columns), 1), packs.table(len(results), 1), points)
        done, count = unit_cell_kernel.solve_packs(*joined, done, tables, newton.allocate(rows), results)
        if done == len(padded):
            break
        rows = 2 * count
    return outputs.with_status(packs.restore(results, order, size), status), outputs.profile_points(points, count)
