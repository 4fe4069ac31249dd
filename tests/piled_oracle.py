"""`piled_embankment` solved a second way, in float64, straight from the equations and with no code of the kernel's.

It uses the very fine mesh and lumped friction of `unit_cell_oracle`. Around that, the soil and the tip are replaced by
their tangents until nothing moves.
"""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from unit_cell_oracle import graded_mesh, settle

from pilenet.solvers.model import Batch

_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)


def concentric_arches(height, s, a, friction_angle):
    """r, from the formulas of CUR 226 for a fill of unit weight 1."""
    kp = math.tan(math.radians(45 + friction_angle / 2)) ** 2
    h3, h2 = min(height, s / math.sqrt(2)), min(height, s / 2)
    l3, l2 = min(s - a, math.sqrt(2) * h3), min(s - a, 2 * h2)

    def secants(power):
        return quad(lambda angle: math.cos(angle) ** -power, 0, math.pi / 4)[0]

    p3, q3 = kp * h3 ** (2 - 2 * kp) * (height - h3 * (2 * kp - 2) / (2 * kp - 3)), kp / (2 * kp - 3)
    square = 4 * p3 / kp * (l3 / 2) ** (2 * kp) * secants(2 * kp) + q3 * l3**3 / 3 * secants(3)
    square += height * ((s - a) ** 2 - l3**2)
    transferred = (height * (s - a) ** 2 - square) / (2 * a * l2 + a**2)
    p2, q2 = kp * h2 ** (1 - kp) * (height + transferred - h2 * (kp - 1) / (kp - 2)), kp / (kp - 2)
    strips = 4 * a * p2 / kp * (l2 / 2) ** kp + a * q2 * l2**2 / 2 + 2 * height * a * (s - a - l2)
    return min((square + strips) / (height * (s**2 - a**2)), 0.999)


class Site:
    """One design's ground, in m and kPa."""

    def __init__(self, batch: Batch, index: int, given: dict):
        self.columns = {name: column[:, index % column.shape[1]] for name, column in batch.layers.columns.items()}
        self.curves, self.factor, self.water = batch.layers.curves, given["modulus_factor"], given["water_depth"]
        self.bases = np.cumsum(self["thickness"])
        self.depths = np.unique([0, min(self.water, self.bases[-1]), *self.bases])
        layer = self.layer_at(self.depths[:-1])
        submerged = self.get("saturated_unit_weight", self["unit_weight"])[layer] - 9.81
        weight = np.where(self.depths[:-1] < self.water, self["unit_weight"][layer], submerged)
        self.stresses = np.append(0, np.cumsum(weight * np.diff(self.depths)))

    def __getitem__(self, name):
        return self.columns[name]

    def get(self, name, default=np.nan):
        column = self.columns.get(name, np.full(len(self["thickness"]), np.nan))
        return np.where(np.isnan(column), default, column)

    def layer_at(self, depth):
        return np.minimum(np.searchsorted(self.bases, depth, side="right"), len(self.bases) - 1)

    def at_rest(self, depth):
        return np.interp(depth, self.depths, self.stresses)

    def _loaded(self, layer, rest, added):
        if self.curves is not None and not np.isnan(self.curves[layer]).all():
            p, e = self.curves[layer][~np.isnan(self.curves[layer][:, 0])].T

            def void_ratio(x):
                before = e[0] + (e[1] - e[0]) * (x - p[0]) / (p[1] - p[0])
                past = e[-1] + (e[-1] - e[-2]) * np.log(x / p[-1]) / np.log(p[-1] / p[-2])
                return np.where(x < p[0], before, np.where(x > p[-1], past, np.interp(x, p, e)))

            return (void_ratio(rest) - void_ratio(rest + added)) / (1 + void_ratio(rest))
        if np.isnan(cr := self.get("compression_ratio")[layer]):
            return added / (1000 * self["modulus"][layer])
        rr, knee = self.get("recompression_ratio", cr / 10)[layer], self.get("ocr", 1)[layer] * rest
        knee += self.get("pop", 0)[layer]
        total = rest + added
        return rr * np.log10(np.minimum(total, knee) / rest) + cr * np.log10(np.maximum(total, knee) / knee)

    def strain(self, depth, added):
        """At each depth. Below 0, the law goes on along its slope."""
        depth, added = np.broadcast_arrays(depth, added)
        layers, rest, strain = self.layer_at(depth), np.maximum(self.at_rest(depth), 1), np.empty(depth.shape)
        for layer in np.unique(layers):
            here = layers == layer
            loading = np.maximum(added[here], 1e-4)
            strain[here] = self._loaded(layer, rest[here], loading) * added[here] / loading
        return strain / self.factor

    def shear_modulus(self, depth):
        poisson = self["poisson"][self.layer_at(depth)]
        return 50 / self.strain(depth, 50.0) * (1 - 2 * poisson) / (2 * (1 - poisson))

    def integral(self, function, top, bottom):
        """∫ function(z) dz, by Gauss points on many pieces between the cuts."""
        cuts = np.unique(np.clip(self.depths, top, bottom))
        cuts = cuts[np.diff(cuts, prepend=-1) > 1e-11]
        edges = cuts[:-1, None] + np.diff(cuts)[:, None] * np.linspace(0, 1, 400) ** 3
        h = np.diff(edges).ravel()
        return float((function(edges[:, :-1].ravel() + _GAUSS * h) @ h).mean()) if len(h) else 0.0


