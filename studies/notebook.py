"""Tables for a notebook to show."""

from collections.abc import Iterable, Mapping
from html import escape


def html_table(title: str, rows: Iterable[Mapping[str, object]]) -> str:
    import pandas as pd

    table = pd.DataFrame(rows).to_html(index=False, na_rep="–", float_format="{:.4g}".format)
    return f"<p>{escape(title)}</p>\n{table}"
