"""The ground as Biot elements, with quadratic movement and bilinear pore pressure; and its surface, with the geogrid.

Across a column, the three unknowns of a movement are its values at the two edges and its mean, which the pile feels.
"""

import numpy as np

from pilenet.solvers.cross_section.equations import Unknowns
from pilenet.solvers.cross_section.loading import Fill
from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.cross_section.soil import Soil
from pilenet.solvers.quantities import Array

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
POINTS, WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2

# Shapes on 0 to 1, as the coefficients of 1, t and t².
ACROSS = np.array([[1, -4, 3], [0, 6, -6], [0, -2, 3]])  # inner edge, mean, outer edge
DOWN = np.array([[1, -3, 2], [0, 4, -4], [0, -1, 2]])  # top, middle, base
_LINEAR = np.array([[1, -1, 0], [0, 1, 0]])
_OUT, _DOWNWARD, _PRESSURE = slice(0, 9), slice(9, 18), slice(18, 22)


def values(shapes: Array, t: Array = POINTS) -> Array:
    return np.asarray(np.stack([t**0, t, t * t], axis=-1) @ shapes.T)


def slopes(shapes: Array, t: Array = POINTS) -> Array:
    return np.asarray(np.stack([0 * t, t**0, 2 * t], axis=-1) @ shapes.T)


def _at_points(part: slice, across: Array, down: Array) -> Array:
    """A field at a unit element's nine Gauss points, from its 22 unknowns."""
    field = np.zeros((9, 22))
    field[:, part] = np.kron(across, down)
    return field


def _integral(*terms: tuple[Array, Array, Array]) -> Array:
    """Each element's matrix, from terms that are a factor for each element and two fields."""
    weights = np.outer(WEIGHTS, WEIGHTS).reshape(9, 1)
    units = np.stack([first.T @ (weights * second) for _, first, second in terms])
    return np.asarray(np.tensordot(np.stack([factor for factor, _, _ in terms], axis=-1), units, 1))


def by_column(edges: Array, means: Array) -> Array:
    """Each column's three unknowns, along a new second axis."""
    return np.stack([edges[:-1], means, edges[1:]], axis=1)


def by_sublayer(levels: Array, step: int = 2) -> Array:
    """The last axis, cut into the levels of each sub-layer."""
    return np.lib.stride_tricks.sliding_window_view(levels, step + 1, axis=-1)[..., ::step, :]


class GroundElements:
    """`undrained` and `seepage` are the elements' matrices, on the unknowns `indices` and `pressures`."""

    def __init__(self, mesh: Mesh, unknowns: Unknowns, soil: Soil, pile_share: float) -> None:
        width, height = np.diff(mesh.x)[:, None], np.diff(mesh.z)
        solid = np.ones_like(soil.modulus)
        solid[: mesh.piled_columns, : mesh.piled_sublayers] -= pile_share
        modulus, shear, flat = solid * soil.modulus, solid * soil.shear_modulus, width / height
        lame = modulus - 2 * shear
        ux, wx = (_at_points(part, slopes(ACROSS), values(DOWN)) for part in (_OUT, _DOWNWARD))
        uz, wz = (_at_points(part, values(ACROSS), slopes(DOWN)) for part in (_OUT, _DOWNWARD))
        level, slope = values(_LINEAR), slopes(_LINEAR)
        p, px, pz = (_at_points(_PRESSURE, *pair) for pair in ((level, level), (slope, level), (level, slope)))
        pairs = ((lame, ux, wz), (shear, uz, wx), (-height + 0 * width, ux, p), (-width + 0 * height, wz, p))
        self.undrained = _integral(
            *((modulus / flat, ux, ux), (modulus * flat, wz, wz), (shear * flat, uz, uz), (shear / flat, wx, wx)),
            *pairs,
            *((factor, second, first) for factor, first, second in pairs),
        )
        sideways, upwards = solid * soil.horizontal_permeability / flat, solid * soil.vertical_permeability * flat
        self.seepage = _integral((sideways, px, px), (upwards, pz, pz))[..., _PRESSURE, _PRESSURE].copy()

        fields = (
            by_sublayer(by_column(unknowns.edge_out, unknowns.mean_out)),
            by_sublayer(by_column(unknowns.edge_down, unknowns.mean_down)),
            by_sublayer(np.stack([unknowns.pressure[:-1], unknowns.pressure[1:]], axis=1), 1),
        )
        self.indices = np.concatenate([field.swapaxes(1, 2).reshape(*solid.shape, -1) for field in fields], axis=-1)
        self.pressures = self.indices[..., _PRESSURE].copy()

    def volumes(self, state: Array) -> Array:
        """How much the ground has shrunk, on the unknowns `pressures`."""
        return np.asarray(self.undrained[..., _PRESSURE, :] @ state[self.indices][..., None])[..., 0]


class Surface:
    """The top of the ground, which takes the fill's weight and thrust, and holds the geogrid as a bar in tension."""

    def __init__(self, mesh: Mesh, unknowns: Unknowns, geogrid_stiffness: float) -> None:
        self.edges, self.unknowns = mesh.x, unknowns
        self.width = np.diff(mesh.x)[:, None]
        self.points = mesh.x[:-1, None] + self.width * POINTS
        self.out = by_column(unknowns.edge_out, unknowns.mean_out)[..., 0]
        self.down = by_column(unknowns.edge_down, unknowns.mean_down)[..., 0]
        self._geogrid = geogrid_stiffness * (self.points < mesh.toe) * WEIGHTS / self.width
        self._values, self._slopes = values(ACROSS), slopes(ACROSS)

    def load(self, fill: Fill) -> Array:
        """The forces from a fill that is given at `points`. The springs of the caps then hand the piles their share."""
        weight, thrust = (self.width * WEIGHTS * fill.pressure) @ self._values, (WEIGHTS * fill.thrust) @ self._slopes
        return np.asarray(self.unknowns.gather(self.down, weight) + self.unknowns.gather(self.out, thrust))

    def geogrid_forces(self, state: Array) -> Array:
        """On the unknowns `out`."""
        return np.asarray((self._geogrid * np.maximum(state[self.out] @ self._slopes.T, 0)) @ self._slopes)

    def geogrid_tangent(self, state: Array) -> Array:
        taut = self._geogrid * (state[self.out] @ self._slopes.T >= 0)
        return np.asarray((taut[:, None] * self._slopes.T) @ self._slopes)

    def movement(self, by_columns: Array, x: Array) -> Array:
        """A movement at some offsets, from its unknowns in each column. Any leading axes are kept."""
        column = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.width) - 1)
        shapes = values(ACROSS, (x - self.edges[column]) / self.width[column, 0])
        return np.asarray((by_columns[..., column, :] * shapes).sum(axis=-1))
