"""A study's tables as plain dicts and lists, as a TOML file gives them: copying them, and merging changes in."""

import datetime
import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import FREE_DRAINING, LAYER_COLUMNS
from pilenet.studies.inputs import InputNames, layer_input
from pilenet.studies.schema import (
    INPUT_TABLES,
    LAYER_LABELS,
    Cluster,
    Document,
    RouteTable,
    Sample,
    SoilFile,
    StudyFile,
    TitleBlock,
    keys_of,
)


def plain(value: Any) -> Any:
    """A copy in a study file's types, from those of a notebook. A key that is None is left out."""
    if type(value) in (str, float, int, bool):
        return value
    if hasattr(value, "columns") and hasattr(value, "notna"):
        return _rows_of(value)
    if is_table(value):
        for key in value.keys():  # noqa: SIM118, as a Series iterates over its values
            if not isinstance(key, str):
                raise InputError(f"the key {key!r} is not text; a study's keys are names, as in its file.")
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, datetime.date):
        return str(value)  # TOML reads a bare date as one, which JSON cannot hold
    if isinstance(value, np.floating):
        return float(np.format_float_scientific(value))  # so that the float32 2.1 is 2.1
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "__array__"):
        array = np.asanyarray(value)
        if np.ma.is_masked(array):
            raise InputError("an array has masked values; fill or drop them.")
        return [plain(item) for item in array] if array.ndim else plain(array[()])
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def is_table(value: Any) -> bool:
    """Whether this is a mapping, or a pandas Series of values by name, such as a row of results."""
    is_series = hasattr(value, "notna") and hasattr(value, "keys") and value.ndim == 1
    return isinstance(value, Mapping) or (is_series and all(isinstance(key, str) for key in value.index))


def _rows_of(frame: Any) -> list[Document]:
    """A table for each row of a DataFrame. An empty cell is a value that is not given."""
    if labels := [name for name in frame.index.names if name in LAYER_LABELS and name not in frame.columns]:
        frame = frame.reset_index(labels)
    if frame.columns.has_duplicates:
        raise InputError(f'the DataFrame has two columns "{frame.columns[frame.columns.duplicated()][0]}"; keep one.')
    rows: list[Document] = [{} for _ in range(len(frame))]
    for name, column in frame.items():
        # What `read_layers` filled in stays a default, so that a report does not show it as typed.
        filled = frame.attrs.get("defaults", {}).get(name, ()) if name in LAYER_COLUMNS else ()
        for row, index, cell, is_given in zip(rows, frame.index, column.array, column.notna(), strict=True):
            if not is_given or (index in filled and plain(cell) == LAYER_COLUMNS[name].default):
                continue
            if name == FREE_DRAINING.name and plain(cell) in (0, 1):
                cell = bool(cell)  # Beside empty cells, pandas makes numbers of True and False.
            row[name] = str(cell) if name in LAYER_LABELS else cell
    return [plain(row) for row in rows]


def merged(document: Document, changes: Mapping[str, Any], names: InputNames) -> Document:
    """A copy of the document with each changed table merged in key by key, where None removes a key or a table."""
    result: Document = plain(document)
    tables = {title: dict(change.items()) for title, change in changes.items() if is_table(change)}
    for title in changes.keys() - keys_of(StudyFile):
        remedy = f'Write inputs={{"{title}": …}}.' if title in names.declared else suggest(title, keys_of(StudyFile))
        raise InputError(f'unknown key "{title}". {remedy}')
    for title, table in tables.items():
        for key, value in table.items():
            if value is None and key not in document.get(title, ()):
                _require_known(title, str(key), document.get(title, {}), names)
            for place, replaced in _displaced(title, key, value, names):
                result.get(place, {}).pop(replaced, None)
    for title, change in changes.items():
        merges = title in tables and isinstance(result.get(title), dict)
        result[title] = result[title] | tables[title] if merges else change
    return dict(plain(result))


def _require_known(title: str, key: str, present: Collection[str], names: InputNames) -> None:
    """Refuse to remove a key that the table could not have: a misspelt one would remove nothing, unseen."""
    if title in ("inputs", "sweep", "search") or layer_input(key):
        names[key]
        return
    model = names.model
    rates = [item.rate for item in model.priced]
    known = {
        "site": keys_of(SoilFile),
        "targets": [*model.results, "cost", "carbon", *names.declared],
        "checks": [check.name for check in model.checks],
        "costs": [*rates, "currency"],
        "carbon": rates,
        "envelope": ["borehole", "sites", *names.declared],
        "uncertainty": [*model.results, *LAYER_COLUMNS, *names.declared],
        "sample": keys_of(Sample),
        "cluster": keys_of(Cluster),
        "report": keys_of(TitleBlock),
        "route": keys_of(RouteTable),
    }.get(title)
    if known is not None and key not in known and not names.belongs(key, title):
        remedy = suggest(key, dict.fromkeys([*present, *known]))
        raise InputError(f'[{title}] has no key "{key}" to remove. {remedy}')


def _displaced(title: str, key: str, value: object, names: InputNames) -> list[tuple[str, str]]:
    """The other entries, by table and key, that must go when this one is given."""
    same = {key} if value is None else names.replaced_by([key])
    if title == "inputs" or names.belongs(key, title):
        places = {("inputs", name) for name in same}
        places |= {(table, name) for table in INPUT_TABLES for name in same if names.belongs(name, table)}
        return list(places - {(title, key)})
    if title in ("sweep", "search", "envelope"):
        return [(title, name) for name in same - {key}]
    if (title, key) == ("site", "layers") and not isinstance(value, str | os.PathLike):
        return [(title, option) for option in (*keys_of(SoilFile), "boreholes")]
    return []
