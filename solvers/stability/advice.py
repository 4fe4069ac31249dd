"""Warnings about the edge of one design, on matters that no check passes or fails."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers.messages import Message, Severity
from pilenet.solvers.model import Batch
from pilenet.solvers.stability import edge


def _on_width(design: Batch) -> Iterator[str]:
    if np.isinf(design["crest_width"].item()) and design[edge.EDGE_DISTANCE.name].item():
        text = "Without {key:crest_width}, {key:edge_distance} does not change the cost."
        yield Message(text, severity=Severity.MINOR)


ADVISERS = (_on_width,)
