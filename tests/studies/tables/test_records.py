import pytest
from soil_files import write, write_workbook

from pilenet.solvers.errors import InputError
from pilenet.studies.tables import read_records, unit_factor

KNOWN = ("pile_length", "spacing", "pattern")
EXPECTED = {"pile_length": [14, 20.5], "spacing": [2.25, None], "pattern": ["square", "triangular"]}


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("pile_length,spacing,pattern\n14,2.25,square\n20.5,,triangular\n", [2, 3]),
        ("Pile Length;SPACING ;pattern;\n14;2,25;square;\n;;;\n20,5;/;triangular;\n", [2, 4]),
        ("pile_length,spacing,pattern\n-,-,\n14,2.25,square\n20.5,,triangular\n", [3, 4]),
        (
            "Cases\nspacing,2\n\npattern\tpile-length\tspacing\nsquare\t14\t2,25\ntriangular\t20,5\t\nTotal\t34,5",
            [5, 6],
        ),
        ('"pile_length", "spacing", "pattern"\n1.4e1, 2.25, "square"\n２０.５, NaN, triangular\nNote: made up', [2, 3]),
    ],
)
def test_forms_give_the_same_records(tmp_path, text, rows):
    records = read_records(write(tmp_path, text), KNOWN)
    assert (records.cells, records.rows, records.units) == (EXPECTED, rows, {})


def test_a_workbook_gives_the_same_records(tmp_path):
    rows = [["Cases"], [], list(KNOWN), [14, "2.25", "square"], [20.5, None, "triangular"]]
    records = read_records(write_workbook(tmp_path, {"Cover": [["A12"]], "Cases": rows}), KNOWN)
    assert (records.cells, records.rows) == (EXPECTED, [4, 5])


@pytest.mark.parametrize(
    "header", ["pile_length (cm),spacing [m]", "pile_length_cm,spacing/m", "pile_length,spacing\ncm,m"]
)
def test_units_are_kept_and_not_applied(tmp_path, header):
    records = read_records(write(tmp_path, f"{header}\n1400,2\n"), KNOWN)
    assert (records.units, records.cells["pile_length"]) == ({"pile_length": "cm", "spacing": "m"}, [1400])
    assert unit_factor(records.units["pile_length"], "m") == 0.01


def test_names_unknown_headers_and_what_is_not_a_number_stay_as_typed(tmp_path):
    records = read_records(write(tmp_path, "Name,spacing,Who\n03,1_0,me\n2.10,1-2,you\n"), KNOWN)
    assert tuple(records.cells) == ("name", "spacing", "Who")
    assert records.cells == {"name": ["03", "2.10"], "spacing": ["1_0", "1-2"], "Who": ["me", "you"]}


def test_one_column_with_decimal_commas_is_not_split(tmp_path):
    assert read_records(write(tmp_path, "spacing\n2,25\n2,125\n"), KNOWN).cells == {"spacing": [2.25, 2.125]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("spaceing\n2\n", 'Did you mean "spacing"'),
        ("spacing,pattern\n", "no rows"),
        ("spacing,Spacing (m)\n2,2\n", "columns A and B"),
        ("spacing;pile_length\n2;1,400\n", 'row 2, pile_length: "1,400"'),
        ("spacing;pile_length\n2,5;1.400\n", 'row 2, pile_length: "1.400"'),
        ("spacing,pile_length\n2,14\n2,5,14\n", "row 3: 3 cells"),
        ("spacing,pile_length\n14\n2,14\n", "row 2: 1 cells"),
        ("spacing (m),pile_length\ncm,m\n2,14\n", "not the header's m"),
    ],
)
def test_faults_are_named(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_records(write(tmp_path, text), KNOWN)


def test_a_formula_needs_a_saved_value(tmp_path):
    with pytest.raises(InputError, match="row 2, spacing.*no saved value"):
        read_records(write_workbook(tmp_path, {"S": [["spacing"], ["=1+1"]]}), KNOWN)


def test_a_long_table_is_read_whole(tmp_path):
    count = 50_000
    records = read_records(
        write(tmp_path, "spacing;pattern\n" + "".join(f"{n},5;square\n" for n in range(count))), KNOWN
    )
    assert records.cells["spacing"] == [n + 0.5 for n in range(count)]
    assert records.rows[-1] == count + 1


def test_a_number_too_large_to_hold_is_not_infinity(tmp_path):
    assert read_records(write(tmp_path, "spacing\n2\n1e999\n"), KNOWN).cells == {"spacing": [2, "1e999"]}


def test_hidden_rows_and_unheaded_columns_of_a_workbook_are_told(tmp_path):
    rows = [["spacing"], [2, 14], [3, 15]]
    path = write_workbook(tmp_path, {"S": rows}, edit=lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    records = read_records(path, KNOWN)
    assert records.cells == {"spacing": [2, 3]}
    assert [note[:22] for note in records.notes] == ["Row 3 is hidden, but w", "Column B has no header"]
