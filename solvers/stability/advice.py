"""Warnings about the edge of one design, on matters that no check passes or fails."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.messages import Message, Severity
from pilenet.solvers.model import Batch
from pilenet.solvers.stability import edge

# Bending is said to grow fast past this multiple of su: after Stewart, Jewell and Randolph (1994), unconfirmed.
_BENDING_ONSET = 3.0


def _on_bending(design: Batch) -> Iterator[str]:
    layers, load = design.layers, PileCell(design).stress.item()
    beside = layers.thickness_between(0.0, design["pile_length"]) > ground.ON_BOUNDARY
    least = np.where(beside, layers.filled(ground.UNDRAINED_STRENGTH.name, np.inf), np.inf).min().item()
    if load > _BENDING_ONSET * least:
        text = (
            "Pile bending is not checked, and may govern at the edge: the load ({load:.0f} kPa) is over 3 times the "
            "least undrained strength beside the piles ({strength:g} kPa). Plain concrete piles may crack."
        )
        yield Message(text, load=load, strength=least)


def _on_width(design: Batch) -> Iterator[str]:
    if np.isinf(design["crest_width"].item()) and design[edge.EDGE_DISTANCE.name].item():
        text = "Without {key:crest_width}, {key:edge_distance} does not change the cost."
        yield Message(text, severity=Severity.MINOR)


ADVISERS = (_on_bending, _on_width)
