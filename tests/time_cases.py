"""Designs of `piled_embankment` with what settlement against time needs, for tests and benchmarks."""

import numpy as np
import piled_cases
import time_oracle
from unit_cell_cases import PUBLISHED_DESIGN, PUBLISHED_LAYERS, log_uniform, sometimes

import pilenet
from pilenet.solvers.consolidation import column, timing
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.status import is_solved

STAGES = [[0, 0], [0.1, 0.6], [0.9, 0.6], [1, 1]]
CREEP = {"secondary_strain": [0.002, 0.012, 0.008, 0]}
LONG_PILES = {"pile_length": 30.5, "pile_diameter": 0.6, "spacing": 3.4, "cap_ratio": 0.45, "geogrid_stiffness": 4500}
_TIME_COLUMNS = ("cv", "ch", "free_draining", "secondary_strain")


def timed(batch: Batch, layers: dict, **settings) -> Batch:
    """The batch, solved, with these layer columns and settings."""
    given = {setting.name: setting.default for setting in timing.SETTINGS if setting.default is not None} | settings
    values = {
        one.name: np.atleast_1d(
            one.as_text(given[one.name]) if one is timing.FILLING_STAGES else one.encode(given[one.name])
        )
        for one in timing.SETTINGS
        if one.name in given
    }
    count = len(batch.layers)
    columns = {name: np.array(layers[name], float).reshape(count, -1) for name in _TIME_COLUMNS if name in layers}
    batch = Batch(batch.values | values, Ground(batch.layers.columns | columns, batch.layers.curves))
    return Batch(batch.values | timing.solve_if_possible(solver.solve, batch), batch.ground)


def published(layers: dict | None = None, **inputs) -> Batch:
    """The paper's site, with an assumed cv, a wait of one year and a life of fifteen."""
    layers = {"cv": [4, 1, 1.5, 6], **(layers or {})}
    names = {setting.name for setting in timing.SETTINGS}
    settings = {"waiting_time": 1.0, "design_life": 15.0, "sideways_drainage": "true"}
    settings |= {name: inputs.pop(name) for name in names & set(inputs)}
    soil = {name: values for name, values in layers.items() if name not in _TIME_COLUMNS}
    return timed(
        piled_cases.published(soil, **{"geogrid_stiffness": 1500, "crest_width": 26} | inputs), layers, **settings
    )


def random_batch(rng: np.random.Generator, size: int, law: str, wild: bool = False, creep: bool = True) -> Batch:
    """Designs on one random site. Wild ground is very fast or very slow, and some tips lie on boundaries."""
    batch = (piled_cases.wild_batch if wild else piled_cases.ordinary_batch)(rng, size, law)
    count, bases = len(batch.layers), batch.layers.bases[:, 0]
    if count > 1:
        length = np.broadcast_to(batch["pile_length"], size)
        nearest = bases[np.abs(bases[:-1, None] - length).argmin(axis=0)]
        on_boundary = (rng.random(size) < 0.3) & (np.abs(nearest / length - 1) < 0.5)
        batch = Batch(batch.values | {"pile_length": np.where(on_boundary, nearest, length)}, batch.ground)
    cv = log_uniform(rng, *((0.01, 1e6) if wild else (0.3, 50)), count)
    layers = {
        "cv": cv,
        "ch": sometimes(rng, 0.5, np.nan, cv * log_uniform(rng, 1, 100 if wild else 5, count)),
        "free_draining": rng.random(count) < 0.15,
        "secondary_strain": creep * sometimes(rng, 0.3, 0, log_uniform(rng, 0.001, 0.06 if wild else 0.02, count)),
    }
    filling = sometimes(rng, 0.25, 0, log_uniform(rng, 0.02, 10 if wild else 2, size))
    settings = {
        "filling_time": filling,
        "waiting_time": filling / 2 + sometimes(rng, 0.15, 0, log_uniform(rng, 0.02, 50 if wild else 3, size)),
        "design_life": log_uniform(rng, *((0.1, 1000) if wild else (10, 120)), size),
        "drainage": rng.choice(["top", "both"], size),
        "sideways_drainage": rng.choice(["true", "false"], size),
        "cv_factor": sometimes(rng, 0.5, 1, log_uniform(rng, *((0.001, 1000) if wild else (0.3, 3)), size)),
    }
    if rng.random() < 0.5:
        inner = np.sort(rng.random((4, 2)).round(1), axis=0).tolist()
        settings["filling_stages"] = [[0, 0], *inner, [1, 1]]
    return timed(batch, layers, **settings)


def outputs(batch: Batch) -> np.ndarray:
    """`opening_settlement` and `residual_settlement`, as two rows."""
    return np.array(list(column.opening_and_residual(batch).values())[:2])


def error(design: Batch, found, expected) -> float:
    """As a share of the tolerance: 2 %, 0.3 % of `settlement` or 0.5 mm, and twice that on stress-dependent soil."""
    width = 2 if "compression_ratio" in design.layers or design.layers.curves is not None else 1
    tolerance = width * np.maximum(0.02 * np.abs(expected), max(0.003 * design["settlement"].item(), 0.5))
    return float((np.abs(np.ravel(found) - expected) / tolerance).max())


def errors_against_oracle(batch: Batch, cells: int = 32) -> list[float]:
    errors, found = [], outputs(batch)
    for index in np.flatnonzero(is_solved(batch["status"])):
        design = piled_cases.take(batch, [index])
        opening = design["waiting_time"].item()
        first, last = time_oracle.settlement_at(design, [opening, opening + design["design_life"].item()], cells)
        errors.append(error(design, found[:, index], [first, max(last - first, 0)]))
    return errors


def study(layers: dict | None = None, tables: dict | None = None, **inputs):
    """The same site with the long piles, as a study. None leaves a value out."""
    columns = PUBLISHED_LAYERS | {"cv": [4, 1, 1.5, 6]} | (layers or {})
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    given = PUBLISHED_DESIGN | LONG_PILES | {"crest_width": 26, "waiting_time": 1.0, "design_life": 15.0} | inputs
    return pilenet.load_study(
        {"model": "piled_embankment", "site": {"layers": rows}, "inputs": given, **(tables or {})}
    )
