"""Where the settlement arises, and the balance of forces that it rests on, so that a checker can redo it by hand."""

from pilenet.pipelines.answers.by_layer import settlement_tables
from pilenet.pipelines.report.origins import origins_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.report.document import Chapter
from pilenet.solvers.messages import Message


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if not (design.study.model.by_layer and design.is_solved):
        return None
    return Chapter("by-layer", Message("Settlement by layer"), [*settlement_tables(design, origins_of(subject))])
