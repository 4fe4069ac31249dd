"""All that is needed only to read the stores of earlier releases, which must open whole for ever."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pilenet.results.store.fingerprints import digest
from pilenet.solvers.model import Model
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity

# Each retired model, and the model that replaces it. Inputs of the same name have the same unit in both.
SUCCESSORS = {"unit_cell": "piled_embankment"}
_FINGERPRINTED = ("model", "site", "inputs", "sweep", "targets", "costs", "carbon", "geogrids", "checks", "envelope")


def model_of(study: Mapping[str, Any]) -> Model | None:
    """The model that knows a stored study's inputs. For a retired model, that is its successor."""
    return MODELS.get(SUCCESSORS.get(study["model"], study["model"]))


def known_fault(study: Mapping[str, Any]) -> str:
    """What is wrong with the stored rows of this study, and the step to take; or "" if no fault is known."""
    name, model = study["name"], study["model"]
    if model in SUCCESSORS:
        return (
            f'The store "{name}" was solved by {model}, a retired model whose results can be unsafe. Do not design '
            f'from it. Write model = "{SUCCESSORS[model]}" in the study, and sweep again into another folder.'
        )
    layer_inputs = [key for key in study.get("inputs", ()) if re.match(r"layer\d+_", key)]
    if layer_inputs and "sites" in study.get("envelope", ()):
        return (
            f'The store "{name}" has {layer_inputs[0]} in its first borehole and not in the others of its envelope, '
            "so its results are wrong. Change the layer in its own table, and sweep again into another folder."
        )
    return ""


def is_switch(name: str) -> bool:
    """Earlier releases stored these inputs as the text "true" or "false"."""
    return name in ("geogrid_wrapped", "drag_as_load", "rigid_base", "sideways_drainage") or name.endswith(
        "free_draining"
    )


def with_booleans(value: Any, name: str = "") -> Any:
    """Part of a manifest, with each switch as a boolean.

    >>> with_booleans({"sweep": {"rigid_base": ["false", "true"], "geogrid": ["true"]}})
    {'sweep': {'rigid_base': [False, True], 'geogrid': ['true']}}
    """
    if isinstance(value, dict):
        return {key: with_booleans(item, key) for key, item in value.items()}
    if isinstance(value, list) and (name == "sites" or is_switch(name) and "worse" not in value):
        return [with_booleans(item, name) for item in value]
    return value == "true" if is_switch(name) and value in ("false", "true") else value


def screening_notes(columns: Mapping[str, Quantity], not_checked: Mapping[str, str]) -> list[str]:
    """Earlier releases marked rows feasible on an estimate of the slope check, or without it, and said so in words."""
    return [
        f"The stored {name} {caveat}, so a feasible row may just fail. Confirm one with `pilenet solve`."
        for name, quantity in columns.items()
        if (caveat := quantity.meaning.partition("; screened, so it ")[2])
    ] + [
        f"The stored rows have had no {check} check, as their sections are too many. Confirm one with `pilenet solve`."
        for check, why in not_checked.items()
        if why.startswith("too many sections")
    ]


def completed(content: Mapping[str, Any]) -> dict[str, Any]:
    """Verify a manifest of 0.1.0, which has no checksum, and add the keys that it lacks."""
    _verify_by_fingerprint(content)
    return {"model_revision": 1, "messages": {}, "input_files": list(_input_files(content)), **content}


def _input_files(content: Mapping[str, Any]) -> Iterator[str]:
    if cases := content["study"].get("sample", {}).get("file"):
        yield cases
    # An origin reads "file, sheet, row", and the file's own name may hold a comma.
    for origin in content["provenance"].get("layer_origins", ()):
        pieces = origin.split(", ")
        yield from (", ".join(pieces[:count]) for count in range(1, len(pieces)))


def _verify_by_fingerprint(content: Mapping[str, Any]) -> None:
    study, source, names = content["study"], content["source"], [column["name"] for column in content["columns"]]
    tables = {title: study[title] for title in _FINGERPRINTED if title in study}
    if digest(tables, source, names) != content["fingerprint"]:
        raise ValueError("its study, source or columns do not match its fingerprint")
    # The rest repeats what the fingerprint covers.
    swept = [(name, study["sweep"][name]) for name in names if source["kind"] == "grid" and name in study["sweep"]]
    if [(axis["name"], axis["values"]) for axis in content["axes"]] != swept:
        raise ValueError("its axes do not match its fingerprint")
    if source.get("count", content["designs"]) != content["designs"]:
        raise ValueError("its number of designs does not match its fingerprint")
    given = given_inputs(tables)
    if changed := [name for name, value in content["fixed_inputs"].items() if (name, value) not in given]:
        raise ValueError(f"its {changed[0]} does not match its fingerprint")


def given_inputs(tables: Mapping[str, Any]) -> list[tuple[str, Any]]:
    layers = enumerate(tables.get("site", {}).get("layers", ()), 1)
    return [
        *((f"layer{number}_{name}", value) for number, layer in layers for name, value in layer.items()),
        *(item for title in ("inputs", "site", "costs", "checks") for item in tables.get(title, {}).items()),
    ]


def pages_agree_with_footer(part: pq.ParquetFile) -> bool:
    """Verify a part of 0.1.0, which has no checksum. Queries trust the footer's statistics when they skip rows."""
    rows = 0
    for number in range(part.num_row_groups):
        group, table = part.metadata.row_group(number), part.read_row_group(number, use_threads=False)
        rows += len(table)
        for place, column in enumerate(table.columns):
            if len(column) != group.num_rows or not _is_described_by(column, group.column(place).statistics):
                return False
    return bool(rows == part.metadata.num_rows)


def _is_described_by(column: pa.ChunkedArray, statistics: pq.Statistics | None) -> bool:
    if statistics is None:
        return True
    if statistics.has_null_count and statistics.null_count != column.null_count:
        return False
    if not statistics.has_min_max or column.null_count == len(column):
        return True
    ends = pc.min_max(column).as_py()
    return bool(statistics.min <= ends["min"] and ends["max"] <= statistics.max)
