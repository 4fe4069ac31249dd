"""Layered ground: its columns, and sums over depth for many designs at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilenet.solvers.points import Points
from pilenet.solvers.quantities import Array, Quantity

WATER_UNIT_WEIGHT = 9.81  # kN/m³
MAX_LAYERS = 500
# A depth this close to a layer's boundary [m] is on it: depths are sums of decimal thicknesses.
ON_BOUNDARY = 1e-9

THICKNESS = Quantity("thickness", "m", "thickness of the layer", above=0, at_most=500)
UNIT_WEIGHT = Quantity("unit_weight", "kN/m³", "total unit weight", at_least=3, at_most=30)
MODULUS = Quantity("modulus", "MPa", "constrained (oedometer) modulus", at_least=0.05, at_most=500)
FRICTION_ANGLE = Quantity("friction_angle", "°", "effective friction angle", at_least=0, at_most=50)
COHESION = Quantity("cohesion", "kPa", "effective cohesion", default=0.0, at_least=0, at_most=1000)
POISSON = Quantity("poisson", "-", "drained Poisson's ratio", default=0.3, at_least=0, below=0.5)
CV = Quantity("cv", "m²/year", "coefficient of consolidation", optional=True, at_least=0.01)
QSIK = Quantity("qsik", "kPa", "ultimate shaft resistance", optional=True, at_least=0, at_most=1000)
QPK = Quantity("qpk", "kPa", "ultimate tip resistance", optional=True, at_least=0, at_most=50_000)
FAK = Quantity("fak", "kPa", "characteristic bearing value", optional=True, above=0, at_most=5000)
BETA = Quantity("beta", "-", "shaft friction over vertical effective stress", optional=True, at_least=0, at_most=3)

SATURATED_UNIT_WEIGHT = Quantity(
    "saturated_unit_weight",
    "kN/m³",
    "below the water table; unit_weight if not given",
    None,
    True,
    at_least=9.81,
    at_most=30,
)
COMPRESSION_RATIO = Quantity(
    "compression_ratio",
    "-",
    "CR = Cc/(1 + e0)",
    optional=True,
    at_least=0.001,
    at_most=0.7,
    hint="If that is Cc, divide it by 1 + e0.",
)
RECOMPRESSION_RATIO = Quantity(
    "recompression_ratio", "-", "RR = Cr/(1 + e0); CR/10 if not given", optional=True, at_least=0.0001, at_most=0.3
)
OCR = Quantity(
    "ocr",
    "-",
    "overconsolidation ratio; 1 if not given",
    optional=True,
    at_least=1,
    at_most=100,
    hint="Ground that is still consolidating under its own weight is outside the model.",
)
POP = Quantity(
    "pop", "kPa", "preconsolidation stress less ocr·σ′v0; 0 if not given", optional=True, at_least=0, at_most=5000
)
PRECONSOLIDATION_STRESS = Quantity(
    "preconsolidation_stress",
    "kPa",
    "at the layer's middle; it sets pop under any water table, or limits one that is given",
    optional=True,
    at_least=1,
    at_most=5000,
)
CH = Quantity("ch", "m²/year", "horizontal coefficient of consolidation; cv if not given", optional=True, at_least=0.01)
FREE_DRAINING = Quantity(
    "free_draining", "", "true for sand or gravel that reaches an outlet", optional=True, choices=("false", "true")
)
SECONDARY_STRAIN = Quantity(
    "secondary_strain",
    "-",
    "creep strain per tenfold time, Cα/(1 + e0)",
    optional=True,
    at_least=0,
    at_most=0.1,
    hint="If that is Cα, divide it by 1 + e0.",
)
UNDRAINED_STRENGTH = Quantity(
    "undrained_strength", "kPa", "undrained shear strength at the layer's top", optional=True, above=0, at_most=1000
)
STRENGTH_GRADIENT = Quantity(
    "strength_gradient", "kPa/m", "rise of undrained_strength with depth", optional=True, at_least=0, at_most=50
)
# Pairs, not a number, so it is no column: it travels as `Ground.curves`.
COMPRESSION_CURVE = Points(
    "compression_curve", "", "e–p curve", optional=True, form="[pressure in kPa, void ratio] pairs"
)

# What every layer under an embankment has, given or by default.
BASIC_COLUMNS = (THICKNESS, UNIT_WEIGHT, MODULUS, FRICTION_ANGLE, COHESION, POISSON)
# Only a model that declares these keeps them, or the curve. None has a default here: NaN means not given.
SOFT_GROUND_COLUMNS = (
    *(SATURATED_UNIT_WEIGHT, COMPRESSION_RATIO, RECOMPRESSION_RATIO, OCR, POP, PRECONSOLIDATION_STRESS),
    *(CH, FREE_DRAINING, SECONDARY_STRAIN, UNDRAINED_STRENGTH, STRENGTH_GRADIENT),
)
# Every number that a layer may have. A model says which of them it needs.
LAYER_COLUMNS = {column.name: column for column in (*BASIC_COLUMNS, CV, QSIK, QPK, FAK, BETA, *SOFT_GROUND_COLUMNS)}

WATER_DEPTH = Quantity(
    "water_depth", "m", "water table, below the ground surface", default=0.0, at_least=0, table="site"
)


def layer_input_name(number: int, column: str) -> str:
    """The name by which a layer's property is swept or set. Layers count from 1."""
    return f"layer{number}_{column}"


