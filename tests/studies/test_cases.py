"""In a table of cases, a product's name is text."""

import openpyxl
import pytest
from study_files import load

import pilenet
from pilenet.studies.cases import read_cases

PRODUCTS = ["m", "3.1", "3.10", "none", "N/A", "-", "007", "1e3", "1,500", "50%", "3", "3.0", "200", "Total"]


@pytest.fixture
def study(tmp_path):
    geogrids = [{"name": name, "stiffness": 1000, "strength": 200, "price": 9} for name in PRODUCTS]
    changes = {"inputs.geogrid_stiffness": None, "inputs.geogrid": "200"}
    return load(tmp_path, changes, geogrids=geogrids, sweep=None, costs={"pile_each": 1})


def products_in(path, study):
    return study.names["geogrid"].decode(read_cases(path, study.names)["geogrid"]).tolist()


def workbook(path, cells, number_format="General"):
    book = openpyxl.Workbook()
    for cell in ("geogrid", *cells):
        book.active.append([cell])
    book.active["A2"].number_format = number_format
    book.save(path)
    return path


def test_each_name_gives_its_own_product(tmp_path, study):
    (tmp_path / "cases.csv").write_text("geogrid,spacing\n" + "".join(f'"{name}",2.5\n' for name in PRODUCTS))
    assert products_in(tmp_path / "cases.csv", study) == PRODUCTS
    assert products_in(workbook(tmp_path / "cases.xlsx", PRODUCTS), study) == PRODUCTS


def test_a_name_is_not_matched_as_a_number(tmp_path, study):
    (tmp_path / "cases.csv").write_text("geogrid,spacing\n3.100,2.5\n")
    with pytest.raises(pilenet.InputError, match='row 2.*cannot be "3.100"'):
        products_in(tmp_path / "cases.csv", study)


def test_a_stored_number_stands_for_a_name_only_where_there_is_no_doubt(tmp_path, study):
    assert products_in(workbook(tmp_path / "cases.xlsx", [3.1, 200], "0.00"), study) == ["3.10", "200"]
    for number in (3.1, 3):
        with pytest.raises(pilenet.InputError, match="could be .* format the column as text"):
            products_in(workbook(tmp_path / "cases.xlsx", [number]), study)
    with pytest.raises(pilenet.InputError, match='could be "3.1" or "3.10"'):
        study.updated(inputs={"geogrid": 3.10})
