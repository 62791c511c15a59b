"""Ticks, gathered into longer ones.

A detector costs much the same for 4 samples as for 20, and finds the same breaths however they are cut. So whatever
moves no valve is fed a few ticks at a time.
"""

from math import inf

from ..core.procedure import Tick, joined

STEP_S = 0.2


class Gatherer:
    def __init__(self, from_s: float = -inf) -> None:
        """Steps are counted from `from_s`. Without it the first tick is a step by itself."""
        self.stepped_s = from_s
        self._waiting: list[Tick] = []

    def add(self, tick: Tick) -> bool:
        """Whether it ends a step."""
        self._waiting.append(tick)
        if tick.time_s - self.stepped_s < STEP_S - 1e-6:
            return False
        self.stepped_s = tick.time_s
        return True

    def take(self) -> Tick | None:
        """All that has been added since it was last taken, if anything has."""
        ticks, self._waiting = self._waiting, []
        if len(ticks) == 1 and len({block.role for block in ticks[0].blocks}) == len(ticks[0].blocks):
            return ticks[0]
        return joined(ticks) if ticks else None

    def step(self, tick: Tick) -> Tick | None:
        """The whole step, if this tick ends one."""
        return self.take() if self.add(tick) else None
