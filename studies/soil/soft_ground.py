"""The soft-ground properties of each row, and Young's modulus, converted to the layer columns that they give."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.studies.compression import read_curve
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import GRAVITY, MEASURES, SOFT_GROUND_FIELDS, STAND_INS
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.headings import Heading
from pilenet.studies.soil.selection import Selection
from pilenet.studies.soil.soft_headings import VANE, interpret_for_soft_ground
from pilenet.studies.soil.stated_units import check_unitless
from pilenet.studies.soil.table import Findings, Layer, column_option
from pilenet.studies.soil.values import FREE_DRAINING, Values, tidy
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import Row

# A layer needs one of these to settle by.
LAWS = {"modulus", "compression_ratio", "compression_curve"}
_YES = re.compile(r"true|yes|y|1(\.0)?|x|是|√|✓|✔", re.IGNORECASE)
_NO = re.compile(r"false|no|n|0(\.0)?|否|不[透排]水", re.IGNORECASE)
# From this Poisson's ratio on, Young's modulus is an undrained one; from the second, Es is over twice E.
_UNDRAINED_POISSON, _HIGH_POISSON = 0.49, 0.4
# Two weights of a saturated soil, each a rounded mean, may be in this ratio.
_ROUNDED = 0.97
_FORMULAS = {
    "compression_ratio": Message("compression_ratio = Cc/(1 + e0)."),
    "recompression_ratio": Message("recompression_ratio = Cr/(1 + e0)."),
    "secondary_strain": Message("secondary_strain = Cα/(1 + e0), taking Cα as a change of void ratio."),
}


class SoftGround:
    """Adds to `layers`, which hold each row's common properties, one group of columns at a time.

    `used` gathers the columns that were read. Those of `common` are not read again, but for the void ratio.
    A table of parameters has no `thicknesses`.
    """

    def __init__(
        self,
        table: FoundTable,
        rows: list[Row],
        choices: Mapping[str, str],
        common: Mapping[str, HeadedColumn],
        layers: list[Layer],
        units_in_cells: set[int],
        thicknesses: Sequence[float | None] | None,
    ) -> None:
        self.used: list[HeadedColumn] = []
        self._rows, self._layers, self._common = rows, layers, common
        self._choices, self._thicknesses = choices, thicknesses
        taken = [column for name, column in common.items() if name != "void_ratio"]
        self._table = replace(table, columns=[each for each in _second_readings(table) if each not in taken])
        self._units_in_cells = units_in_cells
        self._findings = Findings("")
        self._columns: list[HeadedColumn] = []

    @property
    def steps(self) -> list[Callable[[], None]]:
        return [self.weights, self.ratios, self.curve, self.stress_history, self.drainage, self.creep, self.strength]

    def run(self, step: Callable[[], None]) -> Findings:
        """What one step finds. The layers gain nothing from a step with a fault."""
        self._findings, self._columns = Findings(""), []
        before = [dict(layer) for layer in self._layers]
        step()
        self._findings.units_in_cells |= self._units_in_cells
        if self._columns:
            check_unitless([*self._common.values(), *self.used, *self._columns], self._findings)
        if self._findings.faults:
            self._layers[:] = before
        else:
            self.used += self._columns
            self._units_in_cells |= self._findings.units_in_cells
        return self._findings

    def youngs_modulus(self) -> None:
        """Es = E(1 − ν)/((1 + ν)(1 − 2ν)), by linear elasticity with no sideways strain."""
        # Beside a column for Es, it serves only the layers that nothing else does.
        enough = LAWS if self._common.keys() & {"modulus", *STAND_INS["modulus"]} else set()
        if all(layer.keys() & enough for layer in self._layers):
            return
        column, moduli = self._read("youngs_modulus")
        for row, layer, young in zip(self._rows, self._layers, moduli, strict=True):
            poisson = layer.get("poisson")
            if young is None or layer.keys() & (LAWS if poisson is None else enough):
                continue
            if poisson is None:
                self._findings.faults.append(
                    f"{column} is Young's modulus, and Es is needed: Es = E(1−ν)/((1+ν)(1−2ν)). "
                    "Give each such layer its drained Poisson's ratio ν, or give Es."
                )
            elif poisson >= _UNDRAINED_POISSON:
                self._fault(
                    row, column, f"with ν = {poisson:g} this is an undrained modulus. Give drained values, or Es."
                )
            else:
                factor = (1 - poisson) / ((1 + poisson) * (1 - 2 * poisson))
                self._set(row, layer, "modulus", young * factor, column)
                self._findings.notes.append(
                    Message("modulus: Es = E(1−ν)/((1+ν)(1−2ν)), from Young's modulus E, taken as drained.")
                )
                if poisson > _HIGH_POISSON:
                    self._findings.warnings.append(
                        Message(
                            "Row {row}: with ν = {poisson:g}, Es is {factor:.1f} times Young's modulus. Check that "
                            "both are drained values.",
                            row=row.number,
                            poisson=poisson,
                            factor=factor,
                        )
                    )

    def weights(self) -> None:
        column, weights = self._read("saturated_unit_weight")
        if column is None:
            column, densities = self._read("saturated_density")
            weights = [density and tidy(density * GRAVITY) for density in densities]
            if column is None:
                return
            self._findings.notes.append(
                Message("saturated_unit_weight = saturated density × {gravity}.", gravity=GRAVITY)
            )
        self._findings.notes.append(
            Message(
                "piled_embankment takes unit_weight above the water table and saturated_unit_weight below it; the "
                "older models take unit_weight throughout."
            )
        )
        if not self._common.keys() & {"unit_weight", "density"} and self._copy("dry_unit_weight", "unit_weight"):
            self._findings.warnings.append(
                Message("The dry unit weight was read as the weight above the water table. Moist soil weighs more.")
            )
        only_saturated = not any("unit_weight" in layer for layer in self._layers)
        if only_saturated:
            self._findings.warnings.append(
                Message("Only saturated unit weights were read, so they serve above the water table too.")
            )
        for row, layer, weight in zip(self._rows, self._layers, weights, strict=True):
            if weight is None:
                continue
            layer["saturated_unit_weight"] = weight
            if only_saturated:
                layer["unit_weight"] = weight
            elif "unit_weight" not in layer:
                layer["unit_weight"] = weight
                self._findings.notes.append(
                    Message(
                        "Row {row} has only a saturated unit weight, which serves above the water table too.",
                        row=row.number,
                    )
                )
            elif weight < _ROUNDED * layer.get("unit_weight", 0):
                self._findings.warnings.append(
                    Message(
                        "Row {row}: the saturated unit weight is less than the unit weight. Check both.", row=row.number
                    )
                )

    def ratios(self) -> None:
        self._ratio("compression_ratio", "compression_index")
        self._ratio("recompression_ratio", "recompression_index")

    def creep(self) -> None:
        self._ratio("secondary_strain", "secondary_index")
        for column in self._columns if "secondary_strain" not in self._choices else ():
            if (column.heading.field, interpret_for_soft_ground(column.parts).field) == (
                "secondary_strain",
                "secondary_index",
            ):
                self._findings.warnings.append(
                    Message(
                        "Column {letter} {header} was read as a strain, as the compression ratio beside it is one.",
                        **column.fields,
                    )
                )

    def curve(self) -> None:
        if self._choices.get("compression_curve") == "":
            return
        if column := self._take("compression_curve"):
            self._findings.notes.append(
                Message("{name}: column {letter} {header}.", name=Name("compression_curve"), **column.fields)
            )
            curves = [_pairs(row.at(column.index)) for row in self._rows]
        elif self._table.curve:
            curves = self._curves_across()
        else:
            return
        for row, layer, curve in zip(self._rows, self._layers, curves, strict=True):
            try:
                if curve and not self._findings.faults:
                    layer["compression_curve"] = read_curve(curve)
            except InputError as error:
                self._findings.faults.append(
                    f"row {row.number}: {error} To leave the curves out, use {column_option('compression_curve', '')}."
                )

    def stress_history(self) -> None:
        self._copy("ocr")
        self._copy("pop")
        for row, layer in zip(self._rows, self._layers, strict=True):
            if layer.get("ocr", 1) > 1 and layer.get("pop", 0) > 0:
                self._findings.warnings.append(
                    Message(
                        "Row {row} has both ocr and pop, which add up: ocr·σ′v0 + pop. If they say the same thing, "
                        "leave one out.",
                        row=row.number,
                    )
                )
        lacking = [not layer.keys() & {"ocr", "pop"} for layer in self._layers]
        if any(lacking) and self._copy("preconsolidation_stress"):
            self._copy("initial_stress")

    def drainage(self) -> None:
        self._copy("ch")
        column = self._take("free_draining")
        if column:
            self._findings.notes.append(
                Message("{name}: column {letter} {header}.", name=Name("free_draining"), **column.fields)
            )
        cv = self._common.get("cv")
        for row, layer in zip(self._rows, self._layers, strict=True):
            cell = fold(self._table.sheet.shown_at(row, column.index)) if column else ""
            if _YES.fullmatch(cell) or FREE_DRAINING.fullmatch(cell) or _NO.fullmatch(cell):
                layer["free_draining"] = not _NO.fullmatch(cell)
            elif not is_missing(cell):
                self._fault(row, column, f"{quoted(cell)} is neither yes nor no.")
            elif cv and FREE_DRAINING.fullmatch(fold(row.at(cv.index))):
                layer["free_draining"] = True
                self._findings.notes.append(Message("Row {row} is free-draining, as its cv says.", row=row.number))

    def strength(self) -> None:
        column = self._copy("undrained_strength")
        if not self._copy("strength_gradient") and "strength_gradient" not in self._choices:
            self._gradient_from_ends()
        if column and re.search(VANE, fold(column.header), re.I) and not re.search(r"\bcorrected", column.header, re.I):
            self._findings.warnings.append(
                Message(
                    "Column {letter} {header} is a vane strength, and was read as it stands. Correct it for "
                    "plasticity first, if the report has not.",
                    **column.fields,
                )
            )

    def _gradient_from_ends(self) -> None:
        column, bases = self._read("base_strength")
        if column is None:
            return
        if self._thicknesses is None:
            self._findings.faults.append(
                f"{column} gives su at a base, but a row of parameters may serve several strata. Give su's gradient "
                f"in kPa/m, or leave the column out with {column_option('base_strength', '')}."
            )
            return
        for row, layer, base, thickness in zip(self._rows, self._layers, bases, self._thicknesses, strict=True):
            if base is not None and "undrained_strength" not in layer:
                self._fault(row, column, "su at the layer's top is missing; give both.")
            elif base is not None and base < layer["undrained_strength"]:
                layer["undrained_strength"] = base
                self._findings.warnings.append(
                    Message("Row {row}: su falls with depth, so that at the base serves throughout.", row=row.number)
                )
            elif base is not None and thickness:
                self._set(row, layer, "strength_gradient", (base - layer["undrained_strength"]) / thickness, column)
                self._findings.notes.append(Message("strength_gradient = (su at the base − su at the top)/thickness."))

    def _take(self, name: str) -> HeadedColumn | None:
        choices = {name: self._choices[name]} if name in self._choices else {}
        # A column that the user has given another meaning is not offered.
        others = {key: header for key, header in self._choices.items() if key in SOFT_GROUND_FIELDS and key != name}
        spoken_for = Selection(self._table, others, Findings("")).used.values()
        table = replace(self._table, columns=[each for each in self._table.columns if each not in spoken_for])
        column = Selection(table, choices, self._findings).take(name, self._rows)
        self._columns += [column] if column else []
        return column

    def _read(self, name: str) -> tuple[HeadedColumn | None, list[float | None]]:
        column = self._take(name)
        return column, self._numbers(name, column) if column else [None] * len(self._rows)

    def _numbers(self, name: str, column: HeadedColumn) -> list[float | None]:
        return Values(self._table, self._rows, {**self._common, name: column}, self._findings).numbers(
            name, needed=False
        )

    def _copy(self, name: str, key: str = "") -> HeadedColumn | None:
        column, numbers = self._read(name)
        for layer, number in zip(self._layers, numbers, strict=True):
            if number is not None:
                layer[key or name] = number
        return column

    def _set(self, row: Row, layer: Layer, name: str, number: float, source: HeadedColumn | None) -> None:
        if MEASURES[name].admits(tidy(number)):
            layer[name] = tidy(number)
        else:
            self._fault(
                row,
                source,
                f"it gives {name} {number:.4g}, which must be {MEASURES[name].valid_range}. Check the value and its "
                "unit.",
            )

    def _fault(self, row: Row, column: HeadedColumn | None, fault: str) -> None:
        self._findings.faults.append(f"row {row.number}, {column}: {fault}")

    def _ratio(self, name: str, index: str) -> None:
        """A strain per tenfold stress or time: as given, or else the change of void ratio over 1 + e0."""
        if self._choices.get(name) == "":
            return
        if not self._choices.get(index):
            self._copy(name)
        if all(name in layer for layer in self._layers) or self._choices.get(name):
            return
        column, indices = self._read(index)
        if column is None or not any(indices):
            return
        voids = self._take("void_ratio")
        if voids is None:
            self._findings.faults.append(
                f"{column} needs the void ratio e0, as {name} is it over 1 + e0. Add a column for e0; or if it is that "
                f"ratio already, say so with {column_option(name, column.header)}; or leave it out with --column "
                f"{name}=."
            )
            return
        for row, layer, number, void in zip(
            self._rows, self._layers, indices, self._numbers("void_ratio", voids), strict=True
        ):
            if number is not None and name not in layer and void is not None:
                self._set(row, layer, name, number / (1 + void), column)
                self._findings.notes.append(_FORMULAS[name])
            elif number is not None and name not in layer and is_missing(row.at(voids.index)):
                self._fault(row, voids, f"the value is missing, and {column} needs it.")

    def _curves_across(self) -> list[object]:
        points = self._table.curve
        if points[0][0] > 0 and (initial := self._take("void_ratio")):
            points = [(0.0, initial), *points]
        self._columns += [column for _, column in points]
        noted = len(self._findings.notes)
        ratios = [self._numbers("void_ratio", replace(column, heading=Heading("void_ratio"))) for _, column in points]
        self._findings.notes[noted:] = [
            Message(
                "compression_curve: void ratios in columns {letters}, at {pressures} kPa.",
                letters=Listed(column.letter for _, column in points),
                pressures=Listed(f"{pressure:g}" for pressure, _ in points),
            )
        ]
        curves = [
            [(tidy(p), e) for (p, _), e in zip(points, row, strict=True) if e] for row in zip(*ratios, strict=True)
        ]
        # Every layer may have an e0, with or without a curve.
        return [curve if any(pressure for pressure, _ in curve) else None for curve in curves]


def _pairs(cell: str) -> object:
    """A curve in one cell, as a saved DataFrame has it."""
    try:
        return None if is_missing(cell) else json.loads(cell.replace("(", "[").replace(")", "]"))
    except (ValueError, RecursionError):
        return cell


def _second_readings(table: FoundTable) -> list[HeadedColumn]:
    """The columns under their soft-ground headings. The void ratio keeps its own."""
    in_capitals = not any(re.search("[a-z]", column.symbol) for column in table.columns)
    in_capitals |= any(column.symbol == "CC" for column in table.columns)
    has_voids = "void_ratio" in table.fields
    pressures = {column.index: pressure for pressure, column in table.curve}
    columns = []
    for column in table.columns:
        heading = column.soft
        if column.index in pressures:
            heading = (
                Heading("void_ratio")
                if pressures[column.index] == 0 and (column.heading.certain or not has_voids)
                else Heading()
            )
        elif column.heading.field == "void_ratio" and column.heading.certain:
            heading = column.heading
        elif not (has_voids or column.heading.units) and (
            column.symbol in ("eini", "einit") or (column.symbol == "E0" and in_capitals)
        ):
            heading = Heading("void_ratio")
        elif heading.field is None and _says_free_draining(column, table.body):
            heading = Heading("free_draining")
        elif column.symbol.lower() == "compressioncurve":
            heading = Heading("compression_curve")
        elif heading.field is None:
            heading = replace(
                column.heading, field=None, look_alike="", doubt=""
            )  # Its unit holds if it is pointed out.
        columns.append(replace(column, heading=heading))
    return columns


def _says_free_draining(column: HeadedColumn, rows: list[Row]) -> bool:
    """Under "Drainage" may also stand a program's "Undrained (A)", which says nothing of an outlet."""
    if column.symbol.lower() not in (
        "drainage",
        "drained",
        "draining",
        "permeable",
        "pervious",
        "透水性",
        "排水",
        "透水",
        "是否排水",
        "是否透水",
        "排水条件",
    ):
        return False
    cells = [fold(cell) for row in rows if not is_missing(cell := row.at(column.index))]
    return all(
        parse_number(cell) is None and any(each.fullmatch(cell) for each in (_YES, _NO, FREE_DRAINING))
        for cell in cells
    )
