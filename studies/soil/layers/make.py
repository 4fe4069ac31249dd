"""Makes the layers from their values, and refuses the table if any step has found a fault."""

from collections.abc import Collection

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import COMPRESSION_RATIO, MODULUS, SATURATED_UNIT_WEIGHT, Ground
from pilenet.solvers.model import Model
from pilenet.studies.soil.columns.missing import report_unused, require_column
from pilenet.studies.soil.columns.stated_units import check_stated_units
from pilenet.studies.soil.columns.units import check_unitless
from pilenet.studies.soil.fields import MEASURES, SOURCES, STIFFNESSES, tidy
from pilenet.studies.soil.find.set_aside import check_cells_stand
from pilenet.studies.soil.layers.caveats import add_caveats
from pilenet.studies.soil.layers.convert import DRY_WEIGHT, convert
from pilenet.studies.soil.layers.order import check_layers
from pilenet.studies.soil.messages import FileMessages
from pilenet.studies.soil.table import Layer, NamedTable, SoilTable
from pilenet.studies.tables.cells import is_missing, quoted


def make_layers(named: NamedTable, values: list[Layer], required: Collection[str]) -> SoilTable:
    """The layers of one profile, from the surface down."""
    layers = make_properties(named, values, required)
    check_layers(named, layers)
    named.messages.refuse_if_faulty()
    return SoilTable.of(layers, [named.table.origin(row) for row in named.rows], named.messages)


def make_properties(named: NamedTable, values: list[Layer], required: Collection[str]) -> list[Layer]:
    """Each row's values as a model takes them. Every row must give the `required` fields."""
    layers = [convert(named, row, each) for row, each in zip(named.rows, values, strict=True)]
    for name in MEASURES:
        if name in required and name != "thickness":
            require_column(named, name)
            _require_in_each_row(named, name, layers)
    check_unitless(named)
    check_stated_units(named)
    check_cells_stand(named)
    named.messages.refuse_if_faulty()
    report_unused(named, required)
    add_caveats(named, layers)
    named.messages.refuse_if_faulty()
    return layers


def _require_in_each_row(named: NamedTable, name: str, layers: list[Layer]) -> None:
    sources = [named.used[each] for each in SOURCES.get(name, (name,)) if each in named.used]
    sources += named.curve[-1:] if name == "modulus" else []
    enough, wanted = (STIFFNESSES, "modulus, or Cc with e0, or an e–p curve") if name == "modulus" else ({name}, name)
    faults = named.messages.faults
    for row, layer in zip(named.rows, layers, strict=True):
        if layer.keys() & enough or not sources:
            continue
        if all(is_missing(row.at(each.index)) for each in sources):
            cell = quoted(row.at(sources[0].index)) if row.at(sources[0].index) else "an empty cell"
            faults.append(f"row {row.number}, {sources[0]}: the value is missing ({cell}); give {wanted}.")
        elif not faults:
            lacking = (
                "needs the void ratio, which is missing" if "compressibility" in named.used else f"gives no {name}"
            )
            faults.append(f"row {row.number}: {sources[0]} {lacking}.")


def with_pop(table: SoilTable, water_depth: float | None) -> SoilTable:
    """Add pop = σ′p − σ′v0 where σ′v0 is given, or `water_depth` is. Otherwise each design works it out for itself."""
    layers, origins = [dict(layer) for layer in table.layers], list(table.origins)
    messages = FileMessages("", list(table.notes), list(table.warnings))
    for number, layer in enumerate(layers):
        initial = layer.pop("initial_stress", None)
        if layer.keys() & {"ocr", "pop"}:
            layer.pop("preconsolidation_stress", None)
        if (stress := layer.get("preconsolidation_stress")) is None:
            continue
        if initial is not None:
            messages.note("pop is the preconsolidation stress less the table's σ′v0.")
        elif water_depth is not None:
            initial = _stress_at_middle(layers[: number + 1], water_depth)
        else:
            continue
        layer["pop"] = tidy(max(stress - initial, 0.0))
        if stress < initial:
            messages.warn(
                "{origin}: the preconsolidation stress of {stress:g} kPa is under σ′v0, {initial:.0f} kPa. pop "
                "was set to 0; settlement under the ground's own weight is not counted.",
                origin=origins[number],
                stress=stress,
                initial=initial,
            )
    return SoilTable.of(layers, origins, messages)


def _stress_at_middle(layers: list[Layer], water_depth: float) -> float:
    names = ("thickness", "unit_weight", "saturated_unit_weight")
    ground = Ground({name: np.array([[layer.get(name, np.nan)] for layer in layers]) for name in names})
    middle = ground.bases[-1] - layers[-1]["thickness"] / 2
    return max(float(ground.effective_stress(middle, np.array([water_depth]))[0]), 0.0)


def check_for_model(table: SoilTable, model: Model) -> None:
    """Refuse layers that would be sound only with a column that the model does not take."""
    columns = model.layer_columns
    if MODULUS in columns and COMPRESSION_RATIO not in columns:
        for layer, origin in zip(table.layers, table.origins, strict=True):
            if "modulus" not in layer:
                raise InputError(
                    f'{origin}: {model.name} needs a modulus; only model = "piled_embankment" takes Cc or a curve.'
                )
    if SATURATED_UNIT_WEIGHT not in columns and DRY_WEIGHT in table.warnings:
        raise InputError(
            f"{model.name} takes one unit weight above and below the water table, so a dry weight will not do. "
            "Add a column of bulk unit weights, or choose the saturated one as columns.unit_weight."
        )
