"""Results that cannot be: a linear soil goes on compressing after nothing of it is left."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status
from pilenet.solvers.stiffness import Stiffness

# A layer that the whole load would strain by less than this keeps some thickness, even under the tips.
_SUSPECT_STRAIN = 0.5


def is_crushed(solved: Batch) -> Array:
    """Where the ground above or below the tips loses more than its thickness, or the caps come through the fill."""
    below, length = solved["substratum_settlement"], MM_PER_M * solved["pile_length"]
    crushed = (solved["settlement"] - below >= length) | (below >= MM_PER_M * solved.layers.bases[-1] - length)
    return np.asarray(crushed | (solved["differential_settlement"] >= MM_PER_M * solved["fill_height"]))


def has_crushed_layer(solved: Batch) -> Array:
    """The same for `piled_embankment`, which can also tell of each layer. That takes a second solve, so it is rare."""
    crushed, thickness = is_crushed(solved), solved.layers["thickness"]
    suspect = solved["settlement"] >= MM_PER_M * thickness.min(axis=0)
    if suspect.any():
        suspect = suspect & (Stiffness(solved).strain(PileCell(solved).permanent_stress) >= _SUSPECT_STRAIN).any(axis=0)
    if not suspect.any():
        return crushed
    above, below = solver.sublayers(solved, (0.0, 1.0)).strain[:, :, 0].transpose(1, 0, 2)
    piled = solved.layers.thickness_between(0.0, solved["pile_length"])
    return np.asarray(crushed | suspect & (above * piled + below * (thickness - piled) >= thickness).any(axis=0))


def advise(design: Batch) -> Iterator[str]:
    strain = Stiffness(design).strain(PileCell(design).permanent_stress).ravel()
    if "status" in design and design["status"].item() == Status.OUT_OF_RANGE and strain.max() >= 1:
        text = "The load would compress layer {number} by more than its thickness. Check its stiffness, and the load."
        yield Message(text, number=int(strain.argmax()) + 1)
