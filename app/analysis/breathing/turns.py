"""Follows the volume in the lungs from one turning point to the next.

The signal is turned into something like flow, positive in inspiration, and summed into something like volume. A phase
is over once that volume has come back by an eighth of the recent breaths' size, which heartbeats do not reach.
"""

from collections import deque
from dataclasses import replace
from math import sqrt
from statistics import median

from .cycle import SOFT_CMH2O, Cycle, Sensor, measure_cycle
from .trace import LONGEST_S, Trace

TURN = 0.12
STILL = 0.04
"""Flow under this share of the recent breaths' peak is not summed, so that an error of zero does not end a pause."""


class Turns:
    """It learns the breaths' size and the sensor's zero as it goes, and keeps them across a gap."""

    def __init__(self, trace: Trace, sensor: Sensor, zero: float = 0.0) -> None:
        self._trace, self._sensor = trace, sensor
        self.recent: deque[Cycle] = deque(maxlen=5)
        self._zero = zero
        self._zeros: deque[float] = deque(maxlen=7)
        self._least_turn = TURN * sensor.least_amount
        self._still = 0.0
        self.begin(0, 0.0)

    def begin(self, index: int, value: float) -> None:
        """The signal starts here, or starts again."""
        self.free_from = self._began = self._extreme_at = index
        """No breath that is yet to be reported starts before this."""
        self._previous = value
        self._volume = self._extreme = self._other_extreme = 0.0
        self._direction = -1.0
        self._trough: int | None = None
        self._crest: int | None = None

    def step(self, index: int, value: float) -> Cycle | None:
        """Take one sample; return the breath that it closes."""
        if self._sensor.feels == "level":
            self._volume += value - self._previous
            self._previous = value
        else:
            flow = value - self._zero
            if self._sensor.feels == "pressure":
                flow /= sqrt(abs(flow) + SOFT_CMH2O)
            if abs(flow) > self._still:
                self._volume += flow / self._trace.rate_hz
        back = (self._extreme - self._volume) * self._direction
        if back < 0:
            self._extreme, self._extreme_at = self._volume, index
        elif back > self._least_turn and back > TURN * abs(self._extreme - self._other_extreme):
            return self._turn(index)
        return None

    def measure(self, now: int, *, closed: bool = False) -> Cycle | None:
        """The breath whose expiration is under way, as far as it has got."""
        if self._trough is None or self._crest is None:
            return None
        trace = self._trace
        start = max(self.free_from, self._trough - trace.width, now - int(LONGEST_S * trace.rate_hz))
        cycle = measure_cycle(
            trace, self._sensor, self._zero, (start, self._crest, self._extreme_at, now), closed=closed
        )
        if cycle and cycle.inspired.start <= self._began + 1:
            return replace(cycle, breath=replace(cycle.breath, whole=False))
        return cycle

    def give_up_waiting(self, now: int, still: int) -> Cycle | None:
        """Close the last breath with no inspiration after it, if it was breathed out more than `still` samples ago."""
        cycle = self.measure(now)
        if cycle is None or cycle.expired.end >= now - still or cycle.expired.amount < 0.6 * cycle.inspired.amount:
            return None
        self._learn(cycle)
        self._trough = self._crest = None
        return cycle

    def take_zero(self, zero: float) -> None:
        self._zero = zero
        self._zeros.clear()

    def _turn(self, index: int) -> Cycle | None:
        cycle = None
        if self._direction > 0:
            self._crest = self._extreme_at
        else:
            if cycle := self.measure(index, closed=True):
                self._learn(cycle)
            self._trough, self._crest = self._extreme_at, None
        self._direction = -self._direction
        self._other_extreme, self._extreme, self._extreme_at = self._extreme, self._volume, index
        return cycle

    def _learn(self, cycle: Cycle) -> None:
        self.free_from = cycle.expired.end
        self.recent.append(cycle)
        self._least_turn = TURN * max(median(one.size for one in self.recent), self._sensor.least_amount)
        self._still = STILL * median(one.peak for one in self.recent)
        if cycle.breath.whole:
            self._zeros.append(self._sensor.zero(self._trace.smooth(cycle.inspired.start, cycle.end)))
            self._zero = median(self._zeros)
