"""The strata of one hole of an AGS file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from pilenet.solvers.ground import THICKNESS
from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import BOUNDARY_TOLERANCE, CODES, THICKNESS_TOLERANCE, tidy
from pilenet.studies.soil.find.ags4 import BrokenRecord, Record, parse_ags3_groups, parse_groups
from pilenet.studies.soil.messages import FileMessages, choose_borehole, listing
from pilenet.studies.tables.cells import doubtful_mark, is_missing, parse_number, quoted
from pilenet.studies.tables.units import unit_factor

# Below this angle from the horizontal [°], a hole shows no vertical profile, or its angle is from the vertical.
_LEAST_INCLINATION = 45
_READ_HEADINGS = {
    "LOCA_ID",
    "GEOL_TOP",
    "GEOL_BASE",
    *CODES.values(),
    "HORN_TOP",
    "HORN_BASE",
    "HORN_INCL",
    "LOCA_INCL",
}


@dataclass(frozen=True)
class Stratum:
    """One stratum of a log. Depths are in metres below ground. `codes` has those keys of CODES that the log gives.

    From a table of strata, `codes` has the ID and name too, and `layer` all that the table gives.
    """

    top: float
    base: float
    description: str
    codes: dict[str, str]
    line: int
    origin: str = ""
    layer: Mapping[str, Any] = field(default_factory=dict)

    @property
    def place(self) -> Message:
        return Message("{top:.2f} to {base:.2f} m (line {line})", top=self.top, base=self.base, line=self.line)

    def __str__(self) -> str:
        return self.place


@dataclass(frozen=True)
class BoreholeLog:
    """One hole's strata. `meanings` explains codes, by their key in CODES and the code."""

    hole: str
    strata: list[Stratum]
    meanings: dict[tuple[str, str], str]


class AgsFile:
    """An AGS file's records of strata, by hole."""

    def __init__(self, text: str, encoding: str, version: int) -> None:
        self.encoding, self.version = encoding, version
        self.groups = (parse_ags3_groups if version == 3 else parse_groups)(text, ("LOCA", "GEOL", "ABBR", "HORN"))
        self.locations = {record.cells.get("LOCA_ID", ""): record for record in self.groups.records["LOCA"]}
        self.logs: dict[str, list[Record]] = {hole: [] for hole in self.locations}
        for record in self.groups.records["GEOL"]:
            self.logs.setdefault(record.cells.get("LOCA_ID", ""), []).append(record)


