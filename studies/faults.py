"""Collects a file's faults, so that one message lists them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from pilenet.solvers.errors import InputError

_MOST_SHOWN = 30


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put the place before each line of an InputError from the block."""
    faults = Faults(place)
    with faults.at(""):
        yield
    faults.raise_any()


class Faults:
    def __init__(self, file: str) -> None:
        self.file = file
        self.lines: list[str] = []

    def add(self, place: str, text: str) -> None:
        self.lines.append(f"{self.file}, {place}: {text}" if place else f"{self.file}: {text}")

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record an InputError from the block as faults at this place, and go on after the block."""
        try:
            yield
        except InputError as error:
            for line in str(error).splitlines():
                self.add(place, line)

    def raise_any(self) -> None:
        if self.lines:
            more = [f"…and {len(self.lines) - _MOST_SHOWN} more."] if len(self.lines) > _MOST_SHOWN else []
            raise InputError("\n".join(self.lines[:_MOST_SHOWN] + more))
