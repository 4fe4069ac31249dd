"""The spread of a store's designs, so that they are screened again as its sweep screened them."""

from pilenet.pipelines.evaluation.spread import Spread, spread_among, spread_over
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, fetch, quoted
from pilenet.results.store.reader import Store
from pilenet.studies.study import Study


def stored_spread(study: Study, store: Store) -> Spread:
    """`study` is the store's, perhaps with other checks. A table's file may be gone, so its rows are read."""
    names = list(store.manifest.source.get("first_case", ()))
    if not (names and store.stored and any(check.screening for check in study.model.checks)):
        return spread_over(study, study.sweep, store.designs)
    rows = fetch([store.rows], f"SELECT {', '.join(map(quoted, names))} FROM {TABLE} ORDER BY {DESIGN.name}")
    columns = {name: column.to_numpy(zero_copy_only=False) for name, column in zip(names, rows.columns, strict=True)}
    return spread_among(study, {name: study.names[name].encode(column) for name, column in columns.items()})
