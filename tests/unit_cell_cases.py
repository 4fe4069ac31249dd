"""Batches of unit-cell designs for tests and benchmarks: the published site, the reference cases and random ones."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pilenet.solvers.embankment.jiang2019.model import JIANG_2019
from pilenet.solvers.ground import BASIC_COLUMNS, Ground
from pilenet.solvers.model import Batch

TOLERANCES = {
    "settlement": 0.005,
    "substratum_settlement": 0.005,
    "efficacy": 0.005,
    "max_axial_force": 0.005,
    "stress_ratio": 0.01,
    "stress_ratio_above": 0.01,
    "tip_stress_ratio": 0.01,
    "geogrid_tension": 0.01,
    "differential_settlement": 0.01,
}
SLIP_TOLERANCE = 0.05  # mm, where that is more than 1 %

# The first example of Jiang et al. (2019). The cap, pile modulus, water table and crest are assumed.
PUBLISHED_LAYERS = {
    "thickness": [2.75, 2.95, 15.75, 12.6],
    "unit_weight": [19.1, 17.3, 17.1, 18.9],
    "modulus": [5.30, 1.47, 2.07, 6.91],
    "friction_angle": [24, 20, 22, 25],
}
PUBLISHED_DESIGN = {
    "pile_length": 14.0,
    "pile_diameter": 0.4,
    "spacing": 2.0,
    "cap_ratio": 0.4,
    "geogrid_stiffness": 1500.0,
    "fill_height": 4.0,
    "fill_unit_weight": 22.0,
    "fill_modulus": 20.0,
    "fill_friction_angle": 35.0,
    "water_depth": 1.0,
    "crest_width": 26.0,
}


def make_batch(layers: Mapping, inputs: Mapping) -> Batch:
    """A batch as the model receives it: checked, with defaults and derived inputs. None leaves an input out."""
    values = {}
    for quantity in JIANG_2019.inputs:
        if (value := inputs.get(quantity.name, quantity.default)) is not None:
            values[quantity.name] = np.atleast_1d(quantity.encode(value))
    count = len(layers["thickness"])
    columns = {
        column.name: column.encode(layers.get(column.name, [column.default] * count)).reshape(count, -1)
        for column in BASIC_COLUMNS
    }
    return Batch(values | JIANG_2019.derive(values), Ground(columns))


def published(layers: Mapping | None = None, **changes) -> Batch:
    return make_batch(PUBLISHED_LAYERS | dict(layers or {}), PUBLISHED_DESIGN | changes)


def take(batch: Batch, designs) -> Batch:
    """Some of a batch's designs, by a list of indices or a slice."""

    def chosen(columns):
        return {name: column if column.shape[-1] == 1 else column[..., designs] for name, column in columns.items()}

    return Batch(chosen(batch.values), Ground(chosen(batch.layers.columns)))


def reference_cases() -> Iterator[tuple[Batch, dict]]:
    """Each reference site's designs, and their outputs by `jiang2019`."""
    for site in json.loads((Path(__file__).parent / "data" / "jiang2019-reference.json").read_text()):
        layers = _as_columns(site["layers"])
        inputs = _as_columns([case["inputs"] for case in site["cases"]])
        batch = make_batch(layers, inputs | {"water_depth": site["water_depth"], "pattern": site["pattern"]})
        yield batch, _as_columns([case["jiang2019"] for case in site["cases"]])


def _as_columns(rows: list[dict]) -> dict:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def errors(found: Mapping, expected: Mapping) -> dict:
    """Each output's error as a share of its tolerance, so that 1 or less passes. A NaN counts as infinite."""
    shares = {}
    for name, tolerance in TOLERANCES.items():
        floor = SLIP_TOLERANCE if name == "differential_settlement" else 1e-300
        allowed = np.maximum(tolerance * np.abs(expected[name], dtype=np.float64), floor)
        shares[name] = np.nan_to_num(np.abs(found[name] - expected[name]) / allowed, nan=np.inf, posinf=np.inf)
    return shares


def worst_error(found: Mapping, expected: Mapping) -> float:
    return max(float(shares.max()) for shares in errors(found, expected).values())


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def sometimes(rng, chance, value, otherwise):
    return np.where(rng.random(np.shape(otherwise)) < chance, value, otherwise)


