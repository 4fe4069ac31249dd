"""The designs near an optimum whose sizes can be set out on site."""

import math
from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis

_STEPS = {"spacing": 0.05, "cap_width": 0.05, "cap_diameter": 0.05, "pile_length": 0.5}  # m
_NEAR = 6  # steps either way
_SLACK = 1e-6


def steps_of(design: Design) -> dict[str, float]:
    """The step of each size that the design has. A square cap has no diameter to set out, and a bare pile no cap."""
    values = design.values
    without = ["cap_diameter"] * ("cap_width" in values) + ["cap_width", "cap_diameter"] * (
        values.get("cap_ratio") == 1
    )
    sizes = set(design.input_names) - {*without, *design.study.names.reserved}
    return {name: step for name, step in _STEPS.items() if name in sizes}


def is_on_steps(design: Design) -> bool:
    counts = (design.values[name] / step for name, step in steps_of(design).items())
    return all(abs(count - round(count)) < _SLACK for count in counts)


def axes_near(design: Design, ranges: Sequence[Axis]) -> list[Axis]:
    """The sizes on their steps, and the design's other choices as they are."""
    names, steps = design.study.names, steps_of(design)
    held = {name: np.array([value]) for name, value in design.inputs.items() if name not in names.replaced_by(steps)}
    sizes = {name: _sizes_near(design, name, step, ranges) for name, step in steps.items()}
    return [Axis(names[name], values) for name, values in (sizes | held).items()]


def _sizes_near(design: Design, name: str, step: float, ranges: Sequence[Axis]) -> Array:
    """The steps within the size's range. Where that has none, or the size is fixed, they are the two beside it."""
    study, quantity, count = design.study, design.study.names[name], design.values[name] / step
    below, above = math.floor(count + _SLACK), math.ceil(count - _SLACK)
    if quantity.why_not_optimised:
        return np.array([round(step * above, 2)])
    counts = np.arange(below - _NEAR, above + _NEAR + 1)
    counts = counts[quantity.admits(step * counts)]
    sizes, same = np.round(step * counts, 2), study.names.replaced_by([name])
    others = {other: np.array([value]) for other, value in design.inputs.items() if other not in same}
    for axis in (axis for axis in ranges if axis.name in same):
        values = study.batch(others | {name: sizes})[axis.name]
        if (is_within := (values >= axis.low * (1 - _SLACK)) & (values <= axis.high * (1 + _SLACK))).any():
            return np.asarray(sizes[is_within])
    return np.asarray(sizes[(counts >= below) & (counts <= above)])
