"""Warnings for a study whose model is not the one that its author may expect."""

from collections.abc import Iterator

from pilenet.solvers.ground import SATURATED_UNIT_WEIGHT, UNIT_WEIGHT
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Model
from pilenet.studies.schema import Document


def model_warnings(model: Model, document: Document) -> Iterator[Message]:
    """`document` has passed its checks, and has its layers written out."""
    sites = [document.get("site", {}), *document.get("envelope", {}).get("sites", ())]
    layers = [layer for site in sites for layer in site.get("layers", ())]
    dry, wet = UNIT_WEIGHT.name, SATURATED_UNIT_WEIGHT.name
    if SATURATED_UNIT_WEIGHT not in model.layer_columns and any(
        layer.get(wet, layer[dry]) != layer[dry] for layer in layers
    ):
        yield Message(
            "{model} does not use saturated_unit_weight: it takes unit_weight below the water table too.",
            model=Name(model.name),
        )
