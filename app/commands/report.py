"""Write the report of a store, or of one design: an HTML file that opens offline and prints."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pilenet.commands import ExitStatus, options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source",
        type=Path,
        metavar="DIR|STUDY",
        help="a store, for its best design; or a study file, for its base design",
    )
    options.add_at(parser)
    options.add_set(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR|PAGE", help="a folder for report.html, or a .html file (default: in the store)"
    )
    add_language(parser)
    parser.add_argument("--figures", choices=("png", "svg"), help="also write each figure into DIR/figures")
    options.add_seed(parser)
    options.add_verify(parser)


def add_language(parser: ArgumentParser) -> None:
    parser.add_argument("--lang", choices=("en", "zh"), default="en", help="the report's language: English or Chinese")


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.pipelines.evaluation.design import Design
    from pilenet.pipelines.report.build import is_study, report, study_at, write_report
    from pilenet.pipelines.report.subject import Subject
    from pilenet.results.store.writer import FIGURES_FOLDER

    source, out = arguments.source, arguments.out
    if arguments.set or arguments.at is not None or is_study(source) or (out and source.is_file()):
        study, origins = options.read_at(study_at(source), arguments)
        design = Design(*options.read_set(study, arguments))
        subject = Subject(design, origins={name: origins[name] for name in origins.keys() - design.inputs.keys()})
        path = write_report(subject, arguments.lang, arguments.figures, out)
    else:
        path = report(source, out, lang=arguments.lang, figures=arguments.figures, seed=arguments.seed)
    path = path if out else source / path.name
    print(f"Wrote {path}")
    if arguments.figures:
        print(f"Wrote the figures into {path.parent / FIGURES_FOLDER}")
    return ExitStatus.DONE
