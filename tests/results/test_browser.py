"""The report in Chromium and Firefox, offline. Without a browser these skip, unless PILENET_REQUIRE_BROWSER is set."""

import importlib.util
import itertools
import math
import os
import re
import shlex
import shutil
import subprocess
from importlib.resources import files

import pytest
from report_cases import OTHER_MODELS, STUDIES, english_in, shared_page, shared_store, swept
from route_cases import route_study

import pilenet
from pilenet.cli import main
from pilenet.pipelines.report.subject import Subject
from pilenet.results.store.reader import Store

pytestmark = pytest.mark.slow

SCREEN, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Playwright drives a stock Firefox by WebDriver BiDi, and loses track of a page that Back takes from memory.
RELOADS = {"browser.sessionhistory.max_total_viewers": 0}
BROWSERS = {
    "chromium": (("chromium", "chromium-browser", "google-chrome"), {"args": QUIET}),
    "firefox": (("firefox-esr", "firefox"), {"channel": "moz-firefox", "firefox_user_prefs": RELOADS}),
}


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request):
    names, options = BROWSERS[request.param]
    program = next(filter(None, map(shutil.which, names)), None)
    if not (program and importlib.util.find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("PILENET_REQUIRE_BROWSER") else pytest.skip
        give_up(f"needs playwright, and {request.param} on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield getattr(playwright, request.param).launch(executable_path=program, **options)


@pytest.fixture(scope="module")
def tab(browser):
    """A page, and everything that it complains of or asks for."""
    page, complaints = browser.new_page(offline=True, viewport=SCREEN), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: request.is_navigation_request() or complaints.append(request.url))
    return page, complaints


@pytest.fixture
def open_report(tab, tmp_path_factory):
    page, complaints = tab

    def opened(name, size=SCREEN):
        page.emulate_media(media="screen")
        page.set_viewport_size(size)
        page.goto(shared_page(tmp_path_factory.getbasetemp(), name).as_uri())
        return page

    complaints.clear()
    yield opened
    assert complaints == []


@pytest.fixture
def in_chromium(browser):
    if browser.browser_type.name != "chromium":
        pytest.skip("Firefox cannot emulate print, and prints nothing in a page's margins")


@pytest.fixture
def stored(tmp_path_factory):
    return pilenet.open_results(shared_store(tmp_path_factory.getbasetemp(), "grid")).to_pandas()


@pytest.fixture
def main_store(tmp_path_factory):
    return shared_store(tmp_path_factory.getbasetemp(), "main")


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


def test_print_has_the_still_chart_and_fits_the_paper(open_report, in_chromium):
    page = open_report("envelope")
    assert not page.is_visible("#figure-design_chart")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 900})  # A4 within its margins
    assert page.is_visible("#figure-design_chart") and not page.is_visible("#chart")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


# Each run of text, with the rectangle of each of its lines.
TEXTS = """(pattern) => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range(), found = [];
    while (walker.nextNode()) {
        const node = walker.currentNode;
        for (const match of node.data.matchAll(new RegExp(pattern, "g"))) {
            range.setStart(node, match.index);
            range.setEnd(node, match.index + match[0].length);
            const lines = [...range.getClientRects()].filter((box) => box.width), parent = node.parentElement;
            const frame = parent.closest("svg, td, p, li, dd, body").getBoundingClientRect();
            const box = range.getBoundingClientRect(), scale = parent.getScreenCTM?.();
            if (lines.length) found.push({
                text: match[0], lines: lines.length, left: box.left, right: box.right, bottom: box.bottom,
                spills: box.left < frame.left - 1 || box.right > frame.right + 1,
                size: parseFloat(getComputedStyle(parent).fontSize) * (scale ? Math.hypot(scale.a, scale.b) : 1),
            });
        }
    }
    return found;
}"""


def first_screen(page):
    return " ".join(run["text"].strip() for run in page.evaluate(TEXTS, r"\S.*") if run["bottom"] <= SCREEN["height"])


def test_the_first_screen_answers_the_study(open_report, main_store):
    best = Subject.of(Store(main_store)).design.values
    shown = first_screen(open_report("main"))
    for words in (
        *("R7", "24-117", "P01", "2025-03-04"),
        *(
            f"{best['pile_length']:g} m long",
            f"{best['spacing']:g} m centres",
            "0.35 m thick",
            "35.9 MPa",
            "14.3 MPa",
        ),
        # The example is 26 + 2 × 2 × 4.5 = 44 m wide.
        f"{best['cost'] * 44 * 100:,.0f} CNY for 100 m",
        *("This design passes", "What governs: pile capacity", "for this model, grid of sizes and prices"),
        *("Traffic 15 kPa", "Not checked", "transitions to structures", "earthquakes"),
    ):
        assert words in shown


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("failing", ["This design fails. What governs", "Not checked", "No traffic is allowed for, unless"]),
        ("unsolved", ["could not be solved", "as wide as their spacing", "Not checked"]),
        ("grid", ["No traffic is allowed for.", "design strength at least", "no data given"]),
        ("main_zh", ["本方案满足要求", "控制因素", "每 100 m 路段", "交通荷载", "未验算项目"]),
    ],
)
def test_the_first_screen_says_what_is_wrong_or_missing(open_report, name, words):
    shown = first_screen(open_report(name))
    assert [each for each in words if each not in shown] == []


