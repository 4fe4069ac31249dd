"""What a report says, for every shape of study."""

import itertools
import re
import shutil
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from report_cases import (
    BASE,
    GRID,
    OTHER_MODELS,
    SOFTER_SITE,
    STUDIES,
    chart_data,
    shared_page,
    shared_store,
    swept,
    unpacked,
    write_study,
)
from study_files import run_sweep

import pilenet
from pilenet.cli import main
from pilenet.pipelines.report import chart as charting
from pilenet.pipelines.report.build import compose
from pilenet.pipelines.report.cheaper import kept_out
from pilenet.pipelines.report.front import front_of, non_dominated
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.figures import style
from pilenet.results.figures.chart import Series
from pilenet.results.figures.files import as_svg
from pilenet.results.figures.ground import DrawnLayer
from pilenet.results.figures.section import draw_section
from pilenet.results.figures.trade_off import Front, draw_trade_off
from pilenet.results.language.language import Language
from pilenet.results.report.document import Paragraph, SideBySide
from pilenet.results.store.manifest import read_manifest
from pilenet.results.store.reader import Store
from pilenet.results.tables.html import cell_text
from pilenet.results.tables.table import Table
from pilenet.solvers.model import Drawing
from pilenet.solvers.piles import SETTLEMENT

pytestmark = pytest.mark.slow


@pytest.fixture
def store(tmp_path_factory):
    return lambda name: shared_store(tmp_path_factory.getbasetemp(), name)


@pytest.fixture
def page(tmp_path_factory):
    return lambda name: shared_page(tmp_path_factory.getbasetemp(), name).read_text(encoding="utf-8")


def subject_of(folder):
    return Subject.of(Store(folder)).optimum


def blocks_of(folder, anchor, kind):
    (section,) = [section for section in compose(Subject.of(Store(folder)), "en").chapters if section.anchor == anchor]
    return [block for block in section.blocks if isinstance(block, kind)]


def text_of(folder, anchor):
    return " ".join(Language().render(block.text) for block in blocks_of(folder, anchor, Paragraph))


def rows_of(folder, anchor):
    rows = (row for table in blocks_of(folder, anchor, Table) for row in table.cells)
    return [[cell_text(cell, Language()) for cell in row] for row in rows]


def origins_in(folder):
    return {row[0]: row[-1] for row in rows_of(folder, "inputs")}


def designs_of(chart):
    """The inputs of each charted design, as users see them."""
    columns = chart.inputs_at(np.arange(len(chart.states)))
    return {
        series.quantity.name: series.quantity.decode(column)
        for series, column in zip(chart.inputs, columns, strict=True)
    }


@pytest.mark.parametrize("name", [*STUDIES, *OTHER_MODELS])
def test_every_study_gets_a_page_that_needs_nothing_else(page, name):
    html = page(name)
    assert html.startswith("<!DOCTYPE html>") and 'id="figure-design_chart"' in html and 'id="figure-section"' in html
    assert all(address.startswith(("#", "data:")) for address in re.findall(r'(?:href|src)="([^"]*)"', html))
    ids = re.findall(r' id="([^"]+)"', html)
    assert len(ids) == len(set(ids)) and set(re.findall(r'href="#([^"]+)"', html)) <= set(ids)
    shown = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL)
    assert not re.search(r"\b(nan|inf)\b|None(?! of| is)|\{\w+\}", shown)


def test_the_recommended_design_is_the_cheapest_stored_one(store, page):
    best = pilenet.open_results(store("grid")).query("feasible", sort="cost", limit=1).iloc[0]
    assert f"The optimum has cost {best['cost']:.5g} CNY/m²: proven cheapest of all 540 designs" in page("grid")
    best = Subject.of(Store(store("grid"))).search.buildable
    for dimension in (f"L = {best['pile_length']:g} m", f"s = {best['spacing']:g} m", "2.75–21.45 m, Es 2 MPa"):
        assert f">{dimension}</text>" in page("grid")
    margin = f"{100 - best['settlement']:.1f} %"
    assert ["Settlement ≤ 100 mm", f"{best['settlement']:.1f}", margin] in [
        row[:3] for row in rows_of(store("grid"), "checks")
    ]


@pytest.mark.parametrize("name", ["nothing_feasible", "nothing_solved", "no_prices"])
def test_a_design_that_is_not_recommended_is_never_called_so(page, name):
    assert "not a recommendation" in page(name)
    assert "Recommended design" not in page(name) and "proven cheapest" not in page(name)


