"""[[route.pile_types]]: each is the route's study with some of its keys replaced."""

from collections.abc import Mapping
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.solvers.piles import PILE_LENGTH
from pilenet.studies.faults import Faults
from pilenet.studies.schema import PileTypeTable, validate
from pilenet.studies.study import Study

_MOST_TYPES = 50


def read_pile_types(study: Study, tables: object, faults: Faults) -> dict[str, Study]:
    """Each type's study, by its name. A route that lists none has one type, with an empty name."""
    if not isinstance(tables, tuple) or not all(isinstance(table, Mapping) for table in tables):
        faults.add("[route]", "pile_types must be [[route.pile_types]] tables.")
        return {}
    if len(tables) > _MOST_TYPES:
        faults.add("[route]", f"{len(tables):,} pile types are too many; the limit is {_MOST_TYPES}.")
        return {}
    types: dict[str, Study] = {}
    written = study.to_dict()["route"].get("pile_types", ()) if tables else ()
    for number, table in enumerate(written, 1):
        with faults.at(f"[[route.pile_types]] {number}"):
            given = validate(PileTypeTable, table)
            if not (name := given.name.strip()) or type_named(name, types):
                raise InputError(f'name is "{name}"; give each type a name of its own.')
            types[name] = derived(study, _changes(study, given))
            units = [{key: rates.total.unit for key, rates in each.totals.items()} for each in types.values()]
            if units[-1] != units[0]:
                raise InputError("every type needs the same currency, and [carbon] in all or in none.")
    return types if tables else {"": study}


def type_named(name: str, types: Mapping[str, Study]) -> str | None:
    """The name as it is listed, whatever its case and spaces."""
    return next((each for each in types if each.casefold().split() == name.casefold().split()), None)


def derived(study: Study, changes: Mapping[str, Any]) -> Study:
    """The study with some changes. Its faults leave out the file's name, for the caller to give their place."""
    try:
        return study.updated(**changes)
    except InputError as error:
        file = study.provenance.file
        lines = (line.removeprefix(file).removeprefix(", ").removeprefix(": ") for line in str(error).split("\n"))
        raise InputError("\n".join(line.removeprefix("[site]: ") for line in lines)) from None


def _changes(study: Study, given: PileTypeTable) -> dict[str, Any]:
    """An input that the type fixes is no longer searched."""
    changes = {title: table for title, table in given.model_dump(exclude={"name", "search"}).items() if table}
    own = study.names.replaced_by({*given.inputs, *given.costs, *given.checks}) | study.names.replaced_by(given.search)
    search = {axis.name: None if axis.name in own else axis.as_written() for axis in study.search} | given.search
    length = given.inputs.get(PILE_LENGTH.name, study.inputs.get(PILE_LENGTH.name))
    if all(values is None for values in search.values()) and length is not None:
        search[PILE_LENGTH.name] = [length]  # A type with one design is a grid of one.
    return changes | ({"sweep": search} if study.search is study.sweep else {"search": search, "sweep": None})
