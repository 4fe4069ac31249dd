"""When an embankment is filled and opened, and how its ground drains: the settings of settlement against time."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from pilenet.solvers.checks.common import NO_OR_YES
from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import CV, FREE_DRAINING, SECONDARY_STRAIN, layer_input_name
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, once_a_site
from pilenet.solvers.points import Day, Points
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.status import out_of_range_where

_MOST_POINTS = 100
_STEADY_FILLING = np.array([[0.0, 0.0], [1.0, 1.0]])


def _check_stages(points: Array) -> None:
    if len(points) > _MOST_POINTS:
        raise InputError(f"filling_stages has {len(points)} points; the limit is {_MOST_POINTS}.")
    for earlier, later in itertools.pairwise(points):
        if (later < earlier).any():
            fault = "goes back in time" if later[0] < earlier[0] else "takes fill away"
            raise InputError(
                f"filling_stages {fault}, from [{earlier[0]:g}, {earlier[1]:g}] to [{later[0]:g}, {later[1]:g}]. "
                "Each point is [share of filling_time, share of fill_height], and neither may fall."
            )
    if (points[[0, -1]] != _STEADY_FILLING).any():
        raise InputError(
            "filling_stages must start at [0, 0] and end at [1, 1]: "
            "each point is [share of filling_time, share of fill_height], not years and metres."
        )


TIME = Quantity("time", "year", "time from the middle of filling")
WAITING_TIME = Quantity(
    "waiting_time", "year", "from the middle of filling to opening", optional=True, at_least=0, at_most=200
)
DESIGN_LIFE = Quantity("design_life", "year", "time after opening over which settlement counts", math.inf, above=0)
FILLING_TIME = Quantity("filling_time", "year", "from the start of filling to its end", 0.0, at_least=0, at_most=50)
FILLING_STAGES = Points(
    "filling_stages",
    "-",
    "shares of filling_time and of fill_height, joined by straight lines; without it, a steady rate",
    optional=True,
    form="a list of points from [0, 0] to [1, 1], such as [[0, 0], [0.2, 0.6], [0.8, 0.6], [1, 1]]",
    check=_check_stages,
)
FILLING_START = Day("filling_start", "", "the day on which filling began, for dated plate readings", optional=True)
DRAINAGE = Quantity(
    "drainage",
    "",
    "the ground drains at the surface, or at the last layer's base too",
    default="top",
    choices=("top", "both"),
    table="site",
)
SIDEWAYS_DRAINAGE = Quantity(
    "sideways_drainage",
    "",
    "water also leaves from under the sides, given a crest_width; worse takes the greater residual_settlement",
    default="worse",
    choices=(*NO_OR_YES, "worse"),
)
CV_FACTOR = Quantity("cv_factor", "-", "multiplies every layer's cv and ch", 1.0, at_least=0.001, at_most=1000)
SETTINGS = (
    WAITING_TIME,
    DESIGN_LIFE,
    FILLING_TIME,
    FILLING_STAGES,
    FILLING_START,
    DRAINAGE,
    SIDEWAYS_DRAINAGE,
    CV_FACTOR,
)


def stages(batch: Batch) -> Array:
    """The points (share of the filling time, share of the height) that the filling passes through."""
    return FILLING_STAGES.from_column(batch[FILLING_STAGES.name]) if FILLING_STAGES.name in batch else _STEADY_FILLING


def drains_freely(batch: Batch) -> Array:
    """Whether each layer is free-draining, with shape (layers, designs)."""
    return np.asarray(batch.layers.filled(FREE_DRAINING.name, 0.0) > 0)


@once_a_site()
def creeps(batch: Batch) -> Array:
    """The designs that have a layer with creep."""
    return np.asarray((batch.layers.filled(SECONDARY_STRAIN.name, 0.0) > 0).any(axis=0))


@once_a_site()
def lacks_cv(batch: Batch) -> tuple[str, ...]:
    """The names of the missing cv values. A layer needs one unless it is free-draining in every design."""
    blank = np.isnan(batch.layers.filled(CV.name, np.nan)).any(axis=1) & ~drains_freely(batch).all(axis=1)
    if blank.any() and CV.name not in batch.layers:
        return (Name(CV.name),)
    return tuple(Name(layer_input_name(int(layer) + 1, CV.name)) for layer in np.flatnonzero(blank))


def lacks(batch: Batch) -> tuple[str, ...]:
    """What the settlements at and after opening need, and the designs do not have."""
    return (*lacks_cv(batch), *(() if WAITING_TIME.name in batch else (Name(WAITING_TIME.name),)))


def _creeps_for_ever(batch: Batch) -> Array:
    return np.asarray(np.isinf(batch[DESIGN_LIFE.name]) & creeps(batch))


def conflicts(batch: Batch) -> tuple[str, ...]:
    """The reasons, if any, why the timing of every one of these designs is impossible."""
    if WAITING_TIME.name not in batch:
        return ()
    reasons = []
    waiting, filling = batch[WAITING_TIME.name].max(), batch[FILLING_TIME.name].min()
    if waiting < filling / 2:
        text = (
            "The opening comes before the fill ends. {key:waiting_time} ({waiting:g} year) counts from the middle of "
            "filling, so it must be at least half of {key:filling_time} ({filling:g} year)."
        )
        reasons.append(Message(text, waiting=float(waiting), filling=float(filling)))
    if _creeps_for_ever(batch).all():
        text = "Creep never ends, so a layer with {key:secondary_strain} needs a {key:design_life}; give one in years."
        reasons.append(Message(text))
    return tuple(reasons)


def is_conflicting(batch: Batch) -> Array:
    """The designs that open before the fill ends, or that creep for ever."""
    if WAITING_TIME.name not in batch:
        return np.zeros(1, bool)
    return np.asarray((batch[WAITING_TIME.name] < batch[FILLING_TIME.name] / 2) | _creeps_for_ever(batch))


def solve_if_possible(solve: Callable[[Batch], dict[str, Array]], batch: Batch) -> dict[str, Array]:
    """Solve the designs, and give `out_of_range` to those whose timing is impossible."""
    return out_of_range_where(is_conflicting(batch), solve(batch))
