"""The ranges of a store's designs, so that they are screened again as its sweep screened them."""

from pilenet.pipelines.evaluation.input_ranges import InputRanges, ranges_of_axes, ranges_of_table
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, fetch, quoted
from pilenet.results.store.reader import Store
from pilenet.studies.study import Study


def stored_ranges(study: Study, store: Store) -> InputRanges:
    """`study` is the store's, perhaps with other checks. A table's file may be gone, so its rows are read."""
    names = list(store.manifest.source.get("first_case", ()))
    if not (names and store.stored and any(check.screening for check in study.model.checks)):
        return ranges_of_axes(study, study.sweep, store.designs)
    rows = fetch([store.rows], f"SELECT {', '.join(map(quoted, names))} FROM {TABLE} ORDER BY {DESIGN.name}")
    columns = {name: column.to_numpy(zero_copy_only=False) for name, column in zip(names, rows.columns, strict=True)}
    return ranges_of_table(study, {name: study.names[name].encode(column) for name, column in columns.items()})
