"""Checks on the geogrid, from a code's tensions, with no support from the subsoil.

Across the embankment the geogrid carries the lateral spreading too, unless a sheet is laid across to take it. A check's
utilisation is then the greater of the geogrid's and that sheet's.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import infinite_unless, needing, setting
from pilenet.solvers.checks.reinforcement import (
    REDUCTION_FACTORS,
    STRAIN_LIMIT,
    STRENGTH,
    TRANSVERSE_STIFFNESS,
    TRANSVERSE_STRENGTH,
    Reinforcement,
    main_geogrid,
    strain_limit,
    transverse_geogrid,
)
from pilenet.solvers.codes import membrane
from pilenet.solvers.codes.cell import PileCell, write_geometry, write_load
from pilenet.solvers.codes.method import Method
from pilenet.solvers.codes.registry import by_code, method_of
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.model import Batch, Check, DerivedOutput, Step
from pilenet.solvers.notation import FACTORED
from pilenet.solvers.quantities import Array, Quantity

CREEP_RATIO = Quantity(
    "geogrid_creep_ratio", "-", "short-term stiffness over the long-term one", optional=True, at_least=1, at_most=20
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
SETTINGS = (
    STRENGTH,
    CREEP_RATIO,
    STRAIN_LIMIT,
    CREEP_STRAIN_LIMIT,
    FILL_FACTOR,
    SURCHARGE_FACTOR,
    *REDUCTION_FACTORS.values(),
)
TENSION_ALONG = Quantity(
    "design_tension_along", "kN/m", "factored tension along the embankment, from sagging, by the chosen code"
)
TENSION_ACROSS = Quantity(
    "design_tension_across", "kN/m", "factored tension across the embankment, from sagging and lateral spreading"
)

# One reinforcement's utilisation, from its edge load V, which a sheet across has none of, and its part of Tds [kN/m].
_Formula = Callable[[PileCell, Method, Reinforcement, Array | None, Array], Array]


def _strain(cell: PileCell, method: Method, grid: Reinforcement, edge_load: Array | None, spreading: Array) -> Array:
    """(Trp + Tds)/(J·ε), with the sagging tension Trp at the strain limit ε. The sum is after BS 8006."""
    limit = strain_limit(cell.batch, method)
    sagging = 0.0 if edge_load is None else membrane.tension_at_strain(edge_load, limit, method.load_shape)
    return np.asarray((sagging + spreading) / (limit * grid.stiffness))


def _design_sagging(edge_load: Array, stiffness: Array, limit: Array | float, method: Method) -> Array:
    """Trp [kN/m] at the strain limit, or at the geogrid's own strain: a stiff one sags less, and so pulls harder."""
    at_limit = membrane.tension_at_strain(edge_load, limit, method.load_shape)
    return np.maximum(membrane.tension(edge_load, stiffness, method.load_shape), at_limit)


def _rupture(cell: PileCell, method: Method, grid: Reinforcement, edge_load: Array | None, spreading: Array) -> Array:
    """(Trp + Tds)/Tal, after BS 8006, for a cell with factored loads."""
    limit = strain_limit(cell.batch, method)
    sagging = 0.0 if edge_load is None else _design_sagging(edge_load, grid.stiffness, limit, method)
    return np.asarray((sagging + spreading) / grid.design_strength)


def _creep(cell: PileCell, method: Method, grid: Reinforcement, edge_load: Array | None, spreading: Array) -> Array:
    """The strain at the long-term stiffness less that at the short-term one, over its limit.

    The default limit is after BS 8006, and unconfirmed.
    """
    final, initial = (
        ((0.0 if edge_load is None else membrane.tension(edge_load, stiffness, method.load_shape)) + spreading)
        / stiffness
        for stiffness in (grid.stiffness, grid.stiffness * cell.batch[CREEP_RATIO.name])
    )
    return np.asarray((final - initial) / cell.batch[CREEP_STRAIN_LIMIT.name])


def factored_cell(batch: Batch) -> PileCell:
    return PileCell(batch, (batch[FILL_FACTOR.name], batch[SURCHARGE_FACTOR.name]))


def _utilisation(formula: _Formula, batch: Batch, *, factored: bool = False) -> Array:
    """Apply `formula` with each design's code. A design with no geogrid is outside the range of every code."""
    cell = factored_cell(batch) if factored else PileCell(batch)
    grid, across = main_geogrid(batch), transverse_geogrid(batch)
    spreading, laid_across = membrane.spreading_tension(cell), across.stiffness > 0

    def by_method(method: Method) -> Array:
        if laid_across.any():
            of_grid = formula(cell, method, grid, method.edge_load(cell), np.where(laid_across, 0.0, spreading))
            worst = np.maximum(of_grid, np.where(laid_across, formula(cell, method, across, None, spreading), 0.0))
        else:
            worst = formula(cell, method, grid, method.edge_load(cell), spreading)
        return infinite_unless(grid.stiffness > 0, infinite_unless(method.in_range(cell), worst))

    with np.errstate(all="ignore"):
        return by_code(batch, by_method)


