"""Cross-sections for tests and benchmarks. A case is a flat mapping of inputs, with the site's keys among them."""

import json
from pathlib import Path

import numpy as np

from pilenet.solvers.checks.reinforcement import derive_biaxial
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.model import Batch
from pilenet.studies.study import Study
from pilenet.studies.terms import Provenance

SETTLEMENTS = ("settlement", "greatest_settlement", "opening_settlement", "residual_settlement")
# Solved by benchmarks/cross_section/prototype.py with refine=2.
REFERENCE = json.loads((Path(__file__).parent / "data" / "cross-section-reference.json").read_text())


def study_of(case: dict) -> Study:
    inputs = {name: value for name, value in case.items() if value is not None}
    site = {name: inputs.pop(name) for name in ("layers", "water_depth", "drainage") if name in inputs}
    return Study({"name": "section", "site": site, "inputs": inputs}, Provenance())


def design_of(case: dict) -> Batch:
    return study_of(case).batch({})


def random_case(rng: np.random.Generator) -> dict:
    """A crust, soft layers and a base, with floating or end-bearing piles."""

    def layer(thickness, weight, modulus, angle, cv):
        given = {"thickness": thickness, "unit_weight": weight, "friction_angle": angle, "cohesion": (0, 12)}
        found = {name: rng.uniform(*span) for name, span in (given | {"poisson": (0.28, 0.4)}).items()}
        found |= {name: np.exp(rng.uniform(*np.log(span))) for name, span in (("modulus", modulus), ("cv", cv))}
        return {
            name: round(float(value), 2) for name, value in (found | {"ch": found["cv"] * rng.uniform(1, 2.5)}).items()
        }

    soft = [layer((2, 8), (14, 18), (0.7, 4), (12, 25), (0.5, 8)) for _ in range(rng.integers(1, 5))]
    layers = [
        layer((0.5, 3), (18, 20), (3, 8), (20, 30), (2, 10)),
        *soft,
        layer((20, 25), (19, 21), (6, 60), (28, 36), (5, 150)),
    ]
    if rng.random() < 0.25:
        layers[-1]["free_draining"] = True
    diameter, height = float(rng.choice([0.3, 0.4, 0.5, 0.6])), round(rng.uniform(2, 7), 1)
    return {
        "layers": layers,
        "water_depth": round(rng.uniform(0, 3), 1),
        "drainage": str(rng.choice(["top", "both"])),
        "pile_length": round(sum(each["thickness"] for each in layers[:-1]) * rng.uniform(0.7, 1.3) + 1, 1),
        "pile_diameter": diameter,
        "pile_wall": 0.095 if rng.random() < 0.4 else None,
        "spacing": round(diameter * rng.uniform(4, 6.5), 2),
        "pattern": str(rng.choice(["triangular", "square"])),
        "cap_ratio": round(rng.uniform(0.35, 0.55), 2),
        "geogrid_stiffness": int(rng.choice([0, 1500, 3000, 8000])),
        "fill_height": height,
        "fill_unit_weight": round(rng.uniform(18, 22), 1),
        "fill_modulus": round(rng.uniform(20, 60)),
        "fill_friction_angle": round(rng.uniform(30, 42)),
        "surcharge": round(rng.uniform(0, 30)),
        "crest_width": round(rng.uniform(10, 45), 1),
        "side_slope": float(rng.choice([1.5, 2])),
        "edge_distance": float(rng.choice([0, 0, round(0.8 * height, 1)])),
        "filling_time": float(rng.choice([0.25, 0.5, 1])),
        "waiting_time": float(rng.choice([0.75, 1, 2])),
        "design_life": float(rng.choice([15, 30])),
    }


def completed(batch: Batch, **inputs) -> Batch:
    """One design of `piled_cases` or `time_cases`, with these inputs, and the defaults of those that it lacks."""
    quantities = {each.name: each for each in PILED_EMBANKMENT.assessment_inputs + PILED_EMBANKMENT.inputs}
    defaults = {
        name: each.default for name, each in quantities.items() if each.default is not None and name not in batch
    }
    given = {name: np.atleast_1d(quantities[name].encode(value)) for name, value in (defaults | inputs).items()}
    values = {name: column for name, column in batch.values.items() if name not in PILED_EMBANKMENT.results} | given
    values.pop("status", None)
    return Batch(values | derive_biaxial(values), batch.ground)
