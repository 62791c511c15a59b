"""What several emulators are made of."""

from collections.abc import Iterator
from math import isnan

from .contract import Emulator

WARM_UP_S = 3.0


def counts(value: float, low: int, high: int) -> int:
    """As a converter gives it: whole, and stuck at the ends of its range. NaN is the low end."""
    return low if isnan(value) else round(min(max(value, low), high))


class Metronome:
    """Evenly spaced moments, numbered from 0 at `start_s`."""

    def __init__(self, period_s: float, start_s: float = 0.0) -> None:
        self._period_s, self._start_s, self._next = period_s, start_s, 0
        self.next_s = start_s

    def until(self, time_s: float) -> Iterator[tuple[int, float]]:
        while (moment_s := self.next_s) <= time_s:
            self._next += 1
            self.next_s = self._start_s + self._next * self._period_s
            yield self._next - 1, moment_s


class WarmUp:
    """It ends an emulator's condition "warming-up" a few seconds after that was given."""

    def __init__(self) -> None:
        self._ends_s: float | None = None

    def run(self, emulator: Emulator, time_s: float) -> None:
        if emulator.condition != "warming-up":
            self._ends_s = None
        elif self._ends_s is None:
            self._ends_s = time_s + WARM_UP_S
        elif time_s >= self._ends_s:
            emulator.condition = self._ends_s = None
