"""The embankment's edge: the cross-section with its worst circle, and slices that a checker can sum to its F."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pilenet.pipelines.answers.design import case_name
from pilenet.pipelines.answers.steps import steps_table
from pilenet.pipelines.report.origins import origins_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.figures.cross_section import Arc, CrossSection, draw_cross_section
from pilenet.results.figures.ground import DrawnLayer
from pilenet.results.language.text import number, sentences, to_decimals
from pilenet.results.report.document import Block, Chapter, Paragraph, Picture, Subheading
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers import ground
from pilenet.solvers.checks.reinforcement import is_reinforced
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch
from pilenet.solvers.notation import where
from pilenet.solvers.stability import edge, slope
from pilenet.solvers.stability.circles import fill_height_at
from pilenet.solvers.stability.slices import Slices
from pilenet.solvers.stability.slope import SLOPE, Slip
from pilenet.solvers.stability.support_steps import pile_steps
from pilenet.studies.envelope import BASE_CASE

# The fewest of these that sum to within the tolerance of F are listed.
_SLICE_COUNTS, _TOLERANCE = (16, 24, 40, 64), 0.002


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if SLOPE not in subject.study.model.checks or not design.is_solved:
        return None
    is_checked = SLOPE in design.evaluator.checks
    case = design.worst_case(SLOPE.utilisation) if is_checked else BASE_CASE
    batch = design.cases[case]
    slip = Slip.of(batch, to_root=True) if is_checked else None
    blocks: list[Block] = []
    arc, caption = None, Message("The cross-section, to scale.")
    if slip and math.isfinite(slip.ratio):
        slices = _fewest_slices(slip, slip.ratio)
        centre_x, centre_y, radius = (slip.geometry[each] for each in (slope.CENTRE_X, slope.CENTRE_Y, slope.RADIUS))
        edges = slip.geometry[slope.EXIT] + np.cumsum([0, *slices.width])
        arc = Arc(centre_x, centre_y, radius, edges, slip.ratio)
        caption = Message("The cross-section, to scale, with the worst slip circle and its slices.")
        verdict, blocks = _verdict(slip), [*_method(subject, batch), *_least_factor(slip, slices)]
        blocks += _utilisation(Slip.of(batch, to_root=False))
    elif is_checked:
        verdict = Paragraph(Message("No slip circle was found; the warnings say why."), "caution")
    else:
        why = design.not_checked[SLOPE.name]
        verdict = Paragraph(Message("The slope was not checked against a circular slip: {why}.", why=why), "caution")
    governing = (
        Message("Governing case: {case}.", case=case_name(case)) if is_checked and subject.study.envelope else ""
    )
    has_su = ground.UNDRAINED_STRENGTH.name in batch.layers
    drawn = ["H", *["q"] * bool(PileCell(batch).surcharge.item()), "L", "bp" if "pile_width" in batch else "d", "s"]
    drawn += [*["F"] * bool(arc), *["su"] * has_su, "c", "φs"]
    draw = partial(draw_cross_section, _cross_section(subject, case, batch, arc))
    picture = Picture("cross_section", draw, sentences(caption, where(drawn), governing))
    return Chapter("stability", Message("Stability of the edge"), [verdict, picture, *blocks])


def _verdict(slip: Slip) -> Paragraph:
    text = Message(
        "The least factor of safety against a circular slip is {found:.3f}, and {required:g} is required. "
        "It is by Bishop's simplified method, at the end of filling, and assumes that the piles stay whole.",
        found=slip.ratio,
        required=(required := slip.fill["factor"].item()),
    )
    return Paragraph(text, "" if slip.ratio >= required else "bad")


def _sums(slip: Slip, slices: Slices, factor: float) -> tuple[float, float]:
    """The soil's resistance, and what drives: moments over the radius [kN/m]."""
    carried = slices.carried(slip.support)
    return slices.resisting(factor, carried).sum(), slices.driving(carried).sum()


