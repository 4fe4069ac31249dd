"""Whether a unit cell can be built. It is decided in float64, so that a design on a limit falls on the side typed."""

import numpy as np

from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

TIP_ZONE_DIAMETERS = 3.0
# A tip zone that passes the last layer by less than this share of its depth does so only by rounding.
_DEPTH_ROUNDING = 1e-12


def geometry_status(batch: Batch, uncovered: Array, column_diameter: Array) -> Array:
    """A status per design. `uncovered` is 1 - mc, and the tip zone is measured in `column_diameter` [m]."""
    cap_width = batch["cap_width"] if "cap_width" in batch else batch["cap_diameter"]
    overlap = (np.maximum(cap_width, batch["pile_diameter"]) >= batch["spacing"]) | (uncovered <= 0)
    reach = batch["pile_length"] + TIP_ZONE_DIAMETERS * column_diameter
    too_deep = reach > batch.layers.bases[-1] * (1 + _DEPTH_ROUNDING)
    status = (batch["cap_ratio"] > 1) * np.uint8(Status.OUT_OF_RANGE)
    for fault, reason in ((too_deep, Status.BELOW_PROFILE), (overlap, Status.CAPS_OVERLAP)):
        if fault.any():
            status = np.where(fault, np.uint8(reason), status)
    return np.asarray(status)
