"""Checks on the geogrid: from a code's tensions, with no support from the subsoil, or else from the model's own.

Across the embankment the geogrid carries the lateral spreading too. A sheet laid across takes that over, and the span
as well if the geogrid is uniaxial. A check's utilisation is then the greater of the geogrid's and that sheet's.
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
    is_uniaxial,
    main_geogrid,
    membrane_stiffness,
    reduction,
    stiffness_across,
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
GEOGRID_LOAD = setting(
    "geogrid_load",
    "",
    "the geogrid carries the code's load with no help from the soil, or the share that the model gives it",
    default="whole",
    choices=("whole", "shared"),
)
SETTINGS = (
    GEOGRID_LOAD,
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

# One sheet's result, from its stiffness, its edge load V if it spans between the caps, and its part of Tds [kN/m].
_Formula = Callable[[PileCell, Method, Array, Array | None, Array], Array]


def _strain(cell: PileCell, method: Method, stiffness: Array, edge_load: Array | None, spreading: Array) -> Array:
    """(Trp + Tds)/(J·ε), with the sagging tension Trp at the strain limit ε. The sum is after BS 8006."""
    limit = strain_limit(cell.batch, method)
    sagging = 0.0 if edge_load is None else membrane.tension_at_strain(edge_load, limit, method.load_shape)
    return np.asarray((sagging + spreading) / (limit * stiffness))


def _creep(cell: PileCell, method: Method, stiffness: Array, edge_load: Array | None, spreading: Array) -> Array:
    """The strain at the long-term stiffness less that at the short-term one, over its limit.

    The default limit is after BS 8006, and unconfirmed.
    """
    final, initial = (
        ((0.0 if edge_load is None else membrane.tension(edge_load, each, method.load_shape)) + spreading) / each
        for each in (stiffness, stiffness * cell.batch[CREEP_RATIO.name])
    )
    return np.asarray((final - initial) / cell.batch[CREEP_STRAIN_LIMIT.name])


def factored_cell(batch: Batch) -> PileCell:
    return PileCell(batch, (batch[FILL_FACTOR.name], batch[SURCHARGE_FACTOR.name]))


def _of_worse_sheet(formula: _Formula, batch: Batch) -> Array:
    """Apply `formula` to each sheet, with each design's code."""
    cell, along, across = PileCell(batch), main_geogrid(batch).stiffness, transverse_geogrid(batch).stiffness
    spreading, laid_across = membrane.spreading_tension(cell), across > 0

    def by_method(method: Method) -> Array:
        load = method.edge_load(cell)
        worst = formula(cell, method, along, load, spreading * ~laid_across)
        for spans in (True, False):
            if (applies := laid_across & (is_uniaxial(batch) == spans)).any():
                of_sheet = formula(cell, method, across, load if spans else None, spreading)
                worst = np.where(applies, np.maximum(worst, of_sheet), worst)
        return infinite_unless(method.in_range(cell), worst)

    return by_code(batch, by_method)


def _design_sagging(batch: Batch) -> tuple[Array, Array]:
    """The factored Trp [kN/m], along the embankment and across it. Both are infinite outside the code's range.

    It is at the strain limit, or at the sheet's own strain: a stiff one sags less, and so pulls harder.
    """
    cell = factored_cell(batch)

    def sagging(stiffness: Array, method: Method) -> Array:
        load = batch.once((_design_sagging, method.name), lambda: method.edge_load(cell))
        at_limit = membrane.tension_at_strain(load, strain_limit(batch, method), method.load_shape)
        tension = np.fmax(membrane.tension(load, stiffness, method.load_shape), at_limit)
        return infinite_unless(method.in_range(cell), tension)

    def both() -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            along = by_code(batch, partial(sagging, main_geogrid(batch).stiffness))
            if not is_uniaxial(batch).any():
                return along, along
            return along, by_code(batch, partial(sagging, stiffness_across(batch)))

    return batch.once(_design_sagging, both)


def design_tensions(batch: Batch) -> dict[str, Array]:
    """The code's factored tensions [kN/m]. They are infinite outside its range."""
    along, across = _design_sagging(batch)
    return {TENSION_ALONG.name: along, TENSION_ACROSS.name: across + membrane.spreading_tension(factored_cell(batch))}


def _by_load(batch: Batch, whole: Callable[[], Array], shared: Callable[[], Array]) -> Array:
    """Each design's result, under its `geogrid_load`."""
    is_shared = batch.chosen(GEOGRID_LOAD, "shared")
    with np.errstate(all="ignore"):
        return shared() if is_shared.all() else np.where(is_shared, shared(), whole()) if is_shared.any() else whole()


