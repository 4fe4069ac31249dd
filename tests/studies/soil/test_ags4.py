import os
from itertools import accumulate
from pathlib import Path

import pytest
from soil_files import SAMPLES, column, refusal, said, write

from pilenet.studies.soil import ParametersNeeded, read_layers

AGS = """"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_TYPE","LOCA_GL","LOCA_FDEP"
"UNIT","","","m","m"
"TYPE","ID","PA","2DP","2DP"
"DATA","BH1, east","CP","Null","12.00"
"DATA","01","CP","3.20","4.00"
"DATA","TP1","TP","",""

"GROUP","GEOL"
"HEADING","GEOL_BASE","LOCA_ID","GEOL_TOP","GEOL_DESC","GEOL_LEG","GEOL_GEOL"
"UNIT","m","","m","","",""
"TYPE","2DP","ID","2DP","X","PA","PA"
"DATA","12.00","BH1, east","7.00","Stiff ""blue"" CLAY","201","LC"
"DATA","6.00","BH1, east","0.00","Soft CLAY.
Firm at top","201","ALL"
"DATA","7.00","BH1, east","6.00","PEAT","601","ALL"
"DATA","4.00","01","0.00","Fill","",""

"GROUP","ISPT"
"HEADING","LOCA_ID","ISPT_TOP"
"DATA","01","1.00"
"""
HOLE = "BH1, east"
PROPERTIES = "γ,Es,φ"


def strata(path, hole=HOLE):
    with pytest.raises(ParametersNeeded) as caught:
        read_layers(path, borehole=hole)
    return caught.value.strata


def boundaries(table):
    assert column(table, "base") == pytest.approx(list(accumulate(column(table, "thickness"))))
    return [table.layers[0]["top"], *column(table, "base")]


def options(folder, text, hole=HOLE):
    return {"path": write(folder, AGS, "site.ags"), "borehole": hole, "parameters": write(folder, text, "design.csv")}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_strata_come_in_order_of_depth_with_codes_and_descriptions(tmp_path, encoding):
    table = strata(write(tmp_path, AGS.replace("\n", "\r\n"), "site.txt", encoding))
    assert boundaries(table) == [0, 6, 7, 12]
    assert column(table, "description") == ["Soft CLAY.\nFirm at top", "PEAT", 'Stiff "blue" CLAY']
    assert (column(table, "geology_code"), column(table, "legend_code")) == (
        ["ALL", "ALL", "LC"],
        ["201", "601", "201"],
    )
    assert table.origins[1] == 'site.txt, hole "BH1, east", line 16'
    assert table.warnings == ()


def test_without_a_borehole_the_holes_are_listed_with_depths(tmp_path):
    message = refusal(write(tmp_path, AGS))
    for words in ('"BH1, east": 3 strata to 12 m', '"01": 1 stratum to 4 m', '"TP1": no strata', "--borehole"):
        assert words in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('east","6.00","PEAT"', 'east","6.50","PEAT"', "a gap between the stratum at 0.00 to 6.00 m (line 14)"),
        ('east","6.00","PEAT"', 'east","5.00","PEAT"', "an overlap"),
        ('east","6.00","PEAT"', 'east","8.00","PEAT"', "needs a thickness above 0"),
        ('east","0.00"', 'east","0.50"', "a gap between the ground surface"),
        ('"DATA","12.00"', '"DATA","Null"', 'line 13, GEOL_BASE: "Null" is not a depth'),
        ('"201","LC"', '"201"', "line 13"),
        ('"201","LC"', '"201","LC', "line 13"),
        ('"DATA","12.00"', '"DTA","12.00"', "line 13"),
        ('"UNIT","m","","m"', '"UNIT","yd","","yd"', 'GEOL_TOP is in "yd"'),
        ('"GEOL_TOP"', '"GEOL_TPO"', "no heading GEOL_TOP"),
        ('"GROUP","GEOL"', '"GROUP","DETL"', "no strata"),
        ('"GROUP","LOCA"\n"HEADING"', '"**PROJ"\n"*PROJ_ID"\n"**HOLE"\n', "AGS3"),
    ],
)
def test_a_fault_in_the_hole_is_refused(tmp_path, old, new, words):
    assert old in AGS
    assert words in refusal(write(tmp_path, AGS.replace(old, new)), borehole=HOLE)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"01","1.00"', '"01"', "21 (ISPT)"),
        ('"Fill","",""', '"Fill,"",""', "17 (GEOL)"),
        ('"CP","3.20","4.00"', '"CP', "6 (LOCA)"),
        ('"Null","12.00"', '"Null","15.00"', "the hole at 15 m"),
        ('"4.00","01","0.00"', '"12.00","BH1, east","12.00"', "zero thickness"),
    ],
)
def test_a_fault_elsewhere_is_noted(tmp_path, old, new, words):
    table = strata(write(tmp_path, AGS.replace(old, new)))
    assert boundaries(table) == [0, 6, 7, 12]
    assert words in "".join(table.notes + table.warnings)


