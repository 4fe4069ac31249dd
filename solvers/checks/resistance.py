"""The ultimate resistance of a pile's shaft and tip, from tables or from effective stress."""

from dataclasses import dataclass

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.checks.below_tips import TIP_CLEARANCE
from pilenet.solvers.checks.common import setting
from pilenet.solvers.model import Batch, once_a_site
from pilenet.solvers.quantities import Array, kernel_arguments
from pilenet.solvers.single_pile.tip_resistance import slip_line_field
from pilenet.solvers.stiffness import is_soft

SHAFT_METHOD = setting(
    "shaft_method",
    "",
    "shaft friction from a layer's qsik (table), or from its beta or friction angle; auto takes qsik where given",
    default="auto",
    choices=("auto", "effective_stress", "table"),
)
TIP_METHOD = setting(
    "tip_method",
    "",
    "tip resistance from a layer's qpk (table), tip_bearing_factor or slip lines; auto takes the first that is given",
    default="auto",
    choices=("auto", "table", "bearing_factor", "slip_line", "none"),
)
TIP_BEARING_FACTOR = setting(
    "tip_bearing_factor", "-", "Nt: tip resistance over effective stress", optional=True, at_least=0, at_most=500
)
TIP_ROUGHNESS = setting(
    "tip_roughness", "-", "for slip lines, the tip's friction angle over the soil's", default=0.0, at_least=0, at_most=1
)
TIP_EMBEDMENT = setting(
    "tip_embedment", "-", "diameters that a tip must enter a layer to bear on it", default=2.0, at_least=0, at_most=20
)
SETTINGS = (SHAFT_METHOD, TIP_METHOD, TIP_BEARING_FACTOR, TIP_ROUGHNESS, TIP_EMBEDMENT)
UNDRAINED_BEARING_FACTOR = 9.0


@dataclass(frozen=True)
class ResistanceLaw:
    """A resistance of `factor` times the effective stress plus `constant` [kPa], by layer. NaN where data lack."""

    factor: Array
    constant: Array
    tabled: Array


@once_a_site(SHAFT_METHOD.name)
def shaft_law(batch: Batch) -> ResistanceLaw:
    """Each layer's shaft friction: `qsik`, after JGJ 94-2008, 5.3.5; or β·σ′v, by default (1 − sin φ)·tan φ·σ′v."""
    angle = np.radians(batch.layers["friction_angle"])
    qsik = batch.layers.filled("qsik", np.nan)
    beta = batch.layers.filled("beta", (1 - np.sin(angle)) * np.tan(angle))
    tabled = batch.chosen(SHAFT_METHOD, "table") | batch.chosen(SHAFT_METHOD, "auto") & ~np.isnan(qsik)
    return ResistanceLaw(np.where(tabled, 0.0, beta), np.where(tabled, qsik, 0.0), tabled)


def uses_slip_lines(batch: Batch) -> Array:
    """Which designs take the tip's resistance from slip lines, in the layers that have none from a table."""
    by_default = batch.chosen(TIP_METHOD, "auto") & (TIP_BEARING_FACTOR.name not in batch)
    return np.asarray(batch.chosen(TIP_METHOD, "slip_line") | by_default)


@once_a_site(TIP_METHOD.name, TIP_BEARING_FACTOR.name, TIP_ROUGHNESS.name)
def tip_law(batch: Batch) -> ResistanceLaw:
    """Each layer's tip resistance: `qpk`, after JGJ 94-2008, 5.3.5; Nt·σ′v; or Nq·σ′v + Nc·c by `slip_line_field`."""
    angle, qpk = batch.layers["friction_angle"], batch.layers.filled("qpk", np.nan)
    field, slip_lines = slip_line_field(angle, batch[TIP_ROUGHNESS.name] * angle), uses_slip_lines(batch)
    stated = np.where(batch.chosen(TIP_METHOD, "none"), 0.0, batch.values.get(TIP_BEARING_FACTOR.name, np.nan))
    factor = np.where(slip_lines, field.nq, stated)
    constant = np.where(slip_lines, field.nc * batch.layers["cohesion"], 0.0)
    tabled = batch.chosen(TIP_METHOD, "table") | batch.chosen(TIP_METHOD, "auto") & ~np.isnan(qpk)
    return ResistanceLaw(np.where(tabled, 0.0, factor), np.where(tabled, qpk, constant), tabled)


def tip_zone(batch: Batch) -> tuple[Array, Array]:
    """The depths [m] between which the weakest layer sets the tip's resistance. No source confirms the defaults."""
    length, diameter = batch["pile_length"], piles.pile_section(batch).width
    return length - batch[TIP_EMBEDMENT.name] * diameter, length + batch[TIP_CLEARANCE.name] * diameter


def tip_strength(batch: Batch, law: ResistanceLaw) -> tuple[Array, Array]:
    """The su [kPa] at each layer's top that limits a tip to 9·su, and its gradient. It is infinite where none does."""
    strength = np.where(law.tabled, np.inf, batch.layers.filled(ground.UNDRAINED_STRENGTH.name, np.inf))
    return strength, batch.layers.filled(ground.STRENGTH_GRADIENT.name, 0.0)


def _sums(batch: Batch, depth: Array) -> tuple[Array, Array, Array]:
    from pilenet.solvers.checks.layer_sums import shaft_and_tip

    shaft, tip, layers = shaft_law(batch), tip_law(batch), batch.layers
    weights = layers["unit_weight"], layers.saturated_unit_weight
    limits = (UNDRAINED_BEARING_FACTOR * part for part in tip_strength(batch, tip))
    by_layer = layers.bases, *weights, shaft.factor, shaft.constant, tip.factor, tip.constant, *limits, is_soft(batch)
    friction, pressure, drag = shaft_and_tip(
        *kernel_arguments(depth, *tip_zone(batch), batch["water_depth"], *by_layer)
    )
    section = piles.pile_section(batch)
    perimeter = section.perimeter
    return perimeter * friction, section.outline_area * pressure, perimeter * drag


def _whole_pile(batch: Batch) -> tuple[Array, Array, Array]:
    return batch.once(_whole_pile, lambda: _sums(batch, batch["pile_length"]))


def resistance_to(batch: Batch, depth: Array) -> tuple[Array, Array]:
    """The ultimate resistance [kN] of the shaft down to `depth` [m], and of the tip if that is its depth."""
    return _sums(batch, depth)[:2]


def ultimate_resistance(batch: Batch) -> tuple[Array, Array]:
    """Rs and Rb [kN], of the whole shaft and the tip. Each is NaN where its method lacks a value that it needs."""
    return _whole_pile(batch)[:2]


def soft_drag(batch: Batch) -> Array:
    """The friction [kN] down to the base of the last soft layer above the tip; infinite for a tip in soft ground."""
    return _whole_pile(batch)[2]
