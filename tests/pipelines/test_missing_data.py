"""Missing data is no pass: jobs are refused, and one design is solved but not feasible. The site is the example's."""

from pathlib import Path

import pytest
from report_cases import main_example
from route_cases import route_study
from study_files import cli

import pilenet
from pilenet.studies.writer import study_text

SAMPLES = Path(__file__).parents[1] / "data" / "missing"
FEW = {"pile_length": [28, 31], "cap_ratio": [0.28, 0.3], "geogrid_stiffness": None, "replacement_ratio": None}


def layers(**blanks):
    """The example's layers, with each column blank in the layers of these numbers."""
    rows = enumerate(main_example().to_dict()["site"]["layers"], 1)
    return [{key: value for key, value in row.items() if number not in blanks.get(key, ())} for number, row in rows]


def study_with(blanks=None, **changes):
    return main_example().updated(site={"layers": layers(**blanks or {})}, sweep=FEW, targets=None).updated(**changes)


NO_SU = {"undrained_strength": [2, 3], "strength_gradient": [2, 3]}
SOIL_CEMENT = {"checks": {"basis": "soil_cement"}, "inputs": {"pile_modulus": None}}
# What is missing, the words that name it, and the lines that supply or waive it.
CASES = {
    "su": (
        {"blanks": NO_SU},
        ["undrained_strength in layer 2 (mud), layer 3 (soft silty clay)", "slope = false"],
        [{"checks": {"slope": False}}, {"checks": {"basis": "none"}}],
    ),
    "qsik": (
        {"blanks": {"qsik": [2]}},
        ["qsik in layer 2 (mud)", 'shaft_method = "effective_stress"'],
        [{"checks": {"shaft_method": "effective_stress"}}, {"inputs": {"layer2_qsik": 0}}],
    ),
    "qpk": (
        {"blanks": {"qpk": [1, 2, 5]}},
        ["qpk in layer 5 (medium dense silty sand).", 'tip_method = "slip_line"'],
        [{"checks": {"tip_method": "slip_line"}}, {"inputs": {"layer5_qpk": 0}}],
    ),
    "swapped": ({"inputs": {"layer2_recompression_ratio": 0.28}}, ["layer 2 (mud), recompression_ratio"], []),
    "drained": (
        {"inputs": {"layer2_cv": 12_000}, "targets": {"residual_settlement": {"max": 100}}},
        ["as soft as layer 2", "cv"],
        [{"targets": None}],
    ),
    "modulus": (SOIL_CEMENT, ["pile_modulus", "[inputs]"], [{"inputs": {"pile_modulus": 100}}]),
    "price": (
        {"costs": {"cap_per_m3": None}},
        ["caps", "cap_per_m3"],
        [{"costs": {"cap_per_m3": 0}}, {"sweep": {"cap_ratio": None}}, {"costs": None, "carbon": None}],
    ),
}


def written(study, folder):
    (path := folder / "study.toml").write_text(study_text(study), encoding="utf-8")
    return path


@pytest.mark.parametrize(("changes", "words", "cures"), CASES.values(), ids=CASES)
def test_jobs_are_refused_and_one_design_is_not_feasible(tmp_path, changes, words, cures):
    study = study_with(**changes)
    for command in ("sweep", "run", "optimize"):
        ran = cli(command, written(study, tmp_path), "--out", tmp_path / "out")
        assert ran.status == 2 and all(word in ran.err for word in words)
        assert not (tmp_path / "out").exists()
    answer, result = cli("solve", tmp_path / "study.toml", "--json").json, pilenet.solve(study)
    assert answer["feasible"] is False and not result.feasible and answer["settlement"] > 0
    assert all(word in answer["missing"][0] and word in result.attrs["missing"] for word in words)
    for cure in cures:
        assert "missing" not in pilenet.solve(study.updated(**cure)).attrs