def test_the_chance_of_meeting_the_targets_is_beside_the_verdict(tmp_path):
    uncertain = "[uncertainty]\nmodulus_factor = { distribution = 'lognormal', cov = 0.3 }\n"
    study = BASE.replace("[targets]", "[sweep]\npile_length = [28]\n[targets]") + uncertain
    sections = {
        section.anchor: section.blocks for section in compose(subject_of(swept(tmp_path, "odds", study)), "en").chapters
    }
    chance = sections["uncertainty"][0]
    assert "the probability of meeting all targets is" in chance.text and chance in sections["design"][:3]


def test_the_design_is_given_as_it_is_to_be_built(store):
    built = blocks_of(store("square_caps"), "design", SideBySide)[0].left[0]
    shown = {cell_text(name, Language()): cell_text(value, Language()) for name, value in built.cells}
    # None of these is swept. The cap is solved as a circle of 1.354 m.
    assert re.fullmatch(r"1.2 m square, 0.35 m thick, .*, top steel at least \d+ mm²/m each way", shown["Caps"])
    assert shown["Piles"].startswith("0.5 m in diameter")
    assert shown["Geogrid"].startswith("long-term stiffness 4000 kN/m, short-term strength at least")


def test_a_factor_on_the_moduli_a_rigid_base_and_the_opening_are_shown(page):
    assert len(re.findall('multiplied by 0.8 in the calculation[^"<]*</', page("square_caps"))) == 2  # drawing, layers
    assert ">Rigid base</text>" in page("square_caps") and ">Opening</text>" in page("square_caps")
    assert not re.search("Each modulus shown|>(Rigid base|Opening)</text>", page("grid"))


@pytest.mark.parametrize("name", ["grid", "envelope", "catalogue", "table", "cushioned_raft", "tip_resistance"])
def test_why_better_designs_fail_agrees_with_the_stored_rows(store, name):
    subject, rows = subject_of(store(name)), pilenet.open_results(store(name)).to_pandas()
    requirements, objective = [margin.requirement for margin in subject.design.margins], subject.study.minimize
    rows = rows[rows[objective] < subject.design.values[objective]].dropna(
        subset=[requirement.column for requirement in requirements]
    )
    fails = np.array(
        [~requirement.is_met({requirement.column: rows[requirement.column].to_numpy()}) for requirement in requirements]
    )
    least = {
        requirement: rows[objective][failing & (fails.sum(axis=0) == 1)].min()
        for requirement, failing in zip(requirements, fails, strict=True)
    }
    found = {margin.requirement: design.values[objective] for design, margin in kept_out(subject)}
    assert found and found == {requirement: value for requirement, value in least.items() if not np.isnan(value)}
    assert list(found.values()) == sorted(found.values()) and found.keys() == set(subject.search.binding)


def test_another_sites_own_water_table_and_base_are_listed(tmp_path):
    text = STUDIES["one_design"] + SOFTER_SITE.replace("water_depth = 0.5", "water_depth = 0.5\nrigid_base = true")
    assert "Depth of the water table 0.5 m, rigid base yes" in text_of(swept(tmp_path, "rock", text), "inputs")


def test_an_input_that_is_newer_than_the_store_is_a_default(store, tmp_path):
    manifest = read_manifest(shutil.copytree(store("one_design"), tmp_path / "old"))
    del manifest.study["inputs"]["side_slope"]
    manifest.provenance["defaults"].remove("side_slope")
    manifest.write(tmp_path / "old")
    origins = origins_in(tmp_path / "old")
    assert (origins["Side slope"], origins["Fill height"]) == ("default", "one_design.toml")


def test_every_input_is_listed_with_its_origin(store):
    origins = origins_in(store("catalogue"))
    assert origins["Pile length"] == "chosen from 20 to 34, 15 values"
    assert origins["Fill height"] == "catalogue.toml"
    assert origins["Surcharge"] == origins["Pattern"] == "default"
    assert origins["Replacement ratio"] == origins["Cap diameter"] == "follows from other inputs"
    assert origins["Geogrid stiffness"] == "geogrid catalogue"
    assert origins["Geogrid strain limit"] == "default, after BS 8006"


