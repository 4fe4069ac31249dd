"""Where the rows of piles stand, and how the ground is cut into columns and sub-layers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pilenet.solvers.consolidation.timing import DRAINAGE, drains_freely
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import WIDTH_PER_DIAMETER
from pilenet.solvers.quantities import Array
from pilenet.solvers.stability import edge
from pilenet.solvers.stiffness import Stiffness

# Further in than this many rows from the toe, neighbours differ little, and one column stands for several.
SINGLE_ROWS = 32
# The ground is modelled this many times its depth beyond the toe.
_REACH = 3.0
# Layers that are thinner [m], or more, share a sub-layer with their neighbours.
_THINNEST, _MOST_BOUNDARIES = 0.04, 24


@dataclass(frozen=True)
class Mesh:
    """The edges of the columns and of the sub-layers [m]. The piled columns come first, each a row's strip."""

    x: Array
    z: Array
    row_offsets: Array  # from the centre line to each row, the outer one first
    piled_columns: int
    piled_sublayers: int
    toe: float


def lay_mesh(design: Batch, refine: int) -> Mesh:
    """The mesh of one design. `refine` divides the size of all but the piled columns."""
    toe, crest = edge.base_width(design).item() / 2, design["crest_width"].item() / 2
    length, depth = design["pile_length"].item(), design.layers.bases[-1].item()
    strips, offsets = _strips(design, toe, crest)
    is_sealed = design.chosen(DRAINAGE, "top")

    def width(x: Array, _: Array) -> Array:
        return np.asarray(2 + np.maximum(1.5 * (x - toe), 0.2 * np.minimum(abs(crest - x), abs(toe - x))))

    def height(z: Array, to_boundary: Array) -> Array:
        # Little changes near the base, unless it drains.
        near = np.where((depth - z <= to_boundary + 1e-9) & (z > length) & is_sealed, 2 * to_boundary + 5, to_boundary)
        thickest = np.where(z < length, np.clip(2.6, length / 16, length / 7), max(12, depth / 6))
        return np.minimum(0.55 + z / 22 + near, thickest)

    beyond = _graded([strips[-1], *([toe] if toe > strips[-1] + 0.1 else []), toe + _REACH * depth + 5], width, refine)
    z = _graded(_boundaries(design, length, depth), height, refine)
    return Mesh(np.append(strips[:-1], beyond), z, offsets, len(strips) - 1, int(np.sum(z[1:] <= length)), toe)


def _strips(design: Batch, toe: float, crest: float) -> tuple[Array, Array]:
    """The edges of the piled columns, and the rows' offsets. The rows are those of the square grid of equal area."""
    pitch = np.sqrt(design["cell_area"].item())
    outer = toe - design[edge.EDGE_DISTANCE.name].item() - WIDTH_PER_DIAMETER * design["cap_diameter"].item() / 2
    offsets = np.arange(outer, -1e-9, -pitch)
    edges, done = [], 0
    while done < len(offsets):
        edges.append(offsets[done] + pitch / 2)
        to_change = min(done, abs(offsets[done] - crest) / pitch)
        done += 1 if done < SINGLE_ROWS else max(2, int(to_change / 3))
    return np.array([0.0, *edges[::-1]]), offsets


def _boundaries(design: Batch, length: float, depth: float) -> list[float]:
    """The depths that sub-layers end at: the tips, and the layers' boundaries, those of most contrast first."""
    contrast = abs(np.diff(np.log(Stiffness(design).relative_modulus()[:, 0]))) + np.diff(drains_freely(design)[:, 0])
    kept = [0.0, length, depth]
    for base in design.layers.bases[np.argsort(-contrast, kind="stable"), 0]:
        if len(kept) < _MOST_BOUNDARIES and min(abs(base - each) for each in kept) >= _THINNEST:
            kept.append(base)
    return sorted(kept)


def _graded(cuts: Sequence[float], size: Callable[[Array, Array], Array], refine: int) -> Array:
    """Edges that pass through the cuts, about size(position, distance to the nearest cut) apart."""
    edges = [np.array(cuts[:1])]
    for start, end in pairwise(cuts):
        points = np.linspace(start, end, 201)
        middle = (points[1:] + points[:-1]) / 2
        count = np.append(
            0, np.cumsum(refine * np.diff(points) / size(middle, np.minimum(middle - start, end - middle)))
        )
        edges.append(np.interp(np.linspace(0, count[-1], max(int(count[-1] + 0.999), 1) + 1), count, points)[1:])
    return np.concatenate(edges)
