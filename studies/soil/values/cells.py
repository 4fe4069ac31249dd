"""Reads one column's cells as checked numbers, in the unit of its field."""

import math
import re

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.columns.units import unknown_unit
from pilenet.studies.soil.fields import GEOMETRY, MEASURES, tidy
from pilenet.studies.soil.headers.choices import unit_option
from pilenet.studies.soil.headers.vocabulary import FREE_DRAINING
from pilenet.studies.soil.messages import COLUMN_READ, column_option
from pilenet.studies.soil.table import HeadedColumn, NamedTable
from pilenet.studies.tables import cells as cell_text
from pilenet.studies.tables.cells import fold, is_missing, parse_number, parse_range, quoted
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import is_unit, is_us_unit, unit_factor

# Fields that never reach 1000 in their usual unit, so that among decimal commas 1,352 has one reading.
_NEVER_THOUSANDS = {"thickness", "top_depth", "base_depth", "density", "mv", "compressibility", "void_ratio", "cv"}
_NEVER_THOUSANDS |= {"ch", "ocr", "compression_index", "saturated_density"}
# Programs' tables fill these with 0 where they do not apply.
_ZERO_IS_NONE = {"compression_index", "compression_ratio", "recompression_index", "recompression_ratio", "ocr", "ch"}
_ZERO_IS_NONE |= {"preconsolidation_stress", "undrained_strength", "base_strength"}
# Each of these is checked for a wrong unit by the limits of another field.
_SIZED_LIKE = {
    "youngs_modulus": "modulus",
    "saturated_unit_weight": "unit_weight",
    "saturated_density": "density",
    "ch": "cv",
    "base_strength": "undrained_strength",
}
_WITH_UNIT = re.compile(r"([+-]?[\d.,]{0,30}\d) ?([^\d.,-].*)")


def read_numbers(named: NamedTable, name: str, column: HeadedColumn, *, needed: bool = False) -> list[float | None]:
    """A column's number in each row, or None for an empty or faulty cell. An empty cell is a fault if `needed`."""
    factor = column_factor(named, name, column)
    return [None] * len(named.rows) if factor is None else _Cells(named, name, column, factor).numbers(needed)


def column_factor(named: NamedTable, name: str, column: HeadedColumn) -> float | None:
    """The factor that converts a column's numbers to the field's unit. It is noted, or its fault is listed."""
    heading, usual = column.heading, MEASURES[name].unit
    factors = {unit: unit_factor(unit, usual) for unit in heading.units}
    if wrong := heading.unknown_unit or next((unit for unit, factor in factors.items() if factor is None), ""):
        named.messages.faults.append(unknown_unit(name, column, wrong))
        return None
    if len(set(factors.values())) > 1:
        named.messages.faults.append(f"{column} has two units, {' and '.join(factors)}. Keep the right one.")
        return None
    factor = (next(iter(factors.values()), None) or 1.0) * heading.scale
    fields = {"name": Name(name), **column.fields}
    if factor != 1:
        given = " ".join([*([] if heading.scale == 1 else [f"{heading.scale:g}"]), *heading.units[:1]])
        note = Message(
            "{name}: column {letter} {header}, converted from {given} to {unit} (× {factor:g}).",
            given=given,
            unit=usual,
            factor=factor,
            **fields,
        )
    elif heading.units or usual == "-":
        note = Message(COLUMN_READ, **fields)
    else:
        note = Message("{name}: column {letter} {header}, in {unit} as it names no unit.", unit=usual, **fields)
    named.messages.notes.append(note)
    return factor


