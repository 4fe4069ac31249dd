"""Settlement by the composite modulus, after JGJ 79. That code is for buildings; the load's spread here is a fill's."""

from dataclasses import dataclass

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.influence import influence_integral
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import Stiffness

TITLE = Message("after JGJ 79, composite modulus")
UNCONFIRMED = (Message("the shares of 0.9 on pile and soil"), Message("its use under an embankment"))

# λ and βs: the shares of the pile's and the soil's bearing values that are mobilised.
PILE_SHARE = 0.9
SOIL_SHARE = 0.9
# The empirical factor ψs, by the equivalent modulus [MPa].
_EMPIRICAL_FACTORS = {4.0: 1.0, 7.0: 0.7, 15.0: 0.4, 20.0: 0.25, 35.0: 0.2}


@dataclass(frozen=True)
class CompositeSettlement:
    """`settlement` is `layer_sum` [mm] times `empirical_factor`. `modulus_gain` is ζ, on the moduli above the tips."""

    bearing_value: Array  # kPa
    modulus_gain: Array
    equivalent_modulus: Array  # MPa
    layer_sum: Array
    empirical_factor: Array

    @property
    def settlement(self) -> Array:
        return np.asarray(self.empirical_factor * self.layer_sum)


def composite_settlement(batch: Batch, allowable_load: Array) -> CompositeSettlement:
    """S = ψs·σ·Σ Ai/Ei, with the moduli above the tips multiplied by ζ, after JGJ 79-2012, 7.1.5, 7.1.7 and 7.1.8.

    `allowable_load` is one pile's [kN]. The natural ground's bearing value is the top layer's `fak` [kPa]. UNCONFIRMED
    lists what no source confirms.
    """
    layers, length = batch.layers, batch["pile_length"]
    natural = layers["fak"][0]
    soil_part = 1 - piles.circle_area(batch["pile_diameter"]) / batch["cell_area"]
    bearing = PILE_SHARE * allowable_load / batch["cell_area"] + SOIL_SHARE * soil_part * natural
    gain = bearing / natural

    def compliance(top: Array, base: Array) -> Array:
        return Stiffness(batch).compliance(influence_integral(batch, base) - influence_integral(batch, top))

    tips = np.clip(length, layers.tops, layers.bases)
    total = compliance(layers.tops, tips) / gain + compliance(tips, layers.bases)
    modulus = influence_integral(batch, layers.bases[-1]) / total
    factor = np.interp(modulus, list(_EMPIRICAL_FACTORS), list(_EMPIRICAL_FACTORS.values()))
    layer_sum = PileCell(batch).permanent_stress * total  # kPa·m/MPa is mm.
    return CompositeSettlement(bearing, gain, modulus, layer_sum, factor)
