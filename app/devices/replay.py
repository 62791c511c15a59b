"""A recording, played through the live path."""

from collections.abc import Mapping

from ..core.errors import EupneaError
from ..core.procedure import Set, Tick, ticks_of
from ..core.recording import ANNOTATION, ANNOTATION_END, Recording
from ..core.rig import RigSpec
from .rig import TICK_S


class ReplayRig:
    """It has nothing to move, so it is always safe."""

    linked = True
    safe = True

    def __init__(self, recording: Recording) -> None:
        self._ticks = ticks_of(recording, TICK_S)
        logged = any(note.key not in (ANNOTATION, ANNOTATION_END) for note in recording.notes)
        self.spec = RigSpec(
            name=recording.source,
            channels=recording.channels,
            calibration=recording.calibration,
            simulated=recording.simulated,
            duration_s=recording.duration_s,
            scripted=bool(logged or recording.actuations),
            warnings=recording.warnings,
            began=recording.began,
        )

    def read(self) -> Tick | None:
        return next(self._ticks, None)

    def schedule(self, command: Set) -> None:
        raise EupneaError("A replayed recording has no actuators.")

    def go_safe(self) -> None:
        pass

    def set_fault(self, name: str, on: bool) -> None:
        raise EupneaError("Faults need the virtual patient.")

    def truth(self) -> Mapping[str, float]:
        return {}
