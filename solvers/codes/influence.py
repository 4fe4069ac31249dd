"""The share of an embankment's load that reaches a depth on its centre line, after Osterberg."""

import math

import numpy as np

from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array

# Vertical sides are the limit of a slope this narrow, over the crest's half-width. It errs by about as much.
_NARROWEST_SLOPE = 1e-7


def _half_widths(batch: Batch) -> tuple[Array, Array, Array]:
    """Where the embankment is infinitely wide; and, elsewhere, its half-widths at the crest and the toe [m]."""
    wide = np.isinf(batch["crest_width"])
    crest = np.where(wide, 1.0, batch["crest_width"] / 2)
    return wide, crest, crest + np.maximum(batch["side_slope"] * batch["fill_height"], _NARROWEST_SLOPE * crest)


def influence(batch: Batch, depth: Array) -> Array:
    """Osterberg's influence factor [-]: the added stress at `depth` [m] over that at the base of the fill."""
    wide, crest, toe = _half_widths(batch)
    angles = toe * np.arctan2(toe, depth) - crest * np.arctan2(crest, depth)
    return np.where(wide, 1.0, 2 / math.pi * angles / (toe - crest))


def influence_integral(batch: Batch, depth: Array) -> Array:
    """Osterberg's influence factor, integrated from the surface to `depth` [m]. The result is in m."""
    wide, crest, toe = _half_widths(batch)

    def primitive(width: Array) -> Array:
        return np.asarray(width * (depth * np.arctan2(width, depth) + width / 2 * np.log1p((depth / width) ** 2)))

    return np.where(wide, depth, 2 / math.pi * (primitive(toe) - primitive(crest)) / (toe - crest))
