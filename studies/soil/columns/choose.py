"""Chooses the column that gives each field."""

import re
from collections.abc import Collection
from dataclasses import replace

from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.columns.units import unknown_unit, with_unit_columns
from pilenet.studies.soil.fields import POSITIONS, SOFT_GROUND_FIELDS, STAND_INS
from pilenet.studies.soil.headers.choices import (
    ask_to_choose,
    free_columns,
    is_in_header,
    offer_to_leave_out,
    take_chosen,
    take_label,
)
from pilenet.studies.soil.headers.vocabulary import DRAINAGE_HEADER, FREE_DRAINING, NO, YES
from pilenet.studies.soil.messages import FileMessages, column_option, listing
from pilenet.studies.soil.table import Choices, HeadedColumn, LayerRows, NamedTable
from pilenet.studies.tables.cells import UnsavedFormula, fold, parse_number, parse_range

_SAME_TEST = {"cohesion": "friction_angle", "friction_angle": "cohesion", "qsik": "qpk", "qpk": "qsik"}


def name_columns(
    found: LayerRows, choices: Choices, messages: FileMessages, codes: Collection[str] = (), *, parameters: bool = False
) -> NamedTable:
    """The table with a column for its labels and `codes`, its depths, and each basic property that it gives.

    A table of `parameters` has no thicknesses. Soft-ground fields are taken as they are read, since one value decides
    whether another is needed.
    """
    named = NamedTable(
        with_unit_columns(found.table, found.rows, choices, messages), found.table.body, choices, messages
    )
    take_chosen(named)
    take_label(named, "borehole")  # A borehole's ID may have a row to itself, which is no layer.
    named.rows = found.rows
    for name in (*codes, "id", "name"):
        take_label(named, name)
    _move_numbers_to_id(named)
    for name in LAYER_COLUMNS:
        if name in SOFT_GROUND_FIELDS or (parameters and name == "thickness"):
            continue
        if name not in STAND_INS:
            take(named, name)
        elif not (name == "modulus" and choices.get("youngs_modulus") and not choices.get("modulus")):
            _take_own_or_stand_in(named, name)
    _take_positions(named, parameters)
    _take_drainage(named)
    return named


def take(named: NamedTable, name: str, *, needed: bool = True) -> HeadedColumn | None:
    """Give a field its column, if it has one. Where the table leaves a doubt, that is a fault if it is `needed`."""
    if name in named.choices or name in named.used:
        return named.used.get(name)
    candidates = _candidates(named, name)
    best = _preferred(named, name, candidates)
    if len(best) == 1 and not _doubt(best[0]):
        named.used[name] = best[0]
        if others := [Message("column {letter} {header}", **each.fields) for each in candidates if each is not best[0]]:
            named.messages.note(
                "For {name}, column {letter} {header} was preferred to {others}.",
                name=Name(name),
                **best[0].fields,
                others=listing(others),
            )
    elif best and needed:
        named.refused.add(name)
        named.messages.faults.append(ask_to_choose(name, best) if len(best) > 1 else ask_to_confirm(name, best[0]))
    return named.used.get(name)


def take_curve(named: NamedTable) -> None:
    """Take the columns of an e–p curve. Where they start above 0 kPa, the void ratio is their first point."""
    points = [each for each in named.table.columns if each.pressure is not None]
    named.curve = sorted(points, key=lambda column: column.pressure or 0)
    if named.curve and named.curve[0].pressure and (initial := take(named, "void_ratio")):
        named.curve.insert(0, replace(initial, pressure=0.0))


def has_numbers(named: NamedTable, column: HeadedColumn) -> bool:
    return any(re.match(r"\W*\d", cell) or isinstance(cell, UnsavedFormula) for cell in column.filled_cells(named.rows))


def _candidates(named: NamedTable, name: str) -> list[HeadedColumn]:
    """A column of numbers rules out one of text, and a column of text rules out an empty one."""
    columns = [each for each in free_columns(named, name) if not each.heading.look_alike]
    certain = [each for each in columns if each.heading.certain]
    numeric = [each for each in columns if (each in certain or each.heading.rival) and has_numbers(named, each)]
    return numeric or [each for each in certain if each.filled_cells(named.rows)]


