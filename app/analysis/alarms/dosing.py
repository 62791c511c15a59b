"""CO2 that a rebreathing test gives on purpose is no cause for alarm, for as long as one of its steps may last."""

from math import inf, isfinite

from ...core.procedure import Tick
from ..breathing.recent import CIRCUIT_ROLE

EXCUSED_S = 45.0
"""A step of 30 s, and the breaths that it takes to wash its CO2 out of the circuit."""
GIVING = ("co2_gas", "breath")
"""Actuators: CO2 from a cylinder, and the valve that sends the breath back into a body box."""
LOWERED, RUN_OUT = 0.9, 0.02
"""Shares of the highest flow of fresh gas so far."""


class Dosing:
    def __init__(self) -> None:
        self._highest_l_min = self._l_min = 0.0
        self._adding = False
        self._within_s = -inf

    def feed(self, tick: Tick) -> None:
        for block in tick.blocks:
            if block.role == CIRCUIT_ROLE and len(block.values):
                self._l_min = last if isfinite(last := float(block.values[-1])) else 0.0
                self._highest_l_min = max(self._highest_l_min, self._l_min)
        for one in tick.actuations:
            if one.name in GIVING:
                self._adding = one.value > 0

    def excuses(self, time_s: float, *, over: bool) -> bool:
        """`over` says that inspired CO2 is over its limit."""
        if not over:
            self._within_s = time_s
            return False
        lowered = RUN_OUT * self._highest_l_min < self._l_min < LOWERED * self._highest_l_min
        return (lowered or self._adding) and time_s - self._within_s < EXCUSED_S
