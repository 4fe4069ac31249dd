"""Design parameters for the strata of an AGS hole or of another table, from a table of their own."""

import csv
import io
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import accumulate, compress, pairwise, product

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.studies.soil.columns.choose import name_columns
from pilenet.studies.soil.fields import CODES, GEOMETRY, HIDDEN, ROWS, STRUCK, tidy
from pilenet.studies.soil.find.boreholes import borehole_column
from pilenet.studies.soil.find.rows import layer_rows
from pilenet.studies.soil.find.set_aside import chosen_rows, standing_rows
from pilenet.studies.soil.find.strata import BoreholeLog, Stratum
from pilenet.studies.soil.headers.choices import split_unit
from pilenet.studies.soil.layers.make import make_properties
from pilenet.studies.soil.messages import FileMessages, column_option, listing, option
from pilenet.studies.soil.table import Choices, FoundTable, HeadedColumn, Layer, LayerRows, NamedTable, SoilTable
from pilenet.studies.soil.values.depths import depth_limits
from pilenet.studies.soil.values.read import read_labels, read_properties
from pilenet.studies.soil.values.rows import check_rows
from pilenet.studies.tables.cells import fold, is_missing, printable, quoted
from pilenet.studies.tables.sheet import Row

# What may join a table of strata to its parameters, and how a message calls it.
_KEYS = {**CODES, "id": "ID", "name": "name"}


class ParametersNeeded(InputError):
    """An AGS hole was read, but has no design parameters.

    `strata` has top, base, thickness, codes and description as its layers, `request` asks for the parameters, and
    `blank_table` is the CSV to fill in.
    """

    def __init__(self, message: str, strata: SoilTable | None = None, request: str = "", blank_table: str = "") -> None:
        super().__init__(message)
        self.strata = strata or SoilTable((), (), (), ())
        self.request = request
        self.blank_table = blank_table


@dataclass(frozen=True)
class _ParameterRow:
    """One row of the parameter table: for which codes, and between which depths."""

    row: Row
    codes: dict[str, str]
    top: float
    base: float


def ask_for_parameters(log: BoreholeLog, required: Collection[str], messages: FileMessages) -> ParametersNeeded:
    layers: tuple[Layer, ...] = tuple(
        {"top": each.top, "base": each.base, "thickness": tidy(each.base - each.top)}
        | each.codes
        | {"description": each.description}
        for each in log.strata
    )
    origins = tuple(each.origin for each in log.strata)
    strata = SoilTable(layers, origins, tuple(messages.notes), tuple(messages.warnings))
    blank = _blank_table(log, required)
    request = (
        "An AGS file gives strata, not design parameters. Fill in this table, save it, and name it with "
        f"{option('parameters', 'parameters.csv')}. To split a code by depth, repeat its row and fill in From and To."
    )
    listed = "".join(f"\n  {each}: {_codes(each, CODES)}: {quoted(each.description)}" for each in log.strata)
    return ParametersNeeded(f"{messages.place} has these strata:{listed}\n{request}\n\n{blank}", strata, request, blank)


def divide_choices(
    choices: Choices, strata: FoundTable, parameters: FoundTable
) -> tuple[dict[str, str], dict[str, str]]:
    """Each choice of column goes to the tables that have its header, or else to the table that its field belongs in."""
    shares: tuple[dict[str, str], dict[str, str]] = ({}, {})
    for name, header in choices.items():
        has = [_has_header(table, _plain(split_unit(header)[0])) for table in (strata, parameters)]
        if name in (HIDDEN, STRUCK):
            has = [True, True]
        elif (name in GEOMETRY and has[0]) or name == ROWS or not any(has):
            has = [name in (*GEOMETRY, "borehole", ROWS), name not in (*GEOMETRY, "borehole", ROWS)]
        for share in compress(shares, has):
            share[name] = header
    return shares


def _has_header(table: FoundTable, text: str) -> bool:
    headers = [_plain(split_unit(each.header)[0]) for each in table.columns if each.parts]
    return text in headers or (len(text) > 2 and any(text in header for header in headers))


