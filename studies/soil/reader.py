"""Reads a soil file: one table, two tables to be joined, or an AGS file with its table of parameters."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.studies.soil.columns.choose import name_columns
from pilenet.studies.soil.fields import CODES, USUALLY_REQUIRED
from pilenet.studies.soil.find.boreholes import find_borehole_rows, list_boreholes
from pilenet.studies.soil.find.files import TableFile, open_file, open_tables
from pilenet.studies.soil.find.strata import AgsFile, read_log
from pilenet.studies.soil.headers.choices import check_names
from pilenet.studies.soil.layers.make import make_layers, with_pop
from pilenet.studies.soil.messages import FileMessages
from pilenet.studies.soil.parameters import (
    ask_for_parameters,
    divide_choices,
    join_parameters,
    joining_header,
    log_of_table,
)
from pilenet.studies.soil.table import Choices, FoundTable, SoilTable
from pilenet.studies.soil.values.read import read_values


def read_profile(
    table: FoundTable,
    borehole: str | None,
    choices: Choices,
    required: Collection[str],
    messages: FileMessages,
    codes: Collection[str] = (),
) -> tuple[str, list[int], SoilTable]:
    """One borehole's name, the numbers of its rows, and its layers, which keep any of the `codes` that they have."""
    found = find_borehole_rows(table, borehole, choices, messages)
    named = name_columns(found, choices, messages, codes)
    values = read_values(named, found, required)
    layers = make_layers(named, values, required)
    return found.borehole, [row.number for row in named.rows], layers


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
        self._path, self._sheet, self._parameters = path, sheet, parameters
        self._choices = {name: header.strip() for name, header in (columns or {}).items()}
        check_names(self._choices)

    def boreholes(self) -> list[str]:
        """The IDs of the holes that have strata, in the file's order. The list is empty if the file names none."""
        if isinstance(self._file, AgsFile):
            return [hole for hole, records in self._file.logs.items() if records]
        (table, messages), second = open_tables(self._file, self._parameter_file, self._sheet, self._choices)
        choices = divide_choices(self._choices, table, second[0])[0] if second else self._choices
        return list_boreholes(table, choices, messages)

    def read(
        self,
        borehole: str | None = None,
        required: Collection[str] = USUALLY_REQUIRED,
        water_depth: float | None = None,
    ) -> SoilTable:
        """One borehole's layers, or an InputError that lists every fault.

        Each layer must have the `required` columns, though Cc or an e–p curve will do for a modulus. `water_depth` [m]
        gives the `pop` of a preconsolidation stress.
        """
        if isinstance(self._file, AgsFile):
            table = self._read_ags(self._file, borehole, required)
        else:
            table = self._read_tables(self._file, borehole, required)
        return with_pop(table, water_depth)

    @cached_property
    def _file(self) -> AgsFile | TableFile:
        return open_file(self._path)

    @cached_property
    def _parameter_file(self) -> TableFile | None:
        file = None if self._parameters is None else open_file(self._parameters)
        if isinstance(file, AgsFile):
            raise InputError(f"{self._parameters} is an AGS file, which has strata but no design parameters.")
        return file

    def _read_ags(self, file: AgsFile, borehole: str | None, required: Collection[str]) -> SoilTable:
        messages = FileMessages(str(self._path))
        log = read_log(file, self._path.name, borehole, messages)
        if self._parameter_file is None:
            raise ask_for_parameters(log, required, messages)
        parameters = self._parameter_file.open(self._sheet, self._choices)
        return join_parameters(log, messages, *parameters, required, self._choices)

    def _read_tables(self, file: TableFile, borehole: str | None, required: Collection[str]) -> SoilTable:
        (table, messages), second = open_tables(file, self._parameter_file, self._sheet, self._choices)
        if second is None:
            return read_profile(table, borehole, self._choices, required, messages)[2]
        for_strata, for_parameters = divide_choices(self._choices, table, second[0])
        if "id" not in self._choices and (header := joining_header(table, second[0], messages)):
            for_strata["id"] = for_parameters["id"] = header
        log = log_of_table(*read_profile(table, borehole, for_strata, (), messages, CODES))
        return join_parameters(log, messages, *second, required, for_parameters)


def read_layers(
    path: Path,
    *,
    required: Collection[str] = USUALLY_REQUIRED,
    borehole: str | None = None,
    sheet: str | None = None,
    columns: Choices | None = None,
    parameters: Path | None = None,
    water_depth: float | None = None,
) -> SoilTable:
    """The layers of one borehole of a table or an AGS file; see `SoilSource`."""
    return SoilSource(path, sheet=sheet, columns=columns, parameters=parameters).read(borehole, required, water_depth)
