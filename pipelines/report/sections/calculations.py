"""Each check's steps, with the numbers put in, so that a checker can redo them by hand."""

import math

import numpy as np

from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.report.notes import case_name
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import CheckName, digits_against, fixed, number, sentences, with_unit
from pilenet.results.report.document import Block, Heading, Paragraph, Section
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers import piles
from pilenet.solvers.checks import capacity
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Step
from pilenet.solvers.status import is_solved


def section(subject: Subject) -> Section | None:
    design = subject.design
    if not (design.evaluator.checks and design.is_solved):
        return None
    blocks: list[Block] = [Paragraph(Message("Angles are in degrees. A utilisation of 1 or less passes."), "note")]
    all_solved = all(is_solved(batch[STATUS.name])[0] for batch in design.cases.values())
    head = [Message("Symbol"), Message("Formula or origin"), Message("With numbers"), Message("Value")]
    for check in design.evaluator.checks:
        case, steps = design.steps(check)
        governing = Message(
            "Governing case: {case}." if all_solved else "Governing case, of those solved: {case}.",
            case=case_name(case),
        )
        about = sentences(Message("{title}.", title=fixed(check.title)), governing if subject.study.envelope else "")
        blocks += [
            Heading(CheckName(check.name), f"check-{check.name}"),
            Paragraph(about, "note"),
            Table.of(head, [_row(step, step is steps[-1]) for step in steps], style="steps"),
        ]
        if check is capacity.PILE_CAPACITY:
            blocks += _two_neutral_planes(design.cases[case])
    return Section("calculations", Message("Check calculations"), blocks)


def _two_neutral_planes(batch: Batch) -> list[Block]:
    """Why the check's neutral plane is not the model's."""
    depth = capacity.neutral_plane(batch)
    if math.isnan(depth):
        return []
    depths = Message(
        "This check's neutral plane is at {depth} m, and the model's at {modelled} m.",
        depth=number(depth),
        modelled=number(batch[piles.NEUTRAL_DEPTH.name].item()),
    )
    if capacity.DRAG_DEPTH.name not in batch:
        reason = Message(
            "The check takes the pile at failure, with its shaft and tip fully mobilised under the load Q."
        )
    elif depth:
        reason = Message("The check's is where drag_depth puts it.")
    else:
        reason = Message(
            "The check counts the whole shaft: a pile that fails sinks past the soil, which ends the drag."
        )
    in_service = Message(
        "The model's is where the axial force is greatest in service, when the pile carries only its share of the "
        "permanent load, and shaft and tip resist only as far as they slip."
    )
    return [Paragraph(sentences(depths, reason, in_service), "note")]


def _row(step: Step, is_last: bool) -> list[str | Cell]:
    origin = Cell(step.formula, "quiet" if isinstance(step.formula, Name | Message) else "", note=step.note)
    is_stated = step.numbers.strip("()") == f"{step.value:.5g}"
    numbers = "" if is_stated else step.numbers.replace("·", " × ")
    if not is_last:
        return [step.symbol, origin, numbers, Cell(with_unit(number(step.value, 5), step.unit), "number")]
    # As stored and judged, so that the steps and the table of margins agree at a utilisation of 1.
    judged = float(np.float32(step.value))
    value = Cell(judged, "good" if judged <= 1 else "bad", max(5, digits_against(judged, 1)))
    return [Cell(Message("utilisation"), "strong"), origin, numbers, value]
