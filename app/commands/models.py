"""List each model's inputs, outputs, prices and checks, with their units and ranges, as Markdown."""

import math
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus

if TYPE_CHECKING:
    from pilenet.solvers.model import Model
    from pilenet.solvers.quantities import Quantity

Row = Sequence[str]
Rows = Sequence[Row]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="MODEL", help="only this model")


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.solvers.models import MODELS
    from pilenet.solvers.status import STATUS_MEANINGS
    from pilenet.studies.builder import model_named

    models = [model_named(arguments.name)] if arguments.name else list(MODELS.values())
    blocks = ["# Models", 'This page is what `pilenet models` prints. A study chooses one with `model = "…"`.']
    for model in models:
        blocks += [f"## `{model.name}`", f"{model.summary[0].upper()}{model.summary[1:]}. Source: {model.source}."]
        is_variant = model is not models[0] and model.checks == models[0].checks
        for (header, rows), (_, others) in zip(_tables(model), _tables(models[0]), strict=True):
            blocks += _as_difference(header, rows, models[0].name, others) if is_variant else _table(header, rows)
        blocks += ["Limits:", "\n".join(f"- {limit}" for limit in model.limits)] if model.limits else []
        blocks += [f"Never checked: {', '.join(model.never_checked)}."] if model.never_checked else []
    statuses = [(status.name.lower(), meaning) for status, meaning in STATUS_MEANINGS.items()]
    blocks += ["## `status`", "A design that is not solved has no outputs.", *_table(("Status", "Meaning"), statuses)]
    print("\n\n".join(blocks))
    return ExitStatus.DONE


def _as_difference(header: Row, rows: Rows, other_model: str, others: Rows) -> Iterator[str]:
    """Say how a table differs from another model's, and show only the rows that do."""
    changed = [row for row in rows if row not in others]
    absent = ", ".join(f"`{name}`" for name, *_ in others if name not in [row[0] for row in rows])
    text = f"Each {header[0][0].lower()}{header[0][1:]} is as in `{other_model}`"
    yield text + (f", without {absent}." if absent else ".") + (" These differ:" if changed else "")
    yield from _table(header, changed)


def _tables(model: "Model") -> Iterator[tuple[Row, Rows]]:
    from pilenet.solvers.ground import COMPRESSION_CURVE, COMPRESSION_RATIO
    from pilenet.studies.inputs import layer_quantities

    yield _inputs("Input", model.inputs, model)
    columns = [*layer_quantities(model).values()] if model.layer_columns else []
    yield _inputs("Layer column", columns + [COMPRESSION_CURVE] * (COMPRESSION_RATIO in columns), model)
    yield _inputs("Input for prices and checks", model.assessment_inputs, model)
    for title, quantities in (("Output", model.results.values()), ("Profile", model.profiles)):
        yield ((title, "Unit", "Meaning"), [(one.name, one.unit, one.meaning) for one in quantities])
    yield (("Rate in [costs] or [carbon]", "Per", "Of"), [(item.rate, item.unit, item.part) for item in model.priced])


def _inputs(title: str, quantities: Iterable["Quantity"], model: "Model") -> tuple[Row, Rows]:
    def default(quantity: "Quantity") -> str:
        for alternatives in model.alternatives:
            if quantity.name in alternatives:
                return "or " + ", ".join(f"`{name}`" for name in alternatives if name != quantity.name)
        if isinstance(quantity.default, int | float):
            return "infinite" if quantity.default == math.inf else f"{quantity.default:g}"
        return quantity.default or ("required" if quantity.required else "optional")

    rows: Rows = [
        (
            one.name,
            one.unit,
            re.sub(r"at least (\S+) and at most", r"\1 to", one.valid_range.removesuffix(f" {one.unit}")),
            default(one),
            one.meaning + (f"; in [{one.table}]" if one.table else ""),
        )
        for one in quantities
    ]
    return ((title, "Unit", "Range", "Default", "Meaning"), rows)


def _table(header: Row, rows: Rows) -> Iterator[str]:
    lines = [header, ["---"] * len(header), *((f"`{name}`", *rest) for name, *rest in rows)]
    if rows:
        yield "\n".join(f"| {' | '.join(line)} |" for line in lines)
