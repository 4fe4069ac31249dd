"""A drained, axisymmetric, elastoplastic finite-element unit cell, to set beside the one-dimensional models.

`solve` takes the `inputs` of a recorded case and answers in the model's names and units. The load is infinitely wide.

- Ground: Mohr-Coulomb without dilation or tension cut-off, at rest with K0 = 1 - sin phi, on a rigid base.
- Pile and cap: elastic and wished in place. The cap is concrete, flush with the ground, and may lift off the soil.
- Contact: Coulomb, tan phi on the effective pressure. The shaft's runs on a little below the tip, to free the corner.
- Fill: Mohr-Coulomb, placed in lifts, surcharge last. `fill_modulus` is a constrained modulus.
- Geogrid: an isotropic membrane on the caps and the ground, which can slide on both faces and leave the soil.

Only the membrane follows its changing shape: nothing is topped up, and nothing sinks below the water table.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from fe_core import NODES, Array, Body, Index, material

DEFAULTS: dict[str, Any] = dict(
    pattern="triangular",
    pile_modulus=30000.0,
    geogrid_stiffness=0.0,
    surcharge=0.0,
    water_depth=0.0,
    modulus_factor=1.0,
)
CONCRETE_MODULUS, PILE_POISSON, FILL_POISSON = 30e6, 0.2, 0.3
# The parts that have nodes of their own, in the order of their numbers at one level.
GROUND, PILE, GEOGRID, FILL = range(4)

Node = tuple[int, int, int]  # level, part, column; levels and columns count mid-side nodes too


@dataclass(frozen=True)
class Settings:
    fill_cohesion: float = 1.0  # kPa
    fill_dilation: float | None = None  # degrees; None is phi - 30, the usual rule
    least_cohesion: float = 0.5  # kPa, of the ground
    cap_thickness: float = 0.3  # m
    contact_thickness: float = 0.01  # m; a contact is as stiff as this much soil
    refinement: float = 1.0  # divides the size of every element
    lifts: int = 10  # about; 1 places all the fill at once
    steps: int = 16  # of load, about
    tolerance: float = 1e-3  # norm of the unbalanced nodal forces, over the cell's load (or a third of the last)
    elastic: bool = False  # for checks: nothing yields, slips or parts


def _graded(cuts: Sequence[float], fine: dict[float, float], largest: float, refinement: float) -> Array:
    """Node lines, with corners on `cuts`. Elements have the size fine[x] at x, and grow away from there."""
    edges = [cuts[0]]
    for a, b in pairwise(cuts):
        x = a + (b - a) * (1 - np.cos(np.linspace(0, math.pi, 400))) / 2
        middle = (x[1:] + x[:-1]) / 2
        size = np.minimum(largest, np.min([h + 0.8 * abs(middle - at) for at, h in fine.items()], axis=0))
        count = np.r_[0, np.cumsum(np.diff(x) / size)] * refinement
        edges += [*np.interp(np.linspace(0, count[-1], math.ceil(count[-1] - 0.3) + 1)[1:-1], count, x), b]
    return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)


def _simpson(x: Array) -> Array:
    """Weights of the nodes on a line of three-node sides."""
    weights, lengths = np.zeros(len(x)), np.diff(x[::2])
    weights[:-1:2] += lengths / 6
    weights[1::2] += 2 * lengths / 3
    weights[2::2] += lengths / 6
    return weights


class Cell:
    """The mesh of one case, and what can be read off it."""

    def __init__(self, case: dict[str, Any], settings: Settings) -> None:
        self.case, self.settings = {**DEFAULTS, **case}, settings
        c = self.case
        self.area = c["spacing"] ** 2 * (math.sqrt(3) / 2 if c["pattern"] == "triangular" else 1)
        self.bottoms = np.cumsum([y["thickness"] for y in c["layers"]])
        length, height, rp = c["pile_length"], c["fill_height"], c["pile_diameter"] / 2
        rc, re = rp / c["cap_ratio"], math.sqrt(self.area / math.pi)
        if rc >= re or length + 2 * rp >= self.bottoms[-1]:
            raise ValueError("the caps overlap, or the tip is not within the layers")
        cap, corner = settings.cap_thickness * (rc > rp), 0.015 * min(re - rc, 3 * rc)
        self.r = _graded(sorted({0, rp, rc, re}), {rp: 0.1 * rp, rc: corner}, re, settings.refinement)
        cuts = sorted({round(-float(z), 6) for z in (0, cap, length, length + rp / 2, *self.bottoms)})
        fine = {-cap: 6 * corner, 0: 3 * corner, -length: 0.1 * rp}
        ground = _graded(cuts, fine, max(3.0, length / 7), settings.refinement)
        tops = height * np.linspace(0, 1, settings.lifts + 1) ** 1.3
        fill = _graded(list(tops), {0: corner}, height / 4, settings.refinement)
        self.z = np.r_[ground, fill[1:]]
        self.shaft, self.edge = (int(abs(self.r - x).argmin()) for x in (rp, rc))
        self.plug, self.tip, self.soffit, self.surface, *self.tops = (
            int(abs(self.z - z).argmin()) for z in (-length - rp / 2, -length, -cap, *tops)
        )
        self._build()

    def _layer(self, z: float) -> dict[str, Any]:
        y = self.case["layers"][np.searchsorted(self.bottoms, -z)]
        return dict(
            constrained=1e3 * y["modulus"] * self.case["modulus_factor"],
            poisson=y.get("poisson", 0.3),
            phi=y["friction_angle"],
            c=max(y.get("cohesion", 0), self.settings.least_cohesion),
        )

    def _at_rest(self, z: float) -> tuple[float, float]:
        """Horizontal and vertical effective pressure before loading."""
        if z >= 0:
            return 0.0, 0.0
        weights = np.cumsum([y["thickness"] * y["unit_weight"] for y in self.case["layers"]])
        vertical = np.interp(-z, [0, *self.bottoms], [0, *weights]) - 9.81 * max(0, -z - self.case["water_depth"])
        return (1 - math.sin(math.radians(self._layer(z)["phi"]))) * vertical, vertical

    def _solid(self, level: int, column: int) -> tuple[int, list[float]]:
        """The part and the material of the element centred here."""
        c, s = self.case, self.settings
        part = PILE if column < self.shaft and level > self.plug else GROUND
        if level > self.surface:
            psi = max(0, c["fill_friction_angle"] - 30) if s.fill_dilation is None else s.fill_dilation
            part, soil = (
                FILL,
                dict(
                    constrained=1e3 * c["fill_modulus"],
                    poisson=FILL_POISSON,
                    phi=c["fill_friction_angle"],
                    c=s.fill_cohesion,
                    psi=psi,
                ),
            )
        elif (level > self.soffit and column < self.edge) or (level > self.tip and column < self.shaft):
            young = CONCRETE_MODULUS if level > self.soffit else 1e3 * c["pile_modulus"]
            constrained = young * (1 - PILE_POISSON) / (1 + PILE_POISSON) / (1 - 2 * PILE_POISSON)
            return PILE, material(constrained, PILE_POISSON)
        else:
            soil = self._layer(self.z[level])
        return part, material(**{**soil, "c": 1e30} if s.elastic else soil)

    def _contacts(self, sheet: int) -> list[tuple[Node, Node, int, list[float]]]:
        """Pairs of nodes, the second beyond the first along the normal (0 radial, 1 vertical), and their properties."""
        c, s, r, z, top = self.case, self.settings, self.r, self.z, self.surface
        pairs = []

        def add(a: Node, b: Node, normal: int, area: float, soil: dict[str, Any], pressure: float) -> None:
            stiffness, friction = soil["constrained"] / s.contact_thickness, math.tan(math.radians(soil["phi"]))
            # Level contacts mobilise their friction over about a millimetre, as a geogrid does.
            shear = stiffness / (3.5 if normal == 0 or s.elastic else 30)
            pairs.append((a, b, normal, [area, stiffness, shear, *((1, 1e7) if s.elastic else (friction, pressure))]))

        for j in range(self.plug + 1, top, 2):
            i, soil = self.edge if j > self.soffit else self.shaft, self._layer(z[j])
            # Below the tip the contact is soil on soil, and its cohesion acts as a pressure.
            bond = soil["c"] / math.tan(math.radians(max(soil["phi"], 0.01))) * (j < self.tip)
            for k, weight in zip((j - 1, j, j + 1), _simpson(z[j - 1 : j + 2]), strict=True):
                if k > self.plug:
                    pressure = self._at_rest(z[k] + 1e-4 * (z[j] - z[k]))[0] + bond
                    add((k, PILE, i), (k, GROUND, i), 0, 2 * math.pi * r[i] * weight, soil, pressure)
        fill = dict(constrained=1e3 * c["fill_modulus"], phi=c["fill_friction_angle"])
        for i in range(1, len(r), 2):
            for k, weight in zip((i - 1, i, i + 1), _simpson(r[i - 1 : i + 2]), strict=True):
                area, j = 2 * math.pi * max(r[k], 1e-3 * r[1]) * weight, self.soffit
                if self.shaft < i < self.edge:
                    add((j, GROUND, k), (j, PILE, k), 1, area, self._layer(z[j - 1]), self._at_rest(z[j])[1])
                below = fill if i < self.edge else self._layer(0)
                add((top, PILE if i < self.edge else GROUND, k), (top, sheet, k), 1, area, below, 0)
                if sheet == GEOGRID:
                    add((top, GEOGRID, k), (top, FILL, k), 1, area, fill, 0)
        return pairs

    def _build(self) -> None:
        centres = [(j, i) for j in range(1, len(self.z), 2) for i in range(1, len(self.r), 2)]
        parts, materials = zip(*(self._solid(*centre) for centre in centres), strict=True)
        solids = [
            [(j + b, part if j + b > self.plug else GROUND, i + a) for a, b in NODES]
            for (j, i), part in zip(centres, parts, strict=True)
        ]
        sheet = GEOGRID if self.case["geogrid_stiffness"] else FILL
        rings = [
            [(self.surface, GEOGRID, i + k) for k in (-1, 0, 1)] for i in range(1, len(self.r), 2) if sheet == GEOGRID
        ]
        nodes = sorted(
            {node for element in solids + rings for node in element}, key=lambda n: (n[0], max(n[1], PILE), n[2], n[1])
        )
        self.number = number = {node: n for n, node in enumerate(nodes)}
        level, _, column = np.array(nodes).T
        pairs = self._contacts(sheet)
        self.on_soil = np.array([a[:2] == (self.surface, GROUND) for a, *_ in pairs])
        stress = np.zeros((len(solids), 4, 4))
        self.body = body = Body(
            points=np.c_[self.r[column], self.z[level]],
            materials=np.array(materials),
            stress=stress,
            solids=np.array([[number[node] for node in solid] for solid in solids]),
            fixed=np.c_[(column == 0) | (column == len(self.r) - 1) | (level == 0), level == 0].ravel(),
            contacts=np.array(
                [[2 * number[n] + k for k in (normal, 1 - normal) for n in (a, b)] for a, b, normal, _ in pairs]
            ),
            contact_properties=np.array([pair[3] for pair in pairs]),
            rings=np.array([[number[node] for node in ring] for ring in rings], dtype=np.int64).reshape(-1, 3),
            ring_stiffness=float(self.case["geogrid_stiffness"]),
        )
        depths, where = np.unique(body.gauss[..., 1].round(9), return_inverse=True)
        stress[..., :3] = -np.array([self._at_rest(z) for z in depths])[where.reshape(-1, 4)][..., [0, 1, 0]]
        self.initial_stress, body.initial_force = stress.copy(), body.force(body.displacement)

    def line(self, level: int, part: int, first: int = 0, last: int | None = None) -> tuple[Index, Array]:
        """The vertical unknowns along a level, and the area that each stands for."""
        r = self.r[first : None if last is None else last + 1]
        dofs = np.array([2 * self.number[level, part, first + k] + 1 for k in range(len(r))])
        return dofs, 2 * math.pi * r * _simpson(r)

    def sinking(self, level: int, part: int, first: int = 0, last: int | None = None) -> float:
        """Mean settlement along a level, in mm."""
        dofs, areas = self.line(level, part, first, last)
        return float(-1e3 * self.body.displacement[dofs] @ areas / areas.sum())

    def head(self, load: float) -> dict[str, float]:
        """The state at the base of the fill, under the mean stress `load`."""
        body, (dofs, areas) = self.body, self.line(self.surface, GROUND, self.edge)
        soil_area, stiffness = float(areas.sum()), body.ring_stiffness
        pressure = body.traction[:, 0] - body.contact_properties[:, 4]
        below = above = float((pressure * body.contact_properties[:, 0])[self.on_soil].sum()) / soil_area
        if stiffness:
            spanning = self.line(self.surface, GEOGRID, self.edge)[0][1:]
            above -= float(body.membrane_force()[spanning].sum()) / soil_area
        soil, cap = self.sinking(self.surface, GROUND, self.edge), self.sinking(self.surface, PILE, 0, self.edge)
        tension, cover = float(body.tension.max(initial=0)), 1 - soil_area / self.area

        def ratio(stress: float) -> float:
            return (load - (1 - cover) * stress) / cover / max(stress, 1e-6)

        return dict(
            load=load,
            settlement=soil,
            max_settlement=float(-1e3 * body.displacement[dofs].min()),
            cap_settlement=cap,
            differential_settlement=soil - cap,
            soil_stress_above=above,
            soil_stress=below,
            efficacy=1 - (1 - cover) * below / load,
            efficacy_above=1 - (1 - cover) * above / load,
            stress_ratio=ratio(below),
            stress_ratio_above=ratio(above),
            geogrid_tension=tension,
            geogrid_strain=tension / stiffness if stiffness else 0.0,
        )

    def pile(self) -> dict[str, Any]:
        """The force that the load adds in the pile, and settlements at its tip."""
        body, rows = self.body, slice(self.tip // 2, self.soffit // 2)
        shape = (len(self.z) // 2, len(self.r) // 2, 4)
        added = ((self.initial_stress - body.stress)[..., 1] * body.volume).reshape(shape)[rows, : self.shaft // 2]
        force = (added.sum(axis=1).reshape(-1, 2, 2).sum(axis=2) * 2 / np.diff(self.z[::2])[rows, None]).ravel()[::-1]
        depth = -body.gauss[..., 1].reshape(shape)[rows, 0, ::2].ravel()[::-1]
        return dict(
            max_axial_force=float(force.max()),
            neutral_depth=float(depth[force.argmax()]),
            tip_force=float(force[-1]),
            substratum_settlement=self.sinking(self.tip, GROUND, self.shaft),
            tip_settlement=self.sinking(self.tip, PILE, 0, self.shaft),
            profile=dict(depth=depth.round(3).tolist(), axial_force=force.round(2).tolist()),
        )


def analyse(cell: Cell) -> dict[str, Any]:
    """Place the lifts, then the surcharge; `history` holds the state after each. Settlements are in mm.

    Each lift is placed level, so the crest's settlement and its differential are those of the surcharge alone.
    `crest_transmission` is the crest's differential over that of the fill's base, in the last stage.
    """
    c, s, body = cell.case, cell.settings, cell.body
    full, columns = c["fill_unit_weight"] * c["fill_height"] + c["surcharge"], len(cell.r) // 2
    stages = [
        (top, c["fill_unit_weight"] * body.weight(slice(bottom // 2 * columns, top // 2 * columns)))
        for bottom, top in pairwise([cell.surface, *cell.tops])
    ]
    crest, areas = cell.line(cell.tops[-1], FILL)
    if c["surcharge"]:
        stages.append((cell.tops[-1], np.bincount(crest, -c["surcharge"] * areas, body.points.size)))
    load, rate, history, errors = np.zeros(body.points.size), np.zeros(body.points.size), [], []
    for top, added in stages:
        body.active, before = top // 2 * columns, body.displacement.copy()
        count = math.ceil(-added.sum() / cell.area / full * s.steps)
        size = -added.sum() / count
        for _ in range(count):
            load += added / count
            total = -load.sum()
            allowed = s.tolerance * max(total, full * cell.area / 3)
            step, error = body.advance(load, rate * size, allowed)
            rate = step / size
        for _ in range(8 if added is stages[-1][1] else 2):
            if error > allowed:
                error = body.advance(load, 0 * rate, allowed)[1]
        errors.append(float(error / allowed * s.tolerance))
        history.append(dict(fill_height=float(cell.z[top]), **cell.head(float(total / cell.area))))
        # The next lift starts by moving with the surface that it is placed on.
        above = body.points[:, 1] > cell.z[top]
        surface = cell.line(top, FILL)[0]
        for k in (0, 1):
            rate[k::2][above] = np.interp(body.points[above, 0], cell.r, rate[surface - 1 + k])
    moved = -1e3 * (body.displacement - before)
    base = np.ptp(moved[cell.line(cell.surface, FILL)[0]])
    mean, uneven = float(moved[crest] @ areas / cell.area), float(np.ptp(moved[crest]))
    return dict(
        **cell.head(full),
        **cell.pile(),
        crest_settlement=mean if c["surcharge"] else 0.0,
        crest_differential=uneven if c["surcharge"] else 0.0,
        crest_transmission=uneven / float(base),
        residual=errors[-1],
        worst_residual=max(errors),
        converged=errors[-1] <= s.tolerance and max(errors) <= 5 * s.tolerance,
        unknowns=body.points.size,
        history=history,
    )


def solve(case: dict[str, Any], settings: Settings | None = None) -> dict[str, Any]:
    return analyse(Cell(case, settings or Settings()))
