"""What a checker should know about a table that was read without fault."""

import re

from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import MEASURES, STAND_INS
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.headings import tokenize
from pilenet.studies.soil.table import Findings, Layer
from pilenet.studies.soil.values import Values
from pilenet.studies.soil.vocabulary import TOTAL_STRESS_TEST, UNMISTAKABLE, Kind
from pilenet.studies.tables.cells import StoredDate, fold, quoted
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import unit_factor, unit_key

# Means of separate tests differ by less than this.
_MODULUS_RATIO = 3
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(rf"\d+月\d+日|\d+-({_MONTHS})|({_MONTHS})-\d+|\d{{4}}[-/]\d+[-/]\d+|\d+/\d+/\d{{4}}", re.IGNORECASE)
_TOTAL_STRESS = re.compile(f"{TOTAL_STRESS_TEST}|total|(φ|phi) ?(c?q|cu)", re.IGNORECASE)


def add_caveats(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], properties: list[Layer], findings: Findings
) -> None:
    for row, layer in zip(rows, properties, strict=True):
        if float(layer.get("unit_weight", WATER_UNIT_WEIGHT)) < WATER_UNIT_WEIGHT:
            findings.warnings.append(
                Message(
                    "Row {row}: a unit weight of {weight:g} kN/m³ is less than that of water. Check that it is "
                    "the total one, not the buoyant or the dry.",
                    row=row.number,
                    weight=layer["unit_weight"],
                )
            )
        if layer.get("friction_angle") == 0:
            findings.warnings.append(
                Message("Row {row}: φ = 0 marks an undrained strength, but is used as effective φ′.", row=row.number)
            )
    _other_moduli(table, rows, used, properties, findings)
    _english_es(table, used, findings)
    _converted_ids(rows, used, findings)
    _tests(used, findings)
    _units_outside_header(table, rows, used, findings)


def _other_moduli(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], properties: list[Layer], findings: Findings
) -> None:
    """A stated Es wins, but one far from what mv or a gives may be Young's modulus, or in another unit."""
    spare = {each.heading.field or "": each for each in table.columns if each.heading.certain}
    for source in STAND_INS["modulus"] if "modulus" in used else ():
        columns = {name: spare[name] for name in (source, "void_ratio") if name in spare}
        # Faults in columns that are not used are no reason to refuse.
        derived = Values(table, rows, columns, Findings("")).properties(())
        for row, stated, other in zip(rows, properties, derived, strict=True):
            pair = [float(layer["modulus"]) for layer in (stated, other) if "modulus" in layer]
            if len(pair) == 2 and max(pair) > _MODULUS_RATIO * min(pair):
                findings.warnings.append(
                    Message(
                        "Row {row}: the modulus is {stated:g} MPa, but column {letter} {header} gives {other:.3g} MPa.",
                        row=row.number,
                        stated=pair[0],
                        **spare[source].fields,
                        other=pair[1],
                    )
                )


def _english_es(table: FoundTable, used: dict[str, HeadedColumn], findings: Findings) -> None:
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
        findings.warnings.append(
            Message(
                "Column {letter} {header} was read as the constrained modulus, but in English it may be Young's "
                "modulus. "
                "If it is, give Poisson's ratio and point it out as youngs_modulus; if not, head it Eoed.",
                **column.fields,
            )
        )


def _converted_ids(rows: list[Row], used: dict[str, HeadedColumn], findings: Findings) -> None:
    for row in rows if "id" in used else ():
        cell = row.at(used["id"].index)
        if isinstance(cell, StoredDate) or _DATE.fullmatch(cell):
            findings.warnings.append(
                Message(
                    "Row {row}: the layer ID {id} is a date, perhaps made by Excel from one such as 3-1. Format "
                    "the column as text and type it again.",
                    row=row.number,
                    id=quoted(cell),
                )
            )


def _tests(used: dict[str, HeadedColumn], findings: Findings) -> None:
    angle, cohesion = used.get("friction_angle"), used.get("cohesion")
    if angle and _TOTAL_STRESS.search(fold(angle.header)) and not re.search("有效|effective|['′]", angle.header, re.I):
        findings.warnings.append(
            Message(
                "friction_angle is from column {letter} {header}, a total-stress test, but is used as effective φ′.",
                **angle.fields,
            )
        )
    if angle and cohesion and angle.heading.test and cohesion.heading.test not in ("", angle.heading.test):
        findings.warnings.append(
            Message(
                "c and φ are from different tests: column {first} {one} and column {second} {other}.",
                first=cohesion.letter,
                one=quoted(cohesion.header),
                second=angle.letter,
                other=quoted(angle.header),
            )
        )
    for name in ("modulus", "compressibility"):
        if name in used and re.search(r"1[-~_ ]+2|0\.1 ?[-~] ?0\.2", fold(used[name].header)):
            findings.notes.append(
                Message(
                    "The modulus, from column {letter} {header}, holds for stresses of 100 to 200 kPa.",
                    **used[name].fields,
                )
            )
    if (a := used.get("compressibility")) and any(unit_key(unit).startswith("m2") for unit in a.heading.units):
        findings.warnings.append(
            Message(
                "Es = (1 + e0)/a was used, but the unit of column {letter} {header} is usual for mv. If it is"
                " mv, say so.",
                **a.fields,
            )
        )


def _units_outside_header(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings
) -> None:
    """A title or note such as "Moduli in kPa" may speak for a column whose header names no unit."""
    unitless = {name: column for name, column in used.items() if name in MEASURES and not column.heading.units}
    below = [row for row in table.body[-20:] if row.number > rows[-1].number and sum(map(bool, row.cells)) < 3]
    for row in (*table.above, *below) if unitless else ():
        for token in tokenize((row.text,)):
            for name, column in unitless.items() if token.kind is Kind.UNIT else ():
                usual = MEASURES[name].unit
                if usual != "-" and unit_factor(token.text, usual) not in (None, 1):
                    findings.warnings.append(
                        Message(
                            "Row {row} mentions {unit}, but column {letter} {header} names no unit and was read in "
                            "{usual}. Add the unit to the header.",
                            row=row.number,
                            unit=token.text,
                            **column.fields,
                            usual=usual,
                        )
                    )
