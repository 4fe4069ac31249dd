"""One design of `piled_embankment`, set out so that a checker can redo its settlement by hand."""

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import outline_area, write_pile_size
from pilenet.solvers.checks.geogrid_checks import write_membrane_stiffness
from pilenet.solvers.checks.reinforcement import membrane_stiffness
from pilenet.solvers.codes.cell import has_traffic, write_cell_area, write_squares
from pilenet.solvers.codes.cur226 import CUR_226
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.ground import ON_BOUNDARY
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, LayerPart, Step
from pilenet.solvers.notation import PERMANENT
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status
from pilenet.solvers.stiffness import (
    BY_CURVE,
    BY_MODULUS,
    BY_RATIOS,
    LAW_PROPERTIES,
    MODULUS_FACTOR,
    Stiffness,
    curve_of,
    laws_given,
    ratio_parameters,
    void_ratio,
)

# A part is cut into the fewest equal slices that bring the hand sum within this share of it, or these millimetres.
_SLICE_COUNTS = (1, 2, 4, 8, 16)
_CLOSE_SHARE, _CLOSE_MM = 0.02, 0.3


def by_layer(design: Batch) -> list[LayerPart]:
    """Each layer's part above the tips and below them, from the surface down."""
    parts, laws = solver.by_layer(design), laws_given(design.layers)
    added = solver.sublayers(design, np.linspace(0, 1, _SLICE_COUNTS[-1] + 1)).added_stress[..., 0].astype(np.float64)
    found = []
    for index, zone in np.argwhere(parts.thickness > ON_BOUNDARY).tolist():
        top, thickness, at_rest, stress, compression = (float(column[index, zone]) for column in parts)
        for count in _SLICE_COUNTS:
            means = added[index, zone].reshape(count, -1).mean(axis=1) if count > 1 else np.array([stress])
            steps = _slices(design, index, np.linspace(top, top + thickness, count + 1), means)
            if abs(sum(step.value for step in steps) - compression) <= max(_CLOSE_SHARE * compression, _CLOSE_MM):
                break
        law, parameters = laws[index][0], _parameters(design, index)
        found.append(LayerPart(index, bool(zone), top, thickness, at_rest, stress, compression, law, parameters, steps))
    return found


def _parameters(design: Batch, index: int) -> dict[str, object]:
    ground = design.layers
    law = laws_given(ground)[index][0]
    if law == BY_CURVE:
        return {BY_CURVE: curve_of(ground, index).tolist()}
    columns = ratio_parameters(ground) if law == BY_RATIOS else (ground[BY_MODULUS],)
    # A preconsolidation stress, the last property, has gone into pop.
    return {name: column[index].item() for name, column in zip(LAW_PROPERTIES[law], columns, strict=False)}


def _slices(design: Batch, index: int, depths: Array, added_stresses: Array) -> tuple[Step, ...]:
    stiffness, factor = Stiffness(design), design[MODULUS_FACTOR.name].item()
    steps = []
    for top, base, added in zip(depths[:-1], depths[1:], added_stresses.tolist(), strict=True):
        middle, h = np.array([(top + base) / 2]), base - top
        at_rest = stiffness.stress_at_rest(middle)[index].item()
        formula, numbers, stresses = _law_in_numbers(design, index, h, at_rest, added)
        if factor != 1:
            formula, numbers = f"{formula}/fE", f"{numbers}/{factor:.5g}"
        compression = piles.MM_PER_M * h * stiffness.strain(added, middle)[index].item()
        note = ", ".join(f"{symbol} = {stress:z.2f}" for symbol, stress in stresses.items())
        steps.append(Step(f"{top:.2f}–{base:.2f}", formula, numbers, compression, "mm", note))
    return tuple(steps)


