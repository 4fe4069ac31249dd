"""A plate record as it is kept gives what a clean one does, or is refused with its cause."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from plate_cases import START, site, write

from pilenet import InputError
from pilenet.studies.measurements import read_measurements

YEAR = 365.25
PLAN = {"fill_height": 4, "filling_time": 200 / YEAR, "filling_stages": None, "waiting_time": 1.5}
STUDY = site(0, **PLAN)
DAYS = [0, 20, 40, 75, 120, 160, 230]
LEVELS = [0, 1, 2, 2, 4, 4, 4]
SETTLED = [0, 8, 21.5, 34, 80, 112, 140]
ROWS = [(START + timedelta(day), *rest) for day, *rest in zip(DAYS, LEVELS, SETTLED, strict=True)]
CHINESE = "观测日期,填土高度(m),累计沉降(mm)"


@pytest.fixture
def read(tmp_path):
    def table(rows, *form, **inputs):
        return read_measurements(write(tmp_path / "plate.csv", rows, *form), STUDY.updated(inputs=inputs))

    return table


def filling(table):
    """Points of days from the start, and level."""
    built = table.timeline.as_built
    return np.array(built["filling_stages"]) * [built["filling_time"] * YEAR, 4]


def assert_as_clean(table):
    assert filling(table) == pytest.approx(np.array([[0, 0], [40, 2], [75, 2], [120, 4]]), abs=0.01)
    assert [item.time * YEAR + 60 for item in table.items] == pytest.approx(DAYS, abs=0.01)
    assert [item.value for item in table.items] == pytest.approx(SETTLED)
    assert [item.error for item in table.items] == [3] * len(DAYS) and not table.inputs


@pytest.mark.parametrize(
    "spelling",
    [
        *("{0:%Y-%m-%d}", "{0.year}/{0.month}/{0.day}", "{0:%Y.%m.%d}", "{0:%Y%m%d}", "{0:%Y-%m-%dT00:00:00Z}"),
        *("{0.year}年{0.month}月{0.day}日", "{0:%y}年{0.month}月{0.day}日", "{0:%Y %m %d 00:00}"),
        *("{0.day} {0:%b %Y}", "{0:%d-%b-%y}", '"{0:%B %d, %Y}"', "{0:%a %d/%m/%Y}", "{0:%d/%m/%Y 00:00}"),
        *("{0:%d.%m.%Y}", "{0:%d/%m/%Y}", "{0.month}/{0.day}/{0.year}", "{0.month}/{0.day}/{0:%y}"),
    ],
)
def test_dates_in_the_usual_spellings(read, spelling):
    table = read([(spelling.format(day), *rest) for day, *rest in ROWS])
    assert_as_clean(table)
    assert table.timeline.as_built["filling_start"] == "2024-03-05"


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (CHINESE, ROWS),
        (f"K12+300 沉降板观测记录\n单位:mm\n{CHINESE}", ROWS),
        ("Date,Fill height (m),Settlement (mm)", ROWS),
        ("time,fill_level,settlement", ROWS),
        ("date,fill_level,settlement", [*ROWS[3:], *ROWS[::-1]]),
        ("date,fill_level,settlement", [(day, level, -value) for day, level, value in ROWS]),
        ("date,fill_level (cm),settlement (cm)", [(day, 100 * level, value / 10) for day, level, value in ROWS]),
        ("观测日期,填土高度/m,累计沉降/m", [(day, level, value / 1000) for day, level, value in ROWS]),
        ("date,fill_level,settlement", [(day, f"{level} m", f"{-value / 10}cm") for day, level, value in ROWS]),
        ("days,fill_level,settlement", [(day, *row[1:]) for day, row in zip(DAYS, ROWS, strict=True)]),
        ("时间,填土高度,沉降量", [(f"{day + 9}天", *row[1:]) for day, row in zip(DAYS, ROWS, strict=True)]),
        ("time (days),fill_height,settlement", [(day, *row[1:]) for day, row in zip(DAYS, ROWS, strict=True)]),
        (f"序号,{CHINESE},沉降量,沉降速率(mm/d),备注", [(n, *row, 1, 0.1, "晴") for n, row in enumerate(ROWS)]),
        ("plate,date,fill,settlement,Rate (mm/day)", [("P1" * (row == ROWS[0]), *row, 1) for row in ROWS]),
    ],
)
def test_a_record_as_it_is_kept(read, header, rows):
    assert_as_clean(read(rows, header))


def test_a_workbook_with_date_cells_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    for row in (["沉降观测记录表"], [], CHINESE.split(","), *ROWS):
        book.active.append(row)
    book.save(tmp_path / "plate.xlsx")
    assert_as_clean(read_measurements(tmp_path / "plate.xlsx", STUDY))
    # An American spreadsheet makes dates of those that it can, with the day as the month, and leaves the rest as text.
    for number, (day, *_) in enumerate(ROWS, 4):
        book.active.cell(number, 1, datetime(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}")
    book.save(tmp_path / "plate.xlsx")
    with pytest.raises(InputError, match="may have swapped"):
        read_measurements(tmp_path / "plate.xlsx", STUDY)


def test_a_day_and_month_that_could_be_swapped_are_refused_and_the_cure_works(read):
    rows = [("05/03/2024", 0, 0), ("05/04/2024", 2, 20), ("05/06/2024", 4, 60)]
    with pytest.raises(InputError, match=r"05 March 2024 or 03 May 2024.*date \(dd/mm/yyyy\)"):
        read(rows)
    assert filling(read(rows, "date (dd/mm/yyyy),fill_level,settlement"))[-1, 0] == pytest.approx(92, abs=0.01)
    assert filling(read(rows, "date (MM/DD/YYYY),fill_level,settlement"))[-1, 0] == pytest.approx(3, abs=0.01)


def changed(place, column, value):
    return [(*row[:column], value, *row[column + 1 :]) if row == ROWS[place] else row for row in ROWS]


@pytest.mark.parametrize(
    ("rows", "header", "message"),
    [
        (changed(2, 0, "4月14日"), CHINESE, "row 4.*no date with a day, a month and a year"),
        (changed(2, 0, "Apr 2024"), CHINESE, "row 4.*no date"),
        (changed(2, 0, "2024-14-04"), CHINESE, "row 4.*no date"),
        (changed(2, 0, 45396), CHINESE, "format the column as dates"),
        (changed(2, 0, ""), CHINESE, "row 4: the reading has no date"),
        ([("25/03/2024", 0, 0), ("04/14/2024", 2, 9)], CHINESE, "order of the other rows"),
        (changed(6, 1, 3), CHINESE, "row 8: the fill falls from 4 to 3 m.*surcharge is taken off"),
        (changed(6, 1, 3), "date,fill_height,settlement", "surcharge is taken off"),
        (changed(6, 1, 5.5), CHINESE, "above the study's fill_height of 4 m"),
        (changed(2, 2, "2.1 cm"), CHINESE, "the column is in mm"),
        (ROWS, "单位:cm\n观测日期,填土高度,累计沉降", r"settlement \(cm\)"),
        (ROWS, "沉降以cm计\n观测日期,填土高度,累计沉降", r"settlement \(cm\)"),
        ([*ROWS, ("注：沉降以厘米计",)], "观测日期,填土高度,累计沉降", r"settlement \(厘米\)"),
        (ROWS, "Readings are centimetres\ndate,fill_level,settlement", "gives the unit centimetres"),
        ([(day, level, value / 1000) for day, level, value in ROWS], "date,fill_level,settlement", "in metres"),
        (
            [(*row[:2], step) for row, step in zip(ROWS, [0, 18, 24, 22, 12, 6, 3], strict=True)],
            CHINESE,
            "running totals",
        ),
        ([*ROWS, (ROWS[4][0], 4, 8)], CHINESE, "give 8 and 80 mm at one time"),
        ([(name, *row) for name in "AB" for row in ROWS], f"测点,{CHINESE}", "several plates"),
        ([(day, value) for day, _, value in ROWS], "date,settlement", "no levels of fill.*filling_start"),
        (ROWS[4:], CHINESE, "do not show when filling began.*filling_start"),
        ([(0, 4, 0), (30, 4, 20)], "days,fill_level,settlement", "do not show when filling began"),
        ([(4, 100)], "fill_level,settlement", "needs a column of dates or days"),
    ],
)
def test_a_record_that_could_be_misread_is_refused_with_its_cause(read, rows, header, message):
    with pytest.raises(InputError, match=rf"plate\.csv.*{message}"):
        read(rows, header)


def test_dates_with_no_levels_count_from_filling_start(read):
    table = read([(day, value) for day, _, value in ROWS[1:]], "date,settlement", filling_start=START)
    assert [item.time * YEAR + 100 for item in table.items] == pytest.approx(DAYS[1:])
    with pytest.raises(InputError, match="row 3: there is fill before filling starts"):
        read(ROWS, filling_start=date(2024, 4, 1))
    with pytest.raises(InputError, match="year first"):
        STUDY.updated(inputs={"filling_start": "05/03/2024"})
    assert json.dumps(STUDY.updated(inputs={"filling_start": START}).resolved()).count("2024-03-05") == 1


def test_a_late_plate_counts_from_its_zero_and_the_start_is_found_from_the_rate(read):
    table = read([(day, level, value - 8) for day, level, value in ROWS[1:]])
    assert table.timeline.as_built["filling_start"] == "2024-03-05" and "20 days earlier" in table.warnings[0]
    assert "45 days earlier" in read(ROWS[2:]).warnings[0]  # It begins in a pause, and then 2 m take 45 days.
    assert {item.since for item in table.items} == {table.items[0].time}


@pytest.mark.parametrize(
    ("rows", "stages", "rest"),
    [
        (3, None, [[40, 2], [140, 4]]),  # at the study's 2 m in 100 days
        (4, None, [[40, 2], [75, 2], [175, 4]]),
        (4, [[0, 0], [0.25, 0.5], [0.75, 0.5], [1, 1]], [[40, 2], [140, 2], [190, 4]]),  # a pause of 100 days in all
    ],
)
def test_what_is_left_of_the_filling_follows_the_study(read, rows, stages, rest):
    assert filling(read(ROWS[:rows], filling_stages=stages)) == pytest.approx(np.array([[0, 0], *rest]), abs=0.01)


def test_a_surveyed_top_that_wavers_and_sinks_is_a_finished_fill(read):
    levels = [0, 1, 2, 2, 3.97, 3.99, 3.9]
    assert_as_clean(read([(day, level, value) for (day, _, value), level in zip(ROWS, levels, strict=True)]))


def test_an_opening_that_slow_filling_has_overtaken_keeps_its_rest(read):
    table = read(ROWS, filling_time=0.1, waiting_time=0.15)
    assert table.timeline.as_built["waiting_time"] == pytest.approx(60 / YEAR + 0.1, abs=1e-3)


def test_sections_of_several_heights_stay_finished_embankments(read):
    rows = [(name, time, height, 20 * height * time) for name, height in (("A", 2), ("B", 4)) for time in (1, 2)]
    table = read(rows, "name,time,fill_height,settlement")
    assert table.inputs["fill_height"].tolist() == [2, 2, 4, 4] and not table.timeline.as_built
