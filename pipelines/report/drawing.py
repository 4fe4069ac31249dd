"""The design in section, with its caption."""

from collections.abc import Iterator
from functools import partial

from pilenet.pipelines.report.notes import base_case_note, modulus_note
from pilenet.pipelines.report.subject import Subject
from pilenet.results.figures.ground import DrawnLayer
from pilenet.results.figures.section import draw_section, has_section
from pilenet.results.language.text import number, sentences
from pilenet.results.report.document import Picture
from pilenet.solvers.messages import Message
from pilenet.solvers.notation import where
from pilenet.solvers.stiffness import BY_MODULUS, laws_given


def section_through(subject: Subject) -> Iterator[Picture]:
    drawing = subject.study.model.drawing
    if not (drawing and has_section(subject.design.values, drawing)):
        return
    design, site, layers, has_modulus = subject.design, subject.study.site, [], False
    if site:
        ground = design.batch.layers
        for index, (name, laws) in enumerate(zip(site.labels, laws_given(ground), strict=True)):
            top, base = float(ground.tops[index, 0]), float(ground.bases[index, 0])
            properties = f"{number(top, 5)}–{number(base, 5)} m"
            if laws[:1] == [BY_MODULUS]:
                properties, has_modulus = f"{properties}, Es {number(ground[BY_MODULUS][index, 0])} MPa", True
            layers.append(DrawnLayer(name, base, properties))
    values = design.values
    drawn = {
        "H": "fill_height" in values,
        "L": drawing.length == "pile_length",
        "bp" if "pile_width" in values else "d": True,
        "s": "spacing" in values,
        "a" if "cap_width" in values else "D": values.get("cap_ratio", 1) < 1,
        "Es": has_modulus,
    }
    caption = sentences(
        Message("{role}, in section. Widths and depths are to different scales.", role=subject.role),
        where(symbol for symbol, is_drawn in drawn.items() if is_drawn),
        modulus_note(design) if layers else "",
        base_case_note(design),
    )
    yield Picture(
        "section", partial(draw_section, values, drawing, design.quantities.get(drawing.load), layers), caption
    )
