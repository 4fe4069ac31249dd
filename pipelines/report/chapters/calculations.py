"""Each check's steps, with the numbers put in, so that a checker can redo them by hand."""

from pilenet.pipelines.answers.design import case_name
from pilenet.pipelines.answers.steps import steps_table
from pilenet.pipelines.report.origins import origins_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import CheckName, sentences, translatable
from pilenet.results.report.document import Block, Chapter, Paragraph, Subheading
from pilenet.results.tables.table import Cell
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Step
from pilenet.solvers.stability.anchorage import ANCHORAGE, return_length
from pilenet.solvers.stability.edge import LEAST_WRAP_RETURN


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if not (design.evaluator.checks and design.is_solved):
        return None
    blocks: list[Block] = [Paragraph(Message("Angles are in degrees. A utilisation of 1 or less passes."), "note")]
    all_solved = len(design.solved_cases) == len(design.cases)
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
        if check is ANCHORAGE:
            blocks += _longest_return(subject, case)
        reference = Cell(Message("from the {check} check", check=CheckName(check.name)), link=anchor)
        earlier[case] = dict.fromkeys(steps[:-1], reference) | earlier[case]
    return Chapter("calculations", Message("Check calculations"), blocks)


def _longest_return(subject: Subject, shown: str) -> list[Block]:
    """The wrap's return that is to be built, where the case that is `shown` needs a shorter one."""
    cases = subject.design.cases
    case = subject.design.worst_case(return_length)
    if not return_length(cases[case]).item() > return_length(cases[shown]).item():
        return []
    text = Message(
        "The return is longest in another case: {case}. It is rounded up to 0.1 m, and is at least {least:g} m.",
        case=case_name(case),
        least=LEAST_WRAP_RETURN,
    )
    return [Paragraph(text, "note"), steps_table(ANCHORAGE.steps(cases[case]), origins_of(subject), {})]
