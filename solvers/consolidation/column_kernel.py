"""The settlement of a pack of designs at given times: its sub-layers, its loads and its creep. In m, kPa and years."""

import math
from typing import NamedTuple

import numpy as np

from pilenet.solvers.consolidation import transform
from pilenet.solvers.consolidation.inversion import NEARLY_ONE_AGE, WIDEST_RAMP
from pilenet.solvers.consolidation.transform import POLE_COUNT, One, Pair, Sublayer
from pilenet.solvers.kernels.compiling import inlined, kernel, subroutine
from pilenet.solvers.kernels.lane_math import log
from pilenet.solvers.kernels.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    broadcast,
    maximum,
    minimum,
    read,
    select,
    sqrt,
    store,
    write,
)
from pilenet.solvers.kernels.packs import load_pack, table
from pilenet.solvers.quantities import Array

_LEAST_STRESS, _LEAST_STRESS_SHARE = 1e-3, 1e-3
_ANY_MODULUS = 1e4
_SOONEST_CREEP = 1 / 365
_PRIMARY_SPANS = 3.0  # of τ, after which primary consolidation has ended
# These keep every square within float32. A faster layer drains at once, and an older load has left nothing.
_THINNEST_STRETCH, _FASTEST, _YOUNGEST, _OLDEST = 1e-5, 1e12, 1e-10, 1e8


class TimingColumns(NamedTuple):
    pile_length: Lanes
    load: Lanes  # p0
    fill_share: Lanes  # of p0; the rest is surcharge
    soil_share: Lanes  # 1 − m
    per_width_squared: Lanes  # 1/B²
    cv_factor: Lanes
    base_drains: Lanes
    filling_time: Lanes
    opening: Lanes


class DrainageColumns(NamedTuple):
    top: Lanes
    thickness: Lanes
    cv: Lanes
    ch: Lanes
    free_draining: Lanes
    secondary_strain: Lanes


class Means(NamedTuple):
    stress: Lanes  # σ
    strain: Lanes


class Share(NamedTuple):
    """What a sub-layer adds to the settlement."""

    compression: Lanes  # ε·h
    creep: Lanes  # for each unit of ln t
    per_pressure: Lanes  # 1/g, or 0 where it drains freely
    leak: Lanes  # the sub-layer's, where water leaves sideways


class Moments(NamedTuple):
    """The sums of share·e^n over loads of nearly one age, with e as in `inversion`."""

    total: Lanes
    first: Lanes
    second: Lanes
    third: Lanes


class Sums(NamedTuple):
    """The settlement summed over a stretch or the whole column, at one time."""

    compression: Lanes  # in the long term
    consolidated: Lanes
    creep: Lanes
    creep_rate: Lanes  # for each unit of ln t, once consolidated
    weighted_start: Lanes  # Σ creep rate·ln ts


class Scheme(NamedTuple):
    """The numerical settings that all designs share."""

    cuts: Array  # the sub-layers' shares of a stretch, from the top
    stages: Array  # a row for each rise of the fill: its start and end as shares of the filling time, and its share
    poles: Array  # these two are those of `inversion`, with the real and imaginary parts on the last axis
    weights: Array  # by pole


class ColumnTables(NamedTuple):
    """A pack's working space."""

    design: Array
    layers: Array
    one: Array
    sublayers: Array
    shares: Array
    creep_starts: Array  # ln ts
    kept: Array  # u
    steady_links: Array
    links: Array
    slow: Array  # the rows that do not drain freely in every design


_DESIGN_COLUMNS, _LAYER_COLUMNS = len(TimingColumns._fields), len(DrainageColumns._fields)


def allocate(layers: int, method: Scheme) -> ColumnTables:
    rows = (layers + 1) * len(method.cuts)
    tables = ColumnTables(
        design=table(1, _DESIGN_COLUMNS),
        layers=table(layers, _LAYER_COLUMNS),
        one=table(1, 1),
        sublayers=table(rows, len(Sublayer._fields)),
        shares=table(rows, len(Share._fields)),
        creep_starts=table(rows, 1),
        kept=table(rows, 1),
        steady_links=table(rows, len(transform.SteadyLink._fields)),
        links=table(POLE_COUNT * rows, len(transform.Link._fields)),
        slow=np.zeros(rows, np.intp),
    )
    tables.creep_starts[:] = 0
    return tables


