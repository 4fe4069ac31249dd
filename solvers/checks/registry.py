"""Every check on a piled embankment, in the order that reports list them, and every input that they add."""

from pilenet.solvers.checks import basis, below_tips, capacity, common, geogrid, layout, reinforcement, sections
from pilenet.solvers.codes.registry import CODE
from pilenet.solvers.piles import TRAFFIC

_AFTER_LAYOUT = (capacity.PILE_CAPACITY, *sections.CHECKS, *geogrid.CHECKS, *below_tips.CHECKS)
CHECKS = (layout.FILL_HEIGHT, layout.LEAST_SPACING, *_AFTER_LAYOUT)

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

# `piled_embankment` has these. The two older models keep the tuples above, and so their columns and fingerprints.
PILED_CHECKS = (layout.FILL_HEIGHT, layout.FULL_ARCHING, layout.LEAST_SPACING, layout.CAP_COVER, *_AFTER_LAYOUT)
PILED_SETTINGS = (
    TRAFFIC,
    basis.BASIS,
    sections.CAP_THICKNESS,
    # Its solver reads the wall, so that is among its inputs.
    *(quantity for quantity in SETTINGS if quantity is not sections.PILE_WALL),
    layout.MAX_CAP_COVER,
    reinforcement.TRANSVERSE_STIFFNESS,
    reinforcement.TRANSVERSE_STRENGTH,
)
PILED_OUTPUTS = geogrid.OUTPUTS
PILED_PRICED = (*reinforcement.PRICED, *reinforcement.PRICED_TRANSVERSE)
