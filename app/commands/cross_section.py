"""Analyse one design's whole cross-section by finite elements: settlement, the toe's movement and pile bending."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options

if TYPE_CHECKING:
    from pilenet.pipelines.answers.cross_section import CrossSection
    from pilenet.results.tables.table import Table

_LIMITS = (
    "The ground is elastic: it neither yields nor creeps. Moments directly under a cap are too low to design that "
    "joint. This model has met no field data."
)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_at(parser)
    options.add_set(parser)
    options.add_json(parser)
    parser.add_argument("--figure", type=Path, metavar="FILE", help="also draw it in a .png or .svg")
    parser.add_argument("--lang", choices=("en", "zh"), default="en", help="the figure's language: English or Chinese")


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_tables, print_warnings, print_wrapped
    from pilenet.pipelines.answers.cross_section import CrossSection
    from pilenet.pipelines.evaluation.design import Design
    from pilenet.results.language.language import Language
    from pilenet.studies.reader import load_study

    study, _ = options.read_at(load_study(arguments.study), arguments)
    section = CrossSection.of(Design(*options.read_set(study, arguments)))
    if arguments.figure:
        from pilenet.results.figures.files import write_picture

        write_picture(section.picture(), Language(arguments.lang, study.model.name), arguments.figure)
    if arguments.json:
        print_json(section.as_json())
    else:
        print(f"{study.name}: the cross-section by finite elements")
        print_tables([section.movements_table(), section.rows_table(), *_curve_tables(section)])
        print()
        print_wrapped([_LIMITS])
    print_warnings(section.design.warnings)
    return ExitStatus.DONE


def _curve_tables(section: "CrossSection") -> list["Table"]:
    """The settlement across the section, and the movements against time."""
    import numpy as np

    from pilenet.results.tables.table import Cell, Table
    from pilenet.solvers.stability.edge import base_width

    def table(title: str, columns: dict[str, "np.typing.ArrayLike"]) -> Table:
        values = np.column_stack(list(columns.values())).tolist()
        rows = [
            [Cell(f"{value:z.{1 if place else 2}f}", "number") for place, value in enumerate(row)] for row in values
        ]
        return Table.of(list(columns), rows, title=title)

    result, batch = section.result, section.design.batch
    crest, toe = batch["crest_width"].item() / 2, base_width(batch).item() / 2
    offsets = np.unique([0, crest / 2, crest, (crest + toe) / 2, toe, toe + batch["fill_height"].item()])
    surfaces = {"At opening": result.surface_at_opening, "Long term": result.surface}
    across = {name: np.interp(offsets, result.offset, surface) for name, surface in surfaces.items() if len(surface)}
    return [
        table("Settlement across the section (mm)", {"From the centre line (m)": offsets, **across}),
        table(
            "Against time (mm)",
            {
                "Years from mid-filling": result.time,
                "Settlement": result.settlement_history,
                "Toe, out": result.toe_history,
            },
        ),
    ]