@dataclass(frozen=True, eq=False)
class Ground:
    """The layers, from the surface down.

    Each column has shape (layers, 1), or (layers, n) where it differs between designs. A column that no layer gives is
    absent; one that only some give is NaN in the rest.

    `curves` holds e–p curves, which all designs share, with shape (layers, points, 2): pressure [kPa], rising, and void
    ratio. NaN pads the end of a shorter curve, and fills a layer that has none.
    """

    columns: Mapping[str, Array]
    curves: Array | None = None

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self["thickness"])

    def filled(self, name: str, default: Array | float) -> Array:
        """A column, with `default` for each layer that does not give it."""
        column = self.columns[name] if name in self.columns else np.full((len(self), 1), np.nan)
        return np.where(np.isnan(column), default, column)

    @cached_property
    def saturated_unit_weight(self) -> Array:
        """Each layer's unit weight below the water table [kN/m³]."""
        return self.filled(SATURATED_UNIT_WEIGHT.name, self["unit_weight"])

    @cached_property
    def bases(self) -> Array:
        """Depth of each layer's base [m]."""
        return np.cumsum(self["thickness"], axis=0)

    @cached_property
    def tops(self) -> Array:
        """Depth of each layer's top [m]."""
        return np.concatenate([np.zeros_like(self.bases[:1]), self.bases[:-1]])

    def thickness_between(self, top: Array | float, bottom: Array | float) -> Array:
        """How much of each layer lies between two depths [m], with shape (layers, designs)."""
        return np.asarray(np.maximum(np.minimum(self.bases, bottom) - np.maximum(self.tops, top), 0.0))

    def effective_stress(self, depth: Array, water_depth: Array) -> Array:
        """Vertical effective stress before any load [kPa]."""
        weight = (self["unit_weight"] * self.thickness_between(0.0, depth)).sum(axis=0)
        if SATURATED_UNIT_WEIGHT.name in self:
            gain = self.saturated_unit_weight - self["unit_weight"]
            weight = weight + (gain * self.thickness_between(water_depth, depth)).sum(axis=0)
        return np.asarray(weight - WATER_UNIT_WEIGHT * np.maximum(depth - water_depth, 0.0))

    def effective_stress_by_layer(self, depth: Array, water_depth: Array) -> Array:
        """The same, with shape (layers, designs), at the point of each layer that is nearest to `depth`."""

        def gain(thickness: Array) -> Array:
            dry = np.clip(water_depth - self.tops, 0.0, thickness)
            buoyant = self.saturated_unit_weight - WATER_UNIT_WEIGHT
            return np.asarray(self["unit_weight"] * dry + buoyant * (thickness - dry))

        whole = gain(self["thickness"])
        return np.asarray(np.cumsum(whole, axis=0) - whole + gain(np.clip(depth - self.tops, 0.0, self["thickness"])))
