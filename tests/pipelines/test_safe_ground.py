"""Defaults that keep the ground from flattering a design, and from failing a sound one."""

import math
from pathlib import Path

import numpy as np
import pytest
from study_files import cli

import pilenet
from pilenet.pipelines.answers.design import capacity_neutral_depth
from pilenet.pipelines.evaluation.design import Design
from pilenet.solvers.checks.capacity import PILE_CAPACITY
from pilenet.solvers.stability import section
from pilenet.studies import examples
from pilenet.studies.writer import study_text

FILL = {"fill_height": 3.5, "fill_unit_weight": 20, "fill_modulus": 25, "fill_friction_angle": 35, "crest_width": 26}
PILES = {"pile_diameter": 0.4, "pile_length": 22, "spacing": 2.2, "cap_ratio": 0.4, "geogrid_stiffness": 3000}


def layer(thickness, unit_weight, friction_angle, **properties):
    return {"thickness": thickness, "unit_weight": unit_weight, "friction_angle": friction_angle, **properties}


def study(layers, water_depth=1.0, checks=None, **inputs):
    site = {"layers": layers, "water_depth": water_depth}
    return pilenet.load_study(
        {"site": site, "inputs": FILL | PILES | inputs, "checks": {"slope": False, **(checks or {})}}
    )


def capacity_steps(design):
    return {step.symbol: step.value for step in design.steps(PILE_CAPACITY)[1]}


SHALLOW_LOG = [
    layer(1.8, 18.6, 26, modulus=4.5),
    layer(7.2, 16.2, 20, compression_ratio=0.24, ocr=1.2),
    layer(8.0, 17.4, 23, compression_ratio=0.17, ocr=1.2),
    layer(9.0, 19.2, 26, modulus=9),
]


def test_a_log_that_ends_where_the_fill_adds_over_a_fifth_fails():
    # At 26 m, σ′v0 = 462.12 − 25·9.81 = 216.87 kPa. Osterberg's factor for half-widths of 13 and 20 m is 0.6420.
    influence = 2 / math.pi * (20 * math.atan(20 / 26) - 13 * math.atan(13 / 26)) / 7
    shallow = study(SHALLOW_LOG, surcharge=10, side_slope=2, traffic=15)
    design = Design(shallow, {})
    assert design.values["compressible_depth_utilisation"] == pytest.approx(80 * influence / 216.87 / 0.2, rel=1e-5)
    assert not design.feasible and "still adds 24%" in " ".join(design.warnings)
    assert "crest_width" not in " ".join(design.warnings)
    assert pilenet.solve(shallow, rigid_base="true").compressible_depth_utilisation == 0


def test_a_crest_width_is_named_as_a_cure_for_a_short_log():
    deeper = [*SHALLOW_LOG, layer(8, 19.6, 32, modulus=22)]
    endless, real = (Design(study(deeper, crest_width=width), {}) for width in (None, 26))
    assert endless.values["compressible_depth_utilisation"] > 1 > real.values["compressible_depth_utilisation"]
    assert "Give crest_width" in " ".join(endless.warnings) and "still adds" not in " ".join(real.warnings)


CLAY = layer(45, 17, 28, modulus=3, undrained_strength=12, strength_gradient=1.3)
FLOATING = {"pattern": "square", "pile_diameter": 0.6, "pile_length": 14, "spacing": 2.8}
TIP_AREA = math.pi * 0.09


@pytest.mark.parametrize(
    ("layers", "pressure"),
    [
        ([CLAY], 9 * (12 + 1.3 * 14)),  # 77 kN
        ([CLAY | {"qpk": 900}], 900),
        # Nq is 1.568 at 5°, and σ′v0 is 14·17 − 13·9.81 = 110.47 kPa.
        ([CLAY | {"friction_angle": 5}], 173.2),
        # The zone reaches 1.8 m below the tip and 1.2 m above it. Each layer counts at its point nearest the tip.
        ([layer(15, 19, 35, modulus=30), CLAY], 9 * 12),
        ([CLAY | {"thickness": 13.5}, layer(30, 19, 35, modulus=30)], 9 * (12 + 1.3 * 13.5)),
    ],
)
def test_a_tip_in_clay_bears_at_most_nine_times_its_strength(layers, pressure):
    design = Design(study(layers, **FLOATING), {})
    steps = capacity_steps(design)
    assert steps["Rb"] == pytest.approx(pressure * TIP_AREA, rel=1e-3)
    assert design.values["pile_capacity_utilisation"] == pytest.approx(steps["utilisation"], rel=1e-6)
    assert section.support(design.batch).capacity == pytest.approx((steps["Rs"] + steps["Rb"]) / (2 * 2.8**2))


