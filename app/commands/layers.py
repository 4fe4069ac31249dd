"""Show the layers of a soil table or an AGS file, as they are read."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options
from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    from pilenet.studies.soil import ParametersNeeded

Layers = Sequence[Mapping[str, object]]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV or TSV file, a workbook or an AGS file")
    parser.add_argument("--borehole", metavar="ID", help="which borehole, where the file has several")
    parser.add_argument("--sheet", metavar="NAME", help="which sheet, where several have a table")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help="read the column with this header as NAME, such as modulus=Es2-4; with no header, leave NAME out",
    )
    parser.add_argument("--parameters", type=Path, metavar="FILE", help="design parameters, where FILE has only strata")
    parser.add_argument(
        "--water-depth", type=float, metavar="M", help="the water table, to add the pop of a preconsolidation stress"
    )
    parser.add_argument(
        "--blank-parameters", type=Path, metavar="CSV", help="write a table of parameters to fill in, for an AGS hole"
    )
    options.add_json(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_warnings
    from pilenet.solvers.ground import WATER_DEPTH
    from pilenet.studies.layers import with_defaults
    from pilenet.studies.soil import ParametersNeeded, read_layers

    if arguments.water_depth is not None:
        WATER_DEPTH.encode(arguments.water_depth)
    try:
        table = read_layers(
            arguments.file,
            borehole=arguments.borehole,
            sheet=arguments.sheet,
            columns=options.named_texts("--column", arguments.column, "NAME=HEADER, such as modulus=Es1-2"),
            parameters=arguments.parameters,
            water_depth=arguments.water_depth,
        )
    except ParametersNeeded as needed:
        _show_strata(needed, arguments)
        return ExitStatus.DONE
    if arguments.blank_parameters:
        raise InputError("--blank-parameters is for an AGS4 or AGS3 file that has no --parameters yet. Leave it out.")
    table = with_defaults(table)
    _print_layers(table.layers, arguments.json)
    _print_notes(table.notes)
    print_warnings(table.warnings)
    return ExitStatus.DONE


def _print_layers(layers: Layers, as_json: bool) -> None:
    from pilenet.commands.printing import print_json, print_table
    from pilenet.solvers.ground import LAYER_COLUMNS, THICKNESS
    from pilenet.studies.layers import LAYER_ORDER

    if as_json:
        print_json(layers)
        return
    names = list(dict.fromkeys(name for layer in sorted(layers, key=len, reverse=True) for name in layer))
    if set(names) <= set(LAYER_ORDER):
        names.sort(key=LAYER_ORDER.index)
    units = {name: column.unit for name, column in LAYER_COLUMNS.items()} | dict.fromkeys(
        ("top", "base"), THICKNESS.unit
    )
    rows: list[Sequence[object]] = [["", *(units.get(name, "") for name in names)]]
    for number, layer in enumerate(layers, 1):
        cells = (layer.get(name, "") for name in names)
        rows.append([number, *map(_as_printed, cells)])
    print_table(rows, ["layer", *names], indent=0)


def _as_printed(cell: object) -> object:
    from pilenet.studies.tables.cells import printable

    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, tuple):
        return " ".join(f"{pressure:g}:{void_ratio:g}" for pressure, void_ratio in cell)
    return printable(cell) if isinstance(cell, str) else cell


def _show_strata(needed: "ParametersNeeded", arguments: Namespace) -> None:
    from pilenet.commands.printing import print_warnings

    offer = f"\n{needed.blank_table}\n--blank-parameters parameters.csv writes this table to a file."
    if path := arguments.blank_parameters:
        try:
            # The byte-order mark tells Excel that this is UTF-8.
            with path.open("x", encoding="utf-8-sig") as file:
                file.write(needed.blank_table)
        except FileExistsError:
            raise InputError(f"{path} exists, and may hold your parameters. Name a new file.") from None
        offer = f"The table is in {path}."
    _print_layers(needed.strata.layers, arguments.json)
    _print_notes(needed.strata.notes)
    print_warnings(needed.strata.warnings)
    _print_notes((needed.request, offer))


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("pilenet").info("%s", note)
