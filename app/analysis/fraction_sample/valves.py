"""The three valves. A leads to the room, and is open without power. B and C lead to the bags, and are shut."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ...core.channels import Samples
from ...core.procedure import Set
from ...core.recording import Actuation

ROOM, DEAD_SPACE, END_TIDAL = VALVES = ("valve_a", "valve_b", "valve_c")
USUAL_TRAVEL_S = 0.02
APART_S = 0.002
"""Between one change of way and the next, so that no rounding to a board's ticks can swap them."""


def travel_s(calibration: Mapping[str, float]) -> float:
    return max(0.001, calibration.get("valve_delay_s", USUAL_TRAVEL_S))


class Switch:
    """The next valve is fully open before the last begins to shut. So gas changes way a travel after the command."""

    def __init__(self, travel_s: float) -> None:
        self.travel_s = travel_s
        self.way = ROOM
        self.since_s = 0.0
        """When the gas took this way, or will."""

    def turn(self, way: str, at_s: float) -> Iterator[Set]:
        """`at_s` is the moment of the first command. It waits for the last change to be over."""
        at_s = max(at_s, self.since_s + APART_S)
        yield Set(way, float(way != ROOM), at_s)
        yield Set(self.way, float(self.way == ROOM), at_s + self.travel_s)
        self.way, self.since_s = way, at_s + self.travel_s


def shares(log: Iterable[Actuation], times_s: Samples, travel_s: float) -> dict[str, Samples]:
    """Of the outflow, what went through each valve: in proportion to how far it stood open, which changes evenly."""
    opening: dict[str, float | Samples] = {name: float(name == ROOM) for name in VALVES}
    powered, over_s = dict.fromkeys(VALVES, 0.0), times_s[0] - travel_s if len(times_s) else 0.0
    for move in log:
        if move.name in powered and move.value != powered[move.name]:
            change = (move.value - powered[move.name]) * (-1 if move.name == ROOM else 1)
            done = 1.0 if move.time_s <= over_s else np.clip((times_s - move.time_s) / travel_s, 0, 1)
            opening[move.name] += change * done
            powered[move.name] = move.value
    total = np.maximum(sum(opening.values(), np.zeros(len(times_s))), 1e-9)
    return {name: own / total for name, own in opening.items()}


def has_valves(log: Iterable[Actuation]) -> bool:
    """A rig reports its valves in its first tick, and so does the stored session of one. A file does not."""
    return any(move.name in VALVES for move in log)
