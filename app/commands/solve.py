"""Solve one design."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pilenet.commands import ExitStatus, options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_at(parser)
    options.add_set(parser)
    options.add_json(parser)
    curves = parser.add_mutually_exclusive_group()
    curves.add_argument("--profile", action="store_true", help="print the profiles over depth instead, as CSV")
    curves.add_argument("--history", action="store_true", help="print settlement against time instead, as CSV")
    curves.add_argument(
        "--by-layer", action="store_true", help="print each layer's compression instead, to check by hand"
    )
    parser.add_argument("--figure", type=Path, metavar="FILE", help="with --history, also draw it in a .png or .svg")


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_tables, print_warnings
    from pilenet.pipelines.answers.by_layer import layer_parts, layer_records, settlement_tables
    from pilenet.pipelines.answers.design import (
        assessment_keys,
        assessment_tables,
        bill_table,
        results_table,
        values_table,
    )
    from pilenet.pipelines.answers.needed import needs_table
    from pilenet.pipelines.evaluation.design import Design
    from pilenet.results.plain import format_reasons
    from pilenet.solvers.errors import InputError
    from pilenet.studies.reader import load_study

    if arguments.figure and not arguments.history:
        raise InputError("--figure draws settlement against time; add --history.")
    study, _ = options.read_at(load_study(arguments.study), arguments)
    design = Design(*options.read_set(study, arguments))
    if arguments.figure:
        from pilenet.pipelines.report.chapters.time import write_history

        write_history(design, arguments.figure)
    if arguments.profile or arguments.history:
        chosen = design.profiles() if arguments.profile else design.history()
        curves = {quantity.name: values.tolist() for quantity, values in chosen.items()}
        if arguments.json:
            print_json(curves)
        else:
            print(",".join(curves))
            for row in zip(*curves.values(), strict=True):
                print(",".join(f"{value:.7g}" for value in row))
    elif arguments.by_layer and arguments.json:
        print_json(layer_records(design, layer_parts(design)))
    elif arguments.by_layer:
        tables = settlement_tables(design)
        print(f"{study.name}: {study.model.name}")
        print_tables(tables)
    elif arguments.json:
        print_json(design.values | assessment_keys(design) | {"not_checked": format_reasons(design.not_checked)})
    else:
        print(f"{study.name}: {study.model.name}")
        # The checks' many defaults would bury the design; --json and the report have them.
        hidden = {quantity.name for quantity in study.model.assessment_inputs} & set(study.provenance.defaults)
        shown = [name for name in design.input_names if name in design.inputs or name not in hidden]
        inputs, results = values_table(design, shown, "Inputs"), results_table(design, "Results")
        print_tables([inputs, results, needs_table(design), bill_table(design), *assessment_tables(design)])
    print_warnings(design.warnings)
    return ExitStatus.DONE