def _preferred(named: NamedTable, name: str, candidates: list[HeadedColumn]) -> list[HeadedColumn]:
    partner = _SAME_TEST.get(name, "")
    if len(candidates) > 1 and named.choices.get(partner) and partner in named.used:
        # The user chose a test or a pile type for one of a pair.
        chosen = named.used[partner]
        for mark in filter(None, (named.choices[partner], chosen.heading.test, *chosen.parts[:-1])):
            candidates = [each for each in candidates if is_in_header(mark, each)] or candidates
    kinds = [each.heading.statistic for each in candidates]
    # To Eurocode 7 a design value is a factored characteristic one, so neither stands for the other.
    if "design" in kinds and "characteristic" not in kinds:
        return [each for each in candidates if each.heading.statistic == "design"]
    if set(kinds) == {"mean", "range"}:
        return [each for each in candidates if each.heading.statistic == "mean"]
    return candidates


def _take_own_or_stand_in(named: NamedTable, name: str) -> None:
    choices, used, faults = named.choices, named.used, named.messages.faults
    chosen = [each for each in STAND_INS[name] if choices.get(each)]
    if not chosen:
        take(named, name)
    elif len(chosen) > 1 or name in used:
        faults.append(f"{listing([name, *STAND_INS[name]])} say the same thing. Choose only one.")
    if name in used or name in named.refused or (name in choices and not chosen):
        return
    offered = chosen or [each for each in STAND_INS[name] if each not in choices and _candidates(named, each)]
    if len(offered) > 1:
        options = [column_option(each, choices.get(each) or _candidates(named, each)[0].header) for each in offered]
        named.refused.add(name)
        faults.append(f"{name} follows from two columns. Choose {' or '.join(options)}.")
    elif offered:
        take(named, offered[0])
    if (
        name == "modulus"
        and "compressibility" in used
        and not (take(named, "void_ratio") or "void_ratio" in named.refused)
    ):
        column = used.pop("compressibility")
        named.refused.add(name)
        faults.append(
            f"{column} is a, not mv, and Es = (1 + e)/a needs the void ratio e. Add a column for e or for Es. "
            f"If it is mv, say so with {column_option('mv', column.header)}."
        )


def _take_positions(named: NamedTable, parameters: bool) -> None:
    for column in free_columns(named, "base_depth"):
        # A bare "Depth" is understood when its cells are "0.0-2.75".
        cells = column.filled_cells(named.rows)
        bare = column.heading.doubt and not column.heading.rival
        if bare and cells and all(map(parse_range, cells)) and "depth_range" not in named.choices:
            named.used.setdefault("depth_range", column)
    only_a_check = "thickness" in named.used or "thickness" in named.refused
    for name in POSITIONS:
        taken = take(named, name, needed=not only_a_check)
        if parameters and not taken and name not in (*named.choices, "ground_level"):
            # If a split by depth were missed, a code's values would go to all its strata.
            for column in free_columns(named, name):
                if has_numbers(named, column) and not column.heading.look_alike:
                    named.messages.faults.append(ask_to_confirm(name, column))


def _take_drainage(named: NamedTable) -> None:
    """A header such as "Drainage" counts only over yes and no: "Undrained (A)" says nothing of an outlet."""
    if take(named, "free_draining") or "free_draining" in named.choices:
        return
    for column in named.table.columns:
        if not DRAINAGE_HEADER.fullmatch(column.symbol) or column in named.used.values():
            continue
        cells = [fold(cell) for cell in column.filled_cells(named.table.body)]
        is_answer = (any(each.fullmatch(cell) for each in (YES, NO, FREE_DRAINING)) for cell in cells)
        if cells and all(is_answer) and all(parse_number(cell) is None for cell in cells):
            if (first := named.used.setdefault("free_draining", column)) is not column:
                named.messages.faults.append(ask_to_choose("free_draining", [first, column]))


def _move_numbers_to_id(named: NamedTable) -> None:
    """A column headed "Stratum" may hold numbers, with the names under "Description"."""
    first = named.used.get("name")
    if first and not {"id", "name"} & named.choices.keys() and "id" not in named.used and free_columns(named, "name"):
        if all(fold(cell)[0].isdigit() and len(cell) < 8 for cell in first.filled_cells(named.rows)):
            named.used["id"] = named.used.pop("name")
            take_label(named, "name")


def _doubt(column: HeadedColumn) -> str:
    return column.heading.doubt or ("it is an extreme value" if column.heading.statistic == "extreme" else "")


def ask_to_confirm(name: str, column: HeadedColumn) -> str:
    if column.heading.unknown_unit:
        return unknown_unit(name, column, column.heading.unknown_unit)
    confirm = column_option(name, column.header)
    return f"{column} may be {name}, but {_doubt(column)}. Confirm it with {confirm}{offer_to_leave_out(name)}."
