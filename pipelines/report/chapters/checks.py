"""Each target and check with its margin, what was not checked, and the quantities."""

from pilenet.pipelines.answers.design import assessment_tables, bill_table
from pilenet.pipelines.answers.steps import steps_table
from pilenet.pipelines.report.cautions import cautions_of
from pilenet.pipelines.report.origins import origins_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.report.document import Block, Bullets, Chapter
from pilenet.solvers.embankment.quantity_steps import quantity_steps
from pilenet.solvers.messages import Message


def chapter(subject: Subject) -> Chapter:
    design, search = subject.design, subject.search
    tables: list[Block] = [*assessment_tables(design, search.binding if search else ())]
    tables.insert(design.is_solved, Bullets(cautions_of(subject).further, "caution", Message("Further warnings")))
    bill = [] if search and not design.feasible else [bill_table(design)]
    if bill and bill[0].rows and design.study.model.treated_width:
        steps, title = quantity_steps(design.batch), Message("The quantities per m², worked out")
        bill.append(steps_table(steps, origins_of(subject), {}, title))
    return Chapter("checks", Message("Checks and quantities"), [*tables, *bill])
