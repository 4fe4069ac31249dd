"""Every check under the middle of a piled embankment, in the order of a report, and every input that they add."""

from pilenet.solvers.checks import (
    basis,
    below_tips,
    capacity,
    common,
    geogrid,
    geogrid_checks,
    layout,
    reinforcement,
    sections,
)
from pilenet.solvers.codes.registry import CODE
from pilenet.solvers.piles import TRAFFIC

CHECKS = (*layout.CHECKS, capacity.PILE_CAPACITY, *sections.CHECKS, *geogrid_checks.CHECKS, *below_tips.CHECKS)
SETTINGS = (
    TRAFFIC,
    basis.BASIS,
    sections.CAP_THICKNESS,
    CODE,
    layout.SPACING_DIAMETERS,
    common.PILE_LOAD,
    *capacity.SETTINGS,
    common.STRUCTURAL_LOAD_FACTOR,
    *sections.SETTINGS,
    *geogrid.SETTINGS,
    *below_tips.SETTINGS,
    layout.MAX_CAP_COVER,
    reinforcement.TRANSVERSE_STRENGTH,
)
OUTPUTS = geogrid.OUTPUTS
