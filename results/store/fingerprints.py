"""Hashes of values, which do not depend on how a file is laid out."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

# These tables of a study change no stored row, or do so only through the source of designs. The rest are hashed.
WITHOUT_EFFECT = ("name", "minimize", "sample", "search", "uncertainty", "cluster", "report", "route")


def digest(tables: Mapping[str, Any], *others: object) -> str:
    as_floats = json.loads(json.dumps(tables), parse_int=float)  # so that 200 and 200.0 are the same study
    return hashlib.sha256(json.dumps([as_floats, *others], sort_keys=True).encode()).hexdigest()
