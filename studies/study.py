"""A study: a file's tables, read and checked. It cannot be changed, but it makes others."""

import logging
import math
import textwrap
from collections.abc import Collection, Mapping
from dataclasses import FrozenInstanceError, replace
from pathlib import Path
from typing import Any

from pilenet.solvers.arguments import require_kind
from pilenet.solvers.conditions import is_condition
from pilenet.solvers.errors import InputError
from pilenet.solvers.models import DEFAULT_MODEL
from pilenet.studies.builder import build_study, model_named
from pilenet.studies.documents import is_table, merged, plain
from pilenet.studies.envelope import Case
from pilenet.studies.faults import Faults, blaming
from pilenet.studies.frozen import FrozenDict, frozen
from pilenet.studies.inputs import BOREHOLE, layer_input
from pilenet.studies.named_files import (
    SoilTables,
    files_named,
    read_soil_files,
    resolve_path,
    soil_file_keys,
    soil_source,
    with_paths_found,
)
from pilenet.studies.notebook import html_table
from pilenet.studies.schema import INPUT_TABLES, Document, SoilFile
from pilenet.studies.terms import CheckedStudy, Provenance, Target, of_one_borehole

__all__ = ["Case", "Document", "Provenance", "Study", "Target", "log_warnings", "require_study"]


