"""The rows of piles. Each is tied by springs to the mean movement of its strip of ground, so soil can flow past it.

A row's springs lie along one axis: the shaft's at each point, the side's at each point, then the cap's friction, the
tip and the head. A spring's stretch is the ground's movement less the pile's, and its force is for one pile.
"""

from typing import NamedTuple

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.resistance import SHAFT_METHOD, shaft_law
from pilenet.solvers.cross_section import beams, cell_laws
from pilenet.solvers.cross_section.equations import Unknowns
from pilenet.solvers.cross_section.ground import DOWN, WEIGHTS, slopes
from pilenet.solvers.cross_section.loading import Fill
from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.cross_section.soil import Soil, shear_ratio
from pilenet.solvers.embankment.piled import laws, solver
from pilenet.solvers.ground import STRENGTH_GRADIENT, UNDRAINED_STRENGTH
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import Stiffness

_CAP, _TIP, _HEAD = -3, -2, -1
_SIMPSON_POINTS, _SIMPSON_WEIGHTS = np.array([0, 0.5, 1]), np.array([1, 4, 1]) / 6
# What a yielded spring keeps of its stiffness, so that a pile whose springs have all yielded is still held.
_HARDENING = 1e-5
# A slope that leaves this share to a spring that has just yielded stops iterations swinging to and fro.
_JUST_YIELDED = 0.2
_FILL_POISSON = 0.3


class Response(NamedTuple):
    """The springs at one state, with shape (rows, springs)."""

    force: Array
    by_stretch: Array
    by_stress: Array  # the force's slope by the soil's added vertical effective stress
    slip: Array  # the stretch that would not come back


class Rows:
    """`ends` has each spring's unknowns in the ground and the pile; `felt` has those that its force depends on."""

    def __init__(self, design: Batch, mesh: Mesh, unknowns: Unknowns, soil: Soil) -> None:
        self.design, self.count = design, mesh.piled_columns
        count, sublayers, section = self.count, mesh.piled_sublayers, piles.pile_section(design)
        width, height = np.diff(mesh.x)[:count, None], np.diff(mesh.z)[:sublayers, None]
        per_metre = width / design["cell_area"]
        self.depths = np.interp(np.arange(2 * sublayers + 1) / 2, np.arange(len(mesh.z)), mesh.z)
        sublayer, point = np.divmod(np.arange(3 * sublayers), 3)
        level, length = 2 * sublayer + point, (height * _SIMPSON_WEIGHTS).ravel()

        def springs(down: Array, out: Array) -> Array:
            return np.hstack([down[:count, level], out[:count, level], out[:count, :1], down[:count, [level[-1], 0]]])

        ground, pile = springs(unknowns.mean_down, unknowns.mean_out), springs(unknowns.pile_down, unknowns.pile_out)
        self.ends = np.stack([ground, pile], axis=-1)
        self.weights = per_metre * np.concatenate([length, length, np.ones(3)])

        # The added vertical effective stress at each point comes from the strip's mean strains, down and across.
        modulus = soil.modulus[:count, sublayer, None]
        lame = modulus - 2 * soil.shear_modulus[:count, sublayer, None]
        down = -modulus * slopes(DOWN, _SIMPSON_POINTS)[point] / height[sublayer]
        sides = np.stack([unknowns.edge_out[:count, level], unknowns.edge_out[1 : count + 1, level]], axis=-1)
        strained = np.concatenate([unknowns.mean_down[:count, 2 * sublayer[:, None] + np.arange(3)], sides], axis=-1)
        at = np.concatenate([np.arange(len(level)), np.arange(len(level)), [0, -1, 0]])
        self._stress = np.concatenate([down, lame / width[..., None] * [1, -1]], axis=-1)[:, at]
        self._strained = strained[:, at]
        self.felt = np.concatenate([self.ends, self._strained[..., :3]], axis=-1)

        shear, shaft, side = _laws_along(design, self.depths[level], mesh.z[sublayer], height[sublayer, 0])
        # The cap is a rigid disc between the fill and the ground.
        fill_shear = piles.KPA_PER_MPA * design["fill_modulus"].item() * (0.5 - _FILL_POISSON) / (1 - _FILL_POISSON)
        cap_shear, radius = (fill_shear + shear[0]) / 2, design["cap_diameter"].item() / 2
        cap = np.array([[8 * cap_shear * radius / (2 - _FILL_POISSON), 1, 1], [0, 0, 0], [0, 0, 0]])
        self._stiffness, limit, self._rise = np.hstack([shaft, side, cap])
        self._limit = np.tile(limit, (count, 1))
        balance = solver.balance(design)
        self._tip = 1 / float(balance["tip_compliance"].item()), float(balance["tip_capacity"].item())
        self._tip_area = section.outline_area.item()

        young = piles.KPA_PER_MPA * design["pile_modulus"].item()
        beam = beams.beam(self.depths, young * section.second_moment.item())
        self._bent, self._moments = np.hstack([unknowns.pile_out, unknowns.head_turn]), beam.moments
        # The cap resists turning against the ground, whose tilt is that between the strip's edges.
        rocking, edges = 8 * cap_shear * radius**3 / (3 * (1 - _FILL_POISSON)), unknowns.edge_down[: count + 1, :1]
        turn = np.hstack([width**0, -1 / width, 1 / width])
        parts = (
            (self._bent, beam.stiffness),
            (unknowns.pile_down, beams.bar(self.depths, young * section.area.item())),
            (np.hstack([unknowns.head_turn, edges[:-1], edges[1:]]), rocking * turn[:, :, None] * turn[:, None, :]),
        )
        self.elastic = [(indices, per_metre[..., None] * matrix) for indices, matrix in parts]

    def place(self, fill: Fill, state: Array) -> None:
        """Take the fill of a new step, given at the surface's points. A cap's friction lags by one step."""
        self._heads = cell_laws.Heads(self.design, *(part[: self.count] @ WEIGHTS for part in fill[:2]))
        ground, pile = state[self.ends[:, _HEAD]].T
        friction = np.tan(np.radians(self.design["fill_friction_angle"]))
        self._limit[:, _CAP] = friction * np.maximum(self._heads(np.maximum(ground - pile, 0))[0], 1)

    def respond(self, state: Array, slip: Array | float, exact: bool) -> Response:
        """The springs at a state, given their slip at the end of the last step. Only `exact` slopes are true."""
        ends, stress = state[self.ends], np.einsum("rsk,rsk->rs", self._stress, state[self._strained])
        stretch = ends[..., 0] - ends[..., 1]
        elastic, limit = self._stiffness * (stretch - slip), np.maximum(self._limit + self._rise * stress, 0)
        held, holds = np.minimum(np.maximum(elastic, -limit), limit), abs(elastic) <= limit
        kept = holds if exact else np.where(holds, 1, _JUST_YIELDED * np.square(limit / elastic))
        force, by_stretch = held + _HARDENING * self._stiffness * stretch, self._stiffness * (kept + _HARDENING)
        by_stress = np.copysign(self._rise, elastic) * (~holds & (limit > 0))
        reaction, slope = laws.hyperbolic_tip.py_func(stretch[:, _TIP], *self._tip)  # type: ignore[attr-defined]
        force[:, _TIP], by_stretch[:, _TIP] = self._tip_area * (reaction - stress[:, _TIP]), self._tip_area * slope
        by_stress[:, _TIP] = -self._tip_area
        force[:, _HEAD], by_stretch[:, _HEAD] = self._heads(stretch[:, _HEAD])
        return Response(force, by_stretch, by_stress, stretch - held / self._stiffness)

    def forces(self, response: Response) -> Array:
        """On the unknowns `ends`, for each metre along the embankment."""
        return np.asarray((self.weights * response.force)[..., None] * [1, -1])

    def tangent(self, response: Response) -> Array:
        """The slopes of `forces` by the unknowns `felt`."""
        parts = response.by_stretch[..., None] * [1, -1], response.by_stress[..., None] * self._stress[..., :3]
        slope = self.weights[..., None] * np.concatenate(parts, axis=-1)
        return np.stack([slope, -slope], axis=-2)

    def moments(self, state: Array) -> Array:
        """The bending moment in one pile of each column, at `depths`."""
        return np.asarray(state[self._bent] @ self._moments.T)


