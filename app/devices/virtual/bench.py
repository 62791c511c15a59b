"""What the virtual rig asks of a bench: the physical side, with a patient on it. The board is outside it."""

from collections.abc import Collection, Mapping
from typing import Protocol, runtime_checkable

import numpy as np

from ...core.procedure import Stage
from ...core.recording import Actuation
from ...core.rig import Actuator, Airway, Interlock


@runtime_checkable
class Acting(Protocol):
    """A bench whose patient, or technician, does what a procedure asks."""

    def act(self, stage: Stage) -> None: ...


class Bench(Protocol):
    @property
    def actuators(self) -> tuple[Actuator, ...]: ...

    @property
    def interlocks(self) -> tuple[Interlock, ...]: ...

    @property
    def guards(self) -> tuple[str, ...]: ...

    @property
    def ceilings(self) -> Mapping[str, float]: ...

    @property
    def safe_airway(self) -> Airway | None: ...

    @property
    def keep_setpoints(self) -> Collection[str]:
        """Actuators that the board's watchdog cannot reach. A valve of the board's shuts each of them off."""

    @property
    def mishaps(self) -> Mapping[str, str]:
        """The faults that do something here, each with its description."""

    @property
    def faults(self) -> Collection[str]:
        """Those that are on."""

    @property
    def still(self) -> bool:
        """No valve is on its way."""

    def run_up_the_pump(self) -> None:
        """Whatever must happen before the first sample."""

    def set_fault(self, name: str, on: bool) -> None: ...

    def truth(self) -> Mapping[str, float]: ...

    def move(self, command: Actuation) -> None: ...

    def step(self, flow_noise: float = 0.0) -> None: ...

    def sense(self, role: str) -> float:
        """Without noise."""

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        """Each channel's rate, which must divide 100 Hz, and the standard deviation of its noise."""

    def calibrate(self, random: np.random.Generator) -> dict[str, float]: ...
