"""The check against slips within the fill's face, which no pile and no geogrid at its base can stop."""

import math

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.quantities import Array
from pilenet.solvers.stability import section
from pilenet.solvers.stability.circles import worst

_TRIAL_SLOPES = np.arange(0.05, 6.01, 0.05).round(2)


def safety_factor(batch: Batch) -> Array:
    """n·tan φ, of a plane slip, where the fill has no cohesion; and else by Bishop's circles."""
    plane = np.asarray(batch["side_slope"] * np.tan(np.radians(batch["fill_friction_angle"])))
    if not (is_cohesive := batch[section.FILL_COHESION.name] > 0).any():
        return plane
    # Designs mostly share a few fills, and a search takes as long as hundreds of solves.
    fill = np.zeros(1, np.intp)
    for column in (batch[name] for name in section.SECTION_INPUTS if len(batch[name]) > 1):
        values, places = np.unique(column, return_inverse=True)
        fill = np.unique(fill * len(values) + places, return_inverse=True)[1] if fill.any() else places
    rows = np.zeros(fill.max() + 1, np.intp)
    rows[fill] = np.arange(len(fill))
    return np.where(is_cohesive, np.maximum(plane, np.resize(_on_circles(batch.take(rows)), len(rows))[fill]), plane)


def _on_circles(batch: Batch) -> Array:
    """The lesser factor with and without any crack: one can cut off a slip that the crest's load would drive.

    The fill stands on weightless ground that is very rough. That resists nothing outside the toe and all inside it, so
    the worst circle passes through the toe or touches the ground.
    """
    fill = section.outline(batch)
    # A circle in the rough ground has the factor that it is tried at, so the trials come down from above.
    fill["factor"], fill["least_depth"] = 1e3, 1e-4
    bands = section.fill_bands(batch, len(fill), 2)
    bands["base"][:, 1], bands["friction"][:, 1] = 5 * fill["height"], 1e3
    unsupported = section.Support(*np.zeros((len(section.Support._fields), 1)))
    cracked = worst(fill, bands, unsupported, to_root=True)["ratio"]
    if not fill["crack"].any():
        return cracked
    fill["crack"] = 0.0
    return np.asarray(np.minimum(cracked, worst(fill, bands, unsupported, to_root=True)["ratio"]))


def _utilisation(batch: Batch) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(batch[section.SLOPE_FACTOR.name] / safety_factor(batch))


def _steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    sheet.read(Freq=section.SLOPE_FACTOR)
    if batch[section.FILL_COHESION.name].item():
        sheet.state("Ff", "the worst circle within the fill, by search", safety_factor(batch))
    else:
        sheet.state("nf", Name("side_slope"), batch["side_slope"])
        sheet.read(φ=piles.FILL_FRICTION_ANGLE)
        sheet.work("Ff", "nf·tan(φ)")
    return sheet.utilisation("Freq/Ff")


def _advise(design: Batch) -> tuple[str, ...]:
    required, factor = design[section.SLOPE_FACTOR.name].item(), safety_factor(design).item()
    if factor >= required:
        return ()
    slope = math.ceil(100 * required / math.tan(math.radians(design["fill_friction_angle"].item()))) / 100
    if design[section.FILL_COHESION.name].item():
        trials = Batch({**design.values, "side_slope": _TRIAL_SLOPES}, design.ground)
        slope = min([slope, *_TRIAL_SLOPES[safety_factor(trials) >= required].tolist()])
    text = (
        "The fill's face has a factor of safety of {factor:.2f}, under the {required:g} required. Flatten "
        "{key:side_slope} to {slope:.2f} or more, use a stronger fill, or reinforce the face and design that apart."
    )
    return (Message(text, factor=factor, required=required, slope=slope),)


FACE = Check(
    "face", "The factor of safety required of the fill's face over that found", _utilisation, _steps, advise=_advise
)
