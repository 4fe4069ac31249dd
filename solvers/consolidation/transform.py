"""The excess pore pressure in a column of sub-layers, in Laplace space, for a pack of designs. In m, kPa and years.

Rows run from the base up. Going up, the ground below a face is summed up as κ·R·flow = A·u − S, where u is the pressure
at the face and R = h/k is the resistance of the sub-layer above it. A drained face has κ = 0. Going down again from the
surface, where u = 0, gives every face's pressure and every sub-layer's mean.
"""

from typing import NamedTuple

from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lanes import Lanes, read, select, spread, sqrt, write
from pilenet.solvers.quantities import Array

POLE_COUNT = 3
# Sub-layers are worked on a few at a time, in several short loops: one long loop would wait on its own results.
BLOCK = 4
ITEMS = BLOCK * POLE_COUNT
# Rows of `links` for a block: two for each sub-layer and pole, then each pole's A and S at the block's top.
LINKS_PER_BLOCK = 2 * ITEMS + POLE_COUNT
# Past this real part of y, exp(−y) is below float32's rounding.
_DAMPED = 15.0
_HALVINGS = 5

Pair = tuple[Lanes, Lanes]  # a complex number


class Sublayer(NamedTuple):
    """All that a sub-layer's pressure depends on. The last three carry κ, A and S up from the row below."""

    thickness: Lanes
    slowness: Lanes  # M/k
    leak: Lanes  # r/k
    pressure: Lanes  # g
    passing: Lanes  # κ
    carried: Lanes  # multiplies A and S
    drained: Lanes  # 1 where its base drains, which is then A


class One(NamedTuple):
    value: Lanes


class Two(NamedTuple):
    """Two complex numbers."""

    a_real: Lanes
    a_imag: Lanes
    b_real: Lanes
    b_imag: Lanes


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def _times_plus(a: Pair, b: Pair, c: Pair) -> Pair:
    return (c[0] + a[0] * b[0]) - a[1] * b[1], (c[1] + a[0] * b[1]) + a[1] * b[0]


@inlined
def _scaled(a: Pair, factor: Lanes) -> Pair:
    return a[0] * factor, a[1] * factor


@inlined
def _negated(a: Pair) -> Pair:
    return -a[0], -a[1]


@inlined
def _inverse(a: Pair) -> Pair:
    scale = 1.0 / (a[0] * a[0] + a[1] * a[1])
    return a[0] * scale, -a[1] * scale


@inlined
def _get(table: Array, row: int) -> tuple[Pair, Pair]:
    both = read(table, row, Two)
    return (both[0], both[1]), (both[2], both[3])


@inlined
def _put(table: Array, row: int, a: Pair, b: Pair) -> None:
    write(table, row, (a[0], a[1], b[0], b[1]))


@inlined
def _find_roots(sublayers: Array, first: int, per_age: Lanes, poles: Array, scratch: Array) -> None:
    """y = h·√((M·p + r)/k) and P = M·g·p/(M·p + r) of each sub-layer, at each p."""
    for cut in range(BLOCK):
        row = read(sublayers, first + cut, Sublayer)
        rate = row.slowness * per_age
        for pole in range(POLE_COUNT):
            real, imag = rate * poles[pole, 0] + row.leak, rate * poles[pole, 1]
            size = sqrt(real * real + imag * imag)
            root = sqrt(0.5 * (size + real))
            lost = row.pressure * (row.leak / (size * size))
            y = (row.thickness * root, row.thickness * (0.5 * imag) / root)
            _put(scratch, cut * POLE_COUNT + pole, y, (row.pressure - lost * real, lost * imag))


@inlined
def _find_decays(scratch: Array) -> None:
    """exp(−y) − 1, by its series at a small part of y and then by squaring, which never cancels."""
    for item in range(ITEMS):
        y, _ = _get(scratch, item)
        real, imag = y[0] * (-(0.5**_HALVINGS)), y[1] * (-(0.5**_HALVINGS))
        square = (real * real - imag * imag, (real + real) * imag)
        tail = (square[0] * (1 / 24) + (0.5 + real * (1 / 6)), square[1] * (1 / 24) + imag * (1 / 6))
        real, imag = _times_plus(square, tail, (real, imag))
        for _ in range(_HALVINGS):
            real, imag = real * (real + 2.0) - imag * imag, imag * (2.0 * real + 2.0)
        damped = y[0] > _DAMPED
        _put(scratch, ITEMS + item, (select(damped, -1.0, real), select(damped, 0.0, imag)), y)


