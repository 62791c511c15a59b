"""The contract of an emulator: bytes in and bytes out, by a clock that it is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

Sense = Callable[[str, float], float]
"""What reaches the sensor, by the name and in the unit of the driver's reading, at a moment on its own clock."""


@dataclass(frozen=True)
class Edge:
    """An output really changed, at this moment on the instrument's clock."""

    time_s: float
    output: str
    value: float
    """In the unit of the driver's output. For a regulated one it is the drive, from 0 to 1."""


class Emulator(ABC):
    """It is made as the instrument is switched on."""

    CONDITIONS: ClassVar[tuple[str, ...]] = ()
    """The troubles that it can be given, by the keys of the driver's conditions."""
    paces_itself: ClassVar[bool] = False
    """Its bytes already come out no faster than its line would carry them."""

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        """`options` are all those of the rig's driver, with their defaults filled in."""
        self.sense, self.options = sense, options
        self.condition: str | None = None
        self.edges: list[Edge] = []
        """Whoever reads them empties the list."""

    @abstractmethod
    def step(self, data: bytes, time_s: float) -> bytes:
        """Run on to `time_s` on its own clock, and return what it sent. `data` came in at the end of the step."""

    def close(self) -> None:  # noqa: B027
        """Let go of whatever it holds."""
