"""Design parameters for the strata of an AGS hole or of another table, from a table of their own."""

import csv
import io
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, product
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.depths import depth_limits
from pilenet.studies.soil.fields import CODES, STATISTIC
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.properties import Needs, read_properties
from pilenet.studies.soil.rows import check_rows, layer_rows, one_row_per_layer
from pilenet.studies.soil.selection import Selection
from pilenet.studies.soil.spreadsheet import origin, read_labels
from pilenet.studies.soil.stated_units import with_unit_columns
from pilenet.studies.soil.strata import Log, Stratum
from pilenet.studies.soil.table import Findings, Layer, SoilTable, column_option, listing, option
from pilenet.studies.soil.values import Values, tidy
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
class _Rule:
    """One row of the parameter table: for which codes, and between which depths."""

    row: Row
    codes: dict[str, str]
    top: float
    base: float


def ask_for_parameters(log: Log, required: Collection[str], findings: Findings) -> ParametersNeeded:
    layers: tuple[Layer, ...] = tuple(
        {"top": each.top, "base": each.base, "thickness": tidy(each.base - each.top)}
        | each.codes
        | {"description": each.description}
        for each in log.strata
    )
    origins = tuple(each.origin for each in log.strata)
    strata = SoilTable(layers, origins, tuple(findings.notes), tuple(findings.warnings))
    blank = _blank_table(log, required)
    request = (
        "An AGS file gives strata, not design parameters. Fill in this table, save it, and name it with "
        f"{option('parameters', 'parameters.csv')}. To split a code by depth, repeat its row and fill in From and To."
    )
    listed = "".join(f"\n  {each}: {_codes(each, CODES)}: {quoted(each.description)}" for each in log.strata)
    return ParametersNeeded(f"{findings.place} has these strata:{listed}\n{request}\n\n{blank}", strata, request, blank)


def joining_header(strata: FoundTable, parameters: FoundTable, findings: Findings) -> str:
    """The header that joins two tables, where their usual labels would not do, or would leave a choice."""
    ids = sorted(
        (each for each in parameters.columns if each.heading.field == "id"), key=lambda each: each.heading.rank
    )
    keys = ids[:1]
    if not all(table.fields & _KEYS.keys() for table in (strata, parameters)):
        keys += [each for each in parameters.columns if each.parts and not (each.heading.field or each.soft.field)]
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
        raise findings.refusal(
            f"{listing(map(str, fitting.values()), ' or ')} could hold the numbers under {quoted(ids[0].header)} "
            f"in the table of parameters. Choose one with {column_option('id', 'HEADER')}."
        )
    return ""


def _labels(table: FoundTable, column: HeadedColumn) -> tuple[str, ...]:
    return tuple(_plain(cell) for row in table.body if not is_missing(cell := row.at(column.index)))


def log_of_table(hole: str, rows: list[Row], table: SoilTable) -> Log:
    depths = [0.0, *map(tidy, accumulate(layer["thickness"] for layer in table.layers))]
    strata = []
    for (top, base), row, layer, source in zip(pairwise(depths), rows, table.layers, table.origins, strict=True):
        codes = {key: layer[key] for key in _KEYS if key in layer}
        given = {key: value for key, value in layer.items() if key not in CODES}
        strata.append(Stratum(top, base, layer.get("name", ""), codes, row.number, source, given))
    return Log(hole, strata, {})


def join_parameters(
    log: Log,
    log_findings: Findings,
    path: Path,
    table: FoundTable,
    findings: Findings,
    needs: Needs,
    columns: Mapping[str, str],
) -> SoilTable:
    """The log's strata, each with the parameters of its row of the table at `path`."""
    rows, _ = layer_rows(table, table.body, findings)
    if holes := Selection.of_common_columns(table, columns, findings).label("borehole"):
        rows = _rows_for_hole(table, rows, holes, log.hole, findings)
    rows = one_row_per_layer(table, rows, columns.get(STATISTIC), findings)
    findings.check_layer_count(len(rows))
    table = with_unit_columns(table, rows, findings)
    selection = Selection.of_common_columns(table, columns, findings)
    selection.label("borehole")
    selection.choose(rows, keyed=True)
    used = selection.used
    check_rows(table, rows, used, findings)
    keys = {name: used[name] for name in CODES if name in used}
    if log.strata[0].layer:
        keys = _shared_keys(log, rows, used, findings)
    rules = _rules(table, rows, used, keys, findings)
    pieces = [piece for stratum in log.strata for piece in _pieces(stratum, rules, keys, findings)]
    findings.check_layer_count(len(pieces))
    if not pieces:
        findings.refuse_if_faulty()

    # A row that this hole does not use may be unfinished.
    needed = [row for row in rows if any(rule.row is row for *_, rule in pieces)]
    labels = read_labels(table, needed, used, findings)
    given = {name for name in needs.required if all(name in stratum.layer for stratum in log.strata)}
    properties = read_properties(
        table, needed, selection, columns, replace(needs, required=needs.required - given), findings
    )
    joined_by = Listed((CODES.get(key) or Name(key) for key in keys), " and ") or Message("depth")
    findings.notes.append(Message("Strata take their parameters by {codes}.", codes=joined_by))
    layers, origins = [], []
    for stratum, top, base, rule in pieces:
        index = needed.index(rule.row)
        logged = {} if stratum.layer else {"id": "/".join(rule.codes.values()), "name": stratum.description}
        layer = (
            {key: text for key, text in logged.items() if text} | labels[index] | {"thickness": 0.0} | properties[index]
        )
        if differing := [Name(key) for key in properties[index] if stratum.layer.get(key, layer[key]) != layer[key]]:
            findings.warnings.append(
                Message(
                    "{origin} gives its own {names}, which was preferred to the table of parameters.",
                    origin=stratum.origin,
                    names=Listed(differing),
                )
            )
        layers.append(layer | dict(stratum.layer) | {"thickness": tidy(base - top)})
        origins.append(Listed([stratum.origin, origin(path, table, rule.row)], "; "))
        if top > stratum.top:
            findings.notes.append(
                Message("The stratum at {stratum} is split at {depth:g} m.", stratum=stratum.place, depth=top)
            )
    log_findings.extend(findings)
    return log_findings.of_layers(layers, origins)


