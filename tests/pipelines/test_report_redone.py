"""A checker redoes the report's answers from the numbers that its page shows, and from nothing else."""

import math
import re
from dataclasses import replace
from html import unescape

import pytest
from report_cases import main_example
from slope_cases import edge_study, random_study, site_layers

from pilenet.pipelines.answers.warnings import by_severity
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.build import document_of
from pilenet.pipelines.report.chapters import calculations, checks, method, results, settlement, stability
from pilenet.pipelines.report.chapters import design as first_screen
from pilenet.pipelines.report.subject import Subject
from pilenet.results.report.document import Picture
from pilenet.results.report.page import render


def example(inputs=None, **tables):
    """The main example, less the finite elements."""
    return Design.of(main_example().updated(checks={"pile_bending": False}, **tables), inputs or {})


def shown(design, *modules):
    """Some chapters as a reader has them: a line for each paragraph or row, with a tab after each cell."""
    subject = Subject(design)
    chapters = [module.chapter(subject) for module in modules]
    chapters = [replace(each, blocks=[b for b in each.blocks if not isinstance(b, Picture)]) for each in chapters]
    page = render(document_of(design.study, chapters, "en")).partition("<main>")[2].partition("</main>")[0]
    page = re.sub("</(tr|p|li|h.)>", "\n", re.sub("</t[dh]>", "\t", page.replace("\n", "")))
    return unescape(re.sub("<[^>]*>", "", page)).replace("−", "-").replace("\u00a0", " ")


def symbols(text):
    return {name: float(value) for name, value in re.findall(r"^([^\d\s]\S*)\t.*\t.*\t(-?[\d.]+)[^\t]*\t$", text, re.M)}


def row(text, start):
    return next(line for line in text.split("\n") if line.startswith(start)).split("\t")


def stated(text, words):
    return float(re.search(rf"{words} (-?[\d.]*\d)", text)[1])


def moments(text, given, factor, slope, width):
    """Bishop's resisting and driving sums of the first table of slices, with each P worked out again."""
    resisting, driving = 0.0, 0.0
    for line in re.findall(r"^\d+\t(.*)\t$", text.partition("\nΣ")[0], re.M):
        x, z, b, alpha, weight, p, rz, carried, pore, c, phi = (float(cell or "nan") for cell in line.split("\t")[:11])
        inside = min(x, width - x)
        if alpha > 0 and 0 < z < given["L"] and inside > given["xp"]:
            load = given["γ"] * min(inside / slope, given["H"]) + given["q"] * (inside > slope * given["H"])
            most = max(0, given["Rs"] + given["Rb"] - rz) / (given["Fp"] * given["A"])
            assert (p, carried) == pytest.approx((load, min(given["E"] * p, most)), abs=0.15)
        else:
            assert carried == 0
        alpha, tan = math.radians(alpha), math.tan(math.radians(phi))
        m_alpha = max(math.cos(alpha) + math.sin(alpha) * tan / factor, 0.2 if tan else 0)
        resisting += (c + max(0, weight - carried - pore) * tan) * b / m_alpha
        driving += (weight - carried) * b * math.sin(alpha)
    return resisting + stated(text, "Tg =") * stated(text, "yc =") / stated(text, "R ="), driving


@pytest.mark.parametrize("seed", range(8))
def test_the_slopes_factor_utilisation_and_pile_forces_follow_from_the_slices(seed):
    design = Design(random_study(seed), {})
    values, page = design.values, shown(design, stability, calculations)
    before, least, checked = page.split("Slices of the circle")
    slope = values["side_slope"]
    section = slope, values["crest_width"] + 2 * slope * values["fill_height"]

    factor = stated(before, "circular slip is")
    resisting, driving = moments(least, symbols(before), factor, *section)
    assert resisting / driving == pytest.approx(factor, rel=0.004)
    assert factor == pytest.approx(values["slope_safety_factor"], abs=6e-4)

    steps = symbols(checked.partition("\nSlope\n")[2].partition("\nSliding\n")[0])
    resisting, driving = moments(checked, symbols(before), steps["Freq"], *section)
    assert steps["Freq"] * driving / resisting == pytest.approx(values["slope_utilisation"], rel=0.004)
    assert (steps["Sr"], steps["Sd"]) == pytest.approx((stated(checked, "Sr ="), stated(checked, "Sd =")), rel=1e-3)
    assert (steps["R"], steps["Tg"]) == pytest.approx((stated(checked, "R ="), stated(checked, "Tg =")), abs=0.06)


