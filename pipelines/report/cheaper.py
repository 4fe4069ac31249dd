"""Why no cheaper design will do: for each target and check, the best stored design that fails it alone."""

from collections.abc import Iterator

from pilenet.pipelines.evaluation.design import Design, Margin
from pilenet.pipelines.report.subject import Subject


def kept_out(subject: Subject) -> Iterator[tuple[Design, Margin]]:
    """Designs that fail exactly one requirement, best first, with that margin. None where the store lacks columns."""
    for inputs in subject.search.kept_out if subject.search else ():
        design = Design(subject.study, inputs)
        yield design, min(design.margins, key=lambda margin: margin.margin)
