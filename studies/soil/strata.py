"""The strata of one hole of an AGS4 file."""

from dataclasses import dataclass

from pilenet.solvers.ground import THICKNESS
from pilenet.solvers.messages import Message
from pilenet.studies.soil.ags4 import BrokenRecord, Record, parse_groups
from pilenet.studies.soil.depths import BOUNDARY_TOLERANCE, THICKNESS_TOLERANCE
from pilenet.studies.soil.fields import CODES
from pilenet.studies.soil.table import Findings, choose_borehole, listing
from pilenet.studies.soil.values import tidy
from pilenet.studies.tables.cells import doubtful_mark, is_missing, parse_number, quoted
from pilenet.studies.tables.units import unit_factor


@dataclass(frozen=True)
class Stratum:
    """One stratum of a log. Depths are in metres below ground. `codes` has those keys of CODES that the log gives."""

    top: float
    base: float
    description: str
    codes: dict[str, str]
    line: int

    @property
    def place(self) -> Message:
        return Message("{top:.2f} to {base:.2f} m (line {line})", top=self.top, base=self.base, line=self.line)

    def __str__(self) -> str:
        return self.place


@dataclass(frozen=True)
class Log:
    """One hole's strata. `meanings` explains codes, by their key in CODES and the code."""

    hole: str
    strata: list[Stratum]
    meanings: dict[tuple[str, str], str]


def read_log(text: str, borehole: str | None, findings: Findings) -> Log:
    groups = parse_groups(text, ("LOCA", "GEOL", "ABBR"))
    locations = {record.cells.get("LOCA_ID", ""): record for record in groups.records["LOCA"]}
    logs: dict[str, list[Record]] = {hole: [] for hole in locations}
    for record in groups.records["GEOL"]:
        logs.setdefault(record.cells.get("LOCA_ID", ""), []).append(record)
    if not groups.records["GEOL"]:
        broken = [f" Line {each.line} is broken." for each in groups.broken if each.group == "GEOL"]
        raise findings.refusal(f"it has no strata (no GEOL rows).{''.join(broken[:1])} Ask for a file with the logs.")
    if lacking := {"LOCA_ID", "GEOL_TOP", "GEOL_BASE"} - groups.records["GEOL"][0].cells.keys():
        raise findings.refusal(f"the GEOL group has no heading {listing(sorted(lacking))}. Export it again.")

    hole = choose_borehole(borehole, {hole: _summary(locations.get(hole), logs[hole]) for hole in logs}, findings)
    findings.place += f", hole {quoted(hole, 200)}"
    _report_broken(groups.broken, hole, findings)
    if not logs[hole]:
        raise findings.refusal("it has no strata (no GEOL rows). Choose another hole.")
    findings.check_layer_count(len(logs[hole]))
    strata = _strata(logs[hole], findings)
    findings.refuse_if_faulty()
    findings.notes.append(
        Message("Hole {hole}: strata from GEOL_TOP and GEOL_BASE, in order of depth.", hole=quoted(hole, 200))
    )
    final = _metres(locations[hole], "LOCA_FDEP") if hole in locations else None
    if final is not None and tidy(abs(final - strata[-1].base)) > THICKNESS_TOLERANCE:
        findings.warnings.append(
            Message(
                "The strata end at {base:g} m, but the hole at {depth:g} m (LOCA_FDEP).",
                base=strata[-1].base,
                depth=final,
            )
        )
    keys = {heading: name for name, heading in CODES.items()}
    meanings = {
        (keys[cells["ABBR_HDNG"]], cells.get("ABBR_CODE", "")): cells.get("ABBR_DESC", "")
        for cells in (record.cells for record in groups.records["ABBR"])
        if cells.get("ABBR_HDNG") in keys
    }
    return Log(hole, strata, meanings)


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


def _report_broken(broken: list[BrokenRecord], hole: str, findings: Findings) -> None:
    elsewhere = []
    for record in broken:
        ours = f'"{hole}"' in record.text or f",{hole}," in record.text or record.text.startswith('"UNIT"')
        if record.group == "GEOL" and ours:
            findings.faults.append(
                f"line {record.line}: {quoted(record.text)} does not match the GEOL headings. "
                "Mend its quotation marks and commas."
            )
        else:
            elsewhere.append(f"{record.line} ({record.group})")
    if elsewhere:
        findings.warnings.append(
            Message("Broken rows, not of this hole's strata, were skipped at lines {lines}.", lines=listing(elsewhere))
        )


def _strata(records: list[Record], findings: Findings) -> list[Stratum]:
    strata = []
    for record in records:
        top, base = (_depth(record, heading, findings) for heading in ("GEOL_TOP", "GEOL_BASE"))
        if top is None or base is None:
            continue
        codes = {name: code for name, heading in CODES.items() if not is_missing(code := record.cells.get(heading, ""))}
        stratum = Stratum(top, base, record.cells.get("GEOL_DESC", ""), codes, record.line)
        if base == top:
            findings.warnings.append(
                Message("The stratum at {stratum} has zero thickness and was skipped.", stratum=stratum.place)
            )
        elif THICKNESS.admits(base - top):
            strata.append(stratum)
        else:
            findings.faults.append(f"the stratum at {stratum} needs a thickness {THICKNESS.valid_range}. Mend it.")
    if not strata and not findings.faults:
        findings.faults.append("every stratum has zero thickness. Choose another hole.")
    findings.refuse_if_faulty()  # A stratum left out would only show again as a gap.
    strata.sort(key=lambda stratum: (stratum.top, stratum.base))
    deepest = None
    for stratum in strata:
        step = tidy(stratum.top - (deepest.base if deepest else 0.0))
        if abs(step) > BOUNDARY_TOLERANCE:
            upper = f"the stratum at {deepest}" if deepest else "the ground surface"
            findings.faults.append(
                f"{'a gap' if step > 0 else 'an overlap'} between {upper} and the stratum at {stratum}. "
                "Mend the depths, or choose another hole."
            )
        if deepest is None or stratum.base > deepest.base:
            deepest = stratum
    return strata


def _depth(record: Record, heading: str, findings: Findings) -> float | None:
    depth = _metres(record, heading)
    if (unit := record.units.get(heading)) and unit_factor(unit, "m") is None:
        findings.faults.append(f"{heading} is in {quoted(unit)}. Export the file again in metres.")
    elif depth is None:
        cell = quoted(record.cells.get(heading, ""))
        findings.faults.append(f"line {record.line}, {heading}: {cell} is not a depth. Give it in metres, as 2.75.")
    return depth