@pytest.mark.parametrize(
    "inputs",
    [{}, {"pattern": "triangular", "pile_width": 0.35, "geogrid_layers": 2}, {"geogrid_wrapped": "false"}],
    ids=["as given", "other piles", "no wrap"],
)
def test_the_quantities_follow_from_the_widths_and_sizes_shown(inputs):
    page = shown(example(inputs), checks)
    given = symbols(page.partition("worked out")[2])
    width, piled = stated(page, "treated width is"), stated(page, "Piles and caps cover")
    sheet = 100 * (width + 2 * (stated(page, "Each sheet has") if "Each sheet" in page else 0))
    assert (width, piled, sheet) == (44, 38, 4400 if "geogrid_wrapped" in inputs else 6300)
    count = 100 * piled / given["A"]
    wanted = {
        "Piles, each": ("np", count),
        "Piles, by length": ("lp", count * given["L"]),
        "Piles, by volume": ("vp", count * given["L"] * given["Ac"]),
        "Caps": ("vc", count * given["hc"] * math.pi * given["D"] ** 2 / 4),
        "Geogrid, by area": ("ag", sheet * given["nJ"]),
        "Sheet across, by area": ("ax", sheet),
    }
    for item, (symbol, amount) in wanted.items():
        per_m2, per_100_m = (float(cell.replace(",", "")) for cell in row(page, item)[2:4])
        assert (per_m2, per_100_m) == (pytest.approx(given[symbol], rel=1e-3), pytest.approx(amount, abs=1))


def test_the_settlements_that_are_worked_are_those_of_the_governing_case():
    design = example(envelope={"fill_height": [3, 5.5], "modulus_factor": [0.8]})
    page, values = shown(design, settlement, results, calculations), design.values
    assert values["highest_settlement"] > 1.3 * values["settlement"]
    assert symbols(page)["S"] == pytest.approx(values["highest_settlement"], abs=0.06)
    assert float(row(page, "\tTotal")[6]) == pytest.approx(values["highest_settlement"], abs=0.06)
    assert float(row(page, "Total")[-2]) == pytest.approx(values["highest_residual_settlement"], abs=0.06)
    assert "settles most: fill height = 5.5" in page and "after opening: fill height = 5.5" in page
    built = stated(shown(design, first_screen), "a return of")
    assert built - 0.1 < symbols(page)["Lr"] <= built


def test_the_layers_that_are_worked_are_those_of_the_governing_borehole():
    soft = [layer | {"name": "peat", "modulus": layer["modulus"] / 2} for layer in site_layers()]
    page = shown(Design(edge_study(envelope={"sites": [{"name": "BH2", "layers": soft}]}), {}), settlement)
    assert "settles most: BH2" in page and row(page, "1\t")[1] == "peat"


def test_the_worst_cases_warning_of_each_kind_comes_first():
    inputs = {"fill_height": 1.7, "edge_distance": 1.8, "spacing": 2.4}
    design = Design(edge_study(inputs=inputs, envelope={"fill_height": [1.6, 1.4, 1.5, 6]}), {})
    serious, _ = by_severity(design.warnings)
    for words in ("times as high as the clear span", "The piles stop too far"):
        alike = [warning for warning in serious if words in warning]
        assert len(alike) > 2 and alike[0].startswith("With fill_height = 1.4")


def test_the_first_screen_of_a_failing_design_hides_nothing():
    inputs = {"layer2_undrained_strength": 4, "geogrid_stiffness": 0, "transverse_geogrid_stiffness": 0}
    design = example(inputs | {"pile_length": 16})
    page = shown(design, first_screen)
    (verdict,) = row(page, "This design fails")
    assert verdict.count("geogrid") == 1 and page.count("check fails") == 1
    assert f"slope check (factor of safety {design.values['slope_safety_factor']:.2f}," in verdict
    assert all(words in verdict for words in ("pile capacity", "residual settlement", "stress ratio"))

    assert "undrained" not in page.partition("What to build")[2].partition("What it costs")[0]
    assert row(page.partition("Conditions taken")[2], "Layer 2 undrained strength")[1] == "4 kPa"

    last = shown(design, method)
    never = row(last, "Never checked")[0].removeprefix("Never checked: ").removesuffix(".")
    assert "earthquakes" in never and never in page.partition("Not checked")[2] and "not checked" not in last