@inlined
def _either(where: Mask, a: DrainageColumns, b: DrainageColumns) -> DrainageColumns:
    return DrainageColumns(
        select(where, a.top, b.top),
        select(where, a.thickness, b.thickness),
        select(where, a.cv, b.cv),
        select(where, a.ch, b.ch),
        select(where, a.free_draining, b.free_draining),
        select(where, a.secondary_strain, b.secondary_strain),
    )


@inlined
def _stretch(design: TimingColumns, stretch: int, layers: Array) -> tuple[Mask, int, int]:
    """Where a stretch is above the tips, the layer that it is in there, and the layer that it is in elsewhere.

    The tips cut one layer in two, so stretch j from the top is layer j above the tips, or layer j − 1 below them.
    """
    upper, lower = min(stretch, len(layers) - 1), max(stretch - 1, 0)
    tips = design.pile_length if stretch < len(layers) else broadcast(0.0)
    return read(layers, upper, DrainageColumns).top < tips, upper, lower


@subroutine
def _lay_sublayers(design: TimingColumns, means: Array, cuts: Array, tables: ColumnTables) -> tuple[int, bool]:
    """Lay out the sub-layers, from the pack's `means`. Returns how many are `slow`, and whether any design creeps."""
    row, slow, below_drains, creeps = 0, 0, design.base_drains > 0.0, design.load < 0.0
    last_root = last_per_root = broadcast(1.0)
    modulus, per_load = broadcast(_ANY_MODULUS), 1.0 / design.load
    for stretch in range(len(tables.layers), -1, -1):
        piled, upper, lower = _stretch(design, stretch, tables.layers)
        above, below = 2 * upper * len(cuts), (2 * lower + 1) * len(cuts)
        above, below = above if any_lane(piled) else below, below if any_lane(~piled) else above
        layer = _either(piled, read(tables.layers, upper, DrainageColumns), read(tables.layers, lower, DrainageColumns))
        shaft = minimum(maximum(design.pile_length - layer.top, 0.0), layer.thickness)
        length = maximum(select(piled, shaft, layer.thickness - shaft), _THINNEST_STRETCH)
        free, per_cv = layer.free_draining > 0.0, 1.0 / minimum(layer.cv * design.cv_factor, _FASTEST)
        leak = minimum(layer.ch * design.cv_factor, _FASTEST) * design.per_width_squared * per_cv
        resistivity = per_cv / select(piled, design.soil_share, 1.0)
        creep = layer.secondary_strain * (1 / math.log(10)) * per_load
        creeps |= creep > 0.0
        for cut in range(len(cuts) - 1, -1, -1):
            one, other = read(means, above + cut, Means), read(means, below + cut, Means)
            stress, strain = select(piled, one.stress, other.stress), select(piled, one.strain, other.strain)
            # A stretch of no length has no means. It is then a film like its neighbour, which changes nothing.
            modulus = select((stress > 0.0) & (strain > 0.0), stress / strain, modulus)
            thickness, stress = length * cuts[cut], maximum(stress, _LEAST_STRESS)
            pressure = select(piled, design.load, stress)
            per_pressure, area = 1.0 / pressure, thickness * thickness * (1 / 12)
            lag = area * select(piled, maximum(stress * per_pressure, _LEAST_STRESS_SHARE), 1.0) * per_cv
            # The ratio of two rows' resistances is split between κ and A, so that no square of it overflows.
            root, drained = sqrt(thickness * resistivity * modulus), below_drains | free
            per_root = 1.0 / root
            passing, carried = select(drained, 0.0, last_root * per_root), select(drained, 0.0, root * last_per_root)
            write(tables.sublayers, row, Sublayer(lag, lag, pressure, passing, carried, select(drained, 1.0, 0.0)))
            rate, lost = creep * thickness * minimum(stress, design.load), minimum(area * leak, _FASTEST)
            write(tables.shares, row, Share(strain * thickness, rate, select(free, 0.0, per_pressure), lost))
            tables.slow[slow], slow = row, slow + any_lane(~free)
            below_drains, last_root, last_per_root, row = free, root, per_root, row + 1
    return slow, any_lane(creeps)


@subroutine
def _set_leaks(sideways: Mask, tables: ColumnTables) -> None:
    for row in range(len(tables.shares)):
        lag, _, pressure, passing, carried, drained = read(tables.sublayers, row, Sublayer)
        leak = select(sideways, read(tables.shares, row, Share).leak, 0.0)
        write(tables.sublayers, row, Sublayer(lag, leak, pressure, passing, carried, drained))


