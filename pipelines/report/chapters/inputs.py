"""The soil layers and every other input, each with its origin."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pilenet.pipelines.answers.design import INPUT_DIGITS, value_cell
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.notes import modulus_note
from pilenet.pipelines.report.origins import DEFAULT, DERIVED, FROM_BASIS, inputs_used, origins_of
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import (
    BriefMeaning,
    Choice,
    Meaning,
    label,
    named_values,
    number,
    sentences,
    unit,
)
from pilenet.results.report.document import Block, Bullets, Chapter, Paragraph
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers import ground as soil
from pilenet.solvers.checks.reinforcement import STRAIN_LIMIT
from pilenet.solvers.codes.registry import method_of
from pilenet.solvers.ground import LAYER_COLUMNS, Ground, layer_input_name
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.notation import where
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stiffness import curve_of
from pilenet.studies.site import Site

_MOST_COLUMNS = 11
# The layers' columns that are headed by a symbol.
_SYMBOLS = {name: name for name in ("qsik", "qpk", "fak", "cv", "ch")} | {"ocr": "OCR", "pop": "POP"}
_WEIGHT_AND_STIFFNESS = (
    *(soil.THICKNESS, soil.UNIT_WEIGHT, soil.SATURATED_UNIT_WEIGHT, soil.MODULUS, soil.POISSON),
    *(soil.COMPRESSION_RATIO, soil.RECOMPRESSION_RATIO, soil.OCR, soil.POP, soil.PRECONSOLIDATION_STRESS),
)
_TIME = (soil.CV, soil.CH, soil.FREE_DRAINING, soil.SECONDARY_STRAIN)
_STRENGTH = tuple(column for column in LAYER_COLUMNS.values() if column not in (*_WEIGHT_AND_STIFFNESS, *_TIME))
_GROUPS = (_WEIGHT_AND_STIFFNESS, _STRENGTH, _TIME)


def chapter(subject: Subject) -> Chapter:
    given, defaults = input_tables(subject)
    return Chapter("inputs", Message("Inputs"), [given, *site_blocks(subject), defaults])


def input_tables(subject: Subject) -> tuple[Table, Table]:
    """The values given, and the defaults used."""
    design, origins = subject.design, origins_of(subject)
    used = inputs_used(design)
    # What was chosen, then what was typed, then what follows from those; the defaults have a table of their own.
    names = sorted(design.input_names, key=lambda name: (name not in design.inputs, origins[name] is DERIVED))
    given = [_row(design, name, origins[name]) for name in names if origins[name] not in (DEFAULT, FROM_BASIS)]
    defaults = [
        _row(design, name, origins[name]) for name in names if origins[name] in (DEFAULT, FROM_BASIS) and name in used
    ]
    if STRAIN_LIMIT.name in used - design.values.keys() and design.values["geogrid_stiffness"]:
        limit = Cell(method_of(design.batch).strain_limit, digits=INPUT_DIGITS)
        defaults.append([Cell(Name(STRAIN_LIMIT.name)), limit, "", origins[STRAIN_LIMIT.name]])
    head = [Message("Input"), Message("Value"), Message("Unit"), Message("Origin")]
    note = Message("These are pilenet's, where the study gives no value. Defaults that play no part are left out.")
    return (
        Table.of(head, given, title=Message("Values given"), style="long inputs"),
        Table.of(head, defaults, title=Message("Defaults used"), note=note, style="long inputs"),
    )


def _row(design: Design, name: str, origin: Cell) -> list[Cell | str]:
    quantity, value = design.quantities[name], value_cell(design, name)
    # What follows a meaning's semicolon is advice on its value, which matters only until one is given.
    meaning = (Meaning if origin is DEFAULT else BriefMeaning)(quantity.meaning, quantity)
    shown = replace(value, digits=4) if origin is DEFAULT else value
    return [Cell(Name(name), note=meaning), shown, unit(quantity.unit), origin]


def site_blocks(subject: Subject) -> Iterator[Block]:
    study, design = subject.study, subject.design
    if study.site is None:
        return
    origins = list(study.provenance.layer_origins) or [subject.study_file] * len(study.site.layers)
    marks = dict.fromkeys(study.provenance.defaults, "*") | dict.fromkeys([*study.inputs, *design.inputs], "†")
    tables = [*_layers(Message("Soil layers"), study.site, design.batch.layers, marks, origins)]
    yield from tables
    used = {str(cell.value)[-1:] for table in tables for row in table.cells for cell in row if cell.is_number}
    keys = {"*": Message("* A default: the table does not give it."), "†": Message("† Set or swept by the study.")}
    symbols = where(symbol for name, symbol in _SYMBOLS.items() if name in design.batch.layers)
    if legend := sentences(*(text for mark, text in keys.items() if mark in used), modulus_note(design), symbols):
        yield Paragraph(legend, "note")
    for case in study.envelope_sites:
        assert case.site
        yield from _layers(Message("Soil layers: {site}", site=case.name), case.site, case.site.ground({}), {}, ())
        given = [(study.names[name], np.array([code])) for name, code in case.inputs.items()]
        if text := named_values(((quantity, quantity.decode(code)[0]) for quantity, code in given), INPUT_DIGITS):
            yield Paragraph(text, "note")
        yield Paragraph(Message("Defaults are filled in here too, but are not marked."), "note")
    yield Bullets(_how_read(list(study.provenance.notes)), "note", Message("How the soil table was read"))


def _how_read(notes: Sequence[str]) -> list[str]:
    """The notes, with one for all the columns that are headed by pilenet's own names."""
    if not notes:
        return []
    from pilenet.studies.soil.messages import COLUMN_READ  # late, since the soil reader is slow to import

    plain = {
        note: Message("{name} {value}", name=note.fields["name"], value=note.fields["letter"])
        for note in notes
        if isinstance(note, Message)
        and note.template == COLUMN_READ
        and note.fields["header"].strip('"').split(" (")[0] == note.fields["name"]
    }
    columns = [Message("Columns read as they are: {columns}.", columns=Listed(plain.values()))] * bool(plain)
    return [*(note for note in notes if note not in plain), *columns]


