"""Checks on what a layer says of its compression."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import RECOMPRESSION_RATIO
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stiffness import BY_RATIOS, LAW_PROPERTIES
from pilenet.studies.axes import encode_one

Curve = tuple[tuple[float, float], ...]

_PRESSURE = Quantity("a pressure in compression_curve", "kPa", "", at_least=0, at_most=100_000)
_VOID_RATIO = Quantity("a void ratio in compression_curve", "", "", above=0, at_most=30)
_LEAST_POINTS, _MOST_POINTS = 3, 50
# An oedometer test that ends below this [kPa] was written in MPa, or with its pairs the wrong way round.
_LEAST_LAST_PRESSURE = 20.0

# What to write for the keys that a laboratory's report suggests.
OTHER_NAMES = (
    dict.fromkeys(("cc", "compression_index", "e0"), "Give compression_ratio, which is Cc/(1 + e0).")
    | dict.fromkeys(("cs", "recompression_index"), "Give recompression_ratio, which is Cr/(1 + e0).")
    | {"cr": "Give compression_ratio for Cc/(1 + e0), or recompression_ratio for Cr/(1 + e0)."}
    | dict.fromkeys(("su", "cu"), "Give undrained_strength.")
)


def check_law(layer: Mapping[str, Any], written: Collection[str]) -> None:
    """Refuse a layer that has no law, or whose ratios contradict each other. `layer` holds the valid values only."""
    if not any(law in written for law in LAW_PROPERTIES):
        raise InputError("nothing says how it compresses; give modulus, compression_ratio or compression_curve.")
    ratio, recompression = layer.get(BY_RATIOS), layer.get(RECOMPRESSION_RATIO.name)
    if ratio and recompression and recompression > ratio:
        raise InputError(
            f"recompression_ratio ({recompression:g}) is above compression_ratio ({ratio:g}), but soil is stiffer when "
            "reloaded. Check that they are not swapped."
        )


def read_curve(written: object) -> Curve:
    """An e–p curve's points, checked: pressure [kPa] rises and void ratio falls."""
    pairs = written if isinstance(written, list | tuple) else ()
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(
            "compression_curve must be [pressure in kPa, void ratio] pairs, as in [[0, 1.5], [50, 1.35], [100, 1.25]]."
        )
    if not _LEAST_POINTS <= len(pairs) <= _MOST_POINTS:
        raise InputError(f"compression_curve has {len(pairs)} points; give {_LEAST_POINTS} to {_MOST_POINTS}.")
    highest = max(encode_one(_PRESSURE, pressure) for pressure, _ in pairs)
    if highest < _LEAST_LAST_PRESSURE:
        raise InputError(
            f"compression_curve reaches a pressure of only {highest:g} kPa. Each pair is [pressure, void ratio], "
            "in that order, with the pressure in kPa and not MPa."
        )
    curve = tuple((float(pressure), encode_one(_VOID_RATIO, void_ratio)) for pressure, void_ratio in pairs)
    for (pressure, void_ratio), (next_pressure, next_void_ratio) in pairwise(curve):
        if next_pressure <= pressure:
            raise InputError(
                f"compression_curve goes from {pressure:g} to {next_pressure:g} kPa; the pressure must rise. "
                "Give the first loading only, without unloading."
            )
        if next_void_ratio >= void_ratio:
            raise InputError(
                f"compression_curve has a void ratio of {void_ratio:g} at {pressure:g} kPa and {next_void_ratio:g} at "
                f"{next_pressure:g} kPa; it must fall as the pressure rises."
            )
    return curve