@subroutine
def _start_creep(design: TimingColumns, slow: Array, tables: ColumnTables) -> None:
    transform.integrate_over_time(tables.sublayers, slow, tables.steady_links, tables.creep_starts)
    for row in range(len(tables.shares)):
        per_pressure = read(tables.shares, row, Share).per_pressure
        span = select(per_pressure > 0.0, read(tables.creep_starts, row, One).value * per_pressure, 0.0)
        start = minimum(_PRIMARY_SPANS * span + 0.5 * design.filling_time, design.opening)
        write(tables.creep_starts, row, (log(maximum(start, _SOONEST_CREEP)),))


@inlined
def _weight(share: Lanes, width: Lanes, terms: Array) -> Pair:
    square, rising = width * width, width > WIDEST_RAMP
    real = terms[0, 0] + square * (terms[1, 0] + square * (terms[2, 0] + square * terms[3, 0]))
    imag = terms[0, 1] + square * (terms[1, 1] + square * (terms[2, 1] + square * terms[3, 1]))
    return share * select(rising, terms[4, 0], real), share * select(rising, terms[4, 1], imag)


@inlined
def _joint_weight(moments: Moments, terms: Array) -> Pair:
    total, first, second, third = moments
    return (
        total * terms[0, 0] + first * terms[5, 0] + second * terms[6, 0] + third * terms[7, 0],
        total * terms[0, 1] + first * terms[5, 1] + second * terms[6, 1] + third * terms[7, 1],
    )


@inlined
def _with_ramp(moments: Moments, share: Lanes, middle: Lanes, reach: Lanes) -> Moments:
    """The moments with a load added that was placed steadily, over e from `middle` - `reach` to `middle` + `reach`."""
    square, spread = middle * middle, reach * reach
    return Moments(
        moments.total + share,
        moments.first + share * middle,
        moments.second + share * (square + spread * (1 / 3)),
        moments.third + share * middle * (square + spread),
    )


@subroutine
def _add_pressure(
    age: Lanes, weights: tuple[Pair, Pair, Pair], method: Scheme, slow: Array, tables: ColumnTables
) -> None:
    per_age = 1.0 / age
    transform.go_up(tables.sublayers, slow, per_age, method.poles, tables.links)
    transform.go_down(tables.sublayers, slow, per_age, method.poles, weights, tables.links, tables.kept)


@subroutine
def _add_load(share: Lanes, age: Lanes, width: Lanes, method: Scheme, slow: Array, tables: ColumnTables) -> None:
    """Add the pressure that a load has left. `width` is δ of `inversion`; past its limit, the load is still rising."""
    live = (abs(share) > 0.0) & (age < _OLDEST)
    if any_lane(live):
        share, width, rows = select(live, share, 0.0), select(live, width, 0.0), method.weights
        weights = _weight(share, width, rows[0]), _weight(share, width, rows[1]), _weight(share, width, rows[2])
        _add_pressure(select(live, maximum(age, _YOUNGEST), 1.0), weights, method, slow, tables)


