"""Why no cheaper design will do: for each target and check, the best stored design that fails it alone."""

from functools import lru_cache

from pilenet.pipelines.evaluation.design import Design, Margin
from pilenet.pipelines.report.subject import Subject


@lru_cache(maxsize=1)  # the chart and the trade-offs both ask
def kept_out(subject: Subject) -> list[tuple[Design, Margin]]:
    """Designs that fail exactly one requirement, best first, with that margin. None where the store lacks columns."""
    designs = [Design(subject.study, inputs) for inputs in (subject.search.kept_out if subject.search else ())]
    return [(design, min(design.margins, key=lambda margin: margin.margin)) for design in designs]
