"""Axisymmetric small-strain plasticity for fe_cell.py: eight-node solids, frictional contact and a sagging membrane.

All is in m, kN and kPa; tension is positive and z points up. Stresses are ordered rr, zz, hoop, rz. Node n has the
unknowns 2n (radial) and 2n + 1 (vertical). Solids are rectangles with 2 x 2 Gauss points, which do not lock.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.int64]

ROUNDS, MEMORY = 10, 20  # factorisations in a step, and iterations on each
# A solid's nodes and Gauss points, in its own coordinates.
NODES = ((-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0))
GAUSS = np.array(NODES[:4]) / math.sqrt(3)


def _shapes(x: complex, y: complex) -> NDArray[np.complex128]:
    return np.array(
        [
            (1 + a * x) * (1 + b * y) * (a * x + b * y - 1) / 4
            if a and b
            else (1 - x * x) * (1 + b * y) / 2
            if b
            else (1 + a * x) * (1 - y * y) / 2
            for a, b in NODES
        ]
    )


SHAPE = np.array([_shapes(x, y).real for x, y in GAUSS])
SLOPE_R = np.array([_shapes(x + 1e-30j, y).imag * 1e30 for x, y in GAUSS])
SLOPE_Z = np.array([_shapes(x, y + 1e-30j).imag * 1e30 for x, y in GAUSS])


def material(constrained: float, poisson: float, phi: float = 0, c: float = 1e30, psi: float = 0) -> list[float]:
    """Lame's constants, sin phi, sin psi and 2 c cos phi. Without a strength it is elastic."""
    shear = constrained * (1 - 2 * poisson) / (2 * (1 - poisson))
    phi, psi = math.radians(phi), math.radians(psi)
    return [constrained - 2 * shear, shear, math.sin(phi), math.sin(psi), 2 * c * math.cos(phi)]


@njit(fastmath=True, inline="always")
def _mohr_coulomb(s: Array, props: Array, tangent: Array, keep: float, work: Array) -> None:
    """Return the trial stress `s` to the yield surface. The elastic `tangent` loses 1 - `keep` of its plastic part."""
    lam, shear, friction, dilation, strength = props[0], props[1], props[2], props[3], props[4]
    centre, radius = (s[0] + s[1]) / 2, math.sqrt((s[0] - s[1]) ** 2 / 4 + s[3] ** 2) + 1e-12
    p, a, b = work[0], work[1:3], work[3:5]
    p[0], p[1], p[2] = centre + radius, centre - radius, s[2]
    hi, mid, lo = (2, 0, 1) if p[2] > p[0] else (0, 1, 2) if p[2] < p[1] else (0, 2, 1)
    f = (1 + friction) * p[hi] - (1 - friction) * p[lo] - strength
    if f <= 0:
        return
    # a and b: the elastic stiffness times the normal and the flow of the main plane, and of the one beside it.
    own = 4 * lam * friction * dilation + 4 * shear * (1 + friction * dilation)
    top = p[hi] - p[mid] - f / own * 2 * shear * (1 + dilation)
    bottom = p[mid] - p[lo] - f / own * 2 * shear * (1 - dilation)
    upper = (1 - dilation) * top < (1 + dilation) * bottom
    for k in range(2):
        i, j = (hi, lo) if k == 0 else (mid, lo) if upper else (hi, mid)
        for n in range(3):
            a[k, n] = 2 * lam * friction + 2 * shear * ((n == i) * (1 + friction) - (n == j) * (1 - friction))
            b[k, n] = 2 * lam * dilation + 2 * shear * ((n == i) * (1 + dilation) - (n == j) * (1 - dilation))
    g, first, cross, second = (1 + friction) * p[i] - (1 - friction) * p[j] - strength, 1 / own, 0.0, 0.0
    if min(top, bottom) < 0:
        other = (1 + friction) * b[1, hi] - (1 - friction) * b[1, lo]
        first = second = own / (own**2 - other**2)
        cross = -other / (own**2 - other**2)
    for n in range(3):
        p[n] -= b[0, n] * (first * f + cross * g) + b[1, n] * (cross * f + second * g)
    apex = p[hi] < p[lo] and friction > 0
    if apex:
        p[:3] = strength / (2 * friction)
    cos, sin, half = (s[0] - s[1]) / 2 / radius, s[3] / radius, (p[0] - p[1]) / 2
    s[0], s[1], s[2], s[3] = p[1] + half * (1 + cos), p[1] + half * (1 - cos), p[2], half * sin
    if keep >= 1:
        return
    for v in work[1:5]:  # from the principal axes to r and z
        v[0], v[1], v[3] = (
            (v[0] + v[1] + (v[0] - v[1]) * cos) / 2,
            (v[0] + v[1] - (v[0] - v[1]) * cos) / 2,
            (v[0] - v[1]) * sin / 2,
        )
    p[0], p[1], p[2], p[3] = -sin, sin, 0.0, cos
    for i in range(4):
        for j in range(4):
            lost = b[0, i] * (first * a[0, j] + cross * a[1, j]) + b[1, i] * (cross * a[0, j] + second * a[1, j])
            lost += shear * (1 - half / radius) * p[i] * p[j]
            tangent[i, j] -= (1 - keep) * (tangent[i, j] if apex else lost)


