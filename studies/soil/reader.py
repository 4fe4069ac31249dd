"""The way in: tell an AGS file from a table, and read it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import WATER_DEPTH
from pilenet.solvers.messages import Message
from pilenet.studies.soil.ags4 import ags_version
from pilenet.studies.soil.fields import CODES, GEOMETRY
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.later_words import read_compatibly
from pilenet.studies.soil.parameters import ask_for_parameters, join_parameters, joining_header, log_of_table
from pilenet.studies.soil.properties import Needs, SoftColumns, with_pop
from pilenet.studies.soil.selection import check_names
from pilenet.studies.soil.spreadsheet import TableFile, boreholes_of, open_table, read_table
from pilenet.studies.soil.strata import AgsFile, read_log
from pilenet.studies.soil.table import Findings, SoilTable
from pilenet.studies.tables.cells import fold
from pilenet.studies.tables.text import MEGABYTE, decode, read_bytes
from pilenet.studies.tables.workbook import is_workbook

# An AGS file may hold a whole scheme's cone tests, and a workbook photographs.
MAX_FILE_BYTES = 100 * MEGABYTE
_USUALLY_REQUIRED = ("thickness", "unit_weight", "modulus", "friction_angle")
_OTHER_FORMATS = {
    "a GEF file": re.compile(r"^\s*#\s*GEFID\s*=", re.IGNORECASE | re.MULTILINE),
    "a BRO-XML file": re.compile(r"\A\s*<.*broservices\.nl", re.DOTALL),
    "a DIGGS file": re.compile(r"\A\s*<(.*diggsml\.org|(.*<)?(\w+:)?Diggs\b)", re.DOTALL),
}

Choices = Mapping[str, str]
Opened = tuple[FoundTable, Findings]


class SoilSource:
    """A soil file, with its table of parameters if it has one. Each is read and parsed once, for all its boreholes.

    Parameters
    ----------
    sheet
        Which to read, where a workbook has several.
    columns
        For some of our names, the header to read as that; an empty header leaves the column out.
    parameters
        The table of design parameters, where the file has only strata. Without it, an AGS hole raises
        ParametersNeeded, which holds the strata.
    """

    def __init__(
        self, path: Path, *, sheet: str | None = None, columns: Choices | None = None, parameters: Path | None = None
    ) -> None:
        self._path, self._sheet, self._columns, self._parameters = path, sheet, columns or {}, parameters
        check_names(self._columns)

    def boreholes(self) -> list[str]:
        """The IDs of the holes that have strata, in the file's order; none if the file names none."""
        if isinstance(self._file, AgsFile):
            return [hole for hole, records in self._file.logs.items() if records]
        (table, findings), joined = self._open_tables(self._file)
        return boreholes_of(table, self._shared_out(table, joined[0])[0] if joined else self._columns, findings)

    def read(
        self,
        borehole: str | None = None,
        required: Collection[str] = _USUALLY_REQUIRED,
        soft_columns: SoftColumns = SoftColumns.SHOWN,
        water_depth: float | None = None,
    ) -> SoilTable:
        """One borehole's layers, or an InputError that lists every fault.

        `required` and `soft_columns` are as in `Needs`. `water_depth` [m] turns a preconsolidation stress into `pop`.
        """
        needs = Needs(frozenset(required), soft_columns)
        file = self._file
        table = (
            self._read_ags(file, borehole, needs)
            if isinstance(file, AgsFile)
            else self._read_tables(file, borehole, needs)
        )
        return with_pop(table, float(WATER_DEPTH.default or 0) if water_depth is None else water_depth)

    @cached_property
    def _file(self) -> AgsFile | TableFile:
        return _parsed(self._path, read_bytes(self._path, MAX_FILE_BYTES))

    @cached_property
    def _parameter_file(self) -> TableFile | None:
        if self._parameters is None:
            return None
        file = _parsed(self._parameters, read_bytes(self._parameters, MAX_FILE_BYTES))
        if isinstance(file, AgsFile):
            raise InputError(f"{self._parameters} is an AGS file, which has strata but no design parameters.")
        return file

    def _read_ags(self, file: AgsFile, borehole: str | None, needs: Needs) -> SoilTable:
        findings = Findings(str(self._path))
        template = (
            "{file} was read as AGS4, in {encoding}."
            if file.version == 4
            else "{file} was read as AGS3, in {encoding}."
        )
        findings.notes.append(Message(template, file=self._path.name, encoding=file.encoding))
        log = read_log(file, self._path.name, borehole, findings)
        if (parameters := self._parameter_file) is None:
            raise ask_for_parameters(log, needs.required, findings)
        return read_compatibly(
            lambda table, found: join_parameters(
                log, findings.copy(), parameters.path, table, found, needs, self._columns
            ),
            *self._open(parameters, self._sheet),
            needs.soft_columns,
        )

    def _read_tables(self, file: TableFile, borehole: str | None, needs: Needs) -> SoilTable:
        (table, findings), joined = self._open_tables(file)
        if joined is None:
            return read_compatibly(
                lambda read, found: read_table(file.path, read, found, needs, borehole, self._columns)[2],
                table,
                findings,
                needs.soft_columns,
            )
        for_strata, for_parameters = self._shared_out(table, joined[0])
        if "id" not in self._columns and (header := joining_header(table, joined[0], findings)):
            for_strata, for_parameters = {**for_strata, "id": header}, {**for_parameters, "id": header}
        log = log_of_table(
            *read_table(file.path, table, findings, replace(needs, required=frozenset()), borehole, for_strata, CODES)
        )
        return join_parameters(log, findings, self._parameters or file.path, *joined, needs, for_parameters)

    def _open(self, file: TableFile, sheet: str | None) -> Opened:
        return open_table(file.path, file.tables(sheet, self._columns), file.sheets if sheet is None else [])

    def _open_tables(self, file: TableFile) -> tuple[Opened, Opened | None]:
        """The table with the strata, and that with the parameters if it is another: in a file or on a sheet."""
        other, sheet = self._parameter_file, self._sheet
        if other is not None and not other.path.samefile(file.path):
            there = sheet is not None and other.has_sheet(sheet)
            here = sheet is not None and (file.has_sheet(sheet) or not there)
            return self._open(file, sheet if here else None), self._open(other, sheet if there else None)
        tables = file.tables(None, self._columns) if sheet is None or other else []
        strata = [each for each in tables if each.has_strata and not each.has_properties]
        parameters = [each for each in tables if each.has_properties and each.fields & {"id", "name", *CODES}]
        if other is None and not (
            strata and parameters and not any(each.has_strata for each in tables if each.has_properties)
        ):
            return self._open(file, sheet), None
        if sheet is not None:
            named = file.tables(sheet, self._columns)
            strata, parameters = (named, parameters) if not named[0].has_properties else (strata, named)
        if not (strata and parameters):
            raise InputError(f"{file.path} is named for both strata and parameters, but has no sheet for each.")
        if other is None and len(strata) + len(parameters) > 2:
            return self._open(file, sheet), None
        return open_table(file.path, strata, []), open_table(file.path, parameters, [])

    def _shared_out(self, strata: FoundTable, parameters: FoundTable) -> tuple[Choices, Choices]:
        """Each choice of column goes to the tables that have its header; or else by what it is for."""
        shares: tuple[dict[str, str], dict[str, str]] = ({}, {})
        for name, header in self._columns.items():
            plain = fold(header).casefold()
            has = [
                any(
                    plain
                    and plain in fold(each.header).casefold()
                    and (len(plain) > 2 or plain == fold(each.header).casefold())
                    for each in table.columns
                )
                for table in (strata, parameters)
            ]
            if name in GEOMETRY or not any(has):
                has = [name in (*GEOMETRY, "borehole"), name not in (*GEOMETRY, "borehole")]
            for share, gets in zip(shares, has, strict=True):
                if gets:
                    share[name] = header
        return shares


