"""Lets a study file omit a borehole or a required input that every section, or every pile type, gives."""

from contextlib import suppress
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.models import DEFAULT_MODEL, MODELS
from pilenet.studies.documents import plain
from pilenet.studies.inputs import InputNames
from pilenet.studies.named_files import resolve_path
from pilenet.studies.route.headers import BOREHOLE
from pilenet.studies.route.table import borehole_in, first_value, read_columns
from pilenet.studies.schema import Document


def with_first_section(tables: Document, folder: Path) -> Document:
    """The study's tables, with such values taken from the first section.

    Faults are left to the builder, and to the route when it reads its table.
    """
    route, site, inputs = (tables.get(title, {}) for title in ("route", "site", "inputs"))
    model = MODELS.get(str(tables.get("model", DEFAULT_MODEL)))
    if not (model and all(isinstance(table, dict) for table in (route, site, inputs)) and "sections" in route):
        return tables
    names = InputNames(model, 1)
    tables = _with_first_type(tables, names)
    inputs = tables.get("inputs", {})
    given = {key for table in tables.values() if isinstance(table, dict) for key in table}
    lacking = [name for name in names.missing_from(given) if name in names.declared]
    lacks_borehole = BOREHOLE not in site and isinstance(site.get("layers"), str | Path)
    if not lacking and not lacks_borehole:
        return tables
    sections = plain(route["sections"])
    records = read_columns(str(resolve_path(folder, sections)), names, {}) if isinstance(sections, str) else None
    try:
        records = records or read_columns(sections, names, {})
    except InputError:
        return tables
    columns = records.cells
    if lacks_borehole and all(holes := [borehole_in(cell) for cell in columns.get(BOREHOLE, [None])]):
        tables = tables | {"site": site | {BOREHOLE: holes[0]}}
    filled = [name for name in lacking if None not in columns.get(name, [None])]
    first = {name: first_value(names.declared[name], records) for name in filled}
    return tables | {"inputs": inputs | first} if first else tables


def _with_first_type(tables: Document, names: InputNames) -> Document:
    """The tables, with the first type's value of each required input that only the pile types give."""
    types = plain(tables["route"].get("pile_types"))
    given = {key for table in tables.values() if isinstance(table, dict) for key in table}
    with suppress(AttributeError, IndexError, TypeError):  # The route says what is wrong with its tables.
        for alternatives in (each.split(" or ") for each in names.missing_from(given)):
            found = [
                [
                    (title, name)
                    for title in ("inputs", "search")
                    for name in alternatives
                    if name in each.get(title, ())
                ]
                for each in types
            ]
            if found and all(found):
                title, name = found[0][0]
                value = types[0][title][name]
                value = value.get("from") if isinstance(value, dict) else value[0] if isinstance(value, list) else value
                tables = tables | {"inputs": tables.get("inputs", {}) | {name: value}}
    return tables
