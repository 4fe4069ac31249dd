"""Balance the heads of a pack of designs on their grounds' tables, and read the other outputs at that slip."""

from typing import NamedTuple, cast

import numpy as np

from pilenet.solvers.embankment.newton import bracketed_step
from pilenet.solvers.embankment.piled import laws as piled_laws
from pilenet.solvers.embankment.piled.constants import FillConstants, HeadColumns, describe_arch, describe_fill
from pilenet.solvers.kernels.compiling import inlined, kernel
from pilenet.solvers.kernels.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    broadcast,
    floor,
    load,
    maximum,
    minimum,
    read,
    select,
    store,
    transpose,
    write,
)
from pilenet.solvers.kernels.packs import load_pack, table
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

# The first fields of a table's row. Any further ones are interpolated.
_SLIP, _SHARE, _ERROR, _NEUTRAL_DEPTH = cast(list[int], np.arange(4))
_OK, _NO_ARCHING, _NOT_CONVERGED = float(Status.OK), float(Status.NO_ARCHING), float(Status.NOT_CONVERGED)
_MOST_ITERATIONS, _LAST_STEP = 20, 3e-3
_PACKS_AT_ONCE = 8
# Where the soil's load is within this share of what it takes without slip, only a direct solve tells the status.
_BARELY_ARCHING = 0.02
# The neutral depth leaps where it moves this many times as fast as nearby, and by this much more [m].
_LEAP_RATIO, _LEAST_LEAP = 3.0, 0.5

Four = tuple[Lanes, Lanes, Lanes, Lanes]


class LookedUp(NamedTuple):
    status: Lanes
    differential_settlement: Lanes
    efficacy: Lanes
    stress_ratio: Lanes
    stress_ratio_above: Lanes
    geogrid_tension: Lanes
    neutral_depth: Lanes


_OWN_RESULTS = len(LookedUp._fields)


class Head(NamedTuple):
    uncovered: Lanes
    cap_share: Lanes
    nodes: Lanes  # how many its table has


class Bracket(NamedTuple):
    """Nodes at which the head leaves more to the soil than it carries, and no more. They may be just off the table."""

    low: Lanes
    high: Lanes


class Packs(NamedTuple):
    """The tables, and the working space of a few packs. Each step is taken for them all, so their waits overlap."""

    rows: Array  # end to end
    design: Array
    fills: Array
    heads: Array
    brackets: Array
    nodes: Array
    values: Array  # for each pack, as many as there are in four rows


def allocate(rows: Array) -> Packs:
    fields = (*(len(record._fields) for record in (FillConstants, Head, Bracket)), 1, 4 * rows.shape[1] + WIDTH)
    return Packs(rows, table(1, len(HeadColumns._fields)), *(table(_PACKS_AT_ONCE, count) for count in fields))


@inlined
def _gather(packs: Packs, firsts: Array, pack: int, count: int) -> None:
    """Copy at least `count` numbers of each lane's table to `values`, from the start of its node's row on."""
    values = packs.values[pack]
    for number in range(0, count, WIDTH):
        for lane in range(WIDTH):
            row = firsts[pack * WIDTH + lane] + np.int64(packs.nodes[pack, lane])
            store(values, (number + lane) * WIDTH, load(packs.rows, row * packs.rows.shape[1] + number))
        transpose(values, number * WIDTH)


@inlined
def _four(packs: Packs, pack: int, field: int) -> Four:
    at, step, values = field * WIDTH, packs.rows.shape[1] * WIDTH, packs.values[pack]
    return load(values, at), load(values, at + step), load(values, at + 2 * step), load(values, at + 3 * step)


@inlined
def _differences(x: Four, y: Four) -> Four:
    """The cubic through four points, in Newton's form."""
    first, second, third = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1]), (y[3] - y[2]) / (x[3] - x[2])
    lower, upper = (second - first) / (x[2] - x[0]), (third - second) / (x[3] - x[1])
    return y[0], first, lower, (upper - lower) / (x[3] - x[0])


@inlined
def _cubic(x: Four, terms: Four, at: Lanes) -> tuple[Lanes, Lanes]:
    """Its value and its slope."""
    inner = terms[2] + (at - x[2]) * terms[3]
    outer = terms[1] + (at - x[1]) * inner
    return terms[0] + (at - x[0]) * outer, outer + (at - x[0]) * (inner + (at - x[1]) * terms[3])


