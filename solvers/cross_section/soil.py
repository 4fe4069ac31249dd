"""The soil's stiffness and permeability in each element, from the layers' own laws."""

from typing import NamedTuple

import numpy as np

from pilenet.solvers.consolidation import timing
from pilenet.solvers.cross_section.loading import consolidation_coefficient, fill_at
from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.embankment import laws
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.ground import CH
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import BY_MODULUS, REFERENCE_STRESS, Stiffness, laws_given

# Where each layer's parts above and below the tips are sliced. Stress changes fastest at their ends.
_SLICES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2


class Soil(NamedTuple):
    """Values with shape (columns, sub-layers). A permeability is over the unit weight of water [m²/(kPa·year)]."""

    modulus: Array  # constrained
    shear_modulus: Array
    vertical_permeability: Array
    horizontal_permeability: Array
    drained: Array  # for each edge of the sub-layers, whether it has no excess pore pressure


def shear_ratio(design: Batch) -> Array:
    """Each layer's shear modulus over its constrained modulus."""
    return np.asarray(laws.shear_modulus.py_func(1.0, 0.5 - design.layers["poisson"]))  # type: ignore[attr-defined]


def describe_soil(design: Batch, mesh: Mesh) -> Soil:
    ground = design.layers
    above = ground.thickness_between(0.0, design["pile_length"])
    cuts = ground.tops + np.hstack([above * _SLICES[:-1], above + (ground["thickness"] - above) * _SLICES])
    thickness, middle = np.diff(cuts), (cuts[:, 1:] + cuts[:, :-1]) / 2
    # The share of each sub-layer that lies in each slice.
    overlap = np.minimum(cuts[:, 1:].reshape(-1, 1), mesh.z[1:]) - np.maximum(cuts[:, :-1].reshape(-1, 1), mesh.z[:-1])
    shares = np.maximum(overlap, 0) / np.diff(mesh.z)

    stiffness = Stiffness(design)
    stresses, kinds = _secant_stresses(design, mesh, middle)
    moduli = [KPA_PER_MPA * stiffness.secant_modulus(stress, middle) + 0 * thickness for stress in stresses]
    modulus = np.stack(moduli)

    def mean(values: Array) -> Array:
        return np.asarray((values.reshape(len(values), -1) @ shares)[kinds])

    cv = consolidation_coefficient(design)
    ch = np.where(
        np.isnan(ground.filled(CH.name, np.nan)), cv, design[timing.CV_FACTOR.name] * ground.filled(CH.name, 0)
    )
    ch = ch * ~design.chosen(timing.SIDEWAYS_DRAINAGE, "false")
    return Soil(
        1 / mean(1 / modulus),
        1 / mean(1 / (modulus * shear_ratio(design))),
        1 / mean(modulus / cv),
        mean(ch / modulus),
        _drained(design, mesh.z),
    )


def _secant_stresses(design: Batch, mesh: Mesh, depth: Array) -> tuple[list[Array], Array]:
    """Some profiles of the added stress that secants are taken over, and which of them each column has.

    The first is the unit cell's, in the long term. Fill that has no piles under it may add more.
    """
    kinds = np.zeros(len(mesh.x) - 1, np.intp)
    if all(given[0] == BY_MODULUS for given in laws_given(design.layers)):
        return [np.full(1, REFERENCE_STRESS)], kinds
    stresses = [solver.sublayers(design, _SLICES).added_stress.reshape(depth.shape).astype(np.float64)]
    middles, unpiled = (mesh.x[1:] + mesh.x[:-1]) / 2, mesh.toe - mesh.x[mesh.piled_columns]
    pressure = fill_at(design, middles, 1.0, design["surcharge"].item()).pressure
    for column in range(mesh.piled_columns, np.count_nonzero(middles < mesh.toe)):
        kinds[column] = len(stresses)
        stresses.append(np.maximum(stresses[0], pressure[column] * unpiled / (unpiled + depth)))
    return stresses, kinds


def _drained(design: Batch, z: Array) -> Array:
    drained = np.zeros(len(z), bool)
    drained[0], drained[-1] = True, design.chosen(timing.DRAINAGE, "both").item()
    free = timing.drains_freely(design)[:, 0]
    for top, base in zip(design.layers.tops[free, 0], design.layers.bases[free, 0], strict=True):
        drained[abs(z - top).argmin() : abs(z - base).argmin() + 1] = True
    return drained
