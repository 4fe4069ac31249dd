"""An optimum for each condition, the design that passes under all, and the one that can be set out."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from study_files import NO_CHECKS, cli, load, write_study

import pilenet
from pilenet.pipelines.search import optima as optima_module
from pilenet.pipelines.search.optimize import recommend
from pilenet.results.store.reader import Store
from pilenet.solvers.model import Model
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity
from pilenet.studies.examples import write_example

pytestmark = pytest.mark.slow

CHOICES = {"cap_width": [0.8, 1.2, 1.5], "spacing": [1.8, 2.1, 2.4, 2.7], "pile_length": [22, 26, 30, 32, 34]}
CONDITIONS = {"fill_height": [3.0, 4.0], "layer3_modulus": [2.0, 3.0]}
SETTLEMENT = {"settlement": {"max": 200}}


def study_of(folder, conditions=CONDITIONS, **tables):
    return load(folder, **{"sweep": conditions | CHOICES, "targets": SETTLEMENT} | tables)


def every(study, **axes):
    """Each combination, solved in full."""
    return pilenet.solve(study, **{name: xr.DataArray(values, dims=f"each {name}") for name, values in axes.items()})


def least_under_all(study, conditions, choices, name="cost"):
    solved, over = every(study, **conditions, **choices), [f"each {name}" for name in conditions]
    return float(solved[name].max(over).where(solved["feasible"].all(over)).min())


def test_each_optimum_is_that_of_a_separate_search_from_a_grid_a_store_or_one_at_a_time(tmp_path, monkeypatch):
    study = study_of(tmp_path)
    walked = pilenet.optimize(study).to_dict()
    assert [each["conditions"] for each in walked["optima"]] == [
        {"fill_height": height, "layer3_modulus": modulus} for height in (3, 4) for modulus in (2, 3)
    ]
    for each in walked["optima"]:
        alone = study.updated(inputs=each["conditions"], sweep=dict.fromkeys(CONDITIONS))
        assert each["best"] == pilenet.optimize(alone).best
    assert len({each["best"]["cost"] for each in walked["optima"]}) > 1
    pilenet.sweep(study, tmp_path / "out", progress=False)
    stored = recommend(Store(tmp_path / "out")).to_dict()
    assert (stored["optima"], stored["best"]) == (walked["optima"], walked["best"])
    for limit, value in (("_MOST_IN_A_WALK", 50), ("_MOST_IN_A_GROUP", 0)):
        monkeypatch.setattr(optima_module, limit, value)
        assert pilenet.optimize(study).to_dict()["optima"] == walked["optima"]


@pytest.mark.parametrize(
    ("conditions", "tables"),
    [
        (CONDITIONS, {}),
        # The stress ratio is least under the low fill, where the optimum is cheapest.
        (CONDITIONS, {"targets": SETTLEMENT | {"stress_ratio": {"min": 12}}, "checks": NO_CHECKS}),
        ({"fill_height": [3.0, 4.0]}, {"envelope": {"modulus_factor": [1.3]}}),
        ({"fill_height": [3.0, 4.0], "fill_modulus": [10, 40]}, {"minimize": "stress_ratio", "checks": NO_CHECKS}),
    ],
)
def test_the_best_design_is_the_cheapest_that_passes_under_all_by_its_greatest_cost(tmp_path, conditions, tables):
    study = study_of(tmp_path, conditions, **tables)
    search, name = pilenet.optimize(study), tables.get("minimize", "cost")
    assert search.proven and search.best[name] == pytest.approx(least_under_all(study, conditions, CHOICES, name))
    for design in (search.best, *search.to_dict()["alternatives"]):
        assert every(study, **conditions, **{name: [design[name]] for name in CHOICES})["feasible"].all()


def test_the_best_by_its_greatest_objective_need_not_be_best_under_any_one_condition(monkeypatch):
    def solve(batch):
        return {"gap": abs(batch["spacing"] - batch["load"]), "status": (0 * batch["spacing"]).astype("uint8")}

    inputs = (Quantity("load", "kPa", "load"), Quantity("spacing", "m", "spacing"))
    monkeypatch.setitem(MODELS, "toy", Model("toy", "a toy", "a test", inputs, (Quantity("gap", "m", "gap"),), solve))
    sweep = {"load": [1, 4, 9], "spacing": list(range(11))}
    search = pilenet.optimize(pilenet.load_study({"model": "toy", "minimize": "gap", "sweep": sweep}))
    assert (search.best["spacing"], search.best["gap"]) == (5, 4) and search.optima["spacing"].tolist() == [1, 4, 9]


def test_a_written_search_may_choose_a_condition_and_set_holds_one(tmp_path):
    chosen = pilenet.optimize(load(tmp_path, search={"fill_height": [3, 5]} | CHOICES, targets=SETTLEMENT))
    assert chosen.best["fill_height"] == 3 and chosen.optima.empty
    both = study_of(tmp_path, {"fill_height": [3, 5]}, search={"spacing": [1.8, 2.1], "pile_length": [26, 34]})
    assert pilenet.optimize(both).optima["fill_height"].tolist() == [3, 5]
    held = pilenet.optimize(study_of(tmp_path), fill_height=4, spacing=1.8)
    assert held.optima[["layer3_modulus", "fill_height", "spacing"]].values.tolist() == [[2, 4, 1.8], [3, 4, 1.8]]


def test_by_and_limits_give_the_cheapest_row_of_each_group(tmp_path):
    study = study_of(tmp_path, {}, checks=NO_CHECKS)
    search = pilenet.optimize(study, by=["spacing"], limits={"settlement": [1, 150, 400]})
    solved = every(study, **CHOICES)
    assert len(search.optima) == 12 and search.best == pilenet.optimize(study).best
    for row in search.optima.itertuples():
        least = solved["cost"].where((solved["spacing"] == row.spacing) & (solved["settlement"] <= row.settlement_max))
        assert row.cost == pytest.approx(float(least.min()), nan_ok=True) and row.feasible == (row.cost > 0)


def test_a_rafts_pile_length_can_be_grouped_by_though_not_chosen(tmp_path):
    path = write_example("cushioned_raft", tmp_path)[0]
    path.write_text(path.read_text("utf-8").replace("[sweep]", "[sweep]\npile_length = [10, 14]\n#"), "utf-8")
    assert cli("optimize", path).status == 2
    ran = cli("optimize", path, "--by", "pile_length", "--json")
    assert ran.status == 0 and ran.json["best"] is ran.json["buildable"] is None
    assert ran.json["optima"][1]["best"] == cli("optimize", path, "--set", "pile_length=14", "--json").json["best"]


@pytest.mark.slow
@pytest.mark.parametrize("other_length", [12, 6])
def test_a_table_of_cases_does_not_choose_a_rafts_pile_length(other_length, tmp_path):
    path = write_example("cushioned_raft", tmp_path)[0]
    (tmp_path / "cases.csv").write_text(f"pile_length,spacing\n12,1.5\n{other_length},1.4\n", "utf-8")
    before, after = path.read_text("utf-8").split("[sweep]")
    path.write_text(
        f'{before}[sample]\nmethod = "table"\nfile = "cases.csv"\n{after[after.index("[targets]") :]}', "utf-8"
    )
    cli("run", path, "--out", tmp_path / "store")
    assert (tmp_path / "store" / "report.html").exists()
    assert (tmp_path / "store" / "best.json").exists() == (other_length == 12)


@pytest.mark.parametrize(
    ("sweep", "arguments", "message"),
    [
        ({"fill_height": {"from": 3, "to": 5}}, {}, "fill_height is a condition.*Add a step"),
        ({"fill_height": {"from": 3, "to": 5, "count": 1001}}, {}, "1,001 groups .* limit of 1,000"),
        ({}, {"by": "replacement_ratio"}, "Group by spacing"),
        ({}, {"by": "spaceing"}, "spacing"),
        ({}, {"limits": {"stress_ratio": [5]}}, "stress_ratio_min or stress_ratio_max"),
        ({}, {"limits": {"setlement": [5]}}, "not an output"),
        ({}, {"limits": {"settlement": ["a"]}}, "must be a number"),
        ({}, {"limits": [50]}, "must be a dict"),
    ],
)
def test_groups_that_cannot_be_are_refused(tmp_path, sweep, arguments, message):
    with pytest.raises(pilenet.InputError, match=message):
        pilenet.optimize(load(tmp_path, sweep=sweep | CHOICES), **arguments)


def first_screen(folder):
    page = (folder / "report.html").read_text("utf-8")
    return " ".join(re.sub("<[^>]*>", " ", page[page.index('id="design"') : page.index('id="checks"')]).split())


def test_the_status_is_3_only_where_a_combination_has_no_design(tmp_path):
    # Each fill height has a length that keeps its settlement in this window, but no length suits both.
    sweep = {"fill_height": [3.0, 5.0], "pile_length": {"from": 20, "to": 34, "step": 0.5}}
    window = {"settlement": {"min": 180, "max": 200}}
    path = write_study(tmp_path, sweep=sweep, targets=window, checks=NO_CHECKS)
    ran = cli("run", path, "--out", tmp_path / "out")
    saved = json.loads((tmp_path / "out" / "best.json").read_text("utf-8"))
    assert ran.status == 0 and saved["best"] is saved["buildable"] is None
    assert all(each["best"] for each in saved["optima"])
    for text in (" ".join(ran.out.split()), first_screen(tmp_path / "out")):
        assert "No one design for all conditions" in text and "has a design of its own" in text
    assert "The optimum against" in first_screen(tmp_path / "out")
    path = write_study(tmp_path, sweep=sweep | {"fill_height": [3.0, 15.0]}, targets=window, checks=NO_CHECKS)
    ran = cli("optimize", path, "--json")
    assert ran.status == 3 and [bool(each["best"]) for each in ran.json["optima"]] == [True, False]


def test_a_face_that_fails_at_one_side_slope_leaves_the_others_their_optima(tmp_path):
    sweep, checks = {"side_slope": [1.0, 2.0], "pile_length": [26, 34]}, NO_CHECKS | {"face": True}
    ran = cli("optimize", write_study(tmp_path, sweep=sweep, checks=checks, targets=SETTLEMENT))
    assert ran.status == 3 and "1 of the 2 values of side_slope have no design" in ran.err
    assert "Flatten side_slope" in ran.out and "The optimum of each group" in ran.out


@pytest.mark.parametrize("method", ["sobol", "table"])
def test_no_row_of_a_sample_over_conditions_is_recommended(tmp_path, method):
    (tmp_path / "cases.csv").write_text("fill_height,pile_length\n2,22\n5,34\n")
    tables = {"sample": {"method": "table", "file": "cases.csv"}, "sweep": None}
    if method == "sobol":
        tables = {"sample": {"method": method, "count": 32}, "sweep": {"fill_height": {"from": 2, "to": 5}} | CHOICES}
    ran = cli("run", write_study(tmp_path, checks=NO_CHECKS, **tables), "--out", tmp_path / "out")
    assert ran.status == 0 and not (tmp_path / "out" / "best.json").exists()
    for text in (" ".join(ran.out.split()), first_screen(tmp_path / "out")):
        assert "would win by its conditions" in text and "They cannot give an optimum" in text


def test_a_front_and_a_reliable_design_hold_under_all_conditions(tmp_path):
    conditions = {"fill_height": [3.0, 5.0]}
    study = study_of(
        tmp_path,
        conditions,
        checks=NO_CHECKS,
        uncertainty={"modulus_factor": {"distribution": "lognormal", "cov": 0.1}},
    )
    front = pilenet.optimize(study, pareto="settlement", trials=1).front
    assert len(front) > 1
    for row in front:
        assert every(study, **conditions, **{name: [row[name]] for name in CHOICES})["feasible"].all()
    reliable = pilenet.optimize(study, reliability=0.9)
    design = {name: reliable.best[name] for name in CHOICES}
    assert pilenet.reliability(study, samples=2000, fill_height=5, **design).probability > 0.88
    assert (reliable.optima["probability"] > 0.9).all() and len(reliable.optima) == 2


RATIOS = {
    "cap_ratio": {"from": 0.3, "to": 0.5, "step": 0.013},
    "replacement_ratio": {"from": 0.02, "to": 0.035, "step": 0.0007},
    "pile_length": {"from": 28, "to": 33.6, "step": 0.4},
}


@pytest.mark.parametrize("conditions", [{}, {"fill_height": [3.0, 4.0]}])
def test_the_buildable_design_is_the_cheapest_on_the_steps_near_the_optimum(tmp_path, conditions):
    study = load(tmp_path, sweep=conditions | RATIOS, targets=SETTLEMENT)
    search = pilenet.optimize(study)
    # The ranges of the ratios, as sizes of a 0.4 m pile on a square grid.
    steps = {
        "spacing": np.arange(38, 51) / 20,
        "cap_diameter": np.arange(17, 27) / 20,
        "pile_length": np.arange(56, 68) / 2,
    }
    near = {name: each[abs(each - search.best[name]) < 7 * (each[1] - each[0]) - 1e-6] for name, each in steps.items()}
    assert search.buildable != search.best and all(search.buildable[name] in near[name] for name in steps)
    assert search.buildable["cost"] == pytest.approx(least_under_all(study, conditions, near))
    assert every(study, **conditions, **{name: [search.buildable[name]] for name in steps})["feasible"].all()


def test_the_terminal_and_the_report_lead_with_the_buildable_design(tmp_path):
    ran = cli("run", write_study(tmp_path, sweep=RATIOS, targets=SETTLEMENT), "--out", tmp_path / "out")
    saved = json.loads((tmp_path / "out" / "best.json").read_text("utf-8"))
    assert ran.out.startswith(f"Design to set out: cost {saved['buildable']['cost']:.2f}".rstrip("0"))
    for text in (" ".join(ran.out.split()), first_screen(tmp_path / "out")):
        assert f" {saved['buildable']['spacing']:g} m " in text and "proven cheapest" in text
        assert f"{abs(saved['buildable']['cost'] - saved['best']['cost']):.3g} CNY/m²" in text


def test_a_round_optimum_is_its_own_buildable_design_and_one_that_cannot_be_rounded_says_so(tmp_path):
    search = pilenet.optimize(study_of(tmp_path, {}))
    assert search.buildable == search.best and search.best and search.to_dict()["buildable_note"] is None
    sweep, targets = {"spacing": {"from": 1.8, "to": 2.4, "step": 0.01}}, {"spacing": {"min": 2.01, "max": 2.04}}
    answer = pilenet.optimize(load(tmp_path, sweep=sweep, targets=targets, checks=NO_CHECKS)).to_dict()
    assert answer["best"]["spacing"] == 2.04 and answer["buildable"] is None
    assert "No design near the optimum passes" in answer["buildable_note"]
