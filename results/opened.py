"""Stored results as Python users have them."""

import os
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from humanize import naturalsize

from pilenet.results.store.grid import StoredGrid
from pilenet.results.store.queries import fetch, select_statement
from pilenet.results.store.reader import open_stores
from pilenet.solvers.arguments import require_kind, require_names, require_path
from pilenet.solvers.errors import InputError, require_whole_number

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

Folder = str | os.PathLike[str]


class Results:
    """A sweep's stored results, or those of several. See `open_results`."""

    def __init__(self, grid: StoredGrid) -> None:
        self._grid = grid

    def __repr__(self) -> str:
        stores = ", ".join(f"{str(store.folder)!r}: {store.progress}" for store in self._grid.stores)
        return f"Results({stores}) {self._grid.manifest.outdated}".rstrip()

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>\n<p>The first rows:</p>\n{self.query(limit=5).to_html(index=False)}"

    @property
    def complete(self) -> bool:
        """Whether every design was stored when the results were opened."""
        return self._grid.complete

    def to_xarray(self, *, lang: str = "en") -> "xr.Dataset":
        """A lazy Dataset with one dimension per swept input; a sample or a table has the one dimension `design`.

        Designs that the sweep has not reached are NaN, with the status "pending". `lang` is that of the labels.
        """
        from pilenet.results.store.arrays import as_dataset

        return as_dataset(self._grid, lang)

    def to_pandas(self, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        """Every stored row, in design order, in memory."""
        columns = None if columns is None else require_names("columns", columns)
        needed = 8 * self._grid.stored * len(columns or self._grid.manifest.columns)
        if hasattr(os, "sysconf") and needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
            raise InputError(
                f"{self._grid.stored:,} rows need about {naturalsize(needed)}, more than this machine's memory. "
                "Name fewer columns, or use query() or to_xarray()."
            )
        return self.query(columns=columns)

    def query(
        self,
        where: str | None = None,
        *,
        columns: Sequence[str] | None = None,
        sort: str | None = None,
        descending: bool = False,
        limit: int | None = None,
    ) -> "pd.DataFrame":
        """The rows that meet an SQL condition, such as "settlement < 200 and cap_ratio = 0.3"."""
        require_kind("where", where, str, "an SQL condition in quotes", optional=True)
        require_kind("sort", sort, str, "a column's name", optional=True)
        if limit is not None:
            require_whole_number("limit", limit, 0)
        self._grid.require_unchanged()
        rows = [self._grid.rows]
        names = None if columns is None else require_names("columns", columns)
        statement = select_statement(rows, where, columns=names, sort=sort, descending=descending, limit=limit)
        frame = fetch(rows, statement).to_pandas()
        frame.attrs.update(self._grid.manifest.warning)
        return frame

    def plot(
        self,
        output: str | Sequence[str] | None = None,
        *,
        x: str | None = None,
        y: str | None = None,
        by: str | None = None,
        best: bool = False,
        lang: str = "en",
        **held: Any,
    ) -> "Figure":
        """Draw stored rows, as `pilenet plot` does.

        Parameters
        ----------
        output
            One result or several. Default: those with targets or, with `best`, what is minimised.
        x
            The input across the figure. Default: a panel for each swept input.
        y
            The input up the figure, for contours.
        by
            An input that has a curve, or a map, for each of its values.
        best
            Show the cheapest feasible design at each point.
        held
            The values of other swept inputs. The rest are held at the best design, or else the base design.
        """
        from pilenet.results.figures.files import as_figure
        from pilenet.results.plots.request import Request, picture_of

        self._grid.require_unchanged()
        outputs = require_names("output", () if output is None else output)
        return as_figure(*picture_of(self._grid, Request(outputs, x, y, by, best, held), lang))


def grid_of(source: Results | Folder | Sequence[Folder]) -> StoredGrid:
    """The grid of some results, verified, with a warning of any problem."""
    if isinstance(source, Results):
        source._grid.require_unchanged()
        return source._grid
    folders = source if isinstance(source, list | tuple) and source else [source]
    paths = [require_path("folder", folder, "the path of a sweep's folder, or a list of them") for folder in folders]
    grid = StoredGrid([store for _, store in open_stores(paths)])
    grid.warn_of_problems()
    return grid


def open_results(folder: Folder | Sequence[Folder], *, verify: bool = False) -> Results:
    """Open the store that a sweep wrote, or a list of stores that differ only in their swept values, as one.

    It opens with a warning if it is unfinished or damaged, or if its model has since been corrected or retired.
    Every answer is verified, whatever `verify` says.
    """
    return Results(grid_of(folder))
