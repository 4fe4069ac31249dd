"""Settlement against time, and what is left of it after opening, by Terzaghi's one-dimensional consolidation."""

import math

import numpy as np

from pilenet.solvers.consolidation import layered
from pilenet.solvers.ground import layer_input_name
from pilenet.solvers.messages import Name
from pilenet.solvers.model import Batch, DerivedOutput
from pilenet.solvers.quantities import Array, Quantity

WAITING_TIME = Quantity(
    "waiting_time", "year", "from the middle of filling to opening", optional=True, at_least=0, at_most=200
)
DESIGN_LIFE = Quantity("design_life", "year", "time after opening over which settlement counts", math.inf, above=0)
DRAINAGE = Quantity(
    "drainage",
    "",
    "the ground below the tips drains at its top, or at its base too",
    default="top",
    choices=("top", "both"),
    table="site",
)
PILED_ZONE = Quantity(
    "piled_zone",
    "",
    "the ground between the piles has settled by opening, or consolidates at its own cv",
    default="settled",
    choices=("settled", "consolidating"),
)
METHOD = Quantity(
    "consolidation_method",
    "",
    "the layers consolidate as one of equivalent cv, or each with its own cv and modulus",
    default="equivalent",
    choices=("equivalent", "layered"),
)
SETTINGS = (WAITING_TIME, DESIGN_LIFE, DRAINAGE, PILED_ZONE, METHOD)

TIME = Quantity("time", "year", "time from the middle of filling")

# Below this time factor U is 2·√(Tv/π), and above it the series needs only these terms, both within 1e-9.
_EARLY = 0.05
_TERMS = 6
_CURVE_POINTS = 201
# By this time factor, under this share of one layer's settlement is left.
_NEARLY_DONE, _LAST_SHARE = 2.0, 0.01


def share_left(time_factor: Array | float) -> Array:
    """1 − U [-]: the share of a layer's settlement still to come at the time factor Tv = cv·t/Hdr² [-].

    It is Terzaghi's series, Σ 2/M²·exp(−M²·Tv) with M = π(2k + 1)/2.

    >>> print(f"{1 - share_left(0.848):.3f}")
    0.900
    """
    # Term k has exp(−π²·Tv/4) to the power (2k + 1)², which grows by 8k a term.
    power = np.exp(-(math.pi**2) / 4 * np.maximum(time_factor, _EARLY))
    eighth = ((power * power) ** 2) ** 2
    series, growth = power, eighth
    for k in range(1, _TERMS):
        power, growth = power * growth, growth * eighth
        series = series + power / (2 * k + 1) ** 2
    return np.where(time_factor < _EARLY, 1 - np.sqrt(4 / math.pi * time_factor), 8 / math.pi**2 * series)


def _time_scales(batch: Batch) -> tuple[Array, Array]:
    """Hdr²/cv [year] of the piled zone, which drains at both ends, and of the ground below the tips."""
    layers, length = batch.layers, batch["pile_length"]
    # Layers act as one whose thickness over √cv is the sum of theirs.
    beside, below = np.zeros(1), np.zeros(1)
    for top, thickness, slowness in zip(layers.tops, layers["thickness"], layers["cv"] ** -0.5, strict=True):
        above_tip = np.minimum(np.maximum(length - top, 0.0), thickness)
        beside, below = beside + above_tip * slowness, below + (thickness - above_tip) * slowness
    faces = np.where(batch.chosen(DRAINAGE, "both"), 2, 1)
    return (beside / 2) ** 2, np.maximum((below / faces) ** 2, np.finfo(float).tiny ** 0.5)


def _to_come(batch: Batch, time: Array, scales: tuple[Array, Array]) -> Array:
    """The settlement [mm] that is still to come after `time` [year]."""
    by_layer, tips = batch.chosen(METHOD, "layered"), batch["pile_length"]

    def share(scale: Array, top: Array, base: Array, base_drains: Array) -> Array:
        as_one = share_left(time / scale)
        if not by_layer.any():
            return as_one
        return np.where(by_layer, layered.share_left(batch, top, base, base_drains, time), as_one)

    below = share(scales[1], tips, batch.layers.bases[-1], batch.chosen(DRAINAGE, "both"))
    left = batch["substratum_settlement"] * below
    if (consolidating := batch.chosen(PILED_ZONE, "consolidating")).any():
        piled_zone = batch["settlement"] - batch["substratum_settlement"]
        left = left + consolidating * piled_zone * share(scales[0], np.zeros(1), tips, np.array([True]))
    return np.asarray(left)


def residual_settlement(batch: Batch) -> Array:
    """Settlement [mm] from opening to the end of the design life."""
    opening, life, scales = batch[WAITING_TIME.name], batch[DESIGN_LIFE.name], _time_scales(batch)
    left = _to_come(batch, opening, scales)
    if np.isinf(life).all():
        return left
    # Rounding can take a difference of nothing below zero.
    return np.asarray(np.maximum(left - np.isfinite(life) * _to_come(batch, opening + life, scales), 0.0))


def lacks_cv(batch: Batch) -> tuple[str, ...]:
    if "cv" not in batch.layers:
        return (Name("cv"),)
    blank = np.flatnonzero(np.isnan(batch.layers["cv"]).any(axis=1))
    return tuple(Name(layer_input_name(int(layer) + 1, "cv")) for layer in blank)


def settlement_against_time(design: Batch, times: Array | None = None) -> dict[str, Array]:
    """`time` [year] and `settlement` [mm] of one solved design, for which `lacks_cv` names nothing.

    Without `times`, the curve runs to the end of the design life, or until nearly all has settled.
    """
    scales = _time_scales(design)
    if times is None:
        opening = design[WAITING_TIME.name].item() if WAITING_TIME.name in design else 0.0
        slowest = max(scales[1].item(), scales[0].item() * design.chosen(PILED_ZONE, "consolidating").item())
        life = design[DESIGN_LIFE.name].item()
        end = opening + life if life < math.inf else max(_NEARLY_DONE * slowest, 2 * opening)
        # Layers can be far slower than their equivalent.
        last = _LAST_SHARE * abs(design["settlement"].item())
        while life == math.inf and _to_come(design, np.array([end]), scales).item() > last:
            end *= 2
        # Even in √t, as the early settlement is.
        times = np.union1d(end * np.linspace(0.0, 1.0, _CURVE_POINTS) ** 2, [opening])
    times = np.asarray(times, dtype=np.float64)
    return {TIME.name: times, "settlement": design["settlement"] - _to_come(design, times, scales)}


def settlement_at(solved: Batch, times: Array) -> Array:
    """Settlement [mm] with a row for each row of `times` [year]. Nothing settles before time 0, when the load comes."""
    scales = _time_scales(solved)
    settled = [(time >= 0) * (solved["settlement"] - _to_come(solved, np.maximum(time, 0), scales)) for time in times]
    return np.array(settled)


RESIDUAL_SETTLEMENT = DerivedOutput(
    Quantity("residual_settlement", "mm", "settlement from opening to the end of the design life, without creep"),
    residual_settlement,
    lambda batch: (*lacks_cv(batch), *(() if WAITING_TIME.name in batch else (Name(WAITING_TIME.name),))),
)
