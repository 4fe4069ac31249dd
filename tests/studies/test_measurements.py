import pytest
from uncertain_cases import study_of

from pilenet import InputError
from pilenet.studies.measurements import read_measurements


@pytest.fixture
def read(tmp_path):
    def table(text):
        path = tmp_path / "measured.csv"
        path.write_text(text, encoding="utf-8")
        return read_measurements(path, study_of(""))

    return table


@pytest.mark.parametrize(
    "text",
    [
        "settlement,settlement_error\n250,12.5",
        "settlement,settlement_error\n250,5%",
        "settlement,settlement_error\n250,± 5 %",
        "settlement (mm),settlement_error (%)\n250,5",
        "settlement (m),settlement_error\n0.25,0.0125",
        "settlement (m),settlement_error (cm)\n0.25,1.25",
        "Settlement;Settlement error;Notes\r\n250;12,5;plate 3\r\n",
    ],
)
def test_units_and_shares_give_the_same_measurement(read, text):
    (item,) = read(text).items
    assert (item.quantity.name, item.value, item.error) == ("settlement", pytest.approx(250), pytest.approx(12.5))


def test_rows_have_their_own_inputs_and_may_leave_an_output_out(read):
    table = read("name,fill_height,settlement,settlement_error,efficacy,efficacy_error\nA,2,90,9,,\n,4,200,9,0.7,0.1")
    assert table.inputs["fill_height"].tolist() == [2, 4]
    found = [(item.label, item.case, item.value) for item in table.items]
    assert found == [("A", 0, 90), ("row 3", 1, 200), ("row 3", 1, 0.7)]


def test_one_date_is_a_remark_but_several_are_never_taken_as_long_term(read):
    header = "date,settlement,settlement_error\n2020-01-01,100,5\n"
    with pytest.raises(InputError, match="filling_start"):
        read(header + "2020-06-01,150,5")
    table = read(header + "2020-01-01,110,5")
    assert not table.warnings and not table.readings


def test_a_share_typed_as_a_number_is_pointed_out(read):
    assert "write it as in 5%" in read("settlement,settlement_error\n250,0.05").warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("settlement\n250", "add a column settlement_error"),
        ("settlement,settlement_error\n250,", "row 2: settlement_error is empty"),
        ("settlement,settlement_error\n250,0", "above 0"),
        ("settlement,settlement_error\n250,1e999", "above 0"),
        ("settlement,settlement_error\n1e999,5", "give a number"),
        ("settlement,settlement_error\n0,5%", "above 0"),
        ("settlement,settlement_error\n250,small", 'is "small"'),
        ("settlement,settlement_error\n>250,5", 'row 2: settlement is ">250"'),
        ("settlement (kPa),settlement_error\n250,5", "kPa is no unit of settlement"),
        ("efficacy (%),efficacy_error (%)\n70,5", "points or a share"),
        ("settlement,settlement_error,fill_hieght\n250,5,3", 'Did you mean "fill_height"'),
        ("settlement,settlement_error,fill_height\n250,5,3000", "row 2: fill_height is 3000 m"),
        ("settlement,settlement_error,efficacy_error\n250,5,1", "no column efficacy"),
        ("name,settlement,settlement_error\nP1,250,5\nP2,260,5\nMean,255,5", 'row "Mean": a statistic'),
        ("settlement,settlement_error,fill_height\n,,3", "nothing is measured"),
    ],
)
def test_a_bad_table_is_refused_with_its_place_and_mend(read, text, message):
    with pytest.raises(InputError, match=rf"measured\.csv.*{message}"):
        read(text)
