"""What CO2 alone shows: ordinary breaths, and the stretches in which no fresh gas reached the sensor."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ....core.breath import Breath, BreathRow
from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.procedure import ticks_of
from ....core.recording import Recording, Signal
from ....core.settings import Subject
from ...breathing import BreathDetector, BreathSettings
from ...breathing.judge import EXCLUDED
from ...breathing.watch import ANALYSIS_STEP_S
from ...masks import spans
from ...waveforms import filled, long_gaps, smoothed
from ..settings import CardiacSettings

LEAST_RESTING = 4
LEAST_END_TIDAL_MMHG = 12.0
MOST_INSPIRED_SHARE = 0.25
"""Of end-tidal CO2, in the breaths that open the record."""
SMOOTHING_S = 0.2
BRIDGED_S = 0.12
"""A gap as short as this is crossed by a straight line."""
FRESH_MMHG = 4.0
"""Gas within this of the resting baseline is fresh."""
LEAST_HELD_S, LEAST_HELD_PERIODS = 6.0, 1.5
LARGEST = 1e4

S = TypeVar("S", bound=BreathSettings)


@dataclass(frozen=True, eq=False)
class Trace:
    """A gas signal against its own time."""

    times_s: Samples
    raw: Samples
    smooth: Samples
    step_s: float

    @classmethod
    def of(cls, signal: Signal) -> "Trace":
        step_s = 1 / signal.channel.rate_hz
        raw = np.where(np.abs(signal.values) < LARGEST, signal.values, np.nan)
        raw = np.where(long_gaps(raw, BRIDGED_S * signal.channel.rate_hz), np.nan, filled(raw))
        smooth = smoothed(raw, SMOOTHING_S / step_s)
        return cls(signal.channel.start_s + np.arange(len(raw)) * step_s, raw, smooth, step_s)

    def during(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.times_s, (start_s, end_s)).tolist())

    def at(self, times_s: Samples) -> Samples:
        return np.interp(times_s, self.times_s, self.raw, np.nan, np.nan)

    def blocks(self, start_s: float, end_s: float, count: int) -> tuple[Samples, Samples]:
        """The middles and the means of equal parts of a stretch. A part with a gap in it is NaN."""
        edges_s = np.linspace(start_s, end_s, count + 1)
        parts = [self.raw[self.during(*edges_s[index : index + 2])] for index in range(count)]
        return (edges_s[:-1] + edges_s[1:]) / 2, np.array([part.mean() if len(part) else np.nan for part in parts])


@dataclass(frozen=True)
class Held:
    """From the upstroke of an expiration until fresh gas is next seen."""

    start_s: float
    end_s: float


@dataclass(frozen=True)
class Turn:
    """The top of an expiration, or the bottom of an inspiration."""

    time_s: float
    mmhg: float
    top: bool


@dataclass(frozen=True, eq=False)
class Capnogram:
    trace: Trace
    breaths: tuple[Breath, ...]
    end_tidal_mmhg: float
    period_s: float
    """Both are of the breaths that open the record."""
    held: tuple[Held, ...]

    def turns(self, held: Held, least_mmhg: float) -> list[Turn]:
        """Tops and bottoms by turns, a top first. The shared detector cannot follow a swing that fades away."""
        span = self.trace.during(held.start_s, held.end_s + SMOOTHING_S)
        found, sign, extreme = [], 1.0, Turn(held.start_s, -np.inf, True)
        for time_s, level in zip(self.trace.times_s[span].tolist(), self.trace.smooth[span].tolist(), strict=True):
            if level != level:
                break  # A gap may hide a whole breath.
            if sign * (extreme.mmhg - level) > least_mmhg:
                found.append(extreme)
                sign = -sign
            if sign * (level - extreme.mmhg) > 0:
                extreme = Turn(time_s, level, sign > 0)
        return found


def read_capnogram(recording: Recording, settings: CardiacSettings) -> Capnogram:
    if "co2" not in recording.signals:
        raise Refusal("There is no CO₂ channel. Name one with --map co2=NAME.")
    breaths = breaths_in(recording, "co2", detection(BreathSettings, settings))
    opening = [one for one in breaths if one.whole][: LEAST_RESTING + 1]
    if len(opening) < LEAST_RESTING:
        raise Refusal(
            f"CO₂ shows too few breaths: the record must open with at least {LEAST_RESTING} whole breaths at rest. "
            "Check the sensor, the channel and its unit."
        )
    peak, base, period_s = np.median([(one.peak, one.baseline or 0, one.period_s or 0) for one in opening], 0).tolist()
    if peak < LEAST_END_TIDAL_MMHG or abs(base) > MOST_INSPIRED_SHARE * peak:
        raise Refusal(
            f"The record does not open with fresh gas breathed at rest: CO₂ swings from {base:.0f} to {peak:.0f} mmHg. "
            "Check the channel, its zero and its unit."
        )
    trace = Trace.of(recording.signals["co2"])
    # A gap takes the side of the sample before it, so that it neither makes a stretch out of nothing nor splits one.
    last_known = np.maximum.accumulate(np.where(np.isfinite(trace.smooth), np.arange(len(trace.smooth)), 0))
    least = max(LEAST_HELD_S, LEAST_HELD_PERIODS * period_s) / trace.step_s
    held = tuple(
        Held(float(trace.times_s[first]), float(trace.times_s[stop - 1]))
        for first, stop in spans(trace.smooth[last_known] > base + FRESH_MMHG)
        if np.count_nonzero(np.isfinite(trace.smooth[first:stop])) >= least
    )
    return Capnogram(trace, breaths, peak, period_s, held)


def detection(kind: type[S], settings: CardiacSettings) -> S:
    """The settings of another analysis, for the same patient and instruments."""
    shared = (*Subject.model_fields, "barometric_mmhg", "flow_sign", "co2_delay_s", "ventilated")
    return kind(**{name: getattr(settings, name) for name in shared})


def breaths_in(recording: Recording, role: str, settings: BreathSettings) -> tuple[Breath, ...]:
    alone = Recording({role: recording.signals[role]})
    detector = BreathDetector(alone.channels, settings.model_copy(update={"signal": role}))
    found = [breath for tick in ticks_of(alone, ANALYSIS_STEP_S) for breath in detector.feed(tick.blocks)]
    return tuple(breath for breath in (*found, *detector.finish()) if not breath.noise)


def judged(
    times_s: tuple[float, float, float], settings: CardiacSettings, reasons: Iterable[str], **measures: float
) -> BreathRow:
    """The row of a breath, from the start of its inspiration and the start and end of its expiration."""
    excluded = any(times_s[0] <= moment_s < times_s[2] for moment_s in settings.exclude_s)
    known = {name: float(value) for name, value in measures.items() if np.isfinite(value)}
    return BreathRow(*times_s, "normal", (*([EXCLUDED] if excluded else []), *reasons), known)
