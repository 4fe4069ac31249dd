"""Each check's steps, with the numbers put in, so that a checker can redo them by hand."""

from pilenet.pipelines.answers.design import case_name
from pilenet.pipelines.answers.steps import steps_table
from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.report.origins import origins_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import CheckName, sentences, translatable
from pilenet.results.report.document import Block, Chapter, Paragraph, Subheading
from pilenet.results.tables.table import Cell
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Step
from pilenet.solvers.status import is_solved


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if not (design.evaluator.checks and design.is_solved):
        return None
    blocks: list[Block] = [Paragraph(Message("Angles are in degrees. A utilisation of 1 or less passes."), "note")]
    all_solved = all(is_solved(batch[STATUS.name])[0] for batch in design.cases.values())
    earlier: dict[str, dict[Step, Cell]] = {case: {} for case in design.cases}
    for check in design.evaluator.checks:
        (case, steps), anchor = design.steps(check), f"check-{check.name}"
        governing = Message(
            "Governing case: {case}." if all_solved else "Governing case, of those solved: {case}.",
            case=case_name(case),
        )
        about = sentences(
            Message("{title}.", title=translatable(check.title)), governing if subject.study.envelope else ""
        )
        blocks += [
            Subheading(CheckName(check.name), anchor),
            Paragraph(about, "note"),
            steps_table(steps, origins_of(subject), earlier[case]),
        ]
        reference = Cell(Message("from the {check} check", check=CheckName(check.name)), link=anchor)
        earlier[case] = dict.fromkeys(steps[:-1], reference) | earlier[case]
    return Chapter("calculations", Message("Check calculations"), blocks)
