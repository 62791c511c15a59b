"""A rig as the device thread sees it. The virtual one and a replayed file differ only behind this."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from ..core.procedure import TICK_S as TICK_S
from ..core.procedure import Set, Stage, Tick, Zero
from ..core.rig import Health, RigSpec

WATCHDOG_S = 0.5
"""After this much silence, either end of the link takes the other for dead."""


class Rig(Protocol):
    @property
    def spec(self) -> RigSpec: ...

    @property
    def linked(self) -> bool:
        """Whether it answered on the last read."""

    @property
    def safe(self) -> bool:
        """Whether every actuator stands in its safe state, with nothing scheduled."""

    def read(self) -> Tick | None:
        """The next tick, with lost samples as NaN; None when there is no more."""

    def schedule(self, command: Set) -> None:
        """Only the supervisor calls this."""

    def go_safe(self) -> None:
        """Drop whatever is scheduled, and enter the safe state."""

    def set_fault(self, name: str, on: bool) -> None: ...

    def truth(self) -> Mapping[str, float]:
        """What a perfect measurement would give, keyed like a result's values. Only a simulation knows any."""


@runtime_checkable
class RunsErrands(Protocol):
    def run_errand(self, errand: Zero | Stage) -> None: ...


@runtime_checkable
class Instrumented(RunsErrands, Protocol):
    """What a rig of instruments has, beyond that."""

    def health(self) -> tuple[Health, ...]: ...

    def trouble(self) -> str | None:
        """Why it may not be driven, if it may not."""

    def arm(self) -> None:
        """Let its outputs move, until the safe state is next entered."""
