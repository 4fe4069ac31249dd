"""SQL over stores, on a DuckDB that can read their parts and do nothing else."""

import glob
import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from pilenet.results.files import private_folder
from pilenet.results.store.manifest import DESIGN
from pilenet.solvers.arguments import printable
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.quantities import Quantity

TABLE = "results"
STUDY_COLUMN = "study"
_BATCH_ROWS = 2**16
# Settings that shut out other files, the network and Python's variables; the last keeps them so.
_SANDBOX = ("python_enable_replacements = false", "enable_external_access = false", "lock_configuration = true")


@dataclass(frozen=True)
class Rows:
    """One store's rows. `fixed` has the inputs that all of them share, which a query can name as columns."""

    label: str
    schema: pa.Schema
    files: Sequence[Path] = ()
    read_part: Callable[[Path], Iterator[pa.RecordBatch]] | None = None  # for rows that are changed as they are read
    fixed: Mapping[str, float | str] = field(default_factory=dict)
    not_checked: Mapping[str, str] = field(default_factory=dict)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)  # of the columns
    study: Mapping[str, Any] = field(default_factory=dict)  # its tables, as a manifest holds them
    # The rows of joined stores are those of their pieces. Each has SQL for a row's number in the whole, and for
    # whether an earlier piece has the row too.
    pieces: Sequence["Rows"] = ()
    design: str = DESIGN.name
    left_out: str = "false"

    def __arrow_c_schema__(self) -> object:
        return self.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A new stream of `read_part`'s rows, for each of DuckDB's scans."""
        batches = (batch for path in self.files if self.read_part for batch in self.read_part(path))
        return pa.RecordBatchReader.from_batches(self.schema, batches).__arrow_c_stream__(requested_schema)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: float | str) -> str:
    """A value as SQL. A number goes by way of its text, which gives the same double to the last bit."""
    if isinstance(value, bool):
        return str(value).lower()
    text = "'" + printable(str(value)).replace("'", "''") + "'"
    return text if isinstance(value, str) else f"{text}::DOUBLE"


def select_statement(
    stores: Sequence[Rows],
    where: str | None = None,
    *,
    columns: Sequence[str] | None = None,
    sort: str | None = None,
    descending: bool = False,
    limit: int | None = None,
) -> str:
    """Rows come in design order unless sorted; ties keep that order, and missing values come last."""
    stored = list(dict.fromkeys(name for store in stores for name in store.schema.names))
    known = [STUDY_COLUMN, *stored]
    for name in (*(columns or ()), *([sort] if sort is not None else ())):
        if name not in known and not any(name in store.fixed for store in stores):
            raise InputError(f'there is no column "{name}". {suggest(name, known)}')
    if descending and sort is None:
        raise InputError("descending needs a column to sort by; add --sort NAME.")
    chosen = dict.fromkeys(columns or (known if len(stores) > 1 else stored))
    # On lines of its own, so that a comment in it cannot swallow the rest.
    statement = f"SELECT {', '.join(map(quoted, chosen))} FROM {TABLE}" + (f" WHERE (\n{where}\n)" if where else "")
    if sort is not None:
        ties = [STUDY_COLUMN] * (len(stores) > 1) + [DESIGN.name]
        statement += f" ORDER BY {quoted(sort)} {'DESC' if descending else 'ASC'} NULLS LAST, {', '.join(ties)}"
    elif stores[0].pieces:
        statement += f" ORDER BY {DESIGN.name}"
    if limit is not None and limit < 0:
        raise InputError(f"limit is {limit}; it must be 0 or more.")
    return statement if limit is None else f"{statement} LIMIT {int(limit)}"


@contextmanager
def run_query(stores: Sequence[Rows], statement: str, limit: int | None = None) -> Iterator[pa.RecordBatchReader]:
    """Stream one SELECT over the table `results`, which has every store's rows and a `study` column."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    with (
        private_folder(Path(tempfile.gettempdir())) as spill,
        duckdb.connect(config=config | {"temp_directory": str(spill)}) as connection,
    ):
        try:
            connection.execute("SET enable_progress_bar = false")
            _create_table(connection, stores, set(re.findall(r"\w+", statement.lower())), spill)
            for setting in _SANDBOX:
                connection.execute(f"SET {setting}")
            # The parts stay writable to DuckDB, so a COPY or anything else but a SELECT must never reach it.
            if [parsed.type for parsed in connection.extract_statements(statement)] != [duckdb.StatementType.SELECT]:
                raise InputError(f"a query must be one SELECT statement, on the table {TABLE}.")
            relation = connection.sql(statement)
            reader = (relation if limit is None else relation.limit(limit)).to_arrow_reader(_BATCH_ROWS)
        except duckdb.Error as error:
            raise _query_error(error) from None
        yield pa.RecordBatchReader.from_batches(reader.schema, _with_clear_errors(reader))


def fetch(stores: Sequence[Rows], statement: str, limit: int | None = None) -> pa.Table:
    with run_query(stores, statement, limit) as reader:
        return pa.Table.from_batches(list(reader), reader.schema)


def _with_clear_errors(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    try:
        yield from reader
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        raise _query_error(error) from None


def _query_error(error: Exception) -> InputError:
    reason = str(error).split("\n\nLINE")[0].strip()
    damage = (
        ""
        if isinstance(error, duckdb.ProgrammingError | duckdb.DataError) and ".parquet" not in reason
        else (" If a part is damaged, run the sweep again.")
    )
    return InputError(f"the query failed. {reason}{damage}")


def _create_table(
    connection: duckdb.DuckDBPyConnection, stores: Sequence[Rows], words: Collection[str], scratch: Path
) -> None:
    # A fixed input becomes a column only if the query names it or another store swept it; most would be clutter.
    wanted = {*words, *(name for store in stores for name in store.schema.names)}
    allowed: list[str] = []
    selects = []
    for number, store in enumerate(piece for whole in stores for piece in whole.pieces or [whole]):
        view = f"store_{number}"
        if store.files and not store.read_part:
            # DuckDB takes every path as a pattern, and a folder named a=b as a column.
            paths = _reachable_paths(store.files, scratch / view)
            patterns = [glob.escape(path) for path in paths]
            connection.read_parquet(patterns, hive_partitioning=False).create_view(view)
            allowed += paths + patterns
        else:
            connection.register(view, store)
        # Earlier releases stored switches as text.
        stored = {each.name: quoted(each.name) + "::BOOLEAN" * (each.type == "bool") for each in store.schema}
        columns = {STUDY_COLUMN: literal(store.label), **stored, DESIGN.name: store.design}
        columns |= {name: literal(value) for name, value in store.fixed.items() if name in wanted}
        listed = ", ".join(f"{sql} AS {quoted(name)}" for name, sql in columns.items())
        selects.append(f"SELECT {listed} FROM {view} WHERE NOT ({store.left_out})")
    connection.execute(f"CREATE VIEW {TABLE} AS {' UNION ALL BY NAME '.join(selects)}")
    if allowed:
        connection.execute("SET allowed_paths = ?", [allowed])


def _reachable_paths(files: Sequence[Path], link: Path) -> list[str]:
    """DuckDB takes only UTF-8, and splits a pattern at a backslash. Such a folder is reached through a link."""
    folder = files[0].absolute().parent
    if printable(str(folder)) != str(folder) or (os.sep == "/" and "\\" in str(folder)):
        link.symlink_to(folder, target_is_directory=True)
        folder = link
    return [str(folder / file.name) for file in files]