PEAT = [
    layer(0.6, 15.5, 22.5, compression_ratio=0.18, pop=20),
    layer(5.2, 10.3, 15, compression_ratio=0.48, pop=6),
    layer(3.0, 14.5, 17.5, compression_ratio=0.25, pop=10),
    layer(16.4, 20, 32.5, modulus=40, qsik=100, qpk=7000),
]
ON_SAND = {"fill_height": 4, "fill_unit_weight": 19, "surcharge": 4, "traffic": 20, "capacity_factor": 2.1}
ON_SAND |= {"pile_diameter": 0.327, "pile_length": 13, "spacing": 2.0, "pattern": "square"}


def test_a_pile_in_dense_sand_is_dragged_by_the_soft_ground_alone():
    design = Design(study(PEAT, 0.4, **ON_SAND), {})
    steps = capacity_steps(design)
    support = math.pi * 0.327 * 4.2 * 100 + 7000 * math.pi * 0.327**2 / 4
    assert steps["Rs"] - steps["Fn"] + steps["Rb"] == pytest.approx(support)
    assert steps["utilisation"] == pytest.approx(2.1 * (400 + steps["Fn"]) / support)
    assert design.values["pile_capacity_utilisation"] == pytest.approx(0.868, abs=1e-3)
    assert capacity_neutral_depth(design) == steps["zn"] == pytest.approx(8.8)


def test_a_factor_that_stiffens_the_ground_does_not_take_the_drag_away():
    found = pilenet.solve(study(PEAT, 0.4, **ON_SAND), modulus_factor=[1, 50]).pile_capacity_utilisation.values
    assert found[0] == found[1]


def test_firm_ground_above_a_soft_layer_drags_too():
    lens = [PEAT[0], layer(2, 19, 32, modulus=20, qsik=40), *PEAT[1:]]
    design = Design(study(lens, 0.4, **ON_SAND | {"pile_length": 17}), {})
    assert capacity_neutral_depth(design) == pytest.approx(10.8)
    assert capacity_steps(design)["Fn"] > math.pi * 0.327 * 2 * 40


def test_the_end_bearing_case_needs_firm_ground_and_yields_to_a_typed_drag_depth():
    soft_base = study(PEAT, 0.4, **ON_SAND, layer4_modulus=5.9)
    steps = capacity_steps(Design(soft_base, {}))
    assert steps["Fn"] == pytest.approx((steps["Rs"] + steps["Rb"] - 400) / 2)
    assert pilenet.solve(soft_base, layer4_modulus=[5.9, 6]).pile_capacity_utilisation.values == pytest.approx(
        np.array([1.17, 0.868]), abs=5e-3
    )
    typed = Design(study(PEAT, 0.4, **ON_SAND, drag_depth=12), {})
    assert capacity_neutral_depth(typed) == 12 and typed.values["pile_capacity_utilisation"] > 1


TESTED_CLAY = """Stratum,Thickness (m),Unit weight (kN/m3),Eoed (MPa),CR,RR,pc (kPa),phi' (deg)
crust,1.8,18.6,4.5,,,,26
mud,7.2,16.2,,0.24,0.028,60,20
soft clay,20,17.4,,0.17,0.02,170,23
sand,34,19.6,22,,,,32
"""
ON_TESTED_CLAY = {"fill_height": 4.5, "side_slope": 2, "surcharge": 10, "pile_wall": 0.095, "pile_modulus": 38_000}
ON_TESTED_CLAY |= {
    "pile_length": 20,
    "spacing": None,
    "replacement_ratio": 0.025,
    "cap_ratio": 0.3,
    "pattern": "square",
}


@pytest.fixture
def tested(tmp_path):
    (tmp_path / "log.csv").write_text(TESTED_CLAY)
    return study(str(tmp_path / "log.csv"), **ON_TESTED_CLAY)


