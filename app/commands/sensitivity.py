"""Rank the swept inputs by their effect: Sobol indices, and each alone about the base design."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from pilenet.commands import ExitStatus, options, workers
from pilenet.solvers.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", type=Path, metavar="STUDY|DIR", help="a study file; or a store, or several that join"
    )
    parser.add_argument(
        "--outputs",
        type=options.comma_list,
        default=[],
        metavar="A,B",
        help="default: the model's main output, those with targets, and what is minimised",
    )
    parser.add_argument("--samples", type=options.at_least(1), metavar="N", help="more give narrower intervals")
    options.add_seed(parser)
    options.add_json(parser)
    workers.add_workers(parser)
    workers.add_queue(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_warnings
    from pilenet.pipelines.uncertainty.sensitivity import DEFAULT_SAMPLES, sensitivity
    from pilenet.studies.reader import load_study

    if arguments.sources[1:] or arguments.sources[0].is_dir():
        if arguments.samples:
            raise InputError("--samples is for a study file; a store's answer comes from all of its rows.")
        answer = sensitivity(arguments.sources, arguments.outputs).answer
    else:
        study, samples = load_study(arguments.sources[0]), arguments.samples or DEFAULT_SAMPLES
        with workers.client_factory(study, arguments)() as client:
            answer = sensitivity(
                study, arguments.outputs, samples, arguments.seed, client=client, workers=arguments.workers
            ).answer
    (print_json if arguments.json else _print_text)(answer)
    print_warnings(answer["warnings"])
    return ExitStatus.DONE


def _print_text(answer: Any) -> None:
    from pilenet.commands.printing import print_table
    from pilenet.results.plain import format_number

    is_stored = answer["confidence"] in (None, 1)

    def interval(estimate: dict[str, Any]) -> str:
        value = "     -" if estimate["value"] is None else f"{estimate['value']:z6.3f}"
        return value if is_stored else f"{value} ± {estimate['high'] - estimate['value']:.3f}"

    def at_end(bar: dict[str, Any], end: str) -> object:
        return bar[f"status_{end}"] if format_number(bar[f"at_{end}"]) == "-" else bar[f"at_{end}"]

    for name, output in answer["outputs"].items():
        if output["indices"]:
            how = "from the stored rows" if is_stored else f"with {answer['confidence']:.0%} intervals"
            print(f"{name}: Sobol indices, {how}")
            rows = [(row["input"], interval(row["first_order"]), interval(row["total"])) for row in output["indices"]]
            print_table(rows, ("", " first order", " total"))
        if output["interactions"]:
            print(f"{name}: the strongest interactions")
            print_table((" and ".join(pair["inputs"]), f"{pair['value']:.3f}") for pair in output["interactions"])
        unit = "" if output["unit"] == "-" else f" {output['unit']}"
        if output["tornado"]:
            print(f"{name}: one input at a time, about the base design's {format_number(output['base'])}{unit}")
        bars = [
            (bar["input"], bar["low"], bar["high"], at_end(bar, "low"), at_end(bar, "high"))
            for bar in output["tornado"]
        ]
        print_table(bars, ("", "from", "to", f"{name} from", "to") if bars else ())
        print()
    counts = ", ".join(f"{count:,} {status}" for status, count in answer["status"].items())
    dropped = max(output["share_dropped"] for output in answer["outputs"].values())
    source = "The store has" if is_stored else f"{answer['samples']:,} samples took"
    print(f"{source} {answer['designs_solved']:,} designs: {counts}.")
    none_dropped = "No row was unsolved, so none was left out." if is_stored else "No sample was unbuildable."
    print(f"{answer['unbuildable']} That dropped {dropped:.1%}." if dropped else none_dropped)
