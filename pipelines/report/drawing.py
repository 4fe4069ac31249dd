"""The design in section, with its caption."""

import math
from collections.abc import Iterator
from functools import partial

from pilenet.pipelines.report.notes import base_case_note, modulus_note
from pilenet.pipelines.report.subject import Subject
from pilenet.results.figures.section import Stratum, draw_section, has_section
from pilenet.results.language.text import sentences
from pilenet.results.report.document import Picture
from pilenet.solvers.messages import Message
from pilenet.solvers.notation import where
from pilenet.solvers.stiffness import BY_MODULUS, laws_given


def section_through(subject: Subject) -> Iterator[Picture]:
    drawing = subject.study.model.drawing
    if not (drawing and has_section(subject.design.values, drawing)):
        return
    design, site, strata = subject.design, subject.study.site, []
    for index, layer in enumerate(site.layers if site else ()):
        ground = design.batch.layers
        name = " ".join(str(layer[key]) for key in ("id", "name") if key in layer)
        modulus = float(ground[BY_MODULUS][index, 0]) if laws_given(ground)[index][:1] == [BY_MODULUS] else math.nan
        strata.append(Stratum(name, float(ground.bases[index, 0]), modulus))
    values = design.values
    drawn = {
        "H": "fill_height" in values,
        "L": drawing.length == "pile_length",
        "d": True,
        "s": "spacing" in values,
        "a" if "cap_width" in values else "D": values.get("cap_ratio", 1) < 1,
        "Es": any(math.isfinite(stratum.modulus) for stratum in strata),
    }
    caption = sentences(
        Message("{role}, in section. Widths and depths are to different scales.", role=subject.role),
        where(symbol for symbol, is_drawn in drawn.items() if is_drawn),
        modulus_note(design) if strata else "",
        base_case_note(design),
    )
    yield Picture(
        "section", partial(draw_section, values, drawing, design.quantities.get(drawing.load), strata), caption
    )
