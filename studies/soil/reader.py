"""The way in: tell an AGS4 file from a table, and read it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message
from pilenet.studies.soil.ags4 import ags_version
from pilenet.studies.soil.parameters import ask_for_parameters, join_parameters
from pilenet.studies.soil.spreadsheet import read_table
from pilenet.studies.soil.strata import read_log
from pilenet.studies.soil.table import Findings, SoilTable
from pilenet.studies.tables.text import MEGABYTE, ZIP_SIGNATURE, decode, read_bytes

# An AGS4 file may hold a whole scheme's cone tests, and a workbook photographs.
MAX_FILE_BYTES = 100 * MEGABYTE


def read_layers(
    path: Path,
    *,
    required: Sequence[str] = ("thickness", "unit_weight", "modulus", "friction_angle"),
    borehole: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    parameters: Path | None = None,
) -> SoilTable:
    """Read the layers of a CSV, TSV, xlsx or AGS4 file, or raise an InputError that lists every fault.

    Parameters
    ----------
    required
        The layer columns that every layer must have.
    borehole, sheet
        Which to read, where the file has several.
    columns
        For some of our names, the header to read as that; an empty header leaves the column out.
    parameters
        The table of design parameters for an AGS4 file; `sheet` and `columns` then apply to it. Without it, an AGS4
        hole raises ParametersNeeded, which holds the strata.
    """
    data = read_bytes(path, MAX_FILE_BYTES)
    # Headings are ASCII, so dropping the zero bytes of UTF-16 is decoding enough.
    start = data[:4096].replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    version = None if data.startswith(ZIP_SIGNATURE) else ags_version(start)
    if version == 3:
        raise InputError(f"{path} is an AGS3 file. Ask for AGS4, or convert it, or type the strata into a table.")
    if version is None:
        if parameters is not None:
            raise InputError(f"{path} is not an AGS4 file, so it takes no table of parameters. Leave that out.")
        return read_table(path, data, required, borehole, sheet, columns or {})

    findings = Findings(str(path))
    text, encoding = decode(data, path)
    findings.notes.append(Message("{file} was read as AGS4, in {encoding}.", file=path.name, encoding=encoding))
    log = read_log(text, borehole, findings)
    if parameters is None:
        raise ask_for_parameters(path, log, required, findings)
    table = read_bytes(parameters, MAX_FILE_BYTES)
    return join_parameters(path, log, findings, parameters, table, required, sheet, columns or {})