def test_an_inch_mark_that_is_not_doubled_is_read(tmp_path):
    assert strata(write(tmp_path, AGS.replace("PEAT", 'PEAT, 6" roots'))).layers[1]["description"] == 'PEAT, 6" roots'


def test_a_hole_without_strata_is_refused(tmp_path):
    assert "no strata" in refusal(write(tmp_path, AGS), borehole="TP1")


@pytest.mark.parametrize(
    ("text", "thickness", "modulus"),
    [
        (f"GEOL_GEOL,{PROPERTIES}\nLC,20,30,23\nALL,16,2,22\nRTG,,,\n", [6, 1, 5], [2, 2, 30]),
        (f"Legend code,{PROPERTIES}\n201,18,5,23\n601,11,0.3,20\n", [6, 1, 5], [5, 0.3, 5]),
        (
            f"GEOL_GEOL,GEOL_LEG,{PROPERTIES}\nALL,201,16,2,22\nALL,601,11,0.3,20\nLC,,20,30,23\n",
            [6, 1, 5],
            [2, 0.3, 30],
        ),
        (
            f"Geology code,From,To,{PROPERTIES}\nALL,,1.5,18,6,25\nALL,1.5,,16,2,22\nLC,,,20,30,23\n",
            [1.5, 4.5, 1, 5],
            [6, 2, 2, 30],
        ),
        (
            f'BH,GEOL_GEOL,γ,mv,φ\n01,ALL,16,1,22\n"{HOLE}",ALL,16,0.5,22\n"{HOLE}",LC,20,0.1,23\n',
            [6, 1, 5],
            [2, 2, 10],
        ),
    ],
)
def test_parameters_join_by_code_and_depth(tmp_path, text, thickness, modulus):
    table = read_layers(**options(tmp_path, text))
    assert (column(table, "thickness"), column(table, "modulus")) == (thickness, modulus)
    assert table.layers[-1]["name"] == 'Stiff "blue" CLAY'
    assert table.origins[-1].startswith('site.ags, hole "BH1, east", line 13; design.csv, row ')
    assert "take their parameters by GEOL_" in said(table)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"GEOL_GEOL,{PROPERTIES}\nALL,16,2,22\n", 'no parameters for GEOL_GEOL "LC" from 7.00 to 12.00 m'),
        (f"GEOL_GEOL,{PROPERTIES}\nALL,16,2,22\nALL,17,3,22\nLC,20,30,23\n", "rows 2, 3 all apply"),
        (f"GEOL_GEOL,{PROPERTIES}\nALL,16,2,22\nLC,,,\n", 'row 3, column C "Es": the value is missing'),
        (f"GEOL_GEOL,To,{PROPERTIES}\nALL,2,16,2,22\nLC,,20,30,23\n", '"ALL" from 2.00 to 6.00 m'),
        (f"GEOL_GEOL,Depth,{PROPERTIES}\nALL,2,16,2,22\nLC,,20,30,23\n", "may be base_depth"),
        (f"GEOL_GEOL,Base level,{PROPERTIES}\nALL,2,16,2,22\nLC,,20,30,23\n", "not by level"),
        (f"Code,{PROPERTIES}\nALL,16,2,22\nLC,20,30,23\n", "--column geology_code="),
    ],
)
def test_parameters_that_do_not_fit_are_refused(tmp_path, text, words):
    assert words in refusal(**options(tmp_path, text))


