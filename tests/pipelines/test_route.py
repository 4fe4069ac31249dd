"""A route's schedule against brute force, which solves every design of every section with `pilenet.solve`."""

import itertools

import numpy as np
import pytest
from route_cases import HOLES, SECTIONS, alone, brute_force, cost_matrix, grid_of, route_study

import pilenet
from pilenet.pipelines.route import group_search, nearest_miss, one_design, planner
from pilenet.pipelines.route.families import FamilyGrid
from pilenet.pipelines.route.shortest_path import NO_DESIGN, SectionOptions, shortest_paths
from pilenet.solvers.quantities import Quantity
from pilenet.studies.axes import Axis

pytestmark = pytest.mark.slow


@pytest.fixture
def lazily(monkeypatch):
    """Steps so short that a grid of a few designs is solved a little at a time, as a large one is."""
    monkeypatch.setattr(group_search, "_LEAST_STEP", 3)
    monkeypatch.setattr(group_search, "_PRICE_RATIO", 1.0)
    monkeypatch.setattr(group_search, "_FAILURES_BEFORE_SCREENING", 2)
    monkeypatch.setattr(planner, "_MOST_OPTIONS_KEPT", 20)
    monkeypatch.setattr(one_design, "_HARDEST_FEW", 1)


def random_route(seed):
    random, sections, at = np.random.default_rng(seed), [], 0
    for _ in range(4):
        at += int(random.choice([0, 0, 0, 40]))
        sections.append({"from": at, "to": (at := at + int(random.integers(2, 12)) * 10)})
        sections[-1] |= {"borehole": str(random.choice(list(HOLES))), "fill_height": float(random.choice([3, 4, 5.5]))}
        sections[-1] |= {"residual_settlement_max": float(random.choice([55, 80, 120, 200, 400]))}
        sections[-1] |= {"crest_width": 12.0} if random.random() < 0.3 else {}
    common = [[], ["pile_diameter"], ["spacing", "pile_diameter"], ["pile_length"]][seed % 4]
    route = {"common": common, "change_cost": float(random.choice([0, 2e4, 1e5, 5e5]))}
    if seed % 3 == 0:
        bridge = {"from": at, "to": at + 50, "residual_settlement": 60, "grade": 0.02, "step": 15}
        route["structures"] = [bridge]
    return sections, route


def assert_cheapest(study, common=(), change_cost=0.0):
    answer = pilenet.route(study, workers=1).to_dict()
    sections = answer["sections"]
    costs = cost_matrix(study, sections)
    lost, total = brute_force(study, sections, costs, common, change_cost)
    assert sum(section["length"] for section in sections if not section["feasible"]) == lost
    assert answer["total_cost"] == pytest.approx(total, rel=1e-12)
    one_design = costs[[section["feasible"] for section in sections]].sum(axis=0).min()
    if answer["zones"] and np.isfinite(one_design):
        assert answer["saving"] == pytest.approx(one_design - total, abs=1e-9 * total)
    else:
        assert answer["one_design"] is None
    return answer, costs


@pytest.mark.parametrize("seed", range(12))
def test_the_total_and_the_saving_equal_brute_force_on_a_random_route(tmp_path, lazily, seed):
    sections, route = random_route(seed)
    assert_cheapest(route_study(tmp_path, sections, route), route["common"], route["change_cost"])