@inlined
def _weight(at: Lanes, own: Lanes, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    return (at - a) * (at - b) * (at - c) / ((own - a) * (own - b) * (own - c))


@inlined
def _left_to_soil(uncovered: Lanes, fill: FillConstants, slip: Lanes) -> tuple[Lanes, Lanes]:
    """(1 - mc)·ps/p0 at a slip [mm], and how fast it falls [1/mm]."""
    unarched, _, shedding = piled_laws.arching(slip * (1 / MM_PER_M), fill.limit, fill.per_slip)
    lifted, lifting = piled_laws.membrane_share(slip * (1 / MM_PER_M), unarched, shedding, fill.per_sag)
    return uncovered * (unarched - lifted), uncovered * (shedding + lifting) * (1 / MM_PER_M)


@inlined
def _middle(bracket: Bracket) -> Lanes:
    return maximum(floor(0.5 * (bracket.low + bracket.high)), 0.0)


@inlined
def _halve_brackets(packs: Packs, firsts: Array, count: int) -> bool:
    """Returns whether any still has a node inside it."""
    for pack in range(count):
        store(packs.nodes, pack * WIDTH, _middle(read(packs.brackets, pack, Bracket)))
    for pack in range(count):
        _gather(packs, firsts, pack, _SHARE + 1)
    widest = broadcast(0.0)
    for pack in range(count):
        slip, share = load(packs.values[pack], _SLIP * WIDTH), load(packs.values[pack], _SHARE * WIDTH)
        left, _ = _left_to_soil(read(packs.heads, pack, Head).uncovered, read(packs.fills, pack, FillConstants), slip)
        (low, high), surplus = read(packs.brackets, pack, Bracket), left > share
        is_open, middle = high - low > 1.0, load(packs.nodes, pack * WIDTH)
        low, high = select(is_open & surplus, middle, low), select(is_open & ~surplus, middle, high)
        write(packs.brackets, pack, Bracket(low, high))
        widest = maximum(widest, high - low)
    return any_lane(widest > 1.0)


@inlined
def _balance(
    uncovered: Lanes, fill: FillConstants, x: Four, terms: Four, bracket: tuple[Lanes, Lanes], live: Mask
) -> tuple[Lanes, Mask]:
    """The slip [mm] at which the soil carries what the head leaves to it, and where that was not found."""
    low, high = bracket
    slip = 0.5 * (low + high)
    for _ in range(_MOST_ITERATIONS):
        (left, fall), (share, rise) = _left_to_soil(uncovered, fill, slip), _cubic(x, terms, slip)
        moved, inside, low, high = bracketed_step(slip, left - share, fall + rise, low, high)
        converged = inside & (abs(moved - slip) < _LAST_STEP * moved)
        slip, live = select(live, moved, slip), live & ~converged
        if not any_lane(live):
            break
    return slip, live


@inlined
def _ends(piece: Lanes, four: Four) -> tuple[Lanes, Lanes]:
    """The two of four values that bound the first, second or third piece."""
    first, last = piece < 0.5, piece > 1.5
    return select(first, four[0], select(last, four[2], four[1])), select(
        first, four[1], select(last, four[3], four[2])
    )


@inlined
def _neutral_depth(piece: Lanes, x: Four, depths: Four, slip: Lanes) -> Lanes:
    """A straight line between the nodes or, where the depth leaps between two crests of force, the nearer node's."""
    (low, high), (upper, lower) = _ends(piece, x), _ends(piece, depths)
    slowest = minimum(abs(depths[1] - depths[0]) / (x[1] - x[0]), abs(depths[2] - depths[1]) / (x[2] - x[1]))
    slowest = minimum(slowest, abs(depths[3] - depths[2]) / (x[3] - x[2]))
    along, leaps = (slip - low) / (high - low), abs(lower - upper) > _LEAP_RATIO * slowest * (high - low) + _LEAST_LEAP
    return upper + select(leaps, floor(along + 0.5), along) * (lower - upper)


@inlined
def _look_up(packs: Packs, pack: int, first: int, results: Array) -> None:
    """Balance a pack on the four rows that it has gathered."""
    (uncovered, cap_share, count), fill = read(packs.heads, pack, Head), read(packs.fills, pack, FillConstants)
    size, before = results.shape[1], read(packs.brackets, pack, Bracket).low
    piece, errors = maximum(before, 0.0) - load(packs.nodes, pack * WIDTH), _four(packs, pack, _ERROR)
    x, shares = _four(packs, pack, _SLIP), _four(packs, pack, _SHARE)
    arches, starts_at_rest, terms = before > -0.5, x[0] <= 0.0, _differences(x, shares)
    served = arches & (_ends(piece, errors)[0] <= 1.0) & (piece < 2.5) & (count > 0.0)
    slip, failed = _balance(uncovered, fill, x, terms, _ends(piece, x), served)
    served = (served & ~failed) | (~arches & starts_at_rest)
    served &= (count > 0.0) & ~(starts_at_rest & (abs(uncovered - shares[0]) < _BARELY_ARCHING * shares[0]))

    slip, blank = select(arches, slip, 0.0), select(served, 0.0, np.nan)
    share, arch = _cubic(x, terms, slip)[0], describe_arch(fill, cap_share, slip * (1 / MM_PER_M))
    found = LookedUp(
        status=select(served, select(arches, _OK, _NO_ARCHING), _NOT_CONVERGED),
        differential_settlement=slip,
        efficacy=select(arches, 1.0 - share, cap_share),
        stress_ratio=select(arches, (1.0 - share) * uncovered / (share * cap_share), 1.0),
        stress_ratio_above=arch.stress_ratio,
        geogrid_tension=arch.tension,
        neutral_depth=_neutral_depth(piece, x, _four(packs, pack, _NEUTRAL_DEPTH), slip),
    )
    for row in range(_OWN_RESULTS):
        store(results, row * size + first, found[row] + blank if row else found.status)
    second, third = _weight(slip, x[1], x[0], x[2], x[3]), _weight(slip, x[2], x[0], x[1], x[3])
    fourth = _weight(slip, x[3], x[0], x[1], x[2])
    for row in range(_OWN_RESULTS, len(results)):
        y = _four(packs, pack, _NEUTRAL_DEPTH + 1 + row - _OWN_RESULTS)
        value = y[0] + (second * (y[1] - y[0]) + third * (y[2] - y[0]) + fourth * (y[3] - y[0]))
        store(results, row * size + first, maximum(value, 0.0) + blank)


@kernel(seconds=3, subject="ground tables")
def look_up_packs(columns: Array, layout: Array, firsts: Array, counts: Array, packs: Packs, results: Array) -> None:
    """Fill a `results_table` with `LookedUp`, and then with the further fields of the tables.

    A design's table has `counts` rows from `firsts` on. Up to six rows past its end are read, and not used.
    """
    angle, shape = broadcast(0.0), (broadcast(0.0), broadcast(0.0))
    for first in range(0, len(firsts), _PACKS_AT_ONCE * WIDTH):
        starts, count = firsts[first:], min(_PACKS_AT_ONCE, (len(firsts) - first) // WIDTH)
        for pack in range(count):
            load_pack(columns, layout, np.intp(0), first + pack * WIDTH, packs.design)
            design, nodes = read(packs.design, 0, HeadColumns), load(counts, first + pack * WIDTH)
            if any_lane(abs(design.fill_friction_angle - angle) > 0.0):
                angle, shape = design.fill_friction_angle, piled_laws.arch_shape(design.fill_friction_angle)
            cap_share = design.cap_diameter * design.cap_diameter * ((np.pi / 4) / design.cell_area)
            write(packs.fills, pack, describe_fill(design, cap_share, shape))
            write(packs.heads, pack, Head(design.uncovered, cap_share, nodes))
            write(packs.brackets, pack, Bracket(broadcast(-1.0), nodes))
        while _halve_brackets(packs, starts, count):
            pass
        for pack in range(count):
            before, nodes = read(packs.brackets, pack, Bracket).low, read(packs.heads, pack, Head).nodes
            store(packs.nodes, pack * WIDTH, maximum(minimum(before - 1.0, nodes - 4.0), 0.0))
        for pack in range(count):
            _gather(packs, starts, pack, 4 * packs.rows.shape[1])
        for pack in range(count):
            _look_up(packs, pack, first + pack * WIDTH, results)
