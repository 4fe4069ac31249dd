"""Readings over time share the model's error and the survey's drift, so they are not independent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pilenet.solvers.quantities import Array
from pilenet.studies.measurements import Measurement, Measurements

# Standard deviations of the model's error: as a share of a reading, and of the settlement that is still to come.
CURVE_ERROR, FORECAST_ERROR = 0.02, 0.1
_MEMORY = 0.5  # the share of the record's length over which the correlation of a shared error falls to 1/e
_MOST_READINGS, _MOST_INDEPENDENT = 16, 8  # of one design


def condensed(table: Measurements) -> Measurements:
    """The table with each design's readings in a few groups. A group counts as one reading, at its medians.

    On a rising curve the median reading is that at the median time, and a slip of the pen does not move it.
    """
    designs: dict[tuple[float, ...], list[Measurement]] = {}
    for item in table.readings:
        designs.setdefault(tuple(column[item.case] for column in table.inputs.values()), []).append(item)
    items = [item for item in table.items if item.time is None]
    for readings in designs.values():
        if len(readings) <= _MOST_READINGS:
            items += readings
            continue
        columns = np.array([(item.time, item.value, item.error) for item in readings])
        # Half by time and half by count, since plates are read most often while the fill rises.
        place = (columns[:, 0] - columns[0, 0]) / (np.ptp(columns[:, 0]) or 1) + np.linspace(0, 1, len(readings))
        groups = np.minimum(place * _MOST_READINGS // 2, _MOST_READINGS - 1)
        for group in np.unique(groups):
            time, value, error = np.median(columns[groups == group], axis=0).tolist()
            items.append(replace(readings[np.argmax(groups == group)], time=time, value=value, error=error))
    return replace(table, items=tuple(items))


def covariance(items: Sequence[Measurement], design_of_item: Array) -> Array:
    """Of the differences between the measurements and a model with the right inputs."""
    is_timed = np.array([item.time is not None for item in items])
    times, values, errors = np.array([(item.time or 0.0, item.value, item.error) for item in items]).T
    together = (design_of_item == design_of_item[:, None]) & is_timed & is_timed[:, None]
    # A reading's own error counts towards the model's. Past a handful of readings, as much again is drift.
    crowding = np.maximum(together.sum(axis=1) / _MOST_INDEPENDENT - 1, 0)
    shared = np.sqrt(np.maximum((CURVE_ERROR * values) ** 2 - errors**2, 0) + crowding * errors**2)
    memory = _MEMORY * (np.ptp(times[is_timed]) if is_timed.any() else 0.0) or 1.0
    correlation = np.exp(-np.abs(times - times[:, None]) / memory) * together
    return np.asarray(np.diag(errors**2) + correlation * np.outer(shared, shared))
