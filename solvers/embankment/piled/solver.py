"""Solve `piled_embankment`: check the geometry, lay out the columns, and call the kernel.

The equations and the numerical method are in docs/methods/piled-embankment.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilenet.solvers import stiffness
from pilenet.solvers.embankment.columns import FIRST_ROWS, design_columns, layer_columns, profiles_by_depth
from pilenet.solvers.embankment.geometry import geometry_status
from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import KPA_PER_MPA, MM_PER_M, cap_cover, circle_area, solid_share
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

# Concentric arches need Kp over 2, and lose their meaning as it nears that.
LEAST_FILL_FRICTION_ANGLE = 22.0
_WHOLE = (0.0, 1.0)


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


class _Run(NamedTuple):
    """What the kernel made of a batch."""

    results: Array  # a `packs.results_table`
    order: Array  # the buildable designs, as they stand in it
    size: int
    status: Array  # of the geometry
    cover: Array  # mc
    points: dict[str, Array]

    def restored(self, first: int, last: int | None) -> Array:
        """Some rows of the results, in the batch's own order."""
        from pilenet.solvers.kernels.packs import restore

        return restore(self.results[first:last], self.order, self.size)


def solve(batch: Batch) -> dict[str, Array]:
    """Every output as float32, and `status`."""
    return _outputs(batch, _run(batch))


def profile(batch: Batch) -> dict[str, Array]:
    """One design's profiles from head to tip, at the nodes of a fine mesh. They are empty if it cannot be solved."""
    run = _run(batch, with_profile=True)
    found = _outputs(batch, run)
    profiles = profiles_by_depth(run.points, batch["pile_length"], found["status"])
    # The kernel's trace of settlement holds for moduli alone. The pile's shortening gives it for any soil.
    rigidity = KPA_PER_MPA * batch["pile_modulus"] * solid_share(batch) * circle_area(batch["pile_diameter"])
    force, depth = profiles["axial_force"], profiles["depth"]
    shortening = np.append(0.0, np.cumsum(np.diff(depth) * (force[1:] + force[:-1]) / (2 * rigidity)))
    pile_settlement = found["pile_settlement"] - MM_PER_M * shortening[: len(depth)]
    return profiles | {"pile_settlement": pile_settlement, "soil_settlement": pile_settlement + profiles["slip"]}


def sublayers(batch: Batch, shares: Sequence[float] | Array) -> Sublayers:
    """Solve again, for the soil's added stress and strain in sub-layers.

    Each layer's part above the tips, and its part below them, is cut at `shares` of its thickness, rising from 0 to 1.
    """
    return _sublayers(batch, _run(batch, shares))


def packed_sublayers(batch: Batch, shares: Sequence[float] | Array) -> tuple[Array, Array]:
    """The means of `sublayers` in the kernel's own layout, for another kernel, and the order of the designs there.

    The shape is (layers, 2, sub-layers, stress or strain, designs). The designs fill whole packs, and one more of NaN.
    """
    run = _run(batch, shares)
    return _means(batch, run.results), run.order


def by_layer(batch: Batch) -> LayerParts:
    """Where one design's settlement arises. The stresses added and the compressions are NaN if it is not solved."""
    run, ground = _run(batch, _WHOLE), batch.layers
    found, means = _outputs(batch, run), _sublayers(batch, run)
    above = ground.thickness_between(0.0, batch["pile_length"])
    top, thickness = np.hstack([ground.tops, ground.tops + above]), np.hstack([above, ground["thickness"] - above])

    # σ'v0 is straight on either side of the water table.
    dry = np.clip(batch["water_depth"] - top, 0, thickness)
    middles = np.stack([top + dry / 2, top + (dry + thickness) / 2])
    upper, lower = ground.effective_stress(middles.ravel(), batch["water_depth"]).reshape(middles.shape)
    at_rest = np.divide(dry * upper + (thickness - dry) * lower, thickness, out=np.zeros_like(top), where=thickness > 0)

    # The parts differ from the outputs by what Newton's last step left, about 1e-4 of them.
    compression = thickness * means.strain[:, :, 0, 0]
    below = float(found["substratum_settlement"][0])
    totals, sums = np.array([float(found["settlement"][0]) - below, below]), compression.sum(axis=0)
    compression *= np.divide(totals, sums, out=np.zeros(2), where=sums != 0)
    return LayerParts(top, thickness, at_rest, means.added_stress[:, :, 0, 0].astype(np.float64), compression)


def balance(batch: Batch) -> dict[str, Array]:
    """Solve again, for the terms of the balances at the head and the tip: the fields of `kernel.Balance`."""
    from pilenet.solvers.embankment.outputs import OUTPUT_COUNT
    from pilenet.solvers.embankment.piled.kernel import DETAIL_START, Balance

    return dict(zip(Balance._fields, _run(batch, _WHOLE).restored(OUTPUT_COUNT, DETAIL_START), strict=True))