@inlined
def _find_shapes(scratch: Array, links: Array, start: int) -> None:
    """With e = exp(−y): (1 − e²)/y, (1 − e²)·y, 1 + e² and 2e; and the mean's H = tanh(y/2)/y and P·(1 − 2H)."""
    for item in range(ITEMS):
        decay, y = _get(scratch, ITEMS + item)
        _, inner = _get(scratch, item)
        plus_one = (decay[0] + 2.0, decay[1])
        per_root, gap = _times(_negated(decay), _inverse(y)), _times(_negated(decay), plus_one)
        share = _times(per_root, _inverse(plus_one))
        _put(scratch, ITEMS + item, _times(per_root, plus_one), _times(gap, y))
        _put(scratch, 2 * ITEMS + item, (2.0 - gap[0], -gap[1]), (2.0 * decay[0] + 2.0, decay[1] + decay[1]))
        _put(links, start + 2 * item + 1, share, _times_plus(_scaled(share, spread(-2.0)), inner, inner))


@inlined
def _eliminate(sublayers: Array, first: int, scratch: Array, links: Array, start: int) -> None:
    """Carry A and S up through a block, and note how each sub-layer's lower pressure follows from its upper."""
    state = start + 2 * ITEMS
    for pole in range(POLE_COUNT):
        write(links, state + pole, read(links, start - POLE_COUNT + pole, Two))
    for cut in range(BLOCK):
        row = read(sublayers, first + cut, Sublayer)
        for pole in range(POLE_COUNT):
            item = cut * POLE_COUNT + pole
            admittance, source = _get(links, state + pole)
            admittance = (admittance[0] * row.carried + row.drained, admittance[1] * row.carried)
            _, inner = _get(scratch, item)
            across, storage = _get(scratch, ITEMS + item)
            even, through = _get(scratch, 2 * ITEMS + item)
            drive = _times_plus(_negated(admittance), inner, _scaled(source, row.carried))
            per_pivot = _inverse(_times_plus(admittance, across, _scaled(even, row.passing)))
            admittance = _times(_times_plus(admittance, even, _scaled(storage, row.passing)), per_pivot)
            drive, gain = _times(drive, per_pivot), _times(_scaled(through, row.passing), per_pivot)
            _put(links, state + pole, admittance, _times_plus(admittance, inner, _times(through, drive)))
            _put(links, start + 2 * item, gain, _times_plus(across, drive, _times_plus(_negated(gain), inner, inner)))


@subroutine
def go_up(sublayers: Array, known: int, age: Lanes, poles: Array, scratch: Array, links: Array) -> None:
    """Fill `links` for a load of this age, but for the `known` lowest blocks. Its first rows must hold 0."""
    per_age = 1.0 / age
    for block in range(known, len(sublayers) // BLOCK):
        first, start = block * BLOCK, POLE_COUNT + block * LINKS_PER_BLOCK
        _find_roots(sublayers, first, per_age, poles, scratch)
        _find_decays(scratch)
        _find_shapes(scratch, links, start)
        _eliminate(sublayers, first, scratch, links, start)


@subroutine
def go_down(links: Array, scratch: Array, kept: Array) -> None:
    """Add Re Σ weight·(mean pressure) to each sub-layer's row of `kept`. `scratch` holds each pole's weight, then 0."""
    for row in range(len(kept) - 1, -1, -1):
        start = POLE_COUNT + (row // BLOCK) * LINKS_PER_BLOCK + 2 * POLE_COUNT * (row % BLOCK)
        total = read(kept, row, One).value
        for pole in range(POLE_COUNT):
            weight, upper = _get(scratch, pole)
            gain, offset = _get(links, start + 2 * pole)
            share, rest = _get(links, start + 2 * pole + 1)
            lower = _times_plus(gain, upper, offset)
            mean = _times_plus(share, (upper[0] + lower[0], upper[1] + lower[1]), rest)
            total = (total + weight[0] * mean[0]) - weight[1] * mean[1]
            _put(scratch, pole, weight, lower)
        write(kept, row, (total,))


@subroutine
def integrate_over_time(sublayers: Array, scratch: Array, integrals: Array) -> None:
    """Each sub-layer's mean of ∫u dt after a load is placed at once: the limit p → 0, which is a steady flow.

    The hyperbolic functions of y² = r·h²/k are ratios of positive terms here, exact where no water leaves sideways.
    """
    admittance = source = spread(0.0)
    for index in range(len(sublayers)):
        row = read(sublayers, index, Sublayer)
        area = row.thickness * row.thickness
        leak, inflow = area * row.leak, area * row.slowness * row.pressure
        bulge = 1.0 / (12.0 + 1.2 * leak)
        share, through = 0.5 - 0.5 * leak * bulge, 1.0 / (1.0 + leak * (1 / 6 + leak * (1 / 120)))
        admittance = admittance * row.carried + row.drained + row.passing * (leak * share)
        per_pivot = 1.0 / (admittance + row.passing * through)
        offset = (source * row.carried + row.passing * (inflow * share)) * per_pivot
        write(scratch, index, (row.passing * through * per_pivot, offset, share, inflow * bulge))
        admittance, source = leak * share + through * admittance * per_pivot, inflow * share + through * offset
    upper = spread(0.0)
    for index in range(len(sublayers) - 1, -1, -1):
        gain, offset, share, rest = read(scratch, index, Two)
        lower = gain * upper + offset
        write(integrals, index, (share * (upper + lower) + rest,))
        upper = lower