def test_a_swept_input_replaces_the_base_design_in_the_inputs(store):
    origins = origins_in(store("ratio"))
    assert origins["Spacing"] == "rounded for setting out"
    assert origins["Replacement ratio"] == "follows from other inputs"
    modulus = subject_of(store("neither")).design.values["layer2_modulus"]
    (mud,) = [row for row in rows_of(store("neither"), "inputs") if row[1] == "mud"]
    assert mud[2:] == ["21.45", "18.7", "17.1", f"{modulus:g}†", "22", "0*", "0.3*", "1"]


def test_the_margins_of_an_envelope_are_the_worst_of_its_cases(store):
    cases = rows_of(store("envelope"), "envelope")
    assert len(cases) == 5 and {row[-1] for row in cases} == {"passed"}
    (settlement,) = [row for row in rows_of(store("envelope"), "checks") if row[0] == "Settlement ≤ 100 mm"]
    assert float(settlement[1]) == max(float(row[1]) for row in cases) > float(cases[0][1])


@pytest.mark.parametrize("name", ["grid", "envelope", "catalogue", "ratio", "one_axis", "table", "tip_resistance"])
def test_the_chart_shows_what_the_store_holds(store, name):
    chart = charting.chart_of(subject_of(store(name))).chart
    designs = designs_of(chart)
    stored = pilenet.open_results(store(name)).to_pandas().set_index(list(designs), drop=False)
    stored = stored.loc[list(zip(*designs.values(), strict=True)) if len(designs) > 1 else designs.popitem()[1]]
    assert len(stored) == Store(store(name)).designs
    np.testing.assert_array_equal(chart.output.values, stored[chart.output.quantity.name])
    np.testing.assert_array_equal(chart.feasible, stored["feasible"])
    assert chart.objective.values[chart.start] == chart.objective.values[chart.feasible].min()


@pytest.mark.parametrize("name", ["grid", "envelope"])
def test_the_page_has_what_a_new_sweep_at_another_limit_finds_feasible(page, tmp_path, name):
    data = chart_data(page(name))
    output, meets_the_rest = unpacked(data["output"]), unpacked({"values": data["states"], "type": "u1"}) == 0
    # Exactly on one design's settlement, and then the least bit under it.
    on_a_design = float(np.sort(output[meets_the_rest])[-5])
    for number, limit in enumerate((on_a_design, float(np.nextafter(on_a_design, 0)))):
        again = swept(tmp_path, f"again{number}", STUDIES[name].replace("max = 100", f"max = {limit!r}"))
        expected = pilenet.open_results(again).to_pandas().sort_values([axis["key"] for axis in data["inputs"]])
        np.testing.assert_array_equal(meets_the_rest & (output.astype(float) <= limit), expected["feasible"])


@pytest.mark.parametrize(
    ("name", "drawn"),
    [
        ("grid", ["pile_length", "spacing"]),
        ("ratio", ["pile_length", "replacement_ratio"]),
        ("catalogue", ["pile_length", "spacing"]),
        ("neither", ["cap_width"]),  # layer2_modulus is a condition, so no design on the chart may choose it
    ],
)
def test_length_runs_up_and_spacing_across_where_they_are_swept(page, name, drawn):
    assert [axis["key"] for axis in chart_data(page(name))["inputs"][-2:]] == drawn


def test_a_thinned_chart_passes_through_the_optimum_and_says_so(store, monkeypatch):
    monkeypatch.setattr(charting, "_MOST_ON_AN_AXIS", 4)
    subject = subject_of(store("grid"))
    chart = charting.chart_of(subject).chart
    assert {name: column[chart.start] for name, column in designs_of(chart).items()} == subject.design.inputs
    assert chart.inputs[-1].values[[0, -1]].tolist() == [1.2, 3.4]
    assert "thinned to 48 of the 540 designs" in text_of(store("grid"), "design-chart")


def test_thinning_keeps_any_value_and_repeats_none():
    for size in range(1, 14):
        for count, through in itertools.product(range(1, size + 1), range(size)):
            kept = charting.thin(np.arange(size), through, count).tolist()
            assert through in kept and kept == sorted(set(kept)) and len(kept) == count


def test_many_axes_still_fit_the_page():
    assert np.prod(charting._counts([10] * 9 + [1000, 1000], 2, charting.MOST_DESIGNS)) <= charting.MOST_DESIGNS


def test_a_thinned_table_keeps_its_winner(store, monkeypatch):
    monkeypatch.setattr(charting, "MOST_POINTS", 3)
    subject = subject_of(store("table"))
    chart = charting.chart_of(subject).chart
    assert len(chart.states) <= 4 and chart.objective.values[chart.start] == subject.design.values["cost"]


