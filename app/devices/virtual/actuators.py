"""How a bench's valves and its heater follow the board."""

from collections import deque
from collections.abc import Collection

from ...core.recording import Actuation
from .mishaps import STICKING_S


class Travelling(deque[Actuation]):
    """The moves that are on their way, each timed at its arrival. A valve follows its coil after a delay."""

    def send(self, command: Actuation, delay_s: float, faults: Collection[str]) -> None:
        delay_s += STICKING_S * ("valve-late" in faults)
        self.append(Actuation(command.time_s + delay_s, command.name, command.value, command.safe))

    def arrived(self, before_s: float) -> list[Actuation]:
        moves = []
        while self and self[0].time_s < before_s:
            moves.append(self.popleft())
        return moves


def heater_power(wanted: float, faults: Collection[str]) -> float:
    """From 0 to 1, of a heater that is on. A thermostat that sticks heats flat out for as long as it has power."""
    if "heater-dead" in faults:
        return 0.0
    return 1.0 if wanted > 1 or "heater-runaway" in faults else wanted if wanted > 0 else 0.0
