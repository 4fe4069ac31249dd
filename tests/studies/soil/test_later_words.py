"""The older models read a table as they did before its headers were known, so that their stores resume."""

import pytest
from soil_files import said, write

from pilenet.studies.soil import SoftColumns, read_layers

LAYER = {"thickness": 4, "unit_weight": 16, "modulus": 2, "friction_angle": 20}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("壓密係數(cm2/s)", "0.001"),
        ("單位重", "18"),
        ("壓縮模數", "3"),
        ("極限側阻力標準值", "20~30"),
        ("Unit weight above water table", "15"),
        ("Base (m NAP)", "-3"),
    ],
)
def test_a_later_word_neither_adds_to_the_layers_nor_refuses_them(tmp_path, header, cell):
    path = write(tmp_path, f"h,γ,Eoed,φ,{header}\n4,16,2,20,{cell}\n")
    older = read_layers(path, soft_columns=SoftColumns.IGNORED)
    assert (older.layers, header in "".join(older.warnings)) == ((LAYER,), True)
    assert read_layers(path).layers[0].items() >= LAYER.items()


def test_a_later_word_counts_where_it_is_needed_or_pointed_out(tmp_path):
    text = "h,單位重,Eoed,φ,壓密係數(m2/yr)\n4,16,2,20,3\n"
    assert read_layers(write(tmp_path, text), soft_columns=SoftColumns.IGNORED).layers == (LAYER | {"cv": 3},)
    path = write(tmp_path, text.replace("單位重", "γ"))
    for options in ({}, {"soft_columns": SoftColumns.IGNORED, "columns": {"cv": "E"}}):
        assert read_layers(path, **options).layers == (LAYER | {"cv": 3},)


def test_what_piled_embankment_would_refuse_is_said(tmp_path):
    table = read_layers(write(tmp_path, "h,γ,Eoed,φ,單位重\n4,16,2,20,18\n"))
    assert "would refuse it" in said(table)
    assert "unit_weight could be" in said(table)
