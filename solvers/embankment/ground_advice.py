"""Warnings about layers whose properties are each in range, but cannot belong to one soil."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.embankment import crushing
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.stiffness import Stiffness

# A clay's modulus is some tens or hundreds of times its undrained strength, and even a peat's is over this.
_LEAST_MODULUS_PER_STRENGTH = 8.0


def _on_weights(design: Batch) -> Iterator[str]:
    layers = design.layers
    wet, moist = layers.saturated_unit_weight.ravel(), layers["unit_weight"].ravel()
    for index in np.flatnonzero(layers.bases.ravel() > design["water_depth"]):
        if wet[index] < ground.WATER_UNIT_WEIGHT or wet[index] < moist[index]:
            yield Message(
                "Below the water table, layer {number} weighs {weight:g} kN/m³, which is less than water or than it "
                "does above. Give the total unit weight, not the buoyant or the dry one.",
                number=int(index) + 1,
                weight=float(wet[index]),
            )


def _on_strengths(design: Batch) -> Iterator[str]:
    layers = design.layers
    gain = layers.filled(ground.STRENGTH_GRADIENT.name, 0.0) * layers["thickness"] / 2
    strength = (layers.filled(ground.UNDRAINED_STRENGTH.name, np.nan) + gain).ravel()
    modulus = Stiffness(design).secant_modulus().ravel()
    for index in np.flatnonzero(_LEAST_MODULUS_PER_STRENGTH * strength > KPA_PER_MPA * modulus):
        yield Message(
            "At its middle, layer {number} has an undrained strength of {strength:.0f} kPa, which is very high for a "
            "modulus of {modulus:.2g} MPa and may flatter the slope. Check the units of both.",
            number=int(index) + 1,
            strength=float(strength[index]),
            modulus=float(modulus[index]),
        )


def _on_history(design: Batch) -> Iterator[str]:
    stress = design.layers.filled(ground.PRECONSOLIDATION_STRESS.name, np.nan).ravel()
    at_rest = Stiffness(design).stress_at_rest().ravel()
    for index in np.flatnonzero(stress < at_rest):
        yield Message(
            "The preconsolidation stress of layer {number} ({stress:g} kPa) is under the stress at rest at its middle "
            "({at_rest:.0f} kPa). It is taken as normally consolidated, and settles nothing under its own weight.",
            number=int(index) + 1,
            stress=float(stress[index]),
            at_rest=float(at_rest[index]),
        )


ADVISERS = (_on_weights, _on_strengths, _on_history, crushing.advise)
