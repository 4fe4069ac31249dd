"""The report's section on the edge."""

import pytest
from slope_cases import edge_study, site_layers

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.build import compose
from pilenet.pipelines.report.chapters import stability
from pilenet.pipelines.report.subject import Subject
from pilenet.results.report.page import render
from pilenet.results.store.reader import Store


def section_of(study):
    design = Design(study, {})
    return design, stability.chapter(Subject(design))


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
    assert "确定验算利用率的滑弧的条分计算" in render(chinese)
    assert not chinese.language.untranslated
    chart = next(section for section in chinese.chapters if section.anchor == "design-chart")
    assert len(chart.blocks) == 2
