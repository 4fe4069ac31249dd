"""Which column gives each field."""

import re
from collections.abc import Collection, Iterable, Mapping

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import (
    CODES,
    COMMON_COLUMNS,
    GEOMETRY,
    LABELS,
    MEASURES,
    POSITIONS,
    SOFT_GROUND_FIELDS,
    STAND_INS,
    STATISTIC,
    UNITS,
)
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.holes_across import bare_holes
from pilenet.studies.soil.table import Findings, column_option, listing, option
from pilenet.studies.tables.cells import UnsavedFormula, fold, is_missing, parse_range, quoted
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import unit_factor

_EXAMPLES = {
    "thickness": '"Thickness (m)" or "层厚(m)", or the depth or level of each base',
    "unit_weight": '"Unit weight (kN/m3)" or "重度(kN/m3)", or a bulk density',
    "modulus": '"Es (MPa)" or "压缩模量(MPa)", or mv, or a1-2 with the void ratio, or E with Poisson\'s ratio; for '
    "piled_embankment also Cc with e0, or void ratios under e0, e50, e100 and so on",
    "friction_angle": '"Friction angle (deg)" or "内摩擦角(°)"',
}
# Fields that `columns` may take one for the other, whatever the header seems to say.
_EASILY_MISLABELLED = (
    set(GEOMETRY),
    {"compression_ratio", "compression_index", "recompression_ratio", "recompression_index"},
    {"secondary_strain", "secondary_index"},
)
_FURTHER_SOURCES = {"modulus": ("youngs_modulus", "compression_ratio", "compression_index")}
_SAME_TEST = {"cohesion": "friction_angle", "friction_angle": "cohesion", "qsik": "qpk", "qpk": "qsik"}


def check_names(choices: Mapping[str, str]) -> None:
    known = [*MEASURES, *LABELS, STATISTIC]
    for name in choices:
        if name not in known:
            raise InputError(f"No column can be read as {quoted(name)}. {suggest(name, known)}")


