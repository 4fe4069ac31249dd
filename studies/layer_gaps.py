"""Values that layers lack, or that no soil has, where they would decide whether a design passes."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.checks import resistance
from pilenet.solvers.consolidation.advice import FASTEST_IF_SOFT, SOFTEST_SAND
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import BY_RATIOS, MODULUS_FACTOR, SOFT_MODULUS, Stiffness, ratio_parameters
from pilenet.studies.terms import CheckedStudy

# A message's template, some layers' indices, and for each of those layers the designs that it concerns.
_Blanks = Iterator[tuple[str, Array, Array]]


def layer_gaps(study: CheckedStudy, batch: Batch) -> _Blanks:
    checks = {check.name for check in study.model.checks} - study.checks_off
    if study.model.checks:
        yield from _swapped_ratios(batch)
    if "slope" in checks:
        yield from _blank_strengths(batch)
    if "pile_capacity" in checks:
        yield from _blank_resistances(batch)
    if any(target.name == "residual_settlement" for target in study.targets):
        yield from _too_fast(batch)


def _drains_freely(batch: Batch) -> Array:
    return batch.layers.filled(ground.FREE_DRAINING.name, 0) > 0


def _swapped_ratios(batch: Batch) -> _Blanks:
    layers = batch.layers
    if BY_RATIOS in layers:
        ratio, recompression, *_ = ratio_parameters(layers)
        text = (
            "In {layers}, {key:recompression_ratio} is above {key:compression_ratio}, which is so in no real soil. "
            "They may have been swapped."
        )
        yield text, np.arange(len(layers)), recompression > ratio


def _blank_strengths(batch: Batch) -> _Blanks:
    """Drained strengths flatter soft clay. They are right for loose sand."""
    if len(blanks := np.flatnonzero(np.isnan(batch.layers.filled(ground.UNDRAINED_STRENGTH.name, np.nan)[:, 0]))):
        modulus = Stiffness(batch).relative_modulus()[blanks]
        is_sand = _drains_freely(batch)[blanks] & (modulus >= SOFTEST_SAND)
        text = (
            "The slope check needs {key:undrained_strength} in {layers}, where the modulus is under 6 MPa. Add it to "
            "the layer table, or waive the check with {key:slope = false} under {key:[checks]}."
        )
        # A factor that stiffens the ground does not make soft clay drain.
        yield text, blanks, ~is_sand & (modulus * np.minimum(batch[MODULUS_FACTOR.name], 1.0) < SOFT_MODULUS)


def _too_fast(batch: Batch) -> _Blanks:
    layers = batch.layers
    rate = np.maximum(layers.filled(ground.CV.name, 0.0), layers.filled(ground.CH.name, 0.0))
    is_fast = _drains_freely(batch) | (rate > FASTEST_IF_SOFT)
    if len(fast := np.flatnonzero(is_fast.any(axis=1))):
        text = (
            "Ground as soft as {layers} cannot drain as fast as is given, which would hide its settlement after "
            "opening. Give it a {key:cv} of at most 1000 m²/year, and no {key:free_draining}."
        )
        yield text, fast, is_fast[fast] & (Stiffness(batch).relative_modulus()[fast] < SOFTEST_SAND)


def _blank_resistances(batch: Batch) -> _Blanks:
    layers = batch.layers
    on_shaft = (
        "A shaft could pass the blank {key:qsik} in {layers}. Fill it in, with 0 for no resistance, or put "
        '{key:shaft_method = "effective_stress"} under {key:[checks]} to use none of that column.'
    )
    on_tip = (
        "A tip could bear on the blank {key:qpk} in {layers}. Fill it in, with 0 for no resistance, or put "
        '{key:tip_method = "slip_line"} under {key:[checks]} to use none of that column.'
    )
    for text, column, method in ((on_shaft, "qsik", resistance.SHAFT_METHOD), (on_tip, "qpk", resistance.TIP_METHOD)):
        if column in layers and len(blanks := np.flatnonzero(np.isnan(layers[column][:, 0]))):
            by_choice = batch.chosen(method, "auto")
            if column == "qsik":  # a layer's own beta stands in for it
                by_choice = by_choice & np.isnan(layers.filled(ground.BETA.name, np.nan)[blanks])
            top, bottom = (0.0, batch["pile_length"]) if column == "qsik" else resistance.tip_zone(batch)
            reach = np.minimum(layers.bases[blanks], bottom) - np.maximum(layers.tops[blanks], top)
            yield text, blanks, (reach > ground.ON_BOUNDARY) & (by_choice | batch.chosen(method, "table"))
