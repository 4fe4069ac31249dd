"""A report as plain data: chapters of blocks. Its text has no language yet, and is never markup."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pilenet.results.figures.chart import Chart
from pilenet.results.language.language import Language
from pilenet.results.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Subheading:
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: str = ""  # "good", "bad" or "caution" for a banner; "note" for small print


@dataclass(frozen=True)
class Bullets:
    """With no items, the title is left out too."""

    items: Sequence[str]
    style: str = ""
    title: str = ""


@dataclass(frozen=True)
class Picture:
    """`name` is the figure's file name and its key in `pilenet.figures`.

    `draw` is given the language, because a PNG falls back to English where the report's has no font.
    """

    name: str
    draw: Callable[[Language], "Figure"]
    caption: str


@dataclass(frozen=True)
class InteractiveChart:
    """`still` takes its place in print. `reasons` words each of the chart's states, and `star` its marked design.

    `best` heads the best design at the reader's limit. `source` is what `pilenet report` takes, to write up another.
    """

    chart: Chart
    reasons: Sequence[str]
    star: str
    still: Picture
    best: str
    source: str


@dataclass(frozen=True)
class SideBySide:
    left: Sequence["Block"]
    right: Sequence["Block"]
    style: str = ""  # "leaning" gives the left more room


@dataclass(frozen=True)
class Chapter:
    anchor: str
    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Part:
    """Blocks under a title, as of one zone. One that is `folded` shows only that until opened or printed."""

    anchor: str
    title: str
    blocks: Sequence["Block"]
    folded: bool = False


Block = Subheading | Paragraph | Bullets | Table | Picture | InteractiveChart | SideBySide | Part


@dataclass(frozen=True)
class Document:
    """`title_block` is headings and their entries, which every printed page carries. The last two are signatures."""

    title: str
    subtitle: str
    language: Language
    chapters: Sequence[Chapter]
    title_block: Sequence[tuple[str, str]] = ()

    @property
    def pictures(self) -> list[Picture]:
        return [picture for chapter in self.chapters for picture in _pictures(chapter.blocks)]


def _pictures(blocks: Sequence[Block]) -> Iterator[Picture]:
    for block in blocks:
        if isinstance(block, SideBySide):
            yield from _pictures([*block.left, *block.right])
        elif isinstance(block, Part):
            yield from _pictures(block.blocks)
        elif isinstance(block, InteractiveChart):
            yield block.still
        elif isinstance(block, Picture):
            yield block
