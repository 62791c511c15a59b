"""What the virtual rig asks of a bench: the physical side, with a patient on it. The board is outside it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np

from ...core.procedure import Stage
from ...core.recording import Actuation
from ...core.rig import Actuator, Airway, Interlock
from .actuators import Travelling
from .scenario import Scenario

Senses = dict[str, Callable[[], float]]
OXIMETER = {"spo2": (1.0, 0.3), "heart_rate": (1.0, 1.0)}
"""Every patient wears one. As in `noise_by_role`."""


@runtime_checkable
class Acting(Protocol):
    """A bench whose patient, or technician, does what a procedure asks."""

    def act(self, stage: Stage) -> None: ...


class Bench(ABC):
    """What it declares is as in a `RigSpec`. It moves in steps of `STEP_S`."""

    actuators: tuple[Actuator, ...] = ()
    interlocks: tuple[Interlock, ...] = ()
    guards: tuple[str, ...] = ()
    ceilings: Mapping[str, float] = {}
    floors: Mapping[str, float] = {}
    safe_airway: Airway | None = None
    keep_setpoints: Collection[str] = ()
    """Actuators that the board's watchdog cannot reach. A valve of the board's shuts each of them off."""
    mishaps: Mapping[str, str] = {}
    """The faults that do something here, each with its description."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._moving = Travelling()
        self.faults: set[str] = set()
        """Those that are on."""
        self._senses: Senses = {}
        """By role. A bench fills this in, or else has a `sense` of its own."""

    @property
    def still(self) -> bool:
        """No valve is on its way."""
        return not self._moving

    def run_up_the_pump(self) -> None:  # noqa: B027
        """Whatever must happen before the first sample."""

    def set_fault(self, name: str, on: bool) -> None:
        (self.faults.add if on else self.faults.discard)(name)
        self._suffer()

    def _suffer(self) -> None:  # noqa: B027
        """Tell its parts which faults are on now."""

    def sense(self, role: str) -> float:
        """Without noise."""
        return self._senses[role]()

    def sensor(self, role: str) -> Callable[[], float]:
        """The same, for a role that is read at every step."""
        return self._senses.get(role) or partial(self.sense, role)

    @abstractmethod
    def truth(self) -> Mapping[str, float]: ...

    @abstractmethod
    def move(self, command: Actuation) -> None: ...

    @abstractmethod
    def step(self, flow_noise: float = 0.0) -> None: ...

    @abstractmethod
    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        """Each channel's rate, which must divide 100 Hz, and the standard deviation of its noise."""

    @abstractmethod
    def calibrate(self, random: np.random.Generator) -> dict[str, float]: ...