@njit(fastmath=True, inline="always")
def _scatter(band: Array, dofs: Index, block: Array) -> None:
    """band[0, i] is row i up to the diagonal, and band[1, j] is column j down to it. `block` is transposed."""
    for j in range(len(dofs)):
        for i in range(len(dofs)):
            gap = dofs[i] - dofs[j]
            band[int(gap <= 0), max(dofs[i], dofs[j]), band.shape[2] - 1 - abs(gap)] += block[j, i]


@njit(fastmath=True, cache=True)
def _solids(
    dofs: Index,
    strain: Array,
    volume: Array,
    props: Array,
    old: Array,
    step: Array,
    new: Array,
    force: Array,
    band: Array,
    keep: float,
) -> None:
    u, f, e, work = np.empty(16), np.empty(16), np.empty(4), np.zeros((5, 4))
    tangent, product, block = np.zeros((4, 4)), np.empty((4, 16)), np.empty((16, 16))
    for n in range(len(dofs)):
        lam, shear = props[n, 0], props[n, 1]
        for i in range(16):
            u[i], f[i] = step[dofs[n, i]], 0.0
        if len(band):
            block[:] = 0
        for q in range(4):
            for k in range(4):
                total = 0.0
                for i in range(16):
                    total += strain[n, q, k, i] * u[i]
                e[k] = total
            for k in range(3):
                new[n, q, k] = old[n, q, k] + lam * (e[0] + e[1] + e[2]) + 2 * shear * e[k]
            new[n, q, 3] = old[n, q, 3] + shear * e[3]
            if len(band):
                for i in range(4):
                    for j in range(4):
                        tangent[i, j] = lam * (i < 3 and j < 3) + shear * (i == j) * (1 + (i < 3))
            _mohr_coulomb(new[n, q], props[n], tangent, keep if len(band) else 1.0, work)
            for k in range(4):
                for i in range(16):
                    f[i] += strain[n, q, k, i] * new[n, q, k] * volume[n, q]
            if len(band):
                product[:] = 0
                for k in range(4):
                    for m in range(4):
                        for j in range(16):
                            product[k, j] += tangent[k, m] * volume[n, q] * strain[n, q, m, j]
                for j in range(16):
                    for k in range(4):
                        for i in range(16):
                            block[j, i] += strain[n, q, k, i] * product[k, j]
        for i in range(16):
            force[dofs[n, i]] += f[i]
        if len(band):
            _scatter(band, dofs[n], block)


@njit(fastmath=True, cache=True)
def _contacts(
    dofs: Index, props: Array, old: Array, total: Array, step: Array, new: Array, force: Array, band: Array, keep: float
) -> None:
    """Pairs of nodes. `dofs`: normal of a and b, then shear of a and b. The state is pressure and shear stress."""
    block = np.zeros((4, 4))
    for n in range(len(dofs)):
        d, (area, normal, shear, friction, initial) = dofs[n], props[n]
        pressure = initial - normal * (total[d[1]] - total[d[0]])
        trial, limit = old[n, 1] + shear * (step[d[3]] - step[d[2]]), friction * max(pressure, 0.0)
        new[n, 0], new[n, 1] = max(pressure, 0.0), min(max(trial, -limit), limit)
        for k in range(2):
            force[d[k]] += (1 - 2 * k) * area * new[n, 0]
            force[d[2 + k]] -= (1 - 2 * k) * area * new[n, 1]
        if len(band):
            closed, stuck = pressure >= 0, pressure >= 0 and abs(trial) <= limit
            drag = -(1 - keep) * friction * normal * np.sign(trial) if closed and not stuck else 0.0
            for i in range(2):
                for j in range(2):
                    sign = area if i == j else -area
                    block[j, i], block[j, 2 + i] = sign * normal * (1.0 if closed else keep), sign * drag
                    block[2 + j, 2 + i] = sign * shear * (1.0 if stuck else keep)
            _scatter(band, d, block)