class Study(CheckedStudy):
    """What `load_study` returns. `name`, `updated` and `to_dict` are public; the rest may change between releases.

    All its values are built from `tables`, whose files are found from `folder`. `provenance` is what the tables cannot
    tell, such as which of a stored study's values were defaults. `soil_tables` need not be read again.
    """

    _source: tuple[Document, Provenance, Path, SoilTables]
    _with_layers: Document

    def __init__(
        self,
        tables: Mapping[str, Any],
        provenance: Provenance,
        folder: Path = Path(),
        soil_tables: SoilTables | None = None,
    ) -> None:
        with blaming(provenance.file):
            written = frozen(_with_borehole_in_site(plain(tables), once=True))
            model = model_named(written.get("model", DEFAULT_MODEL))
        document, faults = plain(written), Faults(provenance.file)
        soil_tables, origins, borehole = read_soil_files(document, model, folder, soil_tables or {}, faults)
        faults.raise_any()
        # These are read only by the job that needs them.
        for title, key in (("sample", "file"), ("route", "sections")):
            if isinstance(table := document.get(title), dict) and isinstance(table.get(key), str):
                table[key] = str(resolve_path(folder, table[key]).absolute())
        if isinstance(route := document.get("route"), dict) and origins and "layers" in written["site"]:
            # With the layers written out, the sections would have no file to find their boreholes in.
            file = route["boreholes"] = soil_file_keys(written["site"])
            file.pop("borehole", None)
            for key in file.keys() & {"layers", "parameters"}:
                file[key] = str(resolve_path(folder, file[key]).absolute())
        notes = [*provenance.notes, *(note for table in soil_tables.values() for note in table.notes)]
        warnings = [*provenance.warnings, *(warning for table in soil_tables.values() for warning in table.warnings)]
        known = replace(
            provenance,
            layer_origins=origins or provenance.layer_origins,
            borehole=borehole or provenance.borehole,
            notes=tuple(dict.fromkeys(notes)),
            warnings=tuple(dict.fromkeys(warnings)),
        )
        vars(self).update(
            vars(build_study(document, known)),
            _source=(written, provenance, folder.absolute(), FrozenDict(soil_tables)),
            _with_layers=frozen(document),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError("A study cannot be changed in place; study.updated(...) makes another.")

    def __reduce__(self) -> tuple[Any, ...]:
        # A model holds functions, so a study is built again where it arrives. It reads no file there.
        return Study, self._source

    def __repr__(self) -> str:
        return f"Study({self.name!r}, model={self.model.name!r}, swept={[axis.name for axis in self.sweep]})"

    def _repr_html_(self) -> str:
        tables = self.to_dict()
        layers = tables.get("site", {}).pop("layers", None)
        rows = [
            {"table": title, "key": key, "value": textwrap.shorten(str(value), 100)}
            for title, table in tables.items()
            if isinstance(table, dict)
            for key, value in table.items()
        ]
        return html_table(f"Study {self.name}, {self.model.name}", rows) + (
            html_table("Layers", layers) if layers else ""
        )

    def to_dict(self) -> dict[str, Any]:
        """The study's tables as plain dicts and lists, with its layers written out. `load_study` takes them back."""
        return dict(plain(self._with_layers))

    def updated(self, **changes: Any) -> "Study":
        """Another study, with these changes to a study file's top-level keys, checked as a file is.

        A table is merged key by key, and None removes a key or a table. An input takes the place of the same input in
        any table, and of its alternative. `site={"borehole": …}` reads another borehole of the study's soil file.
        """
        written, provenance, folder, soil_tables = self._source
        with blaming(provenance.file):
            changes = _with_borehole_in_site(changes)
            tables = merged(written, with_paths_found(changes, folder), self.names)
        # Only a study from a store has its defaults, and the origins of its layers, on record beforehand.
        given = {key for title in INPUT_TABLES if is_table(changes.get(title)) for key in dict(changes[title])}
        if "layers" in given or "site" not in tables:
            inputs = tuple(name for name in provenance.defaults if not layer_input(name))
            provenance = replace(provenance, defaults=inputs, layer_origins=(), notes=(), warnings=(), borehole="")
        elif BOREHOLE in given and (borehole := tables["site"].get(BOREHOLE)) != self.provenance.borehole:
            # A name such as layer4_qsik was written for the study's own borehole.
            for title in ("inputs", "sweep", "search", "envelope", "uncertainty"):
                for name in filter(layer_input, written.get(title, {}).keys() & tables.get(title, {}).keys()):
                    raise self.refusal(of_one_borehole(name, f'the borehole "{borehole}"'))
            inputs = tuple(name for name in provenance.defaults if not layer_input(name))
            provenance = replace(provenance, defaults=inputs, layer_origins=())
        elif BOREHOLE in given and not (self.soil_file or "boreholes" in tables["site"]):
            del tables["site"][BOREHOLE]  # Its layers are written out already.
        given = {name for key in given for name in self.names.replaced_by([key])}
        provenance = replace(provenance, defaults=tuple(name for name in provenance.defaults if name not in given))
        return log_warnings(Study(tables, provenance, folder, soil_tables), self.provenance.warnings)

    def holding(self, inputs: Mapping[str, Any]) -> "Study":
        """Another study, in which these inputs have one value each, in the base design and in every range."""
        ranges: dict[str, Document] = {}
        for name, value in inputs.items():
            for title in ("sweep", "search"):
                if varied := self.names.replaced_by([name]) & self._source[0].get(title, {}).keys():
                    # A range of one value keeps a choice among those that an answer shows.
                    kept = {} if title == "sweep" and is_condition(name) else {name: [value]}
                    ranges[title] = ranges.get(title, {}) | dict.fromkeys(varied) | kept
        return self.updated(inputs=inputs, **ranges) if inputs else self

    def resolved(self) -> Document:
        """The tables with every default and step written out, as a store keeps and fingerprints them."""
        document = self.to_dict()
        document |= {"name": self.name, "model": self.model.name, "minimize": self.minimize}
        document["sweep"] = {axis.name: axis.as_written() for axis in self.sweep}
        document["envelope"] = {axis.name: axis.as_written() for axis in self.envelope_axes}
        if sites := [
            {"name": case.name, "layers": plain(case.site.layers)} | self.names.as_written(case.inputs)
            for case in self.envelope_sites
            if case.site
        ]:
            document["envelope"]["sites"] = sites
        if document.get("search"):
            document["search"] = {axis.name: axis.as_written() for axis in self.search}
        if self.site:
            document["site"] = {"layers": plain(self.site.layers)}
        if self.swept_sites:
            each = zip(self.names[BOREHOLE].choices, self.swept_sites, strict=True)
            document["site"][BOREHOLE] = self.provenance.borehole
            document["site"]["boreholes"] = {borehole: plain(site.layers) for borehole, site in each}
        document["inputs"] = {}
        for title in INPUT_TABLES:
            for name in [name for name in document.get(title, ()) if self.names.belongs(name, title)]:
                del document[title][name]
        for name, value in self.names.as_written(self.inputs).items():
            # An infinite value is always the default, and JSON cannot hold it.
            if isinstance(value, str) or math.isfinite(value):
                home = self.names[name].table
                document.setdefault(home if home and (home in document or home == "checks") else "inputs", {})[name] = (
                    value
                )
        return {title: table for title, table in document.items() if table != {} or title == "costs"}

    @property
    def files(self) -> list[Path]:
        """The tables that the study was read from, beside its own file."""
        written, _, folder, _ = self._source
        return list(dict.fromkeys(files_named(written, folder)))

    @property
    def soil_file(self) -> Document | None:
        """The keys that say where the boreholes are: those of [site] or, with its layers written out, of [route]."""
        site = self._source[0].get("site", {})
        if isinstance(site.get("layers"), str):
            return soil_file_keys(site)
        return self.route.boreholes.model_dump(exclude_none=True) if self.route and self.route.boreholes else None

    @property
    def boreholes(self) -> list[str]:
        """The IDs in `soil_file`."""
        file = self.soil_file
        return soil_source(SoilFile(**file), self._source[2]).boreholes() if file else []


def _with_borehole_in_site(tables: Mapping[str, Any], *, once: bool = False) -> Document:
    """`borehole` may be given as any input is, but it is [site] that reads the layers."""
    inputs, site = tables.get("inputs", {}), tables.get("site", {})
    if not (is_table(inputs) and is_table(site) and BOREHOLE in (inputs := dict(inputs))):
        return dict(tables)
    if not isinstance(borehole := plain(inputs.pop(BOREHOLE)), str):
        raise InputError(f"borehole is {borehole!r}; it must be one ID in quotes. A list belongs in [sweep].")
    if once and BOREHOLE in site:
        raise InputError("borehole is in both [site] and [inputs]; give it once.")
    return {**tables, "inputs": inputs, "site": {**site, BOREHOLE: borehole}}


def require_study(study: object) -> None:
    require_kind("study", study, Study, "a study, as pilenet.load_study(path) returns")


def log_warnings(study: Study, already_logged: Collection[str] = ()) -> Study:
    for warning in study.provenance.warnings:
        if warning not in already_logged:
            logging.getLogger("pilenet").warning(warning)
    return study
