"""Batches of `piled_embankment` designs for tests and benchmarks: the reference cases, and random sites."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import unit_cell_cases as unit_cell
from unit_cell_cases import log_uniform, sometimes

from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch

LAWS = ("modulus", "ratios", "curve", "mixed")
SMALL_SLIP = 0.1  # mm
_NEW_INPUTS = {"geogrid_layers": 1.0, "load_depth_ratio": 2 / 3, "pile_wall": None}
_NEW_COLUMNS = (
    *("modulus", "compression_ratio", "recompression_ratio", "ocr", "pop"),
    *("qsik", "qpk", "beta", "saturated_unit_weight"),
)


def extended(batch: Batch, layers: Mapping, inputs: Mapping) -> Batch:
    """A batch of `jiang2019` with the inputs and layer columns that it lacks. NaN or None leaves a value out."""
    given = {name: inputs.get(name, default) for name, default in _NEW_INPUTS.items()}
    values = {name: np.atleast_1d(np.asarray(value, float)) for name, value in given.items() if value is not None}
    count = len(batch.layers)
    columns = {name: np.array(layers[name], float).reshape(count, -1) for name in _NEW_COLUMNS if name in layers}
    columns = {name: column for name, column in (batch.layers.columns | columns).items() if not np.isnan(column).all()}
    curves = None
    if any(points := layers.get("compression_curve", ())):
        curves = np.full((count, max(len(curve or ()) for curve in points), 2), np.nan)
        for row, curve in zip(curves, points, strict=True):
            if curve:
                row[: len(curve)] = curve
    return Batch(batch.values | values, Ground(columns, curves))


def make_batch(layers: Mapping, inputs: Mapping) -> Batch:
    stand_in = [1.0] * len(layers["thickness"])
    layers = {"modulus": [None] * len(stand_in), **layers}
    return extended(unit_cell.make_batch(layers | {"modulus": stand_in}, {**inputs, "pile_wall": None}), layers, inputs)


# The published site's two soft layers by the other laws. These values are invented, near its moduli.
SOFT_LAYERS = {
    "modulus": {},
    "ratios": {"compression_ratio": [None, 0.22, 0.16, None], "ocr": [None, 1.2, 1.2, None]},
    "curve": {
        "compression_curve": [
            None,
            [[0, 1.55], [50, 1.40], [100, 1.29], [200, 1.14], [400, 0.98]],
            [[0, 1.30], [50, 1.21], [100, 1.14], [200, 1.04], [400, 0.92]],
            None,
        ]
    },
}


def published(layers: Mapping | None = None, **changes) -> Batch:
    return make_batch(unit_cell.PUBLISHED_LAYERS | dict(layers or {}), unit_cell.PUBLISHED_DESIGN | changes)


def take(batch: Batch, designs) -> Batch:
    taken = unit_cell.take(batch, designs)
    return Batch(taken.values, replace(taken.layers, curves=batch.layers.curves))


def reference_cases() -> Iterator[tuple[Batch, dict]]:
    """Each reference site's designs, and their outputs."""
    for site in json.loads((Path(__file__).parent / "data" / "piled-embankment-reference.json").read_text()):
        layers = _as_columns(site["layers"])
        inputs = _as_columns([{"pile_wall": np.inf} | case["inputs"] for case in site["cases"]])
        batch = make_batch(layers, inputs | {"water_depth": site["water_depth"], "pattern": site["pattern"]})
        expected = _as_columns([case["piled_embankment"] for case in site["cases"]])
        yield batch, {name: np.array(values) for name, values in expected.items()}


def _as_columns(rows: list[dict]) -> dict:
    return {name: [row.get(name) for row in rows] for name in {name for row in rows for name in row}}


def errors(batch: Batch, found: Mapping, expected: Mapping) -> dict:
    """Each output's error as a share of its tolerance, which is twice as wide with a stress-dependent layer."""
    width = 2 if "compression_ratio" in batch.layers or batch.layers.curves is not None else 1
    shares = unit_cell.errors(found, expected)
    # The tension follows the slip, so it has no relative accuracy where that is about 0.
    slip_error = np.abs(found["differential_settlement"] - expected["differential_settlement"])
    about_zero = np.maximum(found["differential_settlement"], expected["differential_settlement"]) < SMALL_SLIP
    shares["geogrid_tension"] = np.where(about_zero, slip_error / (0.01 * SMALL_SLIP), shares["geogrid_tension"])
    return {name: share / width for name, share in shares.items()}