def _law_in_numbers(
    design: Batch, index: int, h: float, at_rest: float, added: float
) -> tuple[str, str, dict[str, float]]:
    """A slice's compression [mm] as a formula and with its numbers, and the stresses in it."""
    ground, final, stresses = design.layers, at_rest + added, {"σ0": at_rest, "Δσ": added}
    law = laws_given(ground)[index][0]
    if law == BY_MODULUS:
        return "h·Δσ/Es", f"{h:.5g}·{added:.5g}/{ground[BY_MODULUS][index].item():.5g}", {"Δσ": added}
    if law == BY_CURVE:
        before, after = void_ratio(curve_of(ground, index), np.array([at_rest, final]))
        numbers = f"1000·{h:.5g}·({before:.6f} − {after:.6f})/(1 + {before:.6f})"
        return "1000·h·(e(σ0) − e(σ0 + Δσ))/(1 + e(σ0))", numbers, stresses
    ratio, recompression, ocr, pop = (column[index].item() for column in ratio_parameters(ground))
    preconsolidation = ocr * at_rest + pop
    if final <= preconsolidation or preconsolidation == at_rest:
        symbol, slope = ("CR", ratio) if preconsolidation == at_rest else ("RR", recompression)
        formula, numbers = f"{symbol}·log10((σ0 + Δσ)/σ0)", f"{slope:.5g}·log10({final:.6g}/{at_rest:.6g})"
    else:
        formula = "(RR·log10(σc/σ0) + CR·log10((σ0 + Δσ)/σc))"
        reloading = f"{recompression:.5g}·log10({preconsolidation:.6g}/{at_rest:.6g})"
        numbers = f"({reloading} + {ratio:.5g}·log10({final:.6g}/{preconsolidation:.6g}))"
    return f"1000·h·{formula}", f"1000·{h:.5g}·{numbers}", stresses | {"σc": preconsolidation}


def balance(design: Batch) -> list[Step]:
    """How the load is shared at the head, from the slip there; then the movements that this slip must match."""
    sheet = Worksheet(design)
    surcharge = "qp" if has_traffic(design) else "q"
    sheet.read(γ=piles.FILL_UNIT_WEIGHT, H=piles.FILL_HEIGHT, **{surcharge: piles.SURCHARGE})
    sheet.work("p0", f"γ·H + {surcharge}", "kPa")
    write_cell_area(sheet)
    write_pile_size(sheet)
    sheet.read(D=piles.CAP_DIAMETER)
    sheet.work("m", f"{outline_area(sheet)}/A")
    sheet.work("mc", "π·D²/4/A")
    if design["status"].item() == Status.NO_ARCHING:
        sheet.state("Δ0", Message("the caps rest on the soil, so the fill does not arch"), 0.0, "m")
        sheet.work("ps", "p0", "kPa")
    else:
        _write_arching(sheet)
        _write_geogrid(sheet)
        sheet.work("σh", "(1 − mc)·ps/(1 − m)", "kPa")
    sheet.work("pc", "(p0 − (1 − mc)·ps)/mc", "kPa")
    sheet.work("n", "pc/ps")
    sheet.work("E", "mc·pc/p0")
    _write_movements(sheet)
    return sheet.steps


def _write_arching(sheet: Worksheet) -> None:
    design = sheet.batch
    write_squares(sheet)
    sheet.read(φ=piles.FILL_FRICTION_ANGLE)
    sheet.work("Kp", "tan(45 + φ/2)²")
    sheet.substitute(PERMANENT, σ="p0")
    CUR_226.write_edge_load(sheet)
    sheet.stop_marking()
    sheet.work("r", "min(4·a·V/(p0·(A − a²)), 0.999)")
    sheet.state("Ef", Name("fill_modulus"), piles.KPA_PER_MPA * design["fill_modulus"], "kPa")
    sheet.work("Δa", "(1 − r)·p0·D·(1 − √(mc))/(mc·Ef)", "m")
    sheet.state("Δ0", Name("differential_settlement"), design["differential_settlement"] / piles.MM_PER_M, "m")
    sheet.work("qs", "p0·(r + (1 − r)·exp(−Δ0/Δa))", "kPa")


def _write_geogrid(sheet: Worksheet) -> None:
    if membrane_stiffness(sheet.batch).item() == 0:
        sheet.work("ps", "qs", "kPa")
        return
    write_membrane_stiffness(sheet)
    sheet.work("Vq", "qs·A·(1 − mc)/(4·a)", "kN/m")
    sheet.work("Th", "(J·Vq²/6)^(1/3)", "kN/m")
    sheet.work("w", "2/3·(s − a)·√(3·Th/(8·J))", "m")
    sheet.work("Tm", "Δ0/w·√(Th² + Vq²)", "kN/m")
    sheet.work("ps", "qs·(1 − Δ0/w)", "kPa")


def _write_movements(sheet: Worksheet) -> None:
    design = sheet.batch
    along_pile, below = solver.profile(design)["pile_settlement"], design["substratum_settlement"]
    sheet.state("Sa", "the layers above the tips, summed", design["settlement"] - below, "mm")
    sheet.state("Sb", Name("substratum_settlement"), below, "mm")
    sheet.work("S", "Sa + Sb", "mm")
    sheet.state("Sp", "a result of the model", along_pile[0] - along_pile[-1], "mm")
    sheet.state("St", "a result of the model", -piles.MM_PER_M * solver.balance(design)["tip_slip"], "mm")
    sheet.work("Δ1", "(Sa − Sp − St)/1000", "m")
