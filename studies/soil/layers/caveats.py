"""Warnings about a table that was read without a fault, but that a checker should look at."""

import re

from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.messages import Name
from pilenet.studies.soil.fields import MEASURES, STAND_INS
from pilenet.studies.soil.headers.headings import interpret, of_kind, tokenize
from pilenet.studies.soil.headers.vocabulary import TOTAL_STRESS_TEST, UNMISTAKABLE, VANE, Kind
from pilenet.studies.soil.layers.convert import convert
from pilenet.studies.soil.messages import FileMessages
from pilenet.studies.soil.table import FoundTable, HeadedColumn, Layer, NamedTable
from pilenet.studies.soil.values.cells import read_numbers
from pilenet.studies.tables.cells import StoredDate, fold, quoted
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import unit_factor, unit_key

# Means of separate tests differ by less than this.
_MODULUS_RATIO = 3
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(rf"\d+月\d+日|\d+-({_MONTHS})|({_MONTHS})-\d+|\d{{4}}[-/]\d+[-/]\d+|\d+/\d+/\d{{4}}", re.IGNORECASE)
_TOTAL_STRESS = re.compile(f"{TOTAL_STRESS_TEST}|total|(φ|phi) ?(c?q|cu)", re.IGNORECASE)


def add_caveats(named: NamedTable, layers: list[Layer]) -> None:
    table, rows, used, messages = named.table, named.rows, named.used, named.messages
    for name, column in used.items():
        if name in MEASURES and any(column.index in span for span in table.sheet.hidden_columns):
            messages.warn(
                "{name} was read from column {letter} {header}, which is hidden. Delete it if it is out of date.",
                name=Name(name),
                **column.fields,
            )
    for row, layer in zip(rows, layers, strict=True):
        if float(layer.get("unit_weight", WATER_UNIT_WEIGHT)) < WATER_UNIT_WEIGHT:
            messages.warn(
                "Row {row}: a unit weight of {weight:g} kN/m³ is less than that of water. Check that it is "
                "the total one, not the buoyant or the dry.",
                row=row.number,
                weight=layer["unit_weight"],
            )
        if layer.get("friction_angle") == 0:
            messages.warn("Row {row}: φ = 0 marks an undrained strength, but is used as effective φ′.", row=row.number)
        if layer.get("ocr", 1) > 1 and layer.get("pop", 0) > 0:
            messages.warn(
                "Row {row} has both ocr and pop, which add up: ocr·σ′v0 + pop. If they say the same thing, "
                "leave one out.",
                row=row.number,
            )
    if "modulus" in used:
        _other_moduli(named, layers)
    _soft_ground_tests(named)
    _english_es(table, used, messages)
    if "id" in used:
        _ids_made_dates(rows, used["id"], messages)
    _tests(used, messages)
    _units_outside_header(table, rows, used, messages)


def _other_moduli(named: NamedTable, layers: list[Layer]) -> None:
    """A stated Es wins, but one far from what mv or a gives may be Young's modulus, or in another unit."""
    spare = {each.heading.field or "": each for each in named.table.columns if each.heading.certain}
    for source in (each for each in STAND_INS["modulus"] if each in spare):
        # Faults in columns that are not used are no reason to refuse, so these messages are dropped.
        trial = NamedTable(named.table, named.rows, {}, FileMessages(""), spare)
        numbers = {name: read_numbers(trial, name, spare[name]) for name in (source, "void_ratio") if name in spare}
        for index, (row, layer) in enumerate(zip(named.rows, layers, strict=True)):
            values = {name: column[index] for name, column in numbers.items() if column[index]}
            stated, other = layer.get("modulus"), convert(trial, row, values).get("modulus")
            if stated and other and max(stated, other) > _MODULUS_RATIO * min(stated, other):
                named.messages.warn(
                    "Row {row}: the modulus is {stated:g} MPa, but column {letter} {header} gives {other:.3g} MPa.",
                    row=row.number,
                    stated=stated,
                    **spare[source].fields,
                    other=other,
                )