def _shared_keys(
    log: Log, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings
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
        raise findings.refusal(
            "nothing joins it to the strata. Give both tables a column of layer numbers or names, "
            f"or point one out with {column_option('id', 'HEADER')}."
        )
    best = max(found, key=lambda pair: sum(map(bool, found[pair])))
    # Row numbers under "No." in both tables match each other by chance.
    for (ours, theirs), matches in found.items():
        for stratum, chosen, other in zip(log.strata, found[best], matches, strict=True):
            if ours == theirs and chosen and other and not chosen & other:
                raise findings.refusal(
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
    table: FoundTable, rows: list[Row], column: HeadedColumn, hole: str, findings: Findings
) -> list[Row]:
    cells = [table.sheet.shown_at(row, column.index) for row in rows]
    if blank := [str(row.number) for row, cell in zip(rows, cells, strict=True) if not cell]:
        # A blank could mean the hole above, or every hole.
        raise findings.refusal(f"{column} is empty in rows {listing(blank)}. Name the hole in every row, or in none.")
    if ours := [row for row, cell in zip(rows, cells, strict=True) if cell.casefold() == hole.casefold()]:
        return ours
    raise findings.refusal(f"{column} has no rows for {quoted(hole, 200)}. Add them.")


def _rules(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], keys: dict[str, HeadedColumn], findings: Findings
) -> list[_Rule]:
    if levels := [str(used[name]) for name in ("top_level", "base_level") if name in used]:
        findings.faults.append(
            f"{listing(levels)}: split a code by depth below ground, not by level. Leave the levels out of this table."
        )
    tops, bases = depth_limits(Values(table, rows, used, findings), findings, needed=False)
    if not keys and not used.keys() & {"top_depth", "base_depth", "depth_range"}:
        findings.faults.append(
            f"no column holds the codes. Head it {listing(CODES.values(), ' or ')}, "
            f"or point it out, as with {column_option('geology_code', 'HEADER')}."
        )
    rules = []
    for row, top, base in zip(rows, tops, bases, strict=True):
        cells = {key: table.sheet.shown_at(row, column.index) for key, column in keys.items()}
        codes = {key: str(cell) for key, cell in cells.items() if not is_missing(cell)}
        rule = _Rule(row, codes, top or 0.0, math.inf if base is None else base)
        if rule.base <= rule.top:
            findings.faults.append(
                f"row {row.number}: the depth goes from {rule.top:g} to {base:g} m. It must increase."
            )
        elif not codes and top is None and base is None and keys:
            findings.faults.append(f"row {row.number} has no code and no depths. Give one or the other.")
        rules.append(rule)
    findings.refuse_if_faulty()
    return rules


def _applies(rule: _Rule, stratum: Stratum, keys: Collection[str]) -> bool:
    if not rule.codes:
        return not any(key in stratum.codes for key in keys)
    return all(_plain(stratum.codes.get(key, "")) == _plain(code) for key, code in rule.codes.items())


def _pieces(
    stratum: Stratum, rules: list[_Rule], keys: Collection[str], findings: Findings
) -> list[tuple[Stratum, float, float, _Rule]]:
    """A stratum cut wherever its rule changes. Exactly one rule must hold at each depth."""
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
            findings.faults.append(f"rows {numbers} all apply to {where}. Give them depths that do not overlap.")
        else:
            coded = any(key in stratum.codes for key in keys)
            cure = "Add a row for that code and depth" if coded else "Add a row with those depths and no code"
            findings.faults.append(f"no parameters for {where}. {cure}.")
    return pieces


def _blank_table(log: Log, required: Collection[str]) -> str:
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
