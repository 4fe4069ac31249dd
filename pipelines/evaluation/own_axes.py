"""Works out each check and price once, on the axes that it depends on.

Nothing declares those axes. A formula is watched as it reads its inputs, first on a sample and then at every use. One
that reads any other input is no longer kept, and what it gave is not used.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from threading import Lock

import numpy as np

from pilenet.results.grids import places_of
from pilenet.solvers.model import Batch, Check, DerivedOutput, PricedItem
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.rates import Rates
from pilenet.studies.study import Case, Study
from pilenet.studies.terms import CheckedStudy

Formula = Callable[[Batch], Array]
Axes = tuple[str, ...]

_MOST_KEPT = 2**23
_MOST_AT_ONCE = 2**15


class Watched(Mapping[str, Array]):
    """Values that note which of them are `read`."""

    def __init__(self, values: Values) -> None:
        self._values, self.read = values, set[str]()

    def __getitem__(self, name: str) -> Array:
        column = self._values[name]
        self.read.add(name)
        return column

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


class Memo:
    """Arrays over numbered cells, which are computed as they are asked for. Too many cells are not kept.

    It holds no function, since one that led back to its owner would keep the arrays until Python next looks for cycles.
    """

    def __init__(self, size: int, at_once: int = _MOST_AT_ONCE) -> None:
        self._size, self._at_once = size, at_once
        self._is_known, self._kept = np.zeros(size if size <= _MOST_KEPT else 0, bool), dict[str, Array]()

    def __call__(self, cells: Array, compute: Callable[[Array], Values]) -> dict[str, Array]:
        if not len(self._is_known):
            wanted, cells = np.unique(cells, return_inverse=True)
            return Memo(len(wanted), self._at_once)(cells, lambda some: compute(wanted[some]))
        if len(missing := cells[~self._is_known[cells]]):
            missing.sort()
            missing = missing[np.append(True, missing[1:] > missing[:-1])]
            for some in np.array_split(missing, -(-len(missing) // self._at_once)):
                for name, column in compute(some).items():
                    self._kept.setdefault(name, np.empty(self._size, column.dtype))[some] = column
                self._is_known[some] = True
        return {name: column.take(cells) for name, column in self._kept.items()}


class OwnAxes:
    """Some formulas over the designs that combine the values of `axes`, in one case of a study.

    `groups` names the formulas that depend on each set of axes. Those that read a solved value are in none.
    """

    def __init__(self, study: Study, axes: Values, case: Case | None, formulas: Mapping[str, Formula]) -> None:
        self.study, self.case, self.formulas, self._lock = study, case, formulas, Lock()
        self.first = {name: values[:1] for name, values in axes.items()}
        self.axes = axes = {name: values for name, values in axes.items() if len(values) > 1}
        alone = {name: study.batch(self.first | {name: values[[0, -1]]}, case) for name, values in axes.items()}
        # For each axis, the values that it changes. One that changes the layers counts as read by every formula.
        self._changed = {name: {key for key, x in each.values.items() if len(x) > 1} for name, each in alone.items()}
        self._of_layers = {name for name, each in alone.items() if Batch({"": np.ones(1)}, each.ground).size > 1}
        self.solved = solved_names(study, study.batch(self.first, case))
        size, random = min(max(map(len, axes.values()), default=1), 256), np.random.default_rng(0)
        spread = {name: x[np.linspace(0, len(x) - 1, size).round().astype(np.intp)] for name, x in axes.items()}
        sample = self._batch({name: random.permutation(values) for name, values in spread.items()})
        self.reads = {name: watch({name: formula}, sample)[1] for name, formula in formulas.items()}
        self.groups: dict[Axes, list[str]] = {}
        for name, read in self.reads.items():
            if not read & self.solved:
                self.groups.setdefault(self.axes_behind(read), []).append(name)
        self._strayed: set[str] = set()
        self._memos = {own: Memo(self.size(own)) for own in self.groups}
        self._whole: dict[Axes, Values] = {}  # the groups that have few values

    def axes_behind(self, read: set[str]) -> Axes:
        return tuple(name for name in self.axes if read & self._changed[name] or name in self._of_layers)

    def size(self, own: Axes) -> int:
        return math.prod(len(self.axes[name]) for name in own)

    def at(self, own: Axes, places: Values) -> dict[str, Array]:
        """A group's results at some places along its axes, which broadcast."""
        cells = np.zeros(1, np.intp)
        for name in own:
            cells = cells * len(self.axes[name]) + places[name]
        with self._lock:
            if own not in self._whole and self.size(own) <= _MOST_AT_ONCE:
                self._whole[own] = self._compute(own, np.arange(self.size(own)))
        if own in self._whole:
            found = {name: x.take(cells) if len(x) > 1 else x for name, x in self._whole[own].items()}
        else:
            found = self._memos[own](cells, partial(self._compute, own))
        return {name: column for name, column in found.items() if name not in self._strayed}

    def places(self, columns: Values, most: float) -> dict[str, Array]:
        """Where some designs lie along the axes. An axis of more values, or that any is off, is left out."""
        found = {name: _places(values, columns[name]) for name, values in self.axes.items() if len(values) <= most}
        return {name: place for name, place in found.items() if (self.axes[name].take(place) == columns[name]).all()}

    def known(self, places: Values, most: float) -> dict[str, Array]:
        """The results at these places, of each group that has at most so many values."""
        groups = (own for own in self.groups if places.keys() >= set(own) and self.size(own) <= most)
        return {name: column for own in groups for name, column in self.at(own, places).items()}

    def everywhere(self, most: float = math.inf) -> dict[str, Array]:
        """The same for every design, as arrays that broadcast. They have a dimension for each axis that varies."""
        mesh = np.ix_(*(np.arange(len(values)) for values in self.axes.values()))
        return self.known(dict(zip(self.axes, mesh, strict=True)), most)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def _batch(self, columns: Values) -> Batch:
        return with_blanks(self.study.batch(self.first | dict(columns), self.case), self.solved)

    def _compute(self, own: Axes, cells: Array) -> Values:
        places = zip(own, places_of(cells, [len(self.axes[name]) for name in own]), strict=True)
        batch = self._batch({name: self.axes[name][place] for name, place in places})
        found, read = watch(
            {name: self.formulas[name] for name in self.groups[own] if name not in self._strayed}, batch
        )
        if not self._is_within(own, read):
            alone = {name: watch({name: self.formulas[name]}, batch)[1] for name in found}
            self._strayed.update(name for name in found if not self._is_within(own, alone[name]))
        return found

    def _is_within(self, own: Axes, read: set[str]) -> bool:
        return not read & self.solved and set(own).issuperset(self.axes_behind(read))


