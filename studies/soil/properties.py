"""Each row's properties, as far as the model that they are read for has a use for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from pilenet.solvers.ground import Ground
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.caveats import add_caveats
from pilenet.studies.soil.fields import MEASURES, SOFT_GROUND_FIELDS, STAND_INS
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.selection import Selection
from pilenet.studies.soil.soft_ground import LAWS, SoftGround
from pilenet.studies.soil.stated_units import check_unitless
from pilenet.studies.soil.table import Findings, Layer, SoilTable
from pilenet.studies.soil.values import Values, tidy
from pilenet.studies.tables.cells import is_missing, quoted
from pilenet.studies.tables.sheet import Row


class SoftColumns(Enum):
    """What becomes of the soft-ground columns."""

    IGNORED = auto()
    # For no model in particular: a fault in them is a warning, if the older models can do without them.
    SHOWN = auto()
    USED = auto()


@dataclass(frozen=True)
class Needs:
    """What the layers are read for.

    Every layer must have the `required` columns; unless the soft-ground columns are ignored, a curve or a compression
    ratio does for a modulus.
    """

    required: frozenset[str]
    soft_columns: SoftColumns


def read_properties(
    table: FoundTable,
    rows: list[Row],
    selection: Selection,
    choices: Mapping[str, str],
    needs: Needs,
    findings: Findings,
    thicknesses: Sequence[float | None] | None = None,
) -> list[Layer]:
    """The properties of rows whose common columns have been chosen. Raises every fault that has been found so far."""
    used = selection.used
    ignored = needs.soft_columns is SoftColumns.IGNORED
    offered = {each.soft.field for each in table.columns if each.soft.certain} | {
        key for key in choices if choices[key]
    }
    # What another column may give is looked for afterwards.
    deferred = set() if ignored and "youngs_modulus" not in offered else {"modulus"}
    if not ignored and offered & {"saturated_unit_weight", "saturated_density"}:
        deferred.add("unit_weight")
    layers = Values(table, rows, used, findings).properties(needs.required - deferred)

    soft = SoftGround(table, rows, choices, used, layers, set(findings.units_in_cells), thicknesses)
    complete = all(layer.keys() >= needs.required - {"thickness"} for layer in layers)
    lenient = needs.soft_columns is SoftColumns.SHOWN and complete and not choices.keys() & SOFT_GROUND_FIELDS.keys()
    steps = [] if ignored else soft.steps
    needs_modulus = "modulus" in needs.required or "youngs_modulus" in choices
    if needs_modulus and not (findings.faults and selection.gives("modulus")):
        steps.append(soft.youngs_modulus)
    sound = True
    for step in steps:
        found = soft.run(step)
        if found.faults and lenient:
            findings.warnings += map(not_read, found.faults)
        else:
            findings.extend(found)
            sound &= not found.faults
    for name in sorted(needs.required - {"thickness"}, key=list(MEASURES).index):
        givers = LAWS if name == "modulus" else {name}
        if not any(layer.keys() & givers for layer in layers) and (sound or name not in STAND_INS):
            findings.faults += selection.lacking([name])
    for name in sorted(needs.required & {"unit_weight", "modulus"}) if sound else ():
        wanted = "modulus, or Cc with e0, or an e–p curve" if name == "modulus" and not ignored else name
        _check_given(name, wanted, rows, layers, selection, name in deferred, findings)
    has_other_laws = table.curve or offered & {"compression_index", "compression_ratio", "compression_curve"}
    if ignored and has_other_laws and "modulus" in needs.required and not all("modulus" in each for each in layers):
        findings.faults.append(
            'this model needs a modulus; only model = "piled_embankment" takes Cc or a curve for one.'
        )
    check_unitless(used.values(), findings)
    findings.refuse_if_faulty()
    selection.report_unused(needs.required, soft.used, soft_ground=not ignored)
    if ignored:
        _warn_of_saturated_weight(table, selection, findings)
    add_caveats(table, rows, used, layers, findings)
    return layers


def not_read(fault: str) -> Message:
    return Message("Not read, and piled_embankment would refuse it: {fault}", fault=fault)


def with_pop(table: SoilTable, water_depth: float) -> SoilTable:
    """Turn each preconsolidation stress σ′p into pop = σ′p − σ′v0, with σ′v0 as given or else at the layer's middle."""
    layers, origins = [dict(layer) for layer in table.layers], table.origins
    findings = Findings("", list(table.notes), list(table.warnings))
    used_depth = None
    for number, layer in enumerate(layers):
        stress, initial = layer.pop("preconsolidation_stress", None), layer.pop("initial_stress", None)
        if stress is None or layer.keys() & {"ocr", "pop"}:
            continue
        if initial is None:
            initial, used_depth = _stress_at_middle(layers[: number + 1], water_depth), water_depth
            findings.warnings.append(
                Message(
                    "pop is the preconsolidation stress less σ′v0 at the layer's middle, with the water table "
                    "{depth:g} m down. It holds for that water table only.",
                    depth=water_depth,
                )
            )
        else:
            findings.notes.append(Message("pop is the preconsolidation stress less the table's σ′v0."))
        layer["pop"] = tidy(max(stress - initial, 0.0))
        if stress < initial:
            findings.warnings.append(
                Message(
                    "{origin}: the preconsolidation stress of {stress:g} kPa is under σ′v0, {initial:.0f} kPa. pop "
                    "was set to 0; settlement under the ground's own weight is not counted.",
                    origin=origins[number],
                    stress=stress,
                    initial=initial,
                )
            )
    return replace(findings.of_layers(layers, origins), water_depth=used_depth)


def _stress_at_middle(layers: list[Layer], water_depth: float) -> float:
    names = ("thickness", "unit_weight", "saturated_unit_weight")
    ground = Ground({name: np.array([[layer.get(name, np.nan)] for layer in layers]) for name in names})
    middle = ground.bases[-1] - layers[-1]["thickness"] / 2
    return max(float(ground.effective_stress(middle, np.array([water_depth]))[0]), 0.0)


def _check_given(
    name: str,
    wanted: str,
    rows: list[Row],
    layers: list[Layer],
    selection: Selection,
    deferred: bool,
    findings: Findings,
) -> None:
    """A property that may come from several columns must come from one of them in each row."""
    givers = LAWS if name == "modulus" else {name}
    column = next((selection.used[each] for each in (name, *STAND_INS[name]) if each in selection.used), None)
    if (column and not deferred) or not (column or any(layer.keys() & givers for layer in layers)):
        return
    for row, layer in zip(rows, layers, strict=True):
        if layer.keys() & givers:
            continue
        cell = row.at(column.index) if column else ""
        if is_missing(cell):
            place = f"row {row.number}, {column}" if column else f"row {row.number}"
            findings.faults.append(
                f"{place}: the value is missing ({quoted(cell) if cell else 'an empty cell'}); give {wanted}."
            )
        elif not findings.faults:
            findings.faults.append(f"row {row.number}: {column} needs the void ratio, which is missing.")


def _warn_of_saturated_weight(table: FoundTable, selection: Selection, findings: Findings) -> None:
    for column in table.columns:
        saturated = column.soft.certain and column.soft.field in ("saturated_unit_weight", "saturated_density")
        if saturated and column not in selection.used.values():
            findings.warnings.append(
                Message(
                    "Column {letter} {header} is not used: this model takes {name} below the water table too. "
                    "piled_embankment uses both.",
                    name=Name("unit_weight"),
                    **column.fields,
                )
            )
