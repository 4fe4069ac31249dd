"""What became of a design."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array


class Status(IntEnum):
    """Users and stores see the lower-case names, never the numbers. Past NO_ARCHING, outputs are NaN."""

    OK = 0
    NO_ARCHING = 1
    CAPS_OVERLAP = 2
    BELOW_PROFILE = 3
    NOT_CONVERGED = 4
    OUT_OF_RANGE = 5


SOLVED = (Status.OK, Status.NO_ARCHING)
STATUS_NAMES = tuple(status.name.lower() for status in Status)

STATUS_MEANINGS = {
    Status.OK: Message("solved"),
    Status.NO_ARCHING: Message("solved, but the caps rest on the soil and the fill does not arch"),
    Status.CAPS_OVERLAP: Message(
        "the caps or piles are as wide as their spacing; widen the spacing or make them smaller"
    ),
    Status.BELOW_PROFILE: Message(
        "the pile, or the ground that its tip bears on, passes the last layer; shorten the pile or add layers"
    ),
    Status.NOT_CONVERGED: Message("the solver did not reach its accuracy"),
    Status.OUT_OF_RANGE: Message(
        "the inputs together are outside the method's range, "
        "such as a cap narrower than its pile or ground lighter than water"
    ),
}


def is_solved(status: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Where the designs have outputs."""
    return status <= int(max(SOLVED))


def out_of_range_where(impossible: NDArray[np.bool_], results: dict[str, Array]) -> dict[str, Array]:
    """A solver's results, with `out_of_range` and NaN outputs for the solved designs that cannot be."""
    if not (impossible := impossible & is_solved(results["status"])).any():
        return results
    blank = np.where(impossible, np.float32(np.nan), np.float32(1))
    status = np.where(impossible, np.uint8(Status.OUT_OF_RANGE), results["status"])
    return {name: column * blank for name, column in results.items()} | {"status": status}