def _places(values: Array, column: Array) -> Array:
    """Where a column's values are among some rising ones, if they are there. Even steps need no search."""
    step = (values[-1] - values[0]) / (len(values) - 1)
    if np.abs(np.diff(values) - step).max() * len(values) < step / 2:
        return np.asarray(((column - (values[0] - step / 2)) * (1 / step)).clip(0, len(values) - 1).astype(np.intp))
    return np.searchsorted(values[:-1], column)


def solved_names(study: CheckedStudy, batch: Batch) -> set[str]:
    """The values that a solve would add to a batch."""
    return {*study.model.results, "status"} - batch.values.keys()


def with_blanks(batch: Batch, names: Iterable[str]) -> Batch:
    return Batch({**dict.fromkeys(names, np.full(1, np.nan)), **batch.values}, batch.ground)


def watch(formulas: Mapping[str, Formula], batch: Batch) -> tuple[dict[str, Array], set[str]]:
    """What some formulas give, and the names that they read."""
    batch = Batch(watched := Watched(batch.values), batch.ground)
    with np.errstate(all="ignore"):  # A design that cannot be built may have any geometry.
        return {name: formula(batch) for name, formula in formulas.items()}, watched.read


def quick_formulas(outputs: Iterable[DerivedOutput], checks: Iterable[Check]) -> dict[str, Formula]:
    """Those derived outputs and utilisations that are not expensive, as the evaluator gives them."""

    def derived(output: DerivedOutput, batch: Batch) -> Array:
        computed = batch.once(output.compute, partial(output.compute, batch))
        return computed[output.quantity.name] if isinstance(computed, dict) else computed

    def narrowed(formula: Formula) -> Formula:
        return lambda batch: formula(batch).astype(np.float32, copy=False)

    found: dict[str, Formula] = {each.quantity.name: partial(derived, each) for each in outputs if not each.expensive}
    found |= {each.output.name: each.utilisation for each in checks if not each.expensive}
    return {name: narrowed(formula) for name, formula in found.items()}


def terms_of(study: Study, total: str) -> dict[str, Formula]:
    """What each priced item adds to cost or carbon, in the order in which they are summed."""

    def term(rates: Rates, item: PricedItem, batch: Batch) -> Array:
        return np.asarray(rates.of(item.rate, batch) * batch.once(item, partial(item.amount, batch)))

    rates = study.totals[total]
    return {
        f"{total} of {each.rate}": partial(term, rates, each) for each in study.model.priced if each.rate in rates.rates
    }