def _layers(title: str, site: Site, ground: Ground, marks: dict[str, str], origins: Sequence[str]) -> Iterator[Table]:
    """One table, or several where a page is too narrow for every column. Then the e–p curves, if there are any."""
    names = [name or Message("Layer {number}", number=place) for place, name in enumerate(site.labels, 1)]
    given = [quantity for name, quantity in LAYER_COLUMNS.items() if name in ground]
    groups = (
        [given] if len(given) <= _MOST_COLUMNS else [[each for each in given if each in group] for group in _GROUPS]
    )
    roomiest = min(filter(None, groups), key=len)
    for columns in filter(None, groups):
        is_first, rows = columns is groups[0], []
        for index, name in enumerate(names):
            named = Cell(name, note=origins[index] if origins and columns is roomiest else "")
            base = Cell(float(ground.bases[index, 0]), digits=7)
            rows.append([str(index + 1), named, base, *(_property(ground, index, each, marks) for each in columns)])
        head = ["", Message("Layer"), Message("Depth of base (m)"), *map(label, columns)]
        yield Table.of(head, rows, title=title if is_first else "", style="long layers")
    curves = [
        [str(index + 1), name, "; ".join(f"{pressure:.7g}: {ratio:.7g}" for pressure, ratio in curve)]
        for index, name in enumerate(names)
        if len(curve := curve_of(ground, index))
    ]
    if curves:
        yield Table.of(["", Message("Layer"), Message("e–p curve (kPa: void ratio)")], curves, style="long")


def _property(ground: Ground, index: int, quantity: Quantity, marks: dict[str, str]) -> Cell:
    value = float(ground[quantity.name][index, 0])
    if quantity.choices and not np.isnan(value):
        return Cell(Choice(quantity.choices[int(value)], quantity), "number")
    return Cell(number(value, 7) + marks.get(layer_input_name(index + 1, quantity.name), ""), "number")
