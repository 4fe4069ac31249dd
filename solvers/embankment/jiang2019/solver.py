"""Solve `jiang2019`: check the geometry, lay out the columns, and call the kernel.

The equations are in docs/methods/jiang2019.md.
"""

import numpy as np

from pilenet.solvers.embankment.columns import FIRST_ROWS, design_columns, layer_columns, profiles_by_depth
from pilenet.solvers.embankment.geometry import geometry_status
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import cap_cover
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status


def solve(batch: Batch) -> dict[str, Array]:
    """Every output as float32, and `status`."""
    return _run(batch, with_profile=False)[0]


def profile(batch: Batch) -> dict[str, Array]:
    """One design's profiles from head to tip, at the nodes of a fine mesh. They are empty if it cannot be solved."""
    outputs, points = _run(batch, with_profile=True)
    return profiles_by_depth(points, batch["pile_length"], outputs["status"])


def _run(batch: Batch, with_profile: bool) -> tuple[dict[str, Array], dict[str, Array]]:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment import newton, outputs
    from pilenet.solvers.embankment.jiang2019 import constants, kernel
    from pilenet.solvers.kernels import packs

    uncovered = 1 - cap_cover(batch)
    status = geometry_status(batch, uncovered, batch["cap_diameter"])
    design, layer = design_columns(batch, uncovered), layer_columns(batch.layers)
    columns = [design[name] for name in constants.DesignColumns._fields]
    columns += [layer[name] for name in constants.LayerColumns._fields]
    (size,) = np.broadcast_shapes(*(column.shape[-1:] for column in columns))
    # What the mesh depends on most, after the length: how close the columns in the ground stand.
    order = packs.alike_together(size, status == Status.OK.value, batch["pile_length"], uncovered, batch["cell_area"])
    padded = packs.in_whole_packs(order)

    results = packs.results_table(outputs.OUTPUT_COUNT, len(padded))
    layers = packs.table(len(batch.layers), len(constants.LayerConstants._fields))
    joined, done, rows = packs.arrange(columns, padded), 0, FIRST_ROWS
    while True:
        points = packs.table(rows * with_profile, len(outputs.ProfilePoint._fields))
        tables = (layers, packs.table(len(columns), 1), packs.table(len(results), 1), points)
        done, count = kernel.solve_packs(*joined, done, tables, newton.allocate(rows), results)
        if done == len(padded):
            break
        rows = 2 * count
    return outputs.with_status(packs.restore(results, order, size), status), outputs.profile_points(points, count)