class _Cells:
    """The cells of one column. How one is read may depend on the others, as with a decimal comma."""

    def __init__(self, named: NamedTable, name: str, column: HeadedColumn, factor: float) -> None:
        self._named, self._name, self._column, self._factor = named, name, column, factor
        self._quantity, self._messages = MEASURES[name], named.messages
        self._cells = [self._cell(row) for row in named.rows]
        self._decimal_commas = named.has_decimal_commas or any(map(cell_text.has_decimal_comma, self._cells))
        self._unit_is_sure = bool(column.heading.units) or self._quantity.unit == "-"

    def numbers(self, needed: bool) -> list[float | None]:
        numbers: list[float | None] = []
        for row, cell in zip(self._named.rows, self._cells, strict=True):
            try:
                numbers.append(self._number(cell, needed))
            except InputError as error:
                self._messages.faults.append(f"row {row.number}, {self._column}: {error}")
                numbers.append(None)
        if not self._unit_is_plausible(numbers):
            return [None] * len(numbers)
        return [self._in_range(*each) for each in zip(self._named.rows, self._cells, numbers, strict=True)]

    def _cell(self, row: Row) -> str:
        """A property merged down over several layers holds for each of them. A thickness does not."""
        sheet, index = self._named.table.sheet, self._column.index
        merge = None if row.at(index) or self._name in GEOMETRY else sheet.merge_at(row.number, index)
        if merge is None or merge.first_column != merge.last_column:
            return row.at(index)
        self._messages.note(
            "{name}: one merged cell serves rows {first} to {last}.",
            name=Name(self._name),
            first=merge.first_row,
            last=merge.last_row,
        )
        return sheet.shown_at(row, index)

    def _number(self, cell: str, needed: bool) -> float | None:
        name, text, factor = self._name, cell, self._factor
        if is_missing(cell):
            if needed:
                advice = f"give {name}{', or 0 for a layer that is absent' * (name == 'thickness')}"
                raise InputError(f"the value is missing ({quoted(cell) if cell else 'an empty cell'}); {advice}.")
            return None
        if name in ("cv", "ch") and FREE_DRAINING.fullmatch(fold(cell)):
            return None
        if name == "top_depth" and fold(cell).upper().replace(".", "") == "GL":
            return 0.0
        if (match := _WITH_UNIT.fullmatch(fold(cell))) and is_unit(match[2]) and cell.startswith(match[1]):
            text, factor = match[1], self._factor_of_cell(cell, match[2])
            self._messages.units_in_cells.add(self._column.index)
        if (
            not self._decimal_commas
            and cell_text.doubtful_mark(text) == ","
            and any(map(is_us_unit, self._column.heading.units))
        ):
            text = text.replace(",", "")  # US units come with a comma for thousands.
        number = parse_number(text)
        if number == 0 and name in _ZERO_IS_NONE:
            self._messages.note("{name}: 0 was read as not given.", name=Name(name))
            return None
        if number is None:
            raise InputError(_not_a_number(cell))
        if self._mark_is_doubtful(text, factor):
            raise InputError(f"in {quoted(cell)} {cell_text.doubtful_mark_advice(text)}.")
        return number if factor == 1 else tidy(number * factor)

    def _factor_of_cell(self, cell: str, unit: str) -> float:
        factor = unit_factor(unit, self._quantity.unit)
        if factor is not None and math.isclose(factor, self._factor):
            return factor
        if factor is None or self._column.heading.units or any(parse_number(each) is not None for each in self._cells):
            raise InputError(f"{quoted(cell)} is not in the column's unit. Give one unit, in the header.")
        self._messages.note(
            "{name}: cells in {given} were converted to {unit}.",
            name=Name(self._name),
            given=unit,
            unit=self._quantity.unit,
        )
        return factor

    def _mark_is_doubtful(self, text: str, factor: float) -> bool:
        mark = cell_text.doubtful_mark(text)
        if mark == "." and not self._decimal_commas and self._named.point_may_mark_thousands:
            either = [factor * (parse_number(text) or 0) * scale for scale in (1, 1000)]
            return bool(self._quantity.admits(either).all()) and self._name not in (*_NEVER_THOUSANDS, *GEOMETRY)
        if mark is None or not self._decimal_commas:
            return mark == ","
        if mark == "." or any("." in cell for cell in self._cells):
            return True
        three_decimals = any(re.fullmatch(r"-?0,\d{3}", cell) for cell in self._cells)
        return not (three_decimals or (self._name in _NEVER_THOUSANDS and factor == 1 and self._unit_is_sure))

    def _unit_is_plausible(self, numbers: list[float | None]) -> bool:
        """Whether a column that names no unit can be in the usual one. If not, that is listed as a fault."""
        name, column = self._name, self._column
        given = [(cell, number) for cell, number in zip(self._cells, numbers, strict=True) if number is not None]
        if (
            not given
            or self._unit_is_sure
            or any(_WITH_UNIT.fullmatch(c) and parse_number(c) is None for c in self._cells)
        ):
            return True
        looks_like, unit = _suspect_unit(_SIZED_LIKE.get(name, name), [number for _, number in given], column)
        if unit:
            option = unit_option(name, column, unit, self._named.table.columns)
            self._messages.faults.append(
                f"{column} names no unit, and values such as {quoted(given[0][0])} look like {looks_like}. "
                f"Add the unit to the header, or give it with {option}."
            )
        return not unit

    def _in_range(self, row: Row, cell: str, number: float | None) -> float | None:
        if number is None:
            return None
        try:
            self._quantity.encode(number)
        except InputError as error:
            # The advice to rewrite a number holds only where the cell is in the model's unit.
            advice = str(error) if parse_number(cell) == number else str(error).partition(" If that")[0]
            if self._name.endswith("depth") and number < 0:
                as_levels = column_option(self._name.replace("depth", "level"), self._column.header)
                advice += f" If these are levels, use {as_levels}."
            self._messages.faults.append(f"row {row.number}, {self._column}: {quoted(cell)}: {advice}")
            return None
        return number


