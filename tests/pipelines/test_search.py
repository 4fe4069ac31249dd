import json

import numpy as np
import pytest
from study_files import NO_CHECKS, cli, load, random_layers, write_study

import pilenet
from pilenet.pipelines.search import front
from pilenet.pipelines.search import optimize as optimize_module
from pilenet.studies.examples import example_summaries, write_example

GRID = {
    "pile_diameter": [0.3, 0.4, 0.5],
    "cap_ratio": {"from": 0.25, "to": 0.6, "step": 0.05},
    "geogrid_stiffness": {"from": 0, "to": 6000, "step": 1000},
    "spacing": {"from": 1.5, "to": 3.5, "step": 0.05},
    "pile_length": {"from": 8, "to": 32, "step": 0.5},
}
SITES = {
    "published": {},
    "published, unchecked": {"checks": NO_CHECKS},
    "random 1": {"site": {"layers": random_layers(1)}, "targets": {"settlement": {"max": 90}}},
    "random 2, unchecked": {"site": {"layers": random_layers(2), "water_depth": 2}, "checks": NO_CHECKS},
}


@pytest.fixture(scope="module", params=SITES)
def swept(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    tables = {"sweep": GRID, "carbon": {"pile_per_m3": 300, "cap_per_m3": 1500}} | SITES[request.param]
    study = load(folder, {"costs.pile_per_m3": 400}, **tables)
    return folder, tables, study, pilenet.sweep(study, folder / "out", progress=False).query("feasible", sort="cost")


@pytest.fixture
def too_large_to_prove(monkeypatch):
    """Treat these small grids as one of many millions is treated."""
    monkeypatch.setattr(optimize_module, "MOST_WALKED", 0)


@pytest.mark.slow
def test_the_walk_proves_the_sweeps_cheapest_row(swept):
    _, _, study, feasible = swept
    search = pilenet.optimize(study)
    assert search.best["cost"] == feasible["cost"][0] and search.proven and search.trials == 0


@pytest.mark.parametrize(("example", "cost"), [("embankment", 793.31), ("paper_site", 857.21)])
@pytest.mark.slow
def test_the_examples_winners_are_proven(tmp_path, example, cost):
    # The costs are those of the cheapest feasible row of each example's whole sweep.
    search = pilenet.optimize(pilenet.load_study(write_example(example, tmp_path)[0]))
    assert search.proven and search.best["cost"] == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize("example", sorted(example_summaries().keys() - {"route"}))
@pytest.mark.slow
def test_every_example_has_its_optimum_inside_its_ranges(tmp_path, example):
    search = pilenet.optimize(pilenet.load_study(write_example(example, tmp_path)[0]))
    assert search.best and not any("edge of its range" in warning for warning in search.warnings)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_a_grid_too_large_to_walk_gives_the_sweeps_cheapest_row_on_the_steps(swept, too_large_to_prove, seed):
    _, _, study, feasible = swept
    search = pilenet.optimize(study, seed=seed, trials=25)
    assert feasible["cost"][0] <= search.best["cost"] <= feasible["cost"][0] * 1.001
    assert all(search.best[axis.name] in axis.values for axis in study.sweep)
    assert search.best["feasible"] and search.trials == 25 and not search.proven


@pytest.mark.slow
def test_no_seed_misses_the_cheaper_pile_pattern(tmp_path):
    study = pilenet.load_study(write_example("paper_site", tmp_path)[0])
    ranges = {axis.name: {"from": axis.low, "to": axis.high} for axis in study.sweep} | {
        "pile_modulus": {"from": 200, "to": 30000},
        "fill_friction_angle": {"from": 28, "to": 40},
        "fill_unit_weight": {"from": 18, "to": 22},
    }

    def best(patterns, seed=0):
        return pilenet.optimize(study.updated(search=ranges | {"pattern": patterns}), seed, trials=5).best

    cheaper, other = sorted((best([pattern]) for pattern in ("square", "triangular")), key=lambda best: best["cost"])
    assert other["cost"] > 1.002 * cheaper["cost"]
    for found in (best(["square", "triangular"], seed) for seed in range(6)):
        assert found["pattern"] == cheaper["pattern"] and found["cost"] == pytest.approx(cheaper["cost"], rel=1e-3)


@pytest.mark.slow
def test_a_continuous_search_does_no_worse_and_its_winner_solves_as_printed(swept):
    folder, tables, _, feasible = swept
    ranges = {name: {"from": GRID[name]["from"], "to": GRID[name]["to"]} for name in list(GRID)[1:]}
    study = load(folder, {"costs.pile_per_m3": 400}, search=GRID | ranges, **tables)
    search = pilenet.optimize(study, seed=1, trials=20)
    assert search.best["cost"] <= feasible["cost"][0] and not search.proven
    typed = {name: float(f"{search.best[name]:.7g}") for name in GRID}
    assert pilenet.solve(study, **typed)["feasible"].item()


def hypervolume(points, reference):
    area, lowest = 0.0, reference[1]
    for first, second in sorted(map(tuple, points)):
        if second < lowest and first < reference[0]:
            area, lowest = area + (reference[0] - first) * (lowest - second), second
    return area


@pytest.mark.parametrize("second", ["settlement", "carbon"])
@pytest.mark.slow
def test_the_front_has_the_exhaustive_fronts_hypervolume(swept, monkeypatch, second):
    monkeypatch.setattr(front, "_MOST_SOLVED", 16_000)
    _, _, study, feasible = swept
    search = pilenet.optimize(study, trials=20, pareto=second)
    found = np.array([[design["cost"], design[second]] for design in search.front])
    exhaustive = feasible[["cost", second]].to_numpy(np.float64)
    exhaustive = exhaustive[exhaustive[:, 1] <= np.minimum.accumulate(exhaustive[:, 1])]
    reference = exhaustive.max(axis=0) * 1.01
    assert hypervolume(found, reference) >= 0.99 * hypervolume(exhaustive, reference)
    assert (np.diff(found[:, 0]) > 0).all() and (np.diff(found[:, 1]) < 0).all()
    assert all(design["feasible"] for design in search.front)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_answer_and_a_killed_search_resumes_to_it(tmp_path, too_large_to_prove):
    study, out = load(tmp_path, sweep=GRID), tmp_path / "out"
    unbroken = pilenet.optimize(study, seed=4, trials=16).to_dict()
    pilenet.optimize(study, seed=4, trials=12, out=out)
    (journal,) = (out / "search").glob("trials-*.jsonl")
    kept = journal.read_bytes()[:-40]
    journal.write_bytes(kept)
    assert pilenet.optimize(study, seed=4, trials=16, out=out).to_dict() == unbroken
    assert journal.read_bytes().startswith(kept[: kept.rfind(b"\n")])
    assert json.loads((out / "best.json").read_text())["best"]["cost"] == unbroken["best"]["cost"]
    assert pilenet.sweep(load(tmp_path), out).complete


@pytest.mark.parametrize("command", ["run", "optimize"])
@pytest.mark.slow
def test_the_winner_is_proven_and_explained_as_the_rows_say(tmp_path, command):
    path, out = write_study(tmp_path, {"targets.settlement": {"max": 170}}, checks=NO_CHECKS), tmp_path / "out"
    ran = cli(command, path, "--out", out)
    answer = json.loads((out / "best.json").read_text())
    rows = pilenet.sweep(pilenet.load_study(path), out).query("stress_ratio BETWEEN 8 AND 30")

    def cheapest(limit):
        return rows["cost"][rows["settlement"] <= limit].min()

    assert ran.status == 0 and "proven cheapest of all 4,032" in ran.out and answer["proven"]
    assert answer["best"]["cost"] == cheapest(170) == pytest.approx(sum(answer["cost_breakdown"].values()))
    assert "settlement" in answer["binding"] and "pile_bending" in answer["not_checked"]
    assert answer["margins"][0]["margin"] == pytest.approx(1 - answer["best"]["settlement"] / 170)
    prices = {
        price["limit"]: price["design"]["cost"] for price in answer["target_prices"] if price["name"] == "settlement"
    }
    assert prices == {153: cheapest(153), 187: cheapest(187)} and cheapest(187) < cheapest(170) < cheapest(153)
    assert not any(margin["binds"] for margin in answer["margins"] if margin["bound"] == "min")
    assert "geogrid_stiffness" not in ran.err
    costs = [answer["best"]["cost"], *(other["cost"] for other in answer["alternatives"])]
    assert len(costs) > 2 and costs == sorted(costs)
    for other in answer["alternatives"]:
        assert sum(other[name] != answer["best"][name] for name in list(GRID)[1:]) >= 2


def test_a_winner_on_the_edge_of_a_range_is_flagged(tmp_path):
    search = pilenet.optimize(load(tmp_path, search={"pile_length": [28, 29, 30]}, checks=NO_CHECKS))
    assert any("pile_length = 28 m is on the lower edge" in warning for warning in search.warnings)


@pytest.mark.parametrize("command", ["run", "optimize"])
@pytest.mark.slow
def test_nothing_feasible_means_no_winner_and_the_nearest_miss(tmp_path, command):
    path, out = write_study(tmp_path, targets={"settlement": {"max": 5}}, checks=NO_CHECKS), tmp_path / "out"
    ran = cli(command, path, "--out", out)
    answer = json.loads((out / "best.json").read_text())
    least = pilenet.sweep(pilenet.load_study(path), out).to_pandas()["settlement"].min()
    assert (ran.status, answer["best"], answer["nearest_miss"]["settlement"]) == (3, None, least)
    assert "settlement <= 5 mm" in ran.out and "settlement <= 5 mm" in ran.err and "Best" not in ran.out


@pytest.mark.parametrize("command", ["run", "optimize"])
def test_nothing_buildable_means_no_winner(tmp_path, command):
    ran = cli(command, write_study(tmp_path, sweep={"pile_length": [40, 50]}), "--out", tmp_path / "out")
    assert ran.status == 3 and "below_profile" in ran.out


@pytest.mark.slow
def test_run_never_reports_a_costlier_design_than_its_sweep_or_its_search(tmp_path):
    def cost(name, **tables):
        assert cli("run", write_study(tmp_path, **tables), "--out", tmp_path / name).status == 0
        return json.loads((tmp_path / name / "best.json").read_text())["best"]["cost"]

    finer = {"spacing": {"from": 1.5, "to": 3.5}, "pile_length": {"from": 14, "to": 33}, "geogrid_stiffness": [4500]}
    assert cost("finer", search=finer) < cost("plain") == cost("narrow", search={"pile_length": [31, 32]})


@pytest.mark.parametrize("objective", ["settlement", "pile_length"])
def test_any_output_or_input_can_be_minimised(tmp_path, objective):
    study = load(tmp_path, {"sweep.pattern": ["square", "triangular"]}, minimize=objective, costs=None)
    least = pilenet.sweep(study, tmp_path / "out").query("feasible")[objective].min()
    assert pilenet.optimize(study, trials=5).best[objective] == least


@pytest.mark.parametrize(
    ("tables", "expected"),
    [({"costs": None}, r"\[costs\]"), ({"costs": {}}, "every rate"), ({"sweep": None}, "to vary")],
)
def test_a_search_without_prices_or_ranges_is_refused(tmp_path, tables, expected):
    with pytest.raises(pilenet.InputError, match=expected):
        pilenet.optimize(load(tmp_path, **tables))
