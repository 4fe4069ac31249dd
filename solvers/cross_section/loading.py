"""The fill as a load on the ground, and the steps in which it is placed, paved and left to consolidate."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.consolidation import timing
from pilenet.solvers.ground import CV
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.stability.edge import base_width

_FILLING_STEPS, _WAITING_STEPS, _LIFE_STEPS = 4, 3, 8
# With no design life, steps grow by this factor until the ground has consolidated.
_GROWTH, _GROWING_STEPS = 2.5, 11


class Step(NamedTuple):
    """The load at the end of a step."""

    time: float  # from the start of filling
    built: float  # the share of the fill's height
    surcharge: float
    is_smooth: bool = False  # whether the load goes on changing as it did in the step before


class Schedule(NamedTuple):
    """The last step is the long term. `opening` and `end_of_life` are indices of steps."""

    steps: list[Step]
    opening: int
    end_of_life: int


class Fill(NamedTuple):
    height: Array
    pressure: Array
    thrust: Array  # active, on a vertical plane [kN/m]


def fill_at(design: Batch, x: Array, built: float, surcharge: float) -> Fill:
    """The fill at some offsets. A load on the crest spreads down through it at one in two."""
    full, weight = design["fill_height"].item(), design["fill_unit_weight"].item()
    height = np.clip((base_width(design) / 2 - x) / max(design["side_slope"].item(), 1e-9), 0, built * full)
    spread = surcharge * np.clip((design["crest_width"] / 2 - x) / full + 0.5, 0, 1)
    thrust = height * (weight * height / 2 + spread) / PileCell(design).passive_coefficient
    return Fill(height, weight * height + spread, thrust)


def consolidation_coefficient(design: Batch) -> Array:
    """Each layer's cv. Where one is missing, the fill goes on at once and all time counts, so any value serves."""
    return np.asarray(design[timing.CV_FACTOR.name] * design.layers.filled(CV.name, 1.0))


def schedule(design: Batch, refine: int) -> Schedule:
    filling, life, surcharge = (design[name].item() for name in ("filling_time", "design_life", "surcharge"))
    waiting = design[timing.WAITING_TIME.name].item() - filling / 2 if timing.WAITING_TIME.name in design else 0.0
    if timing.lacks_cv(design):
        filling, waiting, life = 0.0, 0.0, math.inf
    # About the time that the ground takes to consolidate if it drains upwards only.
    slow = design.layers["thickness"] * ~timing.drains_freely(design)
    slowest = max(float(np.sum(slow / np.sqrt(consolidation_coefficient(design))) ** 2), 1.0)

    def shares(count: float, power: float = 1.0) -> list[tuple[float, bool]]:
        whole = refine * max(math.ceil(count - 1e-9), 1)
        return [((number / whole) ** power, number > 1) for number in range(1, whole + 1)]

    steps: list[Step] = []
    stages = timing.stages(design)
    for (start, lower), (end, upper) in pairwise(stages.tolist()):
        count = max(_FILLING_STEPS * max(end - start, upper - lower), 2 * (len(stages) < 10 and end > start))
        for share, is_smooth in shares(count) if upper > 0 else shares(1):
            time = filling * (start + share * (end - start))
            steps.append(Step(time, lower + share * (upper - lower), 0.0, is_smooth))
    if waiting > 0:
        steps += [Step(filling + waiting * share, 1, 0, smooth) for share, smooth in shares(_WAITING_STEPS, 1.5)]
    opening = len(steps) - 1
    if life < math.inf:
        in_service = [(life * share, is_smooth) for share, is_smooth in shares(_LIFE_STEPS, 2.5)]
    else:
        in_service = [
            (slowest * _GROWTH ** (1 - _GROWING_STEPS * (1 - share)), on) for share, on in shares(_GROWING_STEPS)
        ]
    steps += [Step(filling + waiting + time, 1, surcharge, is_smooth) for time, is_smooth in in_service]
    end_of_life = len(steps) - 1 if life < math.inf else len(steps)
    steps.append(Step(1e5 * max(steps[-1].time, slowest), 1, surcharge))
    return Schedule(steps, opening, end_of_life)