@njit(fastmath=True, cache=True)
def _membrane(
    dofs: Index, ends: Array, stiffness: float, total: Array, tension: Array, force: Array, band: Array
) -> None:
    """Three-node rings that take tension only, with the exact stretch of the meridian and no Poisson effect."""
    block, along, across, hoop = np.empty((6, 6)), np.empty(6), np.empty(6), np.zeros(6)
    for n in range(len(dofs)):
        block[:] = 0
        half = (ends[n, 1] - ends[n, 0]) / 2
        for q in range(2):
            x = (2 * q - 1) / math.sqrt(3)
            shape, slope = (x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2), (x - 0.5, -2 * x, x + 0.5)
            r, dr, dz, outward = ends[n, 0] + half * (1 + x), 1.0, 0.0, 0.0
            for k in range(3):
                dr += slope[k] / half * total[dofs[n, 2 * k]]
                dz += slope[k] / half * total[dofs[n, 2 * k + 1]]
                outward += shape[k] * total[dofs[n, 2 * k]]
            stretch, area = math.hypot(dr, dz), 2 * math.pi * r * half
            for k in range(3):
                rate = slope[k] / half / stretch
                along[2 * k], along[2 * k + 1], hoop[2 * k] = rate * dr, rate * dz, shape[k] / r
                across[2 * k], across[2 * k + 1] = -rate * dz, rate * dr
            tension[n, q] = pull = stiffness * max(stretch - 1, 0.0)
            for i in range(6):
                force[dofs[n, i]] += area * (pull * along[i] + stiffness * max(outward / r, 0.0) * hoop[i])
                for j in range(6):
                    block[j, i] += area * (
                        stiffness * (stretch >= 1) * along[i] * along[j]
                        + stiffness * (outward >= 0) * hoop[i] * hoop[j]
                        + pull / stretch * across[i] * across[j]
                    )
        if len(band):
            _scatter(band, dofs[n], block)


@njit(fastmath=True, cache=True)
def _factorise(band: Array, reach: Index) -> None:
    """LU in place, without pivoting. Unknown i touches none before i - reach[i]. The diagonal is left inverted."""
    lower, upper, last = band[0], band[1], band.shape[2] - 1
    for i in range(len(lower)):
        for gap in range(reach[i], -1, -1):
            j, count = i - gap, min(reach[i] - gap, reach[i - gap])
            mine, theirs, down, across = np.uint64(last - gap - count), np.uint64(last - count), 0.0, 0.0
            for k in range(np.uint64(count)):
                down += lower[j, theirs + k] * upper[i, mine + k]
                across += lower[i, mine + k] * upper[j, theirs + k]
            upper[i, last - gap] -= down
            lower[i, last - gap] = (lower[i, last - gap] - across) * upper[j, last]
        upper[i, last] = 1 / upper[i, last]


@njit(fastmath=True, cache=True)
def _substitute(band: Array, reach: Index, load: Array) -> Array:
    x, last = load.copy(), band.shape[2] - 1
    for i in range(len(x)):
        column, first, total = np.uint64(last - reach[i]), np.uint64(i - reach[i]), 0.0
        for k in range(np.uint64(reach[i])):
            total += band[0, i, column + k] * x[first + k]
        x[i] -= total
    for i in range(len(x) - 1, -1, -1):
        column, first, value = np.uint64(last - reach[i]), np.uint64(i - reach[i]), x[i] * band[1, i, last]
        x[i] = value
        for k in range(np.uint64(reach[i])):
            x[first + k] -= band[1, i, column + k] * value
    return x


def unknowns(nodes: Index) -> Index:
    return (2 * nodes[:, :, None] + np.arange(2)).reshape(len(nodes), 2 * nodes.shape[1])


