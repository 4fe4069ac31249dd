"""The stress-dependent soil laws, as functions of `Lanes`: a sub-layer's mean strain, and its slopes [1/kPa].

Across a sub-layer, the stress at rest and the added stress are straight `Line`s [kPa], and the law is integrated
exactly along them. So a mean stays smooth as the soil passes a bend of its law, and holds near the surface, where the
strain is steep. The slopes are by the added stress, and by the stress at rest. solvers/stiffness.py has the same
laws at a point.
"""

import math
from typing import NamedTuple

from pilenet.solvers.embankment.cell import TINY, UNBOUNDED
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import log, log1p
from pilenet.solvers.kernels.lanes import Lanes, any_lane, broadcast, maximum, minimum, select, times_sign
from pilenet.solvers.quantities import Array

_PER_DECADE = 1 / math.log(10)
_SERIES_REACH = 0.5


class Line(NamedTuple):
    middle: Lanes
    rise: Lanes  # from the top of the sub-layer to its base


class Strain(NamedTuple):
    mean: Lanes
    slope: Lanes
    slope_by_rest: Lanes


@inlined
def _log_sag(s: Lanes) -> Lanes:
    """The mean of ln x from 1 - s to 1 + s, for |s| up to `_SERIES_REACH`."""
    x = s * s
    return x * ((-1 / 6 - x * (1 / 20)) - (x * x) * (1 / 42 + x * (1 / 60)))


@subroutine
def _wide_log_sag(s: Lanes) -> Lanes:
    """The mean of ln x from 1 - s to 1 + s, for |s| up to 1."""
    upper, lower = maximum(1.0 + s, 1e-9), maximum(1.0 - s, 1e-9)
    return select(abs(s) > _SERIES_REACH, (upper * log(upper) - lower * log(lower)) / (s + s) - 1.0, _log_sag(s))


@inlined
def _mean_log(base: Line, excess: Line) -> tuple[Lanes, Lanes, Lanes]:
    """The mean of ln(1 + excess/base), and roughly its slopes by the excess and by the base."""
    per_base, per_total = 1.0 / base.middle, 1.0 / (base.middle + excess.middle)
    s, base_s = 0.5 * (base.rise + excess.rise) * per_total, 0.5 * base.rise * per_base
    at_middle, sag = log1p(excess.middle * per_base), _log_sag(s) - _log_sag(base_s)
    if any_lane(maximum(abs(s), abs(base_s)) > _SERIES_REACH):
        sag = _wide_log_sag(s) - _wide_log_sag(base_s)
    return at_middle + sag, per_total * (1.0 + s * s * (1 / 3 + s * s * (1 / 3))), per_total - per_base


@inlined
def _mean_log_where_positive(base: Line, excess: Line) -> tuple[Lanes, Lanes, Lanes]:
    """`_mean_log`, counting only the part of the sub-layer where the excess is above 0."""
    span = abs(excess.rise)
    share = minimum(maximum(excess.middle + 0.5 * span, 0.0) / (span + TINY), 1.0)
    if not any_lane(share > 0.0):
        return broadcast(0.0), broadcast(0.0), broadcast(0.0)
    shift = times_sign(0.5 - 0.5 * share, excess.rise)
    part = Line(maximum(excess.middle + shift * excess.rise, 0.0), share * excess.rise)
    mean, slope, by_base = _mean_log(Line(base.middle + shift * base.rise, share * base.rise), part)
    return share * mean, share * slope, share * by_base


@inlined
def strain_by_ratios(rest: Line, added: Line, cr: Lanes, rr: Lanes, ocr: Lanes, pop: Lanes) -> Strain:
    """ε = RR·log10(min(σ0 + q, σc)/σ0) + CR·log10(max(σ0 + q, σc)/σc), with σc = ocr·σ0 + pop."""
    whole = virgin = Strain(*_mean_log(rest, added))
    margin = Line((ocr - 1.0) * rest.middle + pop, (ocr - 1.0) * rest.rise)
    overconsolidated = margin.middle > 0.0
    if any_lane(overconsolidated):
        preconsolidation = Line(rest.middle + margin.middle, rest.rise + margin.rise)
        excess = Line(added.middle - margin.middle, added.rise - margin.rise)
        past, slope, by_base = _mean_log_where_positive(preconsolidation, excess)
        virgin = Strain(
            select(overconsolidated, past, whole.mean),
            select(overconsolidated, slope, whole.slope),
            select(overconsolidated, ocr * by_base - (ocr - 1.0) * slope, whole.slope_by_rest),
        )
    first, extra = _PER_DECADE * rr, _PER_DECADE * (cr - rr)
    by_rest = first * whole.slope_by_rest + extra * virgin.slope_by_rest
    return Strain(first * whole.mean + extra * virgin.mean, first * whole.slope + extra * virgin.slope, by_rest)