@subroutine
def _add_loads(
    design: TimingColumns, time: Lanes, method: Scheme, slow: Array, tables: ColumnTables
) -> tuple[Lanes, Lanes]:
    """Find u at a time. Returns f, the share of the load that has been placed, and the part placed before now."""
    for row in range(len(tables.kept)):
        write(tables.kept, row, (broadcast(0.0),))
    placed = earlier = broadcast(0.0)
    stages, moments = method.stages, Moments(placed, placed, placed, placed)
    # Long after the last load, all are of nearly one age.
    last = select((time > design.opening) & (design.fill_share < 1.0), design.opening, 0.5 * design.filling_time)
    joint_age = time - 0.5 * (last - 0.5 * design.filling_time)
    joint = (joint_age - (time - last) < NEARLY_ONE_AGE * joint_age) & (joint_age > _YOUNGEST) & (joint_age < _OLDEST)
    per_age = 1.0 / joint_age
    for stage in range(len(stages) + 1):
        if stage < len(stages):
            oldest = time - design.filling_time * (stages[stage, 0] - 0.5)
            duration = design.filling_time * (stages[stage, 1] - stages[stage, 0])
            share = design.fill_share * stages[stage, 2]
            share = select(oldest < 0.0, 0.0, select(oldest < duration, share * oldest / duration, share))
        else:
            oldest, duration = time - design.opening, broadcast(0.0)
            share = select(oldest > 0.0, 1.0 - design.fill_share, 0.0)
        placed += share
        share = select(oldest > 0.0, share, 0.0)
        earlier += share
        # A long ramp is the difference of two loads that are still rising.
        duration = minimum(duration, oldest)
        middle, youngest = oldest - 0.5 * duration, oldest - duration
        width, counts = 0.5 * duration / middle, joint & (share > 0.0)
        offset, reach = select(counts, middle * per_age - 1.0, 0.0), select(counts, 0.5 * duration * per_age, 0.0)
        moments, share = _with_ramp(moments, select(counts, share, 0.0), offset, reach), select(joint, 0.0, share)
        long, rate = width > WIDEST_RAMP, share / duration
        for part in range(2):
            weight = select(long, -rate * youngest, 0.0) if part else select(long, rate * oldest, share)
            age = youngest if part else select(long, oldest, middle)
            _add_load(weight, age, width, method, slow, tables)
    if any_lane(joint):
        rows = method.weights
        weights = _joint_weight(moments, rows[0]), _joint_weight(moments, rows[1]), _joint_weight(moments, rows[2])
        _add_pressure(select(joint, joint_age, 1.0), weights, method, slow, tables)
    return placed, earlier


@inlined
def _sum_up(time: Lanes, placed: Lanes, earlier: Lanes, rows: tuple[int, int], tables: ColumnTables) -> Sums:
    compression = consolidated = creep = creep_rate = weighted_start = broadcast(0.0)
    log_time = log(minimum(maximum(time, _SOONEST_CREEP), 1e30))
    for row in range(rows[0], rows[1]):
        share, start = read(tables.shares, row, Share), read(tables.creep_starts, row, One).value
        left = read(tables.kept, row, One).value * share.per_pressure
        degree = select(share.per_pressure > 0.0, earlier - left, placed)
        compression += share.compression
        consolidated += share.compression * degree
        creep += share.creep * (minimum(maximum(degree, 0.0), 1.0) * maximum(log_time - start, 0.0))
        creep_rate += share.creep
        weighted_start += share.creep * start
    return Sums(compression, consolidated, creep, creep_rate, weighted_start)


@kernel(seconds=3, subject="consolidation solver")
def consolidate_packs(
    columns: Array, layout: Array, means: Array, method: Scheme, tables: ColumnTables, results: Array
) -> None:
    """Fill a `results_table`, laid out [case, time, group of stretches from the base, first fields of `Sums`, design].

    `layout` describes the design's columns, the layers', whether water leaves sideways in each case, and the times.
    `means` is as `piled.packed_sublayers` gives it; if it holds one pack, every pack has that one.
    """
    cases, times, groups, fields, size = results.shape
    layer_layout, case_layout, time_layout = layout[_DESIGN_COLUMNS:-2], layout[-2:-1], layout[-1:]
    layers_vary, rows = False, len(tables.shares) // groups
    for field in range(_LAYER_COLUMNS):
        layers_vary |= layer_layout[field, 1] > 1
    for first in range(0, size - WIDTH, WIDTH):
        for layer in range(len(tables.layers) if first == 0 or layers_vary else 0):
            load_pack(columns, layer_layout, layer, first, tables.layers[layer:])
        load_pack(columns, layout[:_DESIGN_COLUMNS], np.intp(0), first, tables.design)
        design, place = read(tables.design, 0, TimingColumns), first
        count, creeps = _lay_sublayers(design, means[first // WIDTH % len(means)], method.cuts, tables)
        slow = tables.slow[:count]
        for case in range(cases):
            load_pack(columns, case_layout, case, first, tables.one)
            _set_leaks(read(tables.one, 0, One).value > 0.0, tables)
            if creeps:
                _start_creep(design, slow, tables)
            for moment in range(times):
                load_pack(columns, time_layout, moment, first, tables.one)
                time = read(tables.one, 0, One).value
                placed, earlier = _add_loads(design, time, method, slow, tables)
                for group in range(groups):
                    sums = _sum_up(time, placed, earlier, (group * rows, (group + 1) * rows), tables)
                    for field in range(fields):
                        store(results, place, sums[field])
                        place += size
