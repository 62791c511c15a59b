"""Sounds the station's alarms, and raises the one that the station cannot: that it is dead or silent itself."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ...core.alarm_limits import Group, limits_of
from ...core.alarms import LONGEST_PAUSE_S, Alarm, AlarmEvent, AlarmState, EventKind, Priority
from ...station.alarm_limits import stored_limits
from ...station.messages import Acknowledge, Connected, Finished, PauseAudio, Report, SetLimits, Update
from ...storage.alarms import AlarmEntry, Scene, Scribe
from ...storage.home import data_folder
from ...storage.store import Store
from ..link import StationLink
from .speaker import Speaker, system_players

TURN_MS = 50
NO_STATION = Alarm("no-station", "The station is not answering", Priority.HIGH, detail="The patient is not watched.")


class Annunciator(QObject):
    turned = Signal()
    """Many times a second: `state` may have changed."""
    logged = Signal()

    def __init__(self, link: StationLink, store: Store, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(link)
        self._link, self._store, self._scribe, self.clock = link, store, Scribe(), clock
        self.speaker = Speaker(data_folder() / "sounds", system_players())
        self._state = AlarmState(limits=stored_limits(store.alarms)[0])
        self._scene, self._time_s = Scene(), 0.0
        self._paused_until: float | None = None
        self.watching = False
        """Reports are coming in. While none are, the audio pause is kept here."""
        self.station_lost = self._ended = False
        self.patient_id: int | None = None
        self.elsewhere: Callable[[], Priority | None] = lambda: None
        """The highest alarm of other beds, which shares the speaker."""
        link.reported.connect(self.hear)
        link.silent.connect(self._lose_station)
        link.died.connect(self._lose_station)
        self._timer = QTimer(self, interval=TURN_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.turn)
        self._timer.start()

    @property
    def state(self) -> AlarmState:
        if self.watching:
            return self._state
        left_s = 0.0 if self._paused_until is None else max(0.0, self._paused_until - self.clock())
        return replace(self._state, pause_left_s=left_s)

    @property
    def sounding(self) -> Priority | None:
        state = self.state
        loudest = max((alarm.priority for alarm in state.alarms if alarm.sounding), default=None)
        return None if state.pause_left_s else loudest

    def hear(self, report: Report) -> None:
        match report:
            case Connected(rig=rig):
                self._ended = False
                self._scene = Scene(rig.name, rig.simulated, rig.duration_s is not None, session_id=report.session_id)
            case Finished():
                self._scene = replace(self._scene, session_id=None)
            case Update():
                if self.station_lost:
                    self._log("end", NO_STATION)
                self._state, self._time_s, self._paused_until = report.alarms, report.time_s, None
                self._ended, self.watching, self.station_lost = report.ended, not report.ended, False
                if report.alarm_events:
                    self.logged.emit()

    def turn(self) -> None:
        if self._paused_until is not None and self.clock() >= self._paused_until:
            self._paused_until = None
            self._log("resumed", remark="the pause ran out")
        self.speaker.turn(self.clock(), max(filter(None, (self.sounding, self.elsewhere())), default=None))
        self.turned.emit()

    def pause(self) -> None:
        """Pressed again, it brings the sound back."""
        paused = bool(self.state.pause_left_s)
        if self.watching:
            self._link.send(PauseAudio(0 if paused else LONGEST_PAUSE_S))
        elif paused:
            self._paused_until = None
            self._log("resumed", remark="by the operator")
        elif self.sounding:
            self._paused_until = self.clock() + LONGEST_PAUSE_S
            self._log("paused", remark=f"for {LONGEST_PAUSE_S:g} s")

    def acknowledge(self) -> None:
        if self.watching:
            self._link.send(Acknowledge())

    def set_limits(self, group: Group, changes: Mapping[str, float]) -> None:
        """Raises `EupneaError` if they are out of bounds."""
        limits = limits_of(group, changes)
        self._link.send(SetLimits(group, changes))
        if not self.watching:  # No report will bring them back.
            self._state = replace(self._state, limits={**self._state.limits, group: limits})
        self.logged.emit()

    def close(self) -> None:
        self._timer.stop()
        self.speaker.close()
        self._scribe.close()

    def _lose_station(self) -> None:
        if self.station_lost or (self._ended and self._link.process.alive):
            return  # A source that has ended has nothing more to say.
        last = (replace(one, state="unmeasured") if one.sounding else one for one in self._state.alarms)
        self._state = replace(self._state, alarms=(NO_STATION, *last))
        self.watching, self.station_lost, self._paused_until = False, True, None
        self._log("onset", NO_STATION)

    def _log(self, kind: EventKind, alarm: Alarm | None = None, remark: str = "") -> None:
        scene = replace(self._scene, patient_group=self._state.group, patient_id=self.patient_id)
        entry = AlarmEntry(datetime.now(UTC), scene, AlarmEvent(self._time_s, kind, alarm, remark))
        self._scribe.put(partial(self._store.alarms.add, [entry]))
        self.logged.emit()
