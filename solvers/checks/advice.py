"""Warnings about one piled embankment, on matters that no check passes or fails."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks import capacity, geogrid, reinforcement
from pilenet.solvers.checks.basis import BASIS, NO_BASIS
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.registry import method_of
from pilenet.solvers.messages import Listed, Message, Severity
from pilenet.solvers.model import Batch
from pilenet.solvers.single_pile.effective_length import effective_length
from pilenet.solvers.stiffness import Stiffness

_STIFFEST_SOIL_CEMENT = 3000.0  # MPa: a tenth of concrete


def _on_length(design: Batch) -> Iterator[str]:
    layers, length = design.layers, design["pile_length"].item()
    beside = layers.thickness_between(0.0, length)
    modulus = np.average(Stiffness(design).secant_modulus(), weights=beside)
    poisson = np.average(layers["poisson"], weights=beside)
    useful = effective_length(design["pile_diameter"], design["pile_modulus"] / modulus, float(poisson)).item()
    if length > useful:
        yield Message(
            "The pile is {length:g} m long, but so flexible that its effective length is about {useful:.1f} m: "
            "the rest carries little load. That estimate is for a rigid foundation.",
            length=length,
            useful=useful,
            severity=Severity.ECONOMY,
        )


def _on_the_code(design: Batch) -> Iterator[str]:
    if design.chosen(BASIS, NO_BASIS).item() or design.chosen(geogrid.GEOGRID_LOAD, "shared").item():
        return  # the code's arching is not used
    method = method_of(design)
    if design["geogrid_stiffness"].item() > 0:
        if rules := Listed((limit.rule for limit in method.broken_limits(PileCell(design))), " and "):
            text = "Arching {method} is outside its range here: it needs {rules}."
            yield Message(text, method=method.title, rules=rules)
    elif design.chosen(BASIS, "piles_carry_all").item():
        yield Message(
            "There is no geogrid, so nothing carries the fill between the caps if the soil gives way. The geogrid "
            'checks do not pass such a design. Where the piles only reduce settlement, put {key:basis = "shared"} '
            "under {key:[checks]}."
        )
    if method.square_grids_only and piles.is_triangular(design.values).item():
        text = "Arching {method} is for square grids: this triangular one is checked as the square of equal area."
        yield Message(text, method=method.title, severity=Severity.MINOR)


def _on_reinforcement(design: Batch) -> Iterator[str]:
    if reinforcement.TRANSVERSE_STRENGTH.name in design and reinforcement.TRANSVERSE_STIFFNESS.name not in design:
        yield Message(
            "{key:transverse_geogrid_strength} is given without {key:transverse_geogrid_stiffness}, so no sheet is "
            "laid across."
        )


def _on_columns(design: Batch) -> Iterator[str]:
    if not design.chosen(BASIS, "soil_cement").item():
        return
    if (modulus := design["pile_modulus"].item()) > _STIFFEST_SOIL_CEMENT:
        text = (
            "{key:pile_modulus} is {modulus:g} MPa, too stiff for soil-cement, so the settlement may be far too low. "
            "Give the columns' own modulus, which is often about 100 times their strength."
        )
        yield Message(text, modulus=modulus)


def _on_resistance(design: Batch) -> Iterator[str]:
    is_unbounded = design.chosen(capacity.DRAG_AS_LOAD, "true").item() and capacity.DRAG_DEPTH.name not in design
    if is_unbounded and not capacity.is_end_bearing(design):
        yield Message(
            "With {key:drag_as_load}, give {key:drag_depth} too. Without it the drag grows until it uses up the "
            "resistance, and only a pile whose tip alone carries the load and the whole shaft's drag can pass."
        )


ADVISERS = (_on_length, _on_the_code, _on_reinforcement, _on_columns, _on_resistance)
