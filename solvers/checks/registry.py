"""Every check on a piled embankment, in the order that reports list them, and every input that they add."""

from pilenet.solvers.checks import below_tips, capacity, common, geogrid, layout, sections
from pilenet.solvers.codes.registry import CODE

CHECKS = (*layout.CHECKS, capacity.PILE_CAPACITY, *sections.CHECKS, *geogrid.CHECKS, *below_tips.CHECKS)

SETTINGS = (
    CODE,
    layout.SPACING_DIAMETERS,
    common.PILE_LOAD,
    *capacity.SETTINGS,
    common.STRUCTURAL_LOAD_FACTOR,
    *sections.SETTINGS,
    *geogrid.SETTINGS,
    *below_tips.SETTINGS,
)