def joining_header(strata: FoundTable, parameters: FoundTable, messages: FileMessages) -> str:
    """The header that joins two tables, where their usual labels would not do, or would leave a choice."""
    ids = sorted(
        (each for each in parameters.columns if each.heading.field == "id"), key=lambda each: each.heading.rank
    )
    keys = ids[:1]
    if not all(table.fields & _KEYS.keys() for table in (strata, parameters)):
        keys += [each for each in parameters.columns if each.parts and not (each.heading.field or each.pressure)]
    # "No." may only count the rows.
    ours = {each: _labels(strata, each) for each in strata.columns if each.symbol.lower() not in ("no", "序号")}
    for key, column in product(keys, ours):
        if _plain(key.header) == _plain(column.header) and set(ours[column]) & set(_labels(parameters, key)):
            return column.header
    known = set(_labels(parameters, ids[0])) if ids else set()
    fitting = {
        labels: column
        for column, labels in ours.items()
        if column.heading.field in ("id", "name") and labels and known.issuperset(labels)
    }
    if len(fitting) > 1:
        raise messages.refusal(
            f"{listing(map(str, fitting.values()), ' or ')} could hold the numbers under {quoted(ids[0].header)} "
            f"in the table of parameters. Choose one with {column_option('id', 'HEADER')}."
        )
    return ""


def _labels(table: FoundTable, column: HeadedColumn) -> tuple[str, ...]:
    return tuple(map(_plain, column.filled_cells(table.body)))


def log_of_table(hole: str, rows: list[int], table: SoilTable) -> BoreholeLog:
    depths = [0.0, *map(tidy, accumulate(layer["thickness"] for layer in table.layers))]
    strata = []
    for (top, base), row, layer, source in zip(pairwise(depths), rows, table.layers, table.origins, strict=True):
        codes = {key: layer[key] for key in _KEYS if key in layer}
        given = {key: value for key, value in layer.items() if key not in CODES}
        strata.append(Stratum(top, base, layer.get("name", ""), codes, row, source, given))
    return BoreholeLog(hole, strata, {})


def join_parameters(
    log: BoreholeLog,
    log_messages: FileMessages,
    table: FoundTable,
    messages: FileMessages,
    required: Collection[str],
    choices: Choices,
) -> SoilTable:
    """The log's strata, each with the parameters of its row of the table."""
    rows, _ = layer_rows(table, chosen_rows(table.body, choices.get(ROWS), messages), messages)
    if holes := borehole_column(table, choices, messages):
        rows = _rows_for_hole(table, rows, holes, log.hole, messages)
    rows = standing_rows(table, rows, choices, messages)
    messages.check_layer_count(len(rows))
    named = name_columns(LayerRows(table, rows, []), choices, messages, CODES, parameters=True)
    check_rows(named)
    keys = {name: named.used[name] for name in CODES if name in named.used}
    if log.strata[0].layer:
        keys = _shared_keys(log, rows, named.used, messages)
    rules = _rules(named, keys)
    pieces = [piece for stratum in log.strata for piece in _pieces(stratum, rules, keys, messages)]
    messages.check_layer_count(len(pieces))
    if not pieces:
        messages.refuse_if_faulty()

    # A row that this hole does not use may be unfinished.
    named = replace(named, rows=[row for row in rows if any(rule.row is row for *_, rule in pieces)])
    lacking = [name for name in required if not all(name in stratum.layer for stratum in log.strata)]
    labels = read_labels(named)
    properties = make_properties(named, read_properties(named, lacking), lacking)
    joined_by = Listed((CODES.get(key) or Name(key) for key in keys), " and ") or Message("depth")
    messages.note("Strata take their parameters by {codes}.", codes=joined_by)
    layers: list[Layer] = []
    origins: list[str] = []
    for stratum, top, base, rule in pieces:
        index = named.rows.index(rule.row)
        logged = {} if stratum.layer else {"id": "/".join(rule.codes.values()), "name": stratum.description}
        layer = (
            {key: text for key, text in logged.items() if text} | labels[index] | {"thickness": 0.0} | properties[index]
        )
        if differing := [Name(key) for key in properties[index] if stratum.layer.get(key, layer[key]) != layer[key]]:
            messages.warn(
                "{origin} gives its own {names}, which was preferred to the table of parameters.",
                origin=stratum.origin,
                names=Listed(differing),
            )
        layers.append(layer | dict(stratum.layer) | {"thickness": tidy(base - top)})
        origins.append(Listed([stratum.origin, table.origin(rule.row)], "; "))
        if top > stratum.top:
            messages.note("The stratum at {stratum} is split at {depth:g} m.", stratum=stratum.place, depth=top)
    log_messages.notes += messages.notes
    log_messages.warnings += messages.warnings
    return SoilTable.of(layers, origins, log_messages)


