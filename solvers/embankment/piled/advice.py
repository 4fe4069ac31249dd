"""Warnings about one design of `piled_embankment`, where its data or its answer strain the model."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.checks.layout import may_break_the_arch
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.messages import Listed, Message, Name, Severity
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import pile_section
from pilenet.solvers.status import is_solved
from pilenet.solvers.stiffness import (
    BY_RATIOS,
    LAW_PROPERTIES,
    Stiffness,
    curve_of,
    laws_given,
    void_ratio,
)

_SOLIDS_UNIT_WEIGHT = 26.5  # kN/m³, of mineral grains
# CR is the strain of a tenfold stress. Few soils lose more than this share of their pores to it.
_MOST_PORES_LOST = 2 / 3
_LEAST_SPANS_OF_FILL = 1.5
_MOST_SOIL_STRAIN = 0.25
_SHARES = np.linspace(0, 1, 9)


def advise(design: Batch) -> tuple[str, ...]:
    topics = [_on_laws, _on_ratios, _on_curves, _on_the_wall, _on_the_fill]
    if "status" in design and is_solved(design["status"]).item():
        topics += [_on_the_head, _on_the_soil]
    return tuple(remark for topic in topics for remark in topic(design))


def _layers(numbers: list[int]) -> Message:
    return Message("layer {numbers}" if len(numbers) == 1 else "layers {numbers}", numbers=Listed(map(str, numbers)))


def _on_laws(design: Batch) -> Iterator[str]:
    layers, passed_over = design.layers, dict[tuple[str, tuple[str, ...]], list[int]]()
    for index, (law, *others) in enumerate(laws_given(layers)):
        if BY_RATIOS not in (law, *others):
            others += [name for name in LAW_PROPERTIES[BY_RATIOS] if name in layers and layers[name][index].item() >= 0]
        if others:
            passed_over.setdefault((law, tuple(others)), []).append(index + 1)
    for (law, unused), numbers in passed_over.items():
        text = "In {layers}, settlement follows from {law}, and not from {unused}."
        yield Message(
            text, layers=_layers(numbers), law=Name(law), unused=Listed(map(Name, unused)), severity=Severity.MINOR
        )


def _on_ratios(design: Batch) -> Iterator[str]:
    layers = design.layers
    for index in (index for index, laws in enumerate(laws_given(layers)) if laws[0] == BY_RATIOS):
        ratio = layers[BY_RATIOS][index].item()
        weight = layers.saturated_unit_weight[index].item()
        porosity = (_SOLIDS_UNIT_WEIGHT - weight) / (_SOLIDS_UNIT_WEIGHT - ground.WATER_UNIT_WEIGHT)
        if ratio > _MOST_PORES_LOST * porosity:
            yield Message(
                "Layer {number} has a {key:compression_ratio} of {ratio:g}, which is very high for soil of {weight:g} "
                "kN/m³. If that is Cc, divide it by 1 + e0.",
                number=index + 1,
                ratio=ratio,
                weight=weight,
            )


def _on_curves(design: Batch) -> Iterator[str]:
    layers = design.layers
    for index, at_rest in enumerate(Stiffness(design).stress_at_rest(layers.bases).ravel().tolist()):
        if len(curve := curve_of(layers, index)) and void_ratio(curve, at_rest) <= 0:
            yield Message(
                "Extended to the stress at rest in layer {number} ({stress:.0f} kPa), its {key:compression_curve} "
                "leaves no voids. Give a curve that reaches that stress.",
                number=index + 1,
                stress=at_rest,
            )


def _on_the_wall(design: Batch) -> Iterator[str]:
    if "pile_wall" in design and (wall := design["pile_wall"].item()) > pile_section(design).width.item() / 2:
        yield Message(
            "{key:pile_wall} ({wall:g} m) is more than the pile's radius, so the pile is taken as solid.", wall=wall
        )


def _on_the_fill(design: Batch) -> Iterator[str]:
    if design["fill_friction_angle"].item() < solver.LEAST_FILL_FRICTION_ANGLE:
        text = "The model's arches need a {key:fill_friction_angle} of at least {angle:g}°."
        yield Message(text, angle=solver.LEAST_FILL_FRICTION_ANGLE)
    if (height := design["fill_height"].item()) < _LEAST_SPANS_OF_FILL * (span := PileCell(design).clear_span.item()):
        yield Message(
            "The fill is only {spans:.2f} times as high as the clear span between the caps. Under 1.5, unevenness at "
            "its base can reach the crest: about half of it at 1.0, and a fifth at 1.4.",
            spans=height / span,
            degree=span / height,
        )


def _on_the_head(design: Batch) -> Iterator[str]:
    if may_break_the_arch(design).item():
        yield Message(
            "The soil settles {slip:.0f} mm more than the caps, which is over a tenth of the clear span "
            "({span:.2f} m). The arch may break down, and the model does not follow that.",
            slip=(slip := design["differential_settlement"].item()),
            degree=slip,
            span=PileCell(design).clear_span.item(),
        )


def _on_the_soil(design: Batch) -> Iterator[str]:
    layers, means = design.layers, solver.sublayers(design, _SHARES)
    strains = means.strain.reshape(len(layers), -1).max(axis=1)
    if numbers := (np.flatnonzero(strains > _MOST_SOIL_STRAIN) + 1).tolist():
        text = "The soil's strain reaches {strain:.0%} in {layers}. Past 25%, the model's small-strain laws are rough."
        yield Message(text, strain=(most := float(strains.max())), degree=most, layers=_layers(numbers))
    above = layers.thickness_between(0.0, design["pile_length"])
    below = layers["thickness"] - above
    bases = layers.tops + np.hstack([above * _SHARES[1:], above + below * _SHARES[1:]])
    final = Stiffness(design).stress_at_rest(bases) + means.added_stress.reshape(len(layers), -1)
    for index, stress in enumerate(final.max(axis=1).tolist()):
        if len(curve := curve_of(layers, index)) and stress > curve[-1, 0]:
            yield Message(
                "The stress in layer {number} reaches {stress:.0f} kPa, but its {key:compression_curve} ends at "
                "{last:g} kPa. The curve is extended as a straight line in log p.",
                number=index + 1,
                stress=stress,
                degree=stress / curve[-1, 0],
                last=float(curve[-1, 0]),
            )
