"""From cells to checked numbers in the model's units."""

import math
import re
from collections.abc import Collection

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import COMMON_COLUMNS, GEOMETRY, GRAVITY, MEASURES, STAND_INS
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.selection import unknown_unit
from pilenet.studies.soil.table import Findings, Layer, column_option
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
# A field whose values are checked for a wrong unit as another's are.
_SIZED_LIKE = {
    "youngs_modulus": "modulus",
    "saturated_unit_weight": "unit_weight",
    "saturated_density": "density",
    "ch": "cv",
    "base_strength": "undrained_strength",
}
FREE_DRAINING = re.compile(r"free(-? ?drain(ing|ed|age))?|自由排水|[透排]水层?", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([+-]?[\d.,]{0,30}\d) ?([^\d.,-].*)")
_FORMULAS = {
    "density": Message("unit_weight = density × {gravity} (many Chinese reports use 10).", gravity=GRAVITY),
    "mv": Message("modulus: Es = 1/mv."),
    "compressibility": Message("modulus: Es = (1 + e0)/a."),
}


def tidy(number: float) -> float:
    """The number without the binary dust that arithmetic leaves: 5.70 − 2.75 is 2.95."""
    return float(f"{number:.12g}")


class Values:
    """The numbers in the chosen columns. A fault is listed in `findings`, and its number is None."""

    def __init__(self, table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings) -> None:
        self.rows = rows
        self.used = used
        self._sheet = table.sheet
        self._findings = findings
        measured = [column for name, column in used.items() if name in MEASURES]
        self._decimal_commas = any(cell_text.has_decimal_comma(row.at(c.index)) for c in measured for row in rows)
        # Semicolons come with decimal commas, unless some cell shows otherwise.
        self._point_may_group = table.sheet.separator == ";" and not any(
            "." in cell and parse_number(cell) is not None and cell_text.doubtful_mark(cell) is None
            for row in rows
            for cell in row.cells
        )

    def properties(self, required: Collection[str]) -> list[Layer]:
        """Each row's properties, apart from its thickness."""
        layers: list[Layer] = [{} for _ in self.rows]
        for name in COMMON_COLUMNS:
            if name != "thickness":
                for layer, number in zip(layers, self._property(name, name in required), strict=True):
                    if number is not None:
                        layer[name] = number
        return layers

    def numbers(self, name: str, *, needed: bool) -> list[float | None]:
        """One field's numbers. An empty cell is a fault if the field is `needed`."""
        column = self.used[name]
        factor = self.factor(name)
        if factor is None:
            return [None] * len(self.rows)
        cells = [self._cell(name, row) for row in self.rows]
        numbers: list[float | None] = []
        for row, cell in zip(self.rows, cells, strict=True):
            try:
                numbers.append(self._number(name, cell, cells, factor, needed))
            except InputError as error:
                self._findings.faults.append(f"row {row.number}, {column}: {error}")
                numbers.append(None)
        return self._plausible(name, numbers, cells)

    def factor(self, name: str) -> float | None:
        """What turns a column's numbers into the field's unit. Notes how the column is read."""
        column, usual = self.used[name], MEASURES[name].unit
        heading = column.heading
        factors = {unit: unit_factor(unit, usual) for unit in heading.units}
        if wrong := heading.unknown_unit or next((unit for unit, factor in factors.items() if factor is None), ""):
            self._findings.faults.append(unknown_unit(name, column, wrong))
            return None
        if len(set(factors.values())) > 1:
            self._findings.faults.append(f"{column} has two units, {' and '.join(factors)}. Keep the right one.")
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
            note = Message("{name}: column {letter} {header}.", **fields)
        else:
            note = Message("{name}: column {letter} {header}, in {unit} as it names no unit.", unit=usual, **fields)
        self._findings.notes.append(note)
        return factor

    def _property(self, name: str, needed: bool) -> list[float | None]:
        source = next((each for each in (name, *STAND_INS.get(name, ())) if each in self.used), None)
        if source is None:
            return [None] * len(self.rows)
        numbers = self.numbers(source, needed=needed)
        if source == name:
            return numbers
        if source == "density":
            derived = [density and density * GRAVITY for density in numbers]
        elif source == "mv":
            derived = [mv and 1 / mv for mv in numbers]
        elif "void_ratio" in self.used:
            ratios = self.numbers("void_ratio", needed=needed)
            derived = [a and e and (1 + e) / a for a, e in zip(numbers, ratios, strict=True)]
        else:
            return [None] * len(self.rows)
        self._findings.notes.append(_FORMULAS[source])
        for row, number in zip(self.rows, derived, strict=True):
            if number is not None and not MEASURES[name].admits(tidy(number)):
                self._findings.faults.append(
                    f"row {row.number}, {self.used[source]}: {quoted(self._cell(source, row))} gives {name} "
                    f"{number:.4g}; it must be {MEASURES[name].valid_range}. Check the value and the header's unit."
                )
        return [number and tidy(number) for number in derived]

    def _cell(self, name: str, row: Row) -> str:
        """A property merged down over several layers holds for each of them. A thickness does not."""
        index = self.used[name].index
        merge = None if row.at(index) or name in GEOMETRY else self._sheet.merge_at(row.number, index)
        if merge is None or merge.first_column != merge.last_column:
            return row.at(index)
        self._findings.notes.append(
            Message(
                "{name}: one merged cell serves rows {first} to {last}.",
                name=Name(name),
                first=merge.first_row,
                last=merge.last_row,
            )
        )
        return self._sheet.shown_at(row, index)

    def _number(self, name: str, cell: str, cells: list[str], factor: float, needed: bool) -> float | None:
        if is_missing(cell):
            if needed:
                cure = f"give {name}{', or 0 for a layer that is absent' * (name == 'thickness')}"
                raise InputError(f"the value is missing ({quoted(cell) if cell else 'an empty cell'}); {cure}.")
            return None
        if name in ("cv", "ch") and not needed and FREE_DRAINING.fullmatch(fold(cell)):
            return None
        if name == "top_depth" and fold(cell).upper().replace(".", "") == "GL":
            return 0.0
        text = cell
        if (match := _WITH_UNIT.fullmatch(fold(cell))) and is_unit(match[2]) and cell.startswith(match[1]):
            text, factor = match[1], self._factor_of_cell(name, cell, match[2], cells, factor)
            self._findings.units_in_cells.add(self.used[name].index)
        if (
            not self._decimal_commas
            and cell_text.doubtful_mark(text) == ","
            and any(map(is_us_unit, self.used[name].heading.units))
        ):
            text = text.replace(",", "")  # US units come with a comma for thousands.
        number = parse_number(text)
        if number == 0 and name in _ZERO_IS_NONE:
            self._findings.notes.append(Message("{name}: 0 was read as not given.", name=Name(name)))
            return None
        if number is None:
            raise InputError(_not_a_number(cell))
        if self._mark_is_doubtful(name, text, cells, factor):
            raise InputError(f"in {quoted(cell)} {cell_text.doubtful_mark_advice(text)}.")
        return number if factor == 1 else tidy(number * factor)

    def _factor_of_cell(self, name: str, cell: str, unit: str, cells: list[str], factor: float) -> float:
        cell_factor = unit_factor(unit, MEASURES[name].unit)
        bare = any(parse_number(other) is not None for other in cells)
        if cell_factor is None or (not math.isclose(cell_factor, factor) and (bare or self.used[name].heading.units)):
            raise InputError(f"{quoted(cell)} is not in the column's unit. Give one unit, in the header.")
        if not math.isclose(cell_factor, factor):
            self._findings.notes.append(
                Message(
                    "{name}: cells in {given} were converted to {unit}.",
                    name=Name(name),
                    given=unit,
                    unit=MEASURES[name].unit,
                )
            )
        return cell_factor

    def _mark_is_doubtful(self, name: str, text: str, cells: list[str], factor: float) -> bool:
        mark = cell_text.doubtful_mark(text)
        if mark == "." and self._point_may_group and not self._decimal_commas:
            either = [factor * (parse_number(text) or 0) * scale for scale in (1, 1000)]
            return bool(MEASURES[name].admits(either).all()) and name not in (*_NEVER_THOUSANDS, *GEOMETRY)
        if mark is None or not self._decimal_commas:
            return mark == ","
        if mark == ".":
            return True
        if any("." in cell for cell in cells):
            return True
        three_decimals = any(re.fullmatch(r"-?0,\d{3}", cell) for cell in cells)
        return not (three_decimals or (name in _NEVER_THOUSANDS and factor == 1 and self._unit_is_sure(name)))

    def _unit_is_sure(self, name: str) -> bool:
        return bool(self.used[name].heading.units) or MEASURES[name].unit == "-"

    def _plausible(self, name: str, numbers: list[float | None], cells: list[str]) -> list[float | None]:
        column, quantity = self.used[name], MEASURES[name]
        given = [number for number in numbers if number is not None]
        unitless = not self._unit_is_sure(name) and all(
            _WITH_UNIT.fullmatch(c) is None or parse_number(c) is not None for c in cells
        )
        if given and unitless and (suspicion := _suspect_unit(_SIZED_LIKE.get(name, name), given, column)):
            example = next(cell for cell, number in zip(cells, numbers, strict=True) if number is not None)
            self._findings.faults.append(f"{column} names no unit, and values such as {quoted(example)} {suspicion}.")
            return [None] * len(numbers)
        if given and unitless and name == "modulus" and min(given) > 100:
            self._findings.warnings.append(
                Message(
                    "Every {name} is over 100 {unit}. Add the unit to column {letter} {header}.",
                    name=Name(name),
                    unit=quantity.unit,
                    **column.fields,
                )
            )
        checked = list(numbers)
        for index, number in enumerate(numbers):
            try:
                if number is not None:
                    quantity.encode(number)
            except InputError as error:
                # The advice to rewrite a number holds only where the cell is in the model's unit.
                advice = str(error) if parse_number(cells[index]) == number else str(error).partition(" If that")[0]
                if name.endswith("depth") and number is not None and number < 0:
                    advice += (
                        f" If these are levels, use {column_option(name.replace('depth', 'level'), column.header)}."
                    )
                self._findings.faults.append(
                    f"row {self.rows[index].number}, {column}: {quoted(cells[index])}: {advice}"
                )
                checked[index] = None
        return checked


def _not_a_number(cell: str) -> str:
    if isinstance(cell, cell_text.UnsavedFormula):
        return f"{cell_text.UNSAVED_FORMULA}."
    if isinstance(cell, cell_text.StoredDate):
        return f"{quoted(cell)} is a date, perhaps made by Excel from a range; give one design value."
    if parse_range(cell) or re.match(r"[<>≤≥≧≦]|.*\d ?(±|\+$)", fold(cell)):
        return f"{quoted(cell)} is a range; give one design value."
    if cell.startswith(("#", "=")):
        return f"{quoted(cell)} is a formula or its error; mend it, and save the value."
    return f"{quoted(cell)} is not a number; give one plain number."


def _suspect_unit(name: str, numbers: list[float], column: HeadedColumn) -> str:
    """What is odd about a whole column that is taken to be in the usual unit."""
    low, high = min(numbers), max(numbers)
    for odd, looks_like, unit in (
        (name == "modulus" and low > 500, "kPa", "kPa"),
        (name == "unit_weight" and 0 < high < 3, "a density", "t/m3"),
        (name in ("unit_weight", "density") and low > 300, "a density in kg/m³", "kg/m3"),
        (name == "density" and 9 < low <= high < 30, "a unit weight", "kN/m3"),
        (name == "mv" and 0 < high < 0.02, "m²/kN", "m2/kN"),
        (name == "compressibility" and 0 < high < 0.02, "kPa⁻¹", "1/kPa"),
        (name == "friction_angle" and 0 < high < 1, "radians or tan φ, which must be converted to degrees", "deg"),
        (name == "cohesion" and 0 < high < 0.2, "MPa", "MPa"),
        (name == "undrained_strength" and high < 1, "MPa", "MPa"),
        (name == "preconsolidation_stress" and high < 10, "MPa", "MPa"),
        (name == "qpk" and 0 < high < 30, "MPa", "MPa"),
        (name in ("thickness", "base_depth") and low >= 20 and high > 100, "centimetres", "cm"),
        (
            name == "cv" and (high < 0.05 or re.search("[\u4e00-\u9fff]", column.header)),
            "a unit other than m²/year",
            "10-3 cm2/s",
        ),
    ):
        if odd:
            return f"look like {looks_like}. Add the unit to the header, as in {quoted(f'{column.header} ({unit})')}"
    return ""