@pytest.mark.parametrize(("hole", "thickness"), [(HOLE, [6, 1, 5]), ("01", [4])])
def test_the_blank_table_works_once_filled_in(tmp_path, hole, thickness):
    with pytest.raises(ParametersNeeded, match="--parameters") as caught:
        read_layers(write(tmp_path, AGS), borehole=hole)
    blank = caught.value.blank_table
    assert "is empty" in refusal(**options(tmp_path, blank, hole))
    header, *rows = [line.split(",") for line in blank.splitlines()]
    filled = [header, *([*row[:3], "18", "4", "25", *row[6:]] for row in rows)]
    table = read_layers(**options(tmp_path, "\n".join(map(",".join, filled)), hole))
    assert (column(table, "thickness"), set(column(table, "modulus"))) == (thickness, {4})


def test_a_plain_table_is_not_its_own_parameters():
    assert "for both strata and parameters" in refusal(SAMPLES / "clean.csv", parameters=SAMPLES / "clean.csv")


@pytest.fixture
def real():
    """Real files, from the British Geological Survey's pyagsapi. The expected depths are read off their GEOL rows."""
    if not (folder := os.environ.get("PILENET_AGS4_SAMPLES")):
        pytest.skip("PILENET_AGS4_SAMPLES names no folder of real AGS4 files")
    return Path(folder)


@pytest.mark.parametrize(
    ("name", "hole", "expected"),
    [
        ("pont_ar_dyfi", "A487 PONT AR DYFI IMPROVEMENT TP 9", [0, 0.3, 1.6, 2.1]),
        ("pont_ar_dyfi", "A487 PONT AR DYFI IMPROVEMENT 9", [0, 0.1, 2.5, 3.6, 25.8, 26.1, 27, 29]),
        ("borth_peat", "BUILDING RESEARCH STATION, NO.17", [0, 0.3, 0.61, 2.51, 3.35, 4.27, 5.61]),
        ("hindley_mill", "WS03", [0, 0.3, 1.5, 2.65, 3.45, 5]),
        ("fulham_gas_works", "TQ27NE109", [0, 3, 3.6, 5.7, 6.7, 10.05, 10.7, 21.8, 44.2, 60, 75.9, 152]),
    ],
)
def test_real_hole_gives_its_boundaries(real, name, hole, expected):
    assert boundaries(strata(real / f"{name}.ags", hole)) == expected


@pytest.mark.parametrize(
    ("name", "holes", "refused"),
    [
        ("pont_ar_dyfi", 38, []),
        ("borth_peat", 13, ["BUILDING RESEARCH STATION, NO.20", "BUILDING RESEARCH STATION, NO.21"]),
        ("hindley_mill", 12, []),
        ("fulham_gas_works", 5, []),
    ],
)
def test_every_real_hole_is_read_unless_its_strata_overlap(real, name, holes, refused):
    path = real / f"{name}.ags"
    messages = {
        hole: refusal(path, borehole=hole) for hole in (line.split('"')[1] for line in refusal(path).split("\n")[1:])
    }
    faulty = {hole: message for hole, message in messages.items() if "has these strata" not in message}
    assert (len(messages), sorted(faulty)) == (holes, refused)
    assert all("overlap" in each and "0.00 to 0.61" in each and "0.00 to 3.05" in each for each in faulty.values())
