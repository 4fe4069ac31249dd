"""Checks on the geogrid, from a code's tension across the embankment, with no support from the subsoil."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import needing, setting, within
from pilenet.solvers.codes import membrane
from pilenet.solvers.codes.cell import PileCell, write_geometry, write_load
from pilenet.solvers.codes.method import Method
from pilenet.solvers.codes.registry import by_code, method_of
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.quantities import Array, Quantity

STRENGTH = Quantity(
    "geogrid_strength", "kN/m", "short-term ultimate strength", optional=True, at_least=0, at_most=20_000
)
CREEP_RATIO = Quantity(
    "geogrid_creep_ratio", "-", "short-term stiffness over the long-term one", optional=True, at_least=1, at_most=20
)
STRAIN_LIMIT = setting(
    "strain_limit",
    "-",
    "greatest geogrid strain; 0.06 if not given, 0.05 for fhwa",
    optional=True,
    above=0,
    at_most=0.2,
)
CREEP_STRAIN_LIMIT = setting(
    "creep_strain_limit", "-", "greatest geogrid strain after construction", default=0.02, above=0, at_most=0.2
)
FILL_FACTOR = setting(
    "fill_factor", "-", "factor on the fill's weight, for rupture", default=1.3, at_least=1, at_most=5
)
SURCHARGE_FACTOR = setting(
    "surcharge_factor", "-", "factor on the surcharge, for rupture", default=1.3, at_least=1, at_most=5
)
REDUCTION_FACTORS = {
    symbol: setting(name, "-", f"divides geogrid_strength, for {cause}", default=default, at_least=1, at_most=10)
    for symbol, name, cause, default in (
        ("RFcr", "creep_factor", "creep; the default suits polyester only", 1.6),
        ("RFid", "damage_factor", "damage in laying", 1.1),
        ("RFd", "durability_factor", "ageing", 1.3),
    )
}
SETTINGS = (
    STRENGTH,
    CREEP_RATIO,
    STRAIN_LIMIT,
    CREEP_STRAIN_LIMIT,
    FILL_FACTOR,
    SURCHARGE_FACTOR,
    *REDUCTION_FACTORS.values(),
)


def _strain_limit(batch: Batch, method: Method) -> Array | float:
    return batch[STRAIN_LIMIT.name] if STRAIN_LIMIT.name in batch else method.strain_limit


def _strain(cell: PileCell, method: Method) -> Array:
    """(Trp + Tds)/(J·ε), with the sagging tension Trp at the strain limit ε. The sum is after BS 8006."""
    limit = _strain_limit(cell.batch, method)
    sagging = membrane.tension_at_strain(method.edge_load(cell), limit, method.load_shape)
    return np.asarray((sagging + membrane.spreading_tension(cell)) / (limit * cell.batch["geogrid_stiffness"]))


def design_strength(batch: Batch) -> Array:
    """Tal [kN/m], what is left of the geogrid's strength at the end of its life.

    The three reduction factors are after FHWA GEC-13. Their defaults are unconfirmed.
    """
    creep, damage, ageing = (batch[factor.name] for factor in REDUCTION_FACTORS.values())
    return np.asarray(batch[STRENGTH.name] / (creep * damage * ageing))


def _rupture(cell: PileCell, method: Method) -> Array:
    """(Trp + Tds)/Tal, after BS 8006, for a cell with factored loads."""
    load = method.edge_load(cell)
    # A stiff geogrid sags less than the limit allows, and so pulls harder.
    sagging = np.maximum(
        membrane.tension(load, cell.batch["geogrid_stiffness"], method.load_shape),
        membrane.tension_at_strain(load, _strain_limit(cell.batch, method), method.load_shape),
    )
    return np.asarray((sagging + membrane.spreading_tension(cell)) / design_strength(cell.batch))


def _creep(cell: PileCell, method: Method) -> Array:
    """The strain at the long-term stiffness less that at the short-term one, over its limit.

    The default limit is after BS 8006, and unconfirmed.
    """
    batch, load, spreading = cell.batch, method.edge_load(cell), membrane.spreading_tension(cell)
    final, initial = (
        (membrane.tension(load, stiffness, method.load_shape) + spreading) / stiffness
        for stiffness in (batch["geogrid_stiffness"], batch["geogrid_stiffness"] * batch[CREEP_RATIO.name])
    )
    return np.asarray((final - initial) / batch[CREEP_STRAIN_LIMIT.name])


def _utilisation(formula: Callable[[PileCell, Method], Array], batch: Batch, *, factored: bool = False) -> Array:
    """`formula` by each design's code. The codes are for reinforced fill, so no geogrid is outside their range."""
    cell = PileCell(batch, (batch[FILL_FACTOR.name], batch[SURCHARGE_FACTOR.name]) if factored else None)
    reinforced = batch["geogrid_stiffness"] > 0
    with np.errstate(all="ignore"):
        return by_code(batch, lambda method: within(reinforced & method.in_range(cell), formula(cell, method)))


