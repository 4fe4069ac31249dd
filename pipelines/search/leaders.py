"""One walk up the candidates finds every design that an answer shows."""

from dataclasses import dataclass, field

import numpy as np

from pilenet.pipelines.search.candidates import AS_GIVEN, NOTABLE_SHARE, Candidates, Question
from pilenet.pipelines.search.cheapest_first import Shortlist
from pilenet.pipelines.search.stages import Stages, misses
from pilenet.solvers.quantities import Array

EASING = 0.1  # the share by which a governing target is eased, and tightened
_RUNNERS_UP = 4
_MOST_PASSED_OVER = 50_000  # feasible designs after the winner, before the search for runners-up ends


@dataclass
class Leaders:
    """Each design is a row of inputs that has been confirmed in full. Requirements go by their numbers."""

    ranked: list[Array] = field(default_factory=list)  # the winner, then the runners-up
    answers: dict[Question, Array] = field(default_factory=dict)
    kept_out: dict[int, Array] = field(default_factory=dict)  # the best that fails one requirement alone, best first
    governing: list[int] = field(default_factory=list)

    def target_questions(self, stages: Stages) -> list[Question]:
        """Each governing target, tightened and then eased."""
        targets = [number for number in self.governing if not stages.requirements[number].is_check]
        return [Question(number, share) for number in targets for share in (-EASING, EASING)]


def find_leaders(candidates: Candidates) -> Leaders:
    """The winner is the first design that passes. All that rank before it have failed, which is the proof."""
    stages = candidates.stages
    numbers = list(range(len(stages.requirements)))
    leaders = Leaders(governing=numbers)
    questions = {AS_GIVEN, *leaders.target_questions(stages), *(Question(number, np.inf) for number in numbers)}
    passed_over = 0

    def answer(shortlist: Shortlist, asked: set[Question], among: Array | bool = True) -> None:
        for question in asked:
            if (place := shortlist.first(stages.eased(*question), among)) is not None:
                leaders.answers[question] = shortlist.designs[place].copy()
                questions.remove(question)

    for shortlist in candidates.shortlists(questions, leaders.ranked):
        if not leaders.ranked:
            winner = shortlist.first(stages.limits)
            eased = {question for question in questions if question.share > 0}
            answer(shortlist, eased, True if winner is None else np.arange(len(shortlist.designs)) < winner)
            if winner is None:
                continue
            leaders.ranked.append(shortlist.designs[winner].copy())
            leaders.answers = dict.fromkeys(eased, leaders.ranked[0]) | leaders.answers
            _find_what_governs(leaders, candidates)
            questions &= {AS_GIVEN, *leaders.target_questions(stages)} - eased
        answer(shortlist, questions - {AS_GIVEN})
        if AS_GIVEN in questions:
            _add_runners_up(leaders.ranked, shortlist)
            passed_over += int(shortlist.may_pass(stages.limits).sum())
            if len(leaders.ranked) > _RUNNERS_UP or passed_over > _MOST_PASSED_OVER:
                questions.remove(AS_GIVEN)
        if not questions:
            break
    return leaders


def _find_what_governs(leaders: Leaders, candidates: Candidates) -> None:
    """A requirement governs if it alone keeps a better design out. If none does, those that the nearest one fails."""
    stages, winner = candidates.stages, leaders.ranked[0]
    rivals = np.array([*(leaders.answers[Question(number, np.inf)] for number in leaders.governing), winner])
    *prices, to_beat = stages.price(stages.columns(rivals), stages.study.minimize).tolist()
    by_price = sorted(leaders.governing, key=prices.__getitem__)
    leaders.kept_out = {number: rivals[number] for number in by_price if prices[number] < to_beat}

    def misses_of(design: Array) -> Array:
        values = stages.analyses.enter(stages.values(design[None], stages.full), design[None])
        return np.asarray(misses(values, stages.limits)[:-1, 0])

    governing = list(leaders.kept_out)
    if not governing and (nearest := candidates.nearest_miss(to_beat)) is not None:
        governing = np.flatnonzero(misses_of(nearest) > 0).tolist()
    leaders.governing = sorted(sorted(governing), key=(-misses_of(winner)).tolist().__getitem__)


def _add_runners_up(ranked: list[Array], shortlist: Shortlist) -> None:
    """A runner-up differs from all before it in two inputs or more, and notably in one.

    One input alone would give the winner again with a longer pile or a stiffer geogrid.
    """
    stages, designs = shortlist.stages, shortlist.designs
    places = np.flatnonzero(shortlist.may_pass(stages.limits))
    spans = dict(zip(stages.names, np.ptp(designs, axis=0), strict=True))
    spans |= {axis.name: axis.high - axis.low for axis in stages.axes if axis.name in spans}
    scales = np.array([1.0 if stages.study.names[name].choices else span or 1.0 for name, span in spans.items()])
    for rank in range(_RUNNERS_UP):
        shares = np.abs(designs[places] - ranked[rank]) / scales
        differs = (shares > 0.01).sum(axis=1) >= min(2, np.count_nonzero(list(spans.values())))
        places = places[differs & (shares >= NOTABLE_SHARE).any(axis=1)]
        if rank == len(ranked) - 1:
            if (place := shortlist.first(stages.limits, np.isin(np.arange(len(designs)), places))) is None:
                return
            ranked.append(designs[place].copy())
