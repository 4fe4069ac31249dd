"""The report's section on the edge."""

import math

import pytest
from slope_cases import edge_study, random_study, site_layers

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.build import compose
from pilenet.pipelines.report.chapters import stability
from pilenet.pipelines.report.subject import Subject
from pilenet.results.report.page import render
from pilenet.results.store.reader import Store
from pilenet.results.tables.table import Table
from pilenet.solvers.stability.slope import Slip


def section_of(study):
    design = Design(study, {})
    return design, stability.chapter(Subject(design))


@pytest.mark.parametrize("seed", range(6))
def test_a_checker_gets_the_factor_of_safety_from_the_printed_slices(seed):
    design, section = section_of(random_study(seed))
    (table,) = (block for block in section.blocks if isinstance(block, Table))
    factor, resisting, driving = design.values["slope_safety_factor"], 0.0, 0.0
    for row in table.cells[:-1]:
        b, alpha, weight, carried, pore, c, phi = (float(cell.value.replace("−", "-")) for cell in row[3:10])
        alpha, tan = math.radians(alpha), math.tan(math.radians(phi))
        m_alpha = max(math.cos(alpha) + math.sin(alpha) * tan / factor, 0.2 if tan else 0)
        resisting += (c + max(0, weight - carried - pore) * tan) * b / m_alpha
        driving += (weight - carried) * b * math.sin(alpha)
    resisting += (
        Slip.of(design.batch, to_root=True).tension * design.values["slip_centre_y"] / design.values["slip_radius"]
    )
    assert resisting / driving == pytest.approx(factor, rel=0.004)


def test_the_case_that_governs_is_the_one_drawn():
    _, section = section_of(edge_study("high", envelope={"sites": [{"name": "BH2", "layers": site_layers("low")}]}))
    assert "BH2" in section.blocks[1].caption
    assert section.blocks[1].draw.args[0].layers[1].properties == "su 8 kPa"


def test_an_unchecked_slope_is_drawn_without_a_circle_and_says_so():
    _, section = section_of(edge_study(checks={"slope": False}))
    assert "not checked" in section.blocks[0].text
    assert section.blocks[1].draw.args[0].arc is None


@pytest.mark.slow
def test_the_report_is_whole_in_chinese_and_charts_no_better_design_that_fails_in_full(tmp_path):
    sweep = {"spacing": [1.6, 2, 2.4, 2.8], "pile_length": {"from": 4, "to": 24, "step": 1}}
    pilenet.sweep(edge_study(sweep=sweep, inputs={"edge_distance": 3, "traffic": 10}), tmp_path, workers=1)
    subject = Subject.of(Store(tmp_path))
    chinese = compose(subject, "zh")
    assert "最危险滑弧条分计算" in render(chinese)
    assert not chinese.language.untranslated
    chart = next(section for section in chinese.chapters if section.anchor == "design-chart")
    assert len(chart.blocks) == 2
