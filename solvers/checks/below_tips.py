"""Checks on the ground below the tips: no weak layer close by, and enough of it logged."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import NO_OR_YES, round_off, setting, write_pile_size
from pilenet.solvers.codes.cell import PileCell, has_traffic
from pilenet.solvers.codes.influence import influence
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.quantities import Array, Quantity, kernel_arguments
from pilenet.solvers.stiffness import Stiffness

RIGID_BASE = Quantity(
    "rigid_base", "", "the last layer rests on ground that cannot settle", "false", choices=NO_OR_YES, table="site"
)
TIP_CLEARANCE = setting(
    "tip_clearance", "-", "diameters of ground below a tip that it bears on", default=3.0, above=0, at_most=50
)
WEAK_LAYER_RATIO = setting(
    "weak_layer_ratio",
    "-",
    "a layer is weak if its modulus is under this share of that at the tip",
    default=0.5,
    above=0,
    at_most=1,
)
LOGGED_DIAMETERS = setting(
    "logged_diameters", "-", "least logged ground below the tips, in diameters", default=5.0, above=0, at_most=200
)
BASE_STRESS_RATIO = setting(
    "base_stress_ratio",
    "-",
    "the log must reach the depth where the fill adds this share of the effective stress, usually 0.1 to 0.2",
    default=0.2,
    above=0,
    at_most=1,
)
SETTINGS = (RIGID_BASE, TIP_CLEARANCE, WEAK_LAYER_RATIO, LOGGED_DIAMETERS, BASE_STRESS_RATIO)


def _needed_over_available(batch: Batch, diameters: Quantity, boundary: Array) -> Array:
    """n·d/(z − L), for a boundary at depth z [m]. No source confirms the default numbers of diameters n."""
    available = np.maximum(round_off(boundary - batch["pile_length"]), 0.0)
    with np.errstate(divide="ignore"):
        return round_off(batch[diameters.name] * piles.pile_section(batch).width / np.abs(available))


def _finish_clearance(diameters: Quantity, count: str, depth: str, sheet: Worksheet) -> list[Step]:
    """The last steps of a check on the clearance below the tip. `count` and `depth` are the symbols for n and z."""
    sheet.read(L=piles.PILE_LENGTH)
    write_pile_size(sheet)
    sheet.read(**{count: diameters})
    if round_off(np.array(sheet[depth] - sheet["L"])) <= 0:
        return sheet.conclude("there is no ground between the tip and that depth")
    return sheet.utilisation(f"{count}·d/({depth} − L)")


def _weak_layer_top(batch: Batch) -> Array:
    from pilenet.solvers.checks.layer_sums import weak_layer_top

    moduli = Stiffness(batch).relative_modulus()
    return weak_layer_top(
        *kernel_arguments(batch["pile_length"], batch[WEAK_LAYER_RATIO.name], batch.layers.bases, moduli)
    )


def _weak_layer(batch: Batch) -> Array:
    return _needed_over_available(batch, TIP_CLEARANCE, _weak_layer_top(batch))


def _weak_layer_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    sheet.read(rw=WEAK_LAYER_RATIO)
    top = _weak_layer_top(batch).item()
    if top == np.inf:
        return sheet.conclude("there is no weak layer below the tips", 0.0)
    sheet.state("zw", "top of the first layer below with under that share of the modulus at the tip", top, "m")
    return _finish_clearance(TIP_CLEARANCE, "nw", "zw", sheet)


def on_rigid_base(batch: Batch) -> Array:
    return batch.chosen(RIGID_BASE, "true")


def _logged_ground(batch: Batch) -> Array:
    rigid, utilisation = on_rigid_base(batch), _needed_over_available(batch, LOGGED_DIAMETERS, batch.layers.bases[-1])
    return np.where(rigid, 0.0, utilisation) if rigid.any() else utilisation


def _steps_at_base(finish: Callable[[Worksheet], list[Step]], batch: Batch) -> list[Step]:
    """The step that sets zb to the base of the log, and then those of `finish`, unless that base is rigid."""
    sheet = Worksheet(batch)
    sheet.state("zb", "base of the last layer", batch.layers.bases[-1], "m")
    return sheet.conclude("the study declares a rigid base", 0.0) if on_rigid_base(batch).item() else finish(sheet)


def _effective_stress_at_base(batch: Batch) -> Array:
    return np.maximum(batch.layers.effective_stress(batch.layers.bases[-1], batch["water_depth"]), 0.0)


def _compressible_depth(batch: Batch) -> Array:
    added = PileCell(batch).permanent_stress * influence(batch, batch.layers.bases[-1])
    with np.errstate(divide="ignore"):
        ratio = added / _effective_stress_at_base(batch)
    return np.where(on_rigid_base(batch), 0.0, ratio / batch[BASE_STRESS_RATIO.name])


def _cures(design: Batch) -> Iterator[str]:
    if (utilisation := _compressible_depth(design).item()) <= 1:
        return
    text = (
        "At the base of the last layer ({depth:g} m) the fill still adds {share:.0%} to the effective stress, so "
        "deeper ground would settle too, and none is counted. Add layers, or put {key:rigid_base = true} under "
        "{key:[site]}."
    )
    if utilisation < np.inf:
        share = utilisation * design[BASE_STRESS_RATIO.name].item()
        yield Message(text, depth=design.layers.bases[-1].item(), share=share)
    if np.isinf(design["crest_width"]).item():
        yield Message(
            "Give {key:crest_width}: without it the fill is endlessly wide, so its stress never fades with depth and "
            "the log must be far deeper."
        )


def _finish_compressible_depth(sheet: Worksheet) -> list[Step]:
    batch = sheet.batch
    surcharge = "qp" if has_traffic(batch) else "q"
    sheet.read(γ=piles.FILL_UNIT_WEIGHT, H=piles.FILL_HEIGHT, **{surcharge: piles.SURCHARGE})
    sheet.state("I", "Osterberg's influence factor", influence(batch, batch.layers.bases[-1]))
    sheet.state(
        "σb", "from the layers' weights and the water table, before the fill", _effective_stress_at_base(batch), "kPa"
    )
    sheet.read(rb=BASE_STRESS_RATIO)
    return sheet.utilisation(f"(γ·H + {surcharge})·I/(rb·σb)")


WEAK_LAYER = Check("weak_layer", "Clearance between the tips and a weak layer", _weak_layer, _weak_layer_steps)
LOGGED_GROUND = Check(
    "logged_ground",
    "Depth of log below the tips",
    _logged_ground,
    partial(_steps_at_base, partial(_finish_clearance, LOGGED_DIAMETERS, "nb", "zb")),
)
COMPRESSIBLE_DEPTH = Check(
    "compressible_depth",
    "Added stress at the base of the log",
    _compressible_depth,
    partial(_steps_at_base, _finish_compressible_depth),
    advise=_cures,
)
CHECKS = (WEAK_LAYER, LOGGED_GROUND, COMPRESSIBLE_DEPTH)
