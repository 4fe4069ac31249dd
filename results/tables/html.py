"""A table as HTML in one language, for the report and for notebooks. Its text is never taken for markup."""

import math
import re
from functools import partial
from html import escape

from pilenet.results.language.language import Language
from pilenet.results.language.text import number, to_decimals
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.notation import SYMBOL, subscripted

# A phone has room for this many columns. In a wider table each cell has its heading, so rows can show as cards.
_NARROW_COLUMNS = 4
# A number and its unit, which stay on one line within a sentence.
_AMOUNT = re.compile(r"\d[\d.,]* (?:mm²/m|mm|m|[kM]Pa|kN/m³?|kN)(?![a-z])")
# Escapes are numeric, since a name such as "lt" would be taken for a symbol.
_NO_MARKUP = str.maketrans({"&": "&#38;", "<": "&#60;", ">": "&#62;"})


def as_html(table: Table, language: Language, heading_level: int = 3) -> str:
    # A Jinja template of this is no shorter, and takes three times as long.
    if not table:
        return ""
    head = "".join(
        _element("th", escape(language.render(heading)), "number" if is_numeric else "")
        for heading, is_numeric in zip(table.columns.values(), table.numeric, strict=True)
    )
    is_wide = len(table.columns) > _NARROW_COLUMNS
    labels = [f' data-label="{escape(language.render(text))}"' * is_wide for text in table.columns.values()]
    rows = "\n".join(f"<tr>{''.join(map(partial(_cell, language), row, labels))}</tr>" for row in table.cells)
    body = (f"<thead><tr>{head}</tr></thead>" if any(table.columns.values()) else "") + f"<tbody>\n{rows}\n</tbody>"
    body = _AMOUNT.sub(r'<span class="amount">\g<0></span>', body) if "notes" in table.style else body
    title = table.title and _element(f"h{heading_level}", escape(language.render(table.title)))
    note = table.note and _element("p", escape(language.render(table.note)), "note")
    return (
        title + _element("div", _element("table", body, f"{table.style}{' wide' * is_wide}".strip()), "scrolls") + note
    )


def cell_text(cell: Cell, language: Language) -> str:
    if isinstance(cell.value, str):
        return language.render(cell.value)
    if isinstance(cell.value, bool):
        return language("yes" if cell.value else "no")
    if cell.decimals is not None and cell.value is not None:
        return to_decimals(cell.value, cell.decimals)
    return number(math.nan if cell.value is None else cell.value, cell.digits)


def _cell(language: Language, cell: Cell, label: str) -> str:
    marked_up = _formula if "formula" in cell.style else escape
    content = marked_up(cell_text(cell, language))
    if cell.link:
        content = f'<a href="#{escape(cell.link)}">{content}</a>'
    if note := language.render(cell.note):
        content += " " + _element("small", marked_up(note))
    classes = dict.fromkeys(["number"] * cell.is_number + cell.style.split())
    return _element("td", content, " ".join(classes), label)


def _formula(text: str) -> str:
    """A formula as HTML, with subscripts. A line may break after / or ·, and never inside a number.

    >>> _formula("Trp_d/max(s, 2.5)")
    'T<sub>rp,d</sub>/<wbr>max(s, 2.5)'
    """

    def lettered(symbol: re.Match[str]) -> str:
        letter, subscript = subscripted(symbol[0])
        return letter + (subscript and _element("sub", subscript))

    pieces = [SYMBOL.sub(lettered, piece) for piece in re.split("(?<=[/·])", text.translate(_NO_MARKUP))]
    return "<wbr>".join(pieces)


def _element(tag: str, markup: str, classes: str = "", attributes: str = "") -> str:
    return (
        f'<{tag} class="{classes}"{attributes}>{markup}</{tag}>' if classes else f"<{tag}{attributes}>{markup}</{tag}>"
    )
