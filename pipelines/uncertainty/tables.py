"""The tables of one design's reliability."""

from pilenet.pipelines.uncertainty.reliability import PERCENTILES, Reliability
from pilenet.pipelines.uncertainty.sobol import CONFIDENCE
from pilenet.results.language.text import digits_against, label
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Message


def probabilities_table(answer: Reliability, *, with_checks: bool) -> Table:
    """Each target at the mean values, and the share of the samples that pass it."""
    rows = [
        [margin.requirement.label, Cell(margin.value, digits=digits_against(margin.value, margin.requirement.limit))]
        + [margin.verdict, Cell(str(answer.each.get(margin.requirement, "-")), "number")]
        for margin in answer.design.margins
        if with_checks or not margin.requirement.is_check
    ]
    note = Message(
        "From {samples:,} samples; ± is the sampling error, at {confidence:g} % confidence. "
        "The checks hold safety factors of their own, so they are judged at the mean values only.",
        samples=answer.samples,
        confidence=100 * CONFIDENCE,
    )
    head = [Message("Target or check"), Message("At the mean values"), Message("Verdict"), Message("Probability")]
    return Table.of(head, rows, note=note)


def percentiles_table(answer: Reliability) -> Table:
    design, percentiles = answer.design, answer.percentiles
    rows = [[label(design.quantities[name]), design.values[name], *percentiles[name].values()] for name in percentiles]
    head = ["", Message("At the mean values"), *(f"{share} %" for share in PERCENTILES)]
    return Table.of(head, rows, title=Message("Percentiles"))
