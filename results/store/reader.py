"""Reading a store."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from pilenet.results.exports.description import Description
from pilenet.results.store import parts
from pilenet.results.store.manifest import FORMAT_VERSION, read_manifest
from pilenet.results.store.queries import TABLE, Rows, fetch, run_query, select_statement
from pilenet.results.store.survey import require_sound, survey
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array

logger = logging.getLogger("pilenet")

_MOST_NAMED = 5


class Store:
    """A store's manifest, and the parts that were finished and sound when it was opened. See `survey`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.manifest = read_manifest(folder)
        self.survey = survey(folder, self.manifest)
        self.name: str = self.manifest.study["name"]
        self.designs = self.manifest.layout.size
        self.stored = sum(map(len, self.survey.finished))
        self.complete = self.stored == self.designs

    @property
    def progress(self) -> str:
        share = self.stored * 1000 // self.designs / 10
        damaged = f"; {len(self.survey.damaged)} damaged part(s) left out" if self.survey.damaged else ""
        return f"{self.stored:,} of {self.designs:,} designs ({share:g} %){damaged}"

    def warn_of_problems(self) -> None:
        """Warn of missing and damaged rows, and of rows that a retired or corrected model gave."""
        for designs in self.survey.damaged[:_MOST_NAMED]:
            logger.warning("%s is damaged, so its rows are left out.", parts.part_path(self.folder, designs))
        if self.manifest.outdated:
            logger.warning("%s", self.manifest.outdated)
        if not self.complete:
            release = self.manifest.pilenet_version
            step = "Run the sweep again to" if release == pilenet_version() else f"Only pilenet {release} can"
            logger.warning("%s is incomplete: %s. %s finish it.", self.folder, self.progress, step)

    def require_unchanged(self) -> None:
        """Refuse to read a store that has been replaced or damaged since it was opened."""
        require_sound(self.folder, self.manifest, self.survey.finished)

    @cached_property
    def rows(self) -> Rows:
        manifest = self.manifest
        return Rows(
            self.name,
            pa.schema({column.name: column.type_as_read for column in manifest.columns}),
            [parts.part_path(self.folder, designs) for designs in self.survey.finished],
            fixed=manifest.fixed_inputs,
            not_checked=manifest.not_checked,
            quantities={column.name: column.quantity for column in manifest.columns},
            study=manifest.study,
        )

    def description(self, rows: Rows, **facts: Any) -> Description:
        """Describe `rows` for an export. They are the store's own, or the same rows repriced."""
        about = {key: getattr(self.manifest, key) for key in ("pilenet_version", "model_revision", "fingerprint")}
        about |= {"designs": self.designs, "designs_stored": self.stored, **self.manifest.warning, **facts}
        return Description(rows.study, rows.fixed, about, rows.quantities, rows.label, rows.not_checked)

    def numbers(self, name: str) -> Iterator[Array]:
        """A column in pieces, with NaN for NULL; nothing if it was not kept."""
        if name in self.rows.schema.names:
            with run_query([self.rows], select_statement([self.rows], columns=[name])) as reader:
                yield from (batch[0].to_numpy(zero_copy_only=False) for batch in reader)

    def info(self) -> dict[str, Any]:
        counts = "status, count(*) AS n, count(*) FILTER (feasible) AS feasible"
        groups = fetch([self.rows], f"SELECT {counts} FROM {TABLE} GROUP BY status ORDER BY n DESC, status").to_pylist()
        return {
            "name": self.name,
            "model": self.manifest.study["model"],
            "format_version": FORMAT_VERSION,
            "pilenet_version": self.manifest.pilenet_version,
            "fingerprint": self.manifest.fingerprint,
            "source": self.manifest.source,
            "axes": self.manifest.axes,
            "columns": {column.name: column.unit for column in self.manifest.columns},
            "complete": self.complete,
            "designs": self.designs,
            "designs_stored": self.stored,
            "parts": {kind: len(getattr(self.survey, kind)) for kind in ("finished", "damaged", "missing")},
            "bytes": self.survey.size_on_disk,
            "status": {group["status"]: group["n"] for group in groups},
            "not_checked": self.manifest.not_checked,
            "feasible": sum(group["feasible"] for group in groups),
            **self.manifest.warning,
        }


def open_stores(folders: Sequence[Path]) -> list[tuple[str, Store]]:
    """Stores with a label each: the study's name or, where two share one, the folder as given."""
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise InputError("a store is named twice, so its rows would count twice; name each once.")
    stores = [Store(folder) for folder in folders]
    uses = Counter(store.name for store in stores)
    units = {column.unit for store in stores for column in store.manifest.columns if column.name == "cost"}
    if len(units) > 1:
        logger.warning("These stores' costs are in different currencies: %s.", " and ".join(sorted(units)))
    return [
        (store.name if uses[store.name] == 1 else str(folder), store)
        for folder, store in zip(folders, stores, strict=True)
    ]
