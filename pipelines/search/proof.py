"""The one proof: a design stays a candidate until it is handed out to be solved, or ruled out by its price."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from pilenet.pipelines.search.space import Space, combinations
from pilenet.solvers.quantities import Array


class Candidates:
    """What is left of the grid of `values`. An answer is proven when nothing is.

    `prices` has a row for each objective and a column for each candidate, as from `Space.price_grid`.
    """

    def __init__(self, values: Sequence[Array], prices: Array, among: Array | None = None) -> None:
        self.values = values
        self.indices = np.arange(prices.shape[1]) if among is None else np.flatnonzero(among)
        self.prices = prices if among is None else prices.take(self.indices, axis=1)

    def __len__(self) -> int:
        return len(self.indices)

    def keep(self, which: Array) -> None:
        self.indices, self.prices = self.indices[which], self.prices.compress(which, axis=1)

    def rule_out(self, space: Space, bar: Sequence[float]) -> None:
        """Drop those that would rank behind a feasible design whose criteria are `bar`."""
        self.keep(space.could_beat(bar, self.prices[0], lambda ties: combinations(self.values, self.indices[ties])))

    def take(self, count: int, priority: Array, *, with_ties: bool = False) -> Array:
        """Hand out the `count` designs of least priority. Of ties at the cut, all go, or else the first."""
        part = self.split(count, priority, with_ties=with_ties)
        return combinations(self.values, part.indices)

    def split(self, count: int, priority: Array, *, with_ties: bool = False) -> "Candidates":
        """As `take`, but they stay candidates, in a set of their own."""
        cut = np.partition(priority, count - 1)[count - 1] if count < len(self) else np.inf
        left = priority > cut
        if not with_ties and (spare := len(self) - np.count_nonzero(left) - count) > 0:
            left[np.flatnonzero(priority == cut)[-spare:]] = True
        part = copy(self)
        part.keep(~left)
        self.keep(left)
        return part
