"""The airway's peak pressures, and whether a ventilator makes them."""

from collections import deque

import numpy as np

from ...core.channels import Samples
from ..breathing.orientation import is_ventilator

HELD_S = 10.0
"""A peak counts for so long, so that an alarm does not come and go with each breath."""
LOOK_S = 10.0
LOOKS = 2
"""A cough can pass for a ventilator in one look, but not in two in a row."""


class Pressure:
    def __init__(self, ventilated: bool | None) -> None:
        """Unless it is told, it watches for a ventilator, and one that it has seen is expected from then on."""
        self.ventilated, self._told = bool(ventilated), ventilated is not None
        self._peaks: deque[tuple[float, float]] = deque()
        self._tail: Samples = np.empty(0)
        self._seen: list[Samples] = []
        self._looked_s = self._seeing_since_s = 0.0
        self._likely = 0

    def feed(self, time_s: float, values: Samples, disconnect_s: float, *, blind: bool) -> dict[str, float | None]:
        if blind:
            self._seeing_since_s = time_s
        elif len(values):
            self._add(time_s, values)
        while self._peaks and self._peaks[0][0] < time_s - max(HELD_S, disconnect_s):
            self._peaks.popleft()
        measures = {"peak": None if blind else self._peak(time_s - HELD_S)}
        if self.ventilated:
            seen_enough = time_s - self._seeing_since_s >= disconnect_s
            measures["ventilator_peak"] = self._peak(time_s - disconnect_s) if seen_enough else None
        return measures

    def _add(self, time_s: float, values: Samples) -> None:
        joined = np.concatenate((self._tail, values))
        self._tail = joined[-1:]
        lasting = np.minimum(joined[:-1], joined[1:])  # One sample alone is a spike.
        if len(lasting := lasting[np.isfinite(lasting)]):
            self._peaks.append((time_s, float(lasting.max())))
        if not (self.ventilated or self._told):
            self._seen.append(values)
            if time_s - self._looked_s >= LOOK_S:
                self._likely = self._likely + 1 if is_ventilator(np.concatenate(self._seen)) else 0
                self._seen, self._looked_s, self.ventilated = [], time_s, self._likely >= LOOKS

    def _peak(self, since_s: float) -> float | None:
        return max((peak for time_s, peak in self._peaks if time_s >= since_s), default=None)
