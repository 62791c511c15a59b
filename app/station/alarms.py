"""The station's alarms: the logic of `analysis.alarms`, with the patient's limits, the audio pause and the log."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ..analysis.alarms import AlarmWatch
from ..analysis.breathing import BreathSettings
from ..core.alarm_limits import GROUPS, Group, changes_in, check_group, group_of, limits_of
from ..core.alarms import LONGEST_PAUSE_S, Alarm, AlarmEvent, AlarmState, Priority
from ..core.errors import EupneaError
from ..core.procedure import Alert, Bench
from ..core.rig import RigSpec
from ..core.settings import Subject
from ..devices.thread import Frame
from ..storage.alarms import AlarmEntry, AlarmStore, Scene, Scribe
from .alarm_limits import change_in_words, stored_limits
from .messages import Acknowledge, AlarmRequest, PauseAudio, SetLimits

RIG_STOPPED = Alarm("rig-stopped", "The rig has stopped", Priority.HIGH, detail="The patient is not being watched.")


class Alarms:
    def __init__(self, store: AlarmStore, clock: Callable[[], float] = time.monotonic) -> None:
        self._store, self._clock, self._scribe = store, clock, Scribe()
        self._limits, self._limits_problem = stored_limits(store)
        self._watch: AlarmWatch | None = None
        self._scene = Scene()
        self._stopped: Alarm | None = None
        self._time_s = 0.0
        self._suspended = False
        self._paused_until: float | None = None
        self._fresh: list[AlarmEvent] = []
        self._of_session: list[AlarmEvent] = []

    def connect(
        self,
        rig: RigSpec,
        settings: BreathSettings,
        patient_id: int | None = None,
        session_id: int | None = None,
        *,
        carry_on: bool = False,
    ) -> None:
        """The rig's clock starts from zero.

        With `carry_on` the same patient is still on the rig, and the standing alarms, the time since the last breath
        and the audio pause go on. Without it, all starts afresh.
        """
        before = self._watch if carry_on else None
        if before is None:
            self._drop()
        group, replayed = group_of(settings), rig.duration_s is not None
        bench = Bench(rig.channels, calibration=rig.calibration)
        self._watch = AlarmWatch(bench, settings, self._limits[group], replayed=replayed, after=before)
        self._scene = Scene(rig.name, rig.simulated, replayed, group, patient_id, session_id)
        self._time_s, self._fresh, self._of_session, self._suspended = 0.0, [], [], False
        self._log(AlarmEvent(0.0, "standing", alarm) for alarm in self._standing if alarm.sounding)

    def suspend(self) -> None:
        """There is no patient on the rig. Until the next `connect`, only its instruments are watched."""
        self._drop()
        self._watch = AlarmWatch(Bench({}), BreathSettings(), self._limits[self._scene.patient_group])
        self._watch.time_s, self._scene, self._suspended = self._time_s, replace(self._scene, patient_id=None), True

    def choose_patient(self, patient_id: int | None, body: Mapping[str, Any]) -> None:
        """Between tests. Standing alarms go on, and are judged by the new limits."""
        group = group_of(Subject.parse({name: body[name] for name in Subject.model_fields if name in body}))
        was, self._scene = self._scene.patient_group, replace(self._scene, patient_id=patient_id, patient_group=group)
        if group != was:
            self._log([AlarmEvent(self._time_s, "limits", remark=f"{GROUPS[group]}, in place of {GROUPS[was]}")])

    def feed(self, frame: Frame, alerts: Iterable[Alert] = ()) -> None:
        if self._watch is None:
            return
        if frame.tick is None:
            self._drop()
            if not self._scene.replayed:
                self._stopped = replace(RIG_STOPPED, detail=frame.tripped or RIG_STOPPED.detail)
                self._log([AlarmEvent(self._time_s, "onset", self._stopped)])
            return
        paused_for = self._loudest() if self._paused_until is not None else 0
        self._time_s, self._watch.limits = frame.tick.time_s, self._limits[self._scene.patient_group]
        events = self._watch.feed(frame.tick, frame.health, linked=frame.linked, alerts=alerts)
        self._log(events)
        if self._paused_until is None:
            return
        # Nothing outranks a high priority, yet an apnoea must be heard through a pause that was meant for a cable.
        new = max((event.alarm.priority for event in events if event.alarm and event.kind == "onset"), default=0)
        if new > paused_for or new == Priority.HIGH:
            self._resume("a new alarm")
        elif self._clock() >= self._paused_until:
            self._resume("the pause ran out")
        elif not self._loudest():
            self._resume("no alarm is left")

    def handle(self, request: AlarmRequest) -> None:
        """Raises `EupneaError` for limits or a pause out of bounds, and then changes nothing."""
        match request:
            case PauseAudio(seconds) if not 0 <= seconds <= LONGEST_PAUSE_S:
                raise EupneaError(f"The alarm sound can be paused for at most {LONGEST_PAUSE_S:g} s.")
            case PauseAudio(0):
                self._resume("by the operator")
            case PauseAudio(seconds) if self._loudest():
                self._paused_until = self._clock() + seconds
                self._log([AlarmEvent(self._time_s, "paused", remark=f"for {seconds:g} s")])
            case Acknowledge() if self._watch is not None:
                self._log(self._watch.acknowledge())
            case SetLimits(group, changes):
                self._set_limits(group, changes)

    def state(self) -> AlarmState:
        problem = self._scribe.problem and f"The alarm log and limits are not being stored. {self._scribe.problem}"
        return AlarmState(
            alarms=self._standing,
            group=self._scene.patient_group,
            limits=self._limits,
            pause_left_s=0.0 if self._paused_until is None else max(0.0, self._paused_until - self._clock()),
            hears_breaths=self._watch is None or self._watch.hears_breaths,
            suspended=self._suspended,
            store_problem=problem or self._limits_problem,
        )

    def take_events(self) -> tuple[AlarmEvent, ...]:
        events, self._fresh = tuple(self._fresh), []
        return events

    def end_session(self) -> tuple[AlarmEvent, ...]:
        """Its events. The alarms go on, but are no longer filed under it."""
        events, self._of_session = tuple(self._of_session), []
        self._scene = replace(self._scene, session_id=None)
        return events

    def close(self) -> bool:
        """False if some of the log could not be stored."""
        self._drop()
        return self._scribe.close()

    @property
    def _standing(self) -> tuple[Alarm, ...]:
        return self._watch.alarms if self._watch else (self._stopped,) if self._stopped else ()

    def _loudest(self) -> int:
        return max((alarm.priority for alarm in self._standing if alarm.sounding), default=0)

    def _set_limits(self, group: Group, changes: Mapping[str, object]) -> None:
        check_group(group)
        before, after = self._limits[group], limits_of(group, changes)
        self._limits, self._limits_problem = {**self._limits, group: after}, ""
        self._scribe.put(partial(self._store.save_limit_changes, group, changes_in(group, after)))
        if after != before:
            self._log([AlarmEvent(self._time_s, "limits", remark=change_in_words(group, before, after))])

    def _resume(self, why: str) -> None:
        if self._paused_until is not None:
            self._paused_until = None
            self._log([AlarmEvent(self._time_s, "resumed", remark=why)])

    def _drop(self) -> None:
        self._log(AlarmEvent(self._time_s, "dropped", alarm) for alarm in self._standing if alarm.sounding)
        self._watch = self._stopped = self._paused_until = None

    def _log(self, events: Iterable[AlarmEvent]) -> None:
        if new := list(events):
            self._fresh += new
            if self._scene.session_id is not None:
                self._of_session += new
            self._scribe.put(partial(self._store.add, [AlarmEntry(datetime.now(UTC), self._scene, one) for one in new]))
