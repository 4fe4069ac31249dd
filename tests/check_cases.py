"""The cases that the tests of the checks and the codes share.

Case K is a fill on a square grid, and pile P stands under it. Their expected values were worked out apart from pilenet,
from the formulas in docs/codes.md and docs/checks.md: they test the implementation, not the formulas.
"""

import math

import numpy as np

from pilenet.solvers.checks import registry
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch

NAN = math.nan
CHECKS = {check.name: check for check in registry.CHECKS}
QUANTITIES = {quantity.name: quantity for quantity in (*PILED_EMBANKMENT.inputs, *PILED_EMBANKMENT.assessment_inputs)}

CASE_K = {
    "pattern": "square",
    "spacing": 2.5,
    "cap_width": 1.0,
    "fill_height": 4.0,
    "fill_unit_weight": 20.0,
    "fill_modulus": 20.0,
    "fill_friction_angle": 35.0,
    "surcharge": 10.0,
    "geogrid_stiffness": 3000.0,
    "pile_diameter": 0.4,
    "pile_length": 16.0,
    "crest_width": 26.0,
}
# Clay of submerged weight 7 kN/m³ to 12 m, then sand of 10, with water at the surface.
GROUND_P = {
    "thickness": [12.0, 4.0, 10.0],
    "unit_weight": [16.81, 19.81, 19.81],
    "modulus": [2.5, 8.0, 6.0],
    "friction_angle": [22.0, 32.0, 32.0],
    "cohesion": [0.0, 0.0, 0.0],
    "poisson": [0.3, 0.3, 0.3],
}
TABLES_P = {"qsik": [20.0, 60.0, 60.0], "qpk": [NAN, 2500.0, 2500.0]}
BETAS_P = {"beta": [0.25, 0.5, 0.5]}


def designs(layers=None, outputs=None, **changes):
    """Case K on pile P's ground, with some inputs and layer columns replaced, and any outputs stated."""
    given = {name: quantity.default for name, quantity in QUANTITIES.items() if quantity.default is not None} | CASE_K
    if {"cap_ratio", "cap_diameter"} & set(changes):
        del given["cap_width"]
    values = {name: np.atleast_1d(QUANTITIES[name].encode(value)) for name, value in (given | changes).items()}
    values |= PILED_EMBANKMENT.derive(values)
    values |= {name: np.atleast_1d(np.array(value, dtype=float)) for name, value in (outputs or {}).items()}
    columns = GROUND_P | (layers or {})
    return Batch(values, Ground({name: np.array(rows, float).reshape(len(rows), -1) for name, rows in columns.items()}))


def piled(layers=None, **changes):
    """`designs`, with the solver's outputs that the checks read stated."""
    return designs(layers, {"efficacy": 0.7, "max_axial_force": 600.0}, **changes)


def solved(batch):
    return Batch({**batch.values, **PILED_EMBANKMENT.solve(batch)}, batch.ground)


def one_of(batch, index):
    def pick(columns):
        return {name: column[..., [min(index, column.shape[-1] - 1)]] for name, column in columns.items()}

    return Batch(pick(batch.values), Ground(pick(batch.layers.columns)))


def utilisation(name, batch):
    result = CHECKS[name].utilisation(batch)
    return result.item() if result.size == 1 else result


def worked(name, batch):
    """The values of a check's hand calculation, by symbol."""
    return {step.symbol: step.value for step in CHECKS[name].steps(batch)}