@pytest.mark.parametrize("seed", range(3))
def test_the_shortest_path_equals_brute_force_on_random_costs(seed):
    random = np.random.default_rng(seed)
    grid = FamilyGrid.of([Axis(Quantity(name, "", ""), np.arange(3.0)) for name in "ab"], ["a"])
    for _ in range(40):
        # Whole numbers, so that there are ties.
        costs = np.where(random.random((5, 9)) < 0.4, np.inf, random.integers(1, 6, (5, 9)))
        touches, change_cost = random.random(5) < 0.8, float(random.integers(0, 5))
        kept = [np.flatnonzero(np.isfinite(row)) for row in costs]
        sections = [
            SectionOptions(each, row[each], 1.0, touch) for each, row, touch in zip(kept, costs, touches, strict=True)
        ]

        def total(path, costs=costs, touches=touches, change_cost=change_cost):
            changes = sum(
                touch and NO_DESIGN != a != b != NO_DESIGN
                for a, b, touch in zip(path, path[1:], touches[1:], strict=False)
            )
            return (
                sum(row[design] for row, design in zip(costs, path, strict=True) if design != NO_DESIGN)
                + change_cost * changes
            )

        paths = shortest_paths(sections, grid, change_cost, np.arange(3))
        for family in range(3):
            options = [[design for design in each if design // 3 == family] or [NO_DESIGN] for each in kept]
            assert min(map(total, itertools.product(*options))) == paths.costs[family] == total(paths.designs[family])
            assert paths.length_missed[family] == 1000 * options.count([NO_DESIGN])


def test_the_schedule_is_exact_where_the_slope_governs_and_is_screened(tmp_path, lazily, monkeypatch):
    monkeypatch.setattr(group_search, "_LEAST_STEP", 60)
    sections = [
        {"from": 0, "to": 60, "borehole": "ZK4", "fill_height": 6},
        {"from": 60, "to": 90, "borehole": "ZK2", "fill_height": 6},
    ]
    search = {"pile_length": {"from": 5, "to": 19.5, "step": 0.5}, "spacing": {"from": 1.8, "to": 2.5, "step": 0.1}}
    study = route_study(tmp_path, sections, {"change_cost": 1e4}, search=search | {"pile_diameter": None}, targets=None)
    study = study.updated(checks={"pile_capacity": False, "compressible_depth": False, "logged_ground": False})
    screened = []
    screens = group_search.Stages.screens.func
    monkeypatch.setattr(
        group_search.Stages, "screens", property(lambda self: screened.extend(found := screens(self)) or found)
    )
    answer, _ = assert_cheapest(study, (), 1e4)
    assert screened and answer["feasible"] and all("slope" in zone["governs"] for zone in answer["zones"])


def test_every_section_passes_when_its_zones_design_is_solved_alone(tmp_path):
    bridge = {"from": "K1+300", "to": "K1+360", "residual_settlement": 60, "grade": 0.004}
    study = route_study(tmp_path, route={"structures": [bridge], "change_cost": 2e4})
    answer = pilenet.route(study).to_dict()
    assert answer["feasible"] and len(answer["sections"]) == 6 and len(answer["zones"]) > 1
    for section in answer["sections"]:
        (zone,) = [zone for zone in answer["zones"] if zone["from"] <= section["from"] < zone["to"]]
        solved = pilenet.solve(alone(study, section), **zone["design"])
        assert solved.feasible.item() and solved.slope_utilisation.item() <= 1
        assert solved.residual_settlement.item() == section["results"]["residual_settlement"]
    assert answer["total_cost"] == pytest.approx(
        sum(zone["cost"] for zone in answer["zones"]) + 2e4 * answer["changes"]
    )
    items = sum(item["totals"]["cost"] for item in answer["quantities"])
    assert answer["bill"]["total_cost"] == pytest.approx(items + answer["cost_of_changes"])


def test_free_changes_and_nothing_common_give_each_section_its_own_optimum(tmp_path):
    study = route_study(tmp_path)
    answer = pilenet.route(study).to_dict()
    assert len(answer["zones"]) > 1
    for section in answer["sections"]:
        best = pilenet.optimize(alone(study, section)).best
        assert section["design"] == {name: best[name] for name in section["design"]}


@pytest.mark.parametrize("change_cost", [1e9, 1e300])
def test_a_huge_change_cost_gives_the_one_design(tmp_path, change_cost):
    study = route_study(tmp_path, route={"change_cost": change_cost})
    answer = pilenet.route(study).to_dict()
    totals = cost_matrix(study, answer["sections"]).sum(axis=0)
    (zone,) = answer["zones"]
    assert zone["design"] == grid_of(study)[totals.argmin()] == answer["one_design"]["design"]
    assert answer["total_cost"] == pytest.approx(totals.min(), rel=1e-12) and answer["saving"] == 0


def test_a_huge_change_cost_does_not_hide_the_costs_where_a_change_is_forced(tmp_path):
    # No design is both this short and this long.
    sections = [SECTIONS[0] | {"pile_length_max": 19}, SECTIONS[1], SECTIONS[2] | {"pile_length_min": 24}]
    zones = [
        pilenet.route(route_study(tmp_path, sections, {"change_cost": cost})).to_dict()["zones"] for cost in (1e8, 1e40)
    ]
    assert len(zones[0]) == 2 and zones[0] == zones[1]


def test_an_envelope_and_a_catalogue_are_designed_exactly(tmp_path, lazily):
    products = [
        {"name": name, "stiffness": j, "strength": j / 5, "price": j / 200} for name, j in (("A", 2000), ("B", 6000))
    ]
    study = route_study(tmp_path, route={"common": ["geogrid"], "change_cost": 3e4}).updated(
        geogrids=products,
        inputs={"geogrid_stiffness": None, "geogrid": "A"},
        costs={"geogrid_per_m2": None},
        carbon=None,
        search={"geogrid": ["A", "B"], "pile_diameter": None},
        envelope={"modulus_factor": [0.7]},
    )
    answer, _ = assert_cheapest(study, ["geogrid"], 3e4)
    first = answer["sections"][0]["results"]
    assert answer["zones"][0]["settlement"] >= first["highest_residual_settlement"] > first["residual_settlement"]


def test_a_varied_slope_changes_the_width(tmp_path, lazily):
    study = route_study(tmp_path, route={"change_cost": 3e4}).updated(
        inputs={"geogrid_wrapped": None},
        search={"side_slope": [1.5, 2], "pile_diameter": None},
        targets={"residual_settlement": None, "settlement": {"max": 300}},
    )
    answer, _ = assert_cheapest(study, (), 3e4)
    assert answer["zones"] and answer["settlement_shown"] == "settlement"


def test_sections_that_differ_only_in_their_limits_share_their_solving(tmp_path, monkeypatch):
    solved = []
    judge = group_search.GroupSearch._evaluate
    monkeypatch.setattr(
        group_search.GroupSearch,
        "_evaluate",
        lambda self, designs, stages: (
            stages is self.stages.full or solved.extend(designs),
            judge(self, designs, stages),
        ),
    )
    sections = [{"from": 10 * n, "to": 10 * n + 10, "residual_settlement_max": 40 + 10 * n} for n in range(8)]
    answer = pilenet.route(route_study(tmp_path, sections)).to_dict()
    assert len(answer["zones"]) > 1 and 0 < len(solved) == len(set(solved))


def test_a_section_with_no_design_gets_its_nearest_miss_and_the_rest_their_schedule(tmp_path):
    study = route_study(
        tmp_path, [SECTIONS[0], SECTIONS[1] | {"residual_settlement_max": 2}, SECTIONS[2]], {"change_cost": 1e9}
    )
    answer, _ = assert_cheapest(study, (), 1e9)
    section = answer["sections"][1]
    assert not answer["feasible"] and answer["changes"] == 0 and len(answer["zones"]) == 2
    assert section["design"] is None and section["unmet"] == ["residual_settlement"]
    (miss,) = section["misses"]
    assert miss.startswith("residual_settlement <= 2 mm: ")
    cure = "No design meets residual_settlement <= 2 mm; the best is"
    assert any(cure in text and "a greater pile_length" in text for text in answer["warnings"])


@pytest.mark.parametrize("most_in_full", [0, 512])
def test_the_nearest_miss_fails_the_fewest_requirements(tmp_path, monkeypatch, most_in_full):
    monkeypatch.setattr(nearest_miss, "_MOST_IN_FULL", most_in_full)
    row = SECTIONS[1] | {"residual_settlement_max": 2, "pile_length_max": 24}
    study = route_study(tmp_path, [row])
    (section,) = pilenet.route(study).to_dict()["sections"]
    by_share = pilenet.optimize(alone(study, section)).to_dict()
    assert len(by_share["misses"]) == 2 and len(section["misses"]) == 1
    assert section["nearest_miss"]["pile_length"] == 24 and section["unmet"] == ["residual_settlement"]


def test_requirements_that_conflict_are_not_called_unmet(tmp_path):
    answer = pilenet.route(route_study(tmp_path, [SECTIONS[2] | {"pile_length_max": 12}])).to_dict()
    assert not answer["feasible"] and answer["sections"][0]["unmet"] == []
    assert answer["warnings"][0].startswith("Each requirement can be met")


def test_a_zone_is_worked_out_in_its_tightest_section(tmp_path):
    rows = [{"from": 10 * n, "to": 10 * n + 10, "residual_settlement_max": mm} for n, mm in enumerate([900, 700, 800])]
    (zone,) = pilenet.route(route_study(tmp_path, rows)).schedule.zones
    assert zone.tightest.section.start == 10
