"""The finite elements of the whole cross-section."""

import numpy as np
import piled_cases
import pytest
from section_cases import REFERENCE, SETTLEMENTS, completed, design_of

from pilenet.pipelines.validation.cross_section import EVIDENCE
from pilenet.solvers import piles
from pilenet.solvers.cross_section import mesh, newton
from pilenet.solvers.cross_section.analysis import analyse
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.status import Status

# A narrow section on four layers, which is quick to solve.
CASE = REFERENCE[2]["inputs"] | {"crest_width": 10.0, "fill_height": 3.0, "edge_distance": 0.0}


def analysed(refine=1, **changes):
    return analyse(design_of(CASE | changes), refine)


def with_layers(**changes):
    return [{name: value for name, value in (layer | changes).items() if value is not None} for layer in CASE["layers"]]


def assert_same(one, other, tolerance=1e-3):
    for name in (*SETTLEMENTS, "toe_movement", "row_moments"):
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=tolerance, abs=0.02), name


@pytest.fixture(scope="module")
def base():
    return analysed()


@pytest.mark.slow
def test_the_closed_forms_are_met():
    rows = EVIDENCE.rows()
    assert len(rows) == 5 and [(row.case, row.ours) for row in rows if not row.passed] == []


@pytest.mark.slow
@pytest.mark.parametrize("case", REFERENCE, ids=range(len(REFERENCE)))
def test_the_recorded_sections_are_met(case):
    found, recorded = analyse(design_of(case["inputs"])), case["results"]
    for name in SETTLEMENTS:
        assert getattr(found, name) == pytest.approx(recorded[name], rel=0.05, abs=1), name
    assert found.pile_moment == pytest.approx(recorded["moment"], rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("law", piled_cases.SOFT_LAYERS)
@pytest.mark.parametrize(
    "more", [{}, {"pile_length": 24.0, "pile_wall": 0.095, "geogrid_stiffness": 0}], ids=["floating", "deep"]
)
def test_a_very_wide_crest_tends_to_the_unit_cell(law, more):
    design = completed(piled_cases.published(piled_cases.SOFT_LAYERS[law], crest_width=5000, **more))
    found = analyse(design)
    assert found.settlement == pytest.approx(solver.solve(design)["settlement"].item(), rel=0.005)
    assert len(found.row_moments) > 1000 and found.row_moments[-1] < 0.01 * found.pile_moment


def test_each_row_has_its_own_moment(base):
    pitch = CASE["spacing"] * (np.sqrt(3) / 2) ** 0.5
    cap = CASE["pile_diameter"] / CASE["cap_ratio"] * np.sqrt(np.pi) / 2
    assert base.row_offsets == pytest.approx(np.arange(5 + 2 * 3 - cap / 2, 0, -pitch))
    assert len(set(base.row_moments)) == len(base.row_offsets) == 8
    assert (
        base.row_moments == pytest.approx(abs(base.moments).max(axis=1)) and base.pile_moment == base.row_moments.max()
    )
    assert not base.moments[:, -1].any()


@pytest.mark.slow
def test_rows_that_share_a_column_are_near_their_own_moments(monkeypatch):
    grouped = analysed(crest_width=120)
    monkeypatch.setattr(mesh, "SINGLE_ROWS", 1000)
    assert len(grouped.row_moments) > 45
    assert grouped.row_moments == pytest.approx(analysed(crest_width=120).row_moments, abs=0.02 * grouped.pile_moment)


def test_a_toe_that_moves_inwards_is_not_hidden():
    # The prototype's signed maximum is 2 mm here.
    found = analyse(design_of(REFERENCE[1]["inputs"]))
    assert found.toe_movement == -found.toe_inward < -20 and found.toe_outward < 3


def test_traffic_bends_the_piles_and_settles_nothing(base):
    busy = analysed(traffic=30)
    assert [getattr(busy, name) for name in SETTLEMENTS] == [getattr(base, name) for name in SETTLEMENTS]
    assert busy.pile_moment > 1.1 * base.pile_moment and (busy.row_moments >= base.row_moments).all()


def test_stages_of_filling_are_followed(base):
    assert_same(analysed(filling_stages=[[0, 0], [0.5, 0.5], [1, 1]]), base, 0.02)
    early, late = (analysed(filling_stages=[[0, 0], middle, [1, 1]]) for middle in ([0.1, 1], [0.9, 0]))
    assert early.opening_settlement > base.opening_settlement > late.opening_settlement
    assert late.settlement_history[late.time <= 0.4 * CASE["filling_time"]] == pytest.approx([0, 0], abs=1e-3)


def test_a_sheet_across_holds_the_toe_and_a_uniaxial_geogrid_does_not():
    lone = analysed(geogrid_stiffness=9000)
    assert_same(analysed(geogrid_stiffness=9000, transverse_geogrid_stiffness=9000), lone)
    assert_same(analysed(geogrid_stiffness=3000, geogrid_layers=3), lone)
    both = analysed(geogrid_stiffness=9000, transverse_geogrid_stiffness=9000, geogrid_biaxial="true")
    assert both.toe_outward < 0.95 * lone.toe_outward


def test_factors_equal_the_layers_that_they_stand_for():
    layers = [each | {name: 2 * each[name] for name in ("modulus", "cv", "ch")} for each in CASE["layers"]]
    assert_same(analysed(modulus_factor=2, cv_factor=2), analysed(layers=layers))


def test_drainage_quickens_settlement(base):
    assert analysed(drainage="both").opening_settlement > base.opening_settlement
    assert analysed(sideways_drainage="false").opening_settlement < base.opening_settlement
    free = analysed(layers=with_layers(cv=None, ch=None, free_draining=True), surcharge=0)
    assert free.opening_settlement == pytest.approx(free.settlement, rel=0.005)


def test_without_a_design_life_all_that_is_left_counts(base):
    found = analysed(design_life=None)
    assert found.opening_settlement + found.residual_settlement == pytest.approx(found.settlement)
    assert found.settlement == pytest.approx(base.settlement, rel=0.01)
    assert np.interp(16, found.time, found.settlement_history) == pytest.approx(base.settlement_history[-1], rel=0.05)


def test_without_cv_there_are_moments_but_no_results_in_time(base):
    found = analysed(layers=with_layers(cv=None, ch=None))
    assert np.isnan([found.opening_settlement, found.residual_settlement]).all() and not len(found.time)
    assert found.settlement == pytest.approx(base.settlement, rel=0.02) and found.pile_moment > 0.95 * base.pile_moment


def test_a_log_of_hundreds_of_layers_equals_the_few_that_it_was_cut_from(base):
    found = analysed(
        layers=[each | {"thickness": each["thickness"] / 100} for each in CASE["layers"] for _ in range(100)]
    )
    assert [getattr(found, name) for name in SETTLEMENTS] == pytest.approx(
        [getattr(base, name) for name in SETTLEMENTS], rel=0.03
    )
    assert found.pile_moment == pytest.approx(base.pile_moment, rel=0.1)


def test_a_hollow_pile_has_the_section_of_a_ring():
    section = piles.pile_section(design_of(CASE | {"pile_diameter": 0.4, "pile_wall": 0.1}))
    assert section.area == pytest.approx(np.pi * (0.4**2 - 0.2**2) / 4)
    assert section.second_moment == pytest.approx(np.pi * (0.4**4 - 0.2**4) / 64)


@pytest.mark.parametrize(
    "changes, status",
    [
        ({"spacing": 0.5}, Status.CAPS_OVERLAP),
        ({"pile_length": 100}, Status.BELOW_PROFILE),
        ({"crest_width": None}, Status.OUT_OF_RANGE),
    ],
)
def test_a_design_without_a_section_has_a_status_and_no_numbers(changes, status):
    found = analysed(**changes)
    assert found.status == status and np.isnan([found.settlement, found.pile_moment]).all()


def test_the_careful_method_takes_over_and_a_failure_is_no_result(base, monkeypatch):
    def fail(*_):
        raise newton.NoEquilibrium

    monkeypatch.setattr(newton, "balance_quickly", fail)
    assert_same(analysed(), base, 0.08)
    monkeypatch.setattr(newton, "balance_carefully", fail)
    found = analysed()
    assert found.status == Status.NOT_CONVERGED and np.isnan(found.pile_moment)
