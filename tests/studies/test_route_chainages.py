"""Chainages and cells as people write them, alignments, and the cutting of sections at structures."""

import math
import random

import pytest
from route_cases import route_study

import pilenet
from pilenet.pipelines.route.at import study_at
from pilenet.pipelines.route_job import route_of
from pilenet.studies.route.chainage import Alignment
from pilenet.studies.route.structures import SETTLEMENTS, Structure, Tapers

BRIDGE = {"name": "bridge", "residual_settlement": 110, "grade": 0.004}


def study_of(folder, text, **route):
    (folder / "sections.csv").write_text(text, "utf-8")
    return route_study(folder, folder / "sections.csv", route)


def sections_of(folder, text, **route):
    return route_of(study_of(folder, text, **route)).sections


@pytest.mark.parametrize(
    "text",
    [
        "起讫桩号\nK7+000～+180",
        "chainage\nKm7+000 - Km7+180",
        "chainage\n7.000-7.180 km",
        "chainage (km)\n7.000~7.180",
        "from,to\nK7+000,+180",
        "from,to\nkm 7+000,7+180",
        "from (km),to (km)\n7.000,7.180",
        "from (km);to (km)\n7,000;7,180",
        "from;to\nkm 7,000;km 7,180",
        "from,to\n7000 m,7.18 km",
        "from,to,chainage\nK7+000,K7+180,K7+000~+180",
        "from,to,chainage\nK7+000,K7+180,K7+090",
        "from,to,length\nK7+000,K7+180,180 m",
    ],
)
def test_a_chainage_is_read_as_written(tmp_path, text):
    assert [(each.start, each.end, each.length) for each in sections_of(tmp_path, text)] == [(7000, 7180, 180)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to\n7.000,7.120\n7.120,7.300", "look like kilometres, since as metres they make 0.3 m"),
        ("from,to\n7,9\n9,12", "look like kilometres"),
        ("from,to\n12+50,13+00", "station in feet: 1,250 ft, which is 381 m"),
        ("from,to\nSta. 12+50.25,Sta. 13+00", "station in feet"),
        ("from (ft),to (ft)\n1250,1300", "in feet"),
        ("from,to\n1250 ft,1300 ft", "in feet"),
        ("from,to,fill_height\n0,100,3\n100,200,NaN", 'row 3: fill_height is "NaN"'),
        ("from,to,residual_settlement_max\n0,100,n/a", 'row 2: residual_settlement_max is "n/a"'),
        ("from,to,borehole\n0,100,N/A", 'row 2: borehole is "N/A"'),
        ("from,to,ground_level\n0,100,null", 'row 2: ground_level is "null"'),
        ("from,to,fill_height\n0,100,3 kPa", "row 2: fill_height is '3 kPa'"),
        ('from,to,fill_height\n0,100,"3,500 mm"', "thousands or decimals"),
        ("from,to,chainage\nK7+000,K7+180,K7+000~K7+200", "but from and to are K7.000 and K7.180"),
        ("from,to,chainage\nK7+000,K7+180,K8+090", "but from and to are"),
        ("from,to,chainage\nZK7+000,ZK7+180,YK7+000~+180", "but from and to are"),
        ("from,to\nZK7+000,YK7+180", "different alignments"),
        ("from,to\nZK7+000,ZK7+180\nYK7+000,YK7+180\n7200,7300", "row 4: .* which alignment it is on: ZK, YK"),
        ("from,to,length\nK7+000,K7+200,223.5", 'write "long chain" in its notes'),
        ("from,to,length,notes\nK7+000,K7+200,200,长链23.5m", "or 223.5 m with the chain"),
        ("from,to,length,notes\nK7+000,K7+200,223.5,short chain", "chainages are 200 m apart"),
        ("from,to,notes\nK7+000,K7+200,long chain", "give its true length"),
        ("from,to\nK7+000,K7+223.5\nK7+200,K7+300", r"end row 2 with K7\+223.5=K7\+200"),
    ],
)
def test_a_doubtful_table_is_refused_by_its_cause(tmp_path, text, cause):
    with pytest.raises(pilenet.InputError, match=cause):
        sections_of(tmp_path, text)


def test_short_sections_are_metres_if_the_header_says_so(tmp_path):
    assert sections_of(tmp_path, "from (m),to (m)\n7.0,7.3")[0].length == 0.3


def test_a_cell_may_have_its_unit_even_where_the_study_takes_its_fill_from_it(tmp_path):
    study = study_of(tmp_path, "from,to,fill_height,residual_settlement_max\n0,100,3.5 m,30 cm\n100,200,420cm,0.1m")
    found = [(each.row.inputs["fill_height"], *each.limits.values()) for each in route_of(study).sections]
    assert found == [(3.5, 300), (4.2, 100)]
    tables = study.to_dict() | {"route": {"sections": tmp_path / "sections.csv"}}
    del tables["inputs"]["fill_height"]
    assert pilenet.load_study(tables).inputs["fill_height"] == 3.5


