"""Reads the files that a study's tables name, and puts their layers into the tables."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import COMPRESSION_RATIO, MODULUS
from pilenet.solvers.model import Model
from pilenet.studies.documents import plain
from pilenet.studies.envelope import MAX_CASES
from pilenet.studies.faults import Faults
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.schema import Document, SoilFile, keys_of, validate

if TYPE_CHECKING:
    from pilenet.studies.soil import SoilSource, SoilTable

# Soil tables by all that says how they were read.
SoilTables = Mapping[str, "SoilTable"]
_FILE_KEYS = (("site", "layers"), ("site", "parameters"), ("sample", "file"), ("route", "sections"))


def resolve_path(folder: Path, written: str) -> Path:
    if "\0" in written:
        raise InputError(f"the path {written!r} holds a NUL character, which no file's name can; remove it.")
    # A study written on Windows also runs on the cluster.
    return folder / os.path.expanduser(written.replace("\\", "/"))


def files_named(tables: object, folder: Path) -> Iterator[Path]:
    """The soil tables and the tables of parameters, cases and sections, at any depth, of a study in `folder`."""
    if isinstance(tables, Mapping):
        for key, value in tables.items():
            if isinstance(value, str) and any(key == known for _, known in _FILE_KEYS):
                yield resolve_path(folder, value)
            yield from files_named(value, folder)
    elif isinstance(tables, list | tuple):
        for value in tables:
            yield from files_named(value, folder)


def soil_file_keys(site: Mapping[str, Any]) -> Document:
    """The part of a site's table that says which layers to read."""
    return {key: plain(site[key]) for key in keys_of(SoilFile) if key in site}


def with_paths_found(changes: Mapping[str, Any], folder: Path) -> Document:
    """Changes to a study in `folder`, where a file may be named from there or from the working folder."""
    found = dict(changes)
    for title, key in _FILE_KEYS:
        table = found.get(title)
        if isinstance(table, Mapping) and isinstance(table.get(key), str | os.PathLike):
            here, there = (resolve_path(start, os.fspath(table[key])) for start in (Path.cwd(), folder))
            if here.exists() and there.exists() and not here.samefile(there):
                raise InputError(f"[{title}] {key} could be {here} or {there}; give the whole path.")
            found[title] = {**table, key: here if here.exists() else there}
    return found


def read_soil_files(
    document: Document, model: Model, folder: Path, known: SoilTables, faults: Faults
) -> tuple[SoilTables, tuple[str, ...], str]:
    """Put each named file's layers into the document, reading those not `known`.

    Returns the tables that are used, the origins of the layers of [site], and its borehole's ID.
    """
    site, envelope = document.get("site"), document.get("envelope", {})
    if not isinstance(site, dict) or not isinstance(envelope, dict) or not model.layer_columns:
        return {}, (), ""
    swept = _swept_boreholes(document, site, faults)
    # A store's study has no file, and so holds the layers of each borehole that it swept.
    held = site.pop("boreholes", None) if not isinstance(site.get("layers"), str) else None
    held = held if isinstance(held, dict) else {}
    others = envelope.get("sites", [])
    if "borehole" in envelope and isinstance(others, list):
        others = envelope["sites"] = [*others, *_sites_of_boreholes(site, envelope.pop("borehole"), held, faults)]
    named = site.get(BOREHOLE, "")
    if held:
        with faults.at("[site]"):
            site["layers"] = _site_at(site, site.pop(BOREHOLE, ""), held)["layers"]
    places = {"[site]": site}
    for borehole in swept:
        with faults.at("[sweep]"):
            places[f'[sweep] borehole "{borehole}"'] = swept[borehole] = _site_at(site, borehole, held)
    if isinstance(others, list):
        places |= {f"[[envelope.sites]] {number}": other for number, other in enumerate(others, 1)}

    sources: dict[str, SoilSource] = {}
    used: dict[str, SoilTable] = {}
    origins: tuple[str, ...] = ()
    for place, table in places.items():
        if isinstance(table, dict) and isinstance(table.get("layers"), str):
            with faults.at(place):
                file = validate(SoilFile, {key: table.pop(key) for key in keys_of(SoilFile) if key in table})
                request = repr((file, model.name))
                soil = used[request] = known.get(request) or _read(file, folder, model, sources)
                table["layers"] = [dict(layer) for layer in soil.layers]
                origins = soil.origins if table is site else origins
    if swept:
        site |= {BOREHOLE: named, "boreholes": {borehole: table.get("layers") for borehole, table in swept.items()}}
    return used, origins, named


