"""Solves designs given as Python values or arrays, into xarray."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pilenet.pipelines.evaluation.design import Design, with_points
from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE, FEASIBLE, MOST_ANALYSES, Evaluator, take
from pilenet.pipelines.evaluation.grounds import grounds_of_arrays
from pilenet.pipelines.evaluation.input_ranges import ranges_of_table
from pilenet.pipelines.evaluation.range_warnings import warn_of_doubtful
from pilenet.results.labels import attributes, dataset_attributes
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.missing_data import gaps_of
from pilenet.studies.study import Study, require_study

_SECONDS_A_FULL_CHECK, _LONG_WAIT = 1e-3, 10.0  # s
_FEW_ANALYSES = 100


def solve(study: Study, /, **inputs: Any) -> xr.Dataset:
    """Solve the base design, with some inputs replaced by values or arrays.

    Plain arrays broadcast as in NumPy, and DataArrays by dimension name. [sweep] is ignored. A design that cannot be
    built has a `status` and NaN outputs.

    With a `pile_moment_capacity`, each design has its cross-section analysed. Past 100 designs the bending is screened
    instead, as in a sweep, and a warning says so.

    Raises
    ------
    InputError
        For an unknown input, a value outside its range, or too many cross-sections for the check on bending.
    """
    require_study(study)
    study, inputs = with_points(study, inputs)
    encoded = {name: study.names.settable(name).encode(values) for name, values in inputs.items()}
    labelled = {
        name: values.copy(data=encoded[name]) for name, values in inputs.items() if isinstance(values, xr.DataArray)
    }
    arrays, dims, shape, coords = _broadcast(encoded, labelled)
    size = math.prod(shape)
    if not size:
        raise InputError(f"there is no design to solve: the inputs have the empty shape {shape}.")
    columns = {
        # Copied, so that the results do not change with the caller's arrays.
        name: array.reshape(1).copy() if array.size == 1 else np.broadcast_to(array, shape).flatten()
        for name, array in arrays.items()
    }
    evaluator = Evaluator(study, columns, grounds=grounds_of_arrays(study, arrays))
    evaluator = _with_slow_checks_screened(evaluator, columns, size)
    _warn_if_slow(evaluator, size)
    results = evaluator(columns, float_type=np.float64)
    warn_of_doubtful(study.model, size, lambda name: [results[name]])
    missing = _fail_for_missing_data(study, columns, results[FEASIBLE.name])
    variables = {}
    for name, quantity in evaluator.quantities.items():
        labels = attributes(quantity, study.model.name)
        # Without the fast path, xarray sends text through pandas, which takes a fifth of the whole call.
        variable = xr.Variable(dims, quantity.decode(results[name]).reshape(shape), labels, fastpath=True)
        if name in dims:
            coords[name] = _as_coordinate(name, variable, labelled.get(name))
        else:
            coords.pop(name, None)
            variables[name] = variable
    if study.provenance.borehole and BOREHOLE not in columns:
        coords[BOREHOLE] = study.provenance.borehole
    about = dataset_attributes(study.name, study.model.name, evaluator.not_checked)
    return xr.Dataset(variables, coords, about | ({"missing": missing} if missing else {}))


def profile(study: Study, /, **inputs: Any) -> xr.Dataset:
    """Profiles over depth, such as slip, friction and axial force, for one design."""
    require_study(study)
    return _as_curves(Design.of(study, inputs).profiles())


def settlement_history(study: Study, /, **inputs: Any) -> xr.Dataset:
    """Settlement against time for one design. Every layer that is not free-draining needs `cv`."""
    require_study(study)
    return _as_curves(Design.of(study, inputs).history())


def _fail_for_missing_data(study: Study, columns: Values, feasible: Array) -> str:
    """Clear `feasible` for the designs that lack data, and say what they lack."""
    missing: dict[str, None] = {}
    for start in range(0, len(feasible), BLOCK_SIZE):
        rows = slice(start, start + BLOCK_SIZE)
        for gap, is_needed in gaps_of(study, take(columns, rows)).items():
            feasible[rows] &= ~is_needed
            missing[gap] = None
    if missing:
        logging.getLogger("pilenet").warning("Warning: a design that lacks data is not feasible. %s", " ".join(missing))
    return " ".join(missing)


def _with_slow_checks_screened(evaluator: Evaluator, columns: Values, size: int) -> Evaluator:
    """The evaluator, or one that screens its slow checks if the designs are many and that saves analyses."""
    analyses = size * (1 + len(evaluator.study.envelope))
    for check in evaluator.checks:
        if check.screening and check.is_slow and analyses > _FEW_ANALYSES:
            ranges = ranges_of_table(evaluator.study, columns)
            sections = ranges.sections[check.name]
            what = f"takes {analyses:,} analyses, at several a second"
            if sections * check.screening.cost < size:
                evaluator = evaluator.in_bulk(replace(ranges, only=check.name), grounds=evaluator.grounds)
                what = "is screened, so some that are not feasible here would pass if solved alone"
            elif analyses > MOST_ANALYSES:
                continue  # The evaluator refuses them.
            logging.getLogger("pilenet").warning(
                'Warning: for %s designs, the %s check %s. To leave it out, solve study.updated(checks={"%s": False}).',
                *(f"{size:,}", check.name, what, check.name),
            )
    return evaluator


def _warn_if_slow(evaluator: Evaluator, size: int) -> None:
    seconds = _SECONDS_A_FULL_CHECK * size * (1 + len(evaluator.study.envelope) / 2)
    for check in evaluator.checks if seconds > _LONG_WAIT else ():
        if check.screening and not check.is_slow:
            logging.getLogger("pilenet").warning(
                "Warning: solve makes the %s check in full, at about a millisecond a design, so %s designs may take "
                '%s. To leave it out, solve study.updated(checks={"%s": False}). pilenet.sweep screens it, which is '
                "usually far faster.",
                *(check.name, f"{size:,}", f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} minutes"),
                check.name,
            )


def _as_curves(curves: Mapping[Quantity, Array]) -> xr.Dataset:
    along = next(iter(curves)).name
    return xr.Dataset({quantity.name: (along, values, attributes(quantity)) for quantity, values in curves.items()})


def _broadcast(
    encoded: Mapping[str, Array], labelled: Mapping[str, xr.DataArray]
) -> tuple[dict[str, Array], tuple[Any, ...], tuple[int, ...], dict[Any, Any]]:
    """Arrays that broadcast by position, with the dimensions, shape and coordinates of the result."""
    arrays = dict(encoded)
    dims: tuple[Any, ...] = ()
    coords: dict[Any, Any] = {}
    try:
        if labelled:
            aligned = xr.broadcast(*xr.align(*labelled.values(), join="exact"))
            dims = aligned[0].dims
            arrays |= {name: array.transpose(*dims).values for name, array in zip(labelled, aligned, strict=True)}
            coords = {name: coord for array in aligned for name, coord in array.coords.items()}
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError as error:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in encoded.items() if array.ndim)
        raise InputError(f"the inputs do not broadcast together: {shapes}. {error}") from None
    if not dims:
        dims = ("design",) if len(shape) == 1 else tuple(f"dim_{number}" for number in range(len(shape)))
    elif shape != aligned[0].shape:
        raise InputError(f"plain arrays must fit the DataArrays' dimensions {dims}; give them as DataArrays too.")
    return arrays, dims, shape, coords


def _as_coordinate(name: str, variable: xr.Variable, given: xr.DataArray | None) -> xr.Variable:
    if given is None or given.dims != (name,):
        raise InputError(f'a dimension is named "{name}", like a result that does not lie along it; rename it.')
    return variable.isel({dim: 0 for dim in variable.dims if dim != name})
