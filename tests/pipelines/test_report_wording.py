"""What a checker asks of every page: defined symbols, origins, an engineer's precision and a client's words."""

import itertools
import re
from html import unescape

import numpy as np
import pytest
from report_cases import DESIGNS, OTHER_MODELS, main_example, shared_page

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.origins import inputs_used
from pilenet.solvers.codes.registry import CODE
from pilenet.solvers.codes.worksheet import evaluate
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.notation import MEANINGS, meaning_of, symbols_in

pytestmark = pytest.mark.slow

EMBANKMENTS = ["main", "grid", "square_caps", "catalogue", *(name for name in DESIGNS if name != "unsolved")]
PAGES = [*EMBANKMENTS, "unsolved", "nothing_feasible", "nothing_solved", "envelope", "main_zh", *OTHER_MODELS]


@pytest.fixture
def page(tmp_path_factory):
    return lambda name: shared_page(tmp_path_factory.getbasetemp(), name).read_text(encoding="utf-8")


def text_of(markup):
    markup = re.sub(r"<(script|style).*?</\1>", "", markup, flags=re.DOTALL)
    markup = re.sub("<sub>(.*?)</sub>", lambda found: found[1].replace(",", "_"), markup)
    return unescape(re.sub("<[^>]*>", "\n", re.sub("</?(wbr|span|a)\\b[^>]*>", "", markup)))


def rows_of(markup):
    """Each cell's lines: its text, then any small print."""
    rows = (re.findall("<td.*?</td>", row) for row in re.findall("<tr>.*?</tr>", markup))
    return [[[line.strip() for line in text_of(cell).strip().split("\n")] for cell in row] for row in rows if row]


def calculations(html):
    """The rows of each hand calculation, and the symbols that its note defines."""
    tables = re.findall(r'<table class="steps">(.*?)</table></div>(<p class="note">.*?</p>)?', html, re.DOTALL)
    return [(rows_of(table), definitions(text_of(note))) for table, note in tables]


def definitions(text):
    return [tuple(each.split(", ", 1)) for found in re.findall(r"Symbols: (.*?)\.", text) for each in found.split("; ")]


def is_formula(source):
    return not re.search(r"[a-z]{2} [a-z]{2}|∫|default|catalogue|\.toml|^study$", source[0])


def plain(symbol):
    return symbol.replace("_", "")


@pytest.mark.parametrize("name", EMBANKMENTS)
def test_each_symbol_is_defined_where_it_is_used_and_has_one_meaning(page, name):
    meanings = {}
    for symbol, meaning in definitions(text_of(page(name))):
        meanings.setdefault(symbol, set()).add(meaning.lower())
    assert len(calculations(page(name))) > 4
    for rows, noted in calculations(page(name)):
        defined = {symbol for symbol, _ in noted}
        for (symbol,), meaning, source, _ in rows:
            defined.add(plain(symbol))
            assert meaning[0] and source[0]
            assert not is_formula(source) or set(map(plain, symbols_in(source[0]))) <= defined, source
            meanings.setdefault(plain(symbol), set()).add(meaning[0].lower())
    assert {symbol: found for symbol, found in meanings.items() if len(found) > 1} == {}


@pytest.mark.parametrize("name", EMBANKMENTS)
def test_the_steps_can_be_redone_from_the_numbers_shown(page, name):
    rows = [row for rows, _ in calculations(page(name)) for row in rows if is_formula(row[2]) and row[2][1:]]
    assert len(rows) > 15
    for _, _, (_, numbers), (value,) in rows:
        shown = float(re.match(r"[−\d.]+", value)[0].replace("−", "-"))
        assert evaluate(numbers.replace("×", "·"), {}) == pytest.approx(shown, rel=3e-3, abs=6e-4), numbers


OPTIONS = [
    {"pattern": "triangular", "geogrid_layers": 2, "geogrid_wrapped": "false", "traffic": 0, "drag_depth": 9},
    {"shaft_method": "effective_stress", "tip_method": "slip_line", "tip_roughness": 0.5, "pile_load": "shared"},
    {"tip_method": "bearing_factor", "tip_bearing_factor": 20, "transverse_geogrid_stiffness": 0, "pile_length": 33},
]


