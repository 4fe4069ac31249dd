"""What a contractor sets out from: the list of piles as CSV, and their plan as DXF."""

import codecs
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone, runs_of
from pilenet.results.exports.export import csv_chunks, keep_as_text
from pilenet.results.files import write_atomically
from pilenet.results.language.language import Language
from pilenet.results.language.text import named_values
from pilenet.solvers.messages import Message
from pilenet.solvers.piles import pile_size
from pilenet.studies.route.chainage import Alignment
from pilenet.studies.route.headers import PILE_TYPE
from pilenet.studies.tables.cells import printable

if TYPE_CHECKING:
    from ezdxf.addons.r12writer import R12FastStreamWriter

_LETTERING = 1.5  # m
_MARKS_APART = 100  # m
_ROOM_FOR_LABELS = 90  # m between alignments
_RED, _YELLOW, _GREEN, _BLUE, _MAGENTA, _GREY = 1, 40, 3, 150, 6, 8  # of AutoCAD's index
_LABELLED = ("pile_length", "spacing")


def write_piles(schedule: Schedule, path: Path) -> None:
    """The piles are numbered along each alignment, row by row. An offset to the left is negative."""
    placed = [(zone, solved) for zone in schedule.zones for solved in zone.sections]
    places = [schedule.layout[solved].places() for _, solved in placed]
    section = pa.array(np.repeat(np.arange(len(placed)), [len(offsets) for _, offsets in places]))

    def of_sections(values: Sequence[object]) -> pa.Array:
        return pa.array(values).take(section)

    sections, designs = [solved.section for _, solved in placed], [solved.design.values for _, solved in placed]
    chainages = [each.alignment.chainage(distances) for each, (distances, _) in zip(sections, places, strict=True)]
    columns = {
        "pile": np.arange(1, len(section) + 1),
        "zone": of_sections([zone.number for zone, _ in placed]),
        "alignment": of_sections([each.alignment.name for each in sections]),
        "chainage": np.concatenate(chainages) + 0.0,
        "offset": np.round(np.concatenate([offsets for _, offsets in places]), 3) + 0.0,
        "length": of_sections([values["pile_length"] for values in designs]),
    }
    heads = [each.row.ground_level for each in sections]
    if any(head is not None for head in heads):
        pairs = zip(heads, designs, strict=True)
        toes = [None if head is None else round(head - values["pile_length"], 3) for head, values in pairs]
        columns |= {"head_level": of_sections(heads), "toe_level": of_sections(toes)}
    if schedule.has_pile_types:
        columns[PILE_TYPE] = of_sections([keep_as_text(each.pile_type) for each in sections])
    widths = [values.get("pile_width") for values in designs]
    diameters = [None if "pile_width" in values else values["pile_diameter"] for values in designs]
    columns |= {name: of_sections(sizes) for name, sizes in (("diameter", diameters), ("width", widths)) if any(sizes)}
    # Excel needs the mark to read other letters than ASCII, but a script would take it for part of the first header.
    is_ascii = all((each.alignment.name + each.pile_type).isascii() for each in sections)
    with write_atomically(path) as file:
        file.write(b"" if is_ascii else codecs.BOM_UTF8)
        file.writelines(chunk.encode() for chunk in csv_chunks(pa.table(columns).to_reader(2**16)))


