"""Reads each row's values. A second source for a property is read only where the first leaves a gap."""

import json
import unicodedata
from collections.abc import Collection
from dataclasses import replace

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import MAX_LAYERS
from pilenet.solvers.messages import Listed, Name
from pilenet.studies.compression import read_curve
from pilenet.studies.soil.columns.choose import take, take_curve
from pilenet.studies.soil.columns.missing import require_column
from pilenet.studies.soil.fields import (
    CODES,
    GEOMETRY,
    INDEX_OF,
    LABELS,
    MEASURES,
    SOFT_GROUND_FIELDS,
    STIFFNESSES,
    tidy,
)
from pilenet.studies.soil.headers.vocabulary import FREE_DRAINING, NO, YES
from pilenet.studies.soil.messages import COLUMN_READ, column_option
from pilenet.studies.soil.table import Heading, Layer, LayerRows, NamedTable
from pilenet.studies.soil.values.cells import read_numbers
from pilenet.studies.soil.values.depths import thicknesses
from pilenet.studies.soil.values.one_profile import check_one_profile
from pilenet.studies.soil.values.rows import check_rows, present_rows
from pilenet.studies.tables.cells import UnsavedFormula, fold, is_missing, quoted


def read_values(named: NamedTable, found: LayerRows, required: Collection[str]) -> list[Layer]:
    """The labels, thickness and properties of each layer, by field. Rows of no thickness are dropped from `named`."""
    require_column(named, "thickness")
    check_rows(named)
    named.rows = present_rows(named, found.side_by_side)
    if len(named.rows) > MAX_LAYERS:
        check_one_profile(named)  # Several boreholes are the likely cause.
    named.messages.check_layer_count(len(named.rows))
    labels = read_labels(named, ("id", "name", *CODES))
    spans = thicknesses(named, found.totals)
    check_one_profile(named)
    properties = read_properties(named, required)
    return [label | {"thickness": span} | rest for label, span, rest in zip(labels, spans, properties, strict=True)]


def read_labels(named: NamedTable, names: Collection[str] = ("id", "name")) -> list[Layer]:
    """Each row's text fields, as typed."""
    labels: list[Layer] = [{} for _ in named.rows]
    for name in (each for each in LABELS if each in named.used):
        _note_column(named, name)
        if name not in names:
            continue
        for row, label in zip(named.rows, labels, strict=True):
            cell = named.table.sheet.shown_at(row, named.used[name].index)
            if cell and not isinstance(cell, UnsavedFormula):
                label[name] = unicodedata.normalize("NFC", str(cell))  # The same letters, however accents are stored.
    return labels


def read_properties(named: NamedTable, required: Collection[str]) -> list[Layer]:
    """Each row's properties, in their fields' units. An empty or faulty cell gives none."""
    values: list[Layer] = [{} for _ in named.rows]
    choices = named.choices

    def read(name: str) -> bool:
        if column := take(named, name):
            for row, number in zip(values, read_numbers(named, name, column), strict=True):
                if number is not None:
                    row[name] = number
        return column is not None

    def has_gaps(*names: str) -> bool:
        return not all(row.keys() & names for row in values)

    for name in [each for each in named.used if each in MEASURES and each not in (*GEOMETRY, *SOFT_GROUND_FIELDS)]:
        read(name)
    if read("saturated_unit_weight") or read("saturated_density"):
        if not named.used.keys() & {"unit_weight", "density"}:
            read("dry_unit_weight")
    for ratio, index in INDEX_OF.items():
        if not choices.get(index):
            read(ratio)
        if ratio not in choices and has_gaps(ratio) and read(index) and any(row.get(index) for row in values):
            read("void_ratio")
    _read_curves(named, values)
    for name in ("ocr", "pop", "ch", "undrained_strength"):
        read(name)
    if has_gaps("ocr", "pop") and read("preconsolidation_stress"):
        read("initial_stress")
    if not read("strength_gradient") and "strength_gradient" not in choices:
        read("base_strength")
    _read_drainage(named, values)
    if "modulus" in required or "youngs_modulus" in choices:
        has_modulus = {*named.used, *named.refused} & {"modulus", "mv", "compressibility"}
        if not has_modulus or not (named.messages.faults or all(map(_has_stiffness, values))):
            read("youngs_modulus")
    return values


def _has_stiffness(values: Layer) -> bool:
    has_ratio = "void_ratio" in values and values.keys() & {"compressibility", "compression_index"}
    return bool(has_ratio or values.keys() & {*STIFFNESSES, "mv"})


def _note_column(named: NamedTable, name: str) -> None:
    named.messages.note(COLUMN_READ, name=Name(name), **named.used[name].fields)


def _read_drainage(named: NamedTable, values: list[Layer]) -> None:
    column, cv = named.used.get("free_draining"), named.used.get("cv")
    if column:
        _note_column(named, "free_draining")
    for row, layer in zip(named.rows, values, strict=True):
        cell = fold(named.table.sheet.shown_at(row, column.index)) if column else ""
        if YES.fullmatch(cell) or FREE_DRAINING.fullmatch(cell) or NO.fullmatch(cell):
            layer["free_draining"] = not NO.fullmatch(cell)
        elif not is_missing(cell):
            named.add_fault(row, "free_draining", f"{quoted(cell)} is neither yes nor no.")
        elif cv and FREE_DRAINING.fullmatch(fold(row.at(cv.index))):
            layer["free_draining"] = True
            named.messages.note("Row {row} is free-draining, as its cv says.", row=row.number)


def _read_curves(named: NamedTable, values: list[Layer]) -> None:
    if named.choices.get("compression_curve") == "":
        return
    faults = named.messages.faults
    earlier = len(faults)
    if column := take(named, "compression_curve"):
        _note_column(named, "compression_curve")
        curves = [_curve_in_cell(row.at(column.index)) for row in named.rows]
    else:
        take_curve(named)
        curves = _curves_across(named) if named.curve else []
    for row, layer, curve in zip(named.rows, values, curves, strict=False):
        try:
            if curve and len(faults) == earlier:
                layer["compression_curve"] = read_curve(curve)
        except InputError as error:
            leave_out = column_option("compression_curve", "")
            faults.append(f"row {row.number}: {error} To leave the curves out, use {leave_out}.")


def _curve_in_cell(cell: str) -> object:
    """A curve as a saved DataFrame has it."""
    try:
        return None if is_missing(cell) else json.loads(cell.replace("(", "[").replace(")", "]"))
    except (ValueError, RecursionError):
        return cell


def _curves_across(named: NamedTable) -> list[object]:
    noted = len(named.messages.notes)
    ratios = [read_numbers(named, "void_ratio", replace(each, heading=Heading("void_ratio"))) for each in named.curve]
    del named.messages.notes[noted:]  # One note serves for all the columns.
    pressures = [tidy(column.pressure or 0.0) for column in named.curve]
    named.messages.note(
        "{key:compression_curve}: void ratios in columns {letters}, at {pressures} kPa.",
        letters=Listed(column.letter for column in named.curve),
        pressures=Listed(f"{pressure:g}" for pressure in pressures),
    )
    curves = [[(p, e) for p, e in zip(pressures, row, strict=True) if e] for row in zip(*ratios, strict=True)]
    # Every layer may have an e0, with or without a curve.
    return [curve if any(pressure for pressure, _ in curve) else None for curve in curves]
