"""What to build, as a drawing's notes would give it."""

from collections.abc import Collection, Iterator

from pilenet.pipelines.answers.needed import ROW_MOMENTS, Needs, at_least, needs_of
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.summary import value_of
from pilenet.results.language.text import amount
from pilenet.solvers.cross_section import bending
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.stability.anchorage import longest_return

# The inputs of each part, with their phrases.
_PILES = {
    "pile_diameter": "{value} in diameter",
    "pile_width": "{value} square",
    "pile_wall": "{value} wall",
    "pile_length": "{value} long",
    "pile_strength": "design strength {value}",
    "pile_moment_capacity": "design bending resistance {value}",
}
_ROWS = dict(
    zip(
        ROW_MOMENTS, ("outer row {value}", "second row {value}", "third row {value}", "further in {value}"), strict=True
    )
)
_GRID = {
    "pattern": "{value}",
    "spacing": "at {value} centres",
    "replacement_ratio": "replacement ratio {value}",
    "edge_distance": "outer caps {value} from the toe",
}
_CAPS = {
    "cap_width": "{value} square",
    "cap_diameter": "{value} in diameter",
    "cap_thickness": "{value} thick",
    "cap_strength": "concrete design strength {value}",
    "cap_tensile_strength": "design tensile strength {value}",
    "cap_steel_area": "top steel {value} each way",
}
_GEOGRID = {
    "geogrid": "{value}",
    "geogrid_layers": "{value} layers (each as follows)",
    "geogrid_stiffness": "long-term stiffness {value}",
    "geogrid_strength": "short-term strength {value}",
}
_SHEET_ACROSS = {f"transverse_{name}": phrase for name, phrase in _GEOGRID.items()}
PHRASES = _PILES | _ROWS | _GRID | _CAPS | _GEOGRID | _SHEET_ACROSS
MOMENTS = Message("Moments to resist")


def specification(
    design: Design, chosen: Collection[str], needs: Needs | None = None, wrap: float | None = None
) -> list[tuple[str, str]]:
    """A heading and a description for each part. Any `chosen` input that is in none of them has a line of its own.

    `needs` are the strengths needed, and `wrap` the wrap's return [m], where the design must serve other sections too.
    """
    values, drawing = design.values, design.study.model.drawing
    needs = needs_of(design) if needs is None else needs
    parts = [(Message("Piles"), _piles(design, needs)), (MOMENTS, _moments(design, needs))]
    parts.append((Message("Grid"), _phrases(design, needs, _GRID)))
    described = {*PHRASES, "cap_ratio", "fill_height", "surcharge", "traffic"}
    if "cap_ratio" in values:
        parts += [(Message("Caps"), _caps(design, needs)), *_reinforcement(design, needs, wrap)]
        described |= {"geogrid_wrapped", "geogrid_biaxial"}
    others = dict.fromkeys([*(drawing.dimensions if drawing else ()), *chosen])
    lines = [(heading, Listed(phrases)) for heading, phrases in parts if phrases]
    return [*lines, *((Name(name), value_of(design, name)) for name in others if name in values.keys() - described)]


def _phrases(design: Design, needs: Needs, phrases: dict[str, str], without: Collection[str] = ()) -> list[str]:
    return [
        Message(phrase, value=at_least(design, name, needs[name]) if name in needs else value_of(design, name))
        for name, phrase in phrases.items()
        if (name in needs or name in design.input_names) and name not in without
    ]


def _piles(design: Design, needs: Needs) -> list[str]:
    lacks_strength = "pile_strength" in design.study.names.declared.keys() - {*design.values, *needs}
    phrases = _phrases(design, needs, _PILES, ["pile_diameter"] * ("pile_width" in design.values))
    if bending.BY_DIAMETER.name in design.batch and bending.CAPACITY.name not in design.batch:
        value = amount(bending.CAPACITY, bending.capacity(design.batch).item())
        phrases.append(Message(_PILES[bending.CAPACITY.name], value=value))
    return [*phrases, *[Message("strength not given")] * lacks_strength]


def _moments(design: Design, needs: Needs) -> list[str]:
    phrases = _phrases(design, needs, _ROWS)
    return [*phrases, Message("factored, for one pile")] if phrases else []


def _caps(design: Design, needs: Needs) -> list[str]:
    values = design.values
    if values["cap_ratio"] >= 1:
        return [Message("none")]
    # A square cap is solved as the circle of equal area, which nobody should build.
    without = ["cap_diameter"] if "cap_width" in values else []
    lacking = [] if "cap_thickness" in {*values, *needs} else [Message("thickness not given")]
    is_default = "cap_strength" in design.study.provenance.defaults and "cap_strength" not in design.inputs
    if is_default and "cap_bending" in design.not_checked and "cap_steel_area" not in needs:
        without.append("cap_strength")
        lacking += [] if "cap_tensile_strength" in {*values, *needs} else [Message("concrete strength not given")]
    return [*_phrases(design, needs, _CAPS, without), *lacking]


def _reinforcement(design: Design, needs: Needs, wrap: float | None) -> Iterator[tuple[Message, list[str]]]:
    values = design.values
    wrapped = [Message("wrapped back at the edges")] * bool(values.get("geogrid_wrapped"))
    if length := wrap or longest_return(design.cases.values()):
        wrapped.append(Message("with a return of {length:.1f} m", length=length))
    is_biaxial = values["geogrid_biaxial"]
    roll = Message("biaxial (as stiff and strong both ways)") if is_biaxial else Message("laid along the road")
    one_layer = ["geogrid_layers"] * (values.get("geogrid_layers") == 1)
    geogrid = [*_phrases(design, needs, _GEOGRID, one_layer), roll, *wrapped * is_biaxial]
    yield Message("Geogrid"), geogrid if values["geogrid_stiffness"] else [Message("none")]
    if values.get("transverse_geogrid_stiffness"):
        yield Message("Sheet across"), _phrases(design, needs, _SHEET_ACROSS) + wrapped
