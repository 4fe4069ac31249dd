"""manifest.json: what a store holds. docs/store-format.md describes it for other readers."""

import json
import os
from collections.abc import Collection
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from pilenet.results.files import write_atomically
from pilenet.results.paths import file_name, to_hand_on, without_folders
from pilenet.results.store import format1
from pilenet.results.store.fingerprints import digest
from pilenet.results.store.layout import PartLayout
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message, from_data, to_data
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity

MANIFEST_FILE = "manifest.json"
FORMAT_NAME = "pilenet-store"
FORMAT_VERSION = 1
DESIGN = Quantity("design", "", "index of the design in the sweep")


@dataclass(frozen=True)
class StoredColumn:
    name: str
    type: str  # an Arrow type name: int64, float, double, string or bool
    unit: str
    meaning: str
    is_input: bool

    def __post_init__(self) -> None:
        pa.type_for_alias(self.type)

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.name, self.unit, self.meaning)

    @property
    def type_as_read(self) -> pa.DataType:
        # A sideways_drainage that may be "worse" stays text.
        is_switch = format1.is_switch(self.name) and "worse" not in self.meaning
        return pa.bool_() if is_switch else pa.type_for_alias(self.type)


@dataclass(frozen=True)
class Manifest:
    pilenet_version: str
    fingerprint: str
    source: dict[str, Any]
    axes: dict[str, list[Any]]  # of a grid, slowest first; empty for a sample or a table
    layout: PartLayout
    columns: tuple[StoredColumn, ...]
    fixed_inputs: dict[str, float | str]  # the inputs that every row shares
    not_checked: dict[str, str]
    study: dict[str, Any]
    provenance: dict[str, Any]
    model_revision: int
    input_files: tuple[str, ...]  # the tables that the study was read from

    @property
    def outdated(self) -> str:
        """Why the installed model would not give these rows, and the step to take; or "" if it would."""
        if fault := format1.known_fault(self.study):
            return fault
        model = MODELS.get(name := self.study["model"])
        solved = f'The store "{self.study["name"]}" was solved by revision {self.model_revision} of {name}'
        if model is None or model.revision < self.model_revision:
            return f"{solved}, which this pilenet does not have. Upgrade pilenet."
        if model.revision > self.model_revision:
            return (
                f"{solved}, which has since been corrected, so its results may be wrong. Sweep again with revision "
                f"{model.revision}, into another folder or with --overwrite."
            )
        return ""

    @property
    def warning(self) -> dict[str, str]:
        """An entry for the attributes of anything that is read from an outdated store."""
        return {"warning": self.outdated} if self.outdated else {}

    def alternatives_of(self, names: Collection[str]) -> set[str]:
        """These inputs, and those that say the same thing."""
        model = format1.model_of(self.study)
        return {*names}.union(*(each for each in (model.alternatives if model else ()) if {*each} & {*names}))

    def require_current(self) -> None:
        if self.outdated:
            raise InputError(self.outdated)

    def write(self, folder: Path) -> None:
        lists = [texts for texts in self.provenance.values() if isinstance(texts, list | tuple)]
        texts = chain(self.not_checked.values(), *lists)
        content = {
            "format": FORMAT_NAME,
            "format_version": FORMAT_VERSION,
            "pilenet_version": self.pilenet_version,
            "fingerprint": self.fingerprint,
            "designs": self.layout.size,
            "source": self.source,
            "axes": [{"name": name, "values": values} for name, values in self.axes.items()],
            "part_shape": self.layout.part_shape,
            "columns": [asdict(column) for column in self.columns],
            "fixed_inputs": self.fixed_inputs,
            "not_checked": self.not_checked,
            "study": self.study,
            "provenance": self.provenance,
            "model_revision": self.model_revision,
            "input_files": self.input_files,
            "messages": {text: to_data(text) for text in texts if isinstance(text, Message)},
        }
        content = _without_folders(content)
        # An input that is a link is protected under its target's name too.
        targets = (os.path.realpath(file) for file in self.input_files if os.path.isabs(file))
        content["input_files"] = list(dict.fromkeys(map(file_name, (*self.input_files, *targets))))
        content["checksum"] = digest(content)
        text = json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False)
        with write_atomically(folder / MANIFEST_FILE) as file:
            # The stray bytes of a path that is not UTF-8 become JSON's own escapes.
            file.write(text.encode(errors="backslashreplace"))


def _without_folders(content: dict[str, Any]) -> dict[str, Any]:
    paths = [content["provenance"].get("file", ""), *content["input_files"]]
    texts = without_folders({key: content[key] for key in ("provenance", "messages")}, paths)
    return {**content, **texts, "study": to_hand_on(content["study"])}


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_FILE
    if not path.is_file():
        what = f"has no {MANIFEST_FILE}" if folder.is_dir() else "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} is not a pilenet store: it {what}. Name the folder that a sweep wrote.")
    try:
        content = json.loads(path.read_bytes())
        if not isinstance(content, dict) or content.get("format") != FORMAT_NAME and "format_version" not in content:
            raise InputError(f"{folder} is not a pilenet store: its {MANIFEST_FILE} is some other program's.")
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has store format {content['format_version']}, written by pilenet "
                f"{content.get('pilenet_version')}; pilenet {pilenet_version()} reads formats up to {FORMAT_VERSION}. "
                "Upgrade pilenet."
            )
        if "checksum" not in content:
            content = format1.completed(content)
        elif content.pop("checksum") != digest(content):
            raise ValueError("it does not match its checksum, so it has changed since its fingerprint was taken")
        if not isinstance(content["study"]["name"], str):
            raise ValueError("its study has no name")
        content = _without_folders(content)  # which earlier releases wrote
        content |= {key: format1.with_booleans(content[key]) for key in ("source", "fixed_inputs", "study")}
        axes = format1.with_booleans({axis["name"]: axis["values"] for axis in content["axes"]})
        layout = PartLayout(tuple(map(len, axes.values())) or (content["designs"],), tuple(content["part_shape"]))
        if layout.size != content["designs"] or min(layout.part_shape) < 1 or not layout.parts_along:
            raise ValueError("its axes and its number of designs disagree")
        messages = {text: from_data(data) for text, data in content["messages"].items()}
        return Manifest(
            content["pilenet_version"],
            content["fingerprint"],
            content["source"],
            axes,
            layout,
            tuple(StoredColumn(**column) for column in content["columns"]),
            content["fixed_inputs"],
            {name: messages.get(reason, reason) for name, reason in content["not_checked"].items()},
            content["study"],
            {
                key: [messages.get(text, text) for text in value] if isinstance(value, list) else value
                for key, value in content["provenance"].items()
            },
            content["model_revision"],
            tuple(content["input_files"]),
        )
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        reason = f"it lacks the key {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is damaged ({reason}). Restore it from a copy, or sweep into a new folder; "
            "the Parquet files beside it can still be read without pilenet."
        ) from None
