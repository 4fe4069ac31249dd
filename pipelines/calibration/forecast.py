"""What a plate's readings foretell: the curve, the settlement after opening, and when the road may open."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pilenet.pipelines.calibration.extrapolation import Extrapolation, asaoka, extrapolate, hyperbolic
from pilenet.pipelines.calibration.fit import Fit, Predictor
from pilenet.pipelines.calibration.readings import CURVE_ERROR, FORECAST_ERROR
from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.solvers.consolidation import timing
from pilenet.solvers.consolidation.column import RESIDUAL_SETTLEMENT
from pilenet.solvers.consolidation.timing import DESIGN_LIFE, FILLING_TIME, SIDEWAYS_DRAINAGE, WAITING_TIME
from pilenet.solvers.piles import SETTLEMENT
from pilenet.solvers.quantities import DAYS_A_YEAR, Array
from pilenet.studies.plates import Timeline

CREDIBILITY = 0.9
_SAMPLES, _POINTS_A_SPAN = 512, 24
_MONTH, _DAY = 1 / 12, 1 / DAYS_A_YEAR
LONGEST_WAIT = 30.0  # year, after filling


@dataclass(frozen=True)
class Spread:
    """The mean of some samples, and the central interval that holds `CREDIBILITY` of them."""

    mean: Any
    low: Any
    high: Any

    @classmethod
    def of(cls, samples: Array) -> "Spread":
        """Numbers from a row of samples, or lists from several rows."""
        low, high = np.nanquantile(samples, [(1 - CREDIBILITY) / 2, (1 + CREDIBILITY) / 2], axis=-1).tolist()
        return cls(np.nanmean(samples, axis=-1).tolist(), low, high)


@dataclass(frozen=True)
class Forecast:
    """In mm, and in years from the middle of filling. The curve and the extrapolations count from the plate's zero.

    At `earliest_opening` the whole interval of the residual settlement meets the `target`. It is None where the study
    has no such target, or where no wait meets it.
    """

    timeline: Timeline
    sideways_drainage: bool
    now: float  # the last reading
    rate: Spread  # over the month before it
    settlement: Spread
    opening: float | None
    residual_settlement: Spread | None
    target: float | None
    chance_of_target: float | None
    earliest_opening: float | None
    earliest_opening_at_mean: float | None
    extrapolations: dict[str, Extrapolation]
    times: list[float]
    curve: Spread
    fill: Array  # points of time and level [m]

    def to_dict(self) -> dict[str, Any]:
        moments = {
            "last_reading": self.now,
            "opening": self.opening,
            "earliest_opening": self.earliest_opening,
            "earliest_opening_at_mean": self.earliest_opening_at_mean,
        }
        return {
            "residual_settlement": self.residual_settlement and asdict(self.residual_settlement),
            "settlement": asdict(self.settlement),
            "rate": asdict(self.rate),
            "sideways_drainage": self.sideways_drainage,
            "target": self.target,
            "chance_of_target": self.chance_of_target,
            **moments,
            **{f"{name}_date": self.timeline.date_at(time) for name, time in moments.items()},
            **{name: asdict(each) for name, each in self.extrapolations.items()},
            "curve": {"time": self.times, **asdict(self.curve)},
        }


class Forecaster:
    """The measured embankment in samples of the posterior, each with its own draw of the model's error."""

    def __init__(self, predictor: Predictor, found: Fit, seed: int) -> None:
        self.predictor, self.study = predictor, predictor.study
        random, uncertainty = np.random.default_rng(seed), self.study.uncertainty
        scores = random.permutation(found.posterior.scores, axis=1)[:, :_SAMPLES]
        self.factors = uncertainty.factors(uncertainty.mixing @ scores)
        self.past_error, self.future_error = (
            np.exp(error * random.normal(size=scores.shape[1]) - error**2 / 2)
            for error in (CURVE_ERROR, FORECAST_ERROR)
        )
        self.opening = float(self.study.inputs[WAITING_TIME.name]) if WAITING_TIME.name in self.study.inputs else None
        self.filling = float(self.study.inputs[FILLING_TIME.name])

    def residual(self, openings: Array) -> Array:
        """The settlement after each of these openings, with shape (openings, samples)."""
        name, columns = RESIDUAL_SETTLEMENT.name, {WAITING_TIME.name: openings.repeat(len(self.future_error))}
        factors = {key: np.tile(column, len(openings)) for key, column in self.factors.items()}
        found = Evaluator(self.study, columns, wanted={name})(columns, factors=factors)[name].reshape(len(openings), -1)
        # What scales the whole fitted curve scales its tail too.
        scale = 1.0 if name in self.factors else self.factors.get(SETTLEMENT.name, 1.0)
        return np.asarray(found * scale * self.future_error)

    def mean_residual(self) -> float:
        return 0.0 if self.opening is None else float(np.nanmean(self.residual(np.array([self.opening]))))

    def forecast(self, now: float) -> Forecast:
        study, opening, table = self.study, self.opening, self.predictor.measurements
        since, start = table.readings[0].since, -self.filling / 2
        times = self._times(now)
        asked = np.array([start if since is None else since, max(now - _MONTH, start), now, *times])
        zero, earlier, present, *rest = self.predictor.settlement_at({}, self.factors, asked)

        def with_error(settled: Array) -> Array:
            to_come = np.maximum(settled - present, 0)
            return np.asarray((settled - to_come) * self.past_error + to_come * self.future_error)

        final = Evaluator(study, {}, wanted={SETTLEMENT.name})({}, factors=self.factors)[SETTLEMENT.name]
        residual = None if opening is None else self.residual(np.array([opening]))[0]
        limits = [each.limit for each in study.targets if (each.name, each.bound) == (RESIDUAL_SETTLEMENT.name, "max")]
        target = limits[0] if limits and residual is not None else None
        design = study.batch({})
        return Forecast(
            table.timeline,
            bool(design.chosen(SIDEWAYS_DRAINAGE, "true").item()),
            now,
            Spread.of((present - earlier) * self.future_error),
            Spread.of(with_error(final)),
            opening,
            None if residual is None else Spread.of(residual),
            target,
            None if target is None or residual is None else float(np.mean(residual <= target)),
            *((None, None) if target is None else self._earliest_openings(target)),
            self._extrapolations(now),
            times.tolist(),
            Spread.of(with_error(np.array(rest)) - (0 if since is None else zero * self.past_error)),
            (timing.stages(design) - [0.5, 0]) * [self.filling, design["fill_height"].item()],
        )

    def _times(self, now: float) -> Array:
        """From the start of filling to the end of the design life, closest after each change of load."""
        end, even = self.filling / 2, np.linspace(0, 1, _POINTS_A_SPAN + 1)
        opening, life = self.opening or end, float(self.study.inputs[DESIGN_LIFE.name])
        last = max(opening + (life if life < np.inf else 4 * (max(now, opening) + end)), now)
        spans = (self.filling * (even - 0.5), end + (opening - end) * even**2, opening + (last - opening) * even**3)
        return np.unique(np.concatenate([*spans, [now]]))

    def _earliest_openings(self, target: float) -> tuple[float | None, float | None]:
        """When the top of the interval meets the target, and when the mean does."""
        waits = self.filling / 2 + _DAY / 2 + LONGEST_WAIT * np.linspace(0, 1, _POINTS_A_SPAN) ** 3
        coarse = Spread.of(self.residual(waits))

        def earliest(statistic: str) -> float | None:
            meets = np.array(getattr(coarse, statistic)) <= target
            if not meets.any() or not (first := meets.argmax()):
                return float(waits[0]) if meets.any() else None
            fine = np.linspace(waits[first - 1], waits[first], 5)
            residuals = np.minimum.accumulate(getattr(Spread.of(self.residual(fine)), statistic))
            return float(np.interp(-target, -residuals, fine))

        return earliest("high"), earliest("mean")

    def _extrapolations(self, now: float) -> dict[str, Extrapolation]:
        methods = {"hyperbolic": hyperbolic, "asaoka": asaoka}
        end = self.filling / 2 - _DAY
        if now < end:
            return dict.fromkeys(methods, Extrapolation(reason="the fill is not finished"))
        paved = self.opening if self.opening is not None and self.study.inputs["surcharge"] else np.inf
        readings = np.array([(item.time, item.value, item.error) for item in self.predictor.measurements.readings])
        times, values, errors = readings[(readings[:, 0] >= end) & (readings[:, 0] <= paved)].T
        error = errors.min(initial=np.inf)
        return {name: extrapolate(method, times, values, error) for name, method in methods.items()}
