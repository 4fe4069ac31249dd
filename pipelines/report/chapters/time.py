"""Settlement against time: the figure, and each layer's degree of consolidation and creep."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from pilenet.pipelines.answers.design import case_name
from pilenet.pipelines.evaluation.design import Design
from pilenet.results.figures.curves import draw_history
from pilenet.results.figures.files import write_picture
from pilenet.results.language.language import Language
from pilenet.results.language.text import number, sentences
from pilenet.results.report.document import Block, Picture
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.consolidation import timing
from pilenet.solvers.consolidation.column import RESIDUAL_SETTLEMENT, drains_sideways, opening_and_residual
from pilenet.solvers.consolidation.timing import WAITING_TIME
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.studies.envelope import BASE_CASE


def blocks(design: Design) -> Iterator[Block]:
    history = design.study.model.history
    if history is None or history.lacks(design.batch):
        return
    opens = not timing.lacks(design.batch)
    case = design.worst_case(lambda batch: _residual(batch) if opens else batch["settlement"])
    text = (
        "This is the case that settles most after opening: {case}."
        if opens
        else "This is the case that settles most: {case}."
    )
    note = Message(text, case=case_name(case)) if design.study.envelope else ""
    yield _picture(design, case, note)
    if WAITING_TIME.name in design.batch:
        yield _layers_table(history.by_layer(design.cases[case]), note)


def _residual(batch: Batch) -> Array:
    return np.full(1, -np.inf) if timing.lacks(batch) else opening_and_residual(batch)[RESIDUAL_SETTLEMENT.name]


def write_history(design: Design, path: Path) -> None:
    write_picture(_picture(design), Language("en", design.study.model.name), path)


def _picture(design: Design, case: str = BASE_CASE, note: str = "") -> Picture:
    text = Message(
        "Fill and settlement against time, which counts from the middle of filling. The whole profile consolidates as "
        "one column, with the piled zone in it."
    )
    sideways = drains_sideways(design.cases[case]).item()
    water = Message("Water also leaves sideways.") if sideways else Message("Water leaves only vertically.")
    opening = design.cases[case].values.get(WAITING_TIME.name)
    draw = partial(draw_history, design.history(case), None if opening is None else opening.item())
    return Picture("history", draw, sentences(text, water, note))


def _layers_table(parts: Mapping[str, Array], note: str) -> Table:
    # A heading, a value for each row, and whether to sum them.
    columns = [
        (Message("Long-term compression (mm)"), parts["compression"], True),
        (Message("U at opening (%)"), 100 * parts["consolidation"][:, 0], False),
        (Message("U at the end (%)"), 100 * parts["consolidation"][:, 1], False),
    ]
    notes = [
        note,
        Message(
            "U is the degree of consolidation, and the end is that of the design life. "
            "After opening = compression × the rise in U + the rise in creep."
        ),
    ]
    starts = Message("Creep starts (year)")
    if parts["creep_rate"].any():
        columns += [
            (Message("Creep per tenfold time (mm)"), parts["creep_rate"], False),
            (starts, parts["creep_start"], False),
            (Message("Creep at opening (mm)"), parts["creep"][:, 0], True),
            (Message("Creep at the end (mm)"), parts["creep"][:, 1], True),
        ]
        text = (
            "Creep is about U × its rate × log10(time/start). All three vary with depth, so it is summed over "
            "sub-layers."
        )
        notes.append(Message(text))
    columns.append((Message("After opening (mm)"), parts["residual"], True))

    rows: list[list[Cell]] = []
    for row, layer in enumerate(parts["layer"].tolist()):
        zone = Message("above the tips" if parts["above_tips"][row] else "below the tips")
        depths = f"{number(float(parts['top'][row]), 5)}–{number(float(parts['base'][row]), 5)}"
        cells = [_rounded(values[row], 3 if heading is starts else 1) for heading, values, _ in columns]
        rows.append([Cell(Message("Layer {number}", number=layer), note=zone), Cell(depths, "number"), *cells])
    totals = [_rounded(values.sum(), 1, "strong") if summed else Cell("") for _, values, summed in columns]
    rows.append([Cell(Message("Total"), "strong"), Cell(""), *totals])
    head = [Message("Layer"), Message("Depths (m)"), *(heading for heading, _, _ in columns)]
    return Table.of(
        head, rows, title=Message("Consolidation and creep by layer"), note=sentences(*notes), style="stages"
    )


def _rounded(value: float, decimals: int, style: str = "") -> Cell:
    return Cell(f"{value:z.{decimals}f}" if value == value else None, f"number {style}")
