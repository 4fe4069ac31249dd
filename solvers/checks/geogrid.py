"""The geogrid's tensions and utilisations: by a code, with no support from the subsoil, or else by the model.

Across the embankment the geogrid carries the lateral spreading too. A sheet laid across takes that over, and the span
as well if the geogrid is uniaxial. A check's utilisation is then the greater of the geogrid's and that sheet's.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import infinite_unless, setting
from pilenet.solvers.checks.reinforcement import (
    REDUCTION_FACTORS,
    STRAIN_LIMIT,
    STRENGTH,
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
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.method import Method
from pilenet.solvers.codes.registry import by_code
from pilenet.solvers.model import Batch, DerivedOutput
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
        # Caps that leave no span are not solved, so the model has no tension for them either.
        is_known = np.isfinite(sagging := _design_sagging(batch)[1]) | (PileCell(batch).clear_span <= 0)
        return sagging if is_known.all() else np.where(is_known, sagging, batch["geogrid_tension"])

    sagging = _by_load(batch, by_the_code, lambda: batch["geogrid_tension"])
    return np.asarray(sagging + membrane.spreading_tension(factored_cell(batch)))


def is_lone_and_uniaxial(batch: Batch) -> Array:
    return np.asarray((main_geogrid(batch).stiffness > 0) & (stiffness_across(batch) == 0))


def _utilisation(batch: Batch, whole: Callable[[], Array], shared: Callable[[], Array]) -> Array:
    """A design with no geogrid is outside the range of every code. One that spans only one way never passes."""
    found = _by_load(batch, lambda: infinite_unless(main_geogrid(batch).stiffness > 0, whole()), shared)
    return infinite_unless(~is_lone_and_uniaxial(batch), found)


def _model_strain(batch: Batch) -> Array:
    return np.asarray(batch["geogrid_tension"] / np.maximum(membrane_stiffness(batch), 1e-30))


def strain_utilisation(batch: Batch) -> Array:
    def shared() -> Array:
        return by_code(batch, lambda method: _model_strain(batch) / strain_limit(batch, method))

    return _utilisation(batch, partial(_of_worse_sheet, _strain, batch), shared)


def rupture_utilisation(batch: Batch) -> Array:
    """Each sheet's tension over its Tal, after BS 8006. A sheet with no strength given is left out."""

    def worse() -> Array:
        sheets = zip(_sheet_tensions(batch), (main_geogrid(batch), transverse_geogrid(batch)), strict=True)
        worst = np.zeros(1)
        for tension, sheet in sheets:
            if sheet.strength is not None:
                worst = np.fmax(worst, tension / sheet.design_strength)
        return worst

    return _utilisation(batch, lambda: infinite_unless(_design_sagging(batch)[0] < np.inf, worse()), worse)


def creep_utilisation(batch: Batch) -> Array:
    def shared() -> Array:
        return np.asarray(_model_strain(batch) * (1 - 1 / batch[CREEP_RATIO.name]) / batch[CREEP_STRAIN_LIMIT.name])

    return _utilisation(batch, partial(_of_worse_sheet, _creep, batch), shared)


OUTPUTS = tuple(DerivedOutput(quantity, design_tensions) for quantity in (TENSION_ALONG, TENSION_ACROSS))
