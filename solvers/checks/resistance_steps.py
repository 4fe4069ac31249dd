"""Shaft and tip resistance as a hand calculation, a layer at a time."""

import numpy as np

from pilenet.solvers.checks import resistance
from pilenet.solvers.checks.common import outline_area
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.ground import ON_BOUNDARY, WATER_UNIT_WEIGHT
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array


def write_friction(sheet: Worksheet, symbol: str, depth: Array, note: str = "") -> None:
    """Write `symbol`, the friction [kN] down to `depth` [m], a layer at a time, split at the water table."""
    layers, law, water = sheet.batch.layers, resistance.shaft_law(sheet.batch), sheet.batch["water_depth"]
    pieces: list[str] = []
    for layer in range(len(layers)):
        top, base = layers.tops[layer].item(), min(layers.bases[layer].item(), depth.item())
        split = top if law.tabled[layer].item() else min(max(water.item(), top), base)
        for upper, lower in ((top, split), (split, base)):
            if lower - upper <= ON_BOUNDARY:
                continue
            pieces.append(f"{symbol}{len(pieces) + 1}")
            where = Message("layer {number}, {top:g} to {base:g} m", number=layer + 1, top=upper, base=lower)
            if law.tabled[layer].item():
                sheet.work(pieces[-1], "up·h·qsik", "kN", where, h=lower - upper, qsik=law.constant[layer].item())
            else:
                # The stress is linear over a piece, so its middle gives the mean.
                middle = (upper + lower) / 2
                _write_stress(sheet, "σv", middle, Message("at {depth:g} m, before the fill", depth=middle))
                sheet.work(pieces[-1], f"up·h·{_write_beta(sheet, layer)}·σv", "kN", where, h=lower - upper)
    sheet.work(symbol, " + ".join(pieces) or "0", "kN", note)


def write_tip(sheet: Worksheet) -> None:
    """Write the steps for Rb."""
    batch, layers, law = sheet.batch, sheet.batch.layers, resistance.tip_law(sheet.batch)
    upper, lower = (depth.item() for depth in resistance.tip_zone(batch))
    pressures, (strength, gradient) = [], resistance.tip_strength(batch, law)
    for layer in np.flatnonzero(layers.bases[:, 0] > upper + ON_BOUNDARY).tolist():
        symbol, where = f"qb{layer + 1}", Message("layer {number}", number=layer + 1)
        if not (law.tabled[layer].item() or "σL" in sheet):
            _write_stress(sheet, "σL", batch["pile_length"].item(), "before the fill")
        if law.tabled[layer].item():
            sheet.state(symbol, Message("qpk of {layer}", layer=where), law.constant[layer], "kPa")
        elif resistance.uses_slip_lines(batch).item():
            _write_slip_lines(sheet, symbol, layer)
        else:
            sheet.work(symbol, "Nt·σL", "kPa", where, Nt=law.factor[layer].item())
        pressures.append(symbol)
        if (at_top := strength[layer].item()) < np.inf:
            below_top = layers.thickness_between(0.0, batch["pile_length"])[layer].item()
            note = Message("layer {number}, at its point nearest the tip", number=layer + 1)
            sheet.work(f"su{layer + 1}", "su + ks·h", "kPa", note, su=at_top, ks=gradient[layer].item(), h=below_top)
            pressures.append(f"{resistance.UNDRAINED_BEARING_FACTOR:g}·su{layer + 1}")
        if layers.bases[layer].item() >= lower - ON_BOUNDARY:
            break
    least = pressures[0] if len(pressures) == 1 else f"min({', '.join(pressures)})"
    zone = Message("the weakest layer from {top:g} to {base:g} m", top=max(upper, 0), base=lower)
    sheet.work("Rb", f"{least}·{outline_area(sheet)}", "kN", zone)


def _write_stress(sheet: Worksheet, symbol: str, depth: float, note: str) -> None:
    """Write `symbol`, the effective stress at a depth, from the total stress at the base of the layer above."""
    layers = sheet.batch.layers
    within = min(int(np.searchsorted(layers.bases[:, 0], depth)), len(layers) - 1)
    water, above = sheet.batch["water_depth"].item(), ""

    def weight_of(layer: int, height: float) -> tuple[str, dict[str, float]]:
        """The formula for the weight of the top `height` [m] of a layer, and the values in it."""
        dry, wet = layers["unit_weight"][layer].item(), layers.saturated_unit_weight[layer].item()
        unsaturated = max(water - layers.tops[layer].item(), 0.0)
        if wet == dry or unsaturated >= height:
            return "γs·h", {"γs": dry, "h": height}
        if not unsaturated:
            return "γsat·h", {"γsat": wet, "h": height}
        return "γs·ha + γsat·hb", {"γs": dry, "ha": unsaturated, "γsat": wet, "hb": height - unsaturated}

    for layer in range(within):
        if (total := f"σt{layer + 1}") not in sheet:
            weight, sizes = weight_of(layer, layers["thickness"][layer].item())
            where = Message("layer {number}", number=layer + 1)
            sheet.work(total, above + weight, "kPa", where, **sizes)
        above = f"{total} + "
    weight, sizes = weight_of(within, depth - layers.tops[within].item())
    sheet.work(symbol, f"{above}{weight} − {WATER_UNIT_WEIGHT:g}·hw", "kPa", note, **sizes, hw=max(depth - water, 0.0))


def _write_beta(sheet: Worksheet, layer: int) -> str:
    """Write a layer's β, unless it has been written, and return its symbol."""
    symbol, where = f"β{layer + 1}", Message("layer {number}", number=layer + 1)
    if symbol in sheet:
        return symbol
    if np.isnan(given := sheet.batch.layers.filled("beta", np.nan)[layer].item()):
        angle = sheet.batch.layers["friction_angle"][layer].item()
        sheet.work(symbol, "(1 − sin(φs))·tan(φs)", "-", where, φs=angle)
    else:
        sheet.state(symbol, Message("beta of {layer}", layer=where), given)
    return symbol


def _write_slip_lines(sheet: Worksheet, symbol: str, layer: int) -> None:
    angle, cohesion = (sheet.batch.layers[name][layer].item() for name in ("friction_angle", "cohesion"))
    note = Message("layer {number}, slip lines at {angle:g}°", number=layer + 1, angle=angle)
    if not angle:
        sheet.work(symbol, "σL + (2 + π)·c", "kPa", note, c=cohesion)
        return
    if roughness := sheet.batch[resistance.TIP_ROUGHNESS.name].item():
        sheet.work("ω", "rt·φs + asin(sin(rt·φs)/sin(φs))", "°", note, rt=roughness, φs=angle)
        sheet.work("Nq", "(1 + sin(φs)·cos(ω))/(1 − sin(φs))·exp(π·(1 + ω/180)·tan(φs))")
    else:
        sheet.work("Nq", "exp(π·tan(φs))·tan(45 + φs/2)²", "-", note, φs=angle)
    sheet.work(symbol, "Nq·σL + (Nq − 1)/tan(φs)·c", "kPa", note, c=cohesion)
