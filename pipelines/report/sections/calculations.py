"""Each check's steps, with the numbers put in, so that a checker can redo them by hand."""

import numpy as np

from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.report.notes import case_name
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import CheckName, digits_against, fixed, number, sentences, with_unit
from pilenet.results.report.document import Block, Heading, Paragraph, Section
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Step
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
    return Section("calculations", Message("Check calculations"), blocks)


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
