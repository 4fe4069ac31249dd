"""The checker's sections: every input with its origin, each check's steps, and the method's limits."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.behaviour import case_name
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.report.wording import INPUT_DIGITS, derived_inputs, digits_for, modulus_note, numeric, value_cell
from pilenet.results.language.language import Language, digits_against, number
from pilenet.results.report.document import Block, Bullets, Cell, Heading, Paragraph, Section, Table
from pilenet.results.version import pilenet_version
from pilenet.solvers.ground import LAYER_COLUMNS, Ground, layer_input_name
from pilenet.solvers.model import Step
from pilenet.solvers.status import is_solved
from pilenet.studies.axes import Axis
from pilenet.studies.site import Site
from pilenet.studies.study import Study


def study_file(study: Study) -> str:
    """Without its folder, which means nothing to whoever is handed the report."""
    return PurePath(study.provenance.file).name


def inputs(subject: Subject, say: Language) -> Section:
    design, study = subject.design, subject.study
    names = [name for name in design.quantities if name in {*study.names.declared, *study.inputs, *design.inputs}]
    default = Cell(say("default"), "quiet")
    # An input that is newer than the store is in none of its tables, and takes its default.
    stored = {key for table in subject.store.manifest.study.values() if isinstance(table, dict) for key in table}
    newer = study.inputs.keys() & study.names.declared.keys() - stored
    origins = dict.fromkeys([*study.provenance.defaults, *newer], default) | _origins(subject, say)
    rows: list[list[str | Cell]] = []
    for name in sorted(names, key=lambda name: (name not in design.inputs, origins.get(name) is default)):
        quantity = design.quantities[name]
        rows.append(
            [
                Cell(say.name(name), note=say.meaning(quantity)),
                Cell(name, "code"),
                value_cell(say, quantity, design.values[name], digits_for(design, name)),
                say.unit(quantity.unit),
                origins.get(name) or Cell(study_file(study)),
            ]
        )
    table = Table([say("Input"), say("Key"), say("Value"), say("Unit"), say("Origin")], rows, "long inputs")
    return Section(
        "inputs",
        say("Inputs"),
        [*_sites(subject, say), Heading(say("Other inputs" if study.site else "Values")), table],
    )


def _origins(subject: Subject, say: Language) -> dict[str, Cell]:
    """Of the inputs that are neither defaults nor simply typed in the study file."""
    design, study = subject.design, subject.study
    origins = {}
    for name in derived_inputs(design):
        from_catalogue = (
            study.catalogue and name in study.names.taken and name not in study.document.get("envelope", {})
        )
        origins[name] = Cell(say("geogrid catalogue" if from_catalogue else "follows from other inputs"))
    for axis in subject.axes:
        if subject.is_table and not subject.is_from_search:
            origins[axis.name] = Cell(say("table of cases"))
        elif subject.search or axis.name in design.inputs:
            origins[axis.name] = Cell(say("chosen from {range}", range=_range(axis, say)))
    for name, values in study.document.get("envelope", {}).items():
        if name != "sites":
            also = say.join([say.value(study.names[name], value, INPUT_DIGITS) for value in values])
            own = say("default") if name in study.provenance.defaults else study_file(study)
            origins[name] = Cell(own, note=say("the envelope also has {values}", values=also))
    return origins


def _range(axis: Axis, say: Language) -> str:
    if not axis.continuous and (len(axis) <= 5 or axis.quantity.choices):
        return say.join([say.value(axis.quantity, value, 7) for value in axis.quantity.decode(axis.values).tolist()])
    ends = {"low": number(axis.low, 7), "high": number(axis.high, 7), "count": len(axis)}
    return say("{low} to {high}" if axis.continuous else "{low} to {high}, {count} values", **ends)


def _sites(subject: Subject, say: Language) -> Iterator[Block]:
    study, design = subject.study, subject.design
    if study.site is None:
        return
    origins = [*map(say.sentence, study.provenance.layer_origins)] or [study_file(study)] * len(study.site.layers)
    marks = dict.fromkeys(study.provenance.defaults, "*") | dict.fromkeys([*study.inputs, *design.inputs], "†")
    yield Heading(say("Soil layers"))
    table = _layers(study.site, design.batch.layers, marks, origins, say)
    yield table
    used = {cell.text[-1:] for row in table.rows for cell in row if isinstance(cell, Cell) and "number" in cell.style}
    keys = {"*": say("* A default: the table does not give it."), "†": say("† Set or swept by the study.")}
    if legend := [text for mark, text in keys.items() if mark in used] + modulus_note(design, say):
        yield Paragraph(say(" ").join(legend), "note")
    for written in study.document.get("envelope", {}).get("sites", ()):
        site = Site(tuple(written["layers"]))
        yield Heading(say("Soil layers: {site}", site=written["name"]))
        yield _layers(site, site.ground({}), {}, (), say)
        if settings := [
            f"{say.name(name)} {say.amount(study.names[name], value, INPUT_DIGITS)}"
            for name, value in written.items()
            if name in study.names.declared
        ]:
            yield Paragraph(say.join(settings), "note")
        yield Paragraph(say("Defaults are filled in here too, but are not marked."), "note")
    if study.provenance.notes:
        yield Heading(say("How the soil table was read"))
        yield Bullets([say.sentence(note) for note in study.provenance.notes], "note")


def _layers(site: Site, ground: Ground, marks: dict[str, str], origins: Sequence[str], say: Language) -> Table:
    columns = [quantity for name, quantity in LAYER_COLUMNS.items() if name in ground]
    rows: list[list[str | Cell]] = []
    for index, layer in enumerate(site.layers):
        name = " ".join(str(layer[key]) for key in ("id", "name") if key in layer)
        cells = [
            number(float(ground[own.name][index, 0]), 7) + marks.get(layer_input_name(index + 1, own.name), "")
            for own in columns
        ]
        label = Cell(name or say("Layer {number}", number=index + 1), note=origins[index] if origins else "")
        base = numeric(float(ground.bases[index, 0]), 7)
        rows.append([str(index + 1), label, base, *(Cell(text, "number") for text in cells)])
    return Table(["", say("Layer"), say("Depth of base (m)"), *map(say.label, columns)], rows, "long layers")


def calculations(subject: Subject, say: Language) -> Section | None:
    design = subject.design
    checks = design.evaluator.checks
    if not (checks and design.is_solved):
        return None
    blocks: list[Block] = [Paragraph(say("Angles are in degrees. A utilisation of 1 or less passes."), "note")]
    all_solved = all(is_solved(batch["status"])[0] for batch in design.cases.values())
    for check in checks:
        case, steps = design.steps(check)
        about = say(check.title) + say(".")
        if subject.study.envelope:
            text = "Governing case: {case}." if all_solved else "Governing case, of those solved: {case}."
            about += say(" ") + say(text, case=case_name(say, case))
        head = [say("Symbol"), say("Formula or origin"), say("With numbers"), say("Value")]
        blocks += [
            Heading(say.check(check.name), f"check-{check.name}"),
            Paragraph(about, "note"),
            Table(head, [_step(step, design, step is steps[-1], say) for step in steps], "steps"),
        ]
    return Section("calculations", say("Check calculations"), blocks)


def _step(step: Step, design: Design, is_last: bool, say: Language) -> list[str | Cell]:
    formula, _, note = step.formula.removesuffix("]").partition(" [")
    is_stated = step.numbers.strip("()") == f"{step.value:.5g}" and not note
    if step.formula in design.quantities or step.formula in design.study.names.declared:
        origin = Cell(say.name(step.formula), "quiet")
    elif is_stated and not _is_formula(formula):
        origin = Cell(say.sentence(step.formula), "quiet")
    else:
        origin = Cell(formula, note=say.sentence(note))
    numbers = "" if is_stated else step.numbers.replace("·", " × ")
    if not is_last:
        return [step.symbol, origin, numbers, Cell(f"{number(step.value, 5)} {say.unit(step.unit)}".strip(), "number")]
    # As stored and judged, so that the steps and the table of margins agree at a utilisation of 1.
    judged = float(np.float32(step.value))
    value = numeric(judged, max(5, digits_against(judged, 1)), "good" if judged <= 1 else "bad")
    return [Cell(say("utilisation"), "strong"), origin, numbers, value]


def _is_formula(text: str) -> bool:
    """A lone symbol or number, which reads the same with its numbers put in."""
    return " " not in text


def method(subject: Subject, say: Language) -> Section:
    model, manifest = subject.study.model, subject.store.manifest
    # A citation is left as it is printed.
    source = say.sentence(model.source) if model.source.startswith("after ") else model.source
    about = say(
        "The model is {name}: {summary}. Source: {source}.", name=model.name, summary=say(model.summary), source=source
    )
    kinds = {"grid": "a grid", "table": "a table of cases"}
    rows = [
        (say("Study file"), study_file(subject.study)),
        (
            say("Designs"),
            say(
                "{count:,}, from {source}",
                count=subject.store.designs,
                source=say(kinds.get(manifest.source["kind"], "a sample")),
            ),
        ),
        (say("Swept by"), f"pilenet {manifest.pilenet_version}"),
        (say("Reported by"), f"pilenet {pilenet_version()}"),
        (say("Study fingerprint"), manifest.fingerprint[:16]),
    ]
    blocks: list[Block] = [
        Paragraph(about),
        Bullets([say(limit) for limit in model.limits]),
        Heading(say("This report")),
        Table((), rows),
    ]
    return Section("method", say("Method and its limits"), blocks)
