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
)
from pilenet.solvers.kernels.packs import load_pack
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

# The first fields of a table's row. Any further ones are interpolated.
_SLIP, _SHARE, _ERROR, _NEUTRAL_DEPTH = cast(list[int], np.arange(4))
_OK, _NO_ARCHING, _NOT_CONVERGED = float(Status.OK), float(Status.NO_ARCHING), float(Status.NOT_CONVERGED)
_MOST_ITERATIONS, _LAST_STEP = 20, 3e-3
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


class Pack(NamedTuple):
    """The tables, and a pack's working space."""

    rows: Array  # end to end
    design: Array
    nodes: Array
    values: Array  # as many as there are in four rows


@inlined
def _gather(pack: Pack, firsts: Array, node: Lanes, count: int) -> None:
    """Copy `count` numbers of each lane's table to `values`, from the start of a node's row on."""
    store(pack.nodes, 0, node)
    for lane in range(WIDTH):
        start = (firsts[lane] + np.int64(pack.nodes[0, lane])) * pack.rows.shape[1]
        for number in range(count):
            pack.values[np.uint64(number), np.uint64(lane)] = pack.rows[0, np.uint64(start + number)]


@inlined
def _one(pack: Pack, field: int) -> Lanes:
    return load(pack.values, field * WIDTH)


@inlined
def _four(pack: Pack, field: int) -> Four:
    width = pack.rows.shape[1]
    return _one(pack, field), _one(pack, field + width), _one(pack, field + 2 * width), _one(pack, field + 3 * width)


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
def _last_node_before(pack: Pack, firsts: Array, count: Lanes, uncovered: Lanes, fill: FillConstants) -> Lanes:
    """The last node at which the head leaves more to the soil than it carries, or -1."""
    low, high = broadcast(-1.0), count
    while any_lane(high - low > 1.0):
        open_, middle = high - low > 1.0, maximum(floor(0.5 * (low + high)), 0.0)
        _gather(pack, firsts, middle, _SHARE + 1)
        slip, share = _one(pack, _SLIP), _one(pack, _SHARE)
        surplus = _left_to_soil(uncovered, fill, slip)[0] > share
        low, high = select(open_ & surplus, middle, low), select(open_ & ~surplus, middle, high)
    return low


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


@kernel(seconds=3, subject="ground tables")
def look_up_packs(columns: Array, layout: Array, firsts: Array, counts: Array, pack: Pack, results: Array) -> None:
    """Fill a `results_table` with `LookedUp`, and then with the further fields of the tables.

    A design's table has `counts` rows from `firsts` on. If it has none, any four rows there are read, and not used.
    """
    size, angle, shape = results.shape[1], broadcast(0.0), (broadcast(0.0), broadcast(0.0))
    for first in range(0, size - WIDTH, WIDTH):
        load_pack(columns, layout, np.intp(0), first, pack.design)
        design, starts, count = read(pack.design, 0, HeadColumns), firsts[first:], load(counts, first)
        if any_lane(abs(design.fill_friction_angle - angle) > 0.0):
            angle, shape = design.fill_friction_angle, piled_laws.arch_shape(design.fill_friction_angle)
        cap_share = design.cap_diameter * design.cap_diameter * ((np.pi / 4) / design.cell_area)
        uncovered, fill = design.uncovered, describe_fill(design, cap_share, shape)

        before = _last_node_before(pack, starts, count, uncovered, fill)
        stencil = maximum(minimum(before - 1.0, count - 4.0), 0.0)
        _gather(pack, starts, stencil, len(pack.values))
        piece, errors = maximum(before, 0.0) - stencil, _four(pack, _ERROR)
        x, shares = _four(pack, _SLIP), _four(pack, _SHARE)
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
            neutral_depth=_neutral_depth(piece, x, _four(pack, _NEUTRAL_DEPTH), slip),
        )
        for row in range(_OWN_RESULTS):
            store(results, row * size + first, found[row] + blank if row else found.status)
        second, third = _weight(slip, x[1], x[0], x[2], x[3]), _weight(slip, x[2], x[0], x[1], x[3])
        fourth = _weight(slip, x[3], x[0], x[1], x[2])
        for row in range(_OWN_RESULTS, len(results)):
            y = _four(pack, _NEUTRAL_DEPTH + 1 + row - _OWN_RESULTS)
            value = y[0] + (second * (y[1] - y[0]) + third * (y[2] - y[0]) + fourth * (y[3] - y[0]))
            store(results, row * size + first, maximum(value, 0.0) + blank)
