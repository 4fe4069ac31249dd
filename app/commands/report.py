"""Write a store's report: one HTML file that opens offline and prints."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pilenet.commands import ExitStatus, options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a store; the report is DIR/report.html")
    add_language(parser)
    parser.add_argument("--figures", choices=("png", "svg"), help="also write each figure into DIR/figures")
    options.add_seed(parser)
    options.add_verify(parser)


def add_language(parser: ArgumentParser) -> None:
    parser.add_argument("--lang", choices=("en", "zh"), default="en", help="the report's language: English or Chinese")


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.pipelines.report.build import report
    from pilenet.results.store.reader import Store
    from pilenet.results.store.writer import FIGURES_FOLDER

    if arguments.verify:
        Store(arguments.folder, verify=True)  # the report goes by what this finds
    path = report(arguments.folder, lang=arguments.lang, figures=arguments.figures, seed=arguments.seed)
    print(f"Wrote {arguments.folder / path.name}")
    if arguments.figures:
        print(f"Wrote the figures into {arguments.folder / FIGURES_FOLDER}")
    return ExitStatus.DONE
