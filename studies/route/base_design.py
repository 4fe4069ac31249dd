"""Lets a study file omit a borehole or a required input that every section gives."""

from contextlib import suppress
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.solvers.models import DEFAULT_MODEL, MODELS
from pilenet.studies.documents import plain
from pilenet.studies.inputs import InputNames
from pilenet.studies.named_files import resolve_path
from pilenet.studies.route.headers import BOREHOLE
from pilenet.studies.route.table import borehole_in, read_columns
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
    given = {key for table in tables.values() if isinstance(table, dict) for key in table}
    lacking = [name for name in names.missing_from(given) if name in names.declared]
    lacks_borehole = BOREHOLE not in site and isinstance(site.get("layers"), str | Path)
    if not lacking and not lacks_borehole:
        return tables
    sections = plain(route["sections"])
    columns = read_columns(str(resolve_path(folder, sections)), names, {}).cells if isinstance(sections, str) else {}
    with suppress(InputError):
        columns = columns or read_columns(sections, names, {}).cells
    if lacks_borehole and all(holes := [borehole_in(cell) for cell in columns.get(BOREHOLE, [None])]):
        tables = tables | {"site": site | {BOREHOLE: holes[0]}}
    first = {name: columns[name][0] for name in lacking if None not in columns.get(name, [None])}
    return tables | {"inputs": inputs | first} if first else tables
