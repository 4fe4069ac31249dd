"""The section that sets the model beside each code's method, since they disagree widely."""

from pilenet.pipelines.evaluation.compare import MethodResult, compare
from pilenet.pipelines.report.answer import base_case_note
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.report.wording import numeric
from pilenet.results.language.language import Language
from pilenet.results.report.document import Block, Bullets, Cell, Paragraph, Section, Table
from pilenet.solvers.codes.registry import CODE, method_of


def codes(subject: Subject, say: Language) -> Section | None:
    design = subject.design
    if not (design.is_solved and CODE in subject.study.model.assessment_inputs):
        return None
    comparison, used = compare(design), method_of(design.batch)

    def row(result: MethodResult) -> list[str | Cell]:
        style = "strong" if result.method == used.name else ""
        rules = say.join([say.sentence(rule) for rule in result.outside])
        note = say("outside its range: needs {rules}", rules=rules) if rules else ""
        figures = result.efficacy, result.soil_stress, result.geogrid_tension, 100 * result.geogrid_strain
        title = say.sentence(result.title)
        return [Cell(title, style, note), *(numeric(value, 3, style) for value in (*figures, result.least_fill_height))]

    head = [say("Method"), say.name("efficacy"), say("Soil stress (kPa)"), say("Geogrid tension (kN/m)")]
    head += [say("Geogrid strain (%)"), say("Least fill height (m)")]
    about = say(
        "The checks follow the method in bold. Values are unfactored; efficacy and soil stress are above the geogrid, "
        "and tension leaves out lateral spreading."
    )
    notes = [say.sentence(note) for note in comparison.notes]
    if unconfirmed := say.join([say.sentence(what) for what in used.unconfirmed]):
        notes.append(say("In the method used, these were compared with no published source: {what}.", what=unconfirmed))
    blocks: list[Block] = [
        Paragraph(about + base_case_note(subject, say)),
        Table(head, [row(result) for result in comparison.methods]),
        Bullets(notes, "note"),
    ]
    return Section("codes", say("The codes' methods compared"), blocks)