def read_layers(
    path: Path,
    *,
    required: Collection[str] = _USUALLY_REQUIRED,
    borehole: str | None = None,
    sheet: str | None = None,
    columns: Choices | None = None,
    parameters: Path | None = None,
    soft_columns: SoftColumns = SoftColumns.SHOWN,
    water_depth: float | None = None,
) -> SoilTable:
    """The layers of one borehole of a table or an AGS file; see `SoilSource`."""
    source = SoilSource(path, sheet=sheet, columns=columns, parameters=parameters)
    return source.read(borehole, required, soft_columns, water_depth)


@lru_cache(maxsize=2)  # Studies of one file's boreholes read it in turn. The key holds its bytes, so an edit is seen.
def _parsed(path: Path, data: bytes) -> AgsFile | TableFile:
    if is_workbook(data):
        return TableFile(path, data)
    # Headings are ASCII, so dropping the zero bytes of UTF-16 is decoding enough.
    start = data[:4096].replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    for kind, pattern in _OTHER_FORMATS.items():
        if pattern.search(start):
            raise InputError(
                f"{path} is {kind}, a format of site records that pilenet does not read. Type the design layers into "
                "a table, or ask for the logs as AGS."
            )
    version = ags_version(start)
    return TableFile(path, data) if version is None else AgsFile(*decode(data, path), version)
