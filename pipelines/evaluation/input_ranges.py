"""The ranges that the inputs of many designs will span. The screen of an expensive check is prepared over them.

They follow from the study alone. So a design gets the same row in any chunk, on any worker, and after any restart.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from pilenet.solvers.model import Screening
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.axes import Axis
from pilenet.studies.inputs import BOREHOLE, layer_input
from pilenet.studies.study import Study

_SIZE, _PARTS_OF_A_RANGE = 1024, 32
_AT_EACH_END = 0.1  # the share of the designs that has a range's least value, and its greatest


@dataclass(frozen=True)
class InputRanges:
    """`designs` is a sample of the `count` to come. `sections` counts their cross-sections, by screened check.

    If it names `only` one check, all else is worked out as for a single design.
    """

    designs: Values
    count: float
    sections: Mapping[str, float]
    only: str = ""


def ranges_of_axes(study: Study, axes: Sequence[Axis], most: float = math.inf) -> InputRanges:
    """The ranges of up to `most` designs that are drawn from these axes."""
    sizes = {axis.name: math.inf if axis.continuous else float(len(axis)) for axis in axes}
    sections = _by_check(study, list(sizes), lambda names: math.prod(sizes[name] for name in names))
    designs = {}
    # Multiples of the primes' roots fill a cube evenly, and are the same with any NumPy.
    primes = (number for number in count(2) if all(number % factor for factor in range(2, number)))
    for axis, prime in zip(axes, islice(primes, len(axes) if sections else 0), strict=False):
        turns = np.arange(_SIZE) * math.sqrt(prime) % 1
        if axis.continuous or len(axis) > 1 / _AT_EACH_END:
            turns = np.clip((turns - _AT_EACH_END) / (1 - 2 * _AT_EACH_END), 0.0, 1.0)
        designs[axis.name] = at_shares(axis, turns)
    return InputRanges(designs, min(math.prod(sizes.values()), most), sections)


def ranges_of_table(study: Study, table: Values) -> InputRanges:
    """The ranges of the rows of a table."""
    size = max(map(len, table.values()))
    columns = {name: np.broadcast_to(column, size) for name, column in table.items()}
    sections = _by_check(study, list(table), lambda names: len(groups([columns[name] for name in names])))
    rows = np.unique(np.arange(_SIZE) * (math.sqrt(5) / 2) % 1 * size // 1) if size > _SIZE else np.arange(size)
    rows = np.unique(np.concatenate([rows, *map(_rows_across, columns.values())]))
    return InputRanges({name: column[rows.astype(np.intp)] for name, column in columns.items()}, size, sections)


def _rows_across(column: Array) -> Array:
    """A row from each part of a column's range, so that a table's rare designs are not overlooked."""
    is_finite, rows = np.isfinite(column), np.zeros(_PARTS_OF_A_RANGE + 1, np.intp)
    if len(values := column[is_finite]) and (span := np.ptp(values)):
        parts = ((values - values.min()) / span * _PARTS_OF_A_RANGE).astype(np.intp)
        np.maximum.at(rows, parts, np.flatnonzero(is_finite))
    return rows


def at_shares(axis: Axis, shares: Array) -> Array:
    """The values at shares of the way along an axis, from 0 to 1."""
    if axis.continuous:
        return np.asarray(np.minimum(axis.low + shares * (axis.high - axis.low), axis.high))
    return np.asarray(np.sort(axis.values)[np.minimum(shares * len(axis), len(axis) - 1).astype(np.intp)])


def section_inputs(screening: Screening, names: Sequence[str]) -> list[str]:
    """The inputs, among these, that change the cross-section."""
    return [
        name
        for name in names
        if name in (*screening.inputs, BOREHOLE)
        or ((layer := layer_input(name)) and layer[1] in screening.layer_columns)
    ]


def groups(columns: Sequence[Array]) -> Sequence[Array | slice]:
    """The rows of each distinct combination of values."""
    if not (differing := [column for column in columns if (column != column[0]).any()]):
        return [slice(None)]
    order = np.lexsort(differing)
    return np.split(order, 1 + np.flatnonzero(np.any([np.diff(column[order]) for column in differing], axis=0)))


def _by_check(study: Study, names: Sequence[str], number: Callable[[list[str]], float]) -> dict[str, float]:
    screened = (check for check in study.model.checks if check.name not in study.checks_off)
    return {check.name: number(section_inputs(check.screening, names)) for check in screened if check.screening}
