"""Filter and sort stored results, with SQL."""

import logging
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options
from pilenet.commands.streams import output_is_unread
from pilenet.solvers.errors import InputError, JobError

if TYPE_CHECKING:
    import pyarrow as pa

    from pilenet.results.store.queries import Rows
    from pilenet.results.store.reader import Store

_TABLE_ROWS, _BLOCK_ROWS = 50, 4096


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="one store, or several")
    parser.add_argument("--where", metavar="EXPR", help='an SQL condition, such as "feasible and spacing = 2.1"')
    parser.add_argument("--sort", metavar="NAME", help="sort by this column, least first")
    parser.add_argument("--descending", action="store_true", help="greatest first")
    parser.add_argument(
        "--limit", type=options.at_least(0), metavar="N", help=f"at most N rows; a table shows {_TABLE_ROWS} by default"
    )
    parser.add_argument("--columns", type=options.comma_list, metavar="A,B", help="only these columns")
    parser.add_argument("--sql", metavar="SQL", help="a whole SELECT statement on the table `results`")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--format", choices=("table", "csv", "json"), default="table")
    output.add_argument(
        "--export",
        type=Path,
        metavar="FILE",
        help="write a file instead: .xlsx, .csv, .parquet or .nc (NetCDF)",
    )
    parser.add_argument("--study", type=Path, metavar="FILE", help="apply this study's prices, targets and checks")
    options.add_verify(parser)


def run(arguments: Namespace) -> ExitStatus:
    from dataclasses import replace

    from pilenet.results.store.format1 import screening_notes
    from pilenet.results.store.queries import run_query, select_statement
    from pilenet.results.store.reader import open_stores
    from pilenet.studies.scope import UNCHECKED, WITHOUT_BASIS

    stores = open_stores(arguments.folders)
    if arguments.study:
        from pilenet.pipelines.sweeps.reprice import repriced_rows

        rows = repriced_rows(stores, arguments.study)
    else:
        rows = [replace(store.rows, label=label) for label, store in stores]
    for _, store in stores:
        store.warn_of_problems()
    notes = [note for source in rows for note in screening_notes(source.quantities, source.not_checked)]
    notes += [UNCHECKED for source in rows if WITHOUT_BASIS in source.not_checked.values()]
    for note in dict.fromkeys(notes):
        logging.getLogger("pilenet").warning(note)
    cut_short = arguments.format == "table" and arguments.limit is None and not arguments.export
    # Fetching one extra row shows whether any were left out.
    limit = _TABLE_ROWS + 1 if cut_short else arguments.limit
    if arguments.sql is None:
        order = {"sort": arguments.sort, "descending": arguments.descending}
        statement = select_statement(rows, arguments.where, columns=arguments.columns, limit=limit, **order)
    elif arguments.where or arguments.sort or arguments.descending or arguments.columns:
        raise InputError("--sql is the whole query; put --where, --sort and --columns into it.")
    else:
        statement = arguments.sql
    if arguments.export:
        _export(arguments, [store for _, store in stores], rows, statement)
        return ExitStatus.DONE
    with run_query(rows, statement, limit) as reader:
        if arguments.format == "table":
            _print_as_table(reader, _TABLE_ROWS if cut_short else limit)
        else:
            (_print_as_csv if arguments.format == "csv" else _print_as_json)(reader)
    return ExitStatus.DONE


def _export(arguments: Namespace, stores: list["Store"], sources: list["Rows"], statement: str) -> None:
    from pilenet.results.exports import export

    path = arguments.export
    kind = export.export_kind(path, (export.XLSX, export.CSV, export.PARQUET, export.NETCDF))
    if path.exists():
        from pilenet.pipelines.sweeps.protected_files import refuse_input

        refuse_input(path, [arguments.study] if arguments.study else [], [store.manifest for store in stores])
    asked = {name: getattr(arguments, name) for name in ("where", "sql", "sort", "descending", "limit")}
    asked["repriced_with"] = arguments.study and arguments.study.name
    facts = {name: value for name, value in asked.items() if value}
    if kind != export.NETCDF:
        descriptions = [store.description(rows, **facts) for store, rows in zip(stores, sources, strict=True)]
        # SQL can give a column any name, and no unit is better than a wrong one.
        count = export.export_query(path, sources, descriptions, statement, arguments.limit, units=not arguments.sql)
    elif arguments.sql or arguments.sort or arguments.limit is not None:
        raise InputError(
            "NetCDF holds the designs on their grid. Use --where and --columns, not --sql, --sort or --limit."
        )
    elif not find_spec("h5py"):
        raise JobError("NetCDF export needs h5py. Install it with `pip install h5py`, or export to .xlsx or .csv.")
    else:
        from pilenet.results.exports.netcdf import write_netcdf
        from pilenet.results.store.grid import StoredGrid

        grid = StoredGrid(stores, sources)
        count = write_netcdf(path, grid, grid.description(**facts), arguments.where, arguments.columns)
    print(f"Wrote {count:,} row(s) to {path}")


def _print_as_table(reader: "pa.RecordBatchReader", shown: int) -> None:
    import pyarrow as pa
    from wcwidth import wcswidth

    from pilenet.results.plain import format_number

    widths, count = [0] * len(reader.schema), 0
    is_numeric = [
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
        for kind in reader.schema.types
    ]

    def width_of(text: str) -> int:
        return len(text) if text.isascii() else max(wcswidth(text), len(text))

    def print_block(columns: list[list[object]]) -> None:
        """A column widens where a block needs it to, so that no more than a block is held."""
        aligned = []
        for place, column in enumerate(columns):
            texts = [format_number(value) for value in column]
            widths[place] = width = max(widths[place], *map(width_of, texts))
            pad = str.rjust if is_numeric[place] else str.ljust
            aligned.append([pad(text, width + len(text) - width_of(text)) for text in texts])
        print("\n".join("  ".join(row).rstrip() for row in zip(*aligned, strict=True)))

    for batch in reader:
        for start in range(0, min(len(batch), shown - count), _BLOCK_ROWS):
            block = batch.slice(start, min(_BLOCK_ROWS, shown - count - start))
            is_first = not (count or start)
            print_block(
                [
                    [name] * is_first + each.to_pylist()
                    for name, each in zip(block.schema.names, block.columns, strict=True)
                ]
            )
            if output_is_unread():
                return
        count += len(batch)
    if not count:
        print_block([[name] for name in reader.schema.names])
    if count > shown:
        logging.getLogger("pilenet").info("These are the first %d rows; use --limit N or --format csv for more.", shown)
    elif not count:
        logging.getLogger("pilenet").info("No row matches.")


def _print_as_csv(reader: "pa.RecordBatchReader") -> None:
    from pilenet.results.exports.export import csv_chunks

    for chunk in csv_chunks(reader):
        print(chunk, end="")
        if output_is_unread():
            return


def _print_as_json(reader: "pa.RecordBatchReader") -> None:
    from pilenet.results.plain import to_json

    opening = "["
    for batch in reader:
        for row in batch.to_pylist():
            print(opening, to_json(row), sep="\n", end="")
            opening = ","
            if output_is_unread():
                return
    print("[]" if opening == "[" else "\n]")
