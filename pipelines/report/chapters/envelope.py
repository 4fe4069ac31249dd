"""The targets and the worst check in each case of the envelope."""

from dataclasses import replace

import numpy as np

from pilenet.pipelines.answers.design import case_name, requirement_cell
from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.text import CheckName, Choice
from pilenet.results.report.document import Chapter
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Message
from pilenet.solvers.status import is_solved


def chapter(subject: Subject) -> Chapter | None:
    design = subject.design
    if not subject.study.envelope:
        return None
    requirements = design.evaluator.requirements
    targets = [requirement for requirement in requirements if not requirement.is_check]
    checks = [requirement for requirement in requirements if requirement.is_check]
    rows = []
    for name, batch in design.cases.items():
        if not is_solved(batch[STATUS.name])[0]:
            status = Choice(STATUS.decode(batch[STATUS.name])[0], STATUS)
            rows.append([case_name(name), *[""] * (len(targets) + bool(checks)), Cell(status, "bad")])
            continue
        results = design.evaluator.assess(batch)
        cells = {requirement: _cell(requirement, float(results[requirement.result][0])) for requirement in requirements}
        worst = [max(checks, key=lambda check: cells[check].value)] if checks else []
        failed = any(cell.style == "bad" for cell in cells.values())
        verdict = Cell(Message("failed"), "bad") if failed else Cell(Message("passed"), "good")
        rows.append([case_name(name), *(cells[requirement] for requirement in (*targets, *worst)), verdict])
    head = [Message("Case"), *(target.label for target in targets)]
    head += [Message("Highest utilisation")] * bool(checks) + [Message("Verdict")]
    return Chapter("envelope", Message("Each case of the envelope"), [Table.of(head, rows, style="long")])


def _cell(requirement: Requirement, value: float) -> Cell:
    style = "" if requirement.is_met({requirement.column: np.array(value)}) else "bad"
    note = CheckName(requirement.name) if requirement.is_check else ""
    return replace(requirement_cell(requirement, value, style), note=note)
