"""The model beside each code's method, since they disagree widely."""

from pilenet.pipelines.evaluation.compare import MethodResult, compare_design
from pilenet.pipelines.report.notes import base_case_note
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import sentences
from pilenet.results.report.document import Block, Bullets, Chapter, Paragraph
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.codes.registry import CODE, method_of
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.notation import symbols_of_rules, where


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if not (design.is_solved and CODE in subject.study.model.assessment_inputs):
        return None
    comparison, used = compare_design(design), method_of(design.batch)

    def row(result: MethodResult) -> list[Cell]:
        style = "strong" if result.method == used.name else ""
        note = Message("outside its range: needs {rules}", rules=Listed(result.outside)) if result.outside else ""
        figures = result.efficacy, result.soil_stress, result.geogrid_tension, 100 * result.geogrid_strain
        numbers = (Cell(value, style, 3) for value in (*figures, result.least_fill_height))
        title = Message("pilenet's model") if result is comparison.methods[0] else result.title
        return [Cell(title, style, note=note), *numbers]

    head = [Message("Method"), Name("efficacy"), Message("Soil stress (kPa)"), Message("Geogrid tension (kN/m)")]
    head += [Message("Geogrid strain (%)"), Message("Least fill height (m)")]
    about = Message(
        "The checks follow the method in bold. Values are unfactored; efficacy and soil stress are above the geogrid, "
        "and tension leaves out lateral spreading."
    )
    notes = list(comparison.notes)
    if what := Listed(used.unconfirmed):
        notes.append(Message("In the method used, these were compared with no published source: {what}.", what=what))
    symbols = where(symbols_of_rules(rule for result in comparison.methods for rule in result.outside))
    blocks: list[Block] = [
        Paragraph(sentences(about, base_case_note(design))),
        Table.of(head, map(row, comparison.methods)),
        Bullets([*notes, *filter(None, [symbols])], "note"),
    ]
    return Chapter("codes", Message("The codes' methods compared"), blocks)
