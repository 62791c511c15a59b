"""The landmarks of one breath in a signal that feels air move, read off its flow: a pause is in neither phase."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.breath import Breath
from ...core.channels import Samples
from .trace import SHORTEST_PERIOD_S, Trace

MOVING = 0.1
"""Flow under this share of its phase's peak is a pause."""
SOFT_CMH2O = 0.01
"""Keeps the square root of a pressure from blowing up the noise around zero."""
MOST_IMBALANCE = 2.0
"""A cannula may feel this many times more of one phase than of the other."""


@dataclass(frozen=True)
class Sensor:
    """How a signal is read."""

    feels: Literal["flow", "pressure", "level"]
    sign: float = 1.0
    """Makes inspiration positive."""
    least_swing: float = 0.0
    litres: bool = False
    least_amount: float = 0.0
    """The smallest breath, in litres or in the sensor's own measure of volume."""
    end_tidal_from_peak: bool = False

    def flow(self, signal: Samples, zero: float, rate_hz: float) -> Samples:
        if self.feels == "level":
            return np.gradient(signal) * rate_hz
        return _root(signal - zero) if self.feels == "pressure" else signal - zero

    def zero(self, cycles: Samples) -> float:
        """The reading that means no flow, from whole cycles of the signal.

        What goes in comes out, so for flow it is the mean. Pressure is no true measure of volume, but lingers where
        flow stops: its zero is where it lingers most, among the levels that leave in and out roughly in balance.
        """
        if self.feels != "pressure":
            return float(cycles.mean()) if self.feels == "flow" else 0.0
        ordered = np.sort(cycles)
        levels = ordered[np.linspace(0, len(ordered) - 1, 51).astype(int)]
        flows = _root(levels - levels[2:-2, np.newaxis])
        inward, outward = np.maximum(flows, 0).sum(axis=1), np.maximum(-flows, 0).sum(axis=1)
        balanced = (inward <= MOST_IMBALANCE * outward) & (outward <= MOST_IMBALANCE * inward)
        if not balanced.any():
            return float(np.median(cycles))
        return float(levels[2 + np.where(balanced, levels[4:] - levels[:-4], np.inf).argmin()])


@dataclass(frozen=True)
class Phase:
    """Positions are indices of the trace."""

    start: int
    end: int
    peak: float
    amount: float


@dataclass(frozen=True)
class Cycle:
    breath: Breath
    inspired: Phase
    expired: Phase
    end: int
    """Where the next inspiration starts, if that is known, and else where the expiration ends."""

    @property
    def size(self) -> float:
        return max(self.inspired.amount, self.expired.amount)

    @property
    def peak(self) -> float:
        return min(self.inspired.peak, self.expired.peak)

    @property
    def length(self) -> int:
        return self.end - self.inspired.start


def measure_cycle(
    trace: Trace, sensor: Sensor, zero: float, marks: tuple[int, int, int, int], *, closed: bool
) -> Cycle | None:
    """`marks` are a point before the breath, its fullest and emptiest moments, and the newest sample.

    `closed` says that the next inspiration has begun.
    """
    start, crest, trough, now = marks
    rate_hz = trace.rate_hz
    if not start < crest < trough or now - start < SHORTEST_PERIOD_S * rate_hz + trace.width:
        return None
    signal = trace.smooth(start, now + 1)
    swing = float(signal.max() - signal.min())
    if swing < sensor.least_swing or not trace.stands_out(start, now + 1, swing):
        return None
    flow = sensor.flow(signal, zero, rate_hz)
    inspired = _phase(flow, 0, crest - start + 1, start, rate_hz)
    expired = _phase(-flow, crest - start, trough - start + 1, start, rate_hz)
    if inspired is None or expired is None or min(inspired.amount, expired.amount) < sensor.least_amount:
        return None
    if not inspired.start < expired.start < expired.end:
        return None

    outflow = np.maximum(-flow[expired.start - start : expired.end - start + 1], 0)
    exhaled = np.cumsum(outflow)
    end_tidal = int(outflow.argmax() if sensor.end_tidal_from_peak else np.searchsorted(exhaled, exhaled[-1] / 2))
    end = expired.end
    if closed:
        end = max(end, start + _edge(flow, len(flow) - 1, -1, MOVING * inspired.peak))
    size = (inspired.amount + expired.amount) / 2
    breath = Breath(
        inspiration_start_s=trace.time_of(inspired.start),
        expiration_start_s=trace.time_of(expired.start),
        end_tidal_start_s=trace.time_of(expired.start + end_tidal),
        expiration_end_s=trace.time_of(expired.end),
        known_s=trace.known_at(now),
        peak=expired.peak,
        inspiratory_pause_s=max(0, expired.start - inspired.end) / rate_hz,
        post_expiratory_time_s=(end - expired.end) / rate_hz,
        volume_l=size if sensor.litres else None,
        size=size,
        force=expired.peak,
        draw=inspired.peak,
        whole=closed,
    )
    return Cycle(breath, inspired, expired, end)


def _root(pressure: Samples) -> Samples:
    """Flow goes as the square root of pressure."""
    return pressure / np.sqrt(np.abs(pressure) + SOFT_CMH2O)


def _phase(flow: Samples, start: int, stop: int, origin: int, rate_hz: float) -> Phase | None:
    """The stretch of positive flow that carries the volume between two turning points. `flow[0]` lies at `origin`."""
    part = flow[start:stop]
    peak = float(part.max())
    if peak <= 0:
        return None
    carried = np.cumsum(np.where(part > MOVING * peak, part, 0))
    early, late = np.searchsorted(carried, (0.1 * carried[-1], 0.9 * carried[-1])).tolist()
    first, last = _edge(flow, start + early, -1, MOVING * peak), _edge(flow, start + late, 1, MOVING * peak)
    return Phase(origin + first, origin + last, peak, float(np.maximum(flow[first : last + 1], 0).sum()) / rate_hz)


def _edge(flow: Samples, inside: int, step: int, threshold: float) -> int:
    """Walk out of a phase to where its flow is under the threshold, and on while it still sinks towards zero."""
    path = flow[inside::step]
    outside = (path[:-1] < threshold) & ((path[1:] >= path[:-1]) | (path[:-1] < threshold / 5))
    crossing = (path[1:] <= 0) & (path[:-1] < -path[1:])
    stops = np.flatnonzero(outside | crossing)
    return inside + step * (int(stops[0]) if len(stops) else len(path) - 1)
