"""Results as text and JSON on standard output."""

import logging
import textwrap
from collections.abc import Iterable, Sequence

from pilenet.results.plain import to_json
from pilenet.results.tables.table import Table
from pilenet.results.tables.text import as_text

_LINE_WIDTH = 100


def print_json(value: object) -> None:
    print(to_json(value, indent=2))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        logging.getLogger("pilenet").warning("Warning: %s", warning)


def print_wrapped(paragraphs: Iterable[str]) -> None:
    for text in filter(None, paragraphs):
        print(textwrap.fill(text, _LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), indent: int = 2, digits: int = 5) -> None:
    """Aligned columns, with numbers to the right."""
    if text := as_text(Table.of(header, rows) or Table.of((), [header] if header else []), indent, digits):
        print(text)


def print_tables(tables: Iterable[Table]) -> None:
    """Each table that has rows, with a blank line above its title."""
    for table in filter(None, tables):
        print("\n" * bool(table.title) + as_text(table))
