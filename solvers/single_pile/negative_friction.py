"""The `negative_friction` model: neutral plane and drag load of one pile in settling, layered ground."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pilenet.solvers import ground, piles
from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import ON_BOUNDARY, Ground
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Drawing, Model
from pilenet.solvers.quantities import Array, Quantity, kernel_arguments
from pilenet.solvers.raft.cushioned_raft import LIMIT_SLIP
from pilenet.solvers.single_pile.effective_length import HEAD_LOAD, HEAD_SETTLEMENT
from pilenet.solvers.status import Status

_PROFILE_POINTS = 201

_SOIL_ANGLE = replace(ground.FRICTION_ANGLE, at_most=None, below=90)
_INTERFACE_ANGLE = replace(_SOIL_ANGLE, name="interface_friction_angle")
_OCR = Quantity("ocr", "-", "overconsolidation ratio", at_least=1)


def beta_coefficient(friction_angle: ArrayLike, interface_friction_angle: ArrayLike, ocr: ArrayLike = 1.0) -> Array:
    """Limiting shaft friction over vertical effective stress [-]: (1 − sin φ')·√OCR·tan δ. Arguments broadcast.

    It is the β of the effective stress method, as docs/methods/negative-friction.md gives it.

    Parameters
    ----------
    friction_angle
        The soil's effective friction angle φ' [degrees], below 90.
    interface_friction_angle
        The angle δ between pile and soil [degrees], from 0 to `friction_angle`.
    ocr
        Overconsolidation ratio [-], 1 or more.

    Examples
    --------
    >>> print(f"{beta_coefficient(25, 20, ocr=2):.4f}")
    0.2972
    """
    given = _SOIL_ANGLE.encode(friction_angle), _INTERFACE_ANGLE.encode(interface_friction_angle), _OCR.encode(ocr)
    try:
        soil, interface, ratio = np.broadcast_arrays(*given)
    except ValueError:
        shapes = ", ".join(str(values.shape) for values in given)
        raise InputError(f"The two angles and ocr have shapes {shapes}, which do not broadcast together.") from None
    if (too_rough := interface > soil).any():
        raise InputError(
            f"interface_friction_angle is {interface[too_rough].flat[0]:g}°; it must be at most friction_angle "
            f"({soil[too_rough].flat[0]:g}°), because the soil would shear first."
        )
    beta: Array = (1 - np.sin(np.radians(soil))) * np.sqrt(ratio) * np.tan(np.radians(interface))
    return beta


def _ground(batch: Batch) -> Ground:
    if batch.ground is not None:
        return batch.ground
    return Ground({"thickness": np.array([[math.inf]])} | {name: batch[name][None] for name in ("unit_weight", "beta")})


def _slip_range(batch: Batch) -> Array:
    """The fall of the slip from head to tip [mm]; NaN where there is none, since it then has no neutral plane."""
    fall = batch["surface_slip"] + batch["tip_slip"]
    return np.where(fall > 0, fall, np.nan)


def _passes_last_layer(batch: Batch) -> Array:
    return np.asarray(batch["pile_length"] > _ground(batch).bases[-1] + ON_BOUNDARY)


def _integrate(batch: Batch, depth: Array) -> tuple[Array, Array, Array, Array]:
    """The greatest drag above `depth` [kN], and the axial force [kN], shortening [mm] and friction [kPa] at it."""
    from pilenet.solvers.single_pile.downdrag_kernel import integrate_friction

    layers, limit_slip = _ground(batch), batch["limit_slip"]
    slip, gradient = batch["surface_slip"] / limit_slip, _slip_range(batch) / (limit_slip * batch["pile_length"])
    columns = depth, slip, gradient, batch["water_depth"], layers["thickness"], layers["unit_weight"], layers["beta"]
    drag, force, moment, friction = integrate_friction(*kernel_arguments(*columns))
    perimeter, load = math.pi * batch["pile_diameter"], batch["head_load"]
    axial_stiffness = batch["pile_modulus"] * piles.KPA_PER_MPA * piles.circle_area(batch["pile_diameter"])
    shortening = (load * depth + perimeter * moment) * (piles.MM_PER_M / axial_stiffness)
    return perimeter * drag, load + perimeter * force, shortening, friction


def _solve(batch: Batch) -> dict[str, Array]:
    """The outputs in their declared units, after Ma et al. docs/methods/negative-friction.md has the equations."""
    length, slip_range = batch["pile_length"], _slip_range(batch)
    drag, tip_force, shortening, _ = _integrate(batch, length)
    status = np.where(np.isnan(drag + slip_range), np.uint8(Status.OUT_OF_RANGE), np.uint8(Status.OK))
    status = np.where(_passes_last_layer(batch), np.uint8(Status.BELOW_PROFILE), status)
    depth_per_slip = length / slip_range
    outputs = {
        "neutral_depth": length * (batch["surface_slip"] / slip_range),
        "upper_plastic_depth": depth_per_slip * np.maximum(batch["surface_slip"] - batch["limit_slip"], 0.0),
        "lower_plastic_length": depth_per_slip * np.maximum(batch["tip_slip"] - batch["limit_slip"], 0.0),
        "max_axial_force": batch["head_load"] + drag,
        "drag_load": drag,
        "tip_force": tip_force,
        "shortening": shortening,
        "head_settlement": batch["tip_slip"] + shortening,
    }
    if status.any():
        outputs = {name: np.where(status, np.nan, column) for name, column in outputs.items()}
    return outputs | {"status": status}


def _profile(batch: Batch) -> dict[str, Array]:
    length, solved = batch["pile_length"].item(), _solve(batch)
    kinks = [solved["upper_plastic_depth"], solved["neutral_depth"], length - solved["lower_plastic_length"]]
    kinks += [batch["water_depth"], _ground(batch).bases[:, 0]]
    depth = np.sort(np.clip(np.concatenate([np.linspace(0.0, length, _PROFILE_POINTS), *kinks]), 0.0, length))
    depth = depth[np.diff(depth, append=math.inf) > ON_BOUNDARY]
    _, axial_force, shortening, friction = _integrate(batch, depth)
    return {
        "depth": depth,
        "slip": batch["surface_slip"] - _slip_range(batch) * depth / length,
        "pile_settlement": solved["head_settlement"] - shortening,
        "friction": friction,
        "axial_force": axial_force,
    }


def _advise(batch: Batch) -> Iterator[str]:
    layers, length, water_depth = _ground(batch), batch["pile_length"].item(), batch["water_depth"].item()
    if _passes_last_layer(batch).item():
        text = (
            "The pile is {length:g} m long, but the layers end at {depth:g} m. "
            "{key:pile_length} is the length within the settling soil: shorten it, or add layers."
        )
        yield Message(text, length=length, depth=layers.bases[-1].item())
    if np.isnan(_slip_range(batch)).item():
        yield Message(
            "{key:surface_slip} and {key:tip_slip} are both 0, so there is no friction and no neutral plane. Give one."
        )
    submerged = layers.thickness_between(water_depth, length - ON_BOUNDARY) > 0
    for index in np.flatnonzero(submerged & (layers["unit_weight"] <= ground.WATER_UNIT_WEIGHT)).tolist():
        name = (
            Message("The {key:unit_weight} of layer {number}", number=index + 1)
            if batch.ground
            else Name("unit_weight")
        )
        text = (
            "{name} is {weight:g} kN/m³, no heavier than water, below the water table at {depth:g} m. "
            "Give the total unit weight, not the effective one."
        )
        yield Message(text, name=name, weight=layers["unit_weight"][index].item(), depth=water_depth)
    if (tip_force := _solve(batch)["tip_force"].item()) < 0:
        yield Message(
            "{key:tip_force} is negative ({force:.4g} kN): these slips mobilise more support than there is load, so "
            "they cannot occur together. Lower {key:tip_slip}, or check {key:head_load}.",
            force=tip_force,
        )


_SLIP = Quantity("surface_slip", "mm", "settlement of the soil past the pile, at its head", at_least=0, at_most=10_000)

NEGATIVE_FRICTION = Model(
    name="negative_friction",
    summary="neutral plane and drag load of one pile in settling ground",
    source="Ma, Wang, Tao, Cheng, Chang and Zhu, Analytical solution for negative skin friction of single pile based "
    "on effective stress method",
    inputs=(
        replace(piles.PILE_LENGTH, meaning="length of the pile within the settling soil"),
        piles.PILE_DIAMETER,
        piles.PILE_MODULUS,
        replace(ground.UNIT_WEIGHT, meaning="total unit weight, for ground without layers", optional=True),
        replace(ground.BETA, meaning="shaft friction over vertical effective stress, for ground without layers"),
        _SLIP,
        replace(_SLIP, name="tip_slip", meaning="settlement of the pile past the soil, at its tip"),
        replace(LIMIT_SLIP, default=5.0),
        HEAD_LOAD,
        replace(ground.WATER_DEPTH, default=math.inf),
    ),
    outputs=(
        piles.NEUTRAL_DEPTH,
        Quantity("upper_plastic_depth", "m", "depth down to which the drag is at its limit"),
        Quantity("lower_plastic_length", "m", "length above the tip over which the support is at its limit"),
        piles.MAX_AXIAL_FORCE,
        Quantity("drag_load", "kN", "what the settling soil adds to the head load"),
        Quantity("tip_force", "kN", "axial force at the tip"),
        Quantity("shortening", "mm", "elastic shortening of the pile"),
        HEAD_SETTLEMENT,
    ),
    solve=_solve,
    is_impossible=lambda solved: solved["tip_force"] < 0,
    revision=2,
    layer_columns=(ground.THICKNESS, ground.UNIT_WEIGHT, replace(ground.BETA, optional=False)),
    uniform_ground=("unit_weight", "beta"),
    profiles=(piles.DEPTH, piles.SLIP, piles.PILE_SETTLEMENT, piles.FRICTION, piles.AXIAL_FORCE),
    profile=_profile,
    never_checked=(
        Message("that the tip can carry {key:tip_force} at {key:tip_slip}"),
        "the strength of the pile",
        "group effects",
    ),
    limits=(
        "The slips are given, not solved for, and vary linearly with depth. They need not balance the load.",
        "One pile, with no surcharge, pile weight or time.",
        "For the paper's layered pile, taken as dry, the greatest force is 73 % above the measured one.",
    ),
    drawing=Drawing(load="head_load", dimensions=("pile_diameter", "pile_length")),
    chart_axes=("pile_length",),
    advisers=(_advise,),
)