@pytest.mark.parametrize(
    ("row", "length"),
    [
        ("K7+000,K7+200,223.5,长链23.5m", 223.5),
        ("K7+000,K7+200,,长链23.5m", 223.5),
        ("K7+000,K7+200,223.5,long chain", 223.5),
        ('K7+000,K7+200,,"Long chain: 23,5 m"', 223.5),
        ("K7+000,K7+223.5=K7+200,,", 223.5),
        ("K7+000,K7+200,,short chain of 12 m", 188),
    ],
)
def test_a_long_or_short_chain_gives_the_true_length(tmp_path, row, length):
    first, second = sections_of(tmp_path, f"from,to,length,notes\n{row}\nK7+200,K7+300,100,")
    assert (first.end, first.length, second.length) == (7200, length, 100) and second.follows(first)


def test_a_taper_is_measured_along_the_ground_through_a_short_chain(tmp_path):
    bridge = BRIDGE | {"from": "K7+100", "to": "+150", "step": 5}
    sections = sections_of(tmp_path, "from,to,notes\nK7+000,K7+100,短链50m", structures=[bridge])
    found = [(each.start, each.length, *each.limits.values()) for each in sections]
    assert found == [(7000, 40, 150), (7080, 5, 130), (7090, 5, 110)]


TWO_LINES = "from,to,fill_height\nZK7+000,ZK7+120,3\nYK7+120,YK7+300,3.5\nYK7+000,YK7+120,4"


def test_alignments_may_overlap_and_never_touch(tmp_path):
    route = route_of(study_of(tmp_path, TWO_LINES))
    assert [each.span for each in route.sections] == ["ZK7+000–ZK7+120", "YK7+000–YK7+120", "YK7+120–YK7+300"]
    answer = pilenet.route(study_of(tmp_path, "from,to\nZK7+000,ZK7+120\nYK7+120,YK7+300", change_cost=1e6)).to_dict()
    assert [zone["alignment"] for zone in answer["zones"]] == ["ZK", "YK"] and answer["grades"] == []


@pytest.mark.parametrize(("prefix", "tightened"), [("ZK", {"ZK"}), ("K", {"ZK", "YK"}), ("", {"ZK", "YK"})])
def test_a_structure_is_on_its_own_alignment_or_else_on_all(tmp_path, prefix, tightened):
    bridge = BRIDGE | {"from": f"{prefix}7+050", "to": f"{prefix}7+060"}
    sections = sections_of(tmp_path, TWO_LINES, structures=[bridge])
    assert {each.alignment.name for each in sections if each.set_by} == tightened


def test_a_place_on_no_alignment_or_on_two_is_refused(tmp_path):
    with pytest.raises(pilenet.InputError, match="no section is on the alignment AK; the sections have ZK, YK"):
        sections_of(tmp_path, TWO_LINES, structures=[BRIDGE | {"from": "AK7+050", "to": "AK7+060"}])
    study = study_of(tmp_path, TWO_LINES)
    assert [study_at(study, at, None)[0].inputs["fill_height"] for at in ("ZK7+050", "YK7+050")] == [3, 4]
    with pytest.raises(pilenet.InputError, match=r"write ZK7\+050 or YK7\+050"):
        study_at(study, "7050", None)


@pytest.mark.parametrize("seed", range(20))
def test_each_piece_takes_the_least_allowance_of_all_the_structures_and_names_its_own(seed):
    draw, structures = random.Random(seed), []
    for number in range(12):
        start, names = draw.uniform(-100, 1100), draw.sample(SETTLEMENTS, draw.choice([1, 2]))
        allowed, end = {name: draw.uniform(20, 150) for name in names}, start + draw.choice([0, 8, 200])
        terms = draw.choice([0.0002, 0.001, 0.004]), draw.choice([5, 20])
        structures.append(Structure(str(number), round(start, 3), round(end, 3), allowed, *terms))
    limits = {("residual_settlement", "max"): 160}
    pieces = Tapers(Alignment(None), structures).cut(0, 1000, limits)
    assert [each.start for each in pieces] + [1000] == [0] + [each.end for each in pieces]
    for piece in pieces:
        for name in SETTLEMENTS:
            least, own = min((each.allowance(name, piece.start, piece.end), each.name) for each in structures)
            limit = limits.get((name, "max"), math.inf)
            assert piece.limits.get((name, "max"), math.inf) == min(least, limit)
            assert (piece.set_by[name].name if name in piece.set_by else None) == (own if least < limit else None)


@pytest.mark.parametrize("limits", [{}, {("settlement", "max"): 150}])
def test_cutting_weighs_structures_in_proportion_to_their_number(monkeypatch, limits):
    calls, allowance = [], Structure.allowance
    monkeypatch.setattr(Structure, "allowance", lambda *arguments: calls.append(0) or allowance(*arguments))

    def work(count):
        calls.clear()
        culverts = [Structure("", 100 * n, 100 * n + 4, {"settlement": 100}, 0.004, 20) for n in range(count)]
        Tapers(Alignment(None), culverts).cut(0, 100 * count, limits)
        return len(calls)

    assert work(200) < 11 * work(20)
