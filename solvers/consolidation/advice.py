"""Warnings about one design's settlement against time: doubtful data, and what the residual settlement leaves out."""

from collections.abc import Iterator

import numpy as np

from pilenet.solvers.consolidation import column, timing
from pilenet.solvers.consolidation.timing import DESIGN_LIFE, WAITING_TIME
from pilenet.solvers.ground import CH, CV, SECONDARY_STRAIN, layer_input_name
from pilenet.solvers.messages import Listed, Message, Name, Severity
from pilenet.solvers.model import Batch
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.status import is_solved
from pilenet.solvers.stiffness import BY_RATIOS, REFERENCE_STRESS, Stiffness, laws_given

# Hardly any soil is slower than this [m²/year], or faster than that if its modulus [MPa] is under a sand's.
_SLOWEST, FASTEST_IF_SOFT, SOFTEST_SAND = 0.1, 1000.0, 4.0
# Cα/Cc lies between about 0.02 and 0.07. A modulus or a curve understates CR where the soil is overconsolidated.
_MOST_CREEP_PER_RATIO, _MOST_CREEP_PER_SLOPE = 0.07, 0.2

LIMITS = (
    "Settlement against time has met no field measurement. Es and cv stay constant, and all the ground is saturated. "
    "There is no undrained settlement, and no pore pressure from driving the piles.",
    "Creep is logarithmic. Its start, and its cut between the piles, are this program's conventions. It does not fade "
    "under a light load, and settlement has none in it.",
    "Sideways drainage is a fit to plane-strain seepage. It drains thick, fast layers under a narrow crest too soon.",
)


def advise(design: Batch) -> tuple[str, ...]:
    if lacking := timing.lacks_cv(design):
        text = "There is no {key:residual_settlement}: it needs {inputs}, or {key:free_draining} for sand or gravel."
        return (Message(text, inputs=Listed(lacking)),) if WAITING_TIME.name in design else ()
    remarks = [*timing.conflicts(design), *_on_rates(design), *_on_creep(design)]
    if timing.FILLING_STAGES.name in design and not design[timing.FILLING_TIME.name].item():
        remarks.append(
            Message("{key:filling_stages} has no effect while {key:filling_time} is 0.", severity=Severity.MINOR)
        )
    if not timing.lacks(design) and "status" in design and is_solved(design["status"]).item():
        remarks += _on_what_is_left(design)
    return tuple(remarks)


def _on_rates(design: Batch) -> Iterator[str]:
    moduli, free = Stiffness(design).relative_modulus()[:, 0], timing.drains_freely(design)[:, 0]
    for number in np.flatnonzero(free & (moduli < SOFTEST_SAND)) + 1:
        text = (
            "Layer {number} is {key:free_draining}, so it has settled by opening, but its modulus ({modulus:.2g} MPa) "
            "is that of a soft soil. Only sand or gravel that reaches an outlet drains freely."
        )
        yield Message(text, number=int(number), modulus=float(moduli[number - 1]))
    for quantity in (CV, CH):
        for index, rate in enumerate(design.layers.filled(quantity.name, np.nan)[:, 0].tolist()):
            name = Name(layer_input_name(index + 1, quantity.name))
            if not free[index] and rate < _SLOWEST:
                text = (
                    "{name} ({rate:g} m²/year) is slower than nearly any soil. "
                    "Check its unit: 1 cm²/s is 3,156 m²/year."
                )
                yield Message(text, name=name, rate=rate)
            if not free[index] and rate > FASTEST_IF_SOFT and moduli[index] < SOFTEST_SAND:
                text = (
                    "{name} ({rate:g} m²/year) is far too fast for so soft a layer, and hides its settlement after "
                    "opening. Check that it is in m²/year."
                )
                yield Message(text, name=name, rate=rate)


def _on_creep(design: Batch) -> Iterator[str]:
    layers, stiffness = design.layers, Stiffness(design)
    cycles = np.log10(1 + REFERENCE_STRESS / stiffness.stress_at_rest())
    slopes = REFERENCE_STRESS / (KPA_PER_MPA * stiffness.relative_modulus()) / cycles
    for index, (law, *_) in enumerate(laws_given(layers)):
        creep = layers.filled(SECONDARY_STRAIN.name, 0.0)[index].item()
        ratio = layers[BY_RATIOS][index].item() if law == BY_RATIOS else slopes[index].item()
        if creep > ratio * (_MOST_CREEP_PER_RATIO if law == BY_RATIOS else _MOST_CREEP_PER_SLOPE):
            text = (
                "{name} ({creep:g}) is {share:.2g} times the layer's strain under a tenfold stress, where 0.02 to 0.07 "
                "is usual. If it is Cα, divide it by 1 + e0."
            )
            name = Name(layer_input_name(index + 1, SECONDARY_STRAIN.name))
            yield Message(text, name=name, creep=creep, share=creep / ratio)


def _on_what_is_left(design: Batch) -> Iterator[str]:
    residual = float(column.opening_and_residual(design)[column.RESIDUAL_SETTLEMENT.name].item())
    end = design[WAITING_TIME.name] + design[DESIGN_LIFE.name]
    later = design["settlement"].item() - float(column.progress(design, end).consolidated.sum())
    if later > max(residual, 1.0):
        text = (
            "{key:residual_settlement} ({residual:.0f} mm) leaves out {later:.0f} mm that settles after the design "
            "life. Check that cv is in m²/year."
        )
        yield Message(text, residual=residual, later=later, degree=later)
