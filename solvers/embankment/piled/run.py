"""Lay out designs and layers for an embankment kernel, and run it. `jiang2019` runs its kernel in the same way."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pilenet.solvers import stiffness
from pilenet.solvers.checks.reinforcement import membrane_stiffness
from pilenet.solvers.model import Batch, once_a_site
from pilenet.solvers.piles import shaft_ratio, solid_share
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status, is_solved

# A kernel's tables start with room for this many elements, and grow if a mesh needs more.
_FIRST_ROWS = 300


class Run(NamedTuple):
    """What the kernel made of a batch."""

    results: Array  # a `packs.results_table`
    order: Array  # the buildable designs, as they stand in it
    size: int
    status: Array  # of the geometry
    means: Array  # as in `kernel.Tables`, and then a pack of NaN
    points: dict[str, Array]

    def restored(self, first: int, last: int | None) -> Array:
        """Some rows of the results, in the batch's own order."""
        from pilenet.solvers.kernels.packs import restore

        return restore(self.results[first:last], self.order, self.size)

    def outputs(self) -> dict[str, Array]:
        """The outputs that both models have, as float32, and `status`."""
        from pilenet.solvers.embankment.outputs import OUTPUT_COUNT, Outputs

        found = dict(zip(Outputs._fields, self.restored(0, OUTPUT_COUNT), strict=True))
        # A design that never reached the kernel has the status of its geometry.
        return found | {"status": np.fmax(found["status"], self.status).astype(np.uint8)}


def design_columns(batch: Batch, uncovered: Array) -> dict[str, Array]:
    """The fields of `PiledColumns`. `uncovered` is 1 - mc."""
    from pilenet.solvers.kernels.packs import remainder

    return {
        **batch.values,
        "pile_length_remainder": remainder(batch["pile_length"]),
        "pile_modulus": batch["pile_modulus"] * solid_share(batch),
        "uncovered": uncovered,
        "geogrid_stiffness": membrane_stiffness(batch),
        "load": batch["fill_unit_weight"] * batch["fill_height"] + batch["surcharge"],
    }


def run_kernel(
    solve_packs: Callable[..., tuple[int, int]],
    batch: Batch,
    uncovered: Array,
    status: Array,
    crowding: tuple[Array, ...],
    shares: Sequence[float] | Array = (),
    with_profile: bool = False,
) -> Run:
    """Solve the designs whose geometry has the `status` OK. `uncovered` is 1 - mc; `shares` cut the sub-layers.

    Designs with like meshes share a pack. They are sorted by length, and then by the columns of `crowding`.
    """
    from pilenet.solvers.embankment import newton, outputs
    from pilenet.solvers.embankment.piled import ground, kernel
    from pilenet.solvers.embankment.piled.constants import PiledColumns
    from pilenet.solvers.kernels import lanes, packs

    design = design_columns(batch, uncovered)
    soil, laws, bends = _soil_columns(batch)
    if (ratio := shaft_ratio(batch)) != 1:
        # The kernel's pile is the circle of equal area, so a longer perimeter goes into the limit on its friction.
        angle = np.radians(soil["friction_angle"])
        beta = np.where(np.isnan(soil["beta"]), (1 - np.sin(angle)) * np.tan(angle), soil["beta"])
        soil = soil | {"beta": ratio * beta, "qsik": ratio * soil["qsik"]}
    columns = [design[name] for name in PiledColumns._fields] + [soil[name] for name in ground.SoilColumns._fields]
    (size,) = np.broadcast_shapes(*{column.shape[-1:] for column in columns})
    order = packs.alike_together(size, status == Status.OK.value, batch["pile_length"], *crowding)
    padded = packs.in_whole_packs(order)

    layers = len(laws)
    records = (ground.SoilColumns, ground.SoilConstants, ground.Passage)
    columns_table, constants, passages = (packs.table(layers, len(record._fields)) for record in records)
    strata = ground.Strata(
        columns_table, constants, passages, laws, bool(laws.any()), bends, np.zeros(layers, np.int64)
    )
    count = outputs.OUTPUT_COUNT + kernel.BALANCE_COUNT * bool(len(shares))
    means = packs.table(len(padded) // lanes.WIDTH + 1, 4 * layers * max(len(shares) - 1, 0))
    means[-1] = np.nan
    results = packs.results_table(count, len(padded))
    joined, done, rows = packs.arrange(columns, padded), 0, _FIRST_ROWS
    while True:
        points = packs.table(rows * with_profile, len(outputs.ProfilePoint._fields))
        cuts = np.array(shares, np.float32)
        tables = kernel.Tables(
            packs.table(1, len(PiledColumns._fields)), packs.table(rows, 2), packs.table(count, 1), cuts, means, points
        )
        done, elements = solve_packs(*joined, done, strata, newton.allocate(rows), tables, results)
        if done == len(padded):
            break
        rows = 2 * elements

    first_design = points[: elements + 1 if elements else 0, :: lanes.WIDTH].astype(np.float64).T
    return Run(results, order, size, status, means, dict(zip(outputs.ProfilePoint._fields, first_design, strict=True)))


@once_a_site()
def _soil_columns(batch: Batch) -> tuple[dict[str, Array], Array, Array]:
    """The fields of `SoilColumns`, each layer's law, and the bends of the e–p curves."""
    from pilenet.solvers.embankment.piled.ground import BY_CURVE, BY_MODULUS, BY_RATIOS, SoilColumns
    from pilenet.solvers.kernels.packs import remainder

    ground = batch.layers
    columns = {name: np.full((len(ground), 1), np.nan) for name in SoilColumns._fields} | dict(ground.columns)
    columns |= {"top": ground.tops, "top_remainder": remainder(ground.tops), "poisson_margin": 0.5 - ground["poisson"]}
    columns["saturated_unit_weight"] = ground.saturated_unit_weight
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


def profiles_by_depth(points: dict[str, Array], pile_length: Array, status: Array) -> dict[str, Array]:
    """Turn a kernel's points into profiles by depth. They are empty if the design is not solved."""
    depth = np.cumsum(points.pop("length"))
    kept = (np.diff(depth, prepend=-1.0) > 0) & is_solved(status)
    if kept.any():
        # The lengths were rounded to float32; the last node is the tip itself.
        depth = depth / depth[-1] * pile_length
        kept &= np.diff(depth, prepend=-1.0) > 0
    soil_settlement = points.pop("soil_settlement")
    profiles = {
        "depth": depth,
        **points,
        "pile_settlement": soil_settlement - points["slip"],
        "soil_settlement": soil_settlement,
    }
    return {name: values[kept] for name, values in profiles.items()}
