"""Checks on the concrete: the pile's section after JGJ 94, and the cap's punching and bending after GB 50010."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import (
    STRUCTURAL_LOAD_FACTOR,
    head_load,
    infinite_unless,
    is_square,
    needing,
    outline_area,
    setting,
    write_head_load,
)
from pilenet.solvers.codes.cell import has_traffic
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.quantities import Array, Quantity

CAP_THICKNESS = Quantity(
    "cap_thickness", "m", "thickness of a cap", optional=True, at_least=0, at_most=5, table="costs"
)
PILE_STRENGTH = Quantity(
    "pile_strength", "MPa", "design compressive strength of the pile; 14.3 for C30", optional=True, above=0, at_most=600
)
PILE_WALL = Quantity("pile_wall", "m", "wall thickness of a hollow pile", optional=True, above=0, at_most=2)
WORKMANSHIP_FACTOR = setting(
    "workmanship_factor", "-", "ψc, on the pile's strength; 0.85 for precast piles", default=0.75, above=0, at_most=1
)
CAP_TENSILE_STRENGTH = Quantity(
    "cap_tensile_strength", "MPa", "design strength of the cap's concrete; 1.43 for C30", None, True, above=0, at_most=5
)
CAP_STRENGTH = Quantity(
    "cap_strength", "MPa", "design compressive strength of the cap; 14.3 for C30", default=14.3, above=0, at_most=100
)
CAP_STEEL_AREA = Quantity(
    "cap_steel_area", "mm²/m", "top steel of a cap, each way", optional=True, at_least=0, at_most=50_000
)
CAP_STEEL_STRENGTH = Quantity(
    "cap_steel_strength", "MPa", "design strength of that steel", default=360.0, above=0, at_most=2000
)
CAP_STEEL_DEPTH = Quantity(
    "cap_steel_depth", "m", "from a cap's face to the middle of its steel", default=0.05, at_least=0, at_most=0.5
)
SETTINGS = (
    PILE_STRENGTH,
    WORKMANSHIP_FACTOR,
    CAP_TENSILE_STRENGTH,
    CAP_STRENGTH,
    CAP_STEEL_AREA,
    CAP_STEEL_STRENGTH,
    CAP_STEEL_DEPTH,
)

# Over the effective depth: the steel's greatest lever arm, and the deepest compression at which it still yields.
_LEVER_ARM = 0.9
_COMPRESSION_DEPTH = 0.5


def _pile_stress(batch: Batch) -> Array:
    """f·max(Q, Nmax + traffic·A)/(ψc·fc·Ac), after JGJ 94-2008, 5.8.2. The load factor f is unconfirmed."""
    area = piles.pile_section(batch).area
    # The model's force includes the drag. A pile that takes its cell's whole load leaves none to drag it down.
    with_drag = batch["max_axial_force"] + batch[piles.TRAFFIC.name] * batch["cell_area"]
    force = batch[STRUCTURAL_LOAD_FACTOR.name] * np.maximum(head_load(batch), with_drag)
    return np.asarray(force / (batch[WORKMANSHIP_FACTOR.name] * piles.KPA_PER_MPA * batch[PILE_STRENGTH.name] * area))


def _pile_stress_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    write_head_load(sheet)
    sheet.read(Nmax=piles.MAX_AXIAL_FORCE, f=STRUCTURAL_LOAD_FACTOR)
    sheet.work("N", "f·max(Q, Nmax + qt·A)" if has_traffic(batch) else "f·max(Q, Nmax)", "kN")
    if PILE_WALL.name in batch:
        sheet.read(t=PILE_WALL)
    sheet.work("Ac", outline_area(sheet) + " − π·max(d − 2·t, 0)²/4" * (PILE_WALL.name in batch), "m²")
    sheet.read(ψc=WORKMANSHIP_FACTOR, fc=PILE_STRENGTH)
    sheet.work("Rp", "ψc·1000·fc·Ac", "kN", "after JGJ 94")
    return sheet.utilisation("N/Rp")


def _effective_depth(batch: Batch) -> Array:
    return np.asarray(batch[CAP_THICKNESS.name] - batch[CAP_STEEL_DEPTH.name])


def _for_caps(batch: Batch, demand: Array, resistance: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        utilisation = infinite_unless((_effective_depth(batch) > 0) & (resistance > 0), demand / resistance)
    return np.where(batch["cap_ratio"] < 1, utilisation, 0.0)


def _punched(batch: Batch) -> Quantity:
    """The cap's size that the cone is set against. On a round cap, a square cone's corners are left out."""
    return piles.CAP_WIDTH if is_square(batch) and piles.CAP_WIDTH.name in batch else piles.CAP_DIAMETER


def _cap_punching(batch: Batch) -> Array:
    """The load outside the cone over the resistance 0.7·βh·ft·η·um·h0 [kN], after GB 50010-2010, 6.5.1.

    The punching force and the perimeter um are unconfirmed: see docs/codes.md.
    """
    depth, width = _effective_depth(batch), piles.pile_section(batch).width
    outside_cone = np.maximum(1 - ((width + 2 * depth) / batch[_punched(batch).name]) ** 2, 0.0)
    perimeter = (4 if is_square(batch) else math.pi) * (width + depth)
    size_effect = np.clip(1 - (batch[CAP_THICKNESS.name] - 0.8) / 12, 0.9, 1.0)
    strength = 0.7 * size_effect * piles.KPA_PER_MPA * batch[CAP_TENSILE_STRENGTH.name]
    resistance = strength * np.minimum(perimeter, perimeter / 2 + 10 * depth) * depth
    return _for_caps(batch, batch[STRUCTURAL_LOAD_FACTOR.name] * head_load(batch) * outside_cone, resistance)


def _cap_bending(batch: Batch) -> Array:
    """The overhang's moment over the section's resistance [kN·m/m], after GB 50010. Unconfirmed: see docs/codes.md."""
    width = piles.WIDTH_PER_DIAMETER * batch["cap_diameter"]
    # A round cap overhangs farther than the square of its area.
    overhang = ((width if "cap_width" in batch else batch["cap_diameter"]) - piles.pile_section(batch).width) / 2
    moment = batch[STRUCTURAL_LOAD_FACTOR.name] * head_load(batch) / width**2 * np.maximum(overhang, 0.0) ** 2 / 2
    steel_force = batch[CAP_STEEL_AREA.name] * batch[CAP_STEEL_STRENGTH.name] / 1000
    depth, concrete = _effective_depth(batch), piles.KPA_PER_MPA * batch[CAP_STRENGTH.name]
    compression = np.minimum(steel_force / concrete, _COMPRESSION_DEPTH * depth)
    return _for_caps(batch, moment, concrete * compression * np.minimum(_LEVER_ARM * depth, depth - compression / 2))


def _cap_steps(finish: Callable[[Worksheet], list[Step]], batch: Batch) -> list[Step]:
    """The steps that both checks on a cap share, which set Q, d, D, f, hc and h0, and then those of `finish`."""
    sheet = Worksheet(batch)
    if batch["cap_ratio"].item() >= 1:
        return sheet.conclude("there is no cap", 0.0)
    write_head_load(sheet)
    sheet.read(D=piles.CAP_DIAMETER, f=STRUCTURAL_LOAD_FACTOR, hc=CAP_THICKNESS, cs=CAP_STEEL_DEPTH)
    sheet.work("h0", "hc − cs", "m")
    return finish(sheet) if sheet["h0"] > 0 else sheet.conclude("outside the range: the cap has no effective depth")


def _finish_punching(sheet: Worksheet) -> list[Step]:
    cap = "a" if _punched(sheet.batch) is piles.CAP_WIDTH else "D"
    if cap == "a":
        sheet.work("a", "D·√(π)/2", "m")
    sheet.work("Fl", f"f·Q·max(0, 1 − (d + 2·h0)²/{cap}²)", "kN", "the load outside the cone")
    sheet.work("um", "4·(d + h0)" if is_square(sheet.batch) else "π·(d + h0)", "m")
    sheet.work("η", "min(1, 0.5 + 10·h0/um)")
    sheet.work("βh", "max(0.9, min(1, 1 − (hc − 0.8)/12))")
    sheet.read(ft=CAP_TENSILE_STRENGTH)
    sheet.work("Rl", "0.7·βh·1000·ft·η·um·h0", "kN", "after GB 50010")
    return sheet.utilisation("Fl/Rl")


def _finish_bending(sheet: Worksheet) -> list[Step]:
    sheet.work("a", "D·√(π)/2", "m")
    sheet.work("lc", "max(a − d, 0)/2" if "cap_width" in sheet.batch else "(D − d)/2", "m")
    sheet.work("M", "f·Q/a²·lc²/2", "kN·m/m")
    sheet.read(As=CAP_STEEL_AREA, fy=CAP_STEEL_STRENGTH, fcc=CAP_STRENGTH)
    sheet.work("xn", f"min(As·fy/(1000²·fcc), {_COMPRESSION_DEPTH}·h0)", "m")
    sheet.work("MR", f"1000·fcc·xn·min({_LEVER_ARM}·h0, h0 − xn/2)", "kN·m/m")
    return sheet.utilisation("M/MR") if sheet["MR"] > 0 else sheet.conclude("outside the range: the cap has no steel")


PILE_STRESS = Check(
    "pile_stress",
    "Force in a pile against the strength of its section",
    _pile_stress,
    _pile_stress_steps,
    needing(PILE_STRENGTH),
)
CAP_PUNCHING = Check(
    "cap_punching",
    "Punching of a pile through its cap",
    _cap_punching,
    partial(_cap_steps, _finish_punching),
    needing(CAP_THICKNESS, CAP_TENSILE_STRENGTH),
)
CAP_BENDING = Check(
    "cap_bending",
    "Bending of a cap's overhang",
    _cap_bending,
    partial(_cap_steps, _finish_bending),
    needing(CAP_THICKNESS, CAP_STEEL_AREA),
)
CHECKS = (PILE_STRESS, CAP_PUNCHING, CAP_BENDING)
