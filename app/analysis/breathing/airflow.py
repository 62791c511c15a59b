"""Breaths in flow, nasal pressure, volume, bands, a thermistor or a breath sound.

Each is turned into something like flow, positive in inspiration, and summed into something like volume. A phase is
over once that volume has come back by an eighth of the recent breaths' size, which heartbeats and noise do not reach.
The edges of each phase are then read off the flow, so that a pause belongs to neither.
"""

from collections import deque
from dataclasses import dataclass
from math import sqrt
from statistics import median
from typing import Literal

import numpy as np

from ...core.breath import Breath
from ...core.channels import Channel, Samples
from .trace import Trace

TURN = 0.12
MOVING = 0.1
"""Flow under this share of its phase's peak is a pause."""
QUIET_S = 10.0
"""With no turn for so long, the breath is reported and the sensor's zero is taken again."""
FADE_S = 30.0
"""With no breath for so long, breaths of half the size are looked for."""
LONGEST_S = 60.0
SHORTEST_PERIOD_S = 0.18
SOFT_CMH2O = 0.01
"""Keeps the square root of a pressure from blowing up the noise around zero."""


@dataclass(frozen=True)
class Sensor:
    """How a signal is read."""

    feels: Literal["flow", "pressure", "level"]
    sign: float = 1.0
    """Makes inspiration positive."""
    least_swing: float = 0.0
    litres: bool = False


@dataclass(frozen=True)
class _Phase:
    start: int
    end: int
    peak: float
    amount: float