def test_no_code_or_option_gives_a_symbol_a_second_meaning():
    meanings = {}
    for code, options in [
        *zip(CODE.choices, itertools.cycle([{}, OPTIONS[0]])),
        *(("bs8006", each) for each in OPTIONS),
    ]:
        design = Design.of(main_example(), {"code": code, "spacing": 2.0, **options})
        sheets = [design.steps(check)[1][:-1] for check in design.evaluator.checks]
        for steps in [*sheets, design.study.model.balance(design.batch)]:
            for step in steps:
                assert meaning_of(step.symbol) or isinstance(step.formula, Name), step.symbol
                if isinstance(step.formula, Name):
                    meanings.setdefault(step.symbol, set()).add(step.formula)
                elif not isinstance(step.formula, Message):
                    assert set(symbols_in(step.formula)) <= {*(each.symbol for each in steps), *MEANINGS}, step.formula
    assert len(meanings) > 40 and {symbol: found for symbol, found in meanings.items() if len(found) > 1} == {}


@pytest.mark.parametrize("name", PAGES)
def test_the_words_are_a_clients_and_the_numbers_an_engineers(page, name):
    text = re.sub(rf"\S*{name}\S*", "", text_of(re.sub("<sub>.*?</sub>", "", page(name))))  # its file's name
    assert re.findall(r"\w*[a-z]_[a-z]\w*|`|\[[a-z]+\]|\bmended|optimiser|\b(?:true|false)\b", text) == []
    assert re.findall(r"\de[−+-]\d+|m²·kN/m|[1-9]\.?\d{6,}", re.sub("[0-9a-f]{16}", "", text)) == []


def test_piles_are_whole_and_a_geogrid_is_bought_by_area(page):
    bill = {
        row[0][0]: row for row in rows_of(page("main").partition("Quantities and cost")[2].partition("</table>")[0])
    }
    assert re.fullmatch(r"\d+", bill["Piles, each"][3][0])
    stiffness = float(re.search(r"0\.006 × (\d+)", bill["Geogrid, by area"][0][-1])[1])
    assert float(bill["Geogrid, by area"][4][0]) == pytest.approx(6 + 0.006 * stiffness)
    *costs, total = (float(row[5][0]) for row in bill.values())
    assert sum(costs) == pytest.approx(total, abs=0.03)


def test_a_settlement_that_is_only_rounding_error_is_zero(page):
    assert ["0.0"] in [row[1] for row in rows_of(page("drained")) if row[0] == ["Residual settlement ≤ 30 mm"]]


def test_typed_inputs_come_first_and_unused_defaults_are_left_out(page):
    given, _, rest = page("grid").partition('id="inputs"')[2].partition("Defaults used")
    defaults = {row[0][0]: row[-1][0] for row in rows_of(rest.partition("</table>")[0])}
    assert "default" not in {row[-1][0] for row in rows_of(given.partition("</table>")[0])}
    assert (
        defaults["Geogrid strain limit"] == "default, after BS 8006" and "Factor of safety on pile capacity" in defaults
    )
    # This study gives no steel and no geogrid strength.
    assert not defaults.keys() & {"Cap steel strength", "Reduction factor for creep"}


def test_every_default_that_moves_a_result_is_listed():
    design = Design(main_example(), {})
    unlisted = set(design.study.provenance.defaults) & set(design.input_names) - inputs_used(design)
    assert "tip_roughness" in unlisted and "sliding_factor" not in unlisted  # the anchorage takes that factor
    for name in unlisted:
        quantity, code = design.quantities[name], design.batch[name].item()
        moved = Design(design.study, {name: (code + 1) % len(quantity.choices) if quantity.choices else code + 0.1})
        results = [[each.values[result] for result in design.result_names] for each in (design, moved)]
        np.testing.assert_equal(*results, err_msg=name)


def test_every_tension_of_the_geogrid_is_set_beside_the_others(page):
    def tensions(rows):
        return {round(float(value[0].split()[0]), 1) for value in rows}

    reconciled = page("main").partition("Tension in the geogrid</h3>")[2].partition("</table>")[0]
    steps = {row[0][0]: row[3] for rows, _ in calculations(page("main")) for row in rows}
    worked = tensions(steps[symbol] for symbol in ("Tm", "Trp", "Ts", "Tds", "Tmax"))
    assert len(worked) == 5 and worked < tensions(row[0] for row in rows_of(reconciled))
