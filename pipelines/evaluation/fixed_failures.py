"""The checks that fail whatever a search chooses, such as a face that is too steep. They need no search to find."""

from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import STATUS, Evaluator, take
from pilenet.results.language.text import CheckName, translatable
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.model import Batch, Check
from pilenet.solvers.status import is_solved
from pilenet.studies.axes import Axis
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.study import Study


def fixed_failures(study: Study, axes: Sequence[Axis]) -> dict[str, str]:
    """For each such check, a message with its cures and the line that waives it.

    The checks are run on a few designs that differ in every axis. One that reads no axis, and no result of the solver,
    gives one utilisation for all.
    """
    ends = {axis.name: axis.values if axis.quantity.choices else np.unique([axis.low, axis.high]) for axis in axes}
    size = max(map(len, ends.values()), default=1)
    columns = {name: np.resize(values, size) if len(values) > 1 else values for name, values in ends.items()}
    if size == 1 or len(ends.get(BOREHOLE, ())) > 1:
        return {}
    evaluator, found = Evaluator(study, columns), dict[str, str]()
    unknown = {output.name: np.full(size, np.nan) for output in study.model.outputs}
    for case in (None, *study.envelope):
        batch = study.batch(columns, case)
        unsolved = Batch({**batch.values, **unknown}, batch.ground)
        with np.errstate(all="ignore"):
            for check in (check for check in evaluator.checks if not check.expensive and check.name not in found):
                if len(utilisation := (check.least or check.utilisation)(unsolved)) > 1 or not utilisation[0] > 1:
                    continue
                # The cures are those of a design that can be solved. If there is none, the search will say why.
                for row in np.flatnonzero(is_solved(evaluator.solve(batch)[STATUS.name]))[:1]:
                    design = evaluator.solve(study.batch(take(columns, slice(row, row + 1)), case))
                    remark = _message(check, design)
                    in_case = case and Message("With {case}: {remark}", case=case.name, remark=remark)
                    found[check.name] = in_case or remark
    return found


def _message(check: Check, design: Batch) -> str:
    if not (cures := list(check.advise(design))):
        last = check.steps(design)[-1]
        reason = Message("{title}: the utilisation is {value:.3g}.", title=translatable(check.title), value=last.value)
        cures = [Message("It is {why}.", why=last.formula) if np.isinf(last.value) else reason]
    return Message(
        "The {check} check fails whatever the search chooses. {cures} To waive it, put {line} under {key:[checks]}.",
        check=CheckName(check.name),
        cures=Listed(cures, " "),
        line=f"{check.name} = false",
    )