def read_log(file: AgsFile, name: str, borehole: str | None, messages: FileMessages) -> BoreholeLog:
    """One hole's strata. `name` is the file's, for their origins."""
    template = (
        "{file} was read as AGS4, in {encoding}." if file.version == 4 else "{file} was read as AGS3, in {encoding}."
    )
    messages.note(template, file=name, encoding=file.encoding)
    groups, locations, logs = file.groups, file.locations, file.logs
    if not groups.records["GEOL"]:
        broken = [f" Line {each.line} is broken." for each in groups.broken if each.group == "GEOL"]
        raise messages.refusal(
            f"this AGS{file.version} file has no strata (no GEOL rows).{''.join(broken[:1])} Ask for a file with the "
            "logs."
        )
    if lacking := {"LOCA_ID", "GEOL_TOP", "GEOL_BASE"} - groups.records["GEOL"][0].cells.keys():
        raise messages.refusal(f"the GEOL group has no heading {listing(sorted(lacking))}. Export it again.")

    hole = choose_borehole(borehole, logs, lambda each: _summary(locations.get(each), logs[each]), messages)
    messages.place += f", hole {quoted(hole, 200)}"
    _report_broken(groups.broken, hole, messages)
    if not logs[hole]:
        raise messages.refusal("it has no strata (no GEOL rows). Choose another hole.")
    messages.check_layer_count(len(logs[hole]))
    # AGS3 has the inclination with the hole's other details.
    leaning = [each for each in groups.records["HORN"] if each.cells.get("LOCA_ID") == hole]
    leaning = leaning or ([locations[hole]] if hole in locations else [])
    if repeated := sorted({each for record in (*logs[hole], *leaning) for each in record.repeated} & _READ_HEADINGS):
        raise messages.refusal(
            f"the heading {listing(repeated)} stands twice in its group, over different values. Keep the right one."
        )
    strata = _strata(logs[hole], messages)
    messages.refuse_if_faulty()
    messages.note("Hole {hole}: strata from GEOL_TOP and GEOL_BASE, in order of depth.", hole=quoted(hole, 200))
    final = _metres(locations[hole], "LOCA_FDEP") if hole in locations else None
    if final is not None and tidy(abs(final - strata[-1].base)) > THICKNESS_TOLERANCE:
        messages.warn(
            "The strata end at {base:g} m, but the hole at {depth:g} m (LOCA_FDEP).",
            base=strata[-1].base,
            depth=final,
        )
    strata = [
        replace(
            each, origin=Message("{file}, hole {hole}, line {line}", file=name, hole=quoted(hole, 200), line=each.line)
        )
        for each in _vertical(strata, leaning, messages)
    ]
    keys = {heading: name for name, heading in CODES.items()}
    meanings = {
        (keys[cells["ABBR_HDNG"]], cells.get("ABBR_CODE", "")): cells.get("ABBR_DESC", "")
        for cells in (record.cells for record in groups.records["ABBR"])
        if cells.get("ABBR_HDNG") in keys
    }
    return BoreholeLog(hole, strata, meanings)


def _vertical(strata: list[Stratum], records: list[Record], messages: FileMessages) -> list[Stratum]:
    """Strata logged along an inclined hole, at their depths below its top: each length × sin(inclination).

    An angle holds from HORN_TOP to HORN_BASE, or without a base to the next top. Elsewhere the hole is vertical.
    """
    records = sorted(records, key=lambda record: _metres(record, "HORN_TOP") or 0.0)
    tops = [_metres(record, "HORN_TOP") or 0.0 for record in records]
    reaches, heading = [], ""
    for record, (top, following) in zip(records, pairwise([*tops, math.inf]), strict=True):
        for key in ("HORN_TOP", "HORN_BASE"):
            if not is_missing(record.cells.get(key, "")):
                _depth(record, key, messages)
        base = _metres(record, "HORN_BASE")
        base = following if base in (None, top) else base or 0.0
        key = "HORN_INCL" if "HORN_INCL" in record.cells else "LOCA_INCL"
        heading, cell = key.replace("LOCA", "HOLE"), record.cells.get(key, "")
        angle = parse_number(cell.rstrip("°"))
        if is_missing(cell) or top >= strata[-1].base:
            continue
        if angle == 0:
            messages.warn("{heading} is 0, which means horizontal; the hole was read as vertical.", heading=heading)
        elif angle is None or not _LEAST_INCLINATION <= abs(angle) <= 180 - _LEAST_INCLINATION:
            raise messages.refusal(
                f"line {record.line}: the hole is inclined: {heading} is {quoted(cell)}, from the horizontal, so its "
                "log is no vertical profile. Choose another hole; or if the angle is from the vertical, correct it."
            )
        elif abs(angle) != 90:
            reaches.append((top, base, abs(angle)))
            if not top < base <= following + BOUNDARY_TOLERANCE:
                messages.faults.append(f"line {record.line}: the depths of HORN overlap or run upwards. Correct them.")
    messages.refuse_if_faulty()
    if not reaches:
        return strata

    def depth(length: float) -> float:
        lost = (max(min(length, base) - top, 0) * (1 - math.sin(math.radians(angle))) for top, base, angle in reaches)
        return round(length - sum(lost), 4)

    messages.warn(
        "The hole is inclined at {angles}° to the horizontal ({heading}). Lengths along it were converted to "
        "vertical depths, taking the strata as level.",
        angles=listing(dict.fromkeys(f"{angle:g}" for *_, angle in reaches)),
        heading=heading,
    )
    return [replace(each, top=depth(each.top), base=depth(each.base)) for each in strata]


