"""A report's warnings, divided between its first page and the chapter after it."""

import math
from dataclasses import dataclass
from functools import lru_cache

from pilenet.pipelines.answers.warnings import by_severity
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.search.outcome import softer_ground_warnings
from pilenet.solvers.notation import with_symbols_defined

# What the first page has room for.
_LINES, _LINE_LENGTH = 10, 100


@dataclass(frozen=True)
class Cautions:
    first: list[str]
    further: list[str]


@lru_cache(maxsize=1)  # two chapters ask
def cautions_of(subject: Subject) -> Cautions:
    design, study = subject.design, subject.study
    if subject.search:
        warnings = list(subject.search.warnings_for(design))
    else:
        warnings = [*design.warnings, *(softer_ground_warnings(design) if design.feasible else ())]
    warnings += study.provenance.warnings
    # The verdict gives the reason why a design is not solved.
    serious, minor = by_severity(warning for warning in warnings if design.is_solved or warning != design.warnings[0])
    serious, minor = ([with_symbols_defined(warning) for warning in group] for group in (serious, minor))
    lines = [math.ceil(len(warning) / _LINE_LENGTH) for warning in serious]
    count = sum(sum(lines[: place + 1]) <= _LINES or not place for place in range(len(serious)))
    return Cautions(serious[:count], [*serious[count:], *minor])