def _fewest_slices(slip: Slip, factor: float) -> Slices:
    for count in _SLICE_COUNTS:
        soil, driving = _sums(slip, slices := slip.slices(count), factor)
        if abs((soil + slip.geogrid_moment) / driving / slip.ratio - 1) < _TOLERANCE:
            break
    return slices


def _method(subject: Subject, batch: Batch) -> Iterator[Block]:
    yield Subheading(Message("How the slices are summed"))
    symbols = Message(
        "x runs inwards from the toe and z down from the ground, to the middle of a slice's base; b is its width. "
        "There, α is the base's inclination, W the total vertical stress, P the part that piles carry past the arc, "
        "u the pore pressure, and c and φs the strength. "
        "mα = cos α + sin α·tan φs/F, and at least 0.2 where φs > 0. "
        "Resisting = (c + max(0, W − P − u)·tan φs)·b/mα. Driving = (W − P)·b·sin α."
    )
    yield Paragraph(symbols)
    piles = Message(
        "P = min(E·p, max(0, Rs + Rb − Rz)/(Fp·A)). Here p is the weight of the fill over the slice, with q under the "
        "crest, and Rz is a pile's ultimate shaft friction down to z. P is 0 unless α > 0, 0 < z < L, and the slice "
        "is more than xp inside each toe."
    )
    yield Paragraph(piles)
    yield steps_table(pile_steps(batch), origins_of(subject), {})


def _least_factor(slip: Slip, slices: Slices) -> Iterator[Block]:
    yield Subheading(Message("Slices of the circle with the least factor of safety"), "slices")
    yield from _circle(slip, slices, slip.ratio)
    soil, driving = _sums(slip, slices, slip.ratio)
    yield Paragraph(
        Message(
            "F = (Σ resisting + Tg·yc/R)/Σ driving = ({soil:.2f} + {geogrid:.2f})/{driving:.2f} = {factor:.3f}, where "
            "the geogrid pulls with Tg = {tension:.1f} kN/m. Integrating along the arc gives {exact:.3f}.",
            soil=soil,
            geogrid=slip.geogrid_moment,
            driving=driving,
            factor=(soil + slip.geogrid_moment) / driving,
            tension=slip.tension,
            exact=slip.ratio,
        )
    )


def _utilisation(slip: Slip) -> Iterator[Block]:
    required = slip.fill["factor"].item()
    yield Subheading(Message("Slices of the circle that gives the check's utilisation"), "slices-of-the-check")
    text = Message(
        "The check puts the required factor, {required:g}, for F in mα, and searches again. So its utilisation is not "
        "quite the required factor over F, but both pass the same designs.",
        required=required,
    )
    yield Paragraph(text)
    yield from _circle(slip, slices := _fewest_slices(slip, required), required)
    soil, driving = _sums(slip, slices, required)
    yield Paragraph(
        Message(
            "Utilisation = {required:g} × Σ driving/(Σ resisting + Tg·yc/R) = {required:g} × {driving:.2f}/({soil:.2f} "
            "+ {geogrid:.2f}) = {found:.3f}, with Tg = {tension:.1f} kN/m. Integrating along the arc gives the check's "
            "Sr = {resisting:.2f} kN/m and Sd = {driven:.2f} kN/m, and so {exact:.3f}.",
            required=required,
            soil=soil,
            geogrid=slip.geogrid_moment,
            driving=driving,
            found=required * driving / (soil + slip.geogrid_moment),
            tension=slip.tension,
            resisting=slip.integrals[0],
            driven=slip.integrals[1],
            exact=required / slip.ratio,
        )
    )


