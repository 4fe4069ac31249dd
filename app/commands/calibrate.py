"""Update uncertain inputs from measurements, and write the calibrated study."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options

if TYPE_CHECKING:
    from pilenet.pipelines.calibration.answer import Calibration, CredibleInterval


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument(
        "measurements",
        type=Path,
        metavar="MEASUREMENTS",
        help="a table (CSV or xlsx) with columns such as settlement and settlement_error, and time for readings",
    )
    parser.add_argument(
        "--inputs",
        type=options.comma_list,
        default=[],
        metavar="A,B",
        help="what to update; default: modulus_factor, and cv_factor for readings over time",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="default: a new STUDY-calibrated.toml beside the study"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the file that --out names")
    options.add_seed(parser)
    options.add_json(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_warnings
    from pilenet.pipelines.calibration.files import free_path, save
    from pilenet.pipelines.calibration.update import calibrate_to
    from pilenet.studies.measurements import read_measurements
    from pilenet.studies.reader import load_study

    study = load_study(arguments.study)
    table = read_measurements(arguments.measurements, study)
    answer = calibrate_to(study, table, arguments.inputs, arguments.seed)
    save(answer, table, arguments.out or free_path(answer, table, arguments.study), arguments.overwrite)
    if arguments.json:
        print_json(answer.to_dict())
    else:
        _print_text(answer)
    print_warnings(answer.warnings)
    return ExitStatus.DONE


def _print_text(answer: "Calibration") -> None:
    from pilenet.commands.printing import print_table
    from pilenet.pipelines.calibration.answer import CAVEAT, CREDIBILITY
    from pilenet.results.plain import format_number

    def cells(*intervals: "CredibleInterval") -> list[object]:
        ranges = (f"{format_number(each.low, 4)} to {format_number(each.high, 4)}" for each in intervals)
        return [cell for each, interval in zip(intervals, ranges, strict=True) for cell in (each.value, interval)]

    interval = f"{100 * CREDIBILITY:g} % interval"
    headers = ("before", interval, "after", interval)
    print("Updated" if answer.fits else "No value fits the measurements; this is a compromise")
    rows = [
        (
            f"model's error on {name}" if update.prior.is_output else name,
            update.unit.strip("-"),
            *cells(update.before, update.after),
            f"{update.prior.distribution}, cov {update.prior.cov:g}" + " (default)" * update.is_default_prior,
        )
        for name, update in answer.updates.items()
    ]
    print_table(rows, ("", "", *headers, "prior"), digits=4)
    if answer.allowed_for:
        print(f"Allowed for, but not updated: {', '.join(answer.allowed_for)}")
    print("\nMeasurements, and what the study predicts")
    timed = any(each.measurement.time is not None for each in answer.predictions)
    compared = [
        (item.label, item.quantity.name, item.quantity.unit.strip("-"), *[item.time] * timed, item.value, item.error)
        + (*cells(each.before, each.after), round(each.residual, 1))
        for each in answer.predictions
        for item in [each.measurement]
    ]
    print_table(compared, ("", "", "", *["time (year)"] * timed, "measured", "error", *headers, "errors off"), digits=4)
    print(f"\n{CAVEAT}\nWrote {answer.file}")
