"""A document as one HTML file that needs nothing else."""

import base64
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from pilenet.results.figures import chart as charts
from pilenet.results.figures.chart import Series
from pilenet.results.figures.design_chart import contour_levels
from pilenet.results.figures.files import as_svg
from pilenet.results.language.language import Language
from pilenet.results.language.text import Choice
from pilenet.results.report.document import Document, InteractiveChart
from pilenet.results.tables.html import as_html


def render(document: Document) -> str:
    language = document.language
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "text": language.render,
        "sentence": lambda text: _capitalised(language.render(text)),
        "css_text": lambda text: "".join(f"\\{ord(character):06x}" for character in text),
        "table": lambda table, level: Markup(as_html(table, language, level)),
        # matplotlib escapes the text that it writes.
        "svg": lambda picture: Markup(as_svg(picture, language)),
        "chart_data": lambda block: _chart_data(block, language),
    }
    page = environment.from_string(_resource("page.html")).render(
        document=document,
        language=language,
        style=Markup(_resource("page.css")),
        script=Markup(_resource("chart.js")),
        colours=charts,
    )
    return page.lstrip()


def _resource(name: str) -> str:
    return files("pilenet.results.report").joinpath(name).read_text(encoding="utf-8")


def _capitalised(text: str) -> str:
    """With a capital, unless it starts with a name from the study file."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "with ")) else text


def _chart_data(block: InteractiveChart, language: Language) -> dict[str, Any]:
    chart = block.chart

    def packed(series: Series, kind: str = "f4") -> dict[str, Any]:
        quantity = series.quantity
        return {
            "key": quantity.name,
            "name": language.name(quantity.name),
            "unit": language.unit(quantity.unit),
            "label": language.label(quantity),
            "choices": [language.render(Choice(choice, quantity)) for choice in quantity.choices],
            "type": kind,
            "values": base64.b64encode(series.values.astype(f"<{kind}").tobytes()).decode(),
        }

    views = chart.output.values.reshape(-1, chart.opening_view.stop - chart.opening_view.start)
    return {
        "kind": chart.kind,
        "plotsOutput": chart.plots_output,
        "inputs": [packed(series, "f8") for series in chart.inputs],
        # Every bit of the output is kept, so that the page and pilenet agree on each design at any limit.
        "output": packed(chart.output, f"f{chart.output.values.itemsize}"),
        "objective": chart.objective and packed(chart.objective),
        "others": [packed(series) for series in chart.others],
        "states": base64.b64encode(chart.states.astype(np.uint8).tobytes()).decode(),
        "levels": [contour_levels(view) for view in views] if chart.kind == "plane" else [],
        "reasons": [language.render(reason) for reason in block.reasons],
        "bound": chart.bound,
        "limit": chart.limit,
        "start": chart.start,
        "marksStart": chart.marks_start,
        "colours": {
            "feasible": charts.FEASIBLE_COLOURS,
            "missesLimit": charts.MISSES_LIMIT_COLOUR,
            "star": chart.star_colour,
            "failsOther": charts.FAILS_OTHER_COLOUR,
        },
        "words": {
            "feasible": language("Feasible"),
            "missesLimit": language("Misses only this limit"),
            "count": language("{feasible} of the {all} designs in view are feasible."),
            "none": language("None is feasible at this limit."),
        },
    }
