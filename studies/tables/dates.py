"""A column of dates, in the usual spellings. The whole column must settle which number is the day."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from pilenet.solvers.errors import InputError
from pilenet.studies.tables.cells import fold, quoted

_CURE = "Write the year first, as in 2024-03-05, or the month in letters, as in 5 Mar 2024."
_CHINESE = re.compile(r"(\d+) ?年 ?(\d+) ?月 ?(\d+) ?[日号]?")
_YEAR_NOT_FIRST = re.compile(r"(?<![\d:./-])(\d\d?)[-/., ]{1,3}(\d\d?)[-/., ]{1,3}(\d{4}|\d\d)(?![\d:])\.?")
_ORDERS = ("dmy", "mdy", "ymd")
_YEARS, _MONTHS = range(1900, 2200), 12


def is_date(cell: str) -> bool:
    return bool(_YEAR_NOT_FIRST.search(fold(cell)) or _parsed(cell))


def read_dates(cells: Mapping[int, str], pattern: str = "") -> dict[int, datetime]:
    """The date in each cell, by its row's number. A `pattern` from the header, such as dd/mm/yyyy, gives the order.

    >>> [f"{day:%d %b}" for day in read_dates({2: "05.03.2024", 3: "19.03.2024", 4: "2024年4月20日"}).values()]
    ['05 Mar', '19 Mar', '20 Apr']
    """
    matches = {row: _YEAR_NOT_FIRST.search(fold(cell)) for row, cell in cells.items()}
    unsure = {
        row: match for row, match in matches.items() if match and not re.search(r"\d{4}", match.string[: match.start()])
    }
    dates = {}
    for row, cell in cells.items():
        if row not in unsure:
            if not (date := _parsed(cell)):
                cure = "If it is a spreadsheet's count of days, format the column as dates." * cell.isdigit() or _CURE
                raise InputError(f"row {row}: {quoted(cell)} is no date with a day, a month and a year. {cure}")
            dates[row] = date
    if not unsure:
        return dates
    row = next(iter(unsure))
    if any(date.day != date.month for date in dates.values()) and all(date.day <= _MONTHS for date in dates.values()):
        raise InputError(
            f"row {row}: {quoted(cells[row])} is written otherwise than row {min(dates)}. A spreadsheet that could not "
            f"read it may have swapped the day and the month of the others, so check them. {_CURE}"
        )
    stated = "".join(dict.fromkeys(re.findall("[dmy]", pattern.lower())))
    orders = [stated] if stated in _ORDERS else _ORDERS
    readings = [{row: _in_order(match, order) for row, match in unsure.items()} for order in orders]
    best = min(readings, key=lambda reading: list(reading.values()).count(None))
    for row, date in best.items():
        if date is None:
            raise InputError(f"row {row}: {quoted(cells[row])} is no date in the order of the other rows. {_CURE}")
        dates[row] = date
    for other in readings:
        if all(other.values()) and other != best:
            row = next(row for row in best if other[row] != best[row])
            raise InputError(
                f"row {row}: {quoted(cells[row])} could be {best[row]:%d %B %Y} or {other[row]:%d %B %Y}, and no "
                "other row tells which number is the day and which the month. Head the column "
                '"date (dd/mm/yyyy)" or "date (mm/dd/yyyy)", or write the year first, as in 2024-03-05.'
            )
    return dict(sorted(dates.items()))


def _in_order(match: re.Match[str], order: str) -> datetime | None:
    year, month, day = (match[order.index(part) + 1] for part in "ymd")
    if len(year) == 1 or len(day) > 2 or int(month) > _MONTHS:
        return None
    return _parsed(f"{match.string[: match.start()]} {_year_first(year, month, day)} {match.string[match.end() :]}")


def _year_first(year: str, month: str, day: str) -> str:
    century = "" if len(year) > 2 else "20" if int(year) < 70 else "19"
    return f"{century}{year}-{month:0>2}-{day:0>2} "


def _parsed(cell: str) -> datetime | None:
    from dateutil.parser import parse

    text = _CHINESE.sub(lambda match: _year_first(*match.groups()), fold(cell)[:80]).strip()
    if text.isdigit() and len(text) != len("20240305"):
        return None
    with suppress(ValueError, OverflowError):
        # What the text leaves out comes from the default, so two defaults show it.
        default = datetime(2000, 1, 1)
        one, other = (parse(text, default=each, ignoretz=True) for each in (default, default + timedelta(400)))
        return one if one == other and one.year in _YEARS else None
    return None
