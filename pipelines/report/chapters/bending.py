"""The whole cross-section by finite elements: both methods' settlements, and the moment in each row of piles."""

from pilenet.pipelines.answers.cross_section import CrossSection
from pilenet.pipelines.answers.design import case_name
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import number, sentences
from pilenet.results.report.document import Block, Chapter, Paragraph
from pilenet.solvers.checks.common import STRUCTURAL_LOAD_FACTOR
from pilenet.solvers.cross_section.analysis import lacks
from pilenet.solvers.cross_section.bending import PILE_BENDING
from pilenet.solvers.cross_section.remembered import analysed
from pilenet.solvers.messages import Message
from pilenet.solvers.status import Status
from pilenet.studies.envelope import BASE_CASE


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if PILE_BENDING not in subject.study.model.checks or not design.is_solved or lacks(design.batch):
        return None
    results = {name: analysed(batch) for name, batch in design.solved_cases.items()}
    if any(result.status != Status.OK for result in results.values()):
        return None  # A warning says so.
    worst = max(results, key=lambda name: results[name].pile_moment)
    moment, factor = results[worst].pile_moment, design.cases[worst][STRUCTURAL_LOAD_FACTOR.name].item()
    verdict = sentences(
        Message(
            "The greatest moment in a pile is {moment} kN·m, or {factored} kN·m with the load factor of {factor:g}.",
            moment=number(moment, 3),
            factored=number(factor * moment, 3),
            factor=factor,
        ),
        Message("Governing case: {case}.", case=case_name(worst)) if subject.study.envelope else "",
        Message("The figure and tables are of the base case.") if worst != BASE_CASE else "",
        Message("It does not cover the joint between pile and cap."),
    )
    section = CrossSection(design, results[BASE_CASE])
    blocks: list[Block] = [Paragraph(verdict), section.picture(), section.movements_table(), section.rows_table()]
    return Chapter("bending", Message("The whole section, and the piles' bending"), blocks)
