"""Layered ground: its columns, and sums over depth for many designs at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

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

# What every layer under an embankment has, given or by default.
BASIC_COLUMNS = (THICKNESS, UNIT_WEIGHT, MODULUS, FRICTION_ANGLE, COHESION, POISSON)
# Every number that a layer may have. A model says which of them it needs.
LAYER_COLUMNS = {column.name: column for column in (*BASIC_COLUMNS, CV, QSIK, QPK, FAK, BETA)}

WATER_DEPTH = Quantity(
    "water_depth", "m", "water table, below the ground surface", default=0.0, at_least=0, table="site"
)


def layer_input_name(number: int, column: str) -> str:
    """The name by which a layer's property is swept or set. Layers count from 1."""
    return f"layer{number}_{column}"


@dataclass(frozen=True)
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
        return np.asarray(weight - WATER_UNIT_WEIGHT * np.maximum(depth - water_depth, 0.0))
