"""Warnings about one design of `piled_embankment`."""

from pilenet.solvers.checks import advice
from pilenet.solvers.model import Batch


def advise(design: Batch) -> tuple[str, ...]:
    return advice.advise(design)
