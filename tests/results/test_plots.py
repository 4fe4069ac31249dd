"""What is plotted is what is stored."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.text import Text
from scipy.interpolate import interpn
from study_files import cli, load, run_sweep

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep

pytestmark = pytest.mark.slow

DATA = Path(__file__).parents[1] / "data"
SWEEP = {
    "fill_height": [3.0, 4.0, 5.0, 12.0],
    "pattern": ["square", "triangular"],
    "cap_ratio": [0.4, 0.3],
    "spacing": [1.8, 2.2, 2.6],
    "pile_length": [22, 24, 26, 28, 30, 36],
}
CHOICES = ["pattern", "cap_ratio", "spacing", "pile_length"]
TERMS = {"checks": {"basis": "none"}, "targets": {"settlement": {"max": 180}}}


def sweep(folder, **tables):
    study = load(folder, **TERMS | {"sweep": SWEEP} | tables)
    return run_sweep(plan_sweep(study), folder / "store", part_rows=72, progress=False).folder


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("plots"))


@pytest.fixture(scope="module")
def results(store):
    return pilenet.open_results(store)


@pytest.fixture(scope="module")
def rows(results):
    return results.to_pandas()


def at(rows, values):
    return rows[(rows[list(values)] == list(values.values())).all(axis=1)]


def best_at(rows, fill_height):
    return dict(rows[rows.feasible & (rows.fill_height == fill_height)].nsmallest(1, "cost").iloc[0][CHOICES])


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\n", " ")


def test_curves_are_the_stored_rows_with_the_rest_at_the_best_design_for_the_base_fill(results, rows):
    best = best_at(rows, 4)
    assert best != best_at(rows, 3)
    figure = results.plot("settlement", x="pile_length", by="fill_height", cap_ratio=0.3)
    (panel,) = figure.axes
    for line, height in zip(panel.lines, SWEEP["fill_height"], strict=True):
        held = {"fill_height": height, "cap_ratio": 0.3, "pattern": best["pattern"], "spacing": best["spacing"]}
        np.testing.assert_array_equal(line.get_xydata(), at(rows, held)[["pile_length", "settlement"]])
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Pile length (m)", "Settlement (mm)")
    assert f"Held at the best design: pattern {best['pattern']}, spacing {best['spacing']} m." in words(figure)
    assert "Held as given: cap ratio 0.3." in words(figure) and "that for fill height 4 m" in words(figure)
    assert len({line.get_linestyle() for line in panel.lines}) == 4


def test_a_condition_that_is_set_has_its_own_best_design_or_else_the_base_design(results, rows):
    line = results.plot("cost", x="cap_ratio", fill_height=5).axes[0].lines[0]
    held = {name: value for name, value in best_at(rows, 5).items() if name != "cap_ratio"} | {"fill_height": 5}
    np.testing.assert_array_equal(line.get_xydata(), at(rows, held).sort_values("cap_ratio")[["cap_ratio", "cost"]])
    said = words(results.plot("cost", x="pile_length", fill_height=12))
    assert "Held at the base design: pattern triangular, cap ratio 0.4." in said and "No design is feasible" in said


def test_with_no_arguments_each_target_is_drawn_against_each_swept_input(results, rows):
    panels, held = results.plot().axes, best_at(rows, 4) | {"fill_height": 4}
    for panel, name in zip(panels, SWEEP, strict=True):
        line = at(rows, {other: value for other, value in held.items() if other != name}).sort_values(name)
        np.testing.assert_array_equal(panel.lines[0].get_ydata(), line.settlement)


def test_the_optimum_is_the_cheapest_feasible_row_under_each_condition(results, rows):
    figure = results.plot(["cost", "pile_length"], x="fill_height", by="pattern", best=True)
    for panel, name in zip(figure.axes, ("cost", "pile_length"), strict=True):
        for line, pattern in zip(panel.lines, SWEEP["pattern"], strict=True):
            feasible = rows[rows.feasible & (rows.pattern == pattern)]
            cheapest = feasible.loc[feasible.groupby("fill_height").cost.idxmin()].set_index("fill_height")
            np.testing.assert_array_equal(line.get_ydata(), cheapest[name].reindex(SWEEP["fill_height"]))
    assert "No feasible design" in words(figure)


def test_an_optimum_against_a_choice_does_not_choose_the_lowest_fill(results, rows):
    line = results.plot("cost", x="spacing", best=True).axes[0].lines[0]
    cheapest = rows[rows.feasible & (rows.fill_height == 4)].groupby("spacing").cost.min()
    np.testing.assert_array_equal(line.get_ydata(), cheapest.reindex(SWEEP["spacing"]))


def test_a_map_has_the_stored_values_and_covers_just_the_feasible_rows(results, rows):
    held = {"fill_height": 4, "pattern": "square", "cap_ratio": 0.3}
    panel, stored = results.plot("settlement", x="pile_length", y="spacing", **held).axes[0], at(rows, held)
    area, *_, lines = [each for each in panel.collections if isinstance(each, ContourSet)]
    assert 180 in lines.levels and len(lines.levels) > 4
    grid = SWEEP["spacing"], SWEEP["pile_length"][:-1]
    values = stored.settlement.to_numpy().reshape(3, -1)[:, :-1]
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        points = np.array([point for point in path.vertices[:, ::-1] if point[0] in grid[0]]).reshape(-1, 2)
        assert interpn(grid, values, points) == pytest.approx(level, rel=1e-6)
    inward = stored[["pile_length", "spacing"]].to_numpy() * 0.999 + np.array([26, 2.2]) * 0.001
    assert area.get_paths()[0].contains_points(inward).tolist() == stored.feasible.tolist()


def test_an_alternative_of_a_swept_input_can_be_the_axis(results, rows):
    held = {"fill_height": 4, "pattern": "square", "cap_ratio": 0.3, "pile_length": 24}
    line = results.plot("cost", x="replacement_ratio", **held).axes[0].lines[0]
    np.testing.assert_array_equal(line.get_xydata(), at(rows, held)[["replacement_ratio", "cost"]])


def test_an_unfinished_store_leaves_gaps_and_says_so(store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "store")
    sorted((copy / "data").iterdir())[2].unlink()
    figure = pilenet.open_results(copy).plot("cost", x="fill_height")
    assert np.isnan(figure.axes[0].lines[0].get_ydata()).tolist() == [False, False, True, False]
    assert "Only 216 of 288 designs are stored." in words(figure)


def test_joined_stores_plot_as_one(store, tmp_path):
    more = sweep(tmp_path, sweep=SWEEP | {"fill_height": [4.5]})
    line = pilenet.open_results([store, more]).plot(best=True).axes[0].lines[0]
    assert line.get_xdata().tolist() == [3, 4, 4.5, 5, 12]
    assert line.get_ydata()[2] == pilenet.open_results(more).query("feasible").cost.min()
    assert cli("plot", store, more, "cost", "--x", "fill_height", "--out", tmp_path / "a.svg").status == 0


def test_a_sample_is_drawn_as_its_points(tmp_path):
    sample = pilenet.open_results(sweep(tmp_path, sample={"method": "sobol", "count": 64}))
    hollow, filled = sample.plot("cost", x="spacing", pattern="square").axes[0].collections[:2]
    for points, verdict in ((hollow, "not feasible"), (filled, "feasible")):
        stored = sample.query(f"pattern = 'square' and cost > 0 and {verdict}")
        np.testing.assert_array_equal(points.get_offsets(), stored[["spacing", "cost"]])
    with pytest.raises(pilenet.InputError, match="needs a grid"):
        sample.plot(best=True)


@pytest.mark.parametrize("old", sorted(DATA.glob("store-format-1*/*/manifest.json")), ids=lambda path: path.parent.name)
def test_the_stores_of_earlier_releases_are_plotted_with_their_warning(old):
    results = pilenet.open_results(old.parent)
    figure = results.plot()
    drawn = np.concatenate([panel.lines[0].get_ydata() for panel in figure.axes])
    assert set(drawn[np.isfinite(drawn)]) <= set(results.to_pandas().settlement) and np.isfinite(drawn).sum() > 3
    assert "corrected or retired" in words(figure)


def test_the_command_writes_each_kind_of_file_in_either_language(store, tmp_path):
    curves = ("plot", store, "settlement", "--x", "pile_length", "--set", "pattern=square")
    assert cli(*curves).status == 0 and (store / "figures" / "settlement-pile_length.png").read_bytes()[1:4] == b"PNG"
    assert cli(*curves, "--out", tmp_path / "a.pdf").status == 0
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    assert cli(*curves, "--lang", "zh", "--out", tmp_path / "a.svg").status == 0
    assert "桩长 (m)" in (svg := (tmp_path / "a.svg").read_text("utf-8")) and "Held" not in svg


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("setlement", 'Did you mean "settlement"'),
        ("--x crest_width", "does not sweep"),
        ("--set spacing=2.3", "take the nearest, 2.2 or 2.6"),
        ("--set spacing=wide", "must be one number"),
        ("--set crest_width=30", "take the nearest, 26"),
        ("--x spacing --set spacing=2.2", "the same input"),
        ("--x spacing --y pattern", "not a number"),
        ("--y spacing", "needs x"),
        ("--out a.jpg", ".png, .svg or .pdf"),
    ],
)
def test_what_cannot_be_drawn_is_refused_by_the_cause(store, arguments, cause):
    ran = cli("plot", store, *arguments.split())
    assert ran.status == 2 and cause in ran.err