def describe(batch: Batch, index: int) -> SimpleNamespace:
    given = {name: float(column[index % len(column)]) for name, column in batch.values.items()}
    site = Site(batch, index, given)
    length, area, d, dc = (given[name] for name in ("pile_length", "cell_area", "pile_diameter", "cap_diameter"))
    m, mc = math.pi * d**2 / 4 / area, math.pi * dc**2 / 4 / area
    p0 = given["fill_unit_weight"] * given["fill_height"] + given["surcharge"]
    hollow = max(1 - 2 * given.get("pile_wall", math.inf) / d, 0)

    phi = np.radians(site["friction_angle"])
    nq = np.exp(np.pi * np.tan(phi)) * np.tan(np.pi / 4 + phi / 2) ** 2
    nc = np.divide(nq - 1, np.tan(phi), out=np.full(len(phi), 2 + np.pi), where=phi > 0)
    bearing = site.get("qpk", np.maximum(site.at_rest(length) * (nq - 1), 0) + site["cohesion"] * nc)

    def at_tip(function):
        return site.integral(function, length, length + 3 * d) / (3 * d)

    a, b = given["side_slope"] * given["fill_height"], given["crest_width"] / 2

    def spread_load(depth):
        z = depth - given["load_depth_ratio"] * length
        if b == math.inf:
            return np.full(z.shape, p0)
        if a == 0:
            return p0 * 2 / np.pi * (np.arctan2(b, z) + b * z / (b * b + z * z))
        return p0 * 2 / np.pi * ((a + b) / a * np.arctan2(a + b, z) - b / a * np.arctan2(b, z))

    side, cap = math.sqrt(area), dc * math.sqrt(math.pi) / 2
    r = concentric_arches(given["fill_height"], side, cap, given["fill_friction_angle"])
    return SimpleNamespace(
        site=site,
        length=length,
        p0=p0,
        m=m,
        mc=mc,
        area=area,
        ep=1000 * given["pile_modulus"] * (1 - hollow**2),
        g=4 * m / ((1 - m) * d),
        ring=d / 2 * (-math.log(m) / (2 * (1 - m) ** 2) - (3 - m) / (4 * (1 - m))),
        beta=np.where(np.isnan(site.get("qsik")), site.get("beta", (1 - np.sin(phi)) * np.tan(phi)), 0),
        cb=math.pi * d / 8 * at_tip(lambda z: (1 - site["poisson"][site.layer_at(z)]) / site.shear_modulus(z)),
        qnet=at_tip(lambda z: bearing[site.layer_at(z)]),
        spread_load=spread_load,
        substratum=site.integral(lambda z: site.strain(z, spread_load(z)), length, site.bases[-1]),
        r=r,
        arching=(1 - r) * p0 * dc * (1 - math.sqrt(mc)) / (mc * 1000 * given["fill_modulus"]),
        cap=cap,
        span=side - cap,
        geogrid=given["geogrid_layers"] * given["geogrid_stiffness"],
    )


