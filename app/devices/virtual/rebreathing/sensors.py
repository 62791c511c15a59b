"""A gas analyser at the lips."""

from collections import deque
from math import exp, log

from ..chest import STEP_S


class Analyser:
    def __init__(self, level: float, delay_s: float, rise_s: float) -> None:
        """`rise_s` is from 10 to 90% of a step."""
        time_constant_s = rise_s / log(9)
        self._follows = 1 - exp(-STEP_S / time_constant_s)
        self._line = deque([level] * round(delay_s / STEP_S))
        self.level = level
        self.late_s = len(self._line) * STEP_S + STEP_S * (1 - self._follows) / self._follows
        """How far it lags the flow sensor, on average."""

    def see(self, level: float) -> None:
        self._line.append(level)
        self.level += (self._line.popleft() - self.level) * self._follows
