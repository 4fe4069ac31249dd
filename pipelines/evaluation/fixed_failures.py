"""The checks that fail whatever a search chooses, such as a face that is too steep. They need no search to find."""

from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import STATUS, Evaluator
from pilenet.results.language.text import CheckName, translatable
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.model import Check
from pilenet.solvers.status import is_solved
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study


def fixed_failures(study: Study, axes: Sequence[Axis]) -> dict[str, str]:
    """For each such check, a message with its cures and the line that waives it.

    The checks are run on a few designs that differ in every axis. One that reads no axis, and no result of the solver,
    gives one utilisation for all.
    """
    ends = {axis.name: axis.values if axis.quantity.choices else np.unique([axis.low, axis.high]) for axis in axes}
    size = max(map(len, ends.values()), default=1)
    columns = {name: np.resize(values, size) if len(values) > 1 else values for name, values in ends.items()}
    if size == 1:
        return {}
    evaluator, found = Evaluator(study, columns), dict[str, str]()
    for case in (None, *study.envelope):
        batch = evaluator.solve(study.batch(columns, case))
        if len(batch[STATUS.name]) < size or not len(solved := np.flatnonzero(is_solved(batch[STATUS.name]))):
            continue
        for check in evaluator.checks:
            with np.errstate(all="ignore"):
                utilisation = np.zeros(1) if check.expensive else (check.least or check.utilisation)(batch)
                if len(utilisation) > 1 or not utilisation[0] > 1:
                    continue
                one = {name: column[[solved[0] % len(column)]] for name, column in columns.items()}
                design = evaluator.solve(study.batch(one, case))
                cures = [*check.advise(design)] or [check.steps(design)[-1].formula] * bool(np.isinf(utilisation[0]))
            message = _message(check, cures)
            in_case = case and Message("With {case}: {remark}", case=case.name, remark=message)
            found.setdefault(check.name, in_case or message)
    return found


def _message(check: Check, cures: Sequence[str]) -> str:
    return Message(
        "The {check} check fails whatever the search chooses. {cures} To waive it, put {line} under {key:[checks]}.",
        check=CheckName(check.name),
        cures=Listed(cures, " ") or Message("{title} is past its limit.", title=translatable(check.title)),
        line=f"{check.name} = false",
    )