class AirflowDetector:
    def __init__(self, channel: Channel, sensor: Sensor, from_peak: bool, least_volume_l: float) -> None:
        self._trace = Trace(channel, 0.15 if sensor.feels == "level" else 0.07)
        self._sensor = sensor
        self._from_peak = from_peak
        self._least = least_volume_l * self._trace.rate_hz if sensor.litres else 0.0
        self._zero = 0.0
        self._zeros: deque[float] = deque(maxlen=7)
        self._sizes: deque[float] = deque(maxlen=5)
        self._usual = 0.0
        self._began: int | None = None
        self._previous = self._volume = self._extreme = self._other_extreme = 0.0
        self._direction = 1.0
        self._extreme_at = self._checked_at = self._breath_at = 0
        self._trough: int | None = None
        self._crest: int | None = None
        self._out: list[Breath] = []

    def feed(self, first: int, values: Samples) -> list[Breath]:
        start, feels = self._trace.end, self._sensor.feels
        quiet = QUIET_S * self._trace.rate_hz
        for index, value in enumerate(self._trace.add(first, values * self._sensor.sign).tolist(), start):
            if value != value:
                if self._began is not None:
                    self._report(index - 1, closed=False)
                    self._began = None
                continue
            if self._began is None:
                self._begin(index, value)
            if feels == "level":
                flow, self._previous = value - self._previous, value
            else:
                flow = value - self._zero
                if feels == "pressure":
                    flow /= sqrt(abs(flow) + SOFT_CMH2O)
            self._volume += flow
            back = (self._extreme - self._volume) * self._direction
            if back < 0:
                self._extreme, self._extreme_at = self._volume, index
            elif back > TURN * max(self._usual, abs(self._extreme - self._other_extreme), self._least):
                self._turn(index)
            if index - self._checked_at > quiet:
                self._after_quiet(index)
        return self._take()

    def finish(self) -> list[Breath]:
        if self._began is not None:
            self._report(self._trace.end - 1, closed=False)
            self._began = None
        return self._take()

    def unfinished(self) -> Breath | None:
        """The expiration under way, measured as far as it has got."""
        found = None if self._began is None else self._measure(self._trace.end - 1, closed=False)
        return found[0] if found else None

    def _begin(self, index: int, value: float) -> None:
        self._began = self._extreme_at = self._checked_at = self._breath_at = index
        self._previous = value
        self._volume = self._extreme = self._other_extreme = 0.0
        self._direction = -1.0
        self._trough = self._crest = None

    def _turn(self, index: int) -> None:
        if self._direction > 0:
            self._crest = self._extreme_at
        else:
            self._report(index, closed=True)
            self._trough = self._extreme_at
        self._direction = -self._direction
        self._other_extreme, self._extreme = self._extreme, self._volume
        self._extreme_at = self._checked_at = index

    def _after_quiet(self, index: int) -> None:
        start, self._checked_at = self._checked_at, index
        self._report(index, closed=False)
        if self._direction < 0:
            self._other_extreme = self._extreme
        if self._sensor.feels != "level":
            self._zero = float(np.median(self._trace.smooth(start, index + 1)))
            self._zeros.clear()
        if index - self._breath_at > FADE_S * self._trace.rate_hz:
            self._usual, self._breath_at = self._usual / 2, index
            self._sizes.clear()

    def _report(self, now: int, *, closed: bool) -> None:
        found = self._measure(now, closed=closed)
        if self._crest is not None:
            self._trough = self._crest = None
        if found is None:
            return
        breath, inspired, expired = found
        if not closed and (expired.end >= now - 1 or expired.amount < 0.6 * inspired.amount):
            return  # The signal ended in the middle of this expiration.
        self._out.append(breath)
        self._breath_at = now
        self._sizes.append(max(inspired.amount, expired.amount))
        self._usual = median(self._sizes)
        if self._sensor.feels == "flow" and (period_s := breath.period_s):
            # What goes in comes out, so a cycle's mean is the sensor's zero. This keeps volume from creeping.
            end = inspired.start + round(period_s * self._trace.rate_hz)
            self._zeros.append(float(self._trace.smooth(inspired.start, end).mean()))
            self._zero = median(self._zeros)

    def _measure(self, now: int, *, closed: bool) -> tuple[Breath, _Phase, _Phase] | None:
        """`closed` says that the next inspiration has begun."""
        trace, rate_hz = self._trace, self._trace.rate_hz
        if self._began is None or self._trough is None or self._crest is None:
            return None
        start = max(self._began, self._trough - trace.width, now - int(LONGEST_S * rate_hz))
        crest, trough = self._crest - start, self._extreme_at - start
        if crest < 1 or trough <= crest or now - self._trough < SHORTEST_PERIOD_S * rate_hz:
            return None
        signal = trace.smooth(start, now + 1)
        swing = float(signal.max() - signal.min())
        if swing < self._sensor.least_swing or not trace.stands_out(start, now + 1, swing):
            return None
        flow = self._flow(signal)
        inspired, expired = _phase(flow, 0, crest + 1), _phase(-flow, crest, trough + 1)
        if inspired is None or expired is None or min(inspired.amount, expired.amount) < self._least:
            return None

        outflow = np.maximum(-flow[expired.start : expired.end + 1], 0)
        exhaled = np.cumsum(outflow)
        end_tidal = int(outflow.argmax() if self._from_peak else np.searchsorted(exhaled, exhaled[-1] / 2))
        pause = max(0, expired.start - inspired.end)
        rest = max(0, _edge(flow, len(flow) - 1, -1, MOVING * inspired.peak) - expired.end) if closed else 0
        size = (inspired.amount + expired.amount) / 2
        per_second = rate_hz if self._sensor.feels == "level" else 1.0
        amount_l = size * per_second / rate_hz
        breath = Breath(
            inspiration_start_s=trace.time_of(start + inspired.start),
            expiration_start_s=trace.time_of(start + expired.start),
            end_tidal_start_s=trace.time_of(start + expired.start + end_tidal),
            expiration_end_s=trace.time_of(start + expired.end),
            known_s=trace.known_at(now),
            peak=expired.peak * per_second,
            inspiratory_pause_s=pause / rate_hz,
            post_expiratory_time_s=rest / rate_hz,
            volume_l=amount_l if self._sensor.litres else None,
            size=amount_l,
            force=expired.peak,
            draw=inspired.peak,
            whole=closed and start + inspired.start > self._began + 1,
        )
        return breath, _moved(inspired, start), _moved(expired, start)

    def _flow(self, signal: Samples) -> Samples:
        if self._sensor.feels == "level":
            return np.gradient(signal)
        flow = signal - self._zero
        return flow / np.sqrt(np.abs(flow) + SOFT_CMH2O) if self._sensor.feels == "pressure" else flow

    def _take(self) -> list[Breath]:
        out, self._out = self._out, []
        return out


def _phase(flow: Samples, start: int, stop: int) -> _Phase | None:
    """The stretch of positive flow that carries the volume between two turning points."""
    part = flow[start:stop]
    peak = float(part.max())
    if peak <= 0:
        return None
    carried = np.cumsum(np.where(part > MOVING * peak, part, 0))
    early, late = np.searchsorted(carried, (0.1 * carried[-1], 0.9 * carried[-1])).tolist()
    first, last = _edge(flow, start + early, -1, MOVING * peak), _edge(flow, start + late, 1, MOVING * peak)
    return _Phase(first, last, peak, float(np.maximum(flow[first : last + 1], 0).sum()))


def _edge(flow: Samples, inside: int, step: int, threshold: float) -> int:
    """Walk out of a phase to where its flow is under the threshold, and on while it still sinks towards zero."""
    path = flow[inside::step]
    outside = (path[:-1] < threshold) & ((path[1:] >= path[:-1]) | (path[:-1] < threshold / 5))
    crossing = (path[1:] <= 0) & (path[:-1] < -path[1:])
    stops = np.flatnonzero(outside | crossing)
    return inside + step * (int(stops[0]) if len(stops) else len(path) - 1)


def _moved(phase: _Phase, by: int) -> _Phase:
    return _Phase(phase.start + by, phase.end + by, phase.peak, phase.amount)
