"""What the validation's rows and captions claim."""

import math

import numpy as np
import pytest

from pilenet.pipelines.validation.papers import PAPERS
from pilenet.pipelines.validation.rows import MEASURED, PRINTED, REFERENCE, PaperValue, Tolerance


@pytest.fixture(scope="module")
def charts():
    return {chart.name: chart for paper in PAPERS for chart in paper.charts()}


def lines(chart, panel=0):
    return [np.asarray(curve.y) for curve in chart.panels[panel].curves if curve.kind == "ours"]


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.model)
def test_every_row_is_within_a_tolerance_and_explains_any_departure(paper):
    rows = paper.rows()
    assert rows
    for row in rows:
        assert row.tolerances and row.passed, row
        assert bool(row.remark) == (row.verdict == "not reproduced"), row


@pytest.mark.parametrize(
    ("ours", "tolerances", "verdict"),
    [
        (10.04, [Tolerance(PRINTED, 10, 0.05)], "reproduced"),
        (10.06, [Tolerance(PRINTED, 10, 0.05)], "FAILED"),
        (math.nan, [Tolerance(PRINTED, 10, 0.05)], "FAILED"),
        (12.1, [Tolerance(REFERENCE, 12, 0.01, relative=True)], "not reproduced"),
        (12.1, [Tolerance(REFERENCE, 12, 0.5), Tolerance(MEASURED, 8, 0.35, relative=True)], "FAILED"),
    ],
)
def test_a_verdict_follows_from_the_tolerances(ours, tolerances, verdict):
    assert PaperValue("case", "depth", "m", ours, tuple(tolerances), printed=10).verdict == verdict


def test_every_curve_is_solved_throughout(charts):
    curves = [curve for chart in charts.values() for panel in chart.panels for curve in panel.curves]
    assert len(charts) == 11
    assert all(np.isfinite([curve.x, curve.y]).all() for curve in curves)


def test_the_substratum_lowers_the_published_ratio_and_barely_moves_the_default(charts):
    published, default = lines(charts["embankment-substratum"])
    assert published[-1] < 0.6 * published[0]
    assert default.max() < 1.02 * default.min()


def test_a_geogrid_raises_the_ratio_below_it_and_lowers_the_ratio_above(charts):
    assert (np.diff(lines(charts["embankment-geogrid"], 0)) > 0).all()
    assert (np.diff(lines(charts["embankment-geogrid"], 1)) < 0).all()


def test_the_cap_ratio_has_no_peak(charts):
    assert (np.diff(lines(charts["embankment-cap"])) > 0).all()


def test_arching_rises_most_slowly_where_it_has_halved_the_stress(charts):
    (curve,) = charts["embankment-arching"].panels[0].curves
    slope = np.gradient(curve.y, curve.x)
    # Caps of 1 m on a triangular grid of 2 m cover mc of the ground, and half the stress gives ne = 1 + 1/mc.
    assert curve.y[slope.argmin()] == pytest.approx(1 + 2 * math.sqrt(3) / (math.pi / 4), abs=0.3)
    assert slope[0] > slope[slope.argmin() // 2] > slope.min() > 0
    assert (np.diff(curve.x) > 0).all() and (np.diff(slope[slope.argmin() :]) > 0).all()


def test_tip_resistance_rises_with_roughness_and_flattens(charts):
    rises = np.diff(lines(charts["tip-resistance"], 0))
    assert (rises > 0).all() and (rises[:, -1] < rises[:, 0] / 2).all()
    assert (np.diff(lines(charts["tip-resistance"], 1)) > 0).all()