def worst_error(batch: Batch, found: Mapping, expected: Mapping) -> float:
    return max(float(shares.max()) for shares in errors(batch, found, expected).values())


def _random_curve(rng, wild: bool) -> list:
    if wild:
        pressure = np.cumsum(log_uniform(rng, 5, 500, rng.integers(3, 10)))
        pressure -= pressure[0] * rng.integers(2)
        falls = np.cumsum(log_uniform(rng, 0.03, 1, len(pressure)))
        falls *= log_uniform(rng, 0.01, 0.5) / falls[-1]
        # Carried on to the deepest wild ground, the curve must keep some voids.
        at_depth = falls[-1] + (falls[-1] - falls[-2]) * np.log(4000 / pressure[-1]) / np.log(
            pressure[-1] / pressure[-2]
        )
        void_ratio = log_uniform(rng, 0.4, 10) * (1 - falls * 0.9 / max(at_depth, 0.9))
    else:
        pressure = np.array([0, 50, 100, 200, 400, 800][: rng.integers(4, 7)])
        first = rng.uniform(0.7, 2.5)
        void_ratio = first - rng.uniform(0.05, 0.2) * first * np.log1p(pressure / rng.uniform(30, 150))
    return np.column_stack([pressure, void_ratio]).tolist()


def _with_law(rng, batch: Batch, law: str, wild: bool) -> Batch:
    count, size = len(batch.layers), batch.size
    laws = rng.choice(LAWS[:3], count) if law == "mixed" else sometimes(rng, 0.25, "modulus", np.full(count, law))
    laws[rng.integers(count)] = laws[0] if law == "mixed" else law
    ratio = log_uniform(rng, *((0.005, 0.6) if wild else (0.04, 0.4)), count)
    resisting = rng.random(count) < rng.choice([0, 0.5, 1])
    qsik = sometimes(rng, 0.1, 0, log_uniform(rng, 1, 1000, count)) if wild else rng.uniform(8, 90, count)
    qpk = sometimes(rng, 0.1, 0, log_uniform(rng, 10, 50_000, count)) if wild else log_uniform(rng, 150, 9000, count)
    layers = {
        "compression_ratio": np.where(laws == "ratios", ratio, np.nan),
        "recompression_ratio": sometimes(
            rng, 0.4, np.nan, ratio * log_uniform(rng, 0.02 if wild else 0.07, 0.3, count)
        ),
        "ocr": sometimes(rng, 0.4, np.nan, log_uniform(rng, 1, 10 if wild else 3, count)),
        "pop": sometimes(rng, 0.6, np.nan, log_uniform(rng, 1, 500 if wild else 60, count)),
        "compression_curve": [_random_curve(rng, wild) if name == "curve" else None for name in laws],
        "qsik": np.where(resisting, qsik, np.nan),
        "qpk": np.where(resisting, qpk, np.nan),
        "beta": sometimes(rng, 0.8, np.nan, rng.uniform(0, 3, count) if wild else rng.uniform(0.15, 0.6, count)),
        "saturated_unit_weight": sometimes(
            rng, 0.7, np.nan, batch.layers["unit_weight"][:, 0] + rng.uniform(0, 2, count)
        ),
    }
    inputs = {
        "geogrid_layers": rng.integers(1, 4, size),
        "load_depth_ratio": sometimes(rng, 0.5, 2 / 3, np.clip(rng.uniform(-0.2, 1.2, size), 0, 1)),
        "pile_wall": sometimes(
            rng, 0.7, np.inf, batch["pile_diameter"] * rng.uniform(0.02 if wild else 0.1, 0.3, size)
        ),
    }
    return extended(batch, layers, inputs)


def ordinary_batch(rng: np.random.Generator, size: int, law: str) -> Batch:
    """Buildable designs of the kind that engineers try, on one random site where most layers have this law."""
    return _with_law(rng, unit_cell.ordinary_batch(rng, size), law, wild=False)


def wild_batch(rng: np.random.Generator, size: int, law: str, layer_count: int | None = None) -> Batch:
    """Buildable designs from all over the valid ranges, on one random site of the same sort."""
    batch = unit_cell.wild_batch(rng, size, layer_count)
    batch = Batch(batch.values | {"fill_friction_angle": rng.uniform(22, 60, size)}, batch.ground)
    return _with_law(rng, batch, law, wild=True)
