"""Numbers designs in the order in which they first come."""

import numpy as np

from pilenet.solvers.quantities import Array


class RowIndex:
    """A mapping from 64-bit keys to rows, for thousands of keys at a time. A dict takes several times as long.

    The keys lie in a few sorted runs, each over twice as long as the next, so adding some seldom moves the rest.
    """

    def __init__(self) -> None:
        self._runs: list[tuple[Array, Array]] = []
        self.size = 0

    def rows_of(self, keys: Array) -> Array:
        """The row of each key. New keys get the next rows.

        >>> index = RowIndex()
        >>> index.rows_of(np.array([9, 4, 9])).tolist(), index.rows_of(np.array([7, 4, 1])).tolist()
        ([0, 1, 0], [2, 1, 3])
        """
        distinct, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        rows = np.full(len(distinct), -1, np.intp)
        for known, known_rows in self._runs:
            at = np.searchsorted(known[:-1], distinct)
            is_known = known[at] == distinct
            rows[is_known] = known_rows[at[is_known]]
        if len(new := np.flatnonzero(rows < 0)):
            rows[new[np.argsort(firsts[new])]] = np.arange(self.size, self.size + len(new))
            self.size += len(new)
            self._add_run(distinct[new], rows[new])
        return np.asarray(rows[places])

    def _add_run(self, keys: Array, rows: Array) -> None:
        while self._runs and len(self._runs[-1][0]) <= 2 * len(keys):
            keys, rows = map(np.concatenate, zip(self._runs.pop(), (keys, rows), strict=True))
            order = np.argsort(keys, kind="stable")
            keys, rows = keys[order], rows[order]
        self._runs.append((keys, rows))
