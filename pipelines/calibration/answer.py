"""What a calibration gives: each input and each prediction, before and after."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.calibration.forecast import CREDIBILITY, Forecast
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array
from pilenet.studies.measurements import Measurement
from pilenet.studies.study import Study
from pilenet.studies.uncertainty import Variable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAVEAT = "This is a fit, not a validation: the model was adjusted to these same measurements."


@dataclass(frozen=True)
class CredibleInterval:
    """A value, and the central interval that holds `CREDIBILITY` of its distribution."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, value: float, samples: Array) -> "CredibleInterval":
        known = samples[~np.isnan(samples)]
        low, high = np.quantile(known if len(known) else [np.nan], [(1 - CREDIBILITY) / 2, (1 + CREDIBILITY) / 2])
        return cls(float(value), float(low), float(high))


@dataclass(frozen=True)
class Update:
    """One input's mean before and after; for an output, that of the factor for the model's error."""

    unit: str
    prior: Variable
    is_default_prior: bool
    before: CredibleInterval
    after: CredibleInterval


@dataclass(frozen=True)
class Prediction:
    """A measurement beside what the study predicts, at its mean values, before and after."""

    measurement: Measurement
    before: CredibleInterval
    after: CredibleInterval

    @property
    def residual(self) -> float:
        """The calibrated prediction less the measurement, in standard deviations of the measurement."""
        return (self.after.value - self.measurement.value) / self.measurement.error


@dataclass(repr=False)
class Calibration:
    """What `calibrate` returns. Public: `study`, `fits`, `file`, `warnings`, `to_dict()` and `figure()`."""

    study: Study  # the calibrated one
    updates: dict[str, Update]
    predictions: list[Prediction]
    allowed_for: list[str]  # uncertain, but not updated
    chance: float
    widening: float
    confounded: list[tuple[str, str]]
    warnings: list[str]
    file: Path | None = None
    forecast: Forecast | None = None

    def __repr__(self) -> str:
        means = ", ".join(f"{name}={update.after.value:.4g}" for name, update in self.updates.items())
        return f"Calibration({means}, fits={self.fits})"

    @property
    def fits(self) -> bool:
        """Whether any value of the updated inputs fits the measurements within their errors."""
        return self.widening == 1

    def figure(self) -> "Figure":
        """The readings, with the forecast and its band."""
        from pilenet.results.figures.forecast import draw_forecast
        from pilenet.results.figures.style import drawing

        if not (forecast := self.forecast):
            raise InputError("there is no forecast to draw. It needs readings over time of the study's own design.")
        items = (each.measurement for each in self.predictions)
        readings = np.array([(item.time, item.value) for item in items if item.time is not None]).T
        curve = np.array([forecast.times, forecast.curve.mean, forecast.curve.low, forecast.curve.high])
        openings = {"Planned opening": forecast.opening, "Earliest opening": forecast.earliest_opening}
        marked = {name: time for name, time in openings.items() if time is not None}
        with drawing(text_stays_text=False):
            return draw_forecast(curve, readings, forecast.fill.T, marked, forecast.timeline.middle)

    def to_dict(self) -> dict[str, Any]:
        """Everything that `pilenet calibrate --json` prints."""
        return {
            "inputs": {
                name: {"unit": update.unit, "before": asdict(update.before), "after": asdict(update.after)}
                | {"prior": {"distribution": update.prior.distribution, "cov": update.prior.cov}}
                | {"prior_is_default": update.is_default_prior, "posterior": self.study.to_dict()["uncertainty"][name]}
                for name, update in self.updates.items()
            },
            "measurements": [
                {"name": each.measurement.label, "output": each.measurement.quantity.name}
                | ({} if each.measurement.time is None else {"time": each.measurement.time})
                | {"value": each.measurement.value, "error": each.measurement.error}
                | {"before": asdict(each.before), "after": asdict(each.after), "residual": each.residual}
                for each in self.predictions
            ],
            "forecast": self.forecast and self.forecast.to_dict(),
            "credibility": CREDIBILITY,
            "fits": self.fits,
            "errors_widened_by": self.widening,
            "chance_under_prior": self.chance,
            "cannot_tell_apart": self.confounded,
            "allowed_for": self.allowed_for,
            "file": self.file and str(self.file),
            "caveat": CAVEAT,
            "warnings": self.warnings,
        }
