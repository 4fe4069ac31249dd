"""The groups of an AGS4 or AGS3 file, read so that one broken row spoils nothing else."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

# A record starts at its descriptor, not at each line: descriptions have line breaks inside their quotes.
_RECORD_START = re.compile(r'^(?=[ \t]*"?(?:GROUP|HEADING|UNIT|TYPE|DATA)"?[ \t]*,)', re.MULTILINE)
_AGS4 = re.compile(r'^\s*"?GROUP"?\s*,\s*"?[A-Z0-9]{3,4}"?[ ,]*\n\s*"?HEADING"?\s*,', re.MULTILINE)
_AGS3 = re.compile(r'^\s*"\*\*[A-Z]{4}"', re.MULTILINE)


class Record(NamedTuple):
    line: int
    cells: dict[str, str]
    units: dict[str, str]
    # Headings that stand twice, over different values.
    repeated: frozenset[str] = frozenset()


class BrokenRecord(NamedTuple):
    line: int
    group: str
    text: str


@dataclass
class Groups:
    records: dict[str, list[Record]]
    broken: list[BrokenRecord] = field(default_factory=list)


def ags_version(start: str) -> int | None:
    """The edition of AGS that the start of a text is in, if any."""
    return 3 if _AGS3.search(start) else 4 if _AGS4.search(start) else None


def parse_groups(text: str, wanted: Collection[str]) -> Groups:
    """The DATA records of the wanted groups, and the broken records of every group."""
    groups = Groups({name: [] for name in wanted})
    group = ""
    headings: list[str] = []
    units: dict[str, str] = {}
    next_line = 1
    for chunk in _RECORD_START.split(text):
        line, next_line = next_line, next_line + chunk.count("\n")
        record = chunk.strip()
        if group not in wanted and record.startswith('"DATA"') and record.count('","') == len(headings):
            continue  # Sound, and not needed: most of a large file.
        if not _RECORD_START.match(record):
            continue
        (descriptor, *cells), rest = _split(record, len(headings))
        if descriptor == "GROUP":
            group, headings, units = (cells or [""])[0], [], {}
        elif descriptor == "HEADING":
            headings = cells
        elif len(cells) < len(headings) or any(cells[len(headings) :]) or not headings:
            groups.broken.append(BrokenRecord(line, group, record))
            continue
        elif descriptor == "UNIT":
            units = dict(zip(headings, cells, strict=False))
        elif descriptor == "DATA" and group in wanted:
            groups.records[group].append(_record(line, headings, cells, units))
        if rest:
            groups.broken.append(BrokenRecord(line + record.count("\n") - rest.count("\n"), group, rest))
    return groups


def parse_ags3_groups(text: str, wanted: Collection[str]) -> Groups:
    """The same for AGS3, under the names of AGS4: its HOLE is LOCA, and HOLE_ID is LOCA_ID."""
    groups = Groups({name: [] for name in wanted})
    group = ""
    headings: list[str] = []
    units: dict[str, str] = {}
    unit_cells: list[str] = []
    last: dict[str, str] = {}
    for line, record in enumerate(map(str.strip, text.split("\n")), 1):
        if record.startswith('"**'):
            group, headings, units, unit_cells, last = record.strip('"*?, ').replace("HOLE", "LOCA"), [], {}, [], {}
        if record.startswith('"**') or group not in wanted or not record.strip(","):
            continue
        # A line of headings or units that ends in a comma goes on in the next.
        cells, _ = _split(record.rstrip(","), len(headings) - 1)
        if record.startswith('"*'):
            headings += [cell.lstrip("*?").replace("HOLE_", "LOCA_") for cell in cells]
        elif cells[0] == "<UNITS>" or 0 < len(unit_cells) < len(headings):
            unit_cells += cells
            units = dict(zip(headings[1:], unit_cells[1:], strict=False))
            unit_cells = unit_cells if record.endswith(",") else []
        elif len(cells) + len(record) - len(record.rstrip(",")) < len(headings) or any(cells[len(headings) :]):
            groups.broken.append(BrokenRecord(line, group, record))
            last = {}
        elif cells[0] == "<CONT>":
            for heading, cell in zip(headings[1:], cells[1:], strict=False):
                joint = " " if heading.endswith("_DESC") else ""
                last[heading] = f"{last.get(heading, '')}{joint}{cell}".strip()
        else:
            groups.records[group].append(_record(line, headings, cells + [""] * len(headings), units))
            last = groups.records[group][-1].cells
    return groups


def _record(line: int, headings: list[str], cells: list[str], units: dict[str, str]) -> Record:
    by_heading = dict(zip(headings, cells, strict=False))
    repeated = frozenset(heading for heading, cell in zip(headings, cells, strict=False) if by_heading[heading] != cell)
    return Record(line, by_heading, units, repeated)


def _split(record: str, width: int) -> tuple[list[str], str]:
    """A record's fields, descriptor first, and any lines after it that have no descriptor."""
    lines = record.split("\n")
    reader = csv.reader((line.rstrip() + "\n" for line in lines), strict=True, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader)], "\n".join(lines[reader.line_num :]).strip()
    except csv.Error:
        # An inch mark that was not doubled, as in 6" cobbles, does no harm if the fields still count up.
        cells = record.removeprefix('"').removesuffix('"').split('","')
        return (cells if len(cells) == width + 1 and record.endswith('"') else cells[:1]), ""
