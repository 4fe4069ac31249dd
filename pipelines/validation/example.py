"""A paper's worked example, solved by the path that a user's study takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.results.figures.validation import Curve, Panel
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.studies.study import Provenance, Study


@dataclass(frozen=True)
class Example:
    model: str
    inputs: Mapping[str, float | str]
    layers: Sequence[Mapping[str, float]] = ()

    @cached_property
    def study(self) -> Study:
        site = {"site": {"layers": [dict(layer) for layer in self.layers]}} if self.layers else {}
        return Study({"model": self.model, "inputs": dict(self.inputs), **site}, Provenance())

    def unit(self, output: str) -> str:
        return next(quantity.unit for quantity in self.study.model.outputs if quantity.name == output)

    def solve(self, **inputs: ArrayLike) -> Batch:
        """The example's results, with some inputs replaced by values, or by columns of one length."""
        columns = {name: np.atleast_1d(self.study.names.settable(name).encode(given)) for name, given in inputs.items()}
        return Evaluator(self.study, columns).solve(self.study.batch(columns))

    def value(self, output: str, **inputs: ArrayLike) -> float:
        return float(self.solve(**inputs)[output].item())

    def profile(self, **inputs: ArrayLike) -> dict[str, Array]:
        assert self.study.model.profile is not None
        return self.study.model.profile(self.solve(**inputs))


def profile_panels(profiles: Mapping[str, Mapping[str, Array]], *force_marks: Curve) -> tuple[Panel, Panel]:
    """The friction and the axial force against depth, with a curve for each labelled profile."""
    friction, force = (
        tuple(Curve(label, profile[name], profile["depth"]) for label, profile in profiles.items())
        for name in ("friction", "axial_force")
    )
    return (
        Panel("friction, kPa (drag is positive)", "depth, m", friction, y_is_depth=True),
        Panel("axial force, kN", "depth, m", (*force, *force_marks), y_is_depth=True),
    )