def _steps(finish: Callable[[Worksheet, Method], list[Step]], batch: Batch, *, factored: bool = False) -> list[Step]:
    """The steps that the three checks share, as far as V and Tds, and then those of `finish`."""
    sheet, method = Worksheet(batch), method_of(batch)
    sheet.read(J=piles.GEOGRID_STIFFNESS)
    if sheet["J"] == 0:
        return sheet.conclude("outside the range: there is no geogrid to carry the fill between the caps")
    write_geometry(sheet)
    sheet.read(φ=piles.FILL_FRICTION_ANGLE)
    if rules := Listed((limit.rule for limit in method.broken_limits(PileCell(batch)) if limit.strict), " and "):
        return sheet.conclude(
            Message("outside the range {method}, which needs {rules}", method=method.title, rules=rules)
        )
    write_load(sheet, "0" if factored else "")
    if factored:
        sheet.read(ffs=FILL_FACTOR, fq=SURCHARGE_FACTOR)
        sheet.work("γ", "ffs·γ0", "kN/m³")
        sheet.work("q", "fq·q0", "kPa")
    sheet.work("σ", "γ·H + q", "kPa")
    sheet.work("Kp", "tan(45 + φ/2)²")
    method.write_edge_load(sheet)
    sheet.work("Tds", "(γ·H/2 + q)·H/Kp", "kN/m", "lateral spreading")
    return finish(sheet, method)


def _write_tension_at_limit(sheet: Worksheet, method: Method) -> None:
    sheet.state("ε", Name(STRAIN_LIMIT.name), _strain_limit(sheet.batch, method))
    sheet.work("Trp", f"V·√(1 + 1/({method.load_shape:g}·ε))", "kN/m", "sagging to the strain limit")


def _write_tension(sheet: Worksheet, method: Method, symbol: str, stiffness: str) -> None:
    root = membrane.tension(np.array(sheet["V"]), np.array(sheet[stiffness]), method.load_shape)
    equation = f"{symbol} = V·√(1 + {stiffness}/({method.load_shape:g}·{symbol}))"
    sheet.state(symbol, Message("the root of {equation}", equation=equation), root, "kN/m")


def _finish_strain(sheet: Worksheet, method: Method) -> list[Step]:
    _write_tension_at_limit(sheet, method)
    return sheet.utilisation("(Trp + Tds)/(J·ε)")


def _finish_rupture(sheet: Worksheet, method: Method) -> list[Step]:
    _write_tension_at_limit(sheet, method)
    _write_tension(sheet, method, "T", "J")
    sheet.read(Tult=STRENGTH, **REDUCTION_FACTORS)
    sheet.work("Tal", f"Tult/({'·'.join(REDUCTION_FACTORS)})", "kN/m")
    return sheet.utilisation("(max(Trp, T) + Tds)/Tal")


def _finish_creep(sheet: Worksheet, method: Method) -> list[Step]:
    sheet.read(r=CREEP_RATIO)
    sheet.work("J0", "r·J", "kN/m")
    _write_tension(sheet, method, "T", "J")
    _write_tension(sheet, method, "T0", "J0")
    sheet.work("εc", "(T + Tds)/J − (T0 + Tds)/J0")
    sheet.read(εmax=CREEP_STRAIN_LIMIT)
    return sheet.utilisation("εc/εmax")


STRAIN = Check(
    "geogrid",
    "Geogrid strain: the stiffness needed over the stiffness",
    partial(_utilisation, _strain),
    partial(_steps, _finish_strain),
)
RUPTURE = Check(
    "geogrid_rupture",
    "Geogrid tension over its long-term strength",
    partial(_utilisation, _rupture, factored=True),
    partial(_steps, _finish_rupture, factored=True),
    needing(STRENGTH),
    part_of=STRAIN.name,
)
CREEP = Check(
    "geogrid_creep",
    "Geogrid creep strain over its limit",
    partial(_utilisation, _creep),
    partial(_steps, _finish_creep),
    needing(CREEP_RATIO),
    part_of=STRAIN.name,
)
CHECKS = (STRAIN, RUPTURE, CREEP)
