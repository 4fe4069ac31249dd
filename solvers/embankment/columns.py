"""The columns that both embankment solvers give their kernels, and the profiles that come back."""

import numpy as np

from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import solid_share
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import is_solved

# A kernel's tables start with room for this many elements, and grow if a mesh needs more.
FIRST_ROWS = 300


def design_columns(batch: Batch, uncovered: Array) -> dict[str, Array]:
    """The designs as a kernel reads them: a hollow pile as a solid one of equal stiffness, and all sheets as one."""
    from pilenet.solvers.kernels.packs import remainder

    return {
        **batch.values,
        "pile_length_remainder": remainder(batch["pile_length"]),
        "pile_modulus": batch["pile_modulus"] * solid_share(batch),
        "uncovered": uncovered,
        "geogrid_stiffness": batch["geogrid_layers"] * batch["geogrid_stiffness"],
        "load": batch["fill_unit_weight"] * batch["fill_height"] + batch["surcharge"],
    }


def layer_columns(ground: Ground) -> dict[str, Array]:
    """The layers as a kernel reads them."""
    from pilenet.solvers.kernels.packs import remainder

    return {
        **ground.columns,
        "top": ground.tops,
        "top_remainder": remainder(ground.tops),
        "poisson_margin": 0.5 - ground["poisson"],
        "saturated_unit_weight": ground.saturated_unit_weight,
    }


def profiles_by_depth(points: dict[str, Array], pile_length: Array, status: Array) -> dict[str, Array]:
    """Turn a kernel's points into profiles by depth. They are empty if the design is not solved."""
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
