"""Every result of the design, with its profiles over depth and its settlement over time."""

import math
from dataclasses import replace
from functools import partial

from pilenet.pipelines.answers.design import results_table
from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS
from pilenet.pipelines.report.chapters import time
from pilenet.pipelines.report.notes import base_case_note
from pilenet.pipelines.report.subject import Subject
from pilenet.results.figures.curves import draw_profiles
from pilenet.results.language.text import sentences
from pilenet.results.report.document import Block, Chapter, Paragraph, Picture
from pilenet.solvers.messages import Message
from pilenet.solvers.piles import NEUTRAL_DEPTH
from pilenet.solvers.stability import slope


def chapter(subject: Subject) -> Chapter | None:
    design, model = subject.design, subject.study.model
    if not design.is_solved:
        return None
    # The chapter on stability gives the circle.
    circle = [output.quantity.name for output in slope.OUTPUTS if output.quantity is not slope.SAFETY_FACTOR]
    table = results_table(design, without=(STATUS.name, FEASIBLE.name, *circle))
    blocks: list[Block] = [replace(table, style="long facts")]
    if note := base_case_note(design):
        text = Message("Unless marked highest or lowest, these are of the envelope's base case.")
        blocks.append(Paragraph(text, "note"))
    if model.profile:
        ground, neutral = design.batch.ground, design.values.get(NEUTRAL_DEPTH.name, math.nan)
        boundaries = [] if ground is None else ground.bases[:, 0].tolist()
        draw = partial(draw_profiles, design.profiles(), neutral if math.isfinite(neutral) else None, boundaries)
        text = Message("Profiles along the pile. Positive friction drags the pile down.")
        lines = Message("Grey lines are the layers' boundaries.") if boundaries else ""
        blocks.append(Picture("profiles", draw, sentences(text, lines, note)))
    blocks += time.blocks(design)
    return Chapter("behaviour", Message("Results in full"), blocks)
