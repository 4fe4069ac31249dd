"""Filter and sort stored results, with SQL."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options
from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from pilenet.results.store.queries import Rows
    from pilenet.results.store.reader import Store
    from pilenet.solvers.quantities import Quantity

_TABLE_ROWS = 50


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
        "--export", type=Path, metavar="FILE", help="write a file instead: .xlsx or .csv for Excel, or .nc (NetCDF)"
    )
    parser.add_argument("--study", type=Path, metavar="FILE", help="apply this study's prices, targets and checks")


def run(arguments: Namespace) -> ExitStatus:
    from dataclasses import replace

    from pilenet.results.store.queries import run_query, select_statement
    from pilenet.results.store.reader import open_stores

    stores = open_stores(arguments.folders)
    if arguments.study:
        from pilenet.pipelines.sweeps.reprice import repriced_rows

        rows = repriced_rows(stores, arguments.study)
    else:
        rows = [replace(store.rows, label=label) for label, store in stores]
    cut_short = arguments.format == "table" and arguments.limit is None and not arguments.export
    # One more than is shown tells whether there are more.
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
    with run_query(rows, statement) as reader:
        reader = _first_rows(reader, limit)
        if arguments.format == "table":
            _print_as_table(reader, _TABLE_ROWS if cut_short else limit)
        else:
            (_print_as_csv if arguments.format == "csv" else _print_as_json)(reader)
    return ExitStatus.DONE


def _export(arguments: Namespace, stores: list["Store"], rows: list["Rows"], statement: str) -> None:
    import pyarrow as pa

    from pilenet.results.exports import export
    from pilenet.results.store.queries import run_query

    path = arguments.export
    # SQL can give a column any name, and no unit is better than a wrong one.
    quantities = {} if arguments.sql else _quantities(stores, rows)
    if export.export_kind(path, (export.XLSX, export.CSV, export.NETCDF)) == export.NETCDF:
        from pilenet.results.exports.netcdf import write_netcdf

        if len(stores) > 1 or arguments.sql or arguments.sort or arguments.limit is not None:
            raise InputError(
                "NetCDF holds one store, on its grid. Use --where and --columns, not --sql, --sort or --limit."
            )
        count = write_netcdf(path, rows[0], stores[0].manifest, quantities, arguments.where, arguments.columns)
    else:
        with run_query(rows, statement) as reader:
            table = export.excel_table(_first_rows(reader, arguments.limit))
        lacks = [
            {"study": own.label, "not checked": name, "why": why}
            for own in rows
            for name, why in own.not_checked.items()
        ]
        notes = {"not checked": pa.Table.from_pylist(lacks)} if lacks else {}
        export.write_for_excel(path, {"results": table, **notes}, quantities)
        count = len(table)
    print(f"Wrote {count:,} row(s) to {path}")


def _quantities(stores: list["Store"], rows: list["Rows"]) -> dict[str, "Quantity"]:
    """Of the columns on whose unit the stores agree. New prices may be in a new currency."""
    each = [
        {column.name: column.quantity for column in store.manifest.columns} | (own.stream.fresh if own.stream else {})
        for store, own in zip(stores, rows, strict=True)
    ]
    every = {name: quantity for own in each for name, quantity in own.items()}
    return {name: one for name, one in every.items() if all(own.get(name, one).unit == one.unit for own in each)}


def _first_rows(reader: "pa.RecordBatchReader", limit: int | None) -> "pa.RecordBatchReader":
    from collections.abc import Iterator

    import pyarrow as pa

    def batches(left: int) -> Iterator[pa.RecordBatch]:
        for batch in reader:
            yield batch.slice(0, left)
            if (left := left - len(batch)) <= 0:
                return

    return reader if limit is None else pa.RecordBatchReader.from_batches(reader.schema, batches(limit))


def _print_as_table(reader: "pa.RecordBatchReader", shown: int) -> None:
    from pilenet.commands.printing import print_table

    rows = [row for batch in reader for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)]
    print_table(rows[:shown], reader.schema.names, indent=0)
    if len(rows) > shown:
        logging.getLogger("pilenet").info("These are the first %d rows; use --limit N or --format csv for more.", shown)
    elif not rows:
        logging.getLogger("pilenet").info("No row matches.")


def _print_as_csv(reader: "pa.RecordBatchReader") -> None:
    import sys

    from pilenet.results.exports.export import csv_chunks

    sys.stdout.writelines(csv_chunks(reader))


def _print_as_json(reader: "pa.RecordBatchReader") -> None:
    from pilenet.results.plain import to_json

    opening = "["
    for batch in reader:
        for row in batch.to_pylist():
            print(opening, to_json(row), sep="\n", end="")
            opening = ","
    print("[]" if opening == "[" else "\n]")
