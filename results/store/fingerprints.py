"""Whether a manifest still says what was written."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from pilenet.results.store import first_release

CHECKSUM_KEY = "checksum"


def digest(tables: Mapping[str, Any], *others: object) -> str:
    return hashlib.sha256(json.dumps([_as_floats(tables), *others], sort_keys=True).encode()).hexdigest()


def checksum_of(content: Mapping[str, Any]) -> str:
    """Of a manifest's values, so that new line ends or indentation do no harm."""
    return digest({key: value for key, value in content.items() if key != CHECKSUM_KEY})


def verify(content: Mapping[str, Any]) -> None:
    """Raises ValueError for a changed manifest. One without a checksum is held against its fingerprint."""
    if CHECKSUM_KEY in content:
        if content[CHECKSUM_KEY] != checksum_of(content):
            raise ValueError("it does not match its checksum, so it has changed since its fingerprint was taken")
        return
    study, source, names = content["study"], content["source"], [column["name"] for column in content["columns"]]
    tables = {title: study[title] for title in first_release.FINGERPRINTED if title in study}
    if digest(tables, source, names) != content["fingerprint"]:
        raise ValueError("its study, source or columns do not match its fingerprint")
    # The rest repeats what the fingerprint covers.
    swept = [(name, study["sweep"][name]) for name in names if source["kind"] == "grid" and name in study["sweep"]]
    if [(axis["name"], axis["values"]) for axis in content["axes"]] != swept:
        raise ValueError("its axes do not match its fingerprint")
    if source.get("count", content["designs"]) != content["designs"]:
        raise ValueError("its number of designs does not match its fingerprint")
    given = _given(tables)
    if changed := [name for name, value in content["fixed_inputs"].items() if (name, value) not in given]:
        raise ValueError(f"its {changed[0]} does not match its fingerprint")


def _given(tables: Mapping[str, Any]) -> list[tuple[str, Any]]:
    layers = enumerate(tables.get("site", {}).get("layers", ()), 1)
    return [
        *((f"layer{number}_{name}", value) for number, layer in layers for name, value in layer.items()),
        *(item for title in ("inputs", "site", "costs", "checks") for item in tables.get(title, {}).items()),
    ]


def _as_floats(value: Any) -> Any:
    """So that 200 and 200.0 are the same study."""
    if isinstance(value, dict):
        return {key: _as_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_floats(item) for item in value]
    return float(value) if isinstance(value, int) and not isinstance(value, bool) else value
