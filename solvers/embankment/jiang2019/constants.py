"""The constants in which `jiang2019` differs from `piled_embankment`, in m, kN and kPa."""

import math
from typing import NamedTuple

from pilenet.solvers.embankment.cell import CellConstants
from pilenet.solvers.embankment.geometry import TIP_ZONE_DIAMETERS
from pilenet.solvers.embankment.jiang2019 import laws
from pilenet.solvers.embankment.piled.constants import PiledColumns, part_in_tip_zone
from pilenet.solvers.embankment.piled.ground import Passage, SoilColumns, SoilConstants, Strata
from pilenet.solvers.kernels.compiling import inlined
from pilenet.solvers.kernels.lanes import Lanes, broadcast, minimum, read
from pilenet.solvers.piles import KPA_PER_MPA


class HeadConstants(NamedTuple):
    """The constants of the fill's and the geogrid's laws."""

    arching_slip: Lanes  # D
    geogrid_stiffness: Lanes
    membrane_lift: Lanes


@inlined
def describe_head(design: PiledColumns, cell: CellConstants) -> HeadConstants:
    modulus, angle, mc = design.fill_modulus * KPA_PER_MPA, design.fill_friction_angle, cell.cap_share
    arching_slip = laws.arching_slip(cell.load, design.cap_diameter, mc, cell.uncovered, modulus, angle)
    lift = laws.membrane_lift((math.pi / 4) / cell.area, mc, cell.uncovered)
    return HeadConstants(arching_slip, design.geogrid_stiffness, lift)


@inlined
def shaft_spring(design: PiledColumns, strata: Strata) -> Lanes:
    """ks/G, from the mean G along the shaft and the means of 1/G and 1 - ν below the tip."""
    zone = TIP_ZONE_DIAMETERS * design.pile_diameter
    along_shaft = in_zone = tip_compliance = poisson_complement = broadcast(0.0)
    for layer in range(len(strata.laws)):
        soil, constants = read(strata.columns, layer, SoilColumns), read(strata.constants, layer, SoilConstants)
        passage, shear_modulus = read(strata.passages, layer, Passage), constants.shear_ratio / constants.compliance
        part = part_in_tip_zone(soil.thickness, passage.tip, zone)
        along_shaft += passage.shaft * shear_modulus
        in_zone += part
        tip_compliance += part / shear_modulus
        poisson_complement += part * (0.5 + soil.poisson_margin)
    rho = minimum(along_shaft * tip_compliance / (design.pile_length * in_zone), 1.0)
    return laws.lone_pile_spring(0.5 * design.pile_diameter, design.pile_length, rho, poisson_complement / in_zone)
