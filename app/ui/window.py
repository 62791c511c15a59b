"""The window: it asks the station for what the pages want, and hands them what it reports."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtGui import QCloseEvent

from ..station.access import right_for
from ..station.catalogue import catalogue
from ..station.messages import (
    Answer,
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
from ..station.sources import File, Source, Virtual, Wired
from ..storage.records import Patient
from ..storage.store import Store
from .bedside import Bedside
from .chosen import Chosen
from .frame import OF_THE_STATION, Frame
from .keys import bind
from .stop_guard import StopGuard
from .words import tr, without_flags


class Window(Frame):
    def __init__(self, store: Store, file: File | None = None, rig: Wired | None = None) -> None:
        super().__init__(store)
        self.link.send(Watch(rig or Virtual()))
        self.bedside, self.chosen = Bedside(), Chosen(self, store)
        self._asked: list[Watch | Start | Service] = []
        """Sent, and not yet answered."""
        self._last_session: int | None = None
        self._file_to_open = file
        self._busy = self._at_work = False
        self._stop_guard = StopGuard(self.top.stop)

        self._join()
        self.chosen.rebase(keep_changes=False)
        self._show_state()
        self.go("live")
        self.access.changed.emit()
        self.resize(1366, 740)
        if failures := catalogue().failures:
            self.prompt_bar.notify(" ".join(failures.values()))

    @property
    def patient(self) -> Patient | None:
        return self.chosen.patient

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
        self._ask(Start(test, self.live.source_bar.source, dict(form.changes), self.chosen.id))

    def fail(self, why: str) -> None:
        """Something went wrong in the window itself, so it cannot be trusted to watch a test."""
        self.link.send(Stop(why))
        self.prompt_bar.notify(why)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._stop_guard.set_testing(False)
        self.imports.finish()
        self.review.finish()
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
        self.prompt_bar.answered.connect(self._answer)
        self.live.source_chosen.connect(self._watch)
        self.live.source_bar.requested.connect(self.link.send)
        self.live.turned.connect(lambda setting, angle_deg: self.link.send(Answer(setting, f"{angle_deg:g}")))
        self.live.subject.stop_pressed.connect(self.stop)
        self.live.panel.start_pressed.connect(self.start)
        self.live.panel.review_pressed.connect(lambda: self._open_review(self._last_session))
        self.live.panel.tests.activated.connect(self._show_summary)
        self.calibration.source_chosen.connect(self._watch)
        self.calibration.start_asked.connect(self._calibrate)
        self.rig.source_chosen.connect(self._watch)
        self.rig.requested.connect(self.link.send)
        self.rig.service.begin_pressed.connect(lambda: self._ask(Service(self.live.source_bar.source)))
        self.rig.service.end_pressed.connect(self.stop)
        self.patients.erased.connect(self._forget)
        self.access.changed.connect(self._follow_lock)
        self.chosen.changed.connect(self._show_summary)
        self.settings.changed.connect(self._show_summary)
        bind(self, {"stop": self.stop, "start": self.start, "answer": self.prompt_bar.focus_buttons})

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
        self._ask(replace(start, patient_id=self.chosen.id))

    def _answer(self, key: str, choice: str) -> None:
        self.link.send(Answer(key, choice))
        self._stack.setFocus()  # Or the keyboard's next press would land on whichever button inherits the focus.

    def _watch(self, source: Source) -> None:
        self._ask(Watch(source, self.chosen.id))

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
            self.chosen.rebase(keep_changes=True)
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
            self.live.panel.show_result(report.result, filed, private=self.chosen.private)
        self.review.follow(self.patient)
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

    def _show_state(self) -> None:
        self.top.show_state(*self.bedside.chip)
        shown = Bedside() if self._asked else self.bedside
        self.prompt_bar.show_state(shown.step, self.bedside.prompts, shown.remark)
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
        self.chosen.set_testing(self._testing)
        self.live.panel.start.setEnabled(not busy and not self._asked)

    def _follow_lock(self) -> None:
        self._show_summary()
        self._open_first_file()

    def _forget(self, patient: Patient, sessions: Collection[int] | None) -> None:
        """Nothing of an erased patient stays on any page."""
        if sessions is None:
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

    def _show_summary(self) -> None:
        form = self.settings.tests[self.live.panel.tests.value()].form
        hidden = self.access.locked and self.chosen.private
        self.settings.withhold_tests(hidden)
        self.live.panel.show_summary("" if hidden else form.problem or form.summary())
        if not form.problem:
            self.prompt_bar.dismiss("settings")
