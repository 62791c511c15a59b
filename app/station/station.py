"""The station: one rig at a time, always monitored, with a test running on it or not."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

from ..core.errors import EupneaError
from ..core.procedure import Set, Tick, Zero
from ..core.result import Result
from ..core.rig import RigSpec
from ..devices.rig import Rig
from ..devices.thread import DeviceThread, Frame
from ..storage.database import StoreError
from ..storage.store import Store
from . import gate
from .access import Keyholder, right_for
from .alarms import Alarms
from .calibrations import file_result, instruments_of, standings
from .catalogue import catalogue
from .engine import Engine, bench_of
from .hookup import Hookup, check_connected, waiting_thread
from .messages import (
    Acknowledge,
    ActAs,
    Answer,
    ChoosePatient,
    Connected,
    Failed,
    Finished,
    PauseAudio,
    Report,
    Request,
    Service,
    SetFault,
    SetLimits,
    SetSpeed,
    Start,
    Stop,
    Update,
    Watch,
)
from .monitor import Monitor, prompts_to_show
from .news import News
from .patience import SLOW_DISK, Patience
from .plan import Plan
from .session import Session
from .sources import Emulated, Source, Wired, open_rig
from .sources import starting_values as starting_values


class Station:
    """Hand it requests, call `turn` in a loop, and take its reports."""

    def __init__(self, store: Store, speed: float = 1.0) -> None:
        self._store, self._speed = store, speed
        self._device: DeviceThread | None = None
        self._rig: RigSpec | None = None
        self._engine: Engine | None = None
        self._source: Source | None = None
        self._monitor: Monitor | None = None
        self.alarms = Alarms(store.alarms)
        self._session: Session | None = None
        self._hookup: Hookup | None = None
        self._question: gate.Question | None = None
        self._file: Callable[[Result, int], None] | None = None
        """Adds the running calibration to the history."""
        self._instruments: Mapping[str, str] = {}
        self._patient_id: int | None = None
        self._patient = True
        """Until the operator says that there is none, for a calibration or a service."""
        self.servicing = False
        self._news = News(self._add_standing)
        self._patiently = Patience(store.path, self._keep_watching)
        self._keyholder = Keyholder(store)
        self._rig_ended = False
        self.meanwhile: Callable[[], None] = lambda: None
        """Called while the station waits for a slow disk, to take its reports and silence its alarms."""

    @property
    def testing(self) -> bool:
        return self._session is not None

    @property
    def running(self) -> bool:
        return self._device is not None

    def handle(self, request: Request) -> None:
        """Raises `EupneaError` if the request cannot be met; whatever was running then goes on."""
        if self._session is None and (right := right_for(request, simulated=bool(self._rig and self._rig.simulated))):
            self._patiently(partial(self._store.operators.require, right))
        match request:
            case ActAs(operator):
                self._store.operators.act_as(operator)
            case Watch() | Start() | ChoosePatient() | Service() | Zero() if self._session or self._question:
                raise EupneaError("A test is running. Stop it first.")
            case Answer(key, choice) if self._question is not None:
                self._hold_or_start(self._question.after(key, choice))
            case Stop() if self._question is not None:
                self._hold_or_start(self._question.stopped())
            case Watch(source, patient_id):
                self._watch(source, patient_id)
            case Service(source):
                self._serve(source)
            case Set() if self.servicing and self._device is not None:
                self._device.command(request)
            case Zero() if self._device is not None:
                self._device.run_errand(request)
            case Start():
                self._start(request)
            case Stop(reason):
                if self._session is not None:
                    self._session.stop(reason)
                elif self._device is not None:
                    self._device.make_safe()
                    if self.servicing:
                        self._back_to_watching(reason or "")
            case Answer(key, choice) if self._engine is not None:
                self._engine.answer(key, choice)
            case SetFault(name, on) if self._device and self._rig and name in self._rig.faults:
                self._device.set_fault(name, on)
            case SetSpeed(speed):
                self._speed = speed
                if self._device is not None:
                    self._device.set_speed(speed)
            case ChoosePatient(patient_id) if self._source is not None:
                self._patient_id = patient_id
                self.alarms.choose_patient(patient_id, self._values(self._source, patient_id))
            case SetLimits():
                self._keyholder.allow_limits()
                self.alarms.handle(request)
            case PauseAudio() | Acknowledge():
                self.alarms.handle(request)

    def turn(self, timeout_s: float) -> None:
        """Take one tick from the rig, if one comes in time."""
        if self._rig_ended:
            self._disconnect()
        if self._device is None or (frame := self._device.next_frame(timeout_s)) is None:
            return
        tick = self._take(frame)
        if self._session is None:
            if tick is not None and self._engine is not None:
                self._engine.advance(tick)
        else:
            session, self._session = self._session, None  # If it raises, it is not advanced again.
            if finished := session.advance(frame, tick):
                self._after(finished)
            else:
                self._session = session
                if self._patient and session.rig_is_empty:
                    self._take_the_patient_off()
        if self._rig_ended:
            self._disconnect()
        elif self._session is None and not self._patient and (frame.tripped or not self.servicing):
            self._back_to_watching(frame.tripped or "" if self.servicing else "")
        elif self._session is None and self._patient:
            self._follow_instruments()

    def take_reports(self, *, readings: bool = True) -> list[Report]:
        update = self._news.close_update()
        if readings and update is not None and self._monitor is not None and not update.ended:
            update.readings = self._monitor.vitals.readings()
        return self._news.take()

    def close(self, reason: str = "The program was closed.") -> None:
        """A test that is still running ends safe, and is stored."""
        if self._session is not None and self._device is not None:
            self._session.stop(reason)
            self._device.set_speed(float("inf"))
            while self._session is not None:
                self.turn(0.1)
        self._disconnect()
        self.alarms.close()

    def _take(self, frame: Frame) -> Tick | None:
        tick, self._rig_ended = frame.tick, frame.tick is None
        self._news.hear(frame)
        self.alarms.feed(frame, self._engine.alerts.values() if self._engine and not self._engine.done else ())
        if self._hookup is not None:
            self._hookup.health = frame.health
        if tick is None or self._monitor is None:
            return tick
        return self._monitor.hear(tick, wanted=self._engine is not None and self._engine.reads_breaths)

    def _add_standing(self, update: Update) -> None:
        if self._engine is not None and not update.ended:
            update.step, update.prompts = self._engine.step, tuple(self._engine.prompts.values())
        update.alarms, update.alarm_events = self.alarms.state(), self.alarms.take_events()
        if problem := SLOW_DISK * self._patiently.overdue or (self._session and self._session.problem):
            update.alarms = replace(update.alarms, store_problem=problem)
        update.prompts = prompts_to_show(update.prompts, update.health, update.alarms.alarms)
        if self._question is not None:
            update.prompts = (self._question.prompt, *update.prompts)

    def _keep_watching(self) -> None:
        """The disk is slow, and no test runs. A rig at full speed has no clock to keep up with, and just waits."""
        paced = self._speed != inf or isinstance(self._source, Wired)
        frame = self._device.next_frame(0.02) if paced and self._device and not self._rig_ended else None
        if frame and (tick := self._take(frame)) and self._engine:
            self._engine.advance(tick)
        self.meanwhile()

    def _values(self, source: Source, patient_id: int | None) -> Mapping[str, Any]:
        return self._patiently(partial(starting_values, source, patient_id, self._store))

    def _watch(self, source: Source, patient_id: int | None, *, asked: bool = True, why: str = "") -> None:
        values = self._values(source, patient_id)
        hookup, rig = self._open(source)
        report = Connected(source, rig.spec, why=why, asked=asked)
        self._connect(report, hookup, waiting_thread(rig, self._speed), values, patient_id)
        self._between_tests()

    def _serve(self, source: Source) -> None:
        self._hook_up(source, self._patient_id)
        hookup, rig = self._open(source)
        if not rig.spec.actuators:
            raise EupneaError(f"{rig.spec.name} has nothing to move.")
        check_connected(hookup.health if hookup else ())
        device = waiting_thread(rig, self._speed)
        device.arm([actuator.name for actuator in rig.spec.actuators], guarded=False)
        values = self._values(source, self._patient_id)
        self._connect(Connected(source, rig.spec, service=True), hookup, device, values, self._patient_id)
        self._take_the_patient_off()

    def _hold_or_start(self, what: gate.Question | Start) -> None:
        self._question = None
        if isinstance(what, Start):
            self._start(what)
        else:
            self._question = what

    def _start(self, start: Start) -> None:
        plan = self._patiently(partial(Plan.of, catalogue().plugin(start.test), start, self._store))
        self._hook_up(start.source, start.patient_id)
        hookup, rig = self._open(start.source, plan.bench_options)
        spec, health = rig.spec, hookup.health if hookup else ()
        plan = plan.fitted_to(spec, health, wired=hookup is not None)
        found = self._patiently(partial(standings, self._store, spec, health))
        settings, relied_on = plan.settings, gate.relied_on(plan.plugin, plan.settings, spec, found)
        if question := gate.question(start, relied_on):
            self._question = question
            return
        plugin = gate.gated(plan.plugin, relied_on, start.override)

        # The procedure's first steps run before anything is changed, so that it can still refuse the rig.
        attended = start.attended or spec.scripted
        engine = Engine(plugin, bench_of(spec, plugin), settings, self._news.show, attended=attended)
        engine.start()
        device = waiting_thread(rig, self._speed)
        filed = replace(start, patient_id=None) if plugin.targets else start
        session = Session(filed, plugin, settings, engine, spec, device, self._store, self._patiently)
        report = Connected(start.source, spec, plugin.name, session.id)
        self._connect(report, hookup, device, plan.monitored, start.patient_id)
        self._engine, self._session = engine, session
        calibrating = plugin.targets and spec.sensors
        self._file = partial(file_result, self._store, plugin, settings, spec, health) if calibrating else None

    def _hook_up(self, source: Source, patient_id: int | None) -> None:
        """Instruments that are not being watched yet are connected first, and given time to start."""
        if isinstance(source, Wired | Emulated) and not (self._hookup and self._hookup.serves(source)):
            hookup = Hookup(source)
            self._disconnect()
            self._hookup = hookup
            hookup.wait_until_ready()
            self._watch(source, patient_id, asked=False)

    def _open(self, source: Source, bench_options: Mapping[str, str] | None = None) -> tuple[Hookup | None, Rig]:
        if not isinstance(source, Wired | Emulated):
            return None, open_rig(source, self._store, bench_options)
        hookup = self._hookup if self._hookup and self._hookup.serves(source) else Hookup(source)
        return hookup, hookup.calibrated(self._store, self._patiently)

    def _follow_instruments(self) -> None:
        """An instrument says who it is only once it runs. Begin again for an emulator, or one not calibrated."""
        if self._hookup and self._rig and self._hookup.emulated and not self._rig.simulated:
            self._back_to_watching()
        elif self._hookup and self._rig and (present := instruments_of(self._hookup.health)) != self._instruments:
            self._instruments = present
            with suppress(StoreError):  # The monitor goes on. A test would be refused.
                if self._hookup.calibrated(self._store, self._patiently).spec.calibration != self._rig.calibration:
                    self._back_to_watching()

    def _connect(
        self,
        report: Connected,
        hookup: Hookup | None,
        device: DeviceThread,
        values: Mapping[str, Any],
        patient_id: int | None,
    ) -> None:
        carry_on = hookup is not None and hookup is self._hookup and self.running and self._patient
        self._disconnect(keep=hookup)
        device.start()
        self._news.close_update()
        self._source, self._rig, self._device, self._engine = report.source, report.rig, device, None
        self._hookup, self._patient_id, self._patient, self.servicing = hookup, patient_id, True, report.service
        self._instruments = {}
        self._news.add(report)
        self._monitor = Monitor(report.rig, values)
        self.alarms.connect(report.rig, self._monitor.settings, patient_id, report.session_id, carry_on=carry_on)

    def _take_the_patient_off(self) -> None:
        self._patient = False
        self.alarms.suspend()

    def _between_tests(self) -> None:
        self._engine = self._monitor.between_tests(self._news.show) if self._monitor and self._device else None

    def _after(self, finished: Finished) -> None:
        try:
            if self._file is not None:
                self._patiently(partial(self._file, finished.result, finished.session_id))
        except StoreError as error:
            unkept = Result(finished.result.test, "aborted", f"The calibration could not be kept. {error}")
            finished = replace(finished, result=replace(unkept, simulated=finished.result.simulated))
        self._news.close_update()
        self._news.add(replace(finished, alarms=self.alarms.end_session()))
        self._between_tests()

    def _back_to_watching(self, why: str = "") -> None:
        """After a calibration or a service the patient's alarms are wanted again, and the new calibration."""
        if self._source is None:
            return
        try:
            self._watch(self._source, self._patient_id, asked=False, why=why)
        except EupneaError as error:  # Its file has been spoilt in the meantime.
            self._disconnect()
            self._news.add(Failed(str(error)))

    def _disconnect(self, keep: Hookup | None = None) -> None:
        self.servicing = self._rig_ended = False
        if self._device is not None:
            self._device.close()
            self._device = None
        if self._hookup is not None and self._hookup is not keep:
            self._hookup.close()
            self._hookup = None
