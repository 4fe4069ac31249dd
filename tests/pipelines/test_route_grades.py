"""Pile types and the change of grade, against brute force through `pilenet.solve`."""

import itertools

import numpy as np
import pytest
from route_cases import HOLES, alone, cost_matrix, grid_of, route_study

import pilenet
from pilenet.pipelines.route import group_search, planner
from pilenet.pipelines.route.families import FamilyGrid
from pilenet.pipelines.route.grades import GradeLimit
from pilenet.pipelines.route.shortest_path import NO_DESIGN, SectionOptions, shortest_paths
from pilenet.solvers.quantities import Quantity
from pilenet.studies.axes import Axis

pytestmark = pytest.mark.slow

PIPE = {
    "name": "PHC",
    "inputs": {"pile_diameter": 0.4, "pile_wall": 0.095},
    "search": {"pile_length": [15, 18, 22, 26, 32]},
    "costs": {"pile_per_m": 60},
}
BORED = {
    "name": "bored",
    "search": {"pile_diameter": [0.5, 0.6], "pile_length": [16, 24]},
    "costs": {"pile_per_m3": 450},
}
QUICK = {"slope": False}


def of_type(study, pile_type):
    """The study that a user would write for one type alone."""
    fixed = dict.fromkeys(pile_type.get("inputs", {}).keys() & {axis.name for axis in study.search})
    tables = {title: table for title, table in pile_type.items() if title != "name"}
    return study.updated(route={"pile_types": None}, **tables | {"search": fixed | tables["search"]})


def every_schedule(study, types, sections, named, steps, common, change_cost, output="residual_settlement"):
    """The fewest joints that are too steep, then the least total. `steps` has the mm allowed before each section."""
    studies = [of_type(study, each) for each in types]
    costs = np.hstack([cost_matrix(each, sections) for each in studies])
    designs = [
        (pile_type["name"], design) for pile_type, each in zip(types, studies, strict=True) for design in grid_of(each)
    ]
    settled = []
    for section in sections:
        solved = [
            pilenet.solve(
                alone(each, section), **{key: [one[key] for one in grid_of(each)] for key in grid_of(each)[0]}
            )
            for each in studies
        ]
        settled.append(np.hstack([each[output].values for each in solved]).astype(float))
    options = [
        [place for place, (name, _) in enumerate(designs) if np.isfinite(row[place]) and wanted in (None, name)]
        for row, wanted in zip(costs, named, strict=True)
    ]
    chosen = np.ix_(*options)
    total = sum(row[each] for row, each in zip(costs, chosen, strict=True))
    broken = np.zeros(total.shape, int)
    for place in range(1, len(sections)):
        before, after = chosen[place - 1 : place + 1]
        total = total + change_cost * (before != after)
        broken = broken + (abs(settled[place - 1][before] - settled[place][after]) > steps[place])
        for name in common:
            values = np.array([design[name] for _, design in designs])
            broken = broken + 99 * (values[before] != values[after])
    return broken.min(), total[broken == broken.min()].min()


