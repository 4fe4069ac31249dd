"""One of our values beside a paper's, and the tolerances that it is held to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pilenet.results.figures.validation import ValidationChart

PRINTED, MEASURED = "printed", "measured"
# The same equations, solved apart from pilenet. It guards a value that the paper does not print or gets wrong.
REFERENCE = "reference"


@dataclass(frozen=True)
class Tolerance:
    """How far ours may lie from `value`: `allowed` is a fraction of it if `relative`, and otherwise in its unit."""

    against: str
    value: float
    allowed: float
    relative: bool = False

    def admits(self, ours: float) -> bool:
        return abs(ours - self.value) <= self.allowed * (abs(self.value) if self.relative else 1.0)

    def __str__(self) -> str:
        """
        >>> print(Tolerance(REFERENCE, 677.19, 0.001, relative=True), Tolerance(PRINTED, 7.92, 0.01), sep="; ")
        677.19 ± 0.1 %; printed ± 0.01
        """
        centre = f"{self.value:g}" if self.against == REFERENCE else self.against
        return f"{centre} ± {100 * self.allowed:g} %" if self.relative else f"{centre} ± {self.allowed:g}"


@dataclass(frozen=True)
class PaperValue:
    """One value of a paper beside ours.

    `assumed` names the inputs that the paper does not print. `remark` says why its value is not reproduced.
    """

    case: str
    quantity: str
    unit: str
    ours: float
    tolerances: tuple[Tolerance, ...]
    printed: float | None = None
    measured: float | None = None
    assumed: str = ""
    remark: str = ""

    @property
    def passed(self) -> bool:
        return all(tolerance.admits(self.ours) for tolerance in self.tolerances)

    @property
    def verdict(self) -> str:
        if not self.passed:
            return "FAILED"
        if self.printed is None:
            return "not printed"
        return "reproduced" if any(limit.against == PRINTED for limit in self.tolerances) else "not reproduced"

    def percent_above(self, other: float | None) -> float | None:
        """Ours over another value, less 1 [%]; None where there is no such ratio."""
        return 100 * (self.ours / other - 1) if other else None

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "percent_above_printed": self.percent_above(self.printed),
            "percent_above_measured": self.percent_above(self.measured),
            "tolerances": [vars(tolerance) for tolerance in self.tolerances],
            "passed": self.passed,
            "verdict": self.verdict,
            "assumed": self.assumed or None,
            "remark": self.remark or None,
        }


@dataclass(frozen=True)
class Paper:
    """One paper's rows. `findings` are its faults and gaps that belong to no one row."""

    model: str
    source: str
    rows: Callable[[], list[PaperValue]]
    charts: Callable[[], list[ValidationChart]]
    findings: tuple[str, ...] = ()