class Selection:
    """Chooses columns. `choices` maps a field to the user's header, or to nothing to leave the field out."""

    def __init__(self, table: FoundTable, choices: Mapping[str, str], findings: Findings) -> None:
        self._table = table
        self._findings = findings
        self._rows = table.body
        self._choices = {name: header.strip() for name, header in choices.items() if name != STATISTIC}
        # A column that surely is something else is no rival.
        self._other = {each for each in table.columns if each.soft.certain and each.heading != each.soft}
        self._other |= {column for pressure, column in table.curve if pressure or not column.heading.certain}
        self.used: dict[str, HeadedColumn] = {}
        # Fields whose fault is already listed.
        self._refused: set[str] = set()
        for name, header in self._choices.items():
            if header:
                self._take_named(name, header)

    @classmethod
    def of_common_columns(cls, table: FoundTable, choices: Mapping[str, str], findings: Findings) -> "Selection":
        """Leaves alone the columns that the user has pointed out as soft-ground ones."""
        soft = {name: header for name, header in choices.items() if name in SOFT_GROUND_FIELDS}
        common = {name: header for name, header in choices.items() if name not in soft}
        if soft.get("youngs_modulus"):
            common.setdefault("modulus", "")
        selection = cls(table, common, findings)
        for name, header in soft.items():
            if header and len(matches := selection._matches(name, header.strip())) == 1:
                selection._other |= set(matches)
        return selection

    def take(self, name: str, rows: list[Row]) -> HeadedColumn | None:
        """The column for one field."""
        self._rows = rows
        self._take(name)
        return self.used.get(name)

    def gives(self, name: str) -> bool:
        """Whether a field has a column, its own or one that it follows from, or a fault about one."""
        return bool(_sources(name) & {*self.used, *self._refused})

    def lacking(self, names: Iterable[str]) -> list[str]:
        """A fault for each of the fields that nothing gives."""
        return [self._lacking(name, _sources(name)) for name in names if not self.gives(name)]

    def label(self, name: str) -> HeadedColumn | None:
        """The best text column for a field."""
        if name not in self._choices and name not in self.used:
            columns = [each for each in self._free(name) if any(row.at(each.index) for row in self._rows)]
            if columns:
                self.used[name] = min(columns, key=lambda column: column.heading.rank)
        return self.used.get(name)

    def choose(self, rows: list[Row], *, keyed: bool = False) -> None:
        """Choose the rest, given the rows to be read. A `keyed` table is one of parameters, without thicknesses."""
        self._rows = rows
        for name in ("id", "name", *(CODES if keyed else ())):
            self.label(name)
        self._move_numbers_to_id()
        for name in COMMON_COLUMNS:
            if name in STAND_INS:
                self._take_or_derive(name)
            elif not (keyed and name == "thickness"):
                self._take(name)
        self._take_positions(keyed)
        self._findings.faults += self.lacking([] if keyed else ["thickness"])

    def _free(self, name: str) -> list[HeadedColumn]:
        return [each for each in self._table.columns if each.heading.field == name and each not in self.used.values()]

    def _cells(self, column: HeadedColumn) -> list[str]:
        return [cell for row in self._rows if not is_missing(cell := row.at(column.index))]

    def _has_numbers(self, column: HeadedColumn) -> bool:
        return any(re.match(r"\W*\d", cell) or isinstance(cell, UnsavedFormula) for cell in self._cells(column))

    def _candidates(self, name: str) -> list[HeadedColumn]:
        """A column with values leaves an empty one out of the running, and one of numbers leaves out one of text."""
        columns = [each for each in self._free(name) if not each.heading.look_alike and each not in self._other]
        certain = [each for each in columns if each.heading.certain]
        numeric = [each for each in columns if (each in certain or each.heading.rival) and self._has_numbers(each)]
        return numeric or [each for each in certain if self._cells(each)]

    def _take(self, name: str, *, needed: bool = True) -> None:
        if name in self._choices:
            return
        candidates = self._candidates(name)
        best = self._narrow(name, candidates)
        if len(best) == 1 and not _doubt(best[0]):
            self.used[name] = best[0]
            if others := [
                Message("column {letter} {header}", **each.fields) for each in candidates if each is not best[0]
            ]:
                self._findings.notes.append(
                    Message(
                        "For {name}, column {letter} {header} was preferred to {others}.",
                        name=Name(name),
                        **best[0].fields,
                        others=listing(others),
                    )
                )
        elif best and needed:
            self._refused.add(name)
            self._findings.faults.append(_undecided(name, best))

    def _narrow(self, name: str, candidates: list[HeadedColumn]) -> list[HeadedColumn]:
        partner = _SAME_TEST.get(name, "")
        if len(candidates) > 1 and self._choices.get(partner) and partner in self.used:
            # The user named a test or a pile type for one of a pair.
            chosen = self.used[partner]
            marks = filter(None, (self._choices[partner], chosen.heading.test, *chosen.parts[:-1]))
            for mark in marks:
                candidates = [each for each in candidates if _names(mark, each)] or candidates
        kinds = [each.heading.statistic for each in candidates]
        # To Eurocode 7 a design value is a factored characteristic one, so neither stands for the other.
        if "design" in kinds and "characteristic" not in kinds:
            return [each for each in candidates if each.heading.statistic == "design"]
        if set(kinds) == {"mean", "range"}:
            return [each for each in candidates if each.heading.statistic == "mean"]
        return candidates

    def _take_or_derive(self, name: str) -> None:
        stand_ins = [each for each in STAND_INS[name] if self._choices.get(each)]
        if not stand_ins:
            self._take(name)
        elif len(stand_ins) > 1 or name in self.used:
            self._findings.faults.append(f"{listing([name, *STAND_INS[name]])} say the same thing. Choose only one.")
        if name in self.used or name in self._refused or (name in self._choices and not stand_ins):
            return
        offered = stand_ins or [
            each for each in STAND_INS[name] if each not in self._choices and self._candidates(each)
        ]
        if len(offered) > 1:
            cures = [column_option(each, self._candidates(each)[0].header) for each in offered]
            self._refused.add(name)
            self._findings.faults.append(f"{name} follows from two columns. Choose {' or '.join(cures)}.")
        elif offered:
            self._take(offered[0])
        if "compressibility" in self.used:
            self._take("void_ratio")
            if not {"void_ratio"} & {*self.used, *self._refused}:
                column = self.used.pop("compressibility")
                self._refused.add(name)
                self._findings.faults.append(
                    f"{column} is a, not mv, and Es = (1 + e)/a needs the void ratio e. Add a column for e or for Es. "
                    f"If it is mv, say so with {column_option('mv', column.header)}."
                )

    def _take_positions(self, keyed: bool) -> None:
        for column in self._free("base_depth"):
            # A bare "Depth" is understood when its cells are "0.0-2.75".
            cells = self._cells(column)
            bare = column.heading.doubt and not column.heading.rival
            if bare and cells and all(map(parse_range, cells)) and "depth_range" not in self._choices:
                self.used.setdefault("depth_range", column)
        only_a_check = "thickness" in self.used or "thickness" in self._refused
        for name in POSITIONS:
            if name not in self.used:
                self._take(name, needed=not only_a_check)
            if keyed and name not in self.used and name != "ground_level":
                # A split by depth that went unseen would give a code's values to all its strata.
                for column in filter(self._has_numbers, self._free(name)):
                    if not column.heading.look_alike and name not in self._choices:
                        self._findings.faults.append(_undecided(name, [column]))

    def _move_numbers_to_id(self) -> None:
        """Under "Stratum" may stand numbers, with the names under "Description"."""
        first = self.used.get("name")
        if first and not {"id", "name"} & self._choices.keys() and "id" not in self.used and self._free("name"):
            if all(fold(cell)[0].isdigit() and len(cell) < 8 for cell in self._cells(first)):
                self.used["id"] = self.used.pop("name")
                self.label("name")

    def _matches(self, name: str, header: str) -> list[HeadedColumn]:
        columns = self._table.columns
        alike = [each for each in columns if name in (each.heading.field, each.soft.field)]
        matches = (
            [each for each in columns if each.header == header]
            or [each for each in columns if _plain(each.header) == _plain(header)]
            or [each for each in alike if _names(header, each)]
            or [each for each in columns if _names(header, each)]
            or [each for each in columns if header in (each.letter, f"column {each.letter}")]
            or [each for each in alike if _plain(header) in _plain(each.header)]
            or [each for each in columns if len(header) > 1 and _plain(header) in _plain(each.header)]
        )
        if header.startswith("column "):
            matches = [each for each in columns if header == f"column {each.letter}"] or matches
        return matches

    def _take_named(self, name: str, header: str) -> None:
        matches = self._matches(name, header)
        if fault := self._objection(name, header, matches):
            self._refused.add(name)
            self._findings.faults.append(fault)
        else:
            self.used[name] = matches[0]

    def _objection(self, name: str, header: str, matches: list[HeadedColumn]) -> str:
        if not matches:
            headers = [each.header for each in self._table.columns if each.parts]
            return f"no column is headed {quoted(header)}, for {name}. {suggest(header, headers)}"
        if len(matches) > 1:
            return _undecided(name, matches)
        column = matches[0]
        heading = column.heading
        # A header in capitals makes e0 look like a modulus.
        capital_e = name == "void_ratio" and column.symbol in ("E", "E0") and not heading.units
        if name in MEASURES and heading.look_alike and not capital_e:
            return f"{column} cannot be {name}: it is {heading.look_alike}. If the header is wrong, mend it."
        if name in MEASURES and heading.certain and heading.field in MEASURES and heading.field != name:
            # Depth and level are easily mislabelled, and English has one phrase for a and mv.
            pair = {name, heading.field}
            if not (
                any(pair <= kin for kin in _EASILY_MISLABELLED)
                or (pair == {"mv", "compressibility"} and column.header.isascii())
            ):
                return f"{column} is {heading.field}, not {name}. Use {column_option(heading.field, column.header)}."
        if name in MEASURES and (other := next((key for key, each in self.used.items() if each is column), None)):
            return f"{column} cannot be both {other} and {name}."
        return ""

    def _lacking(self, name: str, sources: set[str]) -> str:
        hints = []
        for column in self._table.columns:
            heading = column.heading
            if column.soft.doubt and column.soft.field in _FURTHER_SOURCES.get(name, ()):
                hints += [f" {_capital(column)} may be {heading.look_alike}."] * (
                    column.soft.field == "youngs_modulus" and bool(heading.look_alike)
                )
                heading, sources = column.soft, sources | {column.soft.field or ""}
            if heading.field not in sources or column in self.used.values():
                continue
            if heading.look_alike:
                hints.append(f" {_capital(column)} is {heading.look_alike}.")
            elif not self._cells(column):
                hints.append(f" {_capital(column)} is empty.")
            elif heading.doubt:
                cure = column_option(heading.field, column.header)
                hints.append(f" {_capital(column)} was not taken, as {heading.doubt}; to take it, use {cure}.")
        example = _EXAMPLES.get(name, f'"{name}"')
        if name == "unit_weight" and self.used.keys() <= {*LABELS, *GEOMETRY} and self.used.keys() & {"id", "name"}:
            hints.append(f" If the parameters are in another table, name it with {option('parameters', 'FILE')}.")
        if name == "thickness" and (holes := bare_holes(self._table)):
            first = holes[0].header
            hints.append(
                f" {_capital(holes[0])} names a borehole, but not what its numbers are: say so with "
                f"{column_option('thickness', first)} or {column_option('base_depth', first)}."
            )
        return (
            f"no column gives {name}.{''.join(hints)} Add one headed {example}; "
            f"or point one out with {column_option(name, 'HEADER')}."
        )

    def report_unused(self, required: Collection[str], also_used: list[HeadedColumn], *, soft_ground: bool) -> None:
        unused = [each for each in self._table.columns if each not in (*self.used.values(), *also_used)]
        unused = [each for each in unused if each.heading.field != UNITS]
        if listed := [f"{each.letter} {quoted(each.header)}" for each in unused if each.parts or self._cells(each)]:
            self._findings.notes.append(Message("Columns not used: {columns}.", columns=listing(listed)))
        for column in unused:
            heading = column.soft if soft_ground and column.soft.field else column.heading
            name = heading.field or ""
            settled = name in self.used or name in required or name in self._choices or name in STAND_INS
            settled |= name in ("youngs_modulus", "initial_stress") or any(
                each.heading.field == name for each in also_used
            )
            if (
                (name in LAYER_COLUMNS or name in SOFT_GROUND_FIELDS)
                and not settled
                and not heading.certain
                and self._has_numbers(column)
            ):
                reason = (
                    Message("it is {quantity}", quantity=heading.look_alike) if heading.look_alike else heading.doubt
                )
                self._findings.warnings.append(
                    Message(
                        "Column {letter} {header} was not read as {name}: {reason}.",
                        name=Name(name),
                        reason=reason,
                        **column.fields,
                    )
                )


