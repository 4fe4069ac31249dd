"""Units as people spell them, and their sizes."""

import math
import re
from itertools import chain

from pilenet.solvers.quantities import DAYS_A_YEAR
from pilenet.studies.tables.cells import fold

_CM2_PER_SECOND = 1e-4 * 86_400 * DAYS_A_YEAR  # m²/year
FOOT = 0.3048  # m
_POUND = 4.4482216152605e-3  # kN
_PSF, _PCF = _POUND / FOOT**2, _POUND / FOOT**3
_TONNE = 9.80665  # kN

_FEET_DEEP = ("ft bgs", "feet bgs", "ft bgl")
DEPTH_UNITS = ("m bgl", "m b g l", "m begl", "m below ground level", "m below ground", "m below gl", *_FEET_DEEP)
LEVEL_UNITS = (
    "m od",
    "m aod",
    "m odn",
    "m o d",
    "m a o d",
    "m asl",
    "m pd",
    "m cd",
    "m rl",
    "m above od",
    "m nap",
    "m taw",
    "m msl",
)

# For each kind of quantity: the size of each unit, and its spellings. A space stands for an optional gap.
_SPELLINGS: dict[str, dict[float, tuple[str, ...]]] = {
    "length": {
        1.0: (
            "m",
            "米",
            "metre",
            "metres",
            "meter",
            "meters",
            *(each for each in DEPTH_UNITS if each[0] == "m"),
            *LEVEL_UNITS,
        ),
        1e-1: ("decimetres", "分米"),
        1e-2: ("cm", "厘米", "centimetres", "centimeters"),
        1e-3: ("mm", "毫米", "millimetres", "millimeters"),
    },
    "stress": {
        1e-3: ("pa", "n/m2"),
        1.0: ("k pa", "k n/m2", "kn m-2", "千帕", "kilopascals"),
        10.0: ("n/cm2",),
        100.0: ("bar", "bars", "dan/cm2"),
        101.325: ("atm",),
        1e3: ("m pa", "mn/m2", "mn m-2", "n/mm2", "兆帕", "megapascals"),
        1e6: ("gpa", "gn/m2"),
        _TONNE: ("t/m2", "tf/m2"),
        _TONNE * 10: ("kg/cm2", "kgf/cm2", "kp/cm2", "ksc", "公斤/平方厘米", "千克/平方厘米"),
    },
    "unit weight": {1.0: ("k n/m3", "kn m-3", "千牛/立方米"), 1e-3: ("n/m3",), 1e3: ("mn/m3",)},
    "density": {
        1.0: ("g/cm3", "g cm-3", "g/cc", "mg/m3", "mg m-3", "t/m3", "t m-3", "克/立方厘米"),
        1e-3: ("kg/m3", "kg m-3"),
    },
    "compressibility": {
        1.0: ("m pa-1", "1/mpa", "m2/mn", "m2 mn-1"),
        1e3: ("k pa-1", "1/kpa", "m2/kn", "m2 kn-1"),
        100 / _TONNE: ("cm2/kg", "cm2/kgf"),
    },
    "angle": {1.0: ("°", "deg", "degs", "degree", "degrees", "度"), 180 / math.pi: ("rad", "radian", "radians")},
    "consolidation": {
        1.0: ("m2/year", "m2/yr", "m2/y", "m2/a", "m2 yr-1", "m2/年"),
        DAYS_A_YEAR: ("m2/day", "m2/d"),
        _CM2_PER_SECOND: ("cm2/s", "cm2/sec", "cm2 s-1"),
        _CM2_PER_SECOND * 1e4: ("m2/s", "m2 s-1"),
        _CM2_PER_SECOND * 1e-2: ("mm2/s",),
        _CM2_PER_SECOND / 60: ("cm2/min",),
        12.0: ("m2/month",),
    },
    "stress gradient": {1.0: ("k pa/m", "k n/m2/m")},
    "line force": {1.0: ("kn/m", "kn m-1"), 1e3: ("mn/m",)},
    "force": {1.0: ("kn",), 1e3: ("mn",)},
    "ratio": {1.0: ("-",), 1e-2: ("%",)},
}
# The ton is the short ton of 2000 lb.
_US_SPELLINGS: dict[str, dict[float, tuple[str, ...]]] = {
    "length": {FOOT: ("ft", "feet", "foot", "英尺", *_FEET_DEEP), FOOT / 12: ("inch", "inches")},
    "stress": {
        _PSF: ("psf", "lb/ft2", "lbs/ft2", "lbf/ft2"),
        _PSF * 144: ("psi", "lb/in2"),
        _PSF * 1000: ("ksf", "kip/ft2", "kips/ft2", "k/ft2"),
        _PSF * 2000: ("tsf", "ton/ft2", "tons/ft2", "t/ft2"),
        _PSF * 144_000: ("ksi",),
    },
    "unit weight": {_PCF: ("pcf", "lb/ft3", "lbs/ft3", "lbf/ft3"), _PCF * 1000: ("kcf", "kip/ft3", "kips/ft3")},
    "compressibility": {1 / _PSF: ("ft2/kip", "1/ksf"), 0.5 / _PSF: ("ft2/ton", "1/tsf")},
    "consolidation": {
        FOOT**2: ("ft2/year", "ft2/yr"),
        FOOT**2 * DAYS_A_YEAR: ("ft2/day", "ft2/d"),
        _CM2_PER_SECOND * 2.54**2 / 60: ("in2/min",),
        _CM2_PER_SECOND * 2.54**2: ("in2/s", "in2/sec"),
    },
    "stress gradient": {_PCF: ("psf/ft",), _PCF * 1000: ("ksf/ft",)},
}
# Known only so that they are refused, and not passed over as stray words.
_FOREIGN = ("km",)
_GAP = r"[\s·*^.]*"  # `fold` gives this dot for the others, each of which would make a pattern slow to compile


