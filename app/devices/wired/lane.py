"""One reading's samples, from their own moments to the even grid of a session's channel."""

from bisect import bisect_right
from math import inf, nan

import numpy as np

from ...core.channels import Samples

HELD_PERIODS = 2.5
"""How long a slow reading stands for the present."""
COUNTED_PERIODS, POLLED_PERIODS = 1.75, 3.5
"""Further apart than this, two samples have a gap between them. A poll is as late as the computer is busy."""


class Lane:
    """A waveform is read off the straight line between its samples, and a tick waits for the one that follows it.

    A slow reading would hold every tick up for a second, so its newest value stands until the next.
    """

    def __init__(self, rate_hz: float, *, counted: bool) -> None:
        self.waveform = rate_hz >= (5 if counted else 20)
        self.period_s = 1 / rate_hz
        periods = HELD_PERIODS if not self.waveform else COUNTED_PERIODS if counted else POLLED_PERIODS
        self._bridge_s = periods * self.period_s
        self._times_s: list[float] = []
        self._values: list[float] = []
        self._own_s = -inf
        self.gaps = 0

    @property
    def newest_s(self) -> float:
        return self._times_s[-1] if self._times_s else -inf

    def add(self, time_s: float, own_s: float, value: float) -> None:
        """`own_s` is on the instrument's clock, which alone can tell that no sample is missing."""
        newest_s = self.newest_s
        if own_s - self._own_s > self._bridge_s or time_s - newest_s > 2 * self._bridge_s:
            self.cut(self._bridge_s)
            newest_s = self.newest_s
        # The estimate of the clock moves a little, and must not turn two samples round.
        self._times_s.append(time_s if time_s > newest_s + 1e-6 else newest_s + 1e-6)
        self._values.append(value)
        self._own_s = own_s

    def cut(self, held_s: float = 0.0) -> None:
        """What comes next does not follow on."""
        if self._times_s and self._own_s > -inf:
            self._times_s.append(self.newest_s + max(1e-6, 0.0 if self.waveform else held_s))
            self._values.append(nan)
            self._own_s = -inf
            self.gaps += 1

    def at(self, times_s: Samples) -> Samples:
        if not self._times_s:
            return np.full(len(times_s), nan)
        if self.waveform:
            return np.interp(times_s, self._times_s, self._values, left=nan, right=nan)
        newest = np.searchsorted(self._times_s, times_s, "right") - 1
        fresh = (newest >= 0) & (times_s - np.take(self._times_s, newest) <= self._bridge_s)
        return np.where(fresh, np.take(self._values, newest), nan)

    def forget(self, before_s: float) -> None:
        keep = max(0, bisect_right(self._times_s, before_s) - 1)
        del self._times_s[:keep], self._values[:keep]
