"""Figures that seem to conflict, side by side, each with what it is and what it is for."""

import math
from collections.abc import Iterator, Mapping

from pilenet.pipelines.evaluation.compare import compare_design
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import result_amount
from pilenet.results.report.document import Block, Chapter, Paragraph
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.checks import capacity
from pilenet.solvers.codes.registry import CODE, method_of
from pilenet.solvers.messages import Message

# A value, its unit, and what it is.
Row = tuple[float, str, str]


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if not (design.is_solved and CODE in subject.study.model.assessment_inputs):
        return None
    steps = {
        check.name: {step.symbol: step.value for step in check.steps(design.batch)} for check in design.evaluator.checks
    }
    topics = {
        Message("Tension in the geogrid"): _tensions(design, steps),
        Message("Force in a pile"): _pile_forces(design, steps.get("pile_capacity", {})),
        Message("Depth of the neutral plane"): _neutral_planes(design, steps.get("pile_capacity", {})),
        Message("The caps' share of the load"): _shares(design),
        Message("Settlement, in all and over time"): _settlements(design),
    }
    blocks: list[Block] = []
    for title, found in topics.items():
        rows = [
            (Cell(result_amount(value, unit), "number"), text) for value, unit, text in found if math.isfinite(value)
        ]
        blocks += [Table.of((), rows, title=title, style="notes")] * (len(rows) > 1)
    if subject.study.envelope:
        note = Message("These are of the envelope's base case. Each check is of the case that governs it.")
        blocks = blocks and [Paragraph(note, "note"), *blocks]
    return Chapter("differences", Message("Why some figures differ"), blocks) if blocks else None


def _tensions(design: Design, steps: Mapping[str, Mapping[str, float]]) -> Iterator[Row]:
    values = design.values
    if not values["geogrid_stiffness"]:
        return
    strain, rupture = steps.get("geogrid", {}), steps.get("geogrid_rupture", {})
    (by_code,) = (row for row in compare_design(design).methods if row.method == method_of(design.batch).name)
    if "geogrid_strain" in values:
        of_model = Message("Expected in service, where the soil supports the geogrid.")
    else:
        of_model = Message("From the model's fit to settlement. It is no basis for choosing a geogrid.")
    rows = (
        (values["geogrid_tension"], of_model),
        (
            strain.get("Trp"),
            Message("By the code, with no support, sagging to the strain limit. The strain check takes this."),
        ),
        (
            by_code.geogrid_tension,
            Message("By the code, with no support, at this geogrid's own stiffness. The codes are compared on this."),
        ),
        (strain.get("Tds"), Message("From the fill's outward thrust. It adds to the sagging, across the route only.")),
        (
            values.get("design_tension_along", max(rupture.get("Trp_d", math.nan), rupture.get("Ts_d", math.nan))),
            Message("The greater tension from sagging, under factored loads: the design tension along the route."),
        ),
        (
            values.get("design_tension_across"),
            Message("The factored sagging and thrust together: the design tension across the route."),
        ),
        (
            steps.get("slope", {}).get("Tmax"),
            Message("No load, but the most that all the reinforcement can pull on a slip, in the slope check."),
        ),
    )
    yield from ((value, "kN/m", text) for value, text in rows if value is not None)


def _pile_forces(design: Design, steps: Mapping[str, float]) -> Iterator[Row]:
    text = Message("The greatest in service, by the model: the pile's share of the permanent load, and the drag on it.")
    yield design.values["max_axial_force"], "kN", text
    if design.values["pile_load"] == "whole":
        text = Message("The load that the checks put on its head: all that is over its area, with any traffic.")
    else:
        text = Message("The load that the checks put on its head: the model's share, with any traffic.")
    yield steps.get("Q", math.nan), "kN", text


def _neutral_planes(design: Design, steps: Mapping[str, float]) -> Iterator[Row]:
    in_service = Message(
        "The model's is where the axial force is greatest in service, when the pile carries only its share of the "
        "permanent load, and shaft and tip resist only as far as they slip."
    )
    yield design.values["neutral_depth"], "m", in_service
    if capacity.is_end_bearing(design.batch):
        reason = Message("The capacity check takes the pile as end-bearing, with drag down to the soft ground's base.")
    elif capacity.DRAG_DEPTH.name not in design.batch:
        reason = Message("The capacity check takes the pile at failure, with its shaft and tip fully mobilised.")
    elif steps.get("zn"):
        reason = Message("The capacity check's is where the drag depth puts it.")
    else:
        reason = Message(
            "The capacity check counts the whole shaft: a pile that fails sinks past the soil, which ends the drag."
        )
    yield steps.get("zn", math.nan), "m", reason


def _shares(design: Design) -> Iterator[Row]:
    model, *codes = compare_design(design).methods
    if design.values["geogrid_stiffness"]:
        yield design.values["efficacy"], "-", Message("By the model, below the geogrid: from arching and the geogrid.")
    yield model.efficacy, "-", Message("By the model, from arching alone. The codes are compared with this.")
    (by_code,) = (row for row in codes if row.method == method_of(design.batch).name)
    yield by_code.efficacy, "-", Message("By the code, from arching alone. A geogrid is sized from this.")


def _settlements(design: Design) -> Iterator[Row]:
    values = design.values
    if "opening_settlement" in values:
        text = Message("The settlement: all the consolidation, however long it takes, but no creep.")
        yield values["settlement"], "mm", text
        text = Message("The opening and residual settlements together: to the end of the design life, with any creep.")
        yield values["opening_settlement"] + values["residual_settlement"], "mm", text