def write_plan(schedule: Schedule, path: Path, language: Language) -> None:
    """The plan in metres, straightened: x is the distance along an alignment, and further alignments lie below."""
    # Its streaming writer is ten times as quick as its documents. Importing it registers the escapes of DXF text.
    from ezdxf.addons.r12writer import r12writer

    half = max(solved.design.treated_width or 0.0 for solved in schedule.layout) / 2 + 4 * _LETTERING
    centres = {line: -place * (2 * half + _ROOM_FOR_LABELS) for place, line in enumerate(schedule.route.alignments)}
    with write_atomically(path) as file:
        stream = io.TextIOWrapper(file, "ascii", "dxfreplace", newline="\r\n")
        with r12writer(stream) as plan:
            for zone in schedule.zones:
                _draw_zone(plan, schedule, zone, centres[zone.alignment], half, language)
            for run in runs_of(schedule.layout):
                _draw_outline(plan, run, centres[run[0].section.alignment], half)
            for each in schedule.route.structures:
                centre, (start, end) = centres[each.alignment], map(each.alignment.distance, (each.start, each.end))
                corners = [(start, centre - half), (end, centre - half), (end, centre + half), (start, centre + half)]
                plan.add_polyline_2d(corners, closed=True, layer="STRUCTURES", color=_MAGENTA)
                place = (start + end) / 2, centre - half - 3 * _LETTERING
                _write(plan, each.name, place, "TOP_CENTER", "STRUCTURES", _MAGENTA)
        stream.detach()


def _draw_zone(
    plan: "R12FastStreamWriter", schedule: Schedule, zone: Zone, centre: float, half: float, language: Language
) -> None:
    design, colour = zone.design, _GREEN if zone.number % 2 else _BLUE
    radius = design.values.get("pile_width", design.values["pile_diameter"]) / 2
    corners = [(-radius, -radius), (radius, -radius), (radius, radius), (-radius, radius)]
    for solved in zone.sections:
        distances, offsets = schedule.layout[solved].places()
        for x, y in zip(distances.round(3).tolist(), (centre - offsets).round(3).tolist(), strict=True):
            if "pile_width" in design.values:
                plan.add_polyline_2d([(x + dx, y + dy) for dx, dy in corners], closed=True, layer="PILES", color=colour)
            else:
                plan.add_circle((x, y), radius, layer="PILES", color=colour)
    start, end = map(zone.alignment.distance, (zone.start, zone.end))
    for x in (start, end):
        plan.add_line((x, centre - half), (x, centre + half), layer="ZONES", color=_RED)
    names = [pile_size(design.values).name, *_LABELLED]
    lines = [
        Message("Zone {number}, {span}", number=zone.number, span=zone.span),
        *filter(None, [zone.pile_type]),
        *named_values((design.quantities[name], design.values[name]) for name in names).items,
    ]
    # Upright, so that a short zone has room.
    for place, line in enumerate(lines, 1):
        at = start + 1.5 * _LETTERING * place, centre + half
        _write(plan, language.render(line).replace("–", " - "), at, "LEFT", "ZONES", colour, rotation=90)


def _draw_outline(plan: "R12FastStreamWriter", run: Sequence[SolvedSection], centre: float, half: float) -> None:
    """The toes, the centre line and the chainages of sections that touch."""
    line, start, end = run[0].section.alignment, run[0].section.start, run[-1].section.end
    toe = [
        (line.distance(chainage), (solved.design.treated_width or 0.0) / 2)
        for solved in run
        for chainage in (solved.section.start, solved.section.end)
    ]
    for side in (-1, 1):
        plan.add_polyline_2d([(x, centre + side * y) for x, y in toe], layer="TOES", color=_YELLOW)
    plan.add_line((toe[0][0], centre), (toe[-1][0], centre), layer="CENTRE_LINE", color=_GREY)
    for x, text in _marks(line, start, end):
        plan.add_line((x, centre - half), (x, centre - half + _LETTERING), layer="CHAINAGES", color=_GREY)
        _write(plan, text, (x, centre - half - _LETTERING / 2), "TOP_CENTER", "CHAINAGES", _GREY)


def _marks(line: Alignment, start: float, end: float) -> Iterator[tuple[float, str]]:
    for chainage in range(math.ceil(start / _MARKS_APART) * _MARKS_APART, math.floor(end) + 1, _MARKS_APART):
        yield line.distance(chainage), line(chainage)


def _write(
    plan: "R12FastStreamWriter",
    text: str,
    at: tuple[float, float],
    align: str,
    layer: str,
    colour: int,
    rotation: int = 0,
) -> None:
    # A line break in a user's text would end the entity.
    plan.add_text(printable(text)[:200], at, _LETTERING, align=align, rotation=rotation, layer=layer, color=colour)
