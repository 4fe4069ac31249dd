"""manifest.json: what a store holds. docs/store-format.md describes it for other readers."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pilenet.results.files import write_atomically
from pilenet.results.store.layout import PartLayout
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError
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

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.name, self.unit, self.meaning)


@dataclass(frozen=True)
class Manifest:
    pilenet_version: str
    fingerprint: str
    source: dict[str, Any]
    axes: dict[str, list[Any]]  # of a grid, slowest first; empty for a sample or a table
    layout: PartLayout
    columns: tuple[StoredColumn, ...]
    fixed_inputs: dict[str, float | str]  # those that are no column
    not_checked: dict[str, str]
    study: dict[str, Any]
    provenance: dict[str, Any]

    def write(self, folder: Path) -> None:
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
        }
        with write_atomically(folder / MANIFEST_FILE) as file:
            file.write(json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False).encode())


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
        axes = {axis["name"]: axis["values"] for axis in content["axes"]}
        layout = PartLayout(tuple(map(len, axes.values())) or (content["designs"],), tuple(content["part_shape"]))
        if layout.size != content["designs"] or min(layout.part_shape) < 1 or not layout.parts_along:
            raise ValueError("its axes and its number of designs disagree")
        return Manifest(
            content["pilenet_version"],
            content["fingerprint"],
            content["source"],
            axes,
            layout,
            tuple(StoredColumn(**column) for column in content["columns"]),
            content["fixed_inputs"],
            content["not_checked"],
            content["study"],
            content["provenance"],
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged ({type(error).__name__}: {error}). Restore it from a copy, or sweep into a new folder; "
            "the Parquet files beside it can still be read without pilenet."
        ) from None