def _shared_keys(
    log: BoreholeLog, rows: list[Row], used: dict[str, HeadedColumn], messages: FileMessages
) -> dict[str, HeadedColumn]:
    """The label of a table's strata that finds the most of them among the parameters, with its column there."""
    found: dict[tuple[str, str], list[set[int]]] = {}
    for ours in (key for key in _KEYS if any(key in stratum.codes for stratum in log.strata)):
        for theirs in sorted((key for key in _KEYS if key in used), key=lambda key: key != ours):
            cells = {row.number: _plain(row.at(used[theirs].index)) for row in rows}
            labels = [_plain(stratum.codes.get(ours, "")) for stratum in log.strata]
            found[ours, theirs] = [
                {number for number, cell in cells.items() if cell and cell == label} for label in labels
            ]
    if not found:
        raise messages.refusal(
            "nothing joins it to the strata. Give both tables a column of layer numbers or names, "
            f"or choose one with {column_option('id', 'HEADER')}."
        )
    best = max(found, key=lambda pair: sum(map(bool, found[pair])))
    # Row numbers under "No." in both tables match each other by chance.
    for (ours, theirs), matches in found.items():
        for stratum, chosen, other in zip(log.strata, found[best], matches, strict=True):
            if ours == theirs and chosen and other and not chosen & other:
                raise messages.refusal(
                    f"{stratum.origin} matches row {min(chosen)} by {used[best[1]]} but row {min(other)} by "
                    f"{used[theirs]}. "
                    f"Leave out the one that does not join the tables, as with {column_option(best[1], '')}."
                )
    return {best[0]: used[best[1]]}


def _plain(code: str) -> str:
    return fold(code).casefold()


def _codes(stratum: Stratum, keys: Collection[str]) -> str:
    return ", ".join(f"{_KEYS[key]} {quoted(stratum.codes[key])}" for key in keys if key in stratum.codes) or "no code"


def _rows_for_hole(
    table: FoundTable, rows: list[Row], column: HeadedColumn, hole: str, messages: FileMessages
) -> list[Row]:
    cells = [table.sheet.shown_at(row, column.index) for row in rows]
    if blank := [str(row.number) for row, cell in zip(rows, cells, strict=True) if not cell]:
        # A blank could mean the hole above, or every hole.
        raise messages.refusal(f"{column} is empty in rows {listing(blank)}. Name the hole in every row, or in none.")
    if ours := [row for row, cell in zip(rows, cells, strict=True) if cell.casefold() == hole.casefold()]:
        return ours
    raise messages.refusal(f"{column} has no rows for {quoted(hole, 200)}. Add them.")


