"""The three checks on the geogrid, with their hand calculations."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import needing
from pilenet.solvers.checks.geogrid import (
    CREEP_RATIO,
    CREEP_STRAIN_LIMIT,
    FILL_FACTOR,
    GEOGRID_LOAD,
    SURCHARGE_FACTOR,
    creep_utilisation,
    is_lone_and_uniaxial,
    rupture_utilisation,
    strain_utilisation,
)
from pilenet.solvers.checks.reinforcement import (
    REDUCTION_FACTORS,
    STRAIN_LIMIT,
    STRENGTH,
    TRANSVERSE_STIFFNESS,
    TRANSVERSE_STRENGTH,
    is_uniaxial,
    membrane_stiffness,
    strain_limit,
    transverse_geogrid,
)
from pilenet.solvers.codes import membrane
from pilenet.solvers.codes.cell import PileCell, write_geometry, write_load
from pilenet.solvers.codes.method import Method
from pilenet.solvers.codes.registry import method_of
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.notation import FACTORED
from pilenet.solvers.quantities import Quantity


def _lacks_strength(batch: Batch) -> tuple[str, ...]:
    return needing(STRENGTH)(batch) if needing(TRANSVERSE_STIFFNESS, TRANSVERSE_STRENGTH)(batch) else ()


def write_for_all_layers(sheet: Worksheet, symbol: str, quantity: Quantity) -> None:
    if sheet.batch[piles.GEOGRID_LAYERS.name].item() == 1:
        sheet.read(**{symbol: quantity})
        return
    if "nJ" not in sheet:
        sheet.read(nJ=piles.GEOGRID_LAYERS)
    sheet.read(**{f"{symbol}1": quantity})
    sheet.work(symbol, f"nJ·{symbol}1", quantity.unit)


def write_membrane_stiffness(sheet: Worksheet) -> None:
    """Write J and, where the model takes a lesser stiffness, let that stand in for it."""
    write_for_all_layers(sheet, "J", piles.GEOGRID_STIFFNESS)
    if is_uniaxial(sheet.batch).item():
        sheet.read(Jt=TRANSVERSE_STIFFNESS)
        sheet.work("Jm", "min(J, Jt)", "kN/m")
        sheet.substitute(J="Jm")


def _steps(finish: Callable[[Worksheet, Method], list[Step]], batch: Batch, *, factored: bool = False) -> list[Step]:
    """The steps that the three checks share, as far as Tm, or V, Tds and any Jt; then those of `finish`."""
    sheet, method = Worksheet(batch), method_of(batch)
    if is_lone_and_uniaxial(batch).item():
        return sheet.conclude(
            "outside the range: a lone sheet must be biaxial; lay a sheet across, or choose a biaxial geogrid and "
            "mark it so"
        )
    if batch.chosen(GEOGRID_LOAD, "shared").item():
        if not membrane_stiffness(batch).item():
            return sheet.conclude("the model counts on no geogrid", 0.0)
        write_membrane_stiffness(sheet)
        sheet.state("Tm", Name("geogrid_tension"), batch["geogrid_tension"], "kN/m")
        return finish(sheet, method)
    write_for_all_layers(sheet, "J", piles.GEOGRID_STIFFNESS)
    if sheet["J"] == 0:
        return sheet.conclude("outside the range: there is no geogrid to carry the fill between the caps")
    write_geometry(sheet)
    sheet.read(φ=piles.FILL_FRICTION_ANGLE)
    if rules := Listed((limit.rule for limit in method.broken_limits(PileCell(batch)) if limit.strict), " and "):
        return sheet.conclude(
            Message("outside the range {method}, which needs {rules}", method=method.title, rules=rules)
        )
    write_load(sheet)
    if factored:
        sheet.read(ffs=FILL_FACTOR, fq=SURCHARGE_FACTOR)
        sheet.work("γ_d", "ffs·γ", "kN/m³")
        sheet.work("q_d", "fq·q", "kPa")
        sheet.substitute(FACTORED, γ="γ_d", q="q_d")
    sheet.work("σ", "γ·H + q", "kPa")
    sheet.work("Kp", "tan(45 + φ/2)²")
    method.write_edge_load(sheet)
    sheet.work("Tds", "(γ·H/2 + q)·H/Kp", "kN/m")
    if transverse_geogrid(batch).stiffness.item() > 0:
        sheet.read(Jt=TRANSVERSE_STIFFNESS)
    return finish(sheet, method)


def _write_tension_at_limit(sheet: Worksheet, method: Method) -> None:
    sheet.state("ε", Name(STRAIN_LIMIT.name), strain_limit(sheet.batch, method))
    sheet.work("Trp", f"V·√(1 + 1/({method.load_shape:g}·ε))", "kN/m")


def _write_tension(sheet: Worksheet, method: Method, symbol: str, stiffness: str) -> None:
    root = membrane.tension(np.array(sheet["V"]), np.array(sheet[stiffness]), method.load_shape)
    formula = f"V·√(1 + {stiffness}/({method.load_shape:g}·{symbol}))"
    sheet.work(symbol, formula, "kN/m", "solved by iteration", **{symbol: root.item()})


def _finish_with_sheet_across(sheet: Worksheet, of_geogrid: str, of_sheet: str) -> list[Step]:
    sheet.work("ug", of_geogrid)
    sheet.work("ut", of_sheet)
    return sheet.utilisation("max(ug, ut)")


def _finish_strain(sheet: Worksheet, method: Method) -> list[Step]:
    if "Tm" in sheet:
        sheet.state("ε", Name(STRAIN_LIMIT.name), strain_limit(sheet.batch, method))
        return sheet.utilisation("Tm/(J·ε)")
    _write_tension_at_limit(sheet, method)
    if "Jt" not in sheet:
        return sheet.utilisation("(Trp + Tds)/(J·ε)")
    of_sheet = "(Trp + Tds)/(Jt·ε)" if is_uniaxial(sheet.batch).item() else "Tds/(Jt·ε)"
    return _finish_with_sheet_across(sheet, "Trp/(J·ε)", of_sheet)


def _finish_rupture(sheet: Worksheet, method: Method) -> list[Step]:
    batch, spans = sheet.batch, is_uniaxial(sheet.batch).item()
    if "Tm" in sheet:
        along, across = "Tm", "Tm" * spans
    else:
        _write_tension_at_limit(sheet, method)
        _write_tension(sheet, method, "Ts", "J")
        along, across = ("max(Trp, Ts)", "Tds") if "Jt" in sheet else ("(max(Trp, Ts) + Tds)", "")
        if spans:
            _write_tension(sheet, method, "Tt", "Jt")
            across = "(max(Trp, Tt) + Tds)"
    sheet.read(**REDUCTION_FACTORS)
    factors, shares = "·".join(REDUCTION_FACTORS), []
    if STRENGTH.name in batch:
        write_for_all_layers(sheet, "Tult", STRENGTH)
        sheet.work("Tal", f"Tult/({factors})", "kN/m")
        shares.append(f"{along}/Tal")
    if across and TRANSVERSE_STRENGTH.name in batch:
        sheet.read(Tult_t=TRANSVERSE_STRENGTH)
        sheet.work("Tal_t", f"Tult_t/({factors})", "kN/m")
        shares.append(f"{across}/Tal_t")
    if not shares:
        return sheet.conclude("no sheet that carries tension has a strength given", 0.0)
    return _finish_with_sheet_across(sheet, *shares) if len(shares) == 2 else sheet.utilisation(*shares)


def _finish_creep(sheet: Worksheet, method: Method) -> list[Step]:
    sheet.read(rc=CREEP_RATIO, εmax=CREEP_STRAIN_LIMIT)
    if "Tm" in sheet:
        return sheet.utilisation("Tm/J·(1 − 1/rc)/εmax")
    sheet.work("J0", "rc·J", "kN/m")
    _write_tension(sheet, method, "Ts", "J")
    _write_tension(sheet, method, "Ts0", "J0")
    if "Jt" not in sheet:
        sheet.work("εc", "(Ts + Tds)/J − (Ts0 + Tds)/J0")
        return sheet.utilisation("εc/εmax")
    of_sheet = "(Tds/Jt − Tds/(rc·Jt))/εmax"
    if is_uniaxial(sheet.batch).item():
        sheet.work("Jt0", "rc·Jt", "kN/m")
        _write_tension(sheet, method, "Tt", "Jt")
        _write_tension(sheet, method, "Tt0", "Jt0")
        of_sheet = "((Tt + Tds)/Jt − (Tt0 + Tds)/Jt0)/εmax"
    return _finish_with_sheet_across(sheet, "(Ts/J − Ts0/J0)/εmax", of_sheet)


STRAIN = Check(
    "geogrid",
    "Stiffness needed to keep the geogrid within its strain limit",
    strain_utilisation,
    partial(_steps, _finish_strain),
)
RUPTURE = Check(
    "geogrid_rupture",
    "Tension in the geogrid against its long-term strength",
    rupture_utilisation,
    partial(_steps, _finish_rupture, factored=True),
    _lacks_strength,
    part_of=STRAIN.name,
)
CREEP = Check(
    "geogrid_creep",
    "Creep of the geogrid after construction",
    creep_utilisation,
    partial(_steps, _finish_creep),
    needing(CREEP_RATIO),
    part_of=STRAIN.name,
)
CHECKS = (STRAIN, RUPTURE, CREEP)
