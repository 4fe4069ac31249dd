"""`jiang2019` solved a second way, in float64, straight from the equations and with no code of the kernel's.

Slip is at nodes and soil stress per element, with friction lumped at the nodes of a very fine mesh. The head's slip
is prescribed, and found by a root search around that.
"""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np
from numba import njit
from scipy.integrate import quad
from scipy.optimize import brentq

from pilenet.solvers.model import Batch


def describe(batch: Batch, index: int) -> SimpleNamespace:
    """One design's constants in m and kPa. The arrays are per segment: the shaft, cut at layers and the water table."""
    given = {name: float(column[index % len(column)]) for name, column in batch.values.items()}
    soil = {name: column[:, index % column.shape[1]] for name, column in batch.layers.columns.items()}
    length, water, area = given["pile_length"], given["water_depth"], given["cell_area"]
    re, rc, rp = math.sqrt(area / math.pi), given["cap_diameter"] / 2, given["pile_diameter"] / 2
    ep = 1000 * given["pile_modulus"]
    rp, ep = rc, ep * (rp / rc) ** 2
    m, mc = (rp / re) ** 2, (rc / re) ** 2
    p0 = given["fill_unit_weight"] * given["fill_height"] + given["surcharge"]

    bases = np.cumsum(soil["thickness"])
    tops = np.append(0, bases[:-1])
    es, nu, phi = 1000 * given["modulus_factor"] * soil["modulus"], soil["poisson"], np.radians(soil["friction_angle"])
    shear = es * (1 - 2 * nu) / (2 * (1 - nu))

    def mean(values, top, bottom):
        return np.average(values, weights=np.maximum(np.minimum(bases, bottom) - np.maximum(tops, top), 0))

    def at_tip(values):
        return mean(values, length, length + 6 * rp)

    cuts = np.unique(np.minimum(np.concatenate([[0, water], bases]), length))
    weight = np.interp(cuts, np.append(0, bases), np.append(0, np.cumsum(soil["unit_weight"] * soil["thickness"])))
    overburden = weight - 9.81 * np.maximum(cuts - water, 0)
    rho = min(1, mean(shear, 0, length) * at_tip(1 / shear))
    ks = 2 * math.pi * shear / max(1, math.log(2 * rho * (1 - at_tip(nu)) * length / rp))

    a, b = given["side_slope"] * given["fill_height"], given["crest_width"] / 2

    def influence(z):
        if b == math.inf:
            return 1.0
        if a == 0:
            return 2 / math.pi * (math.atan(b / z) + b * z / (b * b + z * z))
        return 2 / math.pi * ((a + b) / a * math.atan((a + b) / z) - b / a * math.atan(b / z))

    substratum = sum(
        quad(influence, max(top, length), base, epsabs=0, epsrel=1e-6)[0] / modulus
        for top, base, modulus in zip(tops, bases, es, strict=True)
        if base > length + 1e-11
    )
    fill_phi = math.radians(given["fill_friction_angle"])
    kp, k0 = math.tan(math.pi / 4 + fill_phi / 2) ** 2, 1 - math.sin(fill_phi)
    layer = np.searchsorted(bases, cuts[:-1], side="right")
    return SimpleNamespace(
        cuts=cuts,
        overburden=overburden,
        es=es[layer],
        ks=ks[layer],
        beta=((1 - np.sin(phi)) * np.tan(phi))[layer],
        p0=p0,
        m=m,
        mc=mc,
        ep=ep,
        area=area,
        g=2 * m / ((1 - m) * rp),
        cb=math.pi * rp / 4 * at_tip((1 - nu) / shear),
        substratum=substratum,
        arching=6
        * rc
        * (1 - mc)
        * p0
        / (1000 * given["fill_modulus"] * math.tan(fill_phi) * (4 * kp + 2 * k0) * mc**2),
        membrane=2 / (re**2 * math.log(re / rc)),
        geogrid=given["geogrid_stiffness"],
    )


def settlements(cell, shaft_compression, tip_stress):
    """S and Sb."""
    substratum = cell.substratum * tip_stress
    return substratum + shaft_compression, substratum


def tension(cell, settlement):
    strain = 3.5872 * max(settlement, 0) ** 1.87065
    return cell.geogrid * strain


def head_slip(cell, y):
    return cell.arching * (y + math.expm1(-y))


def stress_below_geogrid(cell, y, settlement):
    return cell.p0 * math.exp(-y) - cell.membrane * tension(cell, settlement) * head_slip(cell, y)


def outputs(cell, y, head_stress, tip_stress, least_stress, shaft_compression) -> dict[str, float]:
    p0, m, mc = cell.p0, cell.m, cell.mc
    settlement, substratum = settlements(cell, shaft_compression, tip_stress)
    qs, ps = (p0 * math.exp(-y), (1 - m) * head_stress / (1 - mc)) if y > 0 else (p0, p0)
    return {
        "settlement": 1000 * settlement,
        "substratum_settlement": 1000 * substratum,
        "differential_settlement": 1000 * head_slip(cell, y),
        "stress_ratio": (p0 - (1 - mc) * ps) / mc / ps,
        "stress_ratio_above": (p0 - (1 - mc) * qs) / mc / qs,
        "tip_stress_ratio": (p0 - (1 - m) * tip_stress) / m / tip_stress,
        "efficacy": 1 - (1 - mc) * ps / p0,
        "geogrid_tension": tension(cell, settlement),
        "max_axial_force": (p0 - (1 - m) * least_stress) * cell.area,
    }


