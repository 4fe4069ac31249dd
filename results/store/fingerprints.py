"""Hashes of values, which do not depend on how a file is laid out."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any


def digest(tables: Mapping[str, Any], *others: object) -> str:
    return hashlib.sha256(json.dumps([_as_floats(tables), *others], sort_keys=True).encode()).hexdigest()


def _as_floats(value: Any) -> Any:
    """So that 200 and 200.0 are the same study."""
    if isinstance(value, dict):
        return {key: _as_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_floats(item) for item in value]
    return float(value) if isinstance(value, int) and not isinstance(value, bool) else value