def _variants(spelling: str) -> tuple[str, ...]:
    """A unit's spellings, also as in a name made of identifiers: kN_per_m3, kN_m3."""
    if "/" not in spelling or spelling.startswith("1/"):
        return (spelling,)
    return spelling, spelling.replace("/", " per "), spelling.replace("/", " ")


def unit_key(unit: str) -> str:
    return re.sub(_GAP, "", fold(unit).lower())


def _pattern(spelling: str) -> str:
    return _GAP.join(map(re.escape, re.findall(r"[a-z]+|\S", spelling)))


_VARIANTS = {
    variant: (kind, size)
    for kind, sizes in (*_SPELLINGS.items(), *_US_SPELLINGS.items())
    for size, spellings in sizes.items()
    for spelling in spellings
    for variant in _variants(spelling)
}
_SIZES = {unit_key(variant): size for variant, size in _VARIANTS.items()}
_US_SIZES = {(kind, size) for kind, sizes in _US_SPELLINGS.items() for size in sizes}
_ALL_SPELLINGS = [each for each in chain(*map(_variants, _FOREIGN), _VARIANTS) if each != "-"]
# Matches one unit in folded text, whatever its case. Longest first, so that kN/m3 is not taken for kN/m.
UNIT_PATTERN = "|".join(_pattern(each) for each in sorted(_ALL_SPELLINGS, key=lambda each: -len(unit_key(each))))


def unit_factor(given: str, wanted: str) -> float | None:
    """What turns a number in the `given` unit into one in the `wanted` unit; None if nothing is known to.

    >>> unit_factor("kN/m²", "MPa"), unit_factor("KN·m-3", "kN/m³"), unit_factor("m", "MPa")
    (0.001, 1.0, None)
    """
    source, target = unit_key(given), unit_key(wanted)
    if source == target:
        return 1.0
    if source not in _SIZES or target not in _SIZES or _SIZES[source][0] != _SIZES[target][0]:
        return None
    return _SIZES[source][1] / _SIZES[target][1]


def is_foreign(unit: str) -> bool:
    return unit_key(unit) in _FOREIGN


def is_us_unit(unit: str) -> bool:
    return _SIZES.get(unit_key(unit)) in _US_SIZES


def is_unit(text: str) -> bool:
    return unit_key(text) in _SIZES or re.fullmatch(UNIT_PATTERN, fold(text), re.IGNORECASE) is not None
