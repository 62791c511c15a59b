"""What the airways did at each step, and the concentration at which they crossed a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, hypot, log

from ...core.errors import Refusal
from ...core.recording import Recording
from ..flowmetrics.bands import Ratio
from ..flowmetrics.doubts import why_not
from ..flowmetrics.summary import Summary, measures, obstruction_site, summarise
from ..flowmetrics.survey import Survey, survey
from ..mechanics import window_mechanics
from .settings import ChallengeSettings, Window

SFE, CDYN, RL = "sfe_max_l_s", "cdyn_l_cmh2o", "rl_cmh2o_s_l"
CDYN_PERCENT, LAG_PERCENT = 65.0, 200.0
LEAST_BREATHS = 5


@dataclass(frozen=True)
class Response:
    window: Window
    summary: Summary
    found: Survey | None = None
    trouble: str | None = None
    """Why it could not be measured."""

    def spread(self, name: str) -> float:
        """Half the interval, as a share of the value."""
        return (self.summary.intervals[name][1] - self.summary.values[name]) / self.summary.values[name]

    def has(self, name: str) -> bool:
        return self.summary.values.get(name, 0.0) > 0 and name in self.summary.intervals


@dataclass(frozen=True)
class Percent:
    """Of a reference. `spread` is half its 95% interval, as a natural logarithm."""

    value: float
    spread: float

    @property
    def interval(self) -> tuple[float, float]:
        return self.value * exp(-self.spread), self.value * exp(self.spread)


def respond(recording: Recording, settings: ChallengeSettings, window: Window, ratio: Ratio) -> Response:
    try:
        found = survey(recording, settings, window.start_s, window.end_s, ratio)
    except Refusal as refusal:
        return Response(window, Summary(), trouble=str(refusal))
    breaths = found.accepted
    few = f"Only {len(breaths)} breaths could be measured." if len(breaths) < LEAST_BREATHS else None
    if trouble := why_not(found, settings) or few:
        return Response(window, Summary(), found, trouble)
    summary = summarise(breaths, [measures(one) for one in breaths], litres=found.sensed.in_litres)
    if "oesophageal_pressure" in recording.signals:
        balloon = window_mechanics(recording, settings, window.start_s, window.end_s)
        for name in (CDYN, RL) if len(balloon) >= LEAST_BREATHS else ():
            summary.add(name, [getattr(one, name) for one in balloon])
    return Response(window, summary, found)


def percent_of(response: Response, reference: Response, name: str) -> Percent | None:
    if not (response.has(name) and reference.has(name)):
        return None
    share = response.summary.values[name] / reference.summary.values[name]
    return Percent(100 * share, hypot(response.spread(name), reference.spread(name)))


def crossed(response: Response, reference: Response, settings: ChallengeSettings) -> str | None:
    """Which threshold has been reached, in words."""
    if (sfe := percent_of(response, reference, SFE)) and sfe.value >= settings.threshold_percent:
        return f"SFEmax rose to {sfe.value:.0f}%"
    if (cdyn := percent_of(response, reference, CDYN)) and cdyn.value <= CDYN_PERCENT:
        return f"Cdyn fell to {cdyn.value:.0f}%"
    return None


def narrowed(response: Response, reference: Response, settings: ChallengeSettings) -> bool:
    """Shallow breaths keep SFEmax down while the airways close. Its share of the breath, and the lag, still rise."""
    lag = percent_of(response, reference, "expiratory_lag_s")
    return obstruction_site(response.summary.values, settings) != "none" or bool(lag and lag.interval[0] >= LAG_PERCENT)


def provocative(c1: float, r1: float, c2: float, r2: float, threshold: float) -> float:
    """Interpolated on log concentration (ATS, Am J Respir Crit Care Med 2000;161:309)."""
    return exp(log(c1) + (log(c2) - log(c1)) * (threshold - r1) / (r2 - r1))


@dataclass(frozen=True)
class Provoked:
    words: str
    mg_ml: float | None = None
    interval: tuple[float, float] | None = None


def provoked(curve: Sequence[tuple[float, Percent]], threshold: float, last_mg_ml: float) -> Provoked:
    """From each concentration's response, the first crossing. Nothing is extrapolated."""
    way = 1 if threshold > 100 else -1
    over = next((number for number, (_, one) in enumerate(curve) if way * (one.value - threshold) >= 0), None)
    if over is None:
        return Provoked(
            f"above the last dose {'given' if curve[-1][0] >= last_mg_ml else 'measured'} ({curve[-1][0]:.3g} mg/mL)"
        )
    if over == 0:
        return Provoked(f"at or below the first dose measured ({curve[0][0]:.3g} mg/mL)")
    (c1, r1), (c2, r2) = curve[over - 1 : over + 1]
    mg_ml = provocative(c1, r1.value, c2, r2.value, threshold)
    spread = threshold * max(r1.spread, r2.spread) * log(c2 / c1) / abs(r2.value - r1.value)
    spread = min(spread, log(curve[-1][0] / curve[0][0]) + log(2))  # A flat curve says no more than the doses do.
    return Provoked(f"{mg_ml:.3g} mg/mL", mg_ml, (mg_ml * exp(-spread), mg_ml * exp(spread)))
