"""Puts an instrument's counter on the computer's clock.

Bytes come late by a varying amount, and never early. So (arrival − the instrument's own time), plotted over the last
two minutes, is a cloud with a straight lower edge: its height is the offset between the clocks, and its slope their
drift. Only that edge is used, so bursts, a busy computer and a full buffer move no sample.
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from math import inf

from ..drivers.contract import Counter

BUCKET_S = 0.25
MEMORY_S = 120.0
YOUNG_S = 1.5
"""Too short a time to show a drift."""
SURE_S = 20.0
"""Long enough for the drift to be worth showing."""
MOST_DRIFT = 0.02
"""An Arduino's ceramic resonator may be out by 0.5%."""
EARLY_S = 0.05
"""A sample that comes this long before its time has a corrupt counter."""
MOST_STRAYS = 3
SLIP_S, SLIP_FOR_S = 0.03, 2.0
"""If every sample is this late for so long, the instrument has paused, or has lost samples that it did not count."""
STALL_S = 0.1
"""A longer wait for the next bytes is the computer's doing, and is not held against the instrument."""

Point = tuple[float, float]


class Clock:
    def __init__(self, counter: Counter) -> None:
        self._rate_hz, self._wraps_at = counter.rate_hz, counter.wraps_at
        self._count: int | None = None
        self._step = self._strays = 0
        self._by_s = -inf
        self._late_since_s: float | None = None
        self._forget()

    @property
    def drift_ppm(self) -> float | None:
        return 1e6 * (1 / (1 + self._slope) - 1) if self._span_s >= SURE_S else None

    @property
    def own_s(self) -> float:
        """Of the newest sample."""
        return (self._count or 0) / self._rate_hz

    def place(self, count: int, by_s: float) -> float | None:
        """When a sample was taken, given that it was no later than `by_s`. None if its counter cannot be right."""
        step = 0 if self._count is None else count - self._count
        step = step % self._wraps_at if self._wraps_at else step
        count = count if self._count is None else self._count + step
        own_s = count / self._rate_hz
        if step < 0 or (self._span_s >= YOUNG_S and by_s < self._time_s(own_s) - EARLY_S):
            self._strays += 1
            if self._strays <= MOST_STRAYS:
                return None
            self._forget()
        if by_s - self._time_s(own_s) < SLIP_S:
            self._late_since_s = None
        elif self._late_since_s is None or by_s - self._by_s > step / self._rate_hz + STALL_S:
            self._late_since_s = by_s
        elif by_s - self._late_since_s > SLIP_FOR_S:
            self._forget()
        # A jump of the counter may be a corrupt one that looks early, so it is not believed until it is borne out.
        if not self._edge or 0 < step <= 1.5 * self._step:
            self._learn(own_s, by_s - own_s)
        self._count, self._step, self._strays, self._by_s = count, step or self._step, 0, by_s
        return self._time_s(own_s)

    def time_of(self, count: int) -> float | None:
        """Of a count near the newest sample's."""
        if self._count is None:
            return None
        step = count - self._count
        if self._wraps_at:
            step = (step + self._wraps_at // 2) % self._wraps_at - self._wraps_at // 2
        return self._time_s((self._count + step) / self._rate_hz)

    def count_at(self, time_s: float) -> int | None:
        if self._count is None:
            return None
        return round(self._rate_hz * (self.own_s + (time_s - self._time_s(self.own_s)) / (1 + self._slope)))

    @property
    def _span_s(self) -> float:
        return self._edge[-1][0] - self._edge[0][0] if self._edge else 0.0

    def _forget(self) -> None:
        self._edge: deque[Point] = deque()
        """The least late sample of each bucket."""
        self._bucket_s = self._fitted_s = -inf
        self._through: Point = (0.0, inf)
        self._slope = 0.0
        self._late_since_s = None

    def _time_s(self, own_s: float) -> float:
        return own_s + self._through[1] + self._slope * (own_s - self._through[0])

    def _learn(self, own_s: float, ahead_s: float) -> None:
        if own_s - self._bucket_s >= BUCKET_S:
            while self._edge and own_s - self._edge[0][0] > MEMORY_S:
                self._edge.popleft()
            if self._span_s >= YOUNG_S and own_s - self._fitted_s >= self._span_s / 60:
                self._fit()
                self._fitted_s = own_s
            self._bucket_s = own_s
            self._edge.append((own_s, ahead_s))
        elif ahead_s - self._edge[-1][1] < self._slope * (own_s - self._edge[-1][0]):
            self._edge[-1] = own_s, ahead_s
        if own_s + ahead_s < self._time_s(own_s):
            self._through = own_s, ahead_s

    def _fit(self) -> None:
        """The line under all the points that is nearest to them: the side of their hull that lies under the middle."""
        hull = _lower_hull(self._edge)
        middle = (hull[0][0] + hull[-1][0]) / 2
        (x0, y0), (x1, y1) = next(side for side in pairwise(hull) if side[1][0] >= middle)
        slope = self._slope = min(MOST_DRIFT, max(-MOST_DRIFT, (y1 - y0) / (x1 - x0)))
        self._through = min(hull, key=lambda point: point[1] - slope * point[0])


def _lower_hull(points: Sequence[Point]) -> list[Point]:
    hull: list[Point] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
