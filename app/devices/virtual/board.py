"""The controller board: it runs commands at their moments by its own clock, and goes safe by itself."""

from bisect import insort
from collections.abc import Collection, Iterable

from ...core.recording import Actuation
from ...core.rig import Actuator
from ..rig import WATCHDOG_S


class Board:
    def __init__(self, actuators: Iterable[Actuator], keep_setpoints: Collection[str] = ()) -> None:
        """`keep_setpoints` are instruments of their own, which only the host can turn down."""
        self._safe = {actuator.name: float(actuator.safe) for actuator in actuators}
        self._state = dict(self._safe)
        self._moved: set[str] = set()
        """Those that stand away from their safe values."""
        self._queue = [Actuation(0.0, name, value, safe=True) for name, value in self._safe.items()]
        self._unaided = self._safe.keys() - keep_setpoints
        self._now_s = self._heard_s = 0.0

    @property
    def safe(self) -> bool:
        return not self._queue and self._unaided.isdisjoint(self._moved)

    def hear_the_host(self) -> None:
        self._heard_s = self._now_s

    def schedule(self, name: str, value: float, at_s: float | None) -> None:
        due = Actuation(max(self._now_s, at_s or 0.0), name, float(value))
        insort(self._queue, due, key=lambda one: one.time_s)

    def go_safe(self) -> None:
        self._release(self._away())

    def run_until(self, time_s: float) -> list[Actuation]:
        """What it did. A valve that is told to stay as it is does nothing."""
        if self._now_s - self._heard_s >= WATCHDOG_S and not self.safe:
            self._release(name for name in self._away() if name in self._unaided)
        done = []
        while self._queue and self._queue[0].time_s < time_s:
            due = self._queue.pop(0)
            if due.safe or due.name == "pump" or self._state[due.name] != due.value:
                done.append(due)
            self._state[due.name] = due.value
            (self._moved.discard if due.value == self._safe[due.name] else self._moved.add)(due.name)
        self._now_s = time_s
        return done

    def _away(self) -> list[str]:
        # The outflow valve first, so that the pump never pushes against a valve that has moved.
        return [name for name in reversed(self._safe) if name in self._moved]

    def _release(self, names: Iterable[str]) -> None:
        self._queue = [Actuation(self._now_s, name, self._safe[name], safe=True) for name in names]
