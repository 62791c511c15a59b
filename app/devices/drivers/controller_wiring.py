"""The controller's pins, and a rig's use of them turned into the board's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor

from . import controller_frames as frames
from .contract import InstrumentError, Wiring

INPUTS = ("a0", "a1", "a2", "a3", "a4", "a5")
SWITCHES = ("d2", "d4", "d7", "d8", "d9", "d10", "d12")
LEVELS = ("d3", "d5", "d6", "d11")
TICK_HZ = 1000
_LARGEST_GAIN = 1e5


@dataclass(frozen=True)
class Pin:
    """An output that the rig uses."""

    name: str
    wiring: Wiring
    reference_v: float

    def __post_init__(self) -> None:
        if objection := self._objection():
            raise InstrumentError(f"The controller's {self.name} {objection}. Correct the rig file.")

    @property
    def full(self) -> float:
        """Its largest value: a voltage if it is regulated."""
        return 1.0 if self.wiring.feedback is None else self.reference_v

    def takes(self, value: float) -> bool:
        return value in (0, 1) if self.name in SWITCHES else 0 <= value <= self.full

    def set(self, value: float, tick: int | None) -> frames.Command:
        return frames.set_pin(int(self.name[1:]), self._steps(value), tick)

    def wire(self) -> frames.Command:
        wiring = self.wiring
        return frames.wire(
            int(self.name[1:]),
            used=True,
            feedback=None if wiring.feedback is None else INPUTS.index(wiring.feedback),
            safe=self._steps(wiring.safe),
            # Down to a whole tick, so that the board's limit is never the longer one.
            longest_ticks=0 if wiring.longest_s is None else floor(wiring.longest_s * TICK_HZ + 1e-6),
            proportional=wiring.proportional * self.reference_v,
            integral_per_s=wiring.integral_per_s * self.reference_v,
        )

    def _steps(self, value: float) -> int:
        return round(value / self.full * frames.FULL)

    def _objection(self) -> str | None:
        wiring = self.wiring
        gains = (wiring.proportional, wiring.integral_per_s)
        if self.name not in SWITCHES + LEVELS:
            return f"does not exist: its switches are {', '.join(SWITCHES)}, and its levels {', '.join(LEVELS)}"
        if self.name in SWITCHES and wiring.safe != 0:
            return "is a switch, which is safe only without power"
        if self.name in SWITCHES and wiring.feedback is not None:
            return "is a switch, and cannot be regulated"
        if wiring.feedback not in (None, *INPUTS):
            return f"can be regulated against {', '.join(INPUTS)}, not {wiring.feedback}"
        if not all(0 <= gain <= _LARGEST_GAIN for gain in gains):
            return f"needs gains from 0 to {_LARGEST_GAIN:g}"
        if wiring.feedback is not None and not any(gains):
            return "is regulated, and needs a gain above 0"
        if not self.takes(wiring.safe):
            return f"needs a safe value from 0 to {self.full:g}, not {wiring.safe:g}"
        if wiring.longest_s is not None and not 1 <= wiring.longest_s * TICK_HZ <= frames.TICKS - 1:
            return f"needs a time limit from 1 ms to 49 days, not {wiring.longest_s:g} s"
        return None


def wire_all(pins: Mapping[str, Pin]) -> list[frames.Command]:
    """The unused outputs too, as the board may still hold another rig's wiring."""
    return [pins[name].wire() if name in pins else frames.wire(int(name[1:]), used=False) for name in SWITCHES + LEVELS]
