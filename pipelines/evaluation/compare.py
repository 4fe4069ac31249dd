"""One design by each code's method, beside the model's answer."""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.results.plain import to_json
from pilenet.solvers import piles
from pilenet.solvers.checks import capacity, reinforcement, resistance
from pilenet.solvers.codes import bs8006, composite, ebgeo, fhwa, membrane
from pilenet.solvers.codes.cell import PileCell, has_traffic
from pilenet.solvers.codes.method import Method
from pilenet.solvers.codes.registry import CODE, METHODS
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.studies.notebook import html_table
from pilenet.studies.study import Study, require_study

_COMPARED = (*METHODS, fhwa.WHOLE_FILL)


@dataclass(frozen=True)
class MethodResult:
    """One method's results: unfactored, and NaN where the method gives no number.

    `efficacy` [-] and `soil_stress` [kPa] are above the geogrid. `geogrid_tension` [kN/m] leaves out lateral spreading.
    `outside` has the limits of the method's range that the design breaks.
    """

    method: str
    title: str
    efficacy: float
    soil_stress: float
    geogrid_tension: float
    geogrid_strain: float
    least_fill_height: float
    in_range: bool
    outside: tuple[str, ...]
    unconfirmed: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns; `to_dict()` is public.

    `methods` starts with the model. Settlements are in mm; the composite one is NaN if it lacks data.
    """

    methods: list[MethodResult]
    efficacy_below_geogrid: float
    soil_stress_below_geogrid: float  # kPa
    spreading_tension: float  # kN/m
    unpiled_toe: float  # m
    bond_length: float  # m
    settlement: float
    composite_settlement: float
    composite_layer_sum: float
    composite_lacks: tuple[str, ...]
    composite_unconfirmed: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Comparison of efficacy: {', '.join(f'{row.method} {row.efficacy:.3f}' for row in self.methods)}"

    def _repr_html_(self) -> str:
        rows = [
            {
                "Method, unfactored": row.title,
                "Efficacy": row.efficacy,
                "Soil stress (kPa)": row.soil_stress,
                "Geogrid tension (kN/m)": row.geogrid_tension,
                "Least fill height (m)": row.least_fill_height,
                "Outside its range: needs": "; ".join(row.outside),
            }
            for row in self.methods
        ]
        return html_table(" ".join(self.notes), rows)

    def to_dict(self) -> dict[str, Any]:
        """What `pilenet compare --json` prints."""
        return dict(json.loads(to_json(asdict(self))))


def compare(study: Study, /, **inputs: Any) -> Comparison:
    """The base design, with some inputs replaced, by each design code's method beside the model's answer."""
    require_study(study)
    return compare_design(Design.of(study, inputs))


def compare_design(design: Design) -> Comparison:
    """The comparison for one design. Raises InputError unless the design is a solved embankment."""
    model = design.study.model
    if CODE not in model.assessment_inputs:
        raise design.study.refusal(
            f'the codes are for piled embankments, not {model.name}; use model = "piled_embankment".'
        )
    design.require_solved()
    batch = design.batch
    cell = PileCell(batch)
    with np.errstate(all="ignore"):
        lacking, settlement, layer_sum = _composite(batch)
        return Comparison(
            methods=[_by_the_model(model.name, cell), *(row for method in _COMPARED for row in _by_code(method, cell))],
            efficacy_below_geogrid=_number(batch["efficacy"]),
            soil_stress_below_geogrid=_number(_soil_stress(cell, "stress_ratio")),
            spreading_tension=_number(membrane.spreading_tension(cell)),
            unpiled_toe=_number(bs8006.unpiled_toe(cell)),
            bond_length=_number(bs8006.bond_length(cell)),
            settlement=_number(batch["settlement"]),
            composite_settlement=settlement,
            composite_layer_sum=layer_sum,
            composite_lacks=lacking,
            composite_unconfirmed=composite.UNCONFIRMED,
            notes=_notes(batch),
        )


def _number(value: Array) -> float:
    return float(value.item())


def _soil_stress(cell: PileCell, stress_ratio: str) -> Array:
    cover = 1 - cell.soil_area / cell.area
    return np.asarray(cell.permanent_stress / (1 - cover + cover * cell.batch[stress_ratio]))


def _by_the_model(name: str, cell: PileCell) -> MethodResult:
    above = _soil_stress(cell, "stress_ratio_above")
    tension, strain = _tension_and_strain(cell, cell.batch["geogrid_tension"])
    title = Message("{model}, pilenet's model", model=name)
    efficacy = 1 - above * cell.soil_area / (cell.permanent_stress * cell.area)
    return MethodResult(name, title, _number(efficacy), _number(above), tension, strain, math.nan, True, (), ())


def _tension_and_strain(cell: PileCell, tension: Array) -> tuple[float, float]:
    stiffness = _number(reinforcement.membrane_stiffness(cell.batch))
    return (_number(tension), _number(tension) / stiffness) if stiffness else (math.nan, math.nan)


def _by_code(method: Method, cell: PileCell) -> list[MethodResult]:
    stiffness = reinforcement.membrane_stiffness(cell.batch)
    if method is ebgeo.EBGEO:
        tensions = {
            (method.name, method.title): ebgeo.cable_tension(cell, stiffness, 0.0),
            (
                f"{method.name}_supported",
                Message("{method}, with subsoil support", method=method.title),
            ): ebgeo.cable_tension(cell, stiffness, cell.subgrade_modulus),
        }
    else:
        tensions = {(method.name, method.title): membrane.tension(method.edge_load(cell), stiffness, method.load_shape)}
    broken = method.broken_limits(cell)
    efficacy = method.efficacy(cell)
    # Far outside its range a formula can have no meaning at all.
    blank = 1.0 if all(limit.formulas_hold for limit in broken) and 0 <= _number(efficacy) <= 1 else math.nan
    return [
        MethodResult(
            name,
            title,
            blank * _number(efficacy),
            blank * _number(cell.soil_stress(efficacy)),
            *_tension_and_strain(cell, blank * tension),
            _number(method.least_height(cell)),
            not broken,
            tuple(limit.rule for limit in broken),
            method.unconfirmed,
        )
        for (name, title), tension in tensions.items()
    ]


def _composite(batch: Batch) -> tuple[tuple[str, ...], float, float]:
    """What the composite-modulus settlement lacks; and its value, with and without the empirical factor."""
    if "fak" not in batch.layers or np.isnan(batch.layers["fak"][0]).item():
        return ("fak of the top layer",), math.nan, math.nan
    shaft, tip = resistance.ultimate_resistance(batch)
    if np.isnan(shaft + tip).item():
        return ("the values that shaft_method and tip_method call for",), math.nan, math.nan
    result = composite.composite_settlement(batch, (shaft + tip) / batch[capacity.CAPACITY_FACTOR.name])
    return (), _number(result.settlement), _number(result.layer_sum)


def _notes(batch: Batch) -> tuple[str, ...]:
    notes = [Message("No method has been compared with its standard's own text: each is after its code, and no more.")]
    if not _number(reinforcement.membrane_stiffness(batch)):
        notes.append(Message("The design has no geogrid, so no tension is given; the codes' methods presume one."))
    elif "geogrid_strain" in batch:  # Only the model with a membrane has it.
        notes.append(
            Message("The model's tension counts on the soil's support. The codes size the geogrid without it.")
        )
    else:
        notes.append(Message("The model's tension comes from a fit to settlement, and cannot size a geogrid."))
    if has_traffic(batch):
        text = "The codes' methods carry the traffic ({traffic:g} kPa). The model and the settlements leave it out."
        notes.append(Message(text, traffic=_number(batch[piles.TRAFFIC.name])))
    if piles.is_triangular(batch.values).item():
        spacing = _number(PileCell(batch).square_spacing)
        notes.append(
            Message(
                "BS 8006, EBGEO and CUR 226 get the square grid of equal area, spaced at {spacing:.2f} m.",
                spacing=spacing,
            )
        )
    return tuple(notes)