@njit(error_model="numpy")
def settle(springs, free_slip, compliance, base, p0, branch, slip, stress):
    """Solve with slip[0] held, by policy iteration. Returns whether it finished. `base` is σs(L) where the tip is idle.

    Row 2i of `springs` is the upper half of element i, row 2i + 1 its lower half, and the last row the tip. Each has
    the force max(-limit, min(stiffness·slip, limit)), with limit = grip·stress + strength; `branch` says which applies,
    as -1, 0 or 1. Settling the inner choice before revising the outer one converges monotonically.
    """
    n = len(stress)
    stiffness, grip, strength = springs[:, 0], springs[:, 1], springs[:, 2]
    offset, gain = np.empty(n), np.empty(n)  # stress = offset + gain·(the slip above)
    tie = 1e-11 * p0
    for _ in range(5000):
        below, below_per_slip = base, 0.0
        for i in range(n - 1, -1, -1):
            lower, upper = 2 * i + 1, 2 * i + 2
            scale = 1 + branch[upper] * grip[upper]
            constant = scale * below
            spring = scale * below_per_slip
            for row in (lower, upper):
                constant += branch[row] * strength[row] if branch[row] else 0.0
                spring += 0.0 if branch[row] else stiffness[row]
            pivot = 1 - branch[lower] * grip[lower] + spring * compliance[i]
            below, below_per_slip = (constant + spring * free_slip[i]) / pivot, spring / pivot
            offset[i], gain[i] = below, below_per_slip
        for i in range(n):
            stress[i] = offset[i] + gain[i] * slip[i]
            slip[i + 1] = slip[i] + free_slip[i] - compliance[i] * stress[i]

        changed = False
        for outer in (False, True):
            for row in range(1, 2 * n + 1):
                elastic = stiffness[row] * slip[(row + 1) // 2]
                limit = grip[row] * stress[min(row // 2, n - 1)] + strength[row]
                inner = 1 if limit < elastic else 0
                lead = -limit - min(elastic, limit)
                if outer and abs(lead) > tie and (lead > 0) != (branch[row] < 0):
                    branch[row], changed = -1 if lead > 0 else inner, True
                if not outer and branch[row] >= 0 and branch[row] != inner and abs(limit - elastic) > tie:
                    branch[row], changed = inner, True
            if changed:
                break
        if not changed:
            return math.isfinite(slip[n])
    return False


def graded_mesh(cell, fineness):
    """Nodes crowded to the ends of each segment, and each element's segment."""
    lengths = np.diff(cell.cuts)
    decay = np.sqrt(cell.g * cell.ks * (1 / cell.es + (1 - cell.m) / (cell.m * cell.ep))) * lengths
    weights = 1 + 30 * lengths / cell.cuts[-1] + 3 * np.sqrt(decay) + cell.g * cell.beta * lengths
    counts = np.ceil(weights).astype(int) * fineness
    segment = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(segment)) + 1 - (np.cumsum(counts) - counts)[segment]) / counts[segment]
    return np.append(0, cell.cuts[segment] + lengths[segment] * np.sin(np.pi / 2 * along) ** 2), segment


def _solve_on(cell, z, segment, branch, y):
    h, es = np.diff(z), cell.es[segment]
    quarters = np.column_stack([z[:-1] + h / 4, z[1:] - h / 4]).ravel()
    stiffness, grip = (np.repeat(cell.g * h / 2 * values[segment], 2) for values in (cell.ks, cell.beta))
    shaft = np.column_stack([stiffness, grip, grip * np.interp(quarters, cell.cuts, cell.overburden)])
    springs = np.vstack([shaft, [cell.m / cell.cb, 0, 1e30]])
    free_slip = h * cell.p0 / (cell.m * cell.ep)
    compliance = h * (1 / es + (1 - cell.m) / (cell.m * cell.ep))
    slip, stress = np.zeros(len(z)), np.zeros(len(h))

    def state(y):
        slip[0] = head_slip(cell, y)
        if not settle(springs, free_slip, compliance, cell.p0, cell.p0, branch, slip, stress):
            raise ArithmeticError("the independent solution did not converge")
        head = stress[0] + min(stiffness[0] * slip[0], grip[0] * stress[0] + springs[0, 2])
        base = cell.p0 + cell.m * slip[-1] / cell.cb
        return head, base, min(stress.min(), head, base), float(h @ (stress / es))

    @cache
    def surplus(y):
        head, base, _, compression = state(y)
        ps = stress_below_geogrid(cell, y, settlements(cell, compression, base)[0])
        return (1 - cell.mc) * ps - (1 - cell.m) * head

    low = high = y
    reach = 0.01 * y + 1e-4
    while surplus(high) > 0:
        low, high, reach = high, high + reach, 3 * reach
    while low > 0 and surplus(low) <= 0:
        low, high, reach = max(low - reach, 0), low, 3 * reach
    y = brentq(surplus, low, high, xtol=1e-12, rtol=1e-7) if surplus(low) > 0 else 0.0
    return y, state(y), slip


def solve_one(batch: Batch, index: int, fineness: int = 32) -> dict:
    """A design's outputs, and its `depth` and `slip` by node. Coarser meshes come first, for a starting point."""
    cell = describe(batch, index)
    branch, y, coarser = None, 0.0, 1
    for level in (1, 4, fineness):
        z, segment = graded_mesh(cell, level)
        if branch is None:
            branch = np.zeros(2 * len(segment) + 1, np.int64)
        branch = np.append(np.repeat(branch[:-1], level // coarser), branch[-1])
        y, state, slip = _solve_on(cell, z, segment, branch, y)
        coarser = level
    return outputs(cell, y, *state) | {"depth": z, "slip": 1000 * slip}


def solve(batch: Batch, fineness: int = 32) -> dict[str, np.ndarray]:
    rows = [solve_one(batch, index, fineness) for index in range(batch.size)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0] if name not in ("depth", "slip")}