def soil_source(file: SoilFile, folder: Path) -> "SoilSource":
    """The file that a [site] names. Its `boreholes()` lists the IDs."""
    # Its vocabulary takes a tenth of a second to compile, and most models have no soil table.
    from pilenet.studies.soil import SoilSource

    parameters = None if file.parameters is None else resolve_path(folder, file.parameters)
    return SoilSource(resolve_path(folder, file.layers), sheet=file.sheet, columns=file.columns, parameters=parameters)


def _read(file: SoilFile, folder: Path, model: Model, sources: dict[str, "SoilSource"]) -> "SoilTable":
    from pilenet.studies.soil import check_for_model

    source = sources.setdefault(repr(file.model_copy(update={"borehole": None})), soil_source(file, folder))
    required = [column.name for column in model.layer_columns if column.required]
    if COMPRESSION_RATIO in model.layer_columns:
        required.append(MODULUS.name)  # The reader takes Cc or a curve in its place.
    table = source.read(file.borehole, required)
    check_for_model(table, model)
    return table


def _swept_boreholes(document: Document, site: Document, faults: Faults) -> dict[str, Document]:
    """An empty table for each ID of [sweep]. Where [site] names none of them, it takes the first."""
    sweep, search = (table if isinstance(table := document.get(title), dict) else {} for title in ("sweep", "search"))
    if BOREHOLE in search:
        faults.add("[search]", "no design can choose its borehole; list them in [sweep], for an optimum in each.")
    if (listed := sweep.get(BOREHOLE)) is None:
        return {}
    ids = listed if isinstance(listed, list) else [listed]
    if not (0 < len(ids) <= MAX_CASES and all(isinstance(each, str) for each in ids)):
        faults.add("[sweep]", f'borehole must be a list of 1 to {MAX_CASES} IDs in quotes, such as ["BH1", "BH2"].')
    elif document.get("envelope", {}).keys() & {BOREHOLE, "sites"}:
        faults.add("[sweep]", "[envelope] has boreholes too; list them in one place.")
    else:
        site[BOREHOLE] = site[BOREHOLE] if site.get(BOREHOLE) in ids else ids[0]
        return {each: {} for each in ids}
    return {}


def _site_at(site: Document, borehole: str, held: Mapping[str, Any]) -> Document:
    """The table that says where a borehole's layers are."""
    if isinstance(site.get("layers"), str):
        return soil_file_keys(site) | {BOREHOLE: borehole}
    if not held:
        raise InputError("borehole picks from the file that [site] layers names, but it names none.")
    if borehole not in held:
        raise InputError(f'the study holds no borehole "{borehole}". {suggest(borehole, held)}')
    return {"layers": held[borehole]}


def _sites_of_boreholes(site: Document, boreholes: object, held: Mapping[str, Any], faults: Faults) -> list[Document]:
    if not isinstance(boreholes, list) or not all(isinstance(borehole, str) for borehole in boreholes):
        faults.add("[envelope]", 'borehole must be a list of IDs in quotes, such as ["BH2", "BH3"].')
        return []
    if len(boreholes) > MAX_CASES:
        faults.add("[envelope]", f"{len(boreholes):,} boreholes are too many; the limit is {MAX_CASES}.")
        return []
    with faults.at("[envelope]"):
        return [_site_at(site, each, held) | {"name": each} for each in boreholes if each != site.get(BOREHOLE)]
    return []