@pytest.mark.parametrize("name", ["main", "main_zh", "failing", "envelope", "nothing_feasible", "catalogue"])
def test_the_first_section_fits_the_first_screen_down_to_its_drawing(open_report, name):
    box = open_report(name).locator("#design > p.note").last.bounding_box()
    assert box["y"] + box["height"] <= SCREEN["height"]


def test_where_the_warnings_are_many_the_first_is_on_the_first_screen(open_report):
    box = open_report("cases").locator("#design > ul.caution > li").first.bounding_box()
    assert box["y"] + box["height"] <= SCREEN["height"]


def test_the_best_of_a_thinned_chart_is_the_stores_at_every_limit(open_report, main_store):
    page, rows = open_report("main"), pilenet.open_results(main_store).query("feasible")
    assert "thinned to 225 of the 625" in page.inner_text("#design-chart")
    between = []
    for limit in rows["settlement"].astype(float).quantile([0, 0.1, 0.3, 0.5, 0.8, 1]):
        best = rows[rows["settlement"].astype(float) <= limit].sort_values("cost").iloc[0]
        page.fill("#limit", repr(limit))
        page.dispatch_event("#show-best", "click")
        assert f"Cost {best['cost']:.5g}" in page.inner_text("#best") and page.inner_text("#verdict") == "Feasible"
        assert f"--set cap_ratio={best['cap_ratio']:g} " in page.inner_text("#command")
        between.append(page.is_visible("#between"))
    assert any(between)


def test_each_runner_up_can_be_reached_on_the_chart(open_report):
    page = open_report("main")
    costs = page.locator('h3:has-text("the next best") + div td:last-child').all_inner_texts()
    assert len(costs) > 2
    for rank, cost in enumerate(costs[1:], 2):
        page.select_option("#listed", label=f"Runner-up in row {rank}")
        assert reading(page, "cost") == float(cost)


def test_a_click_holds_a_design_and_gives_the_command_that_reports_on_it(open_report, tmp_path_factory, tmp_path):
    page = open_report("catalogue")
    page.click("#plot", position={"x": 200, "y": 150})
    held = reading(page, "pile_length"), reading(page, "spacing")
    page.hover("#plot", position={"x": 500, "y": 400})
    page.fill("#slider-geogrid", "1")
    assert (reading(page, "pile_length"), reading(page, "spacing")) == held
    program, command, study, *settings, _, _ = shlex.split(page.inner_text("#command"))
    assert (program, settings[:2]) == ("pilenet", ["--set", "geogrid==1+1 <b>$格栅$</b>"])
    study = shared_store(tmp_path_factory.getbasetemp(), "catalogue").with_name(study)
    assert main([command, str(study), *settings, "--out", str(tmp_path)]) == 0
    assert f"{reading(page, 'cost'):g} CNY/m²" in (tmp_path / "report.html").read_text("utf-8")
    page.press("#plot", "Escape")
    page.hover("#plot", position={"x": 490, "y": 400})
    assert reading(page, "pile_length") < held[0] and not page.is_visible("#command")


def test_after_back_the_controls_and_the_chart_agree(open_report, stored):
    page = open_report("grid")
    page.fill("#limit", "80")
    page.fill("#slider-cap_ratio", "2")
    page.goto("about:blank")
    page.go_back()
    page.evaluate("new Promise((done) => setTimeout(done, 100))")  # a browser restores its controls after loading
    limit, ratio = float(page.input_value("#limit")), (0.3, 0.4, 0.5)[int(page.input_value("#slider-cap_ratio"))]
    assert float(page.input_value("#limit-slider")) == pytest.approx(limit, abs=1)
    assert page.inner_text("#sliders output") == str(ratio) and page.is_visible("#moved") == (limit != 100)
    assert feasible_in_view(page) == len(stored.query("feasible and cap_ratio == @ratio and settlement <= @limit"))


@pytest.mark.parametrize("name", ["main", "main_zh", "cases", "catalogue", "cushioned_raft"])
def test_on_a_phone_no_number_wraps_or_is_cut_and_all_can_be_read(open_report, name):
    page = open_report(name, PHONE)
    numbers = page.evaluate(TEXTS, r"−?\d+([.,]\d+)*")
    assert len(numbers) > 200 and page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert [run for run in numbers if run["lines"] > 1 or run["spills"]] == []
    assert [run for run in numbers if run["left"] < 0 or run["right"] > PHONE["width"] or run["size"] < 8.5] == []


def test_on_a_phone_a_tap_leaves_its_point_and_its_result_on_the_screen(open_report):
    page = open_report("main_zh", PHONE)
    page.evaluate("document.getElementById('plot').scrollIntoView({block: 'end'})")
    page.click("#plot", position={"x": 120, "y": 100})
    plot, result = (page.locator(name).bounding_box() for name in ("#plot", "#reading"))
    assert plot["y"] >= 0 and result["y"] + result["height"] <= PHONE["height"]
    assert " --lang zh " in page.inner_text("#command")