def _not_a_number(cell: str) -> str:
    if isinstance(cell, cell_text.UnsavedFormula):
        return f"{cell_text.UNSAVED_FORMULA}."
    if isinstance(cell, cell_text.StoredDate):
        return f"{quoted(cell)} is a date, perhaps made by Excel from a range; give one design value."
    if parse_range(cell) or re.match(r"[<>≤≥≧≦]|.*\d ?(±|\+$)", fold(cell)):
        return f"{quoted(cell)} is a range; give one design value."
    if cell.startswith(("#", "=")):
        return f"{quoted(cell)} is a formula or its error; correct it, and save the value."
    return f"{quoted(cell)} is not a number; give one plain number."


def _suspect_unit(name: str, numbers: list[float], column: HeadedColumn) -> tuple[str, str]:
    """What a whole column looks like, and a unit for that, if it seems not to be in the usual one."""
    low, high = min(numbers), max(numbers)
    for odd, looks_like, unit in (
        (name == "modulus" and low > 500, "kPa", "kPa"),
        (name == "modulus" and low > 100, "a unit other than MPa", "UNIT"),
        (name == "unit_weight" and 0 < high < 3, "a density", "t/m3"),
        (name in ("unit_weight", "density") and low > 300, "a density in kg/m³", "kg/m3"),
        (name == "density" and 9 < low <= high < 30, "a unit weight", "kN/m3"),
        (name == "mv" and 0 < high < 0.02, "m²/kN", "m2/kN"),
        (name == "compressibility" and 0 < high < 0.02, "kPa⁻¹", "1/kPa"),
        (name == "friction_angle" and 0 < high < 1, "radians (or tan φ, which must be converted)", "rad"),
        (name == "cohesion" and 0 < high < 0.2, "MPa", "MPa"),
        (name == "undrained_strength" and high < 1, "MPa", "MPa"),
        (name == "preconsolidation_stress" and high < 10, "MPa", "MPa"),
        (name == "qpk" and 0 < high < 30, "MPa", "MPa"),
        (name in ("thickness", "base_depth") and low >= 20 and high > 100, "centimetres", "cm"),
        (
            name == "cv" and (high < 0.05 or re.search("[\u4e00-\u9fff]", column.header)),
            "a unit other than m²/year, such as 10-3 cm2/s",
            "UNIT",
        ),
    ):
        if odd:
            return looks_like, unit
    return "", ""
