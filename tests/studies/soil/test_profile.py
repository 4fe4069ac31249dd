"""Rows that are no layers of one profile. Expected values are those typed."""

import pytest
from soil_files import column, refusal, said, write

from pilenet.studies.soil import read_layers

TWO = "Soil,h,γ,Eoed,φ\nCrust,2,19,5,24\nClay,3,17,2,20\n"


@pytest.mark.parametrize("label", ["加权平均", "厚度加权平均值", "当量值", "Weighted average"])
def test_a_weighted_mean_is_no_layer(tmp_path, label):
    table = read_layers(write(tmp_path, f"{TWO}{label},5,17.8,3.2,21.6\n"))
    assert column(table, "thickness") == [2, 3]
    assert "Row 4 is a total or a statistic" in said(table)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{TWO},5,18,3.5,22\n", "row 4 is as thick as all the rows above"),
        ("层号,土名,h,γ,Eoed,φ\n1,黏土,2,19,5,24\n2,淤泥,3,17,2,20\n,复合地基,5,18,25,22\n", "row 4 is as thick"),
        (f"{TWO}*Peat,2,tbc,tbc,tbc\nSand,4,20,30,33\n", 'row 4, column C "γ": "tbc" is not a number'),
        ("孔号,层号,h,γ,Eoed,φ\nZK1,①,2,19,5,24\n,②,3,17,2,20\n,①,1,19,5,24\n", "numbering starts again"),
    ],
)
def test_a_row_is_neither_stacked_nor_dropped_unasked(tmp_path, text, words):
    assert words in refusal(write(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        f"{TWO}\nCrust,1,19,5,24\nClay,7,17,2,20\n",
        f"{TWO}Crust,1,19,5,24\nClay,7,17,2,20\n",
        "Soil,h,γ,Eoed,φ\n\nCrust,2,19,5,24\n\nClay,3,17,2,20\n\nCrust,1,19,5,24\n\nClay,7,17,2,20\n",
        "Place,Soil,h,γ,Eoed,φ\nNorth,Crust,2,19,5,24\n,Clay,3,17,2,20\nSouth,Crust,1,19,5,24\n,Clay,7,17,2,20\n",
        "位置,层号,h,γ,Eoed,φ\n左幅,①,2,19,5,24\n左幅,②,3,17,2,20\n右幅,②,1,17,2,20\n右幅,③,7,20,30,33\n",
    ],
)
def test_layers_that_come_round_again_are_stacked_only_when_asked(tmp_path, text):
    path = write(tmp_path, text)
    assert '--column borehole=""' in refusal(path)
    assert column(read_layers(path, columns={"borehole": ""}), "thickness") == [2, 3, 1, 7]


@pytest.mark.parametrize(
    "text",
    [
        "Soil,h,γ,Eoed,φ\nFill,2,19,5,24\nClay,3,17,2,20\nSand,1,19,25,34\nClay,7,17,2,20\n",
        "时代,土名,h,γ,Eoed,φ\nQ4,填土,2,19,5,24\n,黏土,3,17,2,20\nQ3,黏土,1,19,5,24\n,粉砂,7,20,30,33\n",
        "Soil,Base,γ,Eoed,φ\nCrust,2,19,5,24\nClay,5,17,2,20\n\nCrust,6,19,5,24\nClay,13,17,2,20\n",
    ],
)
def test_a_soil_may_recur_down_one_hole(tmp_path, text):
    table = read_layers(write(tmp_path, text))
    assert column(table, "thickness") == [2, 3, 1, 7]
    assert table.warnings == ()


def test_an_undrained_friction_angle_is_read_with_a_warning(tmp_path):
    (warning,) = read_layers(write(tmp_path, TWO.replace(",20", ",0"))).warnings
    assert "Row 3: φ = 0 marks an undrained strength" in warning


def test_a_stiffer_last_layer_may_be_as_thick_as_those_above(tmp_path):
    table = read_layers(write(tmp_path, f"{TWO}Sand,5,20,30,33\n"))
    assert (column(table, "thickness"), table.warnings) == ([2, 3, 5], ())
