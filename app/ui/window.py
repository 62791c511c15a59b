"""The frame: it joins the pages to one another and to the station."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from ..core.display import DISCLAIMER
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
from ..station.sources import File, Source, Virtual, Wired
from ..station.station import starting_values
from ..storage.records import Patient
from ..storage.store import Store
from .alarms.annunciator import Annunciator
from .alarms.bar import AlarmBar
from .bedside import Bedside
from .calibration.page import CalibrationPage
from .controls import column, label, panel, row
from .keys import bind
from .link import StationLink
from .live.page import LivePage
from .look import Look, Painted, load_look, save_look
from .navigation import Navigation
from .patients.page import PatientsPage
from .prompt_bar import PromptBar
from .review.page import ReviewPage
from .rig.page import RigPage
from .settings.page import SettingsPage
from .stop_guard import StopGuard
from .top_bar import TopBar
from .words import tr, without_flags


class Window(QMainWindow):
    def __init__(self, store: Store, file: File | None = None, rig: Wired | None = None) -> None:
        super().__init__()
        self.setWindowTitle("Eupnea")
        self._store, self.link, look = store, StationLink(store.path, self), load_look()
        self.link.send(Watch(rig or Virtual()))
        self.bedside = Bedside()
        self.patient: Patient | None = None
        self._asked: list[Watch | Start | Service] = []
        """Sent, and not yet answered."""
        self._last_session: int | None = None
        self._file_to_open = file
        self._locked = self._patient_edited = False

        self.alarms = Annunciator(self.link, store)
        self.alarm_bar = AlarmBar(look, self.alarms)
        self.top, self.prompt_bar = TopBar(self.alarm_bar), PromptBar(look)
        self._stop_guard = StopGuard(self.top.stop)
        self.live, self.patients = LivePage(look), PatientsPage(look, store)
        self.review, self.settings = ReviewPage(look, store), SettingsPage(look, store, self.alarms)
        self.calibration, self.rig = CalibrationPage(look, store), RigPage(look)
        self.pages: dict[str, QWidget] = {
            "live": self.live,
            "patients": self.patients,
            "review": self.review,
            "calibration": self.calibration,
            "rig": self.rig,
            "settings": self.settings,
        }
        self.navigation, self._stack = Navigation(self.pages), QStackedWidget()
        for page in self.pages.values():
            self._stack.addWidget(page)
        disclaimer = label(tr(DISCLAIMER), "muted")
        disclaimer.setAlignment(Qt.AlignmentFlag.AlignRight)
        body = column((self._stack, 1), self.prompt_bar, disclaimer, gap=6)
        body.setContentsMargins(10, 10, 10, 4)
        self.setCentralWidget(panel(column(self.top, (row(self.navigation, (body, 1), gap=0), 1), gap=0)))

        self._join()
        self._apply(look)
        self._rebase(keep_changes=False)
        self._show_state()
        self.go("live")
        self.resize(1366, 740)
        if failures := catalogue().failures:
            self.prompt_bar.notify(" ".join(failures.values()))

    def go(self, page: str) -> None:
        self._stack.setCurrentWidget(self.pages[page])
        self.navigation.show_page(page)
        self.pages[page].setFocus()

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
        self.alarms.close()
        self.link.close()
        event.accept()

    def _join(self) -> None:
        self.link.reported.connect(self._hear)
        self.link.silent.connect(self._on_silence)
        self.link.died.connect(self._on_death)
        self.navigation.chosen.connect(self.go)
        self.top.stop_pressed.connect(self.stop)
        self.top.patient_pressed.connect(self.patients.close_panel)
        self.top.patient_pressed.connect(lambda: self.go("patients"))
        self.alarm_bar.banner.clicked.connect(self._open_alarms)
        self.prompt_bar.answered.connect(self._answer)
        self.live.source_chosen.connect(self._watch)
        self.live.source_bar.requested.connect(self.link.send)
        self.live.background.failed.connect(self.prompt_bar.notify)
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
        self.settings.display.changed.connect(self._change_look)
        bind(self, {name: partial(self.go, name) for name in self.pages})
        bind(self, {"stop": self.stop, "start": self.start, "answer": self.prompt_bar.focus_buttons})
        bind(self, {"open": self._open_file, "keys": self._open_keys, "quit": self.close})
        bind(self, {"alarms": self._open_alarms, "pause": self.alarms.pause, "acknowledge": self.alarms.acknowledge})

    def _ask(self, request: Watch | Start | Service) -> None:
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
        if self._file_to_open is not None:
            self.live.open_file(self._file_to_open)
            self._file_to_open = None
        if report.test is None:
            self._rebase(keep_changes=True)
            if report.rig.warnings:
                self.prompt_bar.notify(" ".join([*map(without_flags, report.rig.warnings[:3]), tr("See Channels…")]))

    def _on_finished(self, report: Finished) -> None:
        page = "calibration" if self.calibration.runs(report.result.test) else "live"
        if page == "calibration":
            self.calibration.show_result(report.result)
        else:
            self._last_session = report.session_id
            self.live.panel.show_result(report.result, tr("Stored as session {}").format(report.session_id))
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
        self.prompt_bar.notify(text, tr("Start it again"), self._revive)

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
        self.prompt_bar.show_state(Bedside().step if self._asked else self.bedside.step, self.bedside.prompts)
        locked = self._testing or self.bedside.phase in ("starting", "dead", "service")
        if locked != self._locked:
            self._locked = locked
            for part in (self.live, self.patients, self.calibration, self.rig, self.settings, self._stop_guard):
                part.set_testing(locked)
        self.live.panel.start.setEnabled(not locked and not self._asked)

    def _choose_patient(self, patient: Patient | None) -> None:
        same = patient is not None and self.patient is not None and patient.id == self.patient.id
        self.patient = patient
        self.top.show_patient(patient)
        self._tell_patient()
        self.review.follow(patient)
        self._rebase(keep_changes=same)
        if not same:
            self.live.panel.show_breaths()  # One patient's result never stands under another's name.
        self.go("live")

    def _on_saved(self, patient: Patient) -> None:
        if self.patient is not None and self.patient.id == patient.id:
            self.patient = patient
            self.top.show_patient(patient)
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
        self.live.panel.show_summary(form.problem or form.summary())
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
        self.live.choose_file()

    def _open_review(self, session_id: int | None) -> None:
        if session_id is not None:
            self.review.open(session_id)
        self.go("review")

    def _change_look(self, look: Look) -> None:
        save_look(look)
        self._apply(look)

    def _apply(self, look: Look) -> None:
        self.setPalette(look.theme.palette())
        self.setStyleSheet(look.theme.style_sheet())
        self.setWindowIcon(QIcon(look.theme.icon("live", "accent")))
        for widget in self.findChildren(QWidget):
            if isinstance(widget, Painted):
                widget.set_look(look)
