"""One test, from its first tick to its stored result: run it, make the rig safe, then analyse what was stored."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ..core.plugin import Plugin
from ..core.procedure import Tick
from ..core.recording import Actuation, Note
from ..core.result import Result
from ..core.rig import RigSpec
from ..core.settings import Settings
from ..devices.thread import DeviceThread, Frame
from ..devices.wired.instruments import LOST
from ..storage.database import StoreError
from ..storage.recorder import CHUNK_S
from ..storage.store import Store
from .engine import Engine
from .messages import Finished, Start
from .patience import Patience
from .sources import Stored

STOPPED = "Stopped by the operator."
SAFE_WITHIN_S = 3.0
BEHIND_S = 3.0
NOT_SAFE = "The rig did not confirm its safe state. Check its valves before it is used again."


class Session:
    def __init__(
        self,
        start: Start,
        plugin: Plugin[Any],
        settings: Settings,
        engine: Engine,
        rig: RigSpec,
        device: DeviceThread,
        store: Store,
        patiently: Patience | None = None,
    ) -> None:
        self._plugin, self._settings, self._engine, self._rig = plugin, settings, engine, rig
        self._device, self._store, self._duration_s = device, store, start.duration_s
        self._patiently = patiently or Patience(store.path, lambda: None)
        replay_of = start.source.session_id if isinstance(start.source, Stored) else None
        kept = settings.model_dump(mode="json")
        self._recorder = self._patiently(partial(store.record, plugin.name, rig, kept, start.patient_id, replay_of))
        self.id = self._recorder.session_id
        self._actuations: list[Actuation] = []
        self._now_s = 0.0
        self._ending_s: float | None = None
        self._abort: str | None = None
        self._truth: Mapping[str, float] = {}
        self.rig_is_empty = False
        """A run with no patient has been told to go on. Its first question asks whether the rig is free."""
        device.arm(plugin.actuators if plugin.drives(rig) else (), guarded=plugin.on_a_patient)
        self._pass_commands()

    @property
    def problem(self) -> str:
        late = self._recorder.behind_s > BEHIND_S * self._recorder.chunk_s / CHUNK_S
        return "The disk is not keeping up. The recording is held in memory until it does." * late

    def stop(self, reason: str | None) -> None:
        """None is the operator's Stop, which is how an open-ended test is meant to end."""
        self._end(reason or (None if self._plugin.open_ended else STOPPED))

    def advance(self, frame: Frame, tick: Tick | None) -> Finished | None:
        """`tick` is the frame's own, with the monitor's breaths added."""
        if tick is None:
            self._end(frame.tripped)
            return self._finish(frame.safe)
        self._now_s = tick.time_s
        self._actuations += tick.actuations
        if self._ending_s is not None:
            self._abort = self._abort or frame.tripped  # The procedure's very last command may have been refused.
            self._record(tick, ())
            # A frame may have been on its way when the safe state was asked for, so the first is not believed.
            safe = frame.safe and self._now_s - self._ending_s > 0.06
            return self._finish(safe) if safe or self._now_s - self._ending_s > SAFE_WITHIN_S else None

        self._truth = frame.truth
        if frame.tripped:
            self._end(frame.tripped)
        lost = next((note for note in tick.notes if note.key == LOST), None)
        if lost and not (self._plugin.on_a_patient or self._rig.scripted):
            self._end(lost.text)  # A recording is worth having with a gap in it, and a calibration is not.
        notes = self._engine.advance(tick)
        if not (self._plugin.on_a_patient or self._engine.done):
            self.rig_is_empty |= any(note.kind == "answer" for note in notes)
        self._pass_commands()
        self._record(tick, notes)
        over = self._duration_s is not None and self._now_s >= self._duration_s - 1e-6
        if over or (self._engine.done and not self._rig.scripted):
            self._end(self._engine.failure)
        return self._finish(True) if self._ending_s is not None and not self._rig.actuators else None

    def _pass_commands(self) -> None:
        for command in self._engine.take_commands():
            self._device.command(command)
        for errand in self._engine.take_errands():
            self._device.run_errand(errand)

    def _end(self, abort: str | None) -> None:
        if self._ending_s is None:
            self._device.make_safe()
            self._ending_s, self._abort, self._engine.done = self._now_s, abort, True
            self._engine.prompts.clear()

    def _record(self, tick: Tick, notes: tuple[Note, ...]) -> None:
        try:
            kept = tick.notes if self._rig.scripted else (*tick.notes, *notes)
            self._recorder.add(tick, kept, unpaced=self._device.unpaced)
        except StoreError as error:
            self._end(str(error))

    def _finish(self, safe: bool) -> Finished:
        notes = [] if self._rig.scripted else list(self._engine.take_notes())
        if self._abort:
            notes.append(Note(self._ending_s or 0.0, "abort", "", self._abort))
        try:
            self._patiently(partial(self._recorder.flush, notes))
            result = self._plugin.result(self._patiently(partial(self._store.recording, self.id)), self._settings)
            result = result if safe else replace(result, warnings=(NOT_SAFE, *result.warnings))
            self._patiently(
                partial(self._recorder.finish, "aborted" if result.status == "aborted" else "complete", result)
            )
        except StoreError as error:
            self._recorder.rescue()
            result = Result(self._plugin.name, "aborted", str(error), simulated=self._rig.simulated)
        finally:
            self._recorder.close()
        return Finished(self.id, result, safe, tuple(self._actuations), self._truth)
