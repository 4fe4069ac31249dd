"""Applies another file's terms (prices, targets and checks) to a stored study, if that needs no new sweep."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilenet.pipelines.sweeps.sources import source_of
from pilenet.pipelines.sweeps.stored_study import example_design, stored_study
from pilenet.results.store.manifest import Manifest
from pilenet.results.store.writer import changed_keys
from pilenet.solvers.checks.basis import BUNDLED_NAMES
from pilenet.solvers.errors import InputError
from pilenet.studies.documents import plain
from pilenet.studies.reader import load_study, read_toml
from pilenet.studies.study import Document, Study

logger = logging.getLogger("pilenet")

_TERMS = ("targets", "costs", "carbon", "geogrids", "checks")


def under_new_terms(stores: Sequence[tuple[str, Manifest]], path: Path) -> list[tuple[Study, Study]]:
    """Each store's study, before and after. `path` is a whole study, or a file with only the tables that change."""
    written = read_toml(path)
    olds = [_ready_for_new_terms(path, stored_study(manifest)) for _, manifest in stores]
    if set(written) <= set(_TERMS):
        for old, (label, manifest) in zip(olds, stores, strict=True):
            _refuse_swept_inputs(old, label, manifest, written)
        return [(old, old.updated(**_replacing(old, written))) for old in olds]

    whole = load_study(path)
    differences = [_differences(old, manifest, whole) for old, (_, manifest) in zip(olds, stores, strict=True)]
    if all(differences):
        raise InputError(
            f"{path} differs from the stored study in {', '.join(differences[0])}, which needs a new sweep. "
            "--study can change only prices, targets and checks; --where picks among the stored designs."
        )
    for (label, _), names in zip(stores, differences, strict=True):
        if names:
            logger.warning("%s keeps its own %s; only prices, targets and checks change.", label, ", ".join(names))
    return [(old, old.updated(**_terms_of(whole, old))) for old in olds]


def assessment_inputs(study: Study) -> set[str]:
    """The inputs that no solver reads, so that they can change without solving."""
    return {quantity.name for quantity in study.model.assessment_inputs}


def _ready_for_new_terms(path: Path, study: Study) -> Study:
    """The study, with errors blamed on `path`. A new basis may change its defaults, except those that a solver read."""
    solved_with = BUNDLED_NAMES - assessment_inputs(study)
    defaults = tuple(name for name in study.provenance.defaults if name not in solved_with)
    return Study(study.to_dict(), replace(study.provenance, file=str(path), defaults=defaults))


def _replacing(old: Study, tables: Document) -> Document:
    """Changes that replace whole tables. Inputs in them, such as cap_thickness, are kept unless they are given."""
    before = old.to_dict()
    return {
        title: {key: None for key in before.get(title, ()) if not old.names.belongs(key, title)} | table
        if isinstance(table, dict) and title != "geogrids"
        else table
        for title, table in tables.items()
    }


def _terms_of(whole: Study, old: Study) -> Document:
    """The changes that give `old` the whole study's prices, targets and checks, with all the inputs that they read."""
    resolved, names = whole.resolved(), assessment_inputs(old)
    inputs = dict.fromkeys(sorted(names & old.inputs.keys())) | {
        name: value for name, value in resolved.get("inputs", {}).items() if name in names
    }
    tables = {title: resolved.get(title) for title in _TERMS}
    for title in ("site", "costs", "checks"):
        table = resolved.get(title, {})
        inputs |= {name: table.pop(name) for name in list(table) if name in names}
    return _replacing(old, tables) | {"inputs": inputs}


def _refuse_swept_inputs(old: Study, label: str, manifest: Manifest, tables: Document) -> None:
    varied = {*example_design(old, manifest), *(axis.name for axis in old.envelope_axes)}
    for title, table in tables.items():
        for name in table if isinstance(table, dict) else ():
            if name in varied and old.names.belongs(name, title):
                raise old.refusal(
                    f"[{title}] {name} varies in the store {label}, so one value for it needs a new sweep. "
                    "--where picks among the stored designs."
                )


def _differences(old: Study, manifest: Manifest, new: Study) -> list[str]:
    """The inputs in which the new study differs. A study that sweeps nothing takes the store's designs."""
    swept = old.names.replaced_by(example_design(old, manifest))
    if not (new.sweep or new.sample):
        ignored = swept | assessment_inputs(old)
        return list(changed_keys(_solved_from(old, ignored), _solved_from(new, ignored)))

    before, after = _solved_from(old, swept) | _ranges(old), _solved_from(new, swept) | _ranges(new)
    either = {axis.name for study in (old, new) for axis in study.sweep}
    for name in assessment_inputs(old) - either:
        before.pop(name, None)
        after.pop(name, None)
    source = source_of(new).describe() if new.sample else {"kind": "grid"}
    return [*changed_keys(before, after), *(["[sample]"] if source != manifest.source else [])]


def _solved_from(study: Study, ignored: set[str]) -> dict[str, Any]:
    return {
        "model": study.model.name,
        "layers": plain(study.site.layers) if study.site else None,
        "envelope": study.resolved().get("envelope"),
        **{name: [value] for name, value in study.inputs.items() if name not in ignored},
    }


def _ranges(study: Study) -> dict[str, list[Any]]:
    """Each swept input's values, sorted so that their order in the file does not matter."""
    return {
        axis.name: ["between", axis.low, axis.high] if axis.continuous else sorted(axis.values.tolist())
        for axis in study.sweep
    }
