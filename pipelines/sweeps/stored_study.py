"""The study behind a store, and what makes two studies the same one."""

import math
from collections.abc import Collection
from dataclasses import fields
from typing import Any

from pilenet.results.store.fingerprints import WITHOUT_EFFECT, digest
from pilenet.results.store.manifest import Manifest
from pilenet.solvers.ground import LAYER_COLUMNS, layer_input_name
from pilenet.solvers.quantities import Array
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.study import Provenance, Study


def fingerprint(study: Study, *others: object) -> str:
    """A hash that is equal for studies with the same results, however their files are written."""
    tables = {key: table for key, table in study.resolved().items() if key not in WITHOUT_EFFECT}
    return digest(tables, *others)


def stored_study(manifest: Manifest) -> Study:
    """The study that a store was swept from. Raises InputError if solving it today would not give the store's rows."""
    manifest.require_current()
    provenance: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in manifest.provenance.items()
        if key in {field.name for field in fields(Provenance)}
    }
    return Study(manifest.study, Provenance(**provenance))


def example_design(study: Study, manifest: Manifest) -> dict[str, Array]:
    """The swept inputs of a store, with the values of one design."""
    if "first_case" in manifest.source:
        return {name: study.names[name].encode([value]) for name, value in manifest.source["first_case"].items()}
    return {axis.name: axis.values[:1] for axis in study.sweep}


def fixed_inputs(study: Study, swept: Collection[str], columns: Collection[str]) -> dict[str, float | str]:
    """The finite inputs, layers' properties included, that are the same in every row and are not among its columns."""
    layers = enumerate(study.site.layers if study.site and len(study.swept_sites) < 2 else (), 1)
    values = {
        layer_input_name(number, name): value
        for number, layer in layers
        for name, value in layer.items()
        if name in LAYER_COLUMNS and isinstance(value, str | int | float)
    }
    finite = {name: value for name, value in study.inputs.items() if isinstance(value, str) or math.isfinite(value)}
    values |= study.names.as_written(finite) | ({BOREHOLE: hole} if (hole := study.provenance.borehole) else {})
    varying = {*(name for each in swept for name in study.names.replaced_by([each])), *columns}
    return {name: value for name, value in values.items() if name not in varying}
