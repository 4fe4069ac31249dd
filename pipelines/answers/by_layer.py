"""The tables from which a checker can redo one design's settlement."""

from collections.abc import Mapping
from typing import Any

from pilenet.pipelines.answers.design import INPUT_DIGITS, case_name
from pilenet.pipelines.answers.steps import steps_table, with_numbers
from pilenet.pipelines.evaluation.design import Design
from pilenet.results.language.text import number, sentences
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.model import LayerPart
from pilenet.solvers.notation import symbols_in, where
from pilenet.solvers.piles import SETTLEMENT
from pilenet.solvers.stiffness import BY_CURVE, MODULUS_FACTOR

_SYMBOLS = {
    "modulus": "Es {} MPa",
    "compression_ratio": "CR {}",
    "recompression_ratio": "RR {}",
    "ocr": "OCR {}",
    "pop": "POP {} kPa",
}


def settling_case(design: Design) -> str:
    """The case that settles most, which all these tables are of."""
    return design.worst_case(lambda batch: batch[SETTLEMENT.name])


def _case_note(design: Design) -> str:
    case = case_name(settling_case(design))
    return Message("This is the case that settles most: {case}.", case=case) if design.study.envelope else ""


def layer_parts(design: Design) -> list[LayerPart]:
    """The compression of each layer. Raises InputError if the model cannot give it, or the design is not solved."""
    model = design.study.model
    if model.by_layer is None:
        raise design.study.refusal(f"{model.name} has no settlement by layer; piled_embankment has.")
    design.require_solved()
    return model.by_layer(design.cases[settling_case(design)])


def _layer_name(design: Design, part: LayerPart) -> str:
    site = design.site_of(settling_case(design))
    assert site
    layer = site.layers[part.index]
    return " ".join(layer[key] for key in ("id", "name") if key in layer)


def layer_records(design: Design, parts: list[LayerPart]) -> list[dict[str, Any]]:
    """The parts as JSON: depths in m, stresses in kPa and compressions in mm."""
    case = settling_case(design)
    return [
        {
            "layer": part.index + 1,
            "name": _layer_name(design, part),
            "zone": "below_tips" if part.below_tips else "above_tips",
            "top": part.top,
            "base": part.top + part.thickness,
            "thickness": part.thickness,
            "stress_at_rest": part.stress_at_rest,
            "added_stress": part.added_stress,
            "law": part.law,
            "parameters": {**part.parameters, MODULUS_FACTOR.name: design.cases[case][MODULUS_FACTOR.name].item()},
            "compression": part.compression,
            "by_hand": [{"depths": s.symbol, "numbers": s.numbers, "compression": s.value} for s in part.by_hand],
        }
        | ({"case": case} if design.study.envelope else {})
        for part in parts
    ]


def _parameters(part: LayerPart) -> str:
    if part.law == BY_CURVE:
        points: Any = part.parameters[BY_CURVE]
        return ", ".join(f"e({pressure:g} kPa) {void_ratio:g}" for pressure, void_ratio in points)
    values: Any = part.parameters
    return ", ".join(_SYMBOLS[name].format(number(value, 6)) for name, value in values.items() if value)


def layers_table(design: Design, parts: list[LayerPart]) -> Table:
    head = [
        "",
        Message("Layer"),
        Message("Depth (m)"),
        Message("Tips"),
        Message("At rest (kPa)"),
        Message("Added (kPa)"),
        Message("Compression (mm)"),
        Message("Stiffness"),
    ]
    rows: list[list[Any]] = [
        [
            str(part.index + 1),
            _layer_name(design, part),
            Cell(f"{part.top:.2f}–{part.top + part.thickness:.2f}", "number"),
            Message("below") if part.below_tips else Message("above"),
            *(Cell(f"{value:.2f}", "number") for value in (part.stress_at_rest, part.added_stress, part.compression)),
            _parameters(part),
        ]
        for part in parts
    ]
    total = Cell(f"{sum(part.compression for part in parts):.2f}", "number strong")
    rows.append(["", Cell(Message("Total"), "strong"), "", "", "", "", total, ""])
    batch = design.cases[settling_case(design)]
    factor = batch[MODULUS_FACTOR.name].item()
    note = sentences(
        _case_note(design),
        Message("Stresses are vertical, effective, in the soil, and means over each row."),
        Message(
            "Below the tips, the added stress is the permanent load times Osterberg's factor, for a load that acts at "
            "{ratio} of the piles' length.",
            ratio=number(batch["load_depth_ratio"].item()),
        ),
        Message("Each strain is divided by the modulus factor, {factor}.", factor=number(factor, INPUT_DIGITS))
        if factor != 1
        else "",
        where(symbols_in(" ".join(map(_parameters, parts)))),
    )
    return Table.of(head, rows, title=Message("Compression of each layer"), note=note, style="long layers")


def slices_table(parts: list[LayerPart]) -> Table:
    head = ["", Message("Depth (m)"), Message("Stresses (kPa)"), Message("With numbers"), Message("Compression (mm)")]
    rows: list[list[Any]] = [
        [
            str(part.index + 1),
            Cell(step.symbol, "number"),
            Cell(step.note, "formula"),
            with_numbers(step),
            Cell(f"{step.value:.2f}", "number"),
        ]
        for part in parts
        for step in part.by_hand
    ]
    steps = [step for part in parts for step in part.by_hand]
    total = Cell(f"{sum(step.value for step in steps):.2f}", "number strong")
    rows.append(["", Cell(Message("Total"), "strong"), "", "", total])
    note = Message(
        "Each slice takes the stress at rest at its middle, and its mean added stress, so the sum is close but not "
        "exact. In mm, with any modulus in MPa: {formulas}.",
        formulas=(formulas := Listed(dict.fromkeys(step.formula for step in steps), "; ")),
    )
    symbols = where(symbols_in(" ".join([formulas, *(step.note for step in steps)])))
    return Table.of(head, rows, title=Message("The same by hand"), note=sentences(note, symbols), style="long")


def balance_table(design: Design, origins: Mapping[str, Cell]) -> Table:
    assert design.study.model.balance
    note = Message("The solver finds the slip Δ0 at the head. The last line, from the movements, must give it back.")
    steps = design.study.model.balance(design.cases[settling_case(design)])
    return steps_table(steps, origins, {}, Message("Balance at the pile's head"), sentences(note, _case_note(design)))


def settlement_tables(design: Design, origins: Mapping[str, Cell] | None = None) -> list[Table]:
    """The three tables of the settlement. `origins` says where each input came from."""
    parts = layer_parts(design)
    return [layers_table(design, parts), slices_table(parts), balance_table(design, origins or {})]
