"""Solve `piled_embankment`: check the geometry, lay out the columns, and call the kernel.

The equations and the numerical method are in docs/methods/piled-embankment.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilenet.solvers.checks.reinforcement import membrane_stiffness
from pilenet.solvers.embankment.geometry import geometry_status
from pilenet.solvers.embankment.piled.run import Run, profiles_by_depth, run_kernel
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import KPA_PER_MPA, MM_PER_M, cap_cover, pile_section, shaft_ratio
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

# Concentric arches need Kp over 2, and lose their meaning as it nears that.
LEAST_FILL_FRICTION_ANGLE = 22.0
_WHOLE, _NO_SUBLAYERS = (0.0, 1.0), (0.0,)


class Sublayers(NamedTuple):
    """Means over sub-layers, with shape (layers, 2, sub-layers, designs): each layer above the tips, then below them.

    They are 0 in a part of no thickness, and NaN for a design that is not solved.
    """

    added_stress: Array  # kPa, in the soil
    strain: Array


class LayerParts(NamedTuple):
    """One design's layers, with shape (layers, 2): the part of each above the tips, then below. Absent parts are 0."""

    top: Array  # m
    thickness: Array  # m
    stress_at_rest: Array  # kPa, the mean of σ'v0
    added_stress: Array  # kPa, the mean in the soil
    compression: Array  # mm; the two columns sum to `settlement`, and the second to `substratum_settlement`


def solve(batch: Batch) -> dict[str, Array]:
    """Every output as float32, and `status`."""
    return with_further_outputs(batch, _run(batch).outputs())


def profile(batch: Batch) -> dict[str, Array]:
    """One design's profiles from head to tip, at the nodes of a fine mesh. They are empty if it cannot be solved."""
    run = _run(batch, with_profile=True)
    found = with_further_outputs(batch, run.outputs())
    profiles = profiles_by_depth(run.points, batch["pile_length"], found["status"])
    # The kernel's trace of settlement holds for moduli alone. The pile's shortening gives it for any soil.
    rigidity = KPA_PER_MPA * batch["pile_modulus"] * pile_section(batch).area
    force, depth = profiles["axial_force"], profiles["depth"]
    shortening = np.append(0.0, np.cumsum(np.diff(depth) * (force[1:] + force[:-1]) / (2 * rigidity)))
    pile_settlement = found["pile_settlement"] - MM_PER_M * shortening[: len(depth)]
    profiles["friction"] = profiles["friction"] / shaft_ratio(batch)
    return profiles | {"pile_settlement": pile_settlement, "soil_settlement": pile_settlement + profiles["slip"]}


def sublayers(batch: Batch, shares: Sequence[float] | Array) -> Sublayers:
    """Solve again, for the soil's added stress and strain in sub-layers.

    Each layer's part above the tips, and its part below them, is cut at `shares` of its thickness, rising from 0 to 1.
    """
    means = _means(batch, _run(batch, shares))
    return Sublayers(means[:, :, :, 0], means[:, :, :, 1])


def packed_sublayers(batch: Batch, shares: Sequence[float] | Array) -> tuple[dict[str, Array], Array, Array]:
    """What `solve` gives; the means of `sublayers` in the kernel's own layout; and the order of the designs there.

    The means have a row for each pack, and one more of NaN, laid out [layer, zone, sub-layer, stress or strain, lane].
    """
    run = _run(batch, shares)
    return with_further_outputs(batch, run.outputs()), run.means, run.order


def by_layer(batch: Batch) -> LayerParts:
    """Where one design's settlement arises. The stresses added and the compressions are NaN if it is not solved."""
    run, ground = _run(batch, _WHOLE), batch.layers
    found, (added_stress, strain) = (
        run.outputs(),
        _means(batch, run)[:, :, 0, :, 0].transpose(2, 0, 1),
    )
    above = ground.thickness_between(0.0, batch["pile_length"])
    top, thickness = np.hstack([ground.tops, ground.tops + above]), np.hstack([above, ground["thickness"] - above])

    # σ'v0 is straight on either side of the water table.
    dry = np.clip(batch["water_depth"] - top, 0, thickness)
    middles = np.stack([top + dry / 2, top + (dry + thickness) / 2])
    upper, lower = ground.effective_stress(middles.ravel(), batch["water_depth"]).reshape(middles.shape)
    at_rest = np.divide(dry * upper + (thickness - dry) * lower, thickness, out=np.zeros_like(top), where=thickness > 0)

    # The parts differ from the outputs by what Newton's last step left, about 1e-4 of them.
    compression = thickness * strain
    below = float(found["substratum_settlement"][0])
    totals, sums = np.array([float(found["settlement"][0]) - below, below]), compression.sum(axis=0)
    compression *= np.divide(totals, sums, out=np.zeros(2), where=sums != 0)
    return LayerParts(top, thickness, at_rest, added_stress.astype(np.float64), compression)


def balance(batch: Batch) -> dict[str, Array]:
    """Solve again, for the terms of the balances at the head and the tip: the fields of `kernel.Balance`."""
    from pilenet.solvers.embankment.outputs import OUTPUT_COUNT
    from pilenet.solvers.embankment.piled.kernel import Balance

    return dict(zip(Balance._fields, _run(batch, _NO_SUBLAYERS).restored(OUTPUT_COUNT, None), strict=True))


def with_further_outputs(batch: Batch, found: dict[str, Array]) -> dict[str, Array]:
    """Add the outputs that follow from a kernel's."""
    geogrid = membrane_stiffness(batch).astype(np.float32)
    found["pile_settlement"] = found["settlement"] - found["differential_settlement"]
    found["geogrid_strain"] = found["geogrid_tension"] / np.maximum(geogrid, np.finfo(np.float32).tiny)
    # The product is NaN where a design is not solved.
    found["cap_cover"] = cap_cover(batch).astype(np.float32) + 0 * found["settlement"]
    return found


def geometry(batch: Batch) -> tuple[Array, Array]:
    """1 - mc, and a status that is OK for the designs that can be solved."""
    uncovered = 1 - cap_cover(batch)
    status = geometry_status(batch, uncovered, batch["pile_diameter"])
    too_loose = batch["fill_friction_angle"] < LEAST_FILL_FRICTION_ANGLE
    if too_loose.any():
        status = np.where(too_loose & (status == Status.OK.value), np.uint8(Status.OUT_OF_RANGE), status)
    return uncovered, status


def _means(batch: Batch, run: Run) -> Array:
    """The means in the batch's own order, with shape (layers, 2, sub-layers, stress or strain, designs)."""
    from pilenet.solvers.kernels.lanes import WIDTH
    from pilenet.solvers.kernels.packs import restore

    rows = run.means.reshape(len(run.means), -1, WIDTH).transpose(1, 0, 2).reshape(-1, len(run.means) * WIDTH)
    return restore(np.ascontiguousarray(rows), run.order, run.size).reshape(len(batch.layers), 2, -1, 2, run.size)


def _run(batch: Batch, shares: Sequence[float] | Array = (), with_profile: bool = False) -> Run:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment.piled.kernel import solve_packs

    uncovered, status = geometry(batch)
    return run_kernel(solve_packs, batch, uncovered, status, (batch["cell_area"], uncovered), shares, with_profile)