def _circle(slip: Slip, slices: Slices, factor: float) -> Iterator[Block]:
    """Where a circle lies, and its slices, with `factor` for F in mα."""
    lengths: dict[str, Any] = {
        field: number(round(value, 2), 6)
        for field, value in zip(("exit", "entry", "depth", "x", "y", "radius"), slip.geometry.values(), strict=True)
    }
    circle = Message(
        "The circle leaves the ground at x = {exit} m, enters the fill at x = {entry} m and reaches {depth} m into "
        "the ground. Its centre is at x = {x} m, yc = {y} m above the ground, and its radius R = {radius} m.",
        **lengths,
    )
    depth = min(slip.fill["crack"].item(), fill_height_at(slip.fill, slip.circle.entry).item())
    crack = Message("In the fill it ends at the foot of a dry tension crack, {depth:.2f} m deep.", depth=depth)
    yield Paragraph(sentences(circle, crack if depth else ""))
    carried, (soil, driving) = slices.carried(slip.support), _sums(slip, slices, factor)
    has_piles = (slices.piled_load > 0) & (slices.depth < slip.support.length)
    columns = {
        "x (m)": (slices.x, 2),
        "z (m)": (slices.depth, 2),
        "b (m)": (slices.width, 3),
        "α (°)": (np.degrees(slices.angle), 2),
        "W (kPa)": (slices.weight, 1),
        "p (kPa)": (np.where(has_piles, slices.piled_load, np.nan), 1),
        "Rz (kN)": (np.where(has_piles, slip.perimeter * slices.shaft, np.nan), 1),
        "P (kPa)": (carried, 1),
        "u (kPa)": (slices.pore, 1),
        "c (kPa)": (slices.cohesion, 1),
        "φs (°)": (np.degrees(np.arctan(slices.friction)), 1),
        "mα": (slices.m_alpha(factor), 3),
        Message("Resisting (kN/m)"): (slices.resisting(factor, carried), 2),
        Message("Driving (kN/m)"): (slices.driving(carried), 2),
    }
    rows: list[list[Cell | str]] = [
        [Cell(str(row + 1), "number"), *(_decimal(column[row], places) for column, places in columns.values())]
        for row in range(len(carried))
    ]
    rows.append(
        [Cell("Σ", "number strong"), *[""] * (len(columns) - 2), *(_decimal(s, 2, "strong") for s in (soil, driving))]
    )
    yield Table.of(["", *columns], rows, style="long slices")


def _decimal(value: float, places: int, style: str = "") -> Cell:
    return Cell("" if math.isnan(value) else to_decimals(value, places), f"number {style}".strip())


def _cross_section(subject: Subject, case: str, batch: Batch, arc: Arc | None) -> CrossSection:
    site, layers = subject.design.site_of(case), batch.layers
    assert site
    strengths = layers.filled(ground.UNDRAINED_STRENGTH.name, np.nan)[:, 0]
    gradients = layers.filled(ground.STRENGTH_GRADIENT.name, 0.0)[:, 0]
    drawn = []
    for index, name in enumerate(site.labels):
        su, rise = strengths[index], gradients[index]
        if math.isnan(su):
            strength = f"c {number(layers['cohesion'][index, 0])} kPa, φs {number(layers['friction_angle'][index, 0])}°"
        else:
            strength = f"su {number(su)} kPa" + (f" + {number(rise)} kPa/m" if rise else "")
        drawn.append(DrawnLayer(name, float(layers.bases[index, 0]), strength))
    values = {name: column.item() for name, column in batch.values.items() if column.size == 1}
    return CrossSection(
        height=values["fill_height"],
        slope=values["side_slope"],
        crest=values["crest_width"],
        surcharge=PileCell(batch).surcharge.item(),
        water_depth=values["water_depth"],
        layers=drawn,
        pile_length=values["pile_length"],
        pile_width=values.get("pile_width", values["pile_diameter"]),
        is_square="pile_width" in values,
        spacing=values["spacing"],
        cap=values.get("cap_width", values["cap_diameter"]) * (values["cap_ratio"] < 1),
        edge_distance=values[edge.EDGE_DISTANCE.name],
        has_geogrid=is_reinforced(batch).item(),
        is_wrapped=batch.chosen(edge.WRAPPED, "true").item(),
        arc=arc,
    )