@pytest.mark.parametrize("seed", range(8))
def test_the_total_equals_brute_force_with_pile_types_and_a_binding_grade(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(group_search, "_LEAST_STEP", 3)
    monkeypatch.setattr(planner, "_MOST_OPTIONS_KEPT", 20)
    random, common = np.random.default_rng(seed), ["spacing"] * (seed % 2)
    edges = np.cumsum([0, *random.integers(1, 4, 4) * 10]).tolist()
    named = [None, None, None, [None, "PHC", "bored"][seed % 3]]
    rows = [
        {"from": start, "to": end, "borehole": str(random.choice(list(HOLES)[:3])), "pile_type": name}
        | {"fill_height": float(random.choice([3, 4])), "residual_settlement_max": limit}
        for (start, end), name, limit in zip(
            itertools.pairwise(edges), named, random.permutation([50, 90, 200, 300]), strict=True
        )
    ]
    change_cost = float(random.choice([0, 3e3, 2e4]))
    route = {"pile_types": [PIPE, BORED], "common": common, "change_cost": change_cost, "grade": 0.1}
    study = route_study(tmp_path, rows, route, checks=QUICK)
    # A share of the steepest change in the schedule that is free of it, so that it binds.
    free = pilenet.route(study, workers=1).to_dict()
    grade = random.uniform(0.3, 0.9) * max(joint["grade"] for joint in free["grades"])
    study = study.updated(route={"grade": grade})
    answer = pilenet.route(study, workers=1).to_dict()
    sections, middles = answer["sections"], np.convolve(edges, [0.5, 0.5], "valid")
    steps = 1000 * grade * np.diff(middles, prepend=0)
    broken, total = every_schedule(study, [PIPE, BORED], sections, named, steps, common, change_cost)
    assert broken or total > free["total_cost"]
    assert answer["total_cost"] == pytest.approx(total, rel=1e-12)
    assert sum(joint["exceeded"] for joint in answer["grades"]) == broken and answer["feasible"] == (not broken)
    assert named[-1] in (None, answer["zones"][-1]["pile_type"])
    assert broken or change_cost or any("the change of grade governs" in text for text in answer["warnings"])
    assert answer["saving"] is None or answer["saving"] >= 0


@pytest.mark.parametrize("seed", range(3))
def test_the_shortest_path_under_a_grade_equals_brute_force_on_random_numbers(seed):
    random = np.random.default_rng(seed)
    grid = FamilyGrid.of([Axis(Quantity(name, "", ""), np.arange(size)) for name, size in (("a", 2), ("b", 5))], ["a"])
    limit = GradeLimit("settlement", 0.001, 2.0, "")
    for _ in range(40):
        costs = np.where(random.random((5, 10)) < 0.4, np.inf, random.integers(1, 6, (5, 10)))
        settled, change_cost = random.integers(0, 12, (5, 10)).astype(float), float(random.integers(0, 5))
        is_held, kept = [False, *(random.random(4) < 0.7), False], [np.flatnonzero(row < np.inf) for row in costs]
        sections = [
            SectionOptions(
                each, costs[n, each], 1.0, n > 0, limit if is_held[n] else None, at, at if is_held[n + 1] else None
            )
            for n, each in enumerate(kept)
            for at in [settled[n, each]]
        ]

        def total(path, costs=costs, settled=settled, change_cost=change_cost, is_held=is_held):
            found = sum(costs[n, design] for n, design in enumerate(path) if design != NO_DESIGN)
            for n, (a, b) in enumerate(itertools.pairwise(path), 1):
                if NO_DESIGN not in (a, b):
                    found += change_cost * (a != b) + 100 * (is_held[n] and abs(settled[n - 1, a] - settled[n, b]) > 2)
            return found

        paths = shortest_paths(sections, grid, change_cost, np.arange(2), 100.0)
        for family in range(2):
            options = [[design for design in each if design // 5 == family] or [NO_DESIGN] for each in kept]
            assert min(map(total, itertools.product(*options))) == paths.costs[family] == total(paths.designs[family])


def test_a_step_inside_one_zone_is_held_at_a_culverts_face(tmp_path):
    culvert = {"name": "culvert", "from": 20, "to": 30, "residual_settlement": 149, "grade": 0.0005}
    rows = [{"from": 0, "to": 20, "borehole": "ZK3", "fill_height": 5}, {"from": 20, "to": 30, "fill_height": 3}]
    free = pilenet.route(route_study(tmp_path, rows, {"change_cost": 1e9}, checks=QUICK)).to_dict()
    before, after = (section["results"]["residual_settlement"] for section in free["sections"])
    assert len(free["zones"]) == 1 and 5 < abs(before - after) and max(before, after) < 149
    study = route_study(tmp_path, rows, {"change_cost": 1e9, "structures": [culvert]}, checks=QUICK)
    answer = pilenet.route(study).to_dict()
    (joint,) = [joint for joint in answer["grades"] if joint["at"] == 20]
    # The sections' middles are at 15 and 25 m.
    assert answer["feasible"] and abs(joint["step"]) <= 5 and joint["structure"] == "culvert"
    assert answer["total_cost"] > free["total_cost"]


def test_the_grade_is_taken_on_the_highest_of_an_envelope_even_where_a_section_has_no_limit(tmp_path):
    rows = [{"from": 0, "to": 20, "residual_settlement_max": 100}, {"from": 20, "to": 40, "borehole": "ZK3"}]
    study = route_study(tmp_path, rows, {"grade": 0.0005}, targets=None, checks=QUICK)
    answer = pilenet.route(study.updated(envelope={"modulus_factor": [0.7]})).to_dict()
    before, after = (
        pilenet.solve(alone(study, each), **each["design"], modulus_factor=0.7).residual_settlement.item()
        for each in answer["sections"]
    )
    assert answer["feasible"] and answer["grades"][0]["step"] == after - before and abs(after - before) <= 10


def test_a_grade_that_no_schedule_meets_names_its_joint(tmp_path):
    rows = [{"from": 0, "to": 8}, {"from": 8, "to": 20}, {"from": 20, "to": 30, "borehole": "ZK3", "fill_height": 5}]
    answer = pilenet.route(route_study(tmp_path, rows, {"grade": 1e-7}, checks=QUICK))
    assert not answer.feasible and all(section["feasible"] for section in answer.to_dict()["sections"])
    assert [joint["at"] for joint in answer.to_dict()["grades"] if joint["exceeded"]] == [20]
    assert "No schedule meets" in answer.lines()[0] and answer.lines()[1].startswith("At 20 the grade changes by")


def test_a_type_has_its_own_basis_and_the_study_may_omit_what_every_type_gives(tmp_path):
    columns = {"name": "DSM", "inputs": {"pile_diameter": 0.6, "pile_length": 24, "spacing": 2.0}}
    columns |= {"checks": {"basis": "none"}}
    rows = [{"from": 0, "to": 20, "pile_type": "phc"}, {"from": 20, "to": 40, "pile_type": "DSM"}]
    tables = route_study(tmp_path, rows, {"pile_types": [PIPE, columns]}).to_dict()
    for title, name in itertools.product(("inputs", "search"), ("pile_diameter", "pile_length")):
        del tables[title][name]
    answer = pilenet.route(pilenet.load_study(tables)).to_dict()
    assert [zone["pile_type"] for zone in answer["zones"]] == ["PHC", "DSM"] and answer["one_design"] is None
    assert ["slope_utilisation" in section["results"] for section in answer["sections"]] == [True, False]


@pytest.mark.parametrize(
    ("route", "cell", "cause"),
    [
        ({"pile_types": [PIPE]}, "PCH", 'row 1: there is no pile type "PCH"'),
        ({}, "PHC", r"List it under \[\[route.pile_types\]\]"),
        ({"pile_types": [PIPE, PIPE]}, None, r"pile_types\]\] 2: name is"),
        ({"pile_types": [PIPE | {"inputs": {"pile_diametre": 1}}]}, None, r"pile_types\]\] 1: .*pile_diameter"),
        ({"pile_types": [PIPE, BORED | {"costs": {"currency": "EUR"}}]}, None, "same currency"),
        ({"pile_types": [PIPE | {"search": {"spacing": {"from": 2, "to": 3}}}]}, None, '"PHC", .search. spacing'),
        ({"grade": 0.4}, None, "write 0.004"),
    ],
)
def test_a_faulty_pile_type_or_grade_is_refused_by_its_cause(tmp_path, route, cell, cause):
    with pytest.raises(pilenet.InputError, match=cause):
        pilenet.route(route_study(tmp_path, [{"from": 0, "to": 20, "pile_type": cell}], route))
