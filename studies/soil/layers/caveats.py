"""Values that contradict their reading, which are refused, and those that a checker should look at."""

import re

from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.studies.soil.fields import SOURCES, STAND_INS
from pilenet.studies.soil.headers.choices import is_chosen
from pilenet.studies.soil.headers.headings import interpret, tokenize
from pilenet.studies.soil.headers.vocabulary import TOTAL_STRESS_TEST, UNMISTAKABLE, VANE, Kind
from pilenet.studies.soil.layers.convert import convert
from pilenet.studies.soil.messages import FileMessages, column_option, column_options, listing
from pilenet.studies.soil.table import FoundTable, HeadedColumn, Layer, NamedTable
from pilenet.studies.soil.values.cells import read_numbers
from pilenet.studies.tables.cells import fold, quoted
from pilenet.studies.tables.units import unit_key

# Means of separate tests differ by less than this.
_MODULUS_RATIO = 3
_TOTAL_STRESS = re.compile(f"{TOTAL_STRESS_TEST}|total|(φ|phi) ?(c?q|cu)", re.IGNORECASE)


def add_caveats(named: NamedTable, layers: list[Layer]) -> None:
    table, used, messages = named.table, named.used, named.messages
    weight = next((name for name in SOURCES["unit_weight"] if name in used), "")
    for row, layer in zip(named.rows, layers, strict=True):
        if weight and layer.get("unit_weight", WATER_UNIT_WEIGHT) < WATER_UNIT_WEIGHT and not is_chosen(named, weight):
            confirm = column_option(weight, used[weight].header)
            problem = f"{layer['unit_weight']:g} kN/m³ is less than the weight of water, as a buoyant or dry one is"
            named.add_fault(row, weight, f"{problem}. If it is the total weight, confirm it with {confirm}.")
        if layer.get("friction_angle") == 0:
            messages.warn("Row {row}: φ = 0 marks an undrained strength, but is used as effective φ′.", row=row.number)
    _one_stress_history(named, layers)
    if "modulus" in used and not is_chosen(named, "modulus"):
        _other_moduli(named, layers)
        _english_es(table, used["modulus"], messages)
    a = used.get("compressibility")
    if a and not is_chosen(named, "compressibility") and any(unit_key(unit)[:2] == "m2" for unit in a.heading.units):
        if a.header.isascii() and a.symbol.lower() not in ("a", "av"):
            either = " or ".join(column_option(name, a.header) for name in STAND_INS["modulus"])
            messages.faults.append(f"{a} is headed like a, but its unit is usual for mv. Choose {either}.")
    _soft_ground_tests(named)
    _tests(used, messages)


def _one_stress_history(named: NamedTable, layers: list[Layer]) -> None:
    """A model adds POP to OCR·σ′v0, but a report gives them as two ways to say one thing."""
    given = [(layer.get("ocr", 1) > 1, layer.get("pop", 0) > 0) for layer in layers]
    both = [str(row.number) for row, each in zip(named.rows, given, strict=True) if all(each)]
    if not both or (is_chosen(named, "ocr") and is_chosen(named, "pop")):
        return
    # A column can be left out only if no layer has it alone.
    spare = [name for name, alone in (("pop", (False, True)), ("ocr", (True, False))) if alone not in given]
    cures = " or ".join(column_option(name, "") for name in spare)
    added = column_options({name: named.used[name].header for name in ("ocr", "pop")})
    named.messages.faults.append(
        f"OCR and POP are both given in row{'s' * (len(both) > 1)} {listing(both)}, and would be added. "
        f"If they state one history, {f'leave one out with {cures}' if spare else 'keep one in each row'}. "
        f"To add them, use {added}."
    )


def _other_moduli(named: NamedTable, layers: list[Layer]) -> None:
    """An Es far from what mv or a gives may be Young's modulus, or in another unit."""
    spare = {each.heading.field or "": each for each in named.table.columns if each.heading.certain}
    spare["modulus"] = named.used["modulus"]
    for source in (each for each in STAND_INS["modulus"] if each in spare and each not in named.choices):
        # Faults in columns that are not used are no reason to refuse, so these messages are dropped.
        trial = NamedTable(named.table, named.rows, {}, FileMessages(""), spare)
        numbers = {name: read_numbers(trial, name, spare[name]) for name in (source, "void_ratio") if name in spare}
        for index, (row, layer) in enumerate(zip(named.rows, layers, strict=True)):
            values = {name: column[index] for name, column in numbers.items() if column[index]}
            stated, other = layer.get("modulus"), convert(trial, row, values).get("modulus")
            if stated and other and max(stated, other) > _MODULUS_RATIO * min(stated, other):
                either = " or ".join(column_option(name, spare[name].header) for name in ("modulus", source))
                named.add_fault(
                    row, "modulus", f"{stated:g} MPa, but {spare[source]} gives {other:.3g} MPa. Choose {either}."
                )
                return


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


def _english_es(table: FoundTable, column: HeadedColumn, messages: FileMessages) -> None:
    """Es is the constrained modulus in China and Germany, but often Young's modulus in British and American use."""
    if column.symbol == "modulus" or any(re.search("[\u4e00-\u9fff]", each.header) for each in table.columns):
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
