"""The ranges of a store's designs, so that they are screened again as its sweep screened them."""

from pilenet.pipelines.evaluation.grounds import grounds_of_axes
from pilenet.pipelines.evaluation.input_ranges import InputRanges, ranges_of_axes, ranges_of_table
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, fetch, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.quantities import Values
from pilenet.studies.study import Study


def stored_ranges(study: Study, store: Store) -> InputRanges:
    """`study` is the store's, perhaps with other checks."""
    table = any(check.screening for check in study.model.checks) and stored_table(study, store)
    return ranges_of_table(study, table) if table else ranges_of_axes(study, study.sweep, store.designs)


def may_have_tables(study: Study, store: Store) -> bool:
    """Whether the rows may come from the tables of shared grounds. `study` is the store's."""
    if not study.model.tabulation or store.manifest.model_revision != study.model.revision:
        return False
    return "first_case" in store.manifest.source or grounds_of_axes(study, study.sweep, store.designs) is not None


def stored_table(study: Study, store: Store) -> Values:
    """The designs, if they came from a table. Its file may be gone, so the stored rows are read."""
    if not ((names := list(store.manifest.source.get("first_case", ()))) and store.stored):
        return {}
    rows = fetch([store.rows], f"SELECT {', '.join(map(quoted, names))} FROM {TABLE} ORDER BY {DESIGN.name}")
    columns = {name: column.to_numpy(zero_copy_only=False) for name, column in zip(names, rows.columns, strict=True)}
    return {name: study.names[name].encode(column) for name, column in columns.items()}
