"""The window: it joins the pages to one another and to the station."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QCloseEvent

from ..station.access import right_for
from ..station.catalogue import catalogue
from ..station.messages import (
    Answer,
    ChoosePatient,
    Connected,
    Failed,
    Finished,
    Report,
    Service,
    Start,
    Stop,
    Update,
    Watch,
)
from ..station.sources import Emulated, File, Source, Virtual, Wired
from ..station.station import starting_values
from ..storage.records import Patient
from ..storage.store import Store
from .bedside import Bedside
from .exchange.drops import Drops
from .frame import OF_THE_STATION, Frame
from .keys import bind
from .stop_guard import StopGuard
from .words import tr, without_flags


class Window(Frame):
    def __init__(self, store: Store, file: File | None = None, rig: Wired | None = None) -> None:
        super().__init__(store)
        self._store = store
        self.link.send(Watch(rig or Virtual()))
        self.bedside = Bedside()
        self.patient: Patient | None = None
        self._unchosen: Patient | None = None
        """The chosen patient, while they are being erased."""
        self._asked: list[Watch | Start | Service] = []
        """Sent, and not yet answered."""
        self._last_session: int | None = None
        self._file_to_open = file
        self._busy = self._at_work = self._patient_edited = False
        self._stop_guard = StopGuard(self.top.stop)

        self._join()
        self._join_records()
        self._rebase(keep_changes=False)
        self._show_state()
        self.go("live")
        self.access.changed.emit()
        self.resize(1366, 740)
        if failures := catalogue().failures:
            self.prompt_bar.notify(" ".join(failures.values()))

    def stop(self) -> None:
        self.link.send(Stop())

    def start(self) -> None:
        if not self.live.panel.start.isEnabled():
            return
        if self.calibration.isVisible():
            self.calibration.start()
            return
        test = self.live.panel.tests.value()
        form = self.settings.tests[test].form
        form.commit()
        if form.problem:
            self._open_settings()
            self.prompt_bar.notify(form.problem, topic="settings")
            return
        self.go("live")
        self._ask(
            Start(test, self.live.source_bar.source, dict(form.changes), self.patient.id if self.patient else None)
        )

    def fail(self, why: str) -> None:
        """Something went wrong in the window itself, so it cannot be trusted to watch a test."""
        self.link.send(Stop(why))
        self.prompt_bar.notify(why)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._stop_guard.set_testing(False)
        self.imports.finish()
        self.beds.stop_watching()
        self.alarms.close()
        self.link.close()
        self.access.close()
        event.accept()

    def _join(self) -> None:
        self.link.reported.connect(self._hear)
        self.link.silent.connect(self._on_silence)
        self.link.died.connect(self._on_death)
        self.top.stop_pressed.connect(self.stop)
        self.top.patient_pressed.connect(self.patients.close_panel)
        self.top.patient_pressed.connect(lambda: self.go("patients"))
        self.alarm_bar.banner.clicked.connect(self._open_alarms)
        self.prompt_bar.answered.connect(self._answer)
        self.live.source_chosen.connect(self._watch)
        self.live.source_bar.requested.connect(self.link.send)
        self.live.background.failed.connect(self.tell)
        self.live.turned.connect(lambda setting, angle_deg: self.link.send(Answer(setting, f"{angle_deg:g}")))
        self.live.subject.stop_pressed.connect(self.stop)
        self.live.panel.start_pressed.connect(self.start)
        self.live.panel.settings_pressed.connect(self._open_settings)
        self.live.panel.review_pressed.connect(lambda: self._open_review(self._last_session))
        self.live.panel.tests.activated.connect(self._show_summary)
        self.calibration.source_chosen.connect(self._watch)
        self.calibration.start_asked.connect(self._calibrate)
        self.calibration.history.opened.connect(self._open_review)
        self.rig.source_chosen.connect(self._watch)
        self.rig.requested.connect(self.link.send)
        self.rig.editor.saved.connect(self.live.source_bar.offer_sources)
        self.rig.service.begin_pressed.connect(lambda: self._ask(Service(self.live.source_bar.source)))
        self.rig.service.end_pressed.connect(self.stop)
        self.patients.chosen.connect(self._choose_patient)
        self.patients.saved.connect(self._on_saved)
        self.patients.visits.opened.connect(self._open_review)
        self.settings.changed.connect(self._show_summary)
        bind(self, {"stop": self.stop, "start": self.start, "answer": self.prompt_bar.focus_buttons})
        bind(self, {"open": self._open_file, "keys": self._open_keys, "quit": self.close})
        bind(self, {"alarms": self._open_alarms, "pause": self.alarms.pause, "acknowledge": self.alarms.acknowledge})

    def _join_records(self) -> None:
        self.access.changed.connect(self._follow_lock)
        self.live.source_bar.import_pressed.connect(lambda: self.go("imports"))
        self.imports.wanted.connect(lambda: self.go("imports"))
        self.imports.left.connect(lambda: self.go("live"))
        self.imports.opened.connect(self._open_review)
        self.imports.told.connect(self.tell)
        self.review.export.told.connect(self.tell)
        self.patients.erasing.connect(self._before_erasing)
        self.patients.erased.connect(self._after_erasing)
        Drops(self).dropped.connect(self._take_files)

    def _ask(self, request: Watch | Start | Service) -> None:
        if (right := right_for(request)) and (refusal := self.access.why_not(right)):
            self.sign_in.ask(refusal)
            return
        self._asked.append(request)
        self.prompt_bar.dismiss()
        self.link.send(request)
        self._show_state()

    def _calibrate(self, start: Start) -> None:
        """It is filed under nobody. The station needs the patient for the alarms that come back afterwards."""
        self._ask(replace(start, patient_id=self.patient.id if self.patient else None))

    def _answer(self, key: str, choice: str) -> None:
        self.link.send(Answer(key, choice))
        self._stack.setFocus()  # Or the keyboard's next press would land on whichever button inherits the focus.

    def _watch(self, source: Source) -> None:
        self._ask(Watch(source, self.patient.id if self.patient else None))

    def _hear(self, report: Report) -> None:
        self.bedside = self.bedside.after(report)
        match report:
            case Update():
                self.live.feed(report)
                self.calibration.feed(report)
                self.rig.feed(report)
            case Connected():
                del self._asked[: report.asked]
                self._on_connected(report)
            case Finished():
                self._on_finished(report)
            case Failed(reason):
                self._on_failed(self._asked.pop(0) if self._asked else None, reason)
        self._show_state()

    def _on_connected(self, report: Connected) -> None:
        self.live.connect_to(report)
        self.calibration.connect_to(report)
        self.rig.connect_to(report)
        self.top.simulated.setVisible(report.rig.simulated)
        self._open_first_file()
        if report.test is None:
            self._rebase(keep_changes=True)
            if report.rig.warnings:
                say = self.tell if isinstance(report.source, File) else self.prompt_bar.notify
                say(" ".join([*map(without_flags, report.rig.warnings[:3]), tr("See Channels…")]))

    def _open_first_file(self) -> None:
        if self._file_to_open is None or self.bedside.phase == "starting":
            return
        if self.access.locked:
            self.sign_in.ask(tr("Sign in to open the recording."))
        else:
            self.live.open_file(self._file_to_open)
            self._file_to_open = None

    def _on_finished(self, report: Finished) -> None:
        page = "calibration" if self.calibration.runs(report.result.test) else "live"
        if page == "calibration":
            self.calibration.show_result(report.result)
        else:
            self._last_session = report.session_id
            filed = tr("Stored as session {}").format(report.session_id)
            self.live.panel.show_result(report.result, filed, private=self._private)
        self.review.follow(self.patient)
        if self._patient_edited:
            self._tell_patient()
        if not self.pages[page].isVisible():
            self.prompt_bar.notify(tr("The test has ended."), tr("See the result"), lambda: self.go(page))

    def _on_failed(self, request: Watch | Start | Service | None, reason: str) -> None:
        self.live.source_bar.show_current()
        self.rig.show_current()
        if isinstance(request, Watch) and isinstance(request.source, File):
            self.live.open_file(request.source, ask=True, problem=reason)
        else:
            self.prompt_bar.notify(reason)

    def _on_silence(self) -> None:
        if self.bedside.phase != "ended":
            self.bedside = replace(self.bedside, phase="silent")
            self.calibration.progress.blank()
            self.live.blank(tr("No data"))
            self._show_state()

    def _on_death(self) -> None:
        lost = tr("The test was interrupted; what it had recorded is in Review.") if self.bedside.session_id else ""
        self.bedside, self._asked = Bedside("dead"), []
        self.calibration.connect_to(None)
        self.rig.connect_to(None)
        self.live.blank(tr("No data"))
        self.review.follow(self.patient)
        self._show_state()
        text = f"{tr('The station has stopped. The rig goes safe by itself.')} {lost}".strip()
        self.prompt_bar.notify(text, tr("Start it again"), self._revive, OF_THE_STATION)

    def _revive(self) -> None:
        self.link.restart()
        self.bedside = Bedside()
        self.live.source_bar.send_speed()
        self._watch(self.live.source_bar.source)

    @property
    def _testing(self) -> bool:
        return self.bedside.session_id is not None or any(isinstance(request, Start) for request in self._asked)

    @property
    def _private(self) -> bool:
        """Only the virtual patient, filed under nobody, needs no sign-in."""
        return self.patient is not None or not isinstance(self.live.source_bar.source, Virtual | Emulated)

    def _show_state(self) -> None:
        self.top.show_state(*self.bedside.chip)
        self.prompt_bar.show_state(Bedside().step if self._asked else self.bedside.step, self.bedside.prompts)
        busy = self._testing or self.bedside.phase in ("starting", "dead", "service")
        if busy != self._busy:
            self._busy = busy
            for part in (self.live, self.patients, self.calibration, self.rig, self.settings, self._stop_guard):
                part.set_testing(busy)
        at_work = self._testing or self.bedside.service  # With no station, records can still go in and out.
        if at_work != self._at_work:
            self._at_work = at_work
            for page in (self.imports, self.review):
                page.set_testing(at_work)
        self.live.panel.start.setEnabled(not busy and not self._asked)

    def _follow_lock(self) -> None:
        self.top.show_patient(self.patient, hidden=self.access.locked)
        self._show_summary()
        self._open_first_file()

    def _take_files(self, paths: list[Path]) -> None:
        if self.access.locked:
            self.sign_in.ask(tr("Sign in, and then drop the files again."))
        else:
            self.imports.take(paths)

    def _before_erasing(self, patient: Patient) -> None:
        """The station must not log an alarm under someone who is no longer there."""
        if self.patient is not None and self.patient.id == patient.id:
            self._unchosen = self.patient
            self._set_patient(None)

    def _after_erasing(self, patient: Patient, sessions: Collection[int] | None) -> None:
        unchosen, self._unchosen = self._unchosen, None
        if sessions is None:
            if unchosen is not None and not self._testing:
                self._set_patient(unchosen)
            return
        self._untold.clear()
        self.prompt_bar.dismiss_all_but(OF_THE_STATION)
        self.review.forget(sessions)
        self.imports.forget(patient)
        if self._last_session in sessions:
            self._last_session = None
            self.live.panel.show_breaths()
            if isinstance(self.live.source_bar.source, File) and not self._testing:  # It is their recording.
                self._watch(Virtual())

    def _choose_patient(self, patient: Patient | None) -> None:
        self._set_patient(patient)
        self.go("live")

    def _set_patient(self, patient: Patient | None) -> None:
        same = patient is not None and self.patient is not None and patient.id == self.patient.id
        self.patient = patient
        self.top.show_patient(patient, hidden=self.access.locked)
        self._tell_patient()
        self.review.follow(patient)
        self.imports.follow(patient)
        self._rebase(keep_changes=same)
        if not same:
            self.live.panel.show_breaths()  # One patient's result never stands under another's name.

    def _on_saved(self, patient: Patient) -> None:
        if self.patient is not None and self.patient.id == patient.id:
            self.patient = patient
            self.top.show_patient(patient)
            self.imports.follow(patient)
            self._tell_patient()
            self._rebase(keep_changes=True)

    def _tell_patient(self) -> None:
        """A running test keeps the body that it began with, so an edit waits for its end."""
        self.alarms.patient_id = self.patient.id if self.patient else None
        self._patient_edited = self._testing
        if not self._testing:
            self.link.send(ChoosePatient(self.alarms.patient_id))

    def _rebase(self, *, keep_changes: bool) -> None:
        base = starting_values(self.live.source_bar.source, self.patient.id if self.patient else None, self._store)
        self.settings.start_from(base, keep_changes=keep_changes)
        self._show_summary()

    def _show_summary(self) -> None:
        form = self.settings.tests[self.live.panel.tests.value()].form
        hidden = self.access.locked and self._private
        self.settings.withhold_tests(hidden)
        self.live.panel.show_summary("" if hidden else form.problem or form.summary())
        if not form.problem:
            self.prompt_bar.dismiss("settings")

    def _open_settings(self) -> None:
        self.settings.show_test(self.live.panel.tests.value())
        self.go("settings")

    def _open_alarms(self) -> None:
        self.settings.setCurrentWidget(self.settings.alarms)
        self.go("settings")

    def _open_keys(self) -> None:
        self.settings.setCurrentWidget(self.settings.display)
        self.go("settings")

    def _open_file(self) -> None:
        self.go("live")
        if self.access.locked:
            self.sign_in.ask(tr("Sign in to open a recording."))
        self.live.choose_file()

    def _open_review(self, session_id: int | None) -> None:
        if session_id is not None:
            self.review.open(session_id)
        self.go("review")