@inlined
def _mean_past(greatest: Lanes, span: Lanes, per_span: Lanes) -> tuple[Lanes, Lanes]:
    """The mean of max(x, 0) over a span of x that ends at `greatest`, and the share of the span that is above 0."""
    past = maximum(greatest, 0.0)
    share = minimum(past * per_span, 1.0)
    return share * (past - 0.5 * share * span), share


@subroutine
def _along_tail(rest: Line, added: Line, start: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The mean of max(0, ln(p/start)) at rest, and its slope; then what the added stress adds to it, and its slope."""
    at_rest, rest_slope, _ = _mean_log_where_positive(Line(start, broadcast(0.0)), Line(rest.middle - start, rest.rise))
    past = rest.middle - 0.5 * abs(rest.rise) > start
    base = Line(select(past, rest.middle, start), select(past, rest.rise, 0.0))
    excess = Line((rest.middle - base.middle) + added.middle, (rest.rise - base.rise) + added.rise)
    loaded, slope, _ = _mean_log_where_positive(base, excess)
    return at_rest, rest_slope, select(past, loaded, loaded - at_rest), slope


@inlined
def strain_by_curve(
    rest: Line, added: Line, bends: Array, layer: int, first_void_ratio: Lanes, tail: Lanes, tail_from: Lanes
) -> Strain:
    """ε = (e(σ0) - e(σ0 + q))/(1 + e(σ0)), where e(0) is `first_void_ratio`.

    `bends[layer]` holds each pressure [kPa] at which -de/dp changes, from 0 up, and the change. After the last, at
    `tail_from`, e falls by `tail` for each unit of ln p.
    """
    total = Line(rest.middle + added.middle, rest.rise + added.rise)
    rest_span, span = abs(rest.rise) + TINY, abs(total.rise) + TINY
    per_rest_span, per_span = 1.0 / rest_span, 1.0 / span
    # The fall in e up to σ0, and from there on. Where σ0 is past a bend, the second is kept free of cancellation.
    before = fall = slope_before = slope = broadcast(0.0)
    for bend in range(bends.shape[1]):
        pressure, change = bends[layer, bend, 0], bends[layer, bend, 1]
        greatest = total.middle + 0.5 * span - pressure
        if not any_lane(greatest > 0.0):
            break
        at_rest, rest_share = _mean_past(rest.middle + 0.5 * rest_span - pressure, rest_span, per_rest_span)
        loaded, share = _mean_past(greatest, span, per_span)
        change_here = select(greatest > 0.0, change, 0.0)
        fall += change_here * select(rest_share < 1.0, loaded - at_rest, added.middle)
        before, slope_before = before + change_here * at_rest, slope_before + change_here * rest_share
        slope += change_here * share
    in_tail = total.middle + 0.5 * span > tail_from
    if any_lane(in_tail):
        at_rest, rest_slope, loaded, tail_slope = _along_tail(rest, added, tail_from)
        tail = select(in_tail, tail, 0.0)
        before, slope_before = before + tail * at_rest, slope_before + tail * rest_slope
        fall, slope = fall + tail * loaded, slope + tail * tail_slope
    per_volume = 1.0 / (1.0 + first_void_ratio - before)
    strain = fall * per_volume
    return Strain(strain, slope * per_volume, (slope - slope_before * (1.0 - strain)) * per_volume)


@inlined
def rise_along_curve(
    rest: Lanes, share: float, bends: Array, layer: int, first_void_ratio: Lanes, tail: Lanes, tail_from: Lanes
) -> Lanes:
    """How far σ0 may rise from `rest` [kPa] before 1 + e falls by `share` of itself along any one piece of a curve."""
    volume, rise = 1.0 + first_void_ratio, broadcast(UNBOUNDED)
    slope = broadcast(0.0)
    for bend in range(bends.shape[1] - 1):
        start, end = bends[layer, bend, 0], bends[layer, bend + 1, 0]
        if end > UNBOUNDED:
            break
        slope += bends[layer, bend, 1]
        volume -= slope * maximum(minimum(rest, end) - start, 0.0)
        ahead = maximum(start - rest, 0.0) + share * volume / maximum(slope, TINY)
        rise = minimum(rise, select(rest < end, ahead, UNBOUNDED))
    start = maximum(rest, tail_from)
    volume -= tail * log(start / tail_from)
    return minimum(rise, (start - rest) + share * volume * start / maximum(tail, TINY))
