"""A document as one HTML file that needs nothing else."""

import base64
import re
import shlex
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from pilenet.results.figures import chart as charts
from pilenet.results.figures.chart import Series
from pilenet.results.figures.contours import contour_levels
from pilenet.results.figures.files import as_svg
from pilenet.results.language.language import Language
from pilenet.results.language.text import Choice
from pilenet.results.report.document import Document, InteractiveChart
from pilenet.results.tables.html import as_html
from pilenet.solvers.forks import map_on_cores
from pilenet.solvers.quantities import Array

_ROOM_TO_SIGN = "_" * 14


def render(document: Document) -> str:
    language, pictures = document.language, document.pictures
    drawings = dict(zip(pictures, map_on_cores(lambda picture: as_svg(picture, language), pictures), strict=True))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "text": language.render,
        "entries": lambda pairs: "\u2003".join(
            language("{heading}: {entry}", heading=heading, entry=entry or _ROOM_TO_SIGN) for heading, entry in pairs
        ),
        "points_wide": lambda svg: re.findall(r'viewBox="0 0 ([\d.]+)', svg)[0],
        "css_text": lambda text: "".join(f"\\{ord(character):06x}" for character in text),
        "table": lambda table, level: Markup(as_html(table, language, level)),
        # matplotlib escapes the text that it writes.
        "svg": lambda picture: Markup(drawings[picture]),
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


def _packed(values: Array, kind: str) -> str:
    return base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()


def _argument(text: str) -> str:
    """Quoted for a shell. Windows takes only double quotes, so those are used wherever they are safe."""
    if re.fullmatch(r"[\w.=-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def _chart_data(block: InteractiveChart, language: Language) -> dict[str, Any]:
    chart, listed = block.chart, block.chart.listed

    def packed(series: Series, kind: str = "f4") -> dict[str, Any]:
        quantity = series.quantity
        return {
            "key": quantity.name,
            "name": language.name(quantity.name),
            "unit": language.unit(quantity.unit),
            "label": language.label(quantity),
            "choices": [language.render(Choice(choice, quantity)) for choice in quantity.choices],
            "typed": [_argument(f"{quantity.name}={choice}") for choice in quantity.choices],
            "type": kind,
            "values": _packed(series.values, kind),
            "listed": _packed(listed.values[quantity.name], kind) if listed else "",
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
        "sizes": [packed(series) | {"shape": series.values.shape} for series in chart.sizes],
        "sizeAcross": chart.size_across and chart.size_across.quantity.name,
        "states": _packed(chart.states, "u1"),
        "listed": {
            "states": _packed(listed.states, "u1") if listed else "",
            "names": [language.render(name) for name in listed.names] if listed else [],
            "hasEveryBest": bool(listed and listed.has_every_best),
        },
        "command": ["pilenet report", _argument(block.source), *[f"--lang {language.code}"] * (language.code != "en")],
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
            "between": language(
                "This design lies between the values charted. The faded chart is the nearest: {inputs}."
            ),
            "none": language("None is feasible at this limit."),
        },
    }
