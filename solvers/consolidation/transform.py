"""The excess pore pressure in a column of sub-layers, in Laplace space, for a pack of designs. In m, kPa and years.

In a sub-layer, with y² = h²·(M·p + r)/k, the exact solution needs tanh(y/2). Padé's (y/2)/q, with q = 1 + y²/12, stands
for it here. That is of fourth order in h, and still gives the exact flow into a deep layer, however thin the front.
With F = h²·M·g·p/k, d = y²/2q, f = F/2q and C = q − d/2, the flow out of a face, times the resistance R = h/k, is
C·(u_other − u) − d·u + f. The mean of u is (u_top/2 + u_base/2 + F/12)/q.

Rows run from the base up. Going up, the ground below a face is summed up as κ·R·flow = A·u − S, where a drained face
has κ = 0. Going down again from the surface, where u = 0, gives every face's pressure and every sub-layer's mean.
Only the given `rows` are visited: leaving out one that drains freely changes no other, as both its faces drain.
"""

from typing import NamedTuple, cast

import numpy as np

from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lanes import Lanes, broadcast, minimum, read, write
from pilenet.solvers.quantities import Array

POLE_COUNT = 3
# Not literal numbers, for each of which numba would compile a copy of a subroutine.
_FIRST, _SECOND, _THIRD = cast(list[int], np.arange(POLE_COUNT))
# Nothing has drained from a sub-layer with a greater y²/12, and its square stays within float32.
_UNDRAINED = 1e9

Pair = tuple[Lanes, Lanes]  # a complex number


class Sublayer(NamedTuple):
    """All that a sub-layer's pressure depends on. The last three carry κ, A and S up from the row below."""

    lag: Lanes  # h²·M/12k [year]
    leak: Lanes  # h²·r/12k
    pressure: Lanes  # g
    passing: Lanes  # κ
    carried: Lanes  # multiplies A and S
    drained: Lanes  # 1 where its base drains, which is then A


class Below(NamedTuple):
    """A and S at a face, for one pole."""

    admittance_real: Lanes
    admittance_imag: Lanes
    source_real: Lanes
    source_imag: Lanes


class Link(NamedTuple):
    """For one sub-layer and pole: u_base = u_top·(1 − drop) + offset, and 1/q."""

    drop_real: Lanes
    drop_imag: Lanes
    offset_real: Lanes
    offset_imag: Lanes
    per_q_real: Lanes
    per_q_imag: Lanes


class SteadyLink(NamedTuple):
    """u_base = gain·u_top + offset, and the mean is share·(u_top + u_base) + bulge."""

    gain: Lanes
    offset: Lanes
    share: Lanes
    bulge: Lanes


class One(NamedTuple):
    value: Lanes


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def _times_plus(a: Pair, b: Pair, c: Pair) -> Pair:
    return (c[0] + a[0] * b[0]) - a[1] * b[1], (c[1] + a[0] * b[1]) + a[1] * b[0]


@inlined
def _inverse(a: Pair) -> Pair:
    scale = 1.0 / (a[0] * a[0] + a[1] * a[1])
    return a[0] * scale, -(a[1] * scale)


@inlined
def _rate(row: Sublayer, per_age: Lanes) -> Lanes:
    return minimum(row.lag * per_age, _UNDRAINED)


@inlined
def _step_up(row: Sublayer, rate: Lanes, poles: Array, pole: int, below: Below, links: Array, index: int) -> Below:
    """Carry A and S up through one sub-layer. All flows here are sixths, which saves multiplying d and f by 6."""
    excess = (rate * poles[pole, 0] + row.leak, rate * poles[pole, 1])
    q = (excess[0] + 1.0, excess[1])
    per_q = _inverse(q)
    d = (excess[0] * per_q[0] - excess[1] * per_q[1], -per_q[1])
    lost = row.pressure * row.leak
    f = (row.pressure * d[0] - lost * per_q[0], (row.pressure + lost) * d[1])
    through = (q[0] * (1 / 6) - 0.5 * d[0], q[1] * (1 / 6) - 0.5 * d[1])
    carried, passing = row.carried, row.passing
    admittance = ((row.drained + below[0] * carried) + passing * d[0], below[1] * carried + passing * d[1])
    source = (below[2] * carried + passing * f[0], below[3] * carried + passing * f[1])
    per_pivot = _inverse((admittance[0] + passing * through[0], admittance[1] + passing * through[1]))
    drop, offset = _times(admittance, per_pivot), _times(source, per_pivot)
    write(links, POLE_COUNT * index + pole, (drop[0], drop[1], offset[0], offset[1], per_q[0], per_q[1]))
    admittance, source = _times_plus(through, drop, d), _times_plus(through, offset, f)
    return Below(admittance[0], admittance[1], source[0], source[1])