def _sheet_tensions(batch: Batch) -> tuple[Array, Array]:
    """What the geogrid, and any sheet across, must carry without breaking [kN/m]."""
    laid_across = transverse_geogrid(batch).stiffness > 0
    spreading = membrane.spreading_tension(factored_cell(batch))

    def of_geogrid() -> Array:
        return np.asarray(_design_sagging(batch)[0] + spreading * ~laid_across)

    def of_sheet() -> Array:
        return np.asarray(np.where(is_uniaxial(batch), _design_sagging(batch)[1], 0.0) + spreading)

    main = _by_load(batch, of_geogrid, lambda: batch["geogrid_tension"])
    if not laid_across.any():
        return main, np.zeros(1)
    across = _by_load(batch, of_sheet, lambda: batch["geogrid_tension"] * is_uniaxial(batch))
    return main, np.where(laid_across, across, 0.0)


def needed_strengths(batch: Batch) -> dict[str, Array]:
    """The short-term strength [kN/m] with which each layer, and any sheet across, just passes `geogrid_rupture`."""
    main, across = (tension * reduction(batch) for tension in _sheet_tensions(batch))
    return {STRENGTH.name: main / batch[piles.GEOGRID_LAYERS.name], TRANSVERSE_STRENGTH.name: across}


def tension_at_the_edge(batch: Batch) -> Array:
    """`design_tension_across` [kN/m]. Where the load is shared, or the code gives none, the sagging is the model's."""

    def by_the_code() -> Array:
        is_known = np.isfinite(sagging := _design_sagging(batch)[1])
        return sagging if is_known.all() else np.where(is_known, sagging, batch["geogrid_tension"])

    sagging = _by_load(batch, by_the_code, lambda: batch["geogrid_tension"])
    return np.asarray(sagging + membrane.spreading_tension(factored_cell(batch)))


def _is_lone_and_uniaxial(batch: Batch) -> Array:
    return np.asarray((main_geogrid(batch).stiffness > 0) & (stiffness_across(batch) == 0))


def _utilisation(batch: Batch, whole: Callable[[], Array], shared: Callable[[], Array]) -> Array:
    """A design with no geogrid is outside the range of every code. One that spans only one way never passes."""
    found = _by_load(batch, lambda: infinite_unless(main_geogrid(batch).stiffness > 0, whole()), shared)
    return infinite_unless(~_is_lone_and_uniaxial(batch), found)


def _model_strain(batch: Batch) -> Array:
    return np.asarray(batch["geogrid_tension"] / np.maximum(membrane_stiffness(batch), 1e-30))


def _strain_utilisation(batch: Batch) -> Array:
    def shared() -> Array:
        return by_code(batch, lambda method: _model_strain(batch) / strain_limit(batch, method))

    return _utilisation(batch, partial(_of_worse_sheet, _strain, batch), shared)


def _rupture_utilisation(batch: Batch) -> Array:
    """Each sheet's tension over its Tal, after BS 8006. A sheet with no strength given is left out."""

    def worse() -> Array:
        sheets = zip(_sheet_tensions(batch), (main_geogrid(batch), transverse_geogrid(batch)), strict=True)
        worst = np.zeros(1)
        for tension, sheet in sheets:
            if sheet.strength is not None:
                worst = np.fmax(worst, tension / sheet.design_strength)
        return worst

    return _utilisation(batch, lambda: infinite_unless(_design_sagging(batch)[0] < np.inf, worse()), worse)


def _creep_utilisation(batch: Batch) -> Array:
    def shared() -> Array:
        return np.asarray(_model_strain(batch) * (1 - 1 / batch[CREEP_RATIO.name]) / batch[CREEP_STRAIN_LIMIT.name])

    return _utilisation(batch, partial(_of_worse_sheet, _creep, batch), shared)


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
    if _is_lone_and_uniaxial(batch).item():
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
    _strain_utilisation,
    partial(_steps, _finish_strain),
)
RUPTURE = Check(
    "geogrid_rupture",
    "Tension in the geogrid against its long-term strength",
    _rupture_utilisation,
    partial(_steps, _finish_rupture, factored=True),
    _lacks_strength,
    part_of=STRAIN.name,
)
CREEP = Check(
    "geogrid_creep",
    "Creep of the geogrid after construction",
    _creep_utilisation,
    partial(_steps, _finish_creep),
    needing(CREEP_RATIO),
    part_of=STRAIN.name,
)
CHECKS = (STRAIN, RUPTURE, CREEP)
OUTPUTS = tuple(DerivedOutput(quantity, design_tensions) for quantity in (TENSION_ALONG, TENSION_ACROSS))