def _laws_along(design: Batch, depth: Array, top: Array, height: Array) -> tuple[Array, Array, Array]:
    """At each point, the springs' shear modulus; then for a metre of the shaft, and of the side, three rows.

    These are the stiffness, the limit at rest, and the limit's rise with the added effective stress. The shaft's law
    is the unit cell's. The side has the drag on an array of discs (Hasimoto, 1959), and Broms's limits.
    """
    ground, section, share = design.layers, piles.pile_section(design), design["replacement_ratio"].item()
    # A point on a boundary belongs to its own sub-layer.
    inside = np.clip(depth, top + 0.02 * height, top + 0.98 * height)
    layer = np.minimum(np.searchsorted(ground.bases[:, 0], inside), len(ground) - 1)

    def at_points(by_layer: Array) -> Array:
        return np.broadcast_to(by_layer, (len(ground), len(depth)))[layer, np.arange(len(depth))]

    shear = at_points(piles.KPA_PER_MPA * Stiffness(design).secant_modulus(depth=inside) * shear_ratio(design))
    at_rest = np.maximum(ground.effective_stress(depth, design["water_depth"]), 0)
    # Whatever method the checks use, the unit cell takes qsik where it is given.
    law = shaft_law(Batch({SHAFT_METHOD.name: SHAFT_METHOD.encode(["auto"])}, ground))
    grip, spring = at_points(law.factor), cell_laws.ring_spring(section.width.item() / 2, share)
    shaft = section.perimeter * np.stack([spring * shear, at_points(law.constant) + grip * at_rest, grip])

    gain = ground.filled(STRENGTH_GRADIENT.name, 0.0) * (inside - ground.tops)
    undrained = at_points(ground.filled(UNDRAINED_STRENGTH.name, np.nan) + gain)
    passive = 3 * at_points(np.tan(np.radians(45 + ground["friction_angle"] / 2)) ** 2) * np.isnan(undrained)
    limit = 9 * np.where(np.isnan(undrained), at_points(ground["cohesion"]), undrained) + passive * at_rest
    # The series holds for piles that stand apart; closer than that, they are as good as a wall.
    array = max(-np.log(share) / 2 - 0.738 + share, 0.1)
    return shear, shaft, np.stack([4 * np.pi * shear / array, section.width * limit, section.width * passive])