def test_a_preconsolidation_stress_stays_that_stress_however_the_water_table_is_changed(tested, tmp_path):
    expected = pytest.approx(441, abs=0.5)
    assert pilenet.solve(tested, water_depth=[1, 5]).settlement[1] == expected
    for same in (tested, pilenet.load_study(tested.to_dict()), pilenet.load_study(tested.resolved())):
        assert pilenet.solve(same.updated(site={"water_depth": 5})).settlement == expected
    framed = tested.updated(site={"layers": pilenet.read_layers(tmp_path / "log.csv")})
    assert pilenet.solve(framed, water_depth=5).settlement == expected
    enveloped = tested.updated(envelope={"water_depth": [5]}, targets={"settlement": {"max": 500}})
    assert pilenet.solve(enveloped).highest_settlement == expected
    swept = pilenet.sweep(tested.updated(sweep={"water_depth": [1, 5]}), tmp_path / "store", progress=False)
    assert swept.to_pandas().settlement.iloc[1] == expected
    assert "layer 2 (60 kPa) is under the stress at rest" in " ".join(Design.of(tested, {"water_depth": 5}).warnings)


def test_it_stays_that_stress_under_other_weights_until_a_pop_is_set(tested):
    def pop(**inputs):
        return tested.batch({name: np.array(values, float) for name, values in inputs.items()}).layers["pop"][2]

    # At 19 m, σ′v0 = 33.48 + 116.64 + 174 − 18·9.81 = 147.54 kPa.
    assert pop(layer2_unit_weight=[16.2, 17.2]) == pytest.approx([22.46, 22.46 - 7.2])
    assert pop(layer3_preconsolidation_stress=[200]) == pytest.approx(52.46)
    assert pop(layer3_pop=[0, 80]).tolist() == [0, 80]
    uncertain = tested.updated(uncertainty={"pop": {"distribution": "lognormal", "cov": 0.2}})
    assert [each.name for each in uncertain.uncertainty.variables] == ["layer2_pop", "layer3_pop"]


def test_the_table_by_layer_has_the_pop_that_was_used(tested):
    parts = tested.model.by_layer(Design(tested, {}).batch)
    assert next(part for part in parts if part.index == 2).parameters["pop"] == pytest.approx(22.46)


def test_a_tables_own_stress_at_rest_does_not_let_a_lower_water_table_raise_it(tmp_path):
    (tmp_path / "log.csv").write_text("h,γ,φ,CR,pc (kPa),σ'v0 (kPa)\n40,16,20,0.2,200,150\n")
    batch = study(str(tmp_path / "log.csv")).batch({"water_depth": np.array([1.0, 5.0])})
    # At 20 m, σ′v0 is 133.61 kPa and then 172.85 kPa.
    assert batch.layers["pop"][0] == pytest.approx([50, 27.15])


@pytest.mark.parametrize("model", ["piled_embankment", "jiang2019"])
def test_ground_cannot_lose_more_than_its_thickness(model):
    slurry = study([layer(30, 15, 20, modulus=3)], pile_length=6).updated(model=model)
    assert pilenet.solve(slurry, modulus_factor=[1, 0.01]).status.values.tolist() == ["ok", "out_of_range"]
    assert "compress layer 1 by more than" in " ".join(Design.of(slurry, {"modulus_factor": 0.01}).warnings)


def test_nor_can_one_thin_layer():
    seam = study(
        [layer(9, 17, 25, modulus=5), layer(0.5, 11, 15, modulus=1), layer(30, 19, 30, modulus=20)], pile_length=6
    )
    assert pilenet.solve(seam, layer2_modulus=[0.1, 0.05]).status.values.tolist() == ["ok", "out_of_range"]


def example(name):
    return pilenet.load_study(Path(examples.__file__).with_name(f"{name}.toml"))


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("negative_friction", {"head_load": 0, "tip_slip": 60}),  # the tip would pull with 171 kN
        ("cushioned_raft", {"cushion_modulus": 0.1}),
        ("effective_length", {"head_load": 20_000}),
    ],
)
def test_a_result_that_cannot_be_has_a_status(name, inputs):
    found = pilenet.solve(example(name), **inputs)
    assert found.status == "out_of_range" and not found.feasible


def test_a_rafts_pile_length_can_be_swept_but_not_optimised(tmp_path):
    raft = example("cushioned_raft")
    raft = raft.updated(sweep={axis.name: None for axis in raft.sweep} | {"pile_length": [2, 12]})
    (path := tmp_path / "raft.toml").write_text(study_text(raft))
    for command in ("optimize", "run"):
        ran = cli(command, path, "--out", tmp_path / command)
        assert ran.status == 2 and "cannot optimise pile_length" in ran.err and not (tmp_path / command).exists()
    assert cli("sweep", path, "--out", tmp_path / "store").status == 0