@dataclass
class Body:
    """A mesh and its state. Nodes and solids are numbered from the bottom up, and the first `active` solids exist."""

    points: Array
    solids: Index
    materials: Array
    stress: Array  # [solid, Gauss point, component]; it starts as the initial stress, taken to be in balance
    fixed: NDArray[np.bool_]
    contacts: Index
    contact_properties: Array  # area, normal and shear stiffness, friction, initial pressure
    rings: Index
    ring_stiffness: float

    def __post_init__(self) -> None:
        corners = self.points[self.solids]
        half = (corners[:, 2] - corners[:, 0]) / 2
        self.gauss = np.einsum("qi,nik->nqk", SHAPE, corners)
        self.volume = 2 * math.pi * self.gauss[..., 0] * half.prod(axis=1)[:, None]
        self.strain = np.zeros((len(corners), 4, 4, 16))
        self.strain[:, :, 0, 0::2] = self.strain[:, :, 3, 1::2] = SLOPE_R / half[:, 0, None, None]
        self.strain[:, :, 1, 1::2] = self.strain[:, :, 3, 0::2] = SLOPE_Z / half[:, 1, None, None]
        self.strain[:, :, 2, 0::2] = SHAPE / self.gauss[..., :1]
        self.dofs, self.ring_dofs = unknowns(self.solids), unknowns(self.rings)
        self.ring_ends = np.ascontiguousarray(self.points[self.rings[:, ::2], 0])
        self.reach = np.zeros(self.points.size, dtype=np.int64)
        for dofs in (self.dofs, self.contacts, self.ring_dofs):
            np.maximum.at(self.reach, dofs, dofs - dofs.min(axis=1, keepdims=True))
        self.active, self.displacement = len(corners), np.zeros(self.points.size)
        self.traction, self.tension = np.zeros((len(self.contacts), 2)), np.zeros((len(self.rings), 2))
        self._stress, self._traction = self.stress.copy(), self.traction.copy()
        self.initial_force = self.force(self.displacement)

    def force(self, step: Array, band: Array | None = None, keep: float = 1.0) -> Array:
        """Internal forces after a further displacement `step`. The tangent stiffness is added to `band`."""
        force, total = np.zeros(len(step)), self.displacement + step
        band = np.zeros((0, 0, 0)) if band is None else band
        _solids(
            self.dofs[: self.active],
            self.strain,
            self.volume,
            self.materials,
            self.stress,
            step,
            self._stress,
            force,
            band,
            keep,
        )
        _contacts(self.contacts, self.contact_properties, self.traction, total, step, self._traction, force, band, keep)
        _membrane(self.ring_dofs, self.ring_ends, self.ring_stiffness, total, self.tension, force, band)
        return force

    def membrane_force(self) -> Array:
        force = np.zeros(self.points.size)
        _membrane(
            self.ring_dofs,
            self.ring_ends,
            self.ring_stiffness,
            self.displacement,
            self.tension,
            force,
            np.zeros((0, 0, 0)),
        )
        return force

    def weight(self, solids: slice) -> Array:
        """Nodal loads of these solids at 1 kN/m³."""
        load = np.zeros(self.points.size)
        np.add.at(load, 2 * self.solids[solids] + 1, -self.volume[solids] @ SHAPE)
        return load

    def _iterate(self, residual: Callable[[Array], Array], step: Array, band: Array) -> Iterator[tuple[Array, float]]:
        """Steps and their errors: Anderson's acceleration on one factorisation, cutting back where it overshoots."""
        size, r = band.shape[1], residual(step)
        (moves, changes, falls), gram = np.empty((3, MEMORY, size)), np.empty((MEMORY, MEMORY))
        plain, k = _substitute(band, self.reach, r), 0
        for _ in range(MEMORY):
            move = plain
            if k:
                gram[k - 1, :k], gram[:k, k - 1] = falls[:k] @ changes[k - 1], changes[:k] @ falls[k - 1]
                mix = np.linalg.solve(gram[:k, :k] * (1 + 1e-6 * np.eye(k)) + 1e-30 * np.eye(k), changes[:k] @ r)
                move = plain - mix @ moves[:k] - mix @ changes[:k]
                if move @ r <= 0:
                    move, k = plain, 0
            start, before, slope, share = step, r, move @ r, 1.0
            for _ in range(5):
                step = start.copy()
                step[:size] += share * move
                r = residual(step)
                if move @ r > -0.3 * slope or r @ r < before @ before:
                    break
                share *= max(0.15, slope / (slope - move @ r)) if slope > 0 else 0.3
            yield step, float(np.linalg.norm(r))
            previous, plain = plain, _substitute(band, self.reach, r)
            moves[k], changes[k], falls[k] = (step - start)[:size], plain - previous, r - before
            k += 1

    def advance(self, load: Array, guess: Array, allowed: float) -> tuple[Array, float]:
        """Balance `load`, starting from the step `guess`. Keeps the best step found, and returns it with its error.

        Flow that is not associated defeats Newton's method, so the tangent keeps a share of the elastic stiffness,
        and more of it when the error stops falling. What is left unbalanced is carried into the next step.
        """
        size = int(self.dofs[: self.active].max()) + 1
        free, target = ~self.fixed[:size], load + self.initial_force
        band = np.empty((2, size, self.reach.max() + 1))

        def residual(step: Array) -> Array:
            return (target - self.force(step))[:size] * free

        best, step, keep = guess, guess, 0.1
        least = error = float(np.linalg.norm(residual(guess)))
        for _ in range(ROUNDS):
            if least < allowed:
                break
            band[:] = 0
            self.force(step, band, keep)
            band[1, ~free, -1] = 1e40
            _factorise(band, self.reach)
            goal, improved = 0.9 * error, False
            for trial, error in self._iterate(residual, step, band):
                step, improved = trial, improved or error < goal
                if error < least:
                    best, least = step, error
                if least < allowed:
                    break
            keep = max(keep / 2, 0.03) if improved else min(2 * keep, 1.0)
        self.force(best)
        self.stress[:], self.traction[:] = self._stress, self._traction
        self.displacement += best
        return best, least
