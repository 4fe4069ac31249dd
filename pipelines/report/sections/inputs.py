"""The soil layers and every other input, each with its origin."""

from collections.abc import Iterator, Sequence

import numpy as np

from pilenet.pipelines.answers.design import INPUT_DIGITS, basis_settings, value_cell
from pilenet.pipelines.report.notes import modulus_note
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.stored import as_message
from pilenet.results.language.text import Choice, Meaning, label, number, sentences, settings, unit, value_text
from pilenet.results.report.document import Block, Bullets, Paragraph, Section
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers import ground as soil
from pilenet.solvers.ground import LAYER_COLUMNS, Ground, layer_input_name
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stiffness import curve_of
from pilenet.studies.axes import Axis
from pilenet.studies.site import Site

_MOST_COLUMNS = 11
_WEIGHT_AND_STIFFNESS = (
    *(soil.THICKNESS, soil.UNIT_WEIGHT, soil.SATURATED_UNIT_WEIGHT, soil.MODULUS, soil.POISSON),
    *(soil.COMPRESSION_RATIO, soil.RECOMPRESSION_RATIO, soil.OCR, soil.POP),
)
_TIME = (soil.CV, soil.CH, soil.FREE_DRAINING, soil.SECONDARY_STRAIN)
_STRENGTH = tuple(column for column in LAYER_COLUMNS.values() if column not in (*_WEIGHT_AND_STIFFNESS, *_TIME))
_GROUPS = (_WEIGHT_AND_STIFFNESS, _STRENGTH, _TIME)


def section(subject: Subject) -> Section:
    design, study = subject.design, subject.study
    default = Cell(Message("default"), "quiet")
    # An input that is newer than a store is in none of its tables, and takes its default.
    stored = {key for table in study.to_dict().values() if isinstance(table, dict) for key in table}
    newer = study.inputs.keys() & study.names.declared.keys() - stored
    origins = dict.fromkeys([*study.provenance.defaults, *newer], default) | _origins(subject)
    rows = [
        [
            Cell(Name(name), note=Meaning(quantity.meaning, quantity)),
            Cell(name, "code"),
            value_cell(design, name),
            unit(quantity.unit),
            origins.get(name, subject.study_file),
        ]
        for name in sorted(
            design.input_names, key=lambda name: (name not in design.inputs, origins.get(name) is default)
        )
        for quantity in [design.quantities[name]]
    ]
    head = [Message("Input"), Message("Key"), Message("Value"), Message("Unit"), Message("Origin")]
    table = Table.of(head, rows, title=Message("Other inputs" if study.site else "Values"), style="long inputs")
    return Section("inputs", Message("Inputs"), [*_sites(subject), table])


def _origins(subject: Subject) -> dict[str, Cell]:
    """The origins of the inputs that are neither defaults nor simply typed in the study file."""
    design, study = subject.design, subject.study
    envelope = {axis.name: axis for axis in study.envelope_axes}
    origins = dict.fromkeys(basis_settings(design), Cell(Message("the basis")))
    for name in design.derived_inputs:
        from_catalogue = study.catalogue and name in study.names.taken and name not in envelope
        origins[name] = Cell(Message("geogrid catalogue" if from_catalogue else "follows from other inputs"))
    origins |= dict.fromkeys(design.inputs, Cell(Message("set for this report")))
    for axis in subject.axes:
        if subject.is_table and not subject.is_from_search:
            origins[axis.name] = Cell(Message("table of cases"))
        elif subject.search or axis.name in design.inputs:
            origins[axis.name] = Cell(Message("chosen from {range}", range=_range(axis)))
    for name, axis in envelope.items():
        others = Listed(value_text(axis.quantity, value, INPUT_DIGITS) for value in axis.quantity.decode(axis.values))
        origin = Message("default") if name in study.provenance.defaults else subject.study_file
        origins[name] = Cell(origin, note=Message("the envelope also has {values}", values=others))
    return origins


def _range(axis: Axis) -> str:
    if not axis.continuous and (len(axis) <= 5 or axis.quantity.choices):
        return Listed(value_text(axis.quantity, value, 7) for value in axis.quantity.decode(axis.values).tolist())
    ends = {"low": number(axis.low, 7), "high": number(axis.high, 7), "count": len(axis)}
    return Message("{low} to {high}" if axis.continuous else "{low} to {high}, {count} values", **ends)


def _sites(subject: Subject) -> Iterator[Block]:
    study, design = subject.study, subject.design
    if study.site is None:
        return
    origins = [*map(as_message, study.provenance.layer_origins)] or [subject.study_file] * len(study.site.layers)
    marks = dict.fromkeys(study.provenance.defaults, "*") | dict.fromkeys([*study.inputs, *design.inputs], "†")
    tables = [*_layers(Message("Soil layers"), study.site, design.batch.layers, marks, origins)]
    yield from tables
    used = {str(cell.value)[-1:] for table in tables for row in table.cells for cell in row if cell.is_number}
    keys = {"*": Message("* A default: the table does not give it."), "†": Message("† Set or swept by the study.")}
    if legend := sentences(*(text for mark, text in keys.items() if mark in used), modulus_note(design)):
        yield Paragraph(legend, "note")
    for case in study.envelope_sites:
        assert case.site
        yield from _layers(Message("Soil layers: {site}", site=case.name), case.site, case.site.ground({}), {}, ())
        given = [(study.names[name], np.array([code])) for name, code in case.inputs.items()]
        if text := settings(((quantity, quantity.decode(code)[0]) for quantity, code in given), INPUT_DIGITS):
            yield Paragraph(text, "note")
        yield Paragraph(Message("Defaults are filled in here too, but are not marked."), "note")
    yield Bullets([*map(as_message, study.provenance.notes)], "note", Message("How the soil table was read"))


def _layers(title: str, site: Site, ground: Ground, marks: dict[str, str], origins: Sequence[str]) -> Iterator[Table]:
    """One table, or several where a page is too narrow for every column. Then the e–p curves, if there are any."""
    names = [
        " ".join(str(layer[key]) for key in ("id", "name") if key in layer) or Message("Layer {number}", number=place)
        for place, layer in enumerate(site.layers, 1)
    ]
    given = [quantity for name, quantity in LAYER_COLUMNS.items() if name in ground]
    groups = (
        [given] if len(given) <= _MOST_COLUMNS else [[each for each in given if each in group] for group in _GROUPS]
    )
    for columns in filter(None, groups):
        is_first, rows = columns is groups[0], []
        for index, name in enumerate(names):
            named = Cell(name, note=origins[index] if origins and is_first else "")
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
