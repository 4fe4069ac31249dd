"""A route's table of sections as people save it, its structures, and what is refused."""

import pandas as pd
import pytest
from openpyxl import Workbook
from route_cases import SECTIONS, route_study

import pilenet
from pilenet.pipelines.route_job import route_of
from pilenet.pipelines.sweeps.stored_study import fingerprint
from pilenet.studies.route import sections as sections_module
from pilenet.studies.route.chainage import read_chainage

EXPECTED = [(12000, 12180, "ZK1", {"fill_height": 2.5}, 300), (12180, 12400.5, "ZK2", {}, 150)]
HEADER = "from,to,borehole,fill_height,residual_settlement_max\n"


def read(study):
    return [
        (each.start, each.end, each.group.borehole, each.row.inputs, each.limits["residual_settlement", "max"])
        for each in route_of(study).sections
    ]


def with_table(folder, text, encoding="utf-8", **route):
    (folder / "sections.csv").write_text(text, encoding)
    return route_study(folder, folder / "sections.csv", route)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "K12+000,K12+180,ZK1,2.5,300\nK12+180,K12+400.5,ZK2,,\n", "utf-8-sig"),
        (HEADER + "12180,12400.5,ZK2,-,\n12+000,Ch 12180,,2.5,300\n", "utf-16"),
        (
            "Start (m);End (m);Hole;Fill height (m);Allowed residual settlement\n"
            "12000;12180;ZK1;2,5;300\n12180;12400,5;ZK2;;\n",
            "cp1252",
        ),
        (
            "软基处理段落表\n序号,起点桩号,终点桩号,钻孔编号,填土高度（m）,容许工后沉降（mm）,备注\n1,ＤＫ12＋000,DK12+180,ZK1,2.5,300,桥头\n2,DK12+180,DK12+400.5,ZK2,,,\n",
            "gbk",
        ),
        (
            "起讫桩号,长度(m),孔号,填高,工后沉降限值\nK12+000～K12+180,180,ZK1,2.5,300\nK12+180-K12+400.5,220.5,ZK2,,\n合计,400.5,,,\n",
            "utf-8",
        ),
    ],
)
def test_a_table_is_read_as_saved(tmp_path, text, encoding):
    assert read(with_table(tmp_path, text, encoding)) == EXPECTED


def test_a_workbook_keeps_exact_chainages_and_fills_merged_cells(tmp_path):
    workbook = Workbook()
    for row in (HEADER.strip().split(","), [12000, 12180, "ZK2", 2.5, 300], [12180, 12400.5]):
        workbook.active.append(row)
    workbook.active.merge_cells("C2:C3")
    workbook.active["B3"].number_format = '"K"0+000'
    workbook.save(tmp_path / "sections.xlsx")
    assert read(route_study(tmp_path, tmp_path / "sections.xlsx")) == [
        (12000, 12180, "ZK2", *EXPECTED[0][3:]),
        EXPECTED[1],
    ]


def test_a_dataframe_and_a_studys_own_tables_give_the_same_route(tmp_path):
    study = with_table(tmp_path, HEADER + "K12+000,K12+180,ZK1,2.5,300\nK12+180,K12+400.5,ZK2,,\n")
    frame = pd.read_csv(tmp_path / "sections.csv")
    assert read(study.updated(route={"sections": frame})) == read(pilenet.load_study(study.to_dict())) == EXPECTED
    mud = route_of(pilenet.load_study(study.to_dict())).sections[1].study().site.layers[1]
    assert mud["thickness"] == 8


def test_a_study_may_leave_its_borehole_and_fill_to_its_sections(tmp_path):
    tables = route_study(tmp_path, SECTIONS[:2]).to_dict()
    tables["site"] = {"layers": tmp_path / "holes.csv"}
    del tables["inputs"]["fill_height"]
    assert [row[2:4] for row in read(pilenet.load_study(tables))] == [
        ("ZK1", {"fill_height": 3}),
        ("ZK2", {"fill_height": 3.5}),
    ]
    with pytest.raises(pilenet.InputError, match="no fill_height"):
        pilenet.load_study(tables | {"route": {"sections": SECTIONS}})


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,100,ZK1,3,\n90,200,ZK2,3,\n", "row 3: 90–200 overlaps row 2, 0–100."),
        ("0,500,ZK1,3,\n90,200,ZK2,3,\n300,400,ZK2,3,\n", "row 4: 300–400 overlaps row 2"),
        ("K1+100,K1+000,ZK1,3,\n", 'row 2: from "K1+100" is not before to "K1+000"; swap them.'),
        ("0,100,ZK1,3,\n100,100,ZK1,3,\n", "row 3: .* has no length"),
        ("0,100,ZK1,3,\n100,200,ZK9,3,\n", 'row 3: the soil file has no borehole "ZK9". Choose from: ZK1, ZK2'),
        ("0,,ZK1,3,\n", "row 2: to is empty"),
        ("0,12+5,ZK1,3,\n", "row 2: .* three digits of metres"),
        ('0,"1,500",ZK1,3,\n', "row 2: .* thousands or decimals"),
        ("0,100,ZK1,300,\n", "row 2: fill_height is 300"),
        ("0,100,ZK1,3,low\n", "row 2: residual_settlement_max is 'low'"),
    ],
)
def test_a_bad_row_is_refused_by_its_number(tmp_path, rows, cause):
    with pytest.raises(pilenet.InputError, match="sections.csv, " + cause.replace("+", r"\+")):
        read(with_table(tmp_path, HEADER + rows))


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ("fil_height", 'Did you mean "fill_height"'),
        ("settlement", "head its limit settlement_max"),
        ("spacing", "chooses this input from its range"),
        ("settlement_max (kPa)", "give it in mm"),
        ("length", "length is 3 m, but the chainages are 100 m apart"),
        ("layer9_modulus", "row 2: .*layers 1 to 3"),
    ],
)
def test_a_bad_column_is_refused(tmp_path, column, cause):
    with pytest.raises(pilenet.InputError, match=cause):
        read(with_table(tmp_path, f"from,to,{column}\n0,100,3\n"))