def ordinary_batch(rng: np.random.Generator, size: int) -> Batch:
    """Buildable designs of the kind that engineers try, on one random site."""
    count = rng.integers(1, 9)
    thickness = log_uniform(rng, 0.4, 12, count)
    thickness[-1] += 15
    layers = {
        "thickness": thickness,
        "unit_weight": rng.uniform(11, 21, count),
        "modulus": log_uniform(rng, 0.5, 60, count),
        "friction_angle": rng.uniform(8, 38, count),
        "cohesion": sometimes(rng, 0.5, 0, rng.uniform(0, 25, count)),
        "poisson": rng.uniform(0.2, 0.45, count),
    }
    diameter = rng.uniform(0.25, 1.0, size)
    spacing = diameter * rng.uniform(2.2, 9, size)
    cap_ratio = sometimes(rng, 0.15, 1, rng.uniform(np.maximum(diameter / (0.9 * spacing), 0.25), 1))
    longest = np.minimum(thickness.sum() - 3 * diameter / cap_ratio, 45)
    inputs = {
        "pile_length": rng.uniform(2, longest),
        "pile_diameter": diameter,
        "pile_modulus": sometimes(rng, 0.6, 30_000, log_uniform(rng, 80, 40_000, size)),
        "spacing": spacing,
        "pattern": rng.choice(["triangular", "square"]),
        "cap_ratio": cap_ratio,
        "geogrid_stiffness": sometimes(rng, 0.25, 0, rng.uniform(0, 10_000, size)),
        "fill_height": rng.uniform(1, 10, size),
        "fill_unit_weight": rng.uniform(17, 23, size),
        "fill_modulus": rng.uniform(10, 80, size),
        "fill_friction_angle": rng.uniform(25, 45, size),
        "surcharge": rng.uniform(0, 40, size),
        "crest_width": sometimes(rng, 0.2, np.inf, rng.uniform(8, 60, size)),
        "side_slope": rng.uniform(1, 3, size),
        "water_depth": sometimes(rng, 0.3, 0, rng.uniform(0, 6)),
    }
    return make_batch(layers, inputs)


def wild_batch(rng: np.random.Generator, size: int, layer_count: int | None = None) -> Batch:
    """Buildable designs from all over the valid ranges, on one random site of the same sort."""
    count = layer_count or int(log_uniform(rng, 1, 30))
    thickness = sometimes(rng, 0.15, log_uniform(rng, 1e-4, 0.1, count), log_uniform(rng, 1, 150, count) / count)
    thickness[-1] += 10
    layers = {
        "thickness": thickness,
        "unit_weight": rng.uniform(9.81, 26, count),
        "modulus": log_uniform(rng, 0.05, 500, count),
        "friction_angle": sometimes(rng, 0.15, 0, rng.uniform(0, 50, count)),
        "cohesion": sometimes(rng, 0.5, 0, log_uniform(rng, 1, 1000, count)),
        "poisson": sometimes(rng, 0.1, 0.499, rng.uniform(0, 0.49, count)),
    }
    depth = thickness.sum()
    diameter = log_uniform(rng, 0.08, 2.5, size)
    spacing = np.minimum(diameter * log_uniform(rng, 1.02, 40, size), 50)
    widest = np.minimum(0.999 * spacing, 0.3 * depth)
    cap_diameter = sometimes(rng, 0.15, diameter, sometimes(rng, 0.1, widest, rng.uniform(diameter, widest)))
    longest = np.minimum(depth - 3 * cap_diameter, 200)
    boundary = rng.choice(np.cumsum(thickness), size)
    length = longest * rng.uniform(0.01, 1, size)
    inputs = {
        "pile_length": sometimes(rng, 0.1, np.minimum(boundary, longest), length),
        "pile_diameter": diameter,
        "pile_modulus": log_uniform(rng, 5, 250_000, size),
        "spacing": spacing,
        "pattern": rng.choice(["triangular", "square"], size),
        "cap_diameter": cap_diameter,
        "geogrid_stiffness": sometimes(rng, 0.25, 0, log_uniform(rng, 10, 100_000, size)),
        "fill_height": log_uniform(rng, 0.2, 50, size),
        "fill_unit_weight": rng.uniform(3, 30, size),
        "fill_modulus": log_uniform(rng, 0.5, 500, size),
        "fill_friction_angle": rng.uniform(5, 60, size),
        "surcharge": sometimes(rng, 0.5, 0, log_uniform(rng, 1, 1000, size)),
        "crest_width": sometimes(rng, 0.2, np.inf, log_uniform(rng, 0.5, 5000, size)),
        "side_slope": sometimes(rng, 0.2, 0, log_uniform(rng, 0.01, 20, size)),
        "water_depth": sometimes(rng, 0.3, 0, log_uniform(rng, 0.01, 2 * depth, size)),
        "modulus_factor": sometimes(rng, 0.7, 1, log_uniform(rng, 0.3, 3, size)),
    }
    return make_batch(layers, inputs)