def _soft_ground_tests(named: NamedTable) -> None:
    creep, strength = named.used.get("secondary_strain"), named.used.get("undrained_strength")
    if creep and "secondary_strain" not in named.choices and interpret(creep.parts).field == "secondary_index":
        named.messages.warn(
            "Column {letter} {header} was read as a strain, as the compression ratio beside it is one.", **creep.fields
        )
    if (
        strength
        and re.search(VANE, fold(strength.header), re.I)
        and not re.search(r"\bcorrected", strength.header, re.I)
    ):
        named.messages.warn(
            "Column {letter} {header} is a vane strength, and was read as it stands. Correct it for "
            "plasticity first, if the report has not.",
            **strength.fields,
        )


def _english_es(table: FoundTable, used: dict[str, HeadedColumn], messages: FileMessages) -> None:
    """Es is the constrained modulus in China and Germany, but often Young's modulus in British and American use."""
    column = used.get("modulus")
    if (
        column is None
        or column.symbol == "modulus"
        or any(re.search("[\u4e00-\u9fff]", each.header) for each in table.columns)
    ):
        return
    tokens = tokenize(column.parts)
    vague = any(token.kind is Kind.SYMBOL and re.fullmatch("e ?si?|modulus", token.text, re.I) for token in tokens)
    if vague and not any(
        token.kind in (Kind.WORD, Kind.INTERVAL) or UNMISTAKABLE.fullmatch(token.text) or token.text == "M"
        for token in tokens
    ):
        messages.warn(
            "Column {letter} {header} was read as the constrained modulus, but in English it may be Young's "
            "modulus. If it is, give Poisson's ratio and choose it as {key:youngs_modulus}; if not, head it Eoed.",
            **column.fields,
        )


def _ids_made_dates(rows: list[Row], column: HeadedColumn, messages: FileMessages) -> None:
    for row in rows:
        cell = row.at(column.index)
        if isinstance(cell, StoredDate) or _DATE.fullmatch(cell):
            messages.warn(
                "Row {row}: the layer ID {id} is a date, perhaps made by Excel from one such as 3-1. Format "
                "the column as text and type it again.",
                row=row.number,
                id=quoted(cell),
            )


def _tests(used: dict[str, HeadedColumn], messages: FileMessages) -> None:
    angle, cohesion = used.get("friction_angle"), used.get("cohesion")
    if angle and _TOTAL_STRESS.search(fold(angle.header)) and not re.search("有效|effective|['′]", angle.header, re.I):
        messages.warn(
            "{key:friction_angle} is from column {letter} {header}, a total-stress test, but is used as effective φ′.",
            **angle.fields,
        )
    if angle and cohesion and angle.heading.test and cohesion.heading.test not in ("", angle.heading.test):
        messages.warn(
            "c and φ are from different tests: column {first} {one} and column {second} {other}.",
            first=cohesion.letter,
            one=quoted(cohesion.header),
            second=angle.letter,
            other=quoted(angle.header),
        )
    for name in ("modulus", "compressibility"):
        if name in used and re.search(r"1[-~_ ]+2|0\.1 ?[-~] ?0\.2", fold(used[name].header)):
            messages.note(
                "The modulus, from column {letter} {header}, holds for stresses of 100 to 200 kPa.",
                **used[name].fields,
            )
    if (a := used.get("compressibility")) and any(unit_key(unit).startswith("m2") for unit in a.heading.units):
        messages.warn(
            "Es = (1 + e0)/a was used, but the unit of column {letter} {header} is usual for mv. If it is mv, say so.",
            **a.fields,
        )


def _units_outside_header(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], messages: FileMessages
) -> None:
    """A title or note such as "Moduli in kPa" may apply to a column whose header names no unit."""
    unitless = {name: column for name, column in used.items() if name in MEASURES and not column.heading.units}
    below = [row for row in table.body[-20:] if row.number > rows[-1].number and sum(map(bool, row.cells)) < 3]
    for row in (*table.above, *below):
        for token in of_kind(tokenize((row.text,)), Kind.UNIT):
            for name, column in unitless.items():
                usual = MEASURES[name].unit
                if usual != "-" and unit_factor(token.text, usual) not in (None, 1):
                    messages.warn(
                        "Row {row} mentions {unit}, but column {letter} {header} names no unit and was read in "
                        "{usual}. Add the unit to the header.",
                        row=row.number,
                        unit=token.text,
                        **column.fields,
                        usual=usual,
                    )
