"""Warnings about many designs at once: those with an output where its method cannot be trusted."""

import logging
from collections.abc import Callable, Iterable

import numpy as np

from pilenet.solvers.model import Model
from pilenet.solvers.quantities import Array


def warn_of_doubtful(model: Model, size: int, values_of: Callable[[str], Iterable[Array]]) -> None:
    """`values_of` gives an output's values, in pieces. It is asked only for outputs that have a range."""
    for output in model.outputs:
        if {output.above, output.at_least, output.below, output.at_most} == {None}:
            continue
        if count := sum(np.count_nonzero(~(output.admits(own) | np.isnan(own))) for own in values_of(output.name)):
            logging.getLogger("pilenet").warning(
                "Warning: in %s of %s designs, %s is outside the range where %s can be trusted: %s.",
                *(f"{count:,}", f"{size:,}", output.name, model.name, output.valid_range),
            )