@subroutine
def go_up(sublayers: Array, rows: Array, per_age: Lanes, poles: Array, links: Array) -> None:
    """Fill `links` for a load of this age."""
    first = second = third = Below(broadcast(0.0), broadcast(0.0), broadcast(0.0), broadcast(0.0))
    for index in rows:
        row = read(sublayers, index, Sublayer)
        rate = _rate(row, per_age)
        first = _step_up(row, rate, poles, _FIRST, first, links, index)
        second = _step_up(row, rate, poles, _SECOND, second, links, index)
        third = _step_up(row, rate, poles, _THIRD, third, links, index)


@inlined
def _step_down(inflow: Lanes, poles: Array, pole: int, upper: Pair, link: Link, weight: Pair) -> tuple[Pair, Lanes]:
    """u at the sub-layer's base, and Re weight·(its mean). `inflow` times the pole is F/12."""
    lower = _times_plus((-link.drop_real, -link.drop_imag), upper, (upper[0] + link[2], upper[1] + link[3]))
    real = inflow * poles[pole, 0] + 0.5 * (upper[0] + lower[0])
    imag = inflow * poles[pole, 1] + 0.5 * (upper[1] + lower[1])
    mean = _times((real, imag), (link.per_q_real, link.per_q_imag))
    return lower, weight[0] * mean[0] - weight[1] * mean[1]


@subroutine
def go_down(
    sublayers: Array, rows: Array, per_age: Lanes, poles: Array, weights: tuple[Pair, ...], links: Array, kept: Array
) -> None:
    """Add Re Σ weight·(mean pressure) over the poles to each sub-layer's row of `kept`."""
    first = second = third = (broadcast(0.0), broadcast(0.0))
    for place in range(len(rows) - 1, -1, -1):
        index = rows[place]
        row, link = read(sublayers, index, Sublayer), POLE_COUNT * index
        inflow = _rate(row, per_age) * row.pressure
        first, a = _step_down(inflow, poles, _FIRST, first, read(links, link, Link), weights[0])
        second, b = _step_down(inflow, poles, _SECOND, second, read(links, link + 1, Link), weights[1])
        third, c = _step_down(inflow, poles, _THIRD, third, read(links, link + 2, Link), weights[2])
        write(kept, index, (read(kept, index, One).value + (a + b + c),))


@subroutine
def integrate_over_time(sublayers: Array, rows: Array, scratch: Array, integrals: Array) -> None:
    """Each sub-layer's mean of ∫u dt after a load is placed at once: the limit p → 0, which is a steady flow."""
    admittance = source = broadcast(0.0)
    for index in rows:
        row = read(sublayers, index, Sublayer)
        per_q = 1.0 / (1.0 + row.leak)
        bulge = row.lag * row.pressure * per_q
        d, f = 6.0 * row.leak * per_q, 6.0 * bulge
        through = (1.0 + row.leak) - 0.5 * d
        admittance = (row.drained + admittance * row.carried) + row.passing * d
        per_pivot = 1.0 / (admittance + row.passing * through)
        drop, offset = admittance * per_pivot, (source * row.carried + row.passing * f) * per_pivot
        write(scratch, index, (row.passing * through * per_pivot, offset, 0.5 * per_q, bulge))
        admittance, source = d + through * drop, f + through * offset
    upper = broadcast(0.0)
    for place in range(len(rows) - 1, -1, -1):
        index = rows[place]
        gain, offset, share, bulge = read(scratch, index, SteadyLink)
        lower = gain * upper + offset
        write(integrals, index, (share * (upper + lower) + bulge,))
        upper = lower
