"""Solve `jiang2019`. The equations are in docs/methods/jiang2019.md."""

import numpy as np

from pilenet.solvers.embankment.geometry import geometry_status
from pilenet.solvers.embankment.piled.run import Run, profiles_by_depth, run_kernel
from pilenet.solvers.ground import BASIC_COLUMNS, Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import cap_cover, solid_share
from pilenet.solvers.quantities import Array


def solve(batch: Batch) -> dict[str, Array]:
    """Every output as float32, and `status`."""
    return _run(batch, with_profile=False).outputs()


def profile(batch: Batch) -> dict[str, Array]:
    """One design's profiles from head to tip, at the nodes of a fine mesh. They are empty if it cannot be solved."""
    run = _run(batch, with_profile=True)
    return profiles_by_depth(run.points, batch["pile_length"], run.outputs()["status"])


def _run(batch: Batch, with_profile: bool) -> Run:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment.jiang2019.kernel import solve_packs

    uncovered = 1 - cap_cover(batch)
    status = geometry_status(batch, uncovered, batch["cap_diameter"])
    # The paper takes the pile as a solid column as wide as its cap, and spreads the load from the surface.
    values = {name: column for name, column in batch.values.items() if name not in ("pile_wall", "pile_width")}
    values["pile_modulus"] = batch["pile_modulus"] * solid_share(batch) * batch["cap_ratio"] ** 2
    values |= {"pile_diameter": batch["cap_diameter"], "load_depth_ratio": np.zeros(1)}
    # Its friction comes from the friction angle alone, whatever qsik and beta say.
    layers = {column.name: batch.layers[column.name] for column in BASIC_COLUMNS}
    layers["saturated_unit_weight"] = batch.layers.saturated_unit_weight
    designs, crowding = Batch(values, Ground(layers)), (uncovered, batch["cell_area"])
    return run_kernel(solve_packs, designs, uncovered, status, crowding, with_profile=with_profile)
