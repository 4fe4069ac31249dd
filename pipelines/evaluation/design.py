"""One design, looked at closely: its results, margins, checks, bill of quantities and warnings."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, GOVERNING_CASE, STATUS, Evaluator
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.results.language.text import CheckName, Choice, translatable
from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import layer_input_name
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.points import Shared
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.status import STATUS_MEANINGS, Status, is_solved
from pilenet.studies.envelope import BASE_CASE
from pilenet.studies.inputs import BOREHOLE, borehole_among
from pilenet.studies.missing_data import gaps_of
from pilenet.studies.scope import UNCHECKED
from pilenet.studies.site import Site
from pilenet.studies.study import Study

ROUTE_LENGTH = 100.0  # m of embankment that quantities are given for
_SLACK = 0.8  # a utilisation


@dataclass(frozen=True)
class Margin:
    requirement: Requirement
    value: float
    margin: float

    @property
    def verdict(self) -> Message:
        if math.isnan(self.value):
            return Message("not solved")
        if self.requirement.is_check and math.isinf(self.value):
            return Message("out of range")
        return Message("passed" if self.margin >= 0 else "failed")


@dataclass(frozen=True)
class BillLine:
    """One priced item. `rates` and `totals` are keyed by "cost" and "carbon"; totals are per m²."""

    item: str
    part: str
    unit: str
    per_m2: float
    per_100_m: float | None
    rates: Mapping[str, float]
    totals: Mapping[str, float]


def with_points(study: Study, given: Mapping[str, Any]) -> tuple[Study, dict[str, Any]]:
    """The study with those of these inputs that it must read, as points, dates and boreholes; and the other inputs."""
    if BOREHOLE in given and (ids := np.asarray(given[BOREHOLE])).ndim:
        study = study.updated(sweep={BOREHOLE: list(dict.fromkeys(ids.ravel().tolist()))}, sample=None)
    elif BOREHOLE in given:
        given = dict(given)
        study = study.holding({BOREHOLE: given.pop(BOREHOLE)})
    points = {name: value for name, value in given.items() if isinstance(study.names.declared.get(name), Shared)}
    others = {name: value for name, value in given.items() if name not in points}
    return study.updated(inputs=points) if points else study, others


class Design:
    def __init__(self, study: Study, inputs: Mapping[str, float], without: Collection[str] = ()) -> None:
        """`inputs` are encoded, and replace the base design's. The results `without` are left out."""
        self.study, self._without = study, without
        self.inputs = dict(inputs)
        self._columns = {name: np.array([value], dtype=np.float64) for name, value in inputs.items()}
        self.evaluator = Evaluator(study, self._columns)
        if without:
            self.evaluator = self.evaluator.without(without)
        self.not_checked = self.evaluator.not_checked
        self._results = self.evaluator(self._columns)
        self.status = Status(int(self._results[STATUS.name][0]))
        self.is_solved = bool(is_solved(self._results[STATUS.name])[0])
        self.missing = list(gaps_of(study, self._columns))
        self.feasible = bool(self._results[FEASIBLE.name][0]) and not self.missing
        self._results[FEASIBLE.name] = np.array([self.feasible])

    def __reduce__(self) -> tuple[object, ...]:
        # Its checks and batches hold functions, so it is solved again where it arrives.
        return Design, (self.study, self.inputs, self._without)

    @classmethod
    def of(cls, study: Study, given: Mapping[str, Any]) -> "Design":
        """From values as a user types them."""
        study, given = with_points(study, given)
        encoded = {name: study.names.settable(name).encode(value) for name, value in given.items()}
        if several := [name for name, value in encoded.items() if value.size != 1]:
            raise InputError(f"this takes one design, but {' and '.join(several)} is not one value.")
        return cls(study, {name: value.item() for name, value in encoded.items()})

    @cached_property
    def cases(self) -> dict[str, Batch]:
        """The inputs and solver outputs in the base case, then in each case of the envelope."""
        cases = {BASE_CASE: None} | {case.name: case for case in self.study.envelope}
        return {name: self.evaluator.solve(self.study.batch(self._columns, case)) for name, case in cases.items()}

    @property
    def solved_cases(self) -> dict[str, Batch]:
        return {name: batch for name, batch in self.cases.items() if is_solved(batch[STATUS.name])[0]}

    @property
    def batch(self) -> Batch:
        return self.cases[BASE_CASE]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """Every input that the design has, then every result."""
        inputs = {name: quantity for name, quantity in self.study.names.declared.items() if name in self.batch}
        layers = {name: self.study.names[name] for name in self.study.inputs if name not in self.study.names.declared}
        borehole = {BOREHOLE: borehole_among([name])} if (name := self.study.provenance.borehole) else {}
        return borehole | inputs | layers | self.evaluator.quantities

    @cached_property
    def input_names(self) -> list[str]:
        inputs = {BOREHOLE, *self.study.names.declared, *self.study.inputs, *self.inputs}
        return [name for name in self.quantities if name in inputs]

    @property
    def result_names(self) -> list[str]:
        return [name for name in self.quantities if name not in self.input_names]

    @cached_property
    def derived_inputs(self) -> set[str]:
        """The inputs that follow from others, as the replacement ratio does from the spacing."""
        names = self.study.names
        given = (self.study.inputs.keys() - names.replaced_by(self.inputs)) | self.inputs.keys()
        return {name for name in names.declared if name in self.batch} - given

    @property
    def target_columns(self) -> list[str]:
        return [requirement.column for requirement in self.evaluator.requirements if not requirement.is_check]

    @cached_property
    def values(self) -> dict[str, Any]:
        """The flat mapping of inputs and results, as plain Python values."""
        columns = {BOREHOLE: np.zeros(1), **self.batch.values, **self._results}
        return {name: quantity.decode(columns[name]).tolist()[0] for name, quantity in self.quantities.items()}

    @cached_property
    def margins(self) -> list[Margin]:
        return [
            Margin(requirement, self._results[requirement.column].item(), requirement.margin(self._results).item())
            for requirement in self.evaluator.requirements
        ]

    @property
    def slow_and_slack(self) -> set[str]:
        """The slow checks that pass by so much that a design near this one need not have them."""
        return {name for name in self.evaluator.slow if self._results[name].item() < _SLACK}

    def worst_case(self, measure: Callable[[Batch], Array]) -> str:
        """The name of the solved case in which a result is highest."""
        solved = list(self.solved_cases)
        return max(solved, key=lambda name: float(measure(self.cases[name])[0])) if solved[1:] else solved[0]

    def site_of(self, case: str) -> Site | None:
        return next((each.site for each in self.study.envelope if each.name == case), None) or self.study.site

    def steps(self, check: Check) -> tuple[str, list[Step]]:
        """The case that governs a check, and its hand calculation there."""
        governing = self.worst_case(check.utilisation)
        return governing, check.steps(self.cases[governing])

    @cached_property
    def warnings(self) -> list[str]:
        """Of those that differ only in their numbers or their case, the worst comes first."""
        found = {name: self._remarks(batch) for name, batch in self.cases.items()}
        leading = self.values.get(GOVERNING_CASE) if self.is_solved else BASE_CASE
        kinds: dict[str, dict[str, tuple[float, str]]] = {}
        for name in sorted(found, key=lambda name: name != leading):
            for remark, degree in found[name].items():
                shown = (
                    remark if remark in found[BASE_CASE] else Message("With {case}: {remark}", case=name, remark=remark)
                )
                kinds.setdefault(getattr(remark, "template", remark), {}).setdefault(remark, (degree, shown))
        remarks = [shown for kind in kinds.values() for _, shown in sorted(kind.values(), key=lambda each: -each[0])]
        return [*remarks, *self.missing, *[UNCHECKED] * self.evaluator.has_no_basis]

    def _remarks(self, batch: Batch) -> dict[str, float]:
        """One case's warnings, each with its degree. A check's is its utilisation."""
        status, found = Status(int(batch[STATUS.name][0])), dict[str, float]()
        utilisations: dict[str, float] = {}
        if status != Status.OK:
            choice, meaning = Choice(status.name.lower(), STATUS), translatable(STATUS_MEANINGS[status])
            found[Message("{status}: {meaning}.", status=choice, meaning=meaning)] = 0.0
        with np.errstate(all="ignore"):
            for check in self.evaluator.checks if is_solved(batch[STATUS.name])[0] else ():
                utilisations[check.name] = utilisation = float(check.utilisation(batch)[0])
                if math.isinf(utilisation) and utilisations.get(check.part_of or "") != utilisation:
                    last = check.steps(batch)[-1]
                    fields: dict[str, Any] = {"check": CheckName(check.name), "why": last.note or last.formula}
                    found[Message("the {check} check fails: {why}.", **fields)] = utilisation
                found |= dict.fromkeys(check.advise(batch), utilisation)
        return found | {remark: getattr(remark, "degree", 0.0) for remark in self.study.model.advise(batch)}

    @cached_property
    def treated_width(self) -> float | None:
        """Width of the treated ground across the route [m], where the study fixes one."""
        width = float(self.study.model.treated_width(self.batch)[0]) if self.study.model.treated_width else math.inf
        return width if math.isfinite(width) else None

    @cached_property
    def bill(self) -> list[BillLine]:
        lines = []
        for item in self.study.model.priced:
            if self.is_solved and all(name in self.batch for name in item.needs):
                amount = float(item.amount(self.batch)[0])
                rates = {
                    name: np.asarray(table.of(item.rate, self.batch)).item()
                    for name, table in self.study.totals.items()
                }
                per_route = self.treated_width and amount * self.treated_width * ROUTE_LENGTH
                totals = {name: rate * amount for name, rate in rates.items()}
                lines.append(BillLine(item.rate, item.part, item.unit, amount, per_route, rates, totals))
        return lines

    def breakdown(self, total: str) -> dict[str, float]:
        """Cost or carbon per m², by part."""
        parts: dict[str, float] = {}
        for line in self.bill if total in self.study.totals else ():
            parts[line.part] = parts.get(line.part, 0.0) + line.totals[total]
        return parts

    def profiles(self) -> dict[Quantity, Array]:
        """The model's profiles, depth first."""
        model = self.study.model
        if model.profile is None:
            raise self.study.refusal(f"{model.name} has no profiles over depth.")
        self.require_solved()
        curves = model.profile(self.batch)
        return {quantity: np.asarray(curves[quantity.name], dtype=np.float64) for quantity in model.profiles}

    def history(self, case: str = BASE_CASE) -> dict[Quantity, Array]:
        """Settlement against time, time first."""
        model = self.study.model
        if model.history is None:
            raise self.study.refusal(f"{model.name} has no settlement against time.")
        if lacking := model.history.lacks(self.batch):
            raise self.study.refusal(f"settlement against time needs {', '.join(lacking)}.")
        self.require_solved()
        curves = model.history.compute(self.cases[case])
        found = {quantity: curves[quantity.name] for quantity in model.history.quantities}
        for quantity in model.history.layer_quantities:
            for number, row in enumerate(curves[quantity.name], 1):
                found[replace(quantity, name=layer_input_name(number, quantity.name))] = row
        return {quantity: np.asarray(curve, dtype=np.float64) for quantity, curve in found.items()}

    def require_solved(self) -> None:
        if not self.is_solved:
            raise self.study.refusal(f"the design is not solved. {' '.join(self.warnings)}")