def test_a_winner_off_the_grid_is_on_the_chart(store, page):
    subject = subject_of(store("off_grid"))
    chart = charting.chart_of(subject).chart
    assert subject.design.values["spacing"] not in subject.store.manifest.axes["spacing"] and chart.marks_start
    assert chart.output.values[chart.start] == subject.design.values["settlement"]
    assert "not on the grid of sizes" in page("off_grid") and "solved for this report" in page("off_grid")


def test_an_unfinished_store_says_so_and_charts_only_what_it_holds(tmp_path):
    plan = plan_sweep(pilenet.load_study(write_study(tmp_path, "grid")))
    run_sweep(plan, tmp_path / "store", progress=False, part_rows=90)
    for part in sorted((tmp_path / "store" / "data").iterdir())[1::3]:
        part.unlink()
    assert "unfinished: 360 of 540" in text_of(tmp_path / "store", "design")
    assert "not proven cheapest" in text_of(tmp_path / "store", "design")
    chart = charting.chart_of(subject_of(tmp_path / "store")).chart
    stored = pilenet.open_results(tmp_path / "store").query("settlement is not null")
    np.testing.assert_array_equal(np.sort(chart.output.values)[: len(stored)], np.sort(stored["settlement"]))
    assert np.isfinite(chart.output.values).sum() == len(stored) and chart.feasible.sum() == stored["feasible"].sum()


def test_a_store_with_few_columns_gives_the_same_chart_and_front(store, tmp_path):
    whole, few = subject_of(store("grid")), subject_of(swept(tmp_path, "grid", columns=["cost"]))
    (front, is_whole), (from_chart, few_is_whole) = (
        front_of(subject, charting.chart_of(subject).chart) for subject in (whole, few)
    )
    assert is_whole and not few_is_whole and few.design.values == whole.design.values
    np.testing.assert_array_equal(front.objective.values, from_chart.objective.values)


def test_a_store_without_cost_chooses_no_design(tmp_path):
    assert "did not keep cost" in text_of(swept(tmp_path, "grid", columns=["settlement"]), "design")


def test_a_store_of_another_release_is_flagged(store, tmp_path):
    manifest = read_manifest(shutil.copytree(store("one_design"), tmp_path / "old"))
    replace(manifest, pilenet_version="0.0.1").write(tmp_path / "old")
    assert "swept by pilenet 0.0.1" in text_of(tmp_path / "old", "design")


def test_the_front_gives_the_least_cost_at_each_limit(store):
    subject = subject_of(store("grid"))
    front, _ = front_of(subject, charting.chart_of(subject).chart)
    feasible = pilenet.open_results(store("grid")).query("feasible")
    for limit in feasible["settlement"]:
        least = feasible["cost"][feasible["settlement"] <= limit].min()
        assert front.objective.values[front.output.values <= limit][-1] == least


@pytest.mark.parametrize(("bound", "limits", "limit"), [("max", [10, 20], 30), ("min", [30, 20], 10)])
def test_the_last_design_of_a_front_holds_up_to_a_looser_limit(bound, limits, limit):
    front = Front(Series(SETTLEMENT, np.array(limits)), Series(SETTLEMENT, np.array([9, 5])), bound, limit, None)
    (panel,) = draw_trade_off(front, "", Language()).axes
    assert [[20, 5], [limit, 5]] in [line.get_xydata().tolist() for line in panel.lines]


def test_the_front_does_not_depend_on_its_batches():
    x, y = np.random.default_rng(0).integers(0, 40, (2, 300))
    y = y - x
    expected = sorted({(a, b) for a, b in zip(x, y, strict=True) if not ((x <= a) & (y <= b) & (x + y < a + b)).any()})
    batches = zip(np.array_split(x, 7), np.array_split(y, 7), strict=True)
    assert list(zip(*non_dominated(batches), strict=True)) == expected


def test_typed_text_is_never_markup(tmp_path):
    typed = "</script><i>$a_{&"
    text = f"name = '{typed}'\n" + (BASE + GRID).replace('"mud"', f"'{typed}'").replace('"CNY"', f"'{typed}'")
    html = pilenet.report(swept(tmp_path, "typed", text)).read_text(encoding="utf-8")
    assert "<i>$" not in html and html.count("</script>") == 2
    assert unescape(re.search("<h1>(.*?)</h1>", html)[1]) == typed
    assert typed in map(unescape, re.findall(r">([^<]*)</text>", html))
    assert chart_data(html)["objective"]["unit"] == f"{typed}/m²"


