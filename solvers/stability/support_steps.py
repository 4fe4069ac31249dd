"""What the piles and the reinforcement do for a slip, as hand calculations."""

from pilenet.solvers import piles
from pilenet.solvers.checks import reinforcement
from pilenet.solvers.checks.capacity import CAPACITY_FACTOR
from pilenet.solvers.checks.common import is_square, write_pile_size
from pilenet.solvers.checks.geogrid_checks import write_for_all_layers
from pilenet.solvers.checks.resistance_steps import write_friction, write_tip
from pilenet.solvers.codes.cell import write_cell_area, write_load
from pilenet.solvers.codes.registry import method_of
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Name
from pilenet.solvers.model import Batch, Step
from pilenet.solvers.quantities import Array
from pilenet.solvers.stability import edge
from pilenet.solvers.stability.circles import Circles
from pilenet.solvers.stability.slices import geogrid_cut


def pile_steps(batch: Batch) -> list[Step]:
    """The values that a slice's P is worked out from."""
    sheet = Worksheet(batch)
    write_load(sheet)
    sheet.read(xp=edge.EDGE_DISTANCE, L=piles.PILE_LENGTH, E=piles.EFFICACY)
    write_cell_area(sheet)
    write_pile_size(sheet)
    sheet.work("up", "4·d" if is_square(batch) else "π·d", "m")
    write_friction(sheet, "Rs", batch["pile_length"])
    write_tip(sheet)
    sheet.read(Fp=CAPACITY_FACTOR)
    return sheet.steps


def write_pull(sheet: Worksheet, fill: Array, circle: Circles) -> None:
    """Write the steps for Tg. The sheet has the circle's x1 and xc."""
    batch = sheet.batch
    if not (pulls := _write_sheets(sheet)):
        sheet.state("Tg", "no sheet runs across the embankment", 0.0, "kN/m")
        return
    sheet.work("Tmax", " + ".join(pulls), "kN/m")
    is_wrapped = batch.chosen(edge.WRAPPED, "true").item()
    if is_wrapped and sheet["Tmax"] <= edge.wrap_bond(batch).item():
        sheet.work("Tg", "Tmax", "kN/m", "the wrap anchors it")
        return
    sheet.work("xg", "2·xc − x1", "m")
    sheet.state("Af", "from the cross-section", geogrid_cut(fill, circle)[1], "m²")
    sheet.read(αg=edge.INTERACTION, φ=piles.FILL_FRICTION_ANGLE, γ=piles.FILL_UNIT_WEIGHT)
    sheet.work("Tb", "αg·tan(φ)·γ·Af", "kN/m")
    if is_wrapped:
        sheet.state("Tbr", "from the cross-section", edge.wrap_bond(batch), "kN/m")
    sheet.work("Tg", "min(Tmax, Tb + Tbr)" if is_wrapped else "min(Tmax, Tb)", "kN/m")


def _write_sheets(sheet: Worksheet) -> list[str]:
    """Write the stiffness and strength of each sheet that runs across, and return the formulas of their pulls."""
    batch, pulls = sheet.batch, []

    def pull(stiffness: str, strength: str, left: str) -> str:
        if strength not in sheet:
            return f"{stiffness}·ε"
        if "RFcr" not in sheet:
            sheet.read(**reinforcement.REDUCTION_FACTORS)
        sheet.work(left, f"{strength}/({'·'.join(reinforcement.REDUCTION_FACTORS)})", "kN/m")
        return f"min({stiffness}·ε, {left})"

    if batch[piles.GEOGRID_STIFFNESS.name].item() and not reinforcement.is_uniaxial(batch).item():
        write_for_all_layers(sheet, "J", piles.GEOGRID_STIFFNESS)
        if reinforcement.STRENGTH.name in batch:
            write_for_all_layers(sheet, "Tult", reinforcement.STRENGTH)
        pulls.append(pull("J", "Tult", "Tal"))
    if reinforcement.transverse_geogrid(batch).stiffness.item():
        sheet.read(Jt=reinforcement.TRANSVERSE_STIFFNESS)
        if reinforcement.TRANSVERSE_STRENGTH.name in batch:
            sheet.read(Tult_t=reinforcement.TRANSVERSE_STRENGTH)
        pulls.append(pull("Jt", "Tult_t", "Tal_t"))
    if pulls:
        sheet.state("ε", Name(reinforcement.STRAIN_LIMIT.name), reinforcement.strain_limit(batch, method_of(batch)))
    return pulls
