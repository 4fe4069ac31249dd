"""One design of `piled_embankment` against time: its curves, and each layer's part in the residual settlement."""

import math
from dataclasses import replace

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.consolidation import column, timing
from pilenet.solvers.consolidation.timing import DESIGN_LIFE, FILLING_TIME, TIME, WAITING_TIME
from pilenet.solvers.messages import Name
from pilenet.solvers.model import Batch, History
from pilenet.solvers.quantities import Array, Quantity

SETTLEMENT = replace(piles.SETTLEMENT, meaning="settlement reached, with creep")
FILL_LEVEL = Quantity("fill_level", "m", "height of the fill placed so far")
OPENED = Quantity("opened", "-", "1 from the opening on, and 0 before")
CREEP = Quantity("creep_settlement", "mm", "the part of the settlement that is creep")
CONSOLIDATION = Quantity("consolidation", "-", "the share of the layer's long-term compression that has happened")
LAYER_CREEP = Quantity("creep", "mm", "the layer's compression by creep")

_POINTS_A_SPAN = 64
# With no design life, the curve ends at the first of these times [year] after opening with under this share left.
_ENDS, _LAST_SHARE = np.geomspace(0.01, 1e7, 64), 0.01


def lacks(batch: Batch) -> tuple[str, ...]:
    """The inputs that the curves need and lack. They need the opening only if there is a surcharge or creep."""
    needs_opening = WAITING_TIME.name not in batch and (batch["surcharge"].any() or timing.creeps(batch).any())
    return (*timing.lacks_cv(batch), *((Name(WAITING_TIME.name),) if needs_opening else ()))


def _opening(design: Batch) -> float:
    """The time of opening [year], or the end of filling if the study gives none."""
    return float(design.values.get(WAITING_TIME.name, design[FILLING_TIME.name] / 2).item())


def _times(design: Batch) -> Array:
    filling, opening, life = design[FILLING_TIME.name].item(), _opening(design), design[DESIGN_LIFE.name].item()
    if life == math.inf:
        left = 1 - column.settlement_at(design, opening + _ENDS[None])[0] / design["settlement"]
        life = max(_ENDS[min(int(np.count_nonzero(left > _LAST_SHARE)), len(_ENDS) - 1)], opening)
    # Even in √t after each change of load, as the early settlement is.
    even = np.linspace(0, 1, _POINTS_A_SPAN + 1)[:-1]
    during = filling * (np.union1d(even[::2], timing.stages(design)[:, 0]) - 0.5) + 0.0
    waiting = filling / 2 + (opening - filling / 2) * even**2
    times = np.concatenate([during, waiting, opening + life * np.linspace(0, 1, 2 * _POINTS_A_SPAN) ** 2])
    return np.unique(times)


def _layer_of_stretch(design: Batch) -> tuple[Array, Array]:
    """Each stretch's layer, and whether it is above the tips."""
    stretch = np.arange(len(design.layers) + 1)
    # In float32, as the kernel decides it.
    piled = stretch < np.count_nonzero(design.layers.tops.astype(np.float32) < design["pile_length"].astype(np.float32))
    return np.where(piled, stretch, stretch - 1), piled


def _degree(consolidated: Array, compression: Array) -> Array:
    return np.asarray(consolidated / np.maximum(compression, np.finfo(float).tiny))


def curves(design: Batch) -> dict[str, Array]:
    """One design's curves, from the start of filling to the end of its life, or until nearly all has settled."""
    times, filling = _times(design), design[FILLING_TIME.name].item()
    found = column.progress(design, times)
    in_layer = _layer_of_stretch(design)[0] == np.arange(len(design.layers))[:, None]
    when, share = timing.stages(design).T
    placed = np.interp(times, filling * (when - 0.5), share) if filling else np.ones_like(times)
    # Once all has settled, the inversion's last digit wavers.
    settled = np.maximum.accumulate(np.maximum((found.consolidated + found.creep).sum(axis=0), 0))
    return {
        TIME.name: times,
        SETTLEMENT.name: settled,
        FILL_LEVEL.name: placed * design["fill_height"],
        OPENED.name: times >= design.values.get(WAITING_TIME.name, math.inf),
        CREEP.name: found.creep.sum(axis=0),
        CONSOLIDATION.name: _degree(in_layer @ found.consolidated, in_layer @ found.compression).round(5) + 0,
        LAYER_CREEP.name: in_layer @ found.creep,
    }


def by_layer(design: Batch) -> dict[str, Array]:
    """A row for each layer's part above the tips and below them. Pairs are at opening and at the end of the life."""
    opening, ground, tips = _opening(design), design.layers, design["pile_length"].item()
    found = column.progress(design, opening + np.array([0, design[DESIGN_LIFE.name].item()]))
    layer, piled = _layer_of_stretch(design)
    top, base = ground.tops[layer, 0], ground.bases[layer, 0]
    top, base = np.where(piled, top, np.maximum(top, tips)), np.where(piled, np.minimum(base, tips), base)
    rows = {
        "layer": layer + 1,
        "above_tips": piled,
        "top": top,
        "base": base,
        "compression": found.compression[:, 0],
        "consolidation": _degree(found.consolidated, found.compression),
        "creep_rate": found.creep_rate[:, 0],
        "creep_start": found.creep_start[:, 0],
        "creep": found.creep,
        "residual": np.diff(found.consolidated + found.creep)[:, 0],
    }
    return {name: values[base - top > 1e-5] for name, values in rows.items()}


HISTORY = History(
    (TIME, SETTLEMENT, FILL_LEVEL, OPENED, CREEP),
    curves,
    lacks,
    layer_quantities=(CONSOLIDATION, LAYER_CREEP),
    at=column.settlement_at,
    by_layer=by_layer,
    rate_input=timing.CV_FACTOR.name,
)
