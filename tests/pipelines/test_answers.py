"""An answer's tables are built once, so every form of them agrees."""

import math
import pickle
import re

import pytest
from report_cases import write_study

import pilenet
from pilenet.pipelines.answers.design import margins_table
from pilenet.results.language.language import Language
from pilenet.results.language.text import Choice
from pilenet.results.tables.html import as_html
from pilenet.results.tables.table import Cell, Table
from pilenet.results.tables.text import as_text
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.quantities import Quantity

PATTERN = Quantity("pattern", "", "the grid", choices=("square", "triangular"))
TABLE = Table(
    {"name": Message("Input"), "value": Message("Value")},
    [
        {"name": Name("spacing"), "value": Cell(2.123456, digits=3), "swept": True},
        {"name": Name("pattern"), "value": Choice("square", PATTERN), "swept": False},
        {"name": "<黏土>", "value": math.nan, "swept": False},
    ],
    Message("Inputs"),
)


def test_text_keeps_the_study_files_names_and_aligns_wide_characters():
    lines = ["Inputs", "  Input     Value", "  spacing  2.1235", "  pattern  square", "  <黏土>        -"]
    assert as_text(TABLE).splitlines() == lines


def test_html_is_in_the_readers_language_and_typed_text_is_never_markup():
    html = as_html(pickle.loads(pickle.dumps(TABLE)), Language("zh"))
    assert '<td>桩间距</td><td class="number">2.12</td>' in html and "正方形" in html and "&lt;黏土&gt;" in html


def test_records_are_unrounded_and_have_the_keys_that_readers_do_not_see():
    assert TABLE.records("value", varied="swept")[0] == {"value": 2.123456, "varied": True}


def test_a_table_with_no_rows_is_nothing():
    empty = Table(TABLE.columns, [], TABLE.title)
    assert as_text(empty) == as_html(empty, Language()) == ""


@pytest.mark.slow
def test_a_search_has_the_same_margins_in_every_form(tmp_path):
    search = pilenet.optimize(pilenet.load_study(write_study(tmp_path, "grid")), trials=1)
    settlement = search.best["settlement"]
    assert search.to_dict()["margins"][0]["value"] == search.sheets()["margins"][0]["value"] == settlement
    # The limit is 100 mm, so the margin in per cent is the difference.
    shown = f"{100 - settlement:.1f} %"
    assert shown in as_text(margins_table(search.design)).splitlines()[2]
    settlement = search.buildable["settlement"]  # a notebook shows the design to set out
    shown = f"{100 - settlement:.1f} %"
    assert f"|Settlement ≤ 100 mm|{settlement:.1f}|{shown}|" in re.sub("(<[^>]+>)+", "|", search._repr_html_())