@pytest.mark.parametrize(("unit", "typed"), [("cm", 7), ("m", 0.07), ("mm", 70)])
def test_an_allowed_settlement_is_converted_to_millimetres(tmp_path, unit, typed):
    route = route_of(with_table(tmp_path, f"from,to,容许工后沉降（{unit}）\n0,100,{typed}\n"))
    assert route.sections[0].limits["residual_settlement", "max"] == 70


BRIDGE = {"name": "bridge", "from": "K1+300", "to": "K1+360", "residual_settlement": 100, "grade": 0.004}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"route": None}, r"there is no \[route\]"),
        ({"inputs": {"crest_width": None}, "checks": {"slope": False}}, "row 1: the treated width is not known"),
        ({"costs": None}, "needs prices"),
        ({"minimize": "carbon"}, "minimises cost, not carbon"),
        ({"search": None}, "no designs to choose from"),
        ({"search": {"spacing": {"from": 2, "to": 3}}}, "give this range a step"),
        ({"search": {name: {"from": 1, "to": 2, "count": 2000} for name in ("spacing", "cap_width")}}, "too many"),
        ({"envelope": {"fill_height": [2, 3]}}, r"takes its values from \[envelope\]"),
        ({"route": {"common": ["pile_diamter"]}}, 'Did you mean "pile_diameter"'),
        ({"route": {"change_cost": -1}}, "change_cost is -1"),
        ({"route": {"sections": []}}, "one or more"),
        ({"route": {"structures": [BRIDGE | {"to": "K1+200"}]}}, r"structures\]\] 1: .*swap them"),
        ({"route": {"structures": [BRIDGE | {"residual_settlement": None}]}}, "give residual_settlement or settlement"),
        ({"route": {"structures": [BRIDGE | {"grade": 0.4}]}}, "For 0.4 %, write 0.004"),
    ],
)
def test_a_study_that_a_route_cannot_answer_is_refused_with_the_cause(tmp_path, changes, cause):
    with pytest.raises(pilenet.InputError, match=cause):
        route_of(route_study(tmp_path).updated(**changes))


def test_the_limit_on_sections_counts_those_that_structures_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(sections_module, "MAX_SECTIONS", 10)
    with pytest.raises(pilenet.InputError, match="more than the limit of 10 sections"):
        route_of(route_study(tmp_path, route={"structures": [BRIDGE | {"step": 1}]}))


def test_the_allowance_tapers_from_each_structure_and_a_piece_takes_its_least(tmp_path):
    # 4 mm a metre: from 100 mm the bridge reaches 200 mm in 25 m, and from 160 mm the culvert does in 10 m.
    culvert = {"name": "culvert", "from": 1100, "to": 1104, "residual_settlement": 160, "grade": 0.004, "step": 5}
    sections = [{"from": 1000, "to": 1300}, {"from": 1360, "to": 1375}, {"from": 1375, "to": 1500}]
    study = route_study(
        tmp_path, sections, {"structures": [BRIDGE, culvert]}, targets={"residual_settlement": {"max": 200}}
    )
    assert [(start, limit) for start, *_, limit in read(study)] == [
        *[(1000, 200), (1090, 180), (1095, 160), (1100, 160), (1104, 160), (1109, 180), (1114, 200)],
        *[(1270, 180), (1280, 140), (1290, 100), (1360, 100), (1370, 140), (1375, 160), (1380, 180), (1390, 200)],
    ]
    assert len(route_of(study).groups) == 1


def test_a_structure_that_governs_nothing_is_warned_of(tmp_path):
    (warning,) = route_of(route_study(tmp_path, route={"structures": [BRIDGE | {"from": 9000, "to": 9060}]})).warnings
    assert "bridge tightens no section's limit" in warning


@pytest.mark.parametrize("written", [True, float("nan"), "K1+1000", "near the bridge", None, 10**400])
def test_what_is_no_chainage_is_refused(written):
    with pytest.raises(pilenet.InputError):
        read_chainage(written)


def test_a_route_has_no_effect_on_a_sweep_or_on_the_base_design(tmp_path):
    study = route_study(tmp_path, tmp_path / "holes.csv")  # not even read
    assert fingerprint(study) == fingerprint(study.updated(route=None))
    assert pilenet.solve(study).settlement == pilenet.solve(study.updated(route=None)).settlement


def test_no_zone_may_choose_a_swept_condition_unless_a_search_names_it(tmp_path):
    study, ranges = route_study(tmp_path), {"pile_length": [18, 24], "surcharge": [0, 10]}
    with pytest.raises(pilenet.InputError, match=r"\[sweep\] surcharge.*condition, which no zone may choose"):
        route_of(study.updated(search=None, sweep=ranges))
    assert len(route_of(study.updated(search=ranges)).sections) == len(SECTIONS)


@pytest.mark.parametrize(
    ("title", "value"),
    [("inputs", 3), ("search", [2, 3]), ("envelope", [1.5])],
)
def test_a_layers_number_is_refused_on_a_route_with_several_boreholes(tmp_path, title, value):
    tables = {title: {"layer2_modulus": value}}
    with pytest.raises(pilenet.InputError, match=r"layer2_modulus names a layer of"):
        route_of(route_study(tmp_path, **tables))
    assert len(route_of(route_study(tmp_path, SECTIONS[:1], **tables)).sections) == 1