def head(cell, slip):
    """qs, ps and T at a slip Δ(0)."""
    qs = cell.p0 * (cell.r + (1 - cell.r) * math.exp(-slip / cell.arching))
    if not cell.geogrid:
        return qs, qs, 0.0
    edge_load = qs * cell.area * (1 - cell.mc) / (4 * cell.cap)
    pull = (cell.geogrid * edge_load**2 / 6) ** (1 / 3)
    sag = 2 / 3 * cell.span * math.sqrt(3 * pull / (8 * cell.geogrid))
    return qs, qs * (1 - slip / sag), slip / sag * math.hypot(pull, edge_load)


def _mesh(cell, fineness):
    site = cell.site
    floor = np.interp(1, np.maximum.accumulate(site.stresses), site.depths)
    cuts = np.unique(np.minimum([*site.depths, floor, cell.length], cell.length))
    cuts = cuts[np.diff(cuts, prepend=-1) > 1e-11]
    middles = (cuts[:-1] + cuts[1:]) / 2
    es, ks = 50 / site.strain(middles, 50.0), site.shear_modulus(middles) / cell.ring
    beta = cell.beta[site.layer_at(middles)]
    return graded_mesh(SimpleNamespace(**vars(cell) | dict(cuts=cuts, es=es, ks=ks, beta=beta)), fineness)[0]


def _solve_on(cell, z, branch, stress, tip_slip, head_slip):
    site, h, p0, m = cell.site, np.diff(z), cell.p0, cell.m
    quarters, halves = np.column_stack([z[:-1] + h / 4, z[1:] - h / 4]).ravel(), np.repeat(cell.g * h / 2, 2)
    layer, points = site.layer_at(quarters), z[:-1] + _GAUSS * h
    grip = halves * cell.beta[layer]
    strength = grip * site.at_rest(quarters) + halves * site.get("qsik", 0)[layer]
    shaft = np.column_stack([halves * site.shear_modulus(quarters) / cell.ring, grip, strength])
    springs = np.vstack([shaft, [0, 0, 1e30]])
    slip, found = np.zeros(len(z)), np.zeros(len(h))

    def tip(slip):
        return m * slip * cell.qnet / (cell.qnet * cell.cb + abs(slip) + 1e-300)

    relaxation, last_change = 1.0, math.inf
    for _ in range(400):
        strain = site.strain(points, stress).mean(axis=0)
        nudge = 1e-5 * (1 + np.abs(stress))
        slope = (site.strain(points, stress + nudge).mean(axis=0) - strain) / nudge
        free_slip = h * (p0 / (m * cell.ep) - strain + slope * stress)
        compliance = h * (slope + (1 - m) / (m * cell.ep))
        springs[-1, 0] = m * cell.cb * (cell.qnet / (cell.qnet * cell.cb + abs(tip_slip) + 1e-300)) ** 2
        base = p0 + tip(tip_slip) - springs[-1, 0] * tip_slip

        def soil_at_head(head_slip, free_slip=free_slip, compliance=compliance, base=base):
            slip[0] = head_slip
            if not settle(springs, free_slip, compliance, base, p0, branch, slip, found):
                raise ArithmeticError("the independent solution did not converge")
            return found[0] + min(springs[0, 0] * head_slip, grip[0] * found[0] + strength[0])

        @cache
        def surplus(head_slip, soil_at_head=soil_at_head):
            return (1 - cell.mc) * head(cell, head_slip)[1] - (1 - m) * soil_at_head(head_slip)

        low = high = head_slip
        reach = 0.01 * head_slip + 1e-6
        while surplus(high) > 0 and high < 1e4:
            low, high, reach = high, high + reach, 3 * reach
        while low > 0 and surplus(low) <= 0:
            low, high, reach = max(low - reach, 0), low, 3 * reach
        head_slip = brentq(surplus, low, high, xtol=1e-14, rtol=1e-9) if surplus(low) > 0 >= surplus(high) else low
        at_head = soil_at_head(head_slip)

        change = max(
            np.max(np.abs(found - stress) / (np.abs(found) + 1e-3 * p0)), abs(tip(slip[-1]) - tip(tip_slip)) / p0
        )
        change = max(change, abs(slip[-1] - tip_slip) / (abs(slip[-1]) + 1e-5))
        if change < 1e-4:
            return found, slip, at_head, p0 + tip(slip[-1])
        relaxation = max(relaxation / 2, 0.02) if change > 0.9 * last_change else min(1.5 * relaxation, 1)
        stress, tip_slip = stress + relaxation * (found - stress), tip_slip + relaxation * (slip[-1] - tip_slip)
        last_change = change
    raise ArithmeticError("the independent solution did not converge")


