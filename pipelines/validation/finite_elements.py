"""`piled_embankment` beside recorded finite-element cells. benchmarks/finite_elements/ has the program."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from typing import Any

import numpy as np

from pilenet.pipelines.validation.example import Example
from pilenet.results.figures.validation import Curve, Panel, ValidationChart
from pilenet.results.tables.table import Table
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.quantities import Array

OUTPUTS = ("settlement", "differential_settlement", "stress_ratio", "efficacy", "geogrid_tension")
_MODEL = PILED_EMBANKMENT.name
_FAR_TOO_LOW = 0.8


@dataclass(frozen=True)
class Group:
    """Some cells, each with its `inputs` and the finite elements' `outputs`."""

    name: str
    meaning: str
    cases: Sequence[Mapping[str, Any]]

    @property
    def title(self) -> str:
        return f"{len(self.cases)} {self.meaning}"

    def recorded(self, output: str) -> Array:
        return np.array([case["outputs"][output] for case in self.cases])

    @cached_property
    def solved(self) -> dict[str, Array]:
        """The model's outputs, with a row per cell."""
        inputs = [dict(case["inputs"]) for case in self.cases]
        batches = [Example(_MODEL, layers=given.pop("layers"), inputs=given).solve() for given in inputs]
        return {output: np.concatenate([batch[output] for batch in batches]) for output in OUTPUTS}

    def ratios(self) -> list[dict[str, Any]]:
        """The model over the finite elements, for each output. A cell with no geogrid has no ratio of tensions."""
        rows = []
        for output in OUTPUTS:
            recorded = self.recorded(output)
            ratios = self.solved[output][recorded > 0] / recorded[recorded > 0]
            median, low, high = np.percentile(ratios, [50, 10, 90]).tolist() if len(ratios) else [None] * 3
            rows.append(
                {"output": output, "model": _MODEL, "cases": len(ratios), "median": median, "p10": low, "p90": high}
                | {"over_20_percent_low": int((ratios < _FAR_TOO_LOW).sum())}
            )
        return rows

    def table(self) -> Table:
        rows = [
            [round(value, 2) if isinstance(value, float) else value for value in row.values()] for row in self.ratios()
        ]
        return Table.of(("output", "model", "cells", "median", "10th", "90th", "over 20 % low"), rows)

    def chart(self) -> ValidationChart:
        def panel(output: str, label: str) -> Panel:
            recorded = self.recorded(output)
            ends = [recorded.min(), recorded.max()]
            curves = (Curve(_MODEL, recorded, self.solved[output], "cases"), Curve("equal", ends, ends))
            return Panel(f"finite elements: {label}", f"model: {label}", curves, log_x=True, log_y=True)

        return ValidationChart(
            "finite-elements",
            "piled_embankment against finite elements",
            f"{self.title}. A settlement below the line, or a stress ratio above it, is on the unsafe side.",
            (panel("settlement", "settlement, mm"), panel("stress_ratio", "stress ratio")),
        )


def groups() -> tuple[Group, Group]:
    """The cells that are within their pile's capacity: the unseen ones first."""
    text = files("pilenet.pipelines.validation").joinpath("finite_element_cases.json").read_text("utf-8")
    cases = [case for case in json.loads(text) if not case["overloaded"]]
    unseen = [case for case in cases if case["unseen"] and case["fill_dilation"] is None]
    loose = [case for case in cases if case["fill_dilation"] == 0]
    return (
        Group("unseen", "cells that had no part in choosing the equations of piled_embankment", unseen),
        Group("no_dilation", "cells with a fill that does not dilate", loose),
    )
