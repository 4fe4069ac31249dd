"""Warnings about the edge of one design, on matters that no check passes or fails."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.checks.geogrid import working_tension_across
from pilenet.solvers.checks.reinforcement import is_reinforced
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.messages import Message, Severity
from pilenet.solvers.model import Batch
from pilenet.solvers.stability import edge, section
from pilenet.solvers.stability.circles import worst

# Bending is said to grow fast past this multiple of su: after Stewart, Jewell and Randolph (1994), unconfirmed.
_BENDING_ONSET = 3.0


def _on_bending(design: Batch) -> Iterator[str]:
    layers, load = design.layers, PileCell(design).stress.item()
    beside = layers.thickness_between(0.0, design["pile_length"]) > ground.ON_BOUNDARY
    least = np.where(beside, layers.filled(ground.UNDRAINED_STRENGTH.name, np.inf), np.inf).min().item()
    if load > _BENDING_ONSET * least:
        text = (
            "Pile bending is not checked, and may govern at the edge: the load ({load:.0f} kPa) is over 3 times the "
            "least undrained strength beside the piles ({strength:g} kPa). Plain concrete piles may crack."
        )
        yield Message(text, load=load, strength=least)


def face_safety_factor(design: Batch) -> float:
    """The factor of safety of slips in the fill alone: n·tan φ without cohesion, and else by Bishop's circles."""
    if not design[section.FILL_COHESION.name].item():
        return float(design["side_slope"].item() * np.tan(np.radians(design["fill_friction_angle"].item())))
    # The fill stands on a sliver of itself, with no piles and no geogrid.
    fill, bands = section.outline(design), section.bands(design)[:, [0, 0]]
    fill["least_depth"] = bands["base"][:, 1] = 1e-4
    unsupported = section.Support(*np.zeros((len(section.Support._fields), 1)))
    return float(worst(fill, bands, unsupported, to_root=True)["ratio"].item())


def _on_the_face(design: Batch) -> Iterator[str]:
    if (factor := face_safety_factor(design)) < (required := design[section.SLOPE_FACTOR.name].item()):
        text = (
            "The fill's face alone has a factor of safety of {factor:.2f}, under the {required:g} required. The slope "
            "check leaves out such shallow slips: flatten the face, or reinforce it."
        )
        yield Message(text, factor=factor, required=required)


def _on_the_wrap(design: Batch) -> Iterator[str]:
    if not is_reinforced(design).item() or design.chosen(edge.WRAPPED, "true").item():
        return
    bond, tension = edge.bond(design, edge.edge_distance(design)).item(), working_tension_across(design).item()
    if bond < tension < np.inf:
        text = (
            "Beyond the outer piles the fill anchors only {bond:.0f} kN/m of the geogrid's {tension:.0f} kN/m. "
            "Wrap it back at the edges; {key:geogrid_wrapped = true} counts and prices that."
        )
        yield Message(text, bond=bond, tension=tension)


def _on_width(design: Batch) -> Iterator[str]:
    is_wrapped = design.chosen(edge.WRAPPED, "true").item() and is_reinforced(design).item()
    if np.isinf(design["crest_width"].item()) and (is_wrapped or edge.EDGE_DISTANCE.name in design):
        yield Message(
            "Without {key:crest_width}, neither {key:edge_distance} nor the geogrid's wrap changes the cost.",
            severity=Severity.MINOR,
        )


ADVISERS = (_on_bending, _on_the_face, _on_the_wrap, _on_width)
