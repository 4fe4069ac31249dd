"""Each target and check with its margin, what was not checked, and the quantities."""

from pilenet.pipelines.answers.design import assessment_tables, bill_table
from pilenet.pipelines.report.cautions import cautions_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.report.document import Block, Bullets, Chapter
from pilenet.solvers.messages import Message


def chapter(subject: Subject) -> Chapter:
    design, search = subject.design, subject.search
    tables: list[Block] = [*assessment_tables(design, search.binding if search else ())]
    tables.insert(design.is_solved, Bullets(cautions_of(subject).further, "caution", Message("Further warnings")))
    bill = [] if search and not design.feasible else [bill_table(design)]
    return Chapter("checks", Message("Checks and quantities"), [*tables, *bill])