def solve_one(batch: Batch, index: int, fineness: int = 32) -> dict:
    """A design's outputs; `depth` and `slip` by node; and `stress` and `compression` [mm] by element."""
    cell = describe(batch, index)
    branch, stress, slip, coarser = None, None, np.zeros(1), 1
    for level in (1, 4, fineness):
        z = _mesh(cell, level)
        if branch is None:
            branch, stress = np.zeros(2 * len(z) - 1, np.int64), np.full(len(z) - 1, 0.2 * cell.p0)
        branch, stress = np.append(np.repeat(branch[:-1], level // coarser), 0), np.repeat(stress, level // coarser)
        stress, slip, at_head, at_tip = _solve_on(cell, z, branch, stress, slip[-1], slip[0])
        coarser = level
    compression = np.diff(z) * cell.site.strain(z[:-1] + _GAUSS * np.diff(z), stress).mean(axis=0)
    found = outputs(cell, slip[0], at_head, at_tip, stress.min(), compression.sum())
    return found | {"depth": z, "slip": 1000 * slip, "stress": stress, "compression": 1000 * compression}


def outputs(cell, head_slip, at_head, at_tip, least_stress, compression) -> dict[str, float]:
    """The outputs, from Δ(0), the soil's stresses, and the soil's compression beside the pile."""
    p0, m, mc = cell.p0, cell.m, cell.mc
    qs, _, tension = head(cell, head_slip)
    ps = (1 - m) * at_head / (1 - mc) if head_slip > 0 else p0
    return {
        "settlement": 1000 * (cell.substratum + compression),
        "substratum_settlement": 1000 * cell.substratum,
        "differential_settlement": 1000 * head_slip,
        "stress_ratio": (p0 - (1 - mc) * ps) / mc / ps,
        "stress_ratio_above": (p0 - (1 - mc) * qs) / mc / qs,
        "tip_stress_ratio": (p0 - (1 - m) * at_tip) / m / at_tip,
        "efficacy": 1 - (1 - mc) * ps / p0,
        "geogrid_tension": tension,
        "max_axial_force": (p0 - (1 - m) * min(least_stress, at_head, at_tip)) * cell.area,
    }


def solve(batch: Batch, fineness: int = 32) -> dict[str, np.ndarray]:
    rows = [solve_one(batch, index, fineness) for index in range(batch.size)]
    return {name: np.array([row[name] for row in rows]) for name, value in rows[0].items() if np.isscalar(value)}
