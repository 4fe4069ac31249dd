"""The sections on how the design behaves: its results, over depth, over time, and in each case of the envelope."""

import math
from functools import partial

import numpy as np

from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.report.answer import base_case_note, results_table
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.report.wording import limit_text, numeric
from pilenet.results.figures.curves import draw_history, draw_profiles
from pilenet.results.language.language import Language, digits_against
from pilenet.results.report.document import Block, Cell, Paragraph, Picture, Section, Table
from pilenet.solvers.piles import NEUTRAL_DEPTH
from pilenet.solvers.status import is_solved
from pilenet.studies.envelope import BASE_CASE


def results(subject: Subject, say: Language) -> Section | None:
    design, model = subject.design, subject.study.model
    if not design.is_solved:
        return None
    note = base_case_note(subject, say)
    blocks: list[Block] = [results_table(design, say)]
    if note:
        blocks.append(Paragraph(say("Unless marked highest or lowest, these are of the envelope's base case."), "note"))
    if model.profile:
        ground, neutral = design.batch.ground, design.values.get(NEUTRAL_DEPTH.name, math.nan)
        boundaries = [] if ground is None else ground.bases[:, 0].tolist()
        draw = partial(draw_profiles, design.profiles(), neutral if math.isfinite(neutral) else None, boundaries)
        caption = say("Profiles along the pile. Positive friction drags the pile down.")
        caption += say(" ") + say("Grey lines are the layers' boundaries.") if boundaries else ""
        blocks.append(Picture("profiles", draw, caption + note))
    if model.history and not model.history.lacks(design.batch):
        caption = say("Settlement against time, by one-dimensional consolidation, without creep.")
        draw = partial(draw_history, design.history(), design.values.get("waiting_time"))
        blocks.append(Picture("history", draw, caption + note))
    return Section("behaviour", say("Results in full"), blocks)


def envelope(subject: Subject, say: Language) -> Section | None:
    study, design = subject.study, subject.design
    if not study.envelope:
        return None
    needs = [margin.requirement for margin in design.margins]
    targets, checks = [need for need in needs if not need.is_check], [need for need in needs if need.is_check]
    rows = []
    for name, batch in design.cases.items():
        row: list[str | Cell] = [case_name(say, name)]
        if not is_solved(batch[STATUS.name])[0]:
            status = say.value(STATUS, STATUS.decode(batch[STATUS.name])[0])
            rows.append([*row, *[""] * (len(targets) + bool(checks)), Cell(status, "bad")])
            continue
        results = design.evaluator.assess(batch)
        values = {need: float(results[need.column if need.is_check else need.name][0]) for need in needs}
        met = {need: bool(need.is_met({need.column: np.array(value)})) for need, value in values.items()}
        worst = [max(checks, key=lambda need: values[need])] if checks else []
        for need in (*targets, *worst):
            cell = numeric(values[need], digits_against(values[need], need.limit), "" if met[need] else "bad")
            row.append(Cell(cell.text, cell.style, say.check(need.name) if need.is_check else ""))
        rows.append([*row, Cell(say("passed"), "good") if all(met.values()) else Cell(say("failed"), "bad")])
    head = [say("Case"), *(f"{say.name(need.name)} {limit_text(say, need)}" for need in targets)]
    head += [say("Highest utilisation")] * bool(checks) + [say("Verdict")]
    return Section("envelope", say("Each case of the envelope"), [Table(head, rows, "long")])


def case_name(say: Language, name: str) -> str:
    return say("base case") if name == BASE_CASE else name