def _metres(record: Record, heading: str) -> float | None:
    cell = record.cells.get(heading, "")
    number, factor = parse_number(cell), unit_factor(record.units.get(heading) or "m", "m")
    return None if number is None or factor is None or doubtful_mark(cell) == "," else tidy(number * factor)


def _summary(location: Record | None, records: list[Record]) -> str:
    bases = [base for record in records if (base := _metres(record, "GEOL_BASE")) is not None]
    words = [
        f"{len(records)} {'strata' if len(records) > 1 else 'stratum'} to {max(bases):g} m" if bases else "no strata"
    ]
    if location and (kind := location.cells.get("LOCA_TYPE")):
        words.append(f"type {quoted(kind)}")
    if location and (level := _metres(location, "LOCA_GL")) is not None:
        words.append(f"ground level {level:g} m")
    return ", ".join(words)


def _report_broken(broken: list[BrokenRecord], hole: str, messages: FileMessages) -> None:
    elsewhere = []
    for record in broken:
        ours = f'"{hole}"' in record.text or f",{hole}," in record.text or record.text.startswith('"UNIT"')
        if record.group in ("GEOL", "HORN") and ours:
            messages.faults.append(
                f"line {record.line}: {quoted(record.text)} does not match the {record.group} headings. "
                "Correct its quotation marks and commas."
            )
        else:
            elsewhere.append(f"{record.line} ({record.group})")
    if elsewhere:
        messages.note(
            "Broken rows, not of this hole's strata, were skipped at lines {lines}.", lines=listing(elsewhere)
        )


def _strata(records: list[Record], messages: FileMessages) -> list[Stratum]:
    strata = []
    for record in records:
        top, base = (_depth(record, heading, messages) for heading in ("GEOL_TOP", "GEOL_BASE"))
        if top is None or base is None:
            continue
        codes = {name: code for name, heading in CODES.items() if not is_missing(code := record.cells.get(heading, ""))}
        stratum = Stratum(top, base, record.cells.get("GEOL_DESC", ""), codes, record.line)
        if base == top:
            messages.warn("The stratum at {stratum} has zero thickness and was skipped.", stratum=stratum.place)
        elif THICKNESS.admits(base - top):
            strata.append(stratum)
        else:
            messages.faults.append(f"the stratum at {stratum} needs a thickness {THICKNESS.valid_range}. Correct it.")
    if not strata and not messages.faults:
        messages.faults.append("every stratum has zero thickness. Choose another hole.")
    messages.refuse_if_faulty()  # A stratum left out would only show again as a gap.
    strata.sort(key=lambda stratum: (stratum.top, stratum.base))
    deepest = None
    for stratum in strata:
        step = tidy(stratum.top - (deepest.base if deepest else 0.0))
        if abs(step) > BOUNDARY_TOLERANCE:
            upper = f"the stratum at {deepest}" if deepest else "the ground surface"
            messages.faults.append(
                f"{'a gap' if step > 0 else 'an overlap'} between {upper} and the stratum at {stratum}. "
                "Correct the depths, or choose another hole."
            )
        if deepest is None or stratum.base > deepest.base:
            deepest = stratum
    return strata


def _depth(record: Record, heading: str, messages: FileMessages) -> float | None:
    depth = _metres(record, heading)
    if (unit := record.units.get(heading)) and unit_factor(unit, "m") is None:
        messages.faults.append(f"{heading} is in {quoted(unit)}. Export the file again in metres.")
    elif depth is None:
        cell = quoted(record.cells.get(heading, ""))
        messages.faults.append(f"line {record.line}, {heading}: {cell} is not a depth. Give it in metres, as 2.75.")
    return depth
