"""An embankment's priced amounts, per m² from toe to toe, as a hand calculation."""

import math

from pilenet.solvers import piles
from pilenet.solvers.checks.common import outline_area, write_pile_size
from pilenet.solvers.checks.reinforcement import is_reinforced, transverse_geogrid
from pilenet.solvers.checks.sections import CAP_THICKNESS, PILE_WALL
from pilenet.solvers.codes.cell import write_cell_area
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Name
from pilenet.solvers.model import Batch, Step
from pilenet.solvers.stability import edge


def quantity_steps(batch: Batch) -> list[Step]:
    sheet, piled, wrapped = Worksheet(batch), "1", "1"
    if math.isfinite(batch["crest_width"].item()):
        sheet.state("B", Name("crest_width"), batch["crest_width"], "m")
        sheet.state("nf", Name("side_slope"), batch["side_slope"])
        sheet.read(H=piles.FILL_HEIGHT, xp=edge.EDGE_DISTANCE)
        sheet.work("Bb", "B + 2·nf·H", "m")
        sheet.work("Bp", "max(Bb − 2·xp, 0)", "m")
        piled = "Bp/Bb"
        if (is_reinforced(batch) & batch.chosen(edge.WRAPPED, "true")).item():
            wrap = f"{edge.WRAP_RISE:g} + max(nf·H, {edge.LEAST_WRAP_RETURN:g})"
            sheet.work("Lw", wrap, "m", "its rise, and a return to the crest")
            wrapped = "(Bb + 2·Lw)/Bb"
    write_cell_area(sheet)
    sheet.work("np", f"{piled}/A", "/m²")
    sheet.read(L=piles.PILE_LENGTH)
    sheet.work("lp", "np·L", "m/m²")
    write_pile_size(sheet)
    if is_hollow := PILE_WALL.name in batch:
        sheet.read(t=PILE_WALL)
    sheet.work("Ac", outline_area(sheet) + " − π·max(d − 2·t, 0)²/4" * is_hollow, "m²")
    sheet.work("vp", "lp·Ac", "m³/m²")
    if batch["cap_ratio"].item() < 1 and CAP_THICKNESS.name in batch:
        sheet.read(D=piles.CAP_DIAMETER, hc=CAP_THICKNESS)
        sheet.work("vc", "np·hc·π·D²/4", "m³/m²")
    if batch[piles.GEOGRID_STIFFNESS.name].item():
        sheet.read(nJ=piles.GEOGRID_LAYERS)
        sheet.work("ag", f"nJ·{wrapped}", "m²/m²")
    if transverse_geogrid(batch).stiffness.item():
        sheet.work("ax", wrapped, "m²/m²")
    return sheet.steps
