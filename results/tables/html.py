"""A table as HTML in one language, for the report and for notebooks. Its text is never taken for markup."""

import math
from html import escape

from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.results.tables.table import Cell, Table


def as_html(table: Table, language: Language, heading_level: int = 3) -> str:
    if not table:
        return ""
    head = "".join(
        _element("th", escape(language.render(heading)), "number" if is_numeric else "")
        for heading, is_numeric in zip(table.columns.values(), table.numeric, strict=True)
    )
    rows = "\n".join(f"<tr>{''.join(_cell(cell, language) for cell in row)}</tr>" for row in table.cells)
    body = (f"<thead><tr>{head}</tr></thead>" if any(table.columns.values()) else "") + f"<tbody>\n{rows}\n</tbody>"
    title = table.title and _element(f"h{heading_level}", escape(language.render(table.title)))
    note = table.note and _element("p", escape(language.render(table.note)), "note")
    return title + _element("div", _element("table", body, table.style), "scrolls") + note


def cell_text(cell: Cell, language: Language) -> str:
    if isinstance(cell.value, str):
        return language.render(cell.value)
    if isinstance(cell.value, bool):
        return language("yes" if cell.value else "no")
    return number(math.nan if cell.value is None else cell.value, cell.digits)


def _cell(cell: Cell, language: Language) -> str:
    content = escape(cell_text(cell, language))
    if cell.link:
        content = f'<a href="#{escape(cell.link)}">{content}</a>'
    if note := language.render(cell.note):
        content += _element("small", escape(note))
    classes = dict.fromkeys(["number"] * cell.is_number + cell.style.split())
    return _element("td", content, " ".join(classes))


def _element(tag: str, markup: str, classes: str = "") -> str:
    return f'<{tag} class="{classes}">{markup}</{tag}>' if classes else f"<{tag}>{markup}</{tag}>"
