"""A store's rows in the form that the evaluator gives, so that they can stand in for solving."""

from collections.abc import Iterable, Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.sweeps.sampling import scramble
from pilenet.results.store.queries import TABLE, fetch, literal, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study


def meets(requirement: Requirement, share: float = 0.0) -> str:
    """SQL for whether a row meets a limit that is eased by a share; NULL for a design that has no value."""
    comparison = "<=" if requirement.bound == "max" else ">="
    return f"({quoted(requirement.column)} {comparison} {literal(requirement.eased_limit(share))})"


def may_meet(requirement: Requirement, evaluator: Evaluator, share: float = 0.0) -> str:
    """As `meets`, but true too for a design whose sweep put this check off."""
    is_met = meets(requirement, share)
    return f"coalesce({is_met}, true)" if requirement.column in evaluator.deferred else is_met


def _keys_of(designs: Array) -> Array:
    """A 64-bit hash of each row of inputs."""
    keys = np.zeros(len(designs), np.uint64)
    for column in designs.T:
        keys = scramble(keys + np.uint64(1) ^ scramble((column + 0.0).view(np.uint64)))
    return keys


class StoredRows:
    """Reads the swept `inputs`, the status, `feasible`, `always` and, if the store kept them all, some `results`.

    `study` is the store's, from `stored_study`, which refuses the rows of another revision of the model.
    """

    def __init__(
        self, store: Store, study: Study, inputs: Sequence[str], results: Iterable[str], always: Sequence[str] = ()
    ) -> None:
        self.store, self.inputs = store, list(inputs)
        self.kept = set(store.rows.schema.names)
        # SQL takes 'true' for the boolean, so a switch is a choice like any other.
        self._choices = {name: study.names[name].choices for name in inputs} | {STATUS.name: STATUS.choices}
        results = list(results)
        self.has_results = self.kept.issuperset(results)
        self.names = list(
            dict.fromkeys([*inputs, STATUS.name, FEASIBLE.name, *always, *(results if self.has_results else ())])
        )

    def encoded(self, name: str) -> str:
        """A column as SQL, with a choice as its number."""
        cases = [f"WHEN {literal(choice)} THEN {code}" for code, choice in enumerate(self._choices.get(name, ()))]
        return f"CASE {TABLE}.{quoted(name)} {' '.join(cases)} END" if cases else f"{TABLE}.{quoted(name)}"

    def on(self, axes: Iterable[Axis]) -> str:
        """SQL for whether a row lies on these axes."""
        return " AND ".join(
            f"{self.encoded(axis.name)} BETWEEN {literal(axis.low)} AND {literal(axis.high)}"
            if axis.continuous
            else f"{self.encoded(axis.name)} IN ({', '.join(map(literal, axis.values.tolist()))})"
            for axis in axes
        )

    def read(self, where: str, order: Sequence[str] = (), limit: int | None = None) -> dict[str, Array]:
        """The rows that meet a condition, in the order of some SQL expressions."""
        clauses = (f" ORDER BY {', '.join(order)}" if order else "") + (f" LIMIT {limit}" if limit else "")
        selected = ", ".join(map(self.encoded, self.names))
        table = fetch([self.store.rows], f"SELECT {selected} FROM {TABLE} WHERE {where}{clauses}")
        return {name: column.to_numpy() for name, column in zip(self.names, table.columns, strict=True)}

    def designs(self, rows: dict[str, Array]) -> Array:
        return np.column_stack([rows[name] for name in self.inputs]).astype(np.float64)


class Lookup:
    """The stored rows that meet a condition, in memory, to be found by their inputs."""

    def __init__(self, stored: StoredRows, where: str) -> None:
        self._rows = stored.read(where)
        self._keys, self._places = np.unique(_keys_of(stored.designs(self._rows)), return_index=True)

    def find(self, designs: Array) -> tuple[Array, dict[str, Array]]:
        """Which of these designs are stored, and the rows of those that are."""
        keys = _keys_of(designs)
        places = np.searchsorted(self._keys, keys)
        is_stored = places < len(self._keys)
        is_stored[is_stored] = self._keys[places[is_stored]] == keys[is_stored]
        rows = self._places[places[is_stored]]
        return is_stored, {name: column[rows] for name, column in self._rows.items()}