def design_tensions(batch: Batch) -> dict[str, Array]:
    """The factored tensions [kN/m] that `geogrid_rupture` sizes for. They are infinite outside the code's range."""
    cell, stiffness = factored_cell(batch), main_geogrid(batch).stiffness

    def sagging(method: Method) -> Array:
        # Outputs are stored in float32, in which the root takes half the time.
        columns = method.edge_load(cell), stiffness, strain_limit(batch, method)
        load, rounded, limit = (np.asarray(column, np.float32) for column in columns)
        return infinite_unless(method.in_range(cell), _design_sagging(load, rounded, limit, method))

    with np.errstate(all="ignore"):
        along = by_code(batch, sagging)
    return {TENSION_ALONG.name: along, TENSION_ACROSS.name: along + membrane.spreading_tension(cell).astype(np.float32)}


def working_tension_across(batch: Batch) -> Array:
    """Trp + Tds [kN/m], unfactored, with Trp at the strain limit."""
    cell = PileCell(batch)

    def sagging(method: Method) -> Array:
        return membrane.tension_at_strain(method.edge_load(cell), strain_limit(batch, method), method.load_shape)

    with np.errstate(all="ignore"):
        return np.asarray(by_code(batch, sagging) + membrane.spreading_tension(cell))


def _lacks_strength(batch: Batch) -> tuple[str, ...]:
    return needing(STRENGTH, *([TRANSVERSE_STRENGTH] if TRANSVERSE_STIFFNESS.name in batch else []))(batch)


def write_for_all_layers(sheet: Worksheet, symbol: str, quantity: Quantity) -> None:
    if sheet.batch[piles.GEOGRID_LAYERS.name].item() == 1:
        sheet.read(**{symbol: quantity})
        return
    if "nJ" not in sheet:
        sheet.read(nJ=piles.GEOGRID_LAYERS)
    sheet.read(**{f"{symbol}1": quantity})
    sheet.work(symbol, f"nJ·{symbol}1", quantity.unit)


def _steps(finish: Callable[[Worksheet, Method], list[Step]], batch: Batch, *, factored: bool = False) -> list[Step]:
    """The steps that the three checks share, as far as V, Tds and any Jt, and then those of `finish`."""
    sheet, method = Worksheet(batch), method_of(batch)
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
    _write_tension_at_limit(sheet, method)
    if "Jt" in sheet:
        return _finish_with_sheet_across(sheet, "Trp/(J·ε)", "Tds/(Jt·ε)")
    return sheet.utilisation("(Trp + Tds)/(J·ε)")


def _finish_rupture(sheet: Worksheet, method: Method) -> list[Step]:
    _write_tension_at_limit(sheet, method)
    _write_tension(sheet, method, "Ts", "J")
    write_for_all_layers(sheet, "Tult", STRENGTH)
    sheet.read(**REDUCTION_FACTORS)
    reduction = "·".join(REDUCTION_FACTORS)
    sheet.work("Tal", f"Tult/({reduction})", "kN/m")
    if "Jt" in sheet:
        sheet.read(Tult_t=TRANSVERSE_STRENGTH)
        sheet.work("Tal_t", f"Tult_t/({reduction})", "kN/m")
        return _finish_with_sheet_across(sheet, "max(Trp, Ts)/Tal", "Tds/Tal_t")
    return sheet.utilisation("(max(Trp, Ts) + Tds)/Tal")


def _finish_creep(sheet: Worksheet, method: Method) -> list[Step]:
    sheet.read(rc=CREEP_RATIO)
    sheet.work("J0", "rc·J", "kN/m")
    _write_tension(sheet, method, "Ts", "J")
    _write_tension(sheet, method, "Ts0", "J0")
    if "Jt" in sheet:
        sheet.read(εmax=CREEP_STRAIN_LIMIT)
        return _finish_with_sheet_across(sheet, "(Ts/J − Ts0/J0)/εmax", "(Tds/Jt − Tds/(rc·Jt))/εmax")
    sheet.work("εc", "(Ts + Tds)/J − (Ts0 + Tds)/J0")
    sheet.read(εmax=CREEP_STRAIN_LIMIT)
    return sheet.utilisation("εc/εmax")


STRAIN = Check(
    "geogrid",
    "Stiffness needed to keep the geogrid within its strain limit",
    partial(_utilisation, _strain),
    partial(_steps, _finish_strain),
)
RUPTURE = Check(
    "geogrid_rupture",
    "Tension in the geogrid against its long-term strength",
    partial(_utilisation, _rupture, factored=True),
    partial(_steps, _finish_rupture, factored=True),
    _lacks_strength,
    part_of=STRAIN.name,
)
CREEP = Check(
    "geogrid_creep",
    "Creep of the geogrid after construction",
    partial(_utilisation, _creep),
    partial(_steps, _finish_creep),
    needing(CREEP_RATIO),
    part_of=STRAIN.name,
)
CHECKS = (STRAIN, RUPTURE, CREEP)
OUTPUTS = tuple(DerivedOutput(quantity, design_tensions) for quantity in (TENSION_ALONG, TENSION_ACROSS))
