"""Fit a study to measurements or plate readings, forecast the settlement, and write the calibrated study."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options

if TYPE_CHECKING:
    from pilenet.pipelines.calibration.answer import Calibration, CredibleInterval
    from pilenet.pipelines.calibration.forecast import Forecast, Spread

_MOST_ROWS = 20


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument(
        "measurements",
        type=Path,
        metavar="MEASUREMENTS",
        help="a table (CSV or xlsx) of settlement and settlement_error, or a plate's date, fill_level and settlement",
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
    parser.add_argument("--figure", type=Path, metavar="FILE", help="draw the forecast in a .png or .svg")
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
    if answer.fits:
        if arguments.figure:
            _write_figure(answer, arguments.figure)
        save(answer, table, arguments.out or free_path(answer, table, arguments.study), arguments.overwrite)
    if arguments.json:
        print_json(answer.to_dict())
    else:
        _print_text(answer)
    print_warnings(answer.warnings)
    return ExitStatus.DONE if answer.fits else ExitStatus.INFEASIBLE


def _write_figure(answer: "Calibration", path: Path) -> None:
    from pilenet.results.figures.files import write_picture
    from pilenet.results.language.language import Language
    from pilenet.results.report.document import Picture

    write_picture(Picture("forecast", lambda _: answer.figure(), ""), Language("en"), path)


def _print_text(answer: "Calibration") -> None:
    from pilenet.commands.printing import print_table
    from pilenet.pipelines.calibration.answer import CAVEAT
    from pilenet.pipelines.calibration.forecast import CREDIBILITY
    from pilenet.results.plain import format_number

    def cells(*intervals: "CredibleInterval") -> list[object]:
        ranges = (f"{format_number(each.low, 4)} to {format_number(each.high, 4)}" for each in intervals)
        return [cell for each, interval in zip(intervals, ranges, strict=True) for cell in (each.value, interval)]

    interval = f"{100 * CREDIBILITY:g} % interval"
    headers = ("before", interval, "after", interval)
    print("Updated" if answer.fits else "No value fits the measurements; this is the nearest")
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
    shown = answer.predictions
    if answer.forecast and len(shown) > _MOST_ROWS:
        shown = shown[:: -(len(shown) // _MOST_ROWS + 1)][::-1]
    some = f" ({len(shown)} of {len(answer.predictions)}; --json has all)" * (len(shown) < len(answer.predictions))
    print(f"\nMeasurements, and what the study predicts{some}")
    timed = any(each.measurement.time is not None for each in answer.predictions)
    compared = [
        (item.label, item.quantity.name, item.quantity.unit.strip("-"), *[item.time] * timed, item.value, item.error)
        + (*cells(each.before, each.after), round(each.residual, 1))
        for each in shown
        for item in [each.measurement]
    ]
    print_table(compared, ("", "", "", *["time (year)"] * timed, "measured", "error", *headers, "errors off"), digits=4)
    if answer.forecast:
        _print_forecast(answer.forecast, interval)
    print(f"\n{CAVEAT}\nWrote {answer.file}" if answer.fits else "\nNo study was written.")


def _print_forecast(forecast: "Forecast", interval: str) -> None:
    from pilenet.commands.printing import print_table
    from pilenet.pipelines.calibration.forecast import LONGEST_WAIT
    from pilenet.results.plain import format_number

    def when(time: float) -> str:
        date = forecast.timeline.date_at(time)
        return f"{date} (waiting_time = {time:.3g})" if date else f"waiting_time = {time:.3g}"

    def row(name: str, unit: str, spread: "Spread") -> tuple[str, ...]:
        mean, low, high = (format_number(value, 3) for value in (spread.mean, spread.low, spread.high))
        return name, unit, mean, f"{low} to {high}"

    print(f"\nForecast, with water leaving {'sideways too' if forecast.sideways_drainage else 'only vertically'}")
    (start, _), (end, height) = forecast.fill[[0, -1]]
    finish = (
        f", and {'ends' if end > forecast.now else 'ended'} on {date}"
        if (date := forecast.timeline.date_at(end))
        else ""
    )
    print(f"Filling to {height:g} m takes {end - start:.3g} year{finish}. waiting_time counts from its middle.")
    rows = [row("rate at the last reading", "mm/month", forecast.rate)]
    rows += [row("long-term settlement, without creep", "mm", forecast.settlement)]
    if forecast.residual_settlement and forecast.opening is not None:
        rows += [row(f"settlement after opening, {when(forecast.opening)}", "mm", forecast.residual_settlement)]
    print_table(rows, ("", "", "mean", interval))
    if forecast.target is None:
        print("For the earliest opening, give waiting_time and a max for residual_settlement under [targets].")
    else:
        print(f"The chance of at most {forecast.target:g} mm after opening is {forecast.chance_of_target:.0%}.")
        openings = {"the whole interval": forecast.earliest_opening, "the mean": forecast.earliest_opening_at_mean}
        for basis, time in openings.items():
            found = f"none within {LONGEST_WAIT:g} years" if time is None else when(time)
            print(f"Earliest opening at which {basis} meets that: {found}")
    print("\nFrom the readings alone, the plate's final settlement under the fill, with no pavement")
    for name, each in forecast.extrapolations.items():
        found = f"none, as {each.reason}" if each.reason else f"{each.settlement:.0f} mm, {each.remaining:.0f} to come"
        print(f"  {name.capitalize()}: {found}")
