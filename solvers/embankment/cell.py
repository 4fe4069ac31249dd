"""The constants that the mesh and Newton's method read, in m, kN and kPa. See docs/methods/piled-embankment.md."""

from typing import NamedTuple

from pilenet.solvers.kernels.compiling import inlined
from pilenet.solvers.kernels.lanes import Lanes

TINY, UNBOUNDED = 1e-30, 1e30


class CellConstants(NamedTuple):
    """The constants of a design's equations along the shaft and at the tip.

    The solver's `stress` is σs - datum. The datum is 0, or the σs at which the pile carries nothing: whichever σs can
    come closer to, so that float32 resolves the lighter of the two loads.
    """

    load: Lanes  # p0
    area: Lanes
    pile_share: Lanes  # m
    soil_share: Lanes  # 1 - m
    cap_share: Lanes  # mc
    uncovered: Lanes  # 1 - mc
    datum: Lanes
    pile_load_at_datum: Lanes  # m·σp where σs is the datum
    transfer: Lanes  # g
    pile_compliance: Lanes  # 1/(m·Ep)
    even_stress: Lanes  # the stress at which σp = σs
    tip_stiffness: Lanes  # m/Cb
    tip_capacity: Lanes  # m·qnet
    substratum_at_datum: Lanes  # Sb = substratum_at_datum + substratum_compliance·stress(L)
    substratum_compliance: Lanes


class ShaftSums(NamedTuple):
    """Sums along the shaft that no mesh changes."""

    compliance: Lanes  # ∫B dz
    even_settlement: Lanes  # the soil's compression if it shortened with the pile


@inlined
def pile_load(cell: CellConstants, stress: Lanes) -> Lanes:
    """m·σp: the pile's force per unit area of the cell."""
    return cell.pile_load_at_datum - cell.soil_share * stress
