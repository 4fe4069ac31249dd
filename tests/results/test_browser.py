"""The report in Chromium, with the network off. Without a browser these skip, unless PILENET_REQUIRE_BROWSER is set."""

import importlib.util
import itertools
import os
import shutil

import pytest
from report_cases import OTHER_MODELS, STUDIES, shared_page, shared_store, swept

import pilenet

pytestmark = pytest.mark.slow

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (program and importlib.util.find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("PILENET_REQUIRE_BROWSER") else pytest.skip
        give_up("needs playwright, and chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def tab(browser):
    """A page, and everything that it complains of or asks for."""
    page, complaints = browser.new_page(offline=True, viewport={"width": 1200, "height": 900}), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: request.is_navigation_request() or complaints.append(request.url))
    return page, complaints


@pytest.fixture
def open_report(tab, tmp_path_factory):
    page, complaints = tab

    def opened(name):
        page.emulate_media(media="screen")
        page.goto(shared_page(tmp_path_factory.getbasetemp(), name).as_uri())
        return page

    complaints.clear()
    yield opened
    assert complaints == []


@pytest.fixture
def stored(tmp_path_factory):
    return pilenet.open_results(shared_store(tmp_path_factory.getbasetemp(), "grid")).to_pandas()


def reading(page, name):
    return float(page.inner_text(f'#reading [data-key="{name}"]').split()[0])


def feasible_in_view(page):
    return int(page.inner_text("#count").split()[0])


@pytest.mark.parametrize("name", [*STUDIES, *OTHER_MODELS])
def test_every_chart_survives_its_controls_at_both_ends(open_report, name):
    page = open_report(name)
    before = page.inner_text("#chart")
    page.evaluate("""() => {
        for (const end of ["min", "max"]) {
            for (const slider of document.querySelectorAll("[type=range]")) {
                slider.value = slider[end];
                slider.dispatchEvent(new Event("input"));
            }
        }
    }""")
    page.press("#plot", "ArrowRight")
    assert "NaN" not in page.inner_html("#chart") and "undefined" not in page.inner_html("#chart")
    page.dispatch_event("#reset", "click")
    assert page.is_visible("#plot") and page.inner_text("#chart") == before


def test_the_chart_opens_at_the_optimum_and_reads_what_is_pointed_at(open_report, stored):
    page, best = open_report("grid"), stored.loc[stored.query("feasible")["cost"].idxmin()]
    assert (reading(page, "pile_length"), reading(page, "spacing")) == (best["pile_length"], best["spacing"])
    assert page.inner_text("#verdict") == "Feasible" and page.is_visible("#star")

    # Where the axes' own labels say that 22 m and 2 m are.
    page.locator("#plot").scroll_into_view_if_needed()
    x, y = (page.locator(f'#plot > text:text-is("{text}")').bounding_box() for text in ("2", "22"))
    page.mouse.move(x["x"] + x["width"] / 2, y["y"] + y["height"] / 2)
    design = stored.query("pile_length == 22 and spacing == 2 and cap_ratio == @best.cap_ratio").iloc[0]
    assert reading(page, "settlement") == pytest.approx(design["settlement"], rel=1e-3)
    assert reading(page, "cost") == pytest.approx(design["cost"], rel=1e-4)
    assert not design["feasible"] and page.inner_text("#verdict") != "Feasible"
    page.press("#plot", "ArrowUp")
    assert (reading(page, "pile_length"), reading(page, "spacing")) == (23, 2)


def test_a_slider_shows_another_slice(open_report, stored):
    page = open_report("grid")
    for place, ratio in enumerate((0.3, 0.4, 0.5)):
        page.fill("#slider-cap_ratio", str(place))
        assert page.inner_text("#sliders output") == str(ratio)
        assert feasible_in_view(page) == stored["feasible"][stored["cap_ratio"] == ratio].sum()
        assert page.is_visible("#star") == (ratio == stored.loc[stored.query("feasible")["cost"].idxmin(), "cap_ratio"])


def test_a_moved_limit_gives_what_a_new_sweep_gives(open_report, stored, tmp_path):
    page = open_report("grid")
    on_a_design = float(stored.query("feasible").sort_values("cost")["settlement"].iloc[0])
    for number, limit in enumerate((150.0, on_a_design, on_a_design - 1e-9)):
        again = swept(tmp_path, f"again{number}", STUDIES["grid"].replace("max = 100", f"max = {limit!r}"))
        feasible = pilenet.open_results(again).query("feasible", sort="cost")
        page.fill("#limit", repr(limit))
        page.click("#show-best")
        assert reading(page, "cost") == pytest.approx(feasible["cost"][0], rel=1e-4)
        assert reading(page, "settlement") <= limit and page.is_visible("#moved")
        assert feasible_in_view(page) == (feasible["cap_ratio"] == feasible["cap_ratio"][0]).sum()
    page.fill("#limit", "1")
    assert page.inner_text("#best") == "None is feasible at this limit." and page.is_disabled("#show-best")


@pytest.mark.parametrize("name", ["grid", "cushioned_raft", "tip_resistance"])
def test_no_mark_or_label_hides_a_digit_of_a_contours_label(open_report, name):
    page = open_report(name)
    labels = [own.bounding_box() for own in page.locator("#plot .level").all()]
    assert len(labels) > 5
    for one, other in itertools.combinations([*labels, page.locator("#best-in-view").bounding_box()], 2):
        assert any(
            one[start] + one[size] <= other[start] or other[start] + other[size] <= one[start]
            for start, size in (("x", "width"), ("y", "height"))
        )


def test_a_typed_name_is_shown_as_typed(open_report):
    page = open_report("catalogue")
    page.fill("#slider-geogrid", "1")
    assert page.inner_text("#sliders output") == "=1+1 <b>$格栅$</b>"


def test_print_has_the_still_chart_and_fits_the_paper(open_report):
    page = open_report("envelope")
    assert not page.is_visible("#figure-design_chart")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 900})  # A4 within its margins
    assert page.is_visible("#figure-design_chart") and not page.is_visible("#chart")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    page.set_viewport_size({"width": 1200, "height": 900})
