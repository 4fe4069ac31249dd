"""A route's layout, its bill of quantities and its files, and the truth of its report and workbook."""

import math
from collections import Counter

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
from route_cases import SECTIONS, route_study
from scipy.spatial import KDTree

import pilenet
from pilenet.pipelines.report import route as route_report
from pilenet.pipelines.route.layout import PileGrid, _centred
from pilenet.results.figures.files import as_figures

GEOGRIDS = [
    {"name": "G3", "stiffness": 3000, "strength": 400, "biaxial": True, "price": 6, "carbon": 1},
    {"name": "G6", "stiffness": 6000, "strength": 800, "biaxial": True, "price": 11, "carbon": 2},
]
TYPES = [
    {"name": "管桩\nA", "inputs": {"pile_diameter": 0.4, "geogrid": "G3"}},
    {"name": "square", "inputs": {"pile_width": 0.35, "pattern": "triangular", "geogrid": "G6", "edge_distance": 1.5}},
]
ROWS = [
    {"from": "ZK1+000", "to": "ZK1+061", "fill_height": 3, "pile_type": "square", "ground_level": -1.25},
    {"from": "ZK1+061", "to": "ZK1+100", "fill_height": 3.4, "pile_type": "square"},
    {"from": "ZK1+100", "to": "ZK1+150", "pile_type": "管桩 A", "borehole": "ZK3", "notes": "长链10m"},
    {"from": "YK1+020", "to": "YK1+060", "fill_height": 3, "pile_type": "管桩 A"},
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layout")
    tables = route_study(folder, ROWS, {"pile_types": TYPES, "change_cost": 5000}).to_dict()
    del tables["inputs"]["geogrid_stiffness"], tables["costs"]["geogrid_per_m2"], tables["search"]["pile_diameter"]
    tables["inputs"]["geogrid"] = "G3"
    tables["costs"] |= {"cap_per_m3": 900, "cap_thickness": 0.3}
    answer = pilenet.route(pilenet.load_study(tables | {"geogrids": GEOGRIDS}), folder / "out", lang="zh")
    return folder / "out", answer.to_dict(), pd.read_csv(folder / "out" / "piles.csv")


@pytest.mark.slow
def test_the_layouts_count_is_the_bills_and_the_zones(built):
    _, answer, piles = built
    assert piles["pile"].tolist() == list(range(1, answer["bill"]["piles"] + 1))
    assert piles.groupby("zone").size().tolist() == [zone["piles"] for zone in answer["zones"]]
    listed = Counter(zip(piles["diameter"].fillna(piles["width"]), piles["length"], strict=True))
    for item, amount in (("pile_each", lambda _: 1), ("pile_per_m", lambda size: size[1])):
        billed = {tuple(line["size"].values()): line["amount"] for line in answer["quantities"] if line["item"] == item}
        assert billed == {size: count * amount(size) for size, count in listed.items()}
    assert sum(line["count"] for line in answer["quantities"] if line["part"] == "caps") == len(piles)


@pytest.mark.slow
def test_the_bill_has_a_line_for_each_product_and_adds_up(built):
    _, answer, piles = built
    lines, zones = answer["quantities"], answer["zones"]
    sheets = {line["size"]["geogrid"]: line for line in lines if line["part"] == "geogrid"}
    # 20 m of crest and slopes of 2 to 1. Each wrap rises 0.5 m, and the long chain adds 10 m.
    wraps = [0.5 + zone["wrap_return_length"] for zone in zones[-2:]]
    assert sheets["G3"]["amount"] == pytest.approx((36 + 2 * wraps[0]) * 60 + (32 + 2 * wraps[1]) * 40)
    assert (sheets["G6"]["widths"], sheets["G6"]["rates"]["cost"]) == ([32, 33.6], 11)
    squares = piles[piles["width"] > 0]
    volume = sum(line["amount"] for line in lines if (line["item"], line["pile_type"]) == ("pile_per_m3", "square"))
    assert volume == pytest.approx(0.35**2 * squares["length"].sum())
    total = sum(line["amount"] * line["rates"]["cost"] for line in lines) + answer["cost_of_changes"]
    assert answer["bill"]["total_cost"] == pytest.approx(total)
    assert answer["bill"]["difference"] == pytest.approx(total - answer["total_cost"])


@pytest.mark.slow
def test_the_piles_lie_in_their_zones_and_reach_as_far_as_was_checked(built):
    _, answer, piles = built
    for section in answer["sections"]:
        own = piles[(piles["zone"] == section["zone"]) & piles["chainage"].between(section["from"], section["to"])]
        reach = section["width"] / 2 - 1.1 / 2 - 1.5 * (section["pile_type"] == "square")
        assert len(own) == section["piles"] and own["offset"].min() == -own["offset"].max()
        assert reach - 1e-3 <= own["offset"].max() < reach + section["design"]["spacing"] / 2
    first = piles[piles["head_level"].notna()]
    assert len(first) == answer["sections"][0]["piles"] and (first["toe_level"] == -1.25 - first["length"]).all()


@pytest.mark.slow
def test_the_plan_has_every_pile_and_no_two_are_too_close(built):
    folder, answer, piles = built
    plan = ezdxf.readfile(folder / "layout.dxf")
    drawn = plan.modelspace().query('*[layer=="PILES"]')
    assert Counter(each.dxftype() for each in drawn) == {
        "CIRCLE": piles["diameter"].count(),
        "POLYLINE": piles["width"].count(),
    }
    centres = [each.dxf.center if each.dxftype() == "CIRCLE" else np.mean(list(each.points()), 0) for each in drawn]
    nearest = KDTree(centres).query(centres, 2)[0][:, 1]
    assert nearest.min() > min(zone["design"]["spacing"] for zone in answer["zones"]) - 0.002
    assert "管桩 A" in [ezdxf.decode_dxf_unicode(each.dxf.text) for each in plan.modelspace().query("TEXT")]
    assert not plan.audit().has_errors


@pytest.mark.slow
def test_the_workbook_has_units_formats_and_the_chosen_language(built):
    folder, answer, _ = built
    workbook = openpyxl.load_workbook(folder / "schedule.xlsx")
    columns = {column[0].value: column[1] for column in workbook["布桩表"].columns}
    assert (columns["造价 (元)"].value, columns["造价 (元)"].number_format) == (answer["zones"][0]["cost"], "#,##0")
    assert columns["工后沉降 (mm)"].number_format == "#,##0.0"


@pytest.mark.parametrize("seed", range(40))
def test_no_two_piles_are_closer_than_their_spacing_and_no_rows_further_apart(seed):
    draw = np.random.default_rng(seed)
    spacings, count = draw.choice([1.5, 2.2, 2.3, 3.0], 6), 6
    grids = [PileGrid(spacing, draw.random() < 0.5, draw.uniform(4, 9), 0.8) for spacing in spacings]
    ends = np.cumsum([0, *draw.uniform(4, 25, count)]).tolist()
    layout = _centred(grids, ends)
    places = [np.column_stack(rows.places()) for rows in layout]
    assert [len(each) for each in places] == [rows.piles for rows in layout]
    for number, own in enumerate(places):
        assert ends[number] <= own[:, 0].min() and own[:, 0].max() < ends[number + 1]
        assert KDTree(own).query(own, 2)[0][:, 1] == pytest.approx(spacings[number])
        if number:
            before, smaller = places[number - 1], min(spacings[number - 1 : number + 1])
            assert KDTree(before).query(own)[0].min() >= smaller - 1e-9
            # Only a gap that lies wholly in the wider grid may be as wide as that grid's.
            widest = max(smaller, grids[number - 1].pitch) if own[0, 0] == ends[number] else smaller
            assert own[0, 0] - before[-1, 0] <= widest + 1e-9


@pytest.mark.parametrize(("length", "first", "count"), [(10, 1, 5), (10.6, 0.3, 6), (0.4, 0.2, 1)])
def test_rows_are_centred_with_half_a_spacing_at_most_at_each_end(length, first, count):
    (rows,) = _centred([PileGrid(2, False, 4.5, 1)], [0, length])
    assert (rows.first, rows.count, rows.piles) == (pytest.approx(first), count, 6 * count)


def test_a_triangular_grid_runs_on_through_a_change_of_width():
    first, second = _centred([PileGrid(2, True, reach, 1) for reach in (4.5, 5.5)], [0, 10, 20])
    assert second.first - first.last == pytest.approx(math.sqrt(3))


@pytest.mark.slow
def test_each_limit_has_its_own_curve_and_structure_under_an_envelope(tmp_path):
    bridge = {"name": "bridge", "from": "K1+100", "to": "K1+150", "settlement": 260, "grade": 0.004, "step": 50}
    culvert = {
        "name": "culvert",
        "from": "K1+100",
        "to": "K1+101",
        "residual_settlement": 140,
        "grade": 0.004,
        "step": 50,
    }
    study = route_study(
        tmp_path, SECTIONS[:1], {"structures": [bridge, culvert]}, envelope={"modulus_factor": [0.8, 1]}
    )
    answer = pilenet.route(study, tmp_path / "out")
    last = answer.to_dict()["sections"][-1]
    assert last["limits_set_by"] == {"settlement_max": "bridge", "residual_settlement_max": "culvert"}
    highest = {name: last["results"][f"highest_{name}"] for name in ("residual_settlement", "settlement")}
    assert last["settlements"] == highest and highest["settlement"] > last["results"]["settlement"]
    row = pd.read_excel(tmp_path / "out" / "schedule.xlsx", "sections", engine="openpyxl").iloc[-1]
    assert row["Residual settlement (mm)"] == pytest.approx(highest["residual_settlement"])
    assert (row["Limit set by"], row["Limit set by.1"]) == ("culvert", "bridge")
    panels = as_figures(route_report.compose(answer.schedule, "en"))["long-section"].axes[2:4]
    curves = [[line.get_ydata()[-1] for line in panel.lines] for panel in panels]
    assert curves == [[highest["residual_settlement"], 140], [highest["settlement"], 260]]