def _rules(named: NamedTable, keys: dict[str, HeadedColumn]) -> list[_ParameterRow]:
    table, rows, used, messages = named.table, named.rows, named.used, named.messages
    if levels := [str(used[name]) for name in ("top_level", "base_level") if name in used]:
        messages.faults.append(
            f"{listing(levels)}: split a code by depth below ground, not by level. Leave the levels out of this table."
        )
    tops, bases = depth_limits(named, needed=False)
    if not keys and not used.keys() & {"top_depth", "base_depth", "depth_range"}:
        messages.faults.append(
            f"no column holds the codes. Head it {listing(CODES.values(), ' or ')}, "
            f"or choose it, as with {column_option('geology_code', 'HEADER')}."
        )
    rules = []
    for row, top, base in zip(rows, tops, bases, strict=True):
        cells = {key: table.sheet.shown_at(row, column.index) for key, column in keys.items()}
        codes = {key: str(cell) for key, cell in cells.items() if not is_missing(cell)}
        rule = _ParameterRow(row, codes, top or 0.0, math.inf if base is None else base)
        if rule.base <= rule.top:
            messages.faults.append(
                f"row {row.number}: the depth goes from {rule.top:g} to {base:g} m. It must increase."
            )
        elif not codes and top is None and base is None and keys:
            messages.faults.append(f"row {row.number} has no code and no depths. Give one or the other.")
        rules.append(rule)
    messages.refuse_if_faulty()
    return rules


def _applies(rule: _ParameterRow, stratum: Stratum, keys: Collection[str]) -> bool:
    if not rule.codes:
        return not any(key in stratum.codes for key in keys)
    return all(_plain(stratum.codes.get(key, "")) == _plain(code) for key, code in rule.codes.items())


def _pieces(
    stratum: Stratum, rules: list[_ParameterRow], keys: Collection[str], messages: FileMessages
) -> list[tuple[Stratum, float, float, _ParameterRow]]:
    """A stratum cut wherever its row of parameters changes. Exactly one row must apply at each depth."""
    rules = [rule for rule in rules if _applies(rule, stratum, keys)]
    cuts = {depth for rule in rules for depth in (rule.top, rule.base) if stratum.top < depth < stratum.base}
    pieces = []
    for top, base in pairwise(sorted({stratum.top, stratum.base, *cuts})):
        holding = [rule for rule in rules if rule.top <= top and base <= rule.base]
        where = f"{_codes(stratum, keys)} from {top:.2f} to {base:.2f} m ({quoted(stratum.description, 40)})"
        if len(holding) == 1:
            pieces.append((stratum, top, base, holding[0]))
        elif holding:
            numbers = listing(str(rule.row.number) for rule in holding)
            messages.faults.append(f"rows {numbers} all apply to {where}. Give them depths that do not overlap.")
        else:
            coded = any(key in stratum.codes for key in keys)
            advice = "Add a row for that code and depth" if coded else "Add a row with those depths and no code"
            messages.faults.append(f"no parameters for {where}. {advice}.")
    return pieces


def _blank_table(log: BoreholeLog, required: Collection[str]) -> str:
    """A CSV to fill in, keyed by the first kind of code that every stratum has, or else by the commonest."""
    key = max(CODES, key=lambda name: sum(name in stratum.codes for stratum in log.strata))
    wanted = [each for each in LAYER_COLUMNS.values() if each.name in required or each.default is not None]
    headers = [
        each.name if each.unit == "-" else f"{each.name} ({each.unit})" for each in wanted if each.name != "thickness"
    ]
    rows: dict[tuple[str, ...], str] = {}
    for stratum in log.strata:
        code = stratum.codes.get(key, "")
        start = (code, "", "") if code else ("", f"{stratum.top:g}", f"{stratum.base:g}")
        rows.setdefault(start, printable(log.meanings.get((key, code)) or stratum.description))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([CODES[key], "From (m)", "To (m)", *headers, "Remarks"])
    for (code, *depths), remark in rows.items():
        writer.writerow([_inert(printable(code)), *depths, *[""] * len(headers), _inert(remark)])
    return text.getvalue()


def _inert(text: str) -> str:
    """A leading space keeps a spreadsheet from running text as a formula, and is dropped on reading."""
    return f" {text}" if text.startswith(("=", "+", "-", "@")) else text
