"""Set the models beside the papers' worked examples, measurements and finite elements.

Exits 1 if a paper's value leaves its tolerance.
"""

import textwrap
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options

if TYPE_CHECKING:
    from pilenet.pipelines.validation.rows import Paper, PaperValue

_HEADER = ("case", "output", "unit", "measured", "printed", "ours", "vs measured", "vs printed", "held to", "", "notes")
_TEXT_WIDTH = 116


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="also draw the figures into DIR")
    options.add_json(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_tables
    from pilenet.pipelines.validation import cross_section, finite_elements
    from pilenet.pipelines.validation.papers import PAPERS
    from pilenet.results.figures.validation import draw_charts

    groups, figures = finite_elements.groups(), []
    if arguments.out:
        figures = draw_charts(
            [*(chart for paper in PAPERS for chart in paper.charts()), groups[0].chart()], arguments.out
        )
    results = [(paper, paper.rows()) for paper in PAPERS]
    every_row, closed_forms = [row for _, rows in results for row in rows], cross_section.EVIDENCE.rows()
    passed = all(row.passed for row in (*every_row, *closed_forms))
    if arguments.json:
        papers = [
            {
                "model": paper.model,
                "source": paper.source,
                "rows": [row.as_json() for row in rows],
                "findings": paper.findings,
            }
            for paper, rows in results
        ]
        ratios = {group.name: group.ratios() for group in groups}
        section = {"rows": [row.as_json() for row in closed_forms], "findings": cross_section.EVIDENCE.findings}
        evidence = {"papers": papers, "finite_elements": ratios, "cross_section": section}
        print_json({"passed": passed, **evidence, "figures": figures})
    else:
        for paper, rows in results:
            _print_paper(paper, rows)
        print("Model over finite elements, as percentiles. This is one model beside another, not a field test.")
        print_tables(replace(group.table(), title=group.title) for group in groups)
        print()
        _print_paper(cross_section.EVIDENCE, closed_forms)
        _print_summary([*every_row, *closed_forms])
        if figures:
            print(f"{len(figures)} figures are in {arguments.out}")
    return ExitStatus.DONE if passed else ExitStatus.FAILED


def _print_paper(paper: "Paper", rows: Sequence["PaperValue"]) -> None:
    from pilenet.commands.printing import print_table

    numbers: dict[str, int] = {}
    lines = []
    for row in rows:
        notes = [note for note in (row.assumed and f"Assumed: {row.assumed}", row.remark) if note]
        lines.append(
            (
                *(row.case, row.quantity, row.unit, row.measured, row.printed, row.ours),
                *(_percent(row.percent_above(other)) for other in (row.measured, row.printed)),
                "; ".join(map(str, row.tolerances)),
                row.verdict,
                " ".join(f"[{numbers.setdefault(note, len(numbers) + 1)}]" for note in notes),
            )
        )
    print(textwrap.fill(f"{paper.model}: {paper.source}", _TEXT_WIDTH))
    print_table(lines, _HEADER)
    labelled = [(f"[{number}]", note) for note, number in numbers.items()] + [(" - ", text) for text in paper.findings]
    for label, text in labelled:
        print(textwrap.fill(text, _TEXT_WIDTH, initial_indent=f"  {label} ", subsequent_indent=" " * 6))
    print()


def _percent(difference: float | None) -> str:
    # Adding 0 turns the -0.0 of a tiny negative difference into 0.0.
    text = "-" if difference is None else f"{round(difference, 1) + 0.0:+.1f} %"
    return text.rjust(len("vs printed"))


def _print_summary(rows: Sequence["PaperValue"]) -> None:
    print('A number under "held to" is the result of the same equations, solved apart from pilenet.')
    verdicts = Counter(row.verdict for row in rows)
    print(f"{len(rows)} values: {', '.join(f'{count} {verdict}' for verdict, count in sorted(verdicts.items()))}.")
    failed = [f"{row.quantity} ({row.case})" for row in rows if not row.passed]
    print(f"Outside tolerance: {'; '.join(failed)}." if failed else "Every value is within its tolerance.")
