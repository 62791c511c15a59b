"""A test on a rig with no clock of its own, as fast as it will go: the real procedure and supervisor, and no more.

Nothing is stored or monitored, so it suits studies of many virtual patients. Prompts take their default answers.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.channels import Samples
from ..core.plugin import Plugin
from ..core.procedure import Shown, Tick
from ..core.recording import Actuation, Note, Recording, Signal
from ..core.result import Result
from ..core.rig import RigSpec
from ..core.settings import Settings
from ..devices.rig import Instrumented, Rig, RunsErrands
from ..devices.supervisor import Supervisor
from .engine import Engine, bench_of
from .session import SAFE_WITHIN_S


@dataclass(frozen=True)
class Rehearsal:
    result: Result
    recording: Recording
    truth: Mapping[str, float]
    ended_safe: bool
    shown: tuple[tuple[float, Shown], ...]
    """What the window would have drawn, and when."""


def rehearse(plugin: Plugin[Any], settings: Settings, rig: Rig, duration_s: float = 3600.0) -> Rehearsal:
    """A procedure that uses `Tick.breaths` gets none, since they come from the monitor."""
    tape, supervisor = _Tape(rig.spec), Supervisor(rig)
    shown: list[tuple[float, Shown]] = []
    engine = Engine(
        plugin, bench_of(rig.spec, plugin), settings, lambda item: shown.append((tape.time_s, item)), attended=False
    )
    engine.start()
    supervisor.arm(plugin.actuators if plugin.drives(rig.spec) else (), guarded=plugin.on_a_patient)
    instruments = rig if isinstance(rig, Instrumented) else None
    if instruments and supervisor.driving:
        instruments.arm()
    while not (engine.done or supervisor.tripped) and tape.time_s < duration_s:
        for command in engine.take_commands():
            supervisor.command(command)
        for errand in engine.take_errands():
            if isinstance(rig, RunsErrands):
                rig.run_errand(errand)
        if (tick := rig.read()) is None:
            break
        supervisor.observe(tick)
        tape.add(tick)
        tape.notes += engine.advance(tick)

    truth, ended_s = rig.truth(), tape.time_s
    tape.notes += engine.take_notes()
    if reason := supervisor.tripped or engine.failure:
        tape.notes.append(Note(ended_s, "abort", "", reason))
    supervisor.disarm()
    while not rig.safe and tape.time_s < ended_s + SAFE_WITHIN_S and (tick := rig.read()):
        tape.add(tick)
    recording = tape.recording()
    return Rehearsal(plugin.result(recording, settings), recording, truth, rig.safe, tuple(shown))


class _Tape:
    def __init__(self, rig: RigSpec) -> None:
        self._rig, self.time_s = rig, 0.0
        self._samples: dict[str, list[Samples]] = {role: [np.empty(0)] for role in rig.channels}
        self._actuations: list[Actuation] = []
        self.notes: list[Note] = []

    def add(self, tick: Tick) -> None:
        self.time_s = tick.time_s
        self._actuations += tick.actuations
        self.notes += tick.notes
        for block in tick.blocks:
            self._samples[block.role].append(block.values)

    def recording(self) -> Recording:
        rig = self._rig
        return Recording(
            {role: Signal(rig.channels[role], np.concatenate(parts)) for role, parts in self._samples.items()},
            rig.name,
            tuple(self._actuations),
            tuple(sorted(self.notes, key=lambda note: note.time_s)),
            rig.calibration,
            rig.simulated,
            actuators=rig.actuators,
        )