def test_a_chart_of_ratios_gives_the_spacing_and_the_cap(open_report):
    def spacing(ratio):
        return 0.4 * math.sqrt(math.pi / 4 / ratio)

    page = open_report("main")
    page.fill("#slider-cap_ratio", "0")
    for x in (100, 500):
        page.hover("#plot", position={"x": x, "y": 200})
        assert reading(page, "spacing") == pytest.approx(spacing(reading(page, "replacement_ratio")), abs=6e-4)
        assert reading(page, "cap_diameter") == pytest.approx(0.4 / float(page.inner_text("#sliders output")), abs=6e-4)
    page.select_option("#listed", label="Runner-up in row 2")
    assert reading(page, "spacing") == pytest.approx(spacing(reading(page, "replacement_ratio")), abs=6e-4)
    top, bottom = (page.locator(f'#plot > text:text-is("{text}")').bounding_box() for text in ("2.5", "0.02"))
    assert spacing(0.02) == pytest.approx(2.5, abs=0.01)
    assert top["x"] + top["width"] / 2 == pytest.approx(bottom["x"] + bottom["width"] / 2, abs=8)


def test_the_chinese_page_shows_no_english_whatever_the_chart_is_told(open_report, main_store):
    page = open_report("main_zh")
    page.fill("#limit", "110")
    page.dispatch_event("#show-best", "click")
    shown = page.evaluate("""() => {
        for (const other of document.querySelectorAll("script, style, #command, td.formula")) other.remove();
        const labels = [...document.querySelectorAll("[aria-label], [placeholder]")];
        return [document.body.textContent, ...labels.map((each) => each.ariaLabel ?? each.placeholder)].join(" ");
    }""")
    typed = " ".join(pilenet.read_layers(files("pilenet.studies.examples") / "embankment-layers.csv")["name"])
    assert english_in(re.sub(r"embankment\S*?\.(toml|csv)|[0-9a-f]{16}", "", shown)) - set(typed.split()) == set()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_every_printed_page_has_the_title_block_and_its_number(open_report, in_chromium, tmp_path):
    page = open_report("main")
    page.emulate_media(media="print")
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    text = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, check=True).stdout.decode()
    sheets = ["".join(sheet.split()) for sheet in text.split("\f")[:-1]]
    assert len(sheets) > 10
    for number, sheet in enumerate(sheets, 1):
        assert all(words in sheet for words in ("R7", "24-117", "P01", "2025-03-04", "AB", f"{number}/{len(sheets)}"))


@pytest.fixture(scope="module")
def long_route(tmp_path_factory):
    """The page of 10 km of road with twelve culverts, two of them side by side, and its number of zones."""
    ends = [0, 4000, 4020, 4040, 4060, 4080, 10_000]
    rows = [{"from": a, "to": b, "borehole": f"ZK{1 + n % 2 * 2}"} for n, (a, b) in enumerate(itertools.pairwise(ends))]
    terms = {"residual_settlement": 149, "grade": 0.05}
    places = [*range(500, 9900, 900), 530]
    culverts = [{"name": f"culvert {n}", "from": at, "to": at + 4} | terms for n, at in enumerate(places)]
    folder = tmp_path_factory.mktemp("route")
    answer = pilenet.route(route_study(folder, rows, {"structures": culverts}), folder / "out")
    return (folder / "out" / "report.html").as_uri(), len(answer.schedule.zones)


@pytest.mark.parametrize("size", [SCREEN, PHONE])
def test_a_long_routes_zones_and_structures_can_all_be_read(tab, long_route, size):
    (page, complaints), (address, zones) = tab, long_route
    complaints.clear()
    page.emulate_media(media="screen")
    page.set_viewport_size(size)
    page.goto(address)
    labels = page.evaluate("""() => [...document.querySelectorAll("#route svg text")]
        .filter((text) => text.getBoundingClientRect().width)
        .filter((text) => text.textContent.startsWith("culvert") || getComputedStyle(text).fontWeight == 700)
        .map((text) => ({...text.getBoundingClientRect().toJSON(), text: text.textContent}))""")
    wanted = {"Zone", *map(str, range(1, zones + 1)), *(f"culvert {n}" for n in range(12))}
    assert zones >= 5 and {label["text"] for label in labels} == wanted and complaints == []
    assert all(0 <= each["left"] and each["right"] <= size["width"] and each["height"] >= 9 for each in labels)
    for a, b in itertools.combinations(labels, 2):
        assert max(a["left"] - b["right"], b["left"] - a["right"], a["top"] - b["bottom"], b["top"] - a["bottom"]) > -1
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


def test_each_zone_prints_on_one_page(in_chromium, tab, long_route):
    (page, _), (address, zones) = tab, long_route
    page.goto(address)
    page.emulate_media(media="print")
    page.evaluate("document.querySelectorAll('header, main > section:not(#zones)').forEach((part) => part.remove())")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == zones
