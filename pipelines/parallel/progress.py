"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LOG_LINES = 30


@contextmanager
def progress_bar(
    label: str, total: int, done: int = 0, *, shown: bool = True, unit: str = "designs"
) -> Iterator[Callable[[int], object]]:
    """Gives the function to call with each number of designs, or other units, finished."""
    from tqdm import tqdm

    # A batch job's log needs a line now and then, not ten a second.
    interval = 0.2 if sys.stderr.isatty() else _SECONDS_BETWEEN_LOG_LINES
    options = {"unit": f" {unit}", "unit_scale": unit == "designs", "smoothing": 0, "mininterval": interval}
    with tqdm(desc=label, total=total, initial=done, disable=not shown, **options) as bar:
        yield bar.update