def test_one_refusal_lists_all_that_is_missing():
    study = study_with(NO_SU | {"qsik": [2], "qpk": [5]}, costs={"cap_per_m3": None}, **SOIL_CEMENT)
    with pytest.raises(pilenet.InputError) as refusal:
        pilenet.optimize(study)
    assert str(refusal.value).count("\n- ") == 5


def test_only_the_designs_that_reach_a_blank_need_it():
    # The sand lies from 26 to 34 m, and a tip bears on the ground from 0.8 m above it to 1.2 m below.
    study = study_with({"qpk": [5]}, checks={"basis": "none", "pile_capacity": True, "capacity_factor": 1})
    lengths = [24.8, 24.9, 34.7, 34.8]
    assert pilenet.solve(study, pile_length=lengths).feasible.values.tolist() == [True, False, False, True]
    assert pilenet.optimize(study.updated(sweep={"pile_length": [24.8, 34.8]})).best
    for ranges in ({"pile_length": {"from": 20, "to": 40}}, {"pile_length": [24.8], "pile_diameter": [0.4, 0.5]}):
        with pytest.raises(pilenet.InputError, match="qpk in layer 5"):
            pilenet.optimize(study.updated(search=ranges))


def test_ground_that_is_soft_in_part_of_a_range_needs_su(tmp_path):
    study = study_with({"undrained_strength": [4], "strength_gradient": [4]})
    assert "missing" not in pilenet.solve(study).attrs
    for ranges in ({"layer4_modulus": [5.9, 9]}, {"modulus_factor": [0.6, 1]}):
        with pytest.raises(pilenet.InputError, match="undrained_strength in layer 4"):
            pilenet.sweep(study.updated(sweep=ranges), tmp_path / "out")
    assert "missing" not in pilenet.solve(study, layer5_modulus=4).attrs  # loose sand, which drains
    assert "undrained_strength in layer 5" in pilenet.solve(study, layer5_modulus=2).attrs["missing"]


def test_every_borehole_of_an_envelope_and_of_a_route_needs_its_data(tmp_path):
    study = study_with(envelope={"sites": [{"name": "BH2", "layers": layers(**NO_SU)}], "fill_height": [4, 4.5]})
    assert not pilenet.solve(study).feasible
    with pytest.raises(pilenet.InputError, match="In BH2: The slope check needs") as refusal:
        pilenet.optimize(study)
    assert str(refusal.value).count("\n- ") == 1

    route_study(tmp_path)
    holes = (tmp_path / "holes.csv").read_text()
    (tmp_path / "blank.csv").write_text(holes.replace(",13,1.5", ",,1.5").replace(",16,1.5", ",,1.5"))
    with pytest.raises(pilenet.InputError, match=r"In ZK2: .*\(mud\).*\n- In ZK3: "):
        pilenet.route(route_study(tmp_path, site={"layers": tmp_path / "blank.csv", "borehole": "ZK1"}))


def test_a_table_of_designs_and_carbon_need_their_rates(tmp_path):
    (tmp_path / "cases.csv").write_text("cap_ratio\n0.28\n0.3\n")
    sample = {"method": "table", "file": str(tmp_path / "cases.csv")}
    with pytest.raises(pilenet.InputError, match="cap_per_m3"):
        pilenet.sweep(study_with(sweep=None, sample=sample, costs={"cap_per_m3": None}), tmp_path / "out")
    study = study_with(carbon={"cap_per_m3": None})
    assert "missing" not in pilenet.solve(study).attrs
    with pytest.raises(pilenet.InputError, match=r"\[carbon\] has no rate"):
        pilenet.optimize(study.updated(minimize="carbon"))


@pytest.mark.parametrize(
    ("terms", "word"),
    [
        ("[checks]\nslope = true", "undrained_strength"),
        ("[checks]\nslope = false\nbasis = 'soil_cement'", "pile_modulus"),
        ("[costs]\npile_per_m = 100", "cap_per_m3"),
    ],
)
def test_new_terms_for_a_store_need_their_data(tmp_path, terms, word):
    study = study_with(NO_SU, checks={"slope": False}, inputs={"pile_modulus": None})
    pilenet.sweep(study, tmp_path / "out", progress=False, workers=1)
    (tmp_path / "terms.toml").write_text(terms)
    ran = cli("query", tmp_path / "out", "--study", tmp_path / "terms.toml")
    assert ran.status == 2 and word in ran.err


