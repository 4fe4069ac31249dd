"""Where each value of a design came from, and which defaults had a part in it."""

from functools import lru_cache
from typing import Any

import numpy as np

from pilenet.pipelines.answers.design import INPUT_DIGITS, basis_settings
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import number, value_text
from pilenet.results.tables.table import Cell
from pilenet.solvers.checks.basis import BASIS
from pilenet.solvers.checks.capacity import PILE_CAPACITY
from pilenet.solvers.checks.reinforcement import STRAIN_LIMIT
from pilenet.solvers.checks.resistance import TIP_ROUGHNESS
from pilenet.solvers.codes.registry import CODE, method_of
from pilenet.solvers.consolidation import timing
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis

DEFAULT = Cell(Message("default"), "quiet")
DERIVED = Cell(Message("follows from other inputs"))
FROM_BASIS = Cell(Message("the basis"))


@lru_cache(maxsize=1)  # several chapters ask
def origins_of(subject: Subject) -> dict[str, Cell]:
    """For every input and result, and for a strain limit that the code sets."""
    design, study = subject.design, subject.study
    typed = Cell(subject.study_file)
    origins = dict.fromkeys(design.result_names, Cell(Message("a result of the model")))
    origins |= dict.fromkeys(design.input_names, typed)
    origins |= dict.fromkeys(study.provenance.defaults, DEFAULT)
    origins |= dict.fromkeys(basis_settings(design).keys() & origins.keys() - {"geogrid"}, FROM_BASIS)
    envelope = {axis.name: axis for axis in study.envelope_axes}
    for name in design.derived_inputs:
        from_catalogue = study.catalogue and name in study.names.reserved and name not in envelope
        origins[name] = Cell(Message("geogrid catalogue")) if from_catalogue else DERIVED
    origins |= dict.fromkeys(design.inputs, Cell(Message("set for this report")))
    origins |= {name: Cell(origin) for name, origin in subject.origins.items()}
    is_rounded, groups = subject.optimum is not subject, subject.search and subject.search.groups
    for axis in (axis for axis in subject.axes if axis.name in design.inputs or not is_rounded):
        if subject.is_table and not subject.is_from_search:
            origins[axis.name] = Cell(Message("table of cases"))
        elif subject.search or axis.name in design.inputs:
            origins[axis.name] = Cell(Message("chosen from {range}", range=_range(axis)))
    if subject.search and is_rounded:
        origins |= dict.fromkeys(subject.search.steps, Cell(Message("rounded for setting out")))
    for name, axis in envelope.items():
        others = Listed(value_text(axis.quantity, value, INPUT_DIGITS) for value in axis.quantity.decode(axis.values))
        origin = Message("default") if name in study.provenance.defaults else subject.study_file
        origins[name] = Cell(origin, note=Message("the envelope also has {values}", values=others))
    for axis in groups.conditions if groups else ():
        origins[axis.name] = Cell(Message("a condition, swept over {range}", range=_range(axis)))
    if CODE.name in design.batch:
        code = method_of(design.batch).strain_limit_source
        origins.setdefault(STRAIN_LIMIT.name, Cell(Message("default, after {code}", code=code), "quiet"))
    return origins


def _range(axis: Axis) -> str:
    if not axis.continuous and (len(axis) <= 5 or axis.quantity.choices):
        return Listed(value_text(axis.quantity, value, 7) for value in axis.quantity.decode(axis.values).tolist())
    ends: dict[str, Any] = {"low": number(axis.low, 7), "high": number(axis.high, 7), "count": len(axis)}
    return Message("{low} to {high}" if axis.continuous else "{low} to {high}, {count} values", **ends)


class _RecordingValues(dict[str, Array]):
    """A batch's values. It records each name that is asked for, whether or not it has that value."""

    asked: set[str]

    def __getitem__(self, name: str) -> Array:
        self.asked.add(name)
        return super().__getitem__(name)

    def __contains__(self, name: Any) -> bool:
        self.asked.add(name)
        return super().__contains__(name)


def inputs_used(design: Design) -> set[str]:
    """The solver's inputs, and the settings that the checks made, the outputs and the prices read for this design."""
    model, evaluator = design.study.model, design.evaluator
    used = {quantity.name for quantity in model.inputs} | {BASIS.name}
    if model.history and not model.history.lacks(design.batch):
        used |= {quantity.name for quantity in timing.SETTINGS}
    symbols: set[str] = set()
    for solved in design.solved_cases.values():
        values = _RecordingValues(solved.values)
        values.asked, batch = used, Batch(values, solved.ground)
        with np.errstate(all="ignore"):
            for check in evaluator.checks:
                symbols |= {step.symbol for step in check.steps(batch)}
            for output in evaluator.derived_outputs:
                if not (output.detail_of or output.lacks(batch)):
                    output.compute(batch)
            for total in design.study.totals:
                evaluator.total(total, batch)
    # The tip's law reads the roughness whether or not it takes slip lines.
    if PILE_CAPACITY in evaluator.checks and "Nq" not in symbols:
        used.discard(TIP_ROUGHNESS.name)
    return used
