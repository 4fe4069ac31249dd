"""The `effective_length` model: the length beyond which a flexible pile no longer reduces settlement."""

import math
from dataclasses import replace

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Drawing, Model
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.status import Status

# The paper prints the first. Its own premises, Mindlin's solution under triangular friction, give the second.
COEFFICIENTS = {"published": 5.67, "derived": math.sqrt(81 * math.log(3) / 8)}
# A multiple of three, so that the peak of the friction is a point of the profile.
_PROFILE_INTERVALS = 201

HEAD_LOAD = Quantity("head_load", "kN", "load on the pile head", default=0.0, at_least=0, at_most=1_000_000)
HEAD_SETTLEMENT = Quantity("head_settlement", "mm", "settlement of the pile head")
# The valid range is the one over which the paper compares its formula with other estimates.
MODULUS_RATIO = Quantity(
    "modulus_ratio", "-", "pile_modulus over soil_modulus; the method is meant for 10 to 200", at_least=10, at_most=200
)


def effective_length(
    pile_diameter: Array | float,
    modulus_ratio: Array | float,
    poisson: Array | float = 0.5,
    coefficient: Array | float = COEFFICIENTS["published"],
) -> Array:
    """The useful length [m] of a flexible pile under a rigid foundation, after Wang, Peng, Yang and He.

    `pile_diameter` is in m, `modulus_ratio` is the pile's modulus over the soil's, and `poisson` is the soil's.
    Arguments broadcast.

    >>> print(f"{effective_length(0.5, 100.0):.3f}")
    14.175
    """
    return np.asarray(coefficient * pile_diameter / 2 * np.sqrt(modulus_ratio * (1 + poisson) * (3 - 2 * poisson) / 3))


def _modulus_ratio(batch: Batch) -> Array:
    # Rounded, so that 0.7 / 0.07 is not under 10.
    return np.round(batch["pile_modulus"] / batch["soil_modulus"], 12)


def _axial_stiffness(batch: Batch) -> Array:
    return np.asarray(batch["pile_modulus"] * piles.KPA_PER_MPA * piles.circle_area(batch["pile_diameter"]))


def _solve(batch: Batch) -> dict[str, Array]:
    diameter, load, modulus_ratio = batch["pile_diameter"], batch["head_load"], _modulus_ratio(batch)
    coefficient = np.array(list(COEFFICIENTS.values()))[batch["coefficient"].astype(np.intp)]
    length = effective_length(diameter, modulus_ratio, batch["poisson"], coefficient)
    return {
        "effective_length": length,
        "length_ratio": length / diameter,
        "head_settlement": 4 / 9 * piles.MM_PER_M * load * length / _axial_stiffness(batch),
        "peak_friction": 2 / math.pi * load / (diameter * length),
        "modulus_ratio": modulus_ratio,
        "status": np.array([Status.OK], dtype=np.uint8),
    }


def _profile(batch: Batch) -> dict[str, Array]:
    solved = _solve(batch)
    share = np.linspace(0.0, 1.0, _PROFILE_INTERVALS + 1)
    above_peak = share <= 1 / 3
    return {
        "depth": share * solved["effective_length"],
        "friction": 0.0 - solved["peak_friction"] * np.where(above_peak, 3 * share, 1.5 * (1 - share)),
        "axial_force": batch["head_load"] * np.where(above_peak, 1 - 3 * share**2, 1.5 * (1 - share) ** 2),
    }


def _advise(batch: Batch) -> tuple[str, ...]:
    ratio, least, greatest = _modulus_ratio(batch).item(), MODULUS_RATIO.at_least, MODULUS_RATIO.at_most
    text = (
        "{key:pile_modulus} / {key:soil_modulus} is {ratio:.6g}, outside the {least:g} to {greatest:g} that the method "
        "was compared over: it is meant for flexible piles, such as cement–soil columns."
    )
    return () if MODULUS_RATIO.admits(ratio) else (Message(text, ratio=ratio, least=least, greatest=greatest),)


EFFECTIVE_LENGTH = Model(
    name="effective_length",
    summary="the length beyond which a flexible pile no longer reduces settlement",
    source="Wang, Peng, Yang and He, Calculation method of effective pile length of flexible piles compound foundation",
    inputs=(
        piles.PILE_DIAMETER,
        piles.PILE_MODULUS,
        replace(ground.MODULUS, name="soil_modulus", meaning="modulus of the soil"),
        replace(ground.POISSON, meaning="Poisson's ratio of the soil", default=0.5, below=None, at_most=0.5),
        Quantity(
            "coefficient",
            "",
            "5.67 as the paper prints it, or 3.335 as its premises give",
            default="published",
            choices=tuple(COEFFICIENTS),
        ),
        HEAD_LOAD,
    ),
    outputs=(
        Quantity("effective_length", "m", "length beyond which the pile carries nothing"),
        Quantity("length_ratio", "-", "that length over the diameter"),
        HEAD_SETTLEMENT,
        Quantity("peak_friction", "kPa", "greatest shaft friction, at a third of the effective length"),
        MODULUS_RATIO,
    ),
    solve=_solve,
    is_impossible=lambda solved: solved["head_load"] >= _axial_stiffness(solved),
    revision=2,
    profiles=(piles.DEPTH, piles.FRICTION, piles.AXIAL_FORCE),
    profile=_profile,
    never_checked=("the strength of the pile and of its shaft friction", "group effects"),
    limits=(
        "An estimate only: one pile under a rigid foundation on uniform elastic ground, with triangular friction.",
        "The published coefficient, 5.67, does not follow from the paper's premises. They give 3.335, and a length "
        "41 % shorter.",
    ),
    drawing=Drawing(length="effective_length", load="head_load", dimensions=("pile_diameter",)),
    advisers=(_advise,),
)