@pytest.mark.slow
@pytest.mark.parametrize("lang", ["en", "zh"])
def test_a_report_on_one_design_gives_the_reason(tmp_path, lang):
    study = study_with(NO_SU | {"qsik": [2], "qpk": [5]}, costs={"cap_per_m3": None}, **SOIL_CEMENT)
    page = pilenet.report(study, tmp_path, lang=lang).read_text("utf-8")
    assert ("does not pass, as data are missing" in page) == ("slope check needs" in page) == (lang == "en")


def test_no_basis_makes_no_check_and_every_answer_says_so(tmp_path):
    study = study_with(NO_SU, checks={"basis": "none"}, inputs={"fill_height": 0.5})
    result, path = pilenet.solve(study), written(study, tmp_path)
    assert result.feasible and not [name for name in result if name.endswith("_utilisation")]
    assert not pilenet.solve(study.updated(targets={"settlement": {"max": 1}})).feasible
    assert not pilenet.solve(study.updated(checks={"fill_height": True})).feasible
    assert 'basis = "none"' in result.attrs["not_checked"]
    out = tmp_path / "out"
    for command in (["solve", path], ["optimize", path], ["sweep", path, "--out", out], ["info", out], ["query", out]):
        ran = cli(*command)
        assert ran.status == 0 and 'basis = "none"' in ran.out + ran.err, command


def test_an_arch_that_may_break_down_fails_where_the_soil_shares_the_load():
    bare = {"geogrid_stiffness": 0, "transverse_geogrid_stiffness": 0, "fill_height": 5.5}
    study = study_with(checks={"basis": "shared"}, inputs=bare)
    found = pilenet.solve(study, spacing=[2, 3.3], cap_width=1.1)
    assert (found.differential_settlement > 100 * (found.spacing - 1.1)).values.tolist() == [False, True]
    assert found.full_arching_utilisation.values.tolist() == [pytest.approx(1.4 * 0.9 / 5.5), float("inf")]


def sample(name):
    return pilenet.load_study(SAMPLES / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("no-su/blank-su", "undrained_strength"),
        ("blank-qpk/study", "qpk"),
        ("soil-cement-modulus/study", "pile_modulus"),
        ("price/study", "cap_per_m3"),
    ],
)
def test_a_study_that_once_gave_a_wrong_winner_is_refused(name, word):
    with pytest.raises(pilenet.InputError, match=word):
        pilenet.optimize(sample(name))


def test_those_winners_are_wrong_once_the_data_are_given():
    # The designs are the winners of the last release.
    unstable = {"geogrid_stiffness": 0, "cap_ratio": 0.44, "replacement_ratio": 0.012, "pile_length": 27}
    assert pilenet.solve(sample("no-su/with-su"), **unstable).slope_utilisation > 1
    short = {"cap_ratio": 0.75, "geogrid_stiffness": 2000, "replacement_ratio": 0.046, "pile_length": 15}
    assert pilenet.solve(sample("blank-qpk/zero"), **short).pile_capacity_utilisation == pytest.approx(1.22, abs=0.005)
    concrete, columns = pilenet.solve(sample("soil-cement-modulus/study"), pile_modulus=[30_000, 100]).settlement
    assert columns > 1.4 * concrete
    priced = sample("price/all").updated(inputs={"geogrid_biaxial": True})
    free_caps = pilenet.optimize(priced.updated(costs={"cap_per_m3": 0})).design.inputs
    costs = pilenet.solve(priced, **free_caps).cost.item(), pilenet.optimize(priced).best["cost"]
    assert costs == pytest.approx((873, 815), abs=0.5)