def _outputs(batch: Batch, run: _Run) -> dict[str, Array]:
    from pilenet.solvers.embankment.outputs import OUTPUT_COUNT, with_status

    found = with_status(run.restored(0, OUTPUT_COUNT), run.status)
    geogrid = (batch["geogrid_layers"] * batch["geogrid_stiffness"]).astype(np.float32)
    found["pile_settlement"] = found["settlement"] - found["differential_settlement"]
    found["geogrid_strain"] = found["geogrid_tension"] / np.maximum(geogrid, np.finfo(np.float32).tiny)
    # The product is NaN where a design is not solved.
    found["cap_cover"] = run.cover.astype(np.float32) + 0 * found["settlement"]
    return found


def _means(batch: Batch, rows: Array) -> Array:
    from pilenet.solvers.embankment.piled.kernel import DETAIL_START

    layers = len(batch.layers)
    return rows[DETAIL_START:].reshape(layers, 2, (len(rows) - DETAIL_START) // (4 * layers), 2, rows.shape[1])


def _sublayers(batch: Batch, run: _Run) -> Sublayers:
    means = _means(batch, run.restored(0, None))
    return Sublayers(means[:, :, :, 0], means[:, :, :, 1])


def _soil_columns(ground: Ground) -> tuple[dict[str, Array], Array, Array]:
    """The fields of `SoilColumns`, each layer's law, and the bends of the e–p curves."""
    from pilenet.solvers.embankment.piled.ground import BY_CURVE, BY_MODULUS, BY_RATIOS, SoilColumns

    columns = {name: np.full((len(ground), 1), np.nan) for name in SoilColumns._fields} | layer_columns(ground)
    if stiffness.BY_RATIOS in ground:
        names = ("compression_ratio", "recompression_ratio", "ocr", "pop")
        columns |= dict(zip(names, stiffness.ratio_parameters(ground), strict=True))
    numbers = {stiffness.BY_MODULUS: BY_MODULUS, stiffness.BY_RATIOS: BY_RATIOS, stiffness.BY_CURVE: BY_CURVE}
    laws = np.array([numbers[given[0]] for given in stiffness.laws_given(ground)])

    bends = np.full((len(ground), 0, 2) if ground.curves is None else ground.curves.shape, np.inf, np.float32)
    for layer, law in enumerate(laws):
        if law == BY_CURVE:
            pressure, void_ratio = stiffness.curve_of(ground, layer).T
            slopes = -np.diff(void_ratio) / np.diff(pressure)
            bends[layer, : len(pressure)] = np.column_stack([[0, *pressure[1:]], np.diff(slopes, prepend=0, append=0)])
            columns["first_void_ratio"][layer] = void_ratio[0] + slopes[0] * pressure[0]
            tail = (void_ratio[-2] - void_ratio[-1]) / np.log(pressure[-1] / pressure[-2])
            columns["tail"][layer], columns["tail_from"][layer] = tail, pressure[-1]
            if 50 * tail > void_ratio[-1]:
                columns["voidless_pressure"][layer] = pressure[-1] * np.exp(void_ratio[-1] / tail)
    return columns, laws, bends


def _run(batch: Batch, shares: Sequence[float] | Array = (), with_profile: bool = False) -> _Run:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment import newton, outputs
    from pilenet.solvers.embankment.piled import ground, kernel
    from pilenet.solvers.embankment.piled.constants import PiledColumns
    from pilenet.solvers.kernels import packs

    cover = cap_cover(batch)
    uncovered = 1 - cover
    status = geometry_status(batch, uncovered, batch["pile_diameter"])
    too_loose = batch["fill_friction_angle"] < LEAST_FILL_FRICTION_ANGLE
    if too_loose.any():
        status = np.where(too_loose & (status == Status.OK.value), np.uint8(Status.OUT_OF_RANGE), status)
    design, (soil, laws, bends) = design_columns(batch, uncovered), _soil_columns(batch.layers)
    columns = [design[name] for name in PiledColumns._fields] + [soil[name] for name in ground.SoilColumns._fields]
    (size,) = np.broadcast_shapes(*(column.shape[-1:] for column in columns))
    order = packs.alike_together(size, status == Status.OK.value, batch["pile_length"], batch["cell_area"], uncovered)
    padded = packs.in_whole_packs(order)

    layers = len(laws)
    records = (ground.SoilColumns, ground.SoilConstants, ground.Passage)
    columns_table, constants, passages = (packs.table(layers, len(record._fields)) for record in records)
    strata = ground.Strata(
        columns_table, constants, passages, laws, bool(laws.any()), bends, np.zeros(layers, np.int64)
    )
    count = kernel.DETAIL_START + 4 * layers * (len(shares) - 1) if len(shares) else outputs.OUTPUT_COUNT
    results = packs.results_table(count, len(padded))
    joined, done, rows = packs.arrange(columns, padded), 0, FIRST_ROWS
    while True:
        points = packs.table(rows * with_profile, len(outputs.ProfilePoint._fields))
        cuts = np.array(shares, np.float32)
        tables = kernel.Tables(
            packs.table(1, len(PiledColumns._fields)), packs.table(rows, 2), packs.table(count, 1), cuts, points
        )
        done, elements = kernel.solve_packs(*joined, done, strata, newton.allocate(rows), tables, results)
        if done == len(padded):
            break
        rows = 2 * elements

    return _Run(results, order, size, status, cover, outputs.profile_points(points, elements))