def test_run_writes_a_report_even_where_nothing_is_feasible(tmp_path, capsys):
    study = write_study(tmp_path, "nothing_solved")
    assert main(["run", str(study), "--out", str(tmp_path / "out"), "--lang", "zh"]) == 3
    assert str(tmp_path / "out" / "report.html") in capsys.readouterr().out.partition("\nFiles\n")[2]
    assert "不是推荐方案" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_figures_come_as_files_and_as_objects(store, tmp_path):
    folder = shutil.copytree(store("nothing_solved"), tmp_path / "store")
    assert main(["report", str(folder), "--figures", "svg"]) == main(["report", str(folder), "--figures", "png"]) == 0
    assert ElementTree.parse(folder / "figures" / "section.svg").getroot().tag.endswith("svg")
    assert (folder / "figures" / "design_chart.png").read_bytes().startswith(b"\x89PNG")
    figures = pilenet.figures(store("grid"))
    of_the_design = ["profiles", "history", "cross_section", "section_analysis"]
    assert list(figures) == ["section", "design_chart", "trade_off", "effects", *of_the_design]
    assert all(isinstance(figure, Figure) for figure in figures.values())
    cap_ratio = subject_of(store("grid")).design.values["cap_ratio"]
    assert figures["design_chart"].axes[0].get_title("left").startswith(f"Cap ratio {cap_ratio},")
    force = figures["profiles"].axes[0]
    assert force.get_xlabel() == "Axial force (kN)"
    greatest = max(max(line.get_xdata()) for line in force.lines)
    recommended = Subject.of(Store(store("grid"))).design
    assert greatest == pytest.approx(recommended.values["max_axial_force"], rel=1e-2)


def test_a_font_installed_after_matplotlib_listed_the_fonts_is_found(monkeypatch):
    manager, name = style.font_manager.fontManager, "DejaVu Serif"  # stands in for a Chinese one
    files = [font.fname for font in manager.ttflist if font.name == name]
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if font.name != name])
    monkeypatch.setattr(style, "_CHINESE_FONTS", (name,))
    for installed in ([], files):
        monkeypatch.setattr(style.font_manager, "findSystemFonts", installed.copy)
        with style.drawing(text_stays_text=False):
            assert (name in style.installed_fonts()) == bool(installed)


@pytest.mark.filterwarnings("error:Glyph")
def test_without_a_chinese_font_no_figure_shows_a_missing_glyph(store, monkeypatch, caplog, tmp_path):
    monkeypatch.setattr(style, "_CHINESE_FONTS", ())
    document = compose(subject_of(store("choices_only")), "zh")
    assert ">总沉降 (mm)</text>" in as_svg(document.pictures[1], document.language)
    chart = pilenet.figures(store("choices_only"), lang="zh")["design_chart"]
    chart.savefig(tmp_path / "chart.png", dpi=30)
    assert [label.get_text() for label in chart.axes[0].get_xticklabels()] == ["03", "#2"]
    assert chart.axes[0].get_ylabel() == "Settlement (mm)" and "no Chinese font" in caplog.text


def test_a_section_through_many_thin_layers_stays_legible():
    strata = [DrawnLayer("", 0.1 * number, "Es 5 MPa") for number in range(1, 401)]
    (panel,) = draw_section({"pile_length": 30.0, "pile_diameter": 0.5}, Drawing(), None, strata, Language()).axes
    places = sorted(text.get_position()[1] for text in panel.texts if text.get_text().startswith("Layer"))
    assert 5 < len(places) < 20 and np.diff(places).min() > 2


def test_bad_requests_are_refused(store, tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2 and "not a pilenet store" in capsys.readouterr().err
    with pytest.raises(pilenet.InputError, match='language "fr"'):
        pilenet.report(store("grid"), lang="fr")
    with pytest.raises(pilenet.InputError, match='"png" or "svg"'):
        pilenet.report(store("grid"), figures="pdf")
    empty = shutil.copytree(store("no_prices"), tmp_path / "empty", ignore=shutil.ignore_patterns("*.parquet"))
    with pytest.raises(pilenet.InputError, match="no design yet"):
        pilenet.report(empty)
