"""What a feasible design must meet: each bound of each target, and each check."""

from dataclasses import dataclass

import numpy as np

from pilenet.results.language.text import CheckName, with_unit
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.scope import Scope


@dataclass(frozen=True)
class Requirement:
    name: str
    bound: str  # "min" or "max"
    limit: float
    unit: str
    column: str  # the result that is held against the limit; with an envelope, the worst over its cases
    is_check: bool = False

    @property
    def result(self) -> str:
        """The result that is held against the limit in any one case."""
        return self.column if self.is_check else self.name

    @property
    def label(self) -> Message:
        if self.is_check:
            return Message("{check} check", check=CheckName(self.name))
        limit = with_unit(f"{self.limit:g}", self.unit)
        return Message(
            "{name} <= {limit}" if self.bound == "max" else "{name} >= {limit}", name=Name(self.name), limit=limit
        )

    @property
    def sign(self) -> int:
        """The factor that turns a minimum into a maximum."""
        return 1 if self.bound == "max" else -1

    @property
    def scale(self) -> float:
        """What a margin is a share of, signed so that the safe side is positive."""
        return -self.sign * (abs(self.limit) or 1.0)

    def is_met(self, results: Values) -> Array:
        # As float64, or NumPy would round the limit to a float32 column's precision. Float32 is faster where exact.
        limit: np.floating = np.float64(self.limit)
        if abs(limit) < 1e38 and np.float32(limit) == limit:
            limit = np.float32(limit)
        return np.asarray(results[self.column] <= limit if self.bound == "max" else results[self.column] >= limit)

    def margin(self, results: Values) -> Array:
        """How far inside the limit, as a share of it: negative fails, and no value gives minus infinity."""
        margin = (results[self.column].astype(np.float64) - self.limit) / self.scale
        return np.where(np.isnan(margin), -np.inf, margin)

    def eased_limit(self, share: float) -> float:
        return float(f"{self.limit - share * self.scale:.12g}") if share else self.limit


def requirements_of(scope: Scope) -> list[Requirement]:
    """The targets, then the checks that these designs have the data for."""
    study = scope.study
    worst = {"min": "lowest_", "max": "highest_"} if study.envelope else {"min": "", "max": ""}
    return [
        Requirement(
            target.name, target.bound, target.limit, scope.number(target.name).unit, worst[target.bound] + target.name
        )
        for target in study.targets
    ] + [Requirement(check.name, "max", 1.0, "-", check.output.name, is_check=True) for check in scope.checks]
