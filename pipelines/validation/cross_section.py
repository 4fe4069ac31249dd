"""The finite elements of the cross-section beside closed forms, with what else is known of their accuracy."""

import numpy as np

from pilenet.pipelines.validation.example import Example
from pilenet.pipelines.validation.rows import REFERENCE, Paper, PaperValue, Tolerance
from pilenet.solvers.cross_section import beams
from pilenet.solvers.cross_section.analysis import SectionResult, analyse
from pilenet.solvers.piles import KPA_PER_MPA, MM_PER_M

_DEPTH, _MODULUS, _POISSON, _CV = 10.0, 2.0, 0.3, 20.0
_HEIGHT, _WEIGHT, _SLOPE = 0.5, 20.0, 20.0


def _unpiled(**inputs: float) -> SectionResult:
    """One layer under a low, flat fill, whose thrust is negligible. The piles would start beyond the centre line."""
    layer = {"thickness": _DEPTH, "unit_weight": 18, "modulus": _MODULUS, "friction_angle": 25, "cv": _CV}
    fill = {"fill_height": _HEIGHT, "fill_unit_weight": _WEIGHT, "side_slope": _SLOPE, "fill_friction_angle": 60}
    unused = {"pile_length": 5, "pile_diameter": 0.4, "spacing": 2, "cap_ratio": 0.4, "fill_modulus": 20}
    given = fill | unused | {"edge_distance": 1000} | inputs
    return analyse(Example("piled_embankment", given, [layer | {"poisson": _POISSON}]).solve())


def _row(case: str, quantity: str, unit: str, ours: float, exact: float, allowed: float) -> PaperValue:
    return PaperValue(case, quantity, unit, ours, (Tolerance(REFERENCE, round(exact, 4), allowed, unit != "-"),))


def _ramp(filling: float, waiting: float) -> PaperValue:
    """Terzaghi's consolidation under a load that rises steadily, after Olson (1977)."""
    ramp, now = (_CV * time / _DEPTH**2 for time in (filling, filling / 2 + waiting))
    root = np.pi * (np.arange(200) + 0.5)
    exact = 1 - 2 / ramp * np.sum((np.exp(-(root**2) * (now - ramp)) - np.exp(-(root**2) * now)) / root**4)
    found = _unpiled(crest_width=400, filling_time=filling, waiting_time=waiting)
    case = f"Terzaghi with a ramp, time factor {now:g}"
    return _row(case, "consolidation", "-", found.opening_settlement / found.settlement, exact, 0.015)


def _trapezoid(crest: float) -> PaperValue:
    """An elastic layer on a rough, rigid base, as a Fourier integral of the load."""
    run, kappa = _SLOPE * _HEIGHT, 3 - 4 * _POISSON
    shear = KPA_PER_MPA * _MODULUS * (0.5 - _POISSON) / (1 - _POISSON)
    step = 1e-3
    k = np.arange(step / 2, 20, step)
    load = 2 * _WEIGHT * _HEIGHT * (np.cos(k * crest / 2) - np.cos(k * (crest / 2 + run))) / (np.pi * run * k**2)
    t = k * _DEPTH
    layer = (kappa * np.sinh(2 * t) - 2 * t) / (kappa * np.cosh(t) ** 2 + t**2 + (1 - 2 * _POISSON) ** 2)
    exact = MM_PER_M * np.sum(load * layer * (1 - _POISSON) / (2 * shear * k)) * step
    case = f"A trapezoid on a layer, crest {crest:g} m"
    return _row(case, "settlement", "mm", _unpiled(crest_width=crest).settlement, exact, 0.01)


def _beam_on_springs(rigidity: float = 40_000.0, spring: float = 4000.0, force: float = 100.0) -> PaperValue:
    """A long pile pushed at its free head, after Hetényi (1946)."""
    depths = np.linspace(0, 20, 41)
    beam, lengths = beams.beam(depths, rigidity), np.convolve(np.diff(depths), [0.5, 0.5])
    shape = np.linalg.solve(beam.stiffness + np.diag([*(spring * lengths), 0]), force * np.eye(len(depths) + 1)[0])
    exact = force / (spring / (4 * rigidity)) ** 0.25 * np.exp(-np.pi / 4) * np.sin(np.pi / 4)
    return _row("A beam on springs", "pile_moment", "kN·m", float(abs(beam.moments @ shape).max()), exact, 0.015)


def _rows() -> list[PaperValue]:
    return [_ramp(1.0, 0.5), _ramp(1.0, 2.5), _trapezoid(4.0), _trapezoid(26.0), _beam_on_springs()]


EVIDENCE = Paper(
    "cross-section",
    "plane-strain finite elements, beside closed forms",
    _rows,
    charts=list,
    findings=(
        "It has met no field data.",
        "Its prototype was compared with two other programs. Without piles, OpenGeoSys differed by 0.9 % in settlement "
        "and 3 % at the toe. On 18 elastic three-dimensional slices, the greatest moment was 0.78 to 1.12 of "
        "CalculiX's, with a median of 1.02.",
        "On 80 random sections it is within 4 % of that prototype's finer mesh in settlement, and 10 % in the greatest "
        "moment.",
        "Shaft, tip and arching follow the unit cell's laws, so agreement with the unit cell does not test those.",
        "The ground never yields or creeps. The piles' springs yield, which changes the moment by 0.47 to 2.3 times, "
        "and no other program has checked that.",
        "Moments directly under a cap are half those of the slices, and floating piles at the toe read up to 22 % low.",
    ),
)
