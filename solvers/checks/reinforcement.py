"""What is laid at the base of the fill: the geogrid, in one or more layers, and any sheet laid across it."""

from dataclasses import dataclass, replace

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import NO_OR_YES, setting
from pilenet.solvers.codes.method import Method
from pilenet.solvers.codes.registry import by_code
from pilenet.solvers.model import Batch, PricedItem
from pilenet.solvers.quantities import Array, Quantity, Values

STRENGTH = Quantity(
    "geogrid_strength", "kN/m", "short-term ultimate strength", optional=True, at_least=0, at_most=20_000
)
TRANSVERSE_STIFFNESS = replace(
    piles.GEOGRID_STIFFNESS,
    name="transverse_geogrid_stiffness",
    meaning="long-term stiffness of a sheet laid across the embankment; 0 for none",
    default=None,
    optional=True,
)
TRANSVERSE_STRENGTH = replace(
    STRENGTH, name="transverse_geogrid_strength", meaning="short-term ultimate strength of the sheet laid across"
)
BIAXIAL = Quantity(
    "geogrid_biaxial",
    "",
    "the geogrid is as stiff and strong across its roll as along it; if not given, true only for a lone sheet",
    optional=True,
    choices=NO_OR_YES,
)
STRAIN_LIMIT = setting(
    "strain_limit",
    "-",
    "greatest geogrid strain; 0.06 if not given, 0.05 for fhwa",
    optional=True,
    above=0,
    at_most=0.2,
)
REDUCTION_FACTORS = {
    symbol: setting(name, "-", f"divides geogrid_strength, for {cause}", default=default, at_least=1, at_most=10)
    for symbol, name, cause, default in (
        ("RFcr", "creep_factor", "creep; the default suits polyester only", 1.6),
        ("RFid", "damage_factor", "damage in laying", 1.1),
        ("RFd", "durability_factor", "ageing", 1.3),
    )
}


@dataclass(frozen=True)
class Reinforcement:
    """The long-term stiffness J and the short-term strength of all the layers of one product together [kN/m]."""

    batch: Batch
    stiffness: Array
    strength: Array | None

    @property
    def design_strength(self) -> Array:
        """Tal [kN/m], what is left of the strength at the end of its life. It is infinite if no strength is given."""
        return np.full(1, np.inf) if self.strength is None else np.asarray(self.strength / reduction(self.batch))


def reduction(batch: Batch) -> Array:
    """Short-term over long-term strength. The three factors are after FHWA GEC-13; their defaults are unconfirmed."""
    creep, damage, ageing = (batch[factor.name] for factor in REDUCTION_FACTORS.values())
    return np.asarray(creep * damage * ageing)


def _times_layers(batch: Batch, column: Array) -> Array:
    return np.asarray(batch[piles.GEOGRID_LAYERS.name] * column)


def main_geogrid(batch: Batch) -> Reinforcement:
    """The geogrid that spans between the caps: along the embankment and, if it is biaxial, across it."""
    strength = _times_layers(batch, batch[STRENGTH.name]) if STRENGTH.name in batch else None
    return Reinforcement(batch, _times_layers(batch, batch[piles.GEOGRID_STIFFNESS.name]), strength)


def transverse_geogrid(batch: Batch) -> Reinforcement:
    """The one sheet that is laid across. Its stiffness is 0 where there is none."""
    stiffness = batch.values.get(TRANSVERSE_STIFFNESS.name, np.zeros(1))
    return Reinforcement(batch, stiffness, batch.values.get(TRANSVERSE_STRENGTH.name))


def derive_biaxial(values: Values) -> dict[str, Array]:
    """`geogrid_biaxial`, if it is not given: a lone sheet must be biaxial, and one with a sheet across need not be."""
    if BIAXIAL.name in values:
        return {}
    return {BIAXIAL.name: 1.0 * (values.get(TRANSVERSE_STIFFNESS.name, np.zeros(1)) == 0)}


def is_uniaxial(batch: Batch) -> Array:
    return batch.chosen(BIAXIAL, "false")


def stiffness_across(batch: Batch) -> Array:
    """The stiffness [kN/m] of what spans between the caps across the embankment."""
    stiffness, uniaxial = main_geogrid(batch).stiffness, is_uniaxial(batch)
    return np.where(uniaxial, transverse_geogrid(batch).stiffness, stiffness) if uniaxial.any() else stiffness


def membrane_stiffness(batch: Batch) -> Array:
    """The stiffness [kN/m] that the model takes: the lesser of those along and across."""
    return np.asarray(np.minimum(main_geogrid(batch).stiffness, stiffness_across(batch)))


def strain_limit(batch: Batch, method: Method) -> Array | float:
    """ε [-]: the study's limit, or else the code's."""
    return batch[STRAIN_LIMIT.name] if STRAIN_LIMIT.name in batch else method.strain_limit


def is_reinforced(batch: Batch) -> Array:
    """Which designs have a geogrid or a sheet across."""
    return np.asarray((batch[piles.GEOGRID_STIFFNESS.name] > 0) | (transverse_geogrid(batch).stiffness > 0))


def available_tension(batch: Batch) -> Array:
    """What the reinforcement can pull across the embankment [kN/m]: min(J·ε, Tal) of each sheet that runs that way."""
    limit = by_code(batch, lambda method: np.atleast_1d(strain_limit(batch, method)))
    grid, across = (
        np.minimum(part.stiffness * limit, part.design_strength)
        for part in (main_geogrid(batch), transverse_geogrid(batch))
    )
    return np.asarray(grid * ~is_uniaxial(batch) + across)


def _geogrid_area(batch: Batch) -> Array:
    return _times_layers(batch, 1.0 * (batch[piles.GEOGRID_STIFFNESS.name] > 0))


def _transverse_area(batch: Batch) -> Array:
    return np.asarray(1.0 * (transverse_geogrid(batch).stiffness > 0))


PRICED = (
    PricedItem("geogrid_per_m2", "geogrid", "m²", _geogrid_area),
    PricedItem("geogrid_per_stiffness", "geogrid", "m²·kN/m", lambda batch: main_geogrid(batch).stiffness),
    PricedItem("transverse_geogrid_per_m2", "geogrid", "m²", _transverse_area),
    PricedItem(
        "transverse_geogrid_per_stiffness", "geogrid", "m²·kN/m", lambda batch: transverse_geogrid(batch).stiffness
    ),
)