def _sources(name: str) -> set[str]:
    return {name, *STAND_INS.get(name, ()), *(POSITIONS if name == "thickness" else ())} - {"ground_level"}


def _capital(column: HeadedColumn) -> str:
    return "C" + str(column)[1:]


def _plain(text: str) -> str:
    return fold(text).casefold().replace(" ", "")


def _names(text: str, column: HeadedColumn) -> bool:
    """Whether text is a whole row, word or test of a header: 快剪 names 快剪φ, but not 固结快剪φ."""
    pieces = [*column.parts, *re.split(r"[ ()\[\]]", fold(column.header)), column.heading.test]
    return _plain(text) in map(_plain, pieces)


def _doubt(column: HeadedColumn) -> str:
    return column.heading.doubt or ("it is an extreme value" if column.heading.statistic == "extreme" else "")


def _undecided(name: str, columns: list[HeadedColumn]) -> str:
    first = columns[0]
    # No real header in the example where there are several, as that would recommend one.
    cure = column_option(name, first.header if len(columns) == 1 else "HEADER")
    optional = name in MEASURES and (name not in LAYER_COLUMNS or not LAYER_COLUMNS[name].required)
    leave = f", or leave it out with --column {name}=" if optional else ""
    if len(columns) > 1:
        return (
            f"{name} could be {listing(map(str, columns), ' or ')}. Choose one with {cure}, "
            f"giving its header, a word that only it has, or its letter{leave}."
        )
    if first.heading.unknown_unit:
        return unknown_unit(name, first, first.heading.unknown_unit)
    return f"{first} may be {name}, but {_doubt(first)}. Confirm it with {cure}{leave}."


def unknown_unit(name: str, column: HeadedColumn, unit: str) -> str:
    usual = MEASURES[name].unit
    others = [
        each for each in ("kPa", "MPa", "cm", "kg/m³", "m²/kN", "cm²/s") if unit_factor(each, usual) not in (None, 1)
    ]
    cure = (
        "Leave the unit out"
        if usual == "-"
        else f"Give it in {' or '.join([usual, *others])}, and say so in the header"
    )
    return f"{column}: {quoted(unit)} is not a unit that {name} can be read in. {cure}."
