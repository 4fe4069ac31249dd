"""Whether stores are sweeps of one study over different values, and the axes that they make together."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pilenet.results.exports.description import leaves
from pilenet.results.plain import format_number
from pilenet.results.store.fingerprints import WITHOUT_EFFECT
from pilenet.results.store.format1 import given_inputs
from pilenet.results.store.layout import PartLayout
from pilenet.results.store.manifest import Manifest
from pilenet.results.store.reader import Store
from pilenet.solvers.errors import InputError

_MOST_NAMED = 3


def own_axes(store: Store, names: Collection[str]) -> dict[str, list[Any]]:
    """A store's axes, and then as axes of one value those of these inputs that it did not sweep."""
    manifest = store.manifest
    given, replaced = (
        dict(given_inputs(manifest.study)) | manifest.fixed_inputs,
        manifest.alternatives_of(manifest.axes),
    )
    for name in names:
        if name not in manifest.axes and (name in replaced or name not in given):
            raise InputError(
                f"these stores do not join: one sweeps {name}, which {store.folder} neither sweeps nor sets."
            )
    return manifest.axes | {name: [given[name]] for name in names if name not in manifest.axes}


def joined_manifest(stores: Sequence[Store]) -> Manifest:
    """The first store's manifest, over every store's values. Raises InputError if they differ in anything else."""
    for store in stores:
        if not store.manifest.axes:
            raise InputError(
                f"{store.folder} is a sample or a table of cases, which has no axes to join; open it alone."
            )
    first, names = stores[0], list(dict.fromkeys(name for store in stores for name in store.manifest.axes))
    swept = {each.name: each for store in stores for each in store.manifest.columns if each.name in store.manifest.axes}
    each_own = [own_axes(store, names) for store in stores]
    terms = _terms(first.manifest, names)
    for store in stores[1:]:
        other = _terms(store.manifest, names)
        if differing := [key for key in terms | other if terms.get(key) != other.get(key)]:
            causes = "; ".join(
                f"{key} is {_shown(terms, key)} in one and {_shown(other, key)} in the other"
                for key in differing[:_MOST_NAMED]
            )
            raise InputError(
                f"{first.folder} and {store.folder} do not join: {causes}. Stores join only where nothing differs but "
                "the swept values. `pilenet query` reads any stores side by side."
            )
    axes = {}
    for name in names:
        values = list(dict.fromkeys(value for own in each_own for value in own[name]))
        if len({isinstance(value, str) for value in values}) > 1:
            raise InputError(f"these stores do not join: {name} is text in one of them and not in another.")
        axes[name] = values if isinstance(values[0], str) else sorted(values)
    columns = {column.name: column for column in first.manifest.columns} | swept
    layout = PartLayout.of(tuple(map(len, axes.values())))
    study = first.manifest.study | ({"site": _site_of_all(stores)} if "borehole" in names else {})
    return replace(first.manifest, study=study, axes=axes, layout=layout, columns=tuple(columns.values()))


def _site_of_all(stores: Sequence[Store]) -> dict[str, Any]:
    """The first store's site, with the log of every store's boreholes."""
    logs: dict[str, Any] = {}
    for store in stores:
        site = store.manifest.study["site"]
        for name, layers in (
            site.get("boreholes") or {store.manifest.fixed_inputs["borehole"]: site["layers"]}
        ).items():
            if logs.setdefault(name, layers) != layers:
                raise InputError(f"these stores do not join: {store.folder} has other layers for borehole {name}.")
    first = stores[0].manifest
    return {"borehole": first.fixed_inputs.get("borehole"), **first.study["site"], "boreholes": logs}


def _terms(manifest: Manifest, swept: Collection[str]) -> dict[str, Any]:
    """All that decides a design's row, but for the swept inputs."""
    study, varied = manifest.study, manifest.alternatives_of(swept)
    if "borehole" in swept:
        study = study | {"site": study["site"] | {"layers": (), "boreholes": ()}}
    terms = {"model": study["model"], "the model's revision": manifest.model_revision}
    terms |= {name: value for name, value in given_inputs(study) if name not in (*varied, "layers")}
    for title in [
        title for title in study if title not in (*WITHOUT_EFFECT, "sweep", "inputs", "site", "costs", "checks")
    ]:
        terms |= {".".join(keys): value for keys, value in leaves(study[title], (title,))}
    terms |= {f"the {name} check": "left out" for name in manifest.not_checked}
    return terms | {f"the column {each.name}": "kept" for each in manifest.columns if each.name not in swept}


def _shown(terms: Mapping[str, Any], key: str) -> str:
    return format_number(terms.get(key, "made" if key.endswith(" check") else "absent"), 12)
