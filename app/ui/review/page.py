"""Loads a session, and analyses it again whenever a breath or a setting is changed."""

from collections.abc import Collection, Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ...core.breath import BreathRow
from ...core.errors import EupneaError
from ...station.review import Analysis, StoredSession
from ...storage.records import Patient
from ...storage.signatures import NeedsReason
from ...storage.store import Store
from ..background import Background
from ..controls import Chooser, column, empty, label, panel, row, say
from ..exchange.export_button import ExportButton
from ..keys import bind
from ..look import Look
from ..patients.describe import outcome, short_name, started
from ..plots.gallery import Gallery
from ..words import tr, without_flags
from .browser import Browser
from .event_edits import SET
from .side import LIST_TAB, Side
from .toolbar import Toolbar

LONGEST_NAME, MOST_LISTED = 24, 200
AT_ONCE_S, AT_CLOSING_S = 0.25, 30.0
"""How long the window waits for a save: before it shows progress instead, and before it closes."""


class ReviewPage(QWidget):
    told = Signal(str)

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store = look, store
        self._patient: Patient | None = None
        self.session: StoredSession | None = None
        self.analysis: Analysis | None = None
        self.browser: Browser | None = None
        self._chosen: BreathRow | None = None
        self._base: Mapping[str, Any] = {}
        self._edits: dict[str, Any] = {}
        self._drafts: dict[int, tuple[Analysis, Mapping[str, Any], dict[str, Any], dict[str, Any]]] = {}
        """By session, the unsaved analysis that was left, with its base, its edits and its changed settings."""
        self._stale, self._saved = True, False

        self.who, self.background, self.side = label(kind="strong"), Background(), Side(look, store)
        self._other = label(tr("Not the chosen patient"), "warning")
        self.visits = Chooser(tr("Visits"))
        self.visits.activated.connect(lambda: self.open(self.visits.value()))
        self._screen = column(margin=6)
        self._nothing = label(kind="title", wrap=True)
        self.toolbar = Toolbar(self.side.editor)
        self.tools = self.toolbar.buttons
        self.gallery, card = Gallery(look), panel(self._screen, "card")
        self.export = ExportButton(store)
        self._head, self._waiting = row(self.who, self._other, (self.visits, 1), self.export), row((self._nothing, 1))
        left = column(self._head, (card, 1), (self.gallery, 1), self.toolbar)
        self._body = panel(row((left, 1), self.side))
        self.setLayout(column(self._waiting, (self._body, 1000), None, gap=0))
        self._waiting.addWidget(self.background)
        bind(self, {**self.toolbar.acts, "save": self._save})
        self.side.editor.bind_keys(self)

        self.side.breaths.picked.connect(self._choose)
        self.side.editor.chosen_changed.connect(self._show_chosen_event)
        self.toolbar.all_channels.clicked.connect(self._make_browser)
        for editing in (self.toolbar, self.side.editor):
            editing.edited.connect(self._edit)
            editing.refused.connect(lambda why: say(self.side.problem, why))
        self.side.listing_changed.connect(self._list_breaths)
        self.side.result.enlarged.connect(self.gallery.open)
        self.side.result.figures.turned.connect(self._turn)
        self.gallery.turned.connect(self._turn)
        self.gallery.toggled.connect(lambda: card.setVisible(self.gallery.isHidden()))
        self.side.log.picked.connect(lambda time_s: self.browser.centre_on(time_s) if self.browser else None)
        self.side.settings_edited.connect(self._analyse)
        self.side.versions.activated.connect(self._show_stored)
        self.side.undo_pressed.connect(self._show_stored)
        self.side.save_pressed.connect(self._save)
        self.side.signing.signed.connect(self._show_signed)
        self.background.failed.connect(self._fail)
        self.background.cancelled.connect(lambda: self._fail(tr("Cancelled.")))
        self._body.hide()

    @property
    def _night(self) -> bool:
        return self.analysis is not None and SET in self.analysis.settings

    def set_look(self, look: Look) -> None:
        self._look = look
        self._list_visits()

    def follow(self, patient: Patient | None) -> None:
        """When it is next shown, show this patient's newest session, or with no patient anyone's."""
        self._patient, self._stale = patient, True

    def set_testing(self, testing: bool) -> None:
        self.export.set_testing(testing)

    def finish(self) -> None:
        """The window is closing."""
        self.side.saving.finish_within(AT_CLOSING_S)

    def forget(self, erased: Collection[int]) -> None:
        """Nothing of these sessions stays, on the page or among the drafts."""
        self.background.drop()
        self._close("")
        self._stale = True
        for session_id in erased:
            self._drafts.pop(session_id, None)
            self.side.signing.forget(session_id)
        if self.isVisible():
            self._open_newest()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._open_newest()

    def _open_newest(self) -> None:
        entries = self._store.sessions(self._patient.id if self._patient else None, newest=MOST_LISTED)
        if stored := [entry for entry in entries if entry.state != "recording"]:
            self.open(stored[-1].id)
        else:
            self._close(tr("This patient has no sessions yet.") if self._patient else tr("There are no sessions yet."))

    def open(self, session_id: int) -> None:
        def load() -> tuple[StoredSession, Analysis]:
            session = StoredSession.load(self._store, session_id)
            return session, session.newest()

        self._stale = False
        self._close("")
        self.background.run(tr("Opening"), load, lambda loaded: self._show_session(*loaded))

    def _close(self, why: str) -> None:
        if self.session and self.analysis and self.side.form and (self._edits or self.side.form.changes):
            self._drafts[self.session.entry.id] = self.analysis, self._base, self._edits, self.side.form.changes
        self.session = self.analysis = self.browser = self._chosen = None
        self._base, self._edits = {}, {}
        self.side.clear()
        self._label_tools()
        self.who.clear()
        self.visits.offer(())
        self.gallery.offer((), turnable=False)
        empty(self._screen)
        self.export.show_session(None)
        self._body.hide()
        self._nothing.setText(why)
        self._nothing.show()
        self._waiting.addWidget(self.background)

    def _fail(self, why: str) -> None:
        if self.session is None:
            self._close(without_flags(why))
        else:
            say(self.side.problem, tr("The result shown is from before this change. {}").format(without_flags(why)))
            self._show_standing(saved=self._saved)
            self._label_tools()

    def _show_session(self, session: StoredSession, analysis: Analysis) -> None:
        if not session.recording.duration_s:
            self._close(tr("This session ended before anything was recorded."))
            return
        self.session, self.analysis = session, analysis
        patient = self._store.patient(session.entry.patient_id)
        self.who.setText(short_name(patient.name if patient else "", LONGEST_NAME))
        self._other.setVisible(self._patient is not None and self._patient.id != session.entry.patient_id)
        self._list_visits()
        self.side.show_session(session)
        self.side.list_events(self._night)
        self._make_browser()
        self._start_from(analysis)
        if self.side.form and session.entry.id in self._drafts:
            analysis, self._base, self._edits, changes = self._drafts.pop(session.entry.id)
            self.side.form.start_from(self._base, session.presets, changes)
            self._show_analysis(analysis)
        self._nothing.hide()
        self._head.addWidget(self.background)  # In a row of its own it would push the page from under a finger.
        self._body.show()
        if first := next((one for one in analysis.result.breaths if one.sampled or one.kind == "occlusion"), None):
            self._choose(first)

    def _list_visits(self) -> None:
        if self.session is None:
            return
        own = self.session.entry
        listed = self._store.sessions(own.patient_id, unfiled=True, newest=MOST_LISTED)[::-1]
        listed += [own] * all(one.id != own.id for one in listed)
        units = self._look.units
        self.visits.offer((f"{started(one)} · {outcome(one, units)} · {one.source}", one.id) for one in listed)
        self.visits.show_value(own.id)

    def _make_browser(self) -> None:
        if self.session is None or self.analysis is None:
            return
        before, everything = self.browser, self.toolbar.all_channels.isChecked()
        self.browser = Browser(self._look, self.session.recording, everything=everything, night=self._night)
        self.browser.picked.connect(self._choose)
        self.browser.show_rows(self.analysis.result.breaths)
        self.side.editor.work_on(self.browser)
        if before is not None:
            self.browser.show_view(before.view.start_s, before.view.span_s)
            self.browser.put_cursors(*before.cursors_s)
        empty(self._screen)
        self._screen.addWidget(self.browser)
        self._label_tools()

    def _show_stored(self) -> None:
        if stored := self.side.versions.value():
            self.background.drop()
            self._start_from(Analysis(stored.settings, stored.result))

    def _start_from(self, analysis: Analysis) -> None:
        assert self.session is not None
        self._base, self._edits = analysis.settings, {}
        if self.side.form is not None:
            self.side.form.start_from(analysis.settings, self.session.presets, {})
        self._show_analysis(analysis, saved=bool(self.session.results))

    def _show_analysis(self, analysis: Analysis, *, saved: bool = False) -> None:
        self.analysis, self._saved, rows = analysis, saved, analysis.result.breaths
        was_s = self._chosen.expiration_start_s if self._chosen else None
        self._chosen = next((one for one in rows if one.expiration_start_s == was_s), None)
        self.side.show_analysis(analysis, saved=saved)
        self._show_standing(saved=saved)
        self.gallery.offer(analysis.result.figures, turnable=True)
        self._list_breaths()
        if self._night:
            self.side.editor.show_analysis(analysis, editable=self.side.form is not None)
        if self.browser is not None:
            self.browser.lanes.breaths.chosen = self._chosen
            self.browser.show_rows(rows)
        self._label_tools()

    def _show_standing(self, *, saved: bool) -> None:
        """Only what is stored can be signed or exported, and an export is always of the newest result."""
        assert self.session is not None
        session, shown = self.session, self.side.versions.value() if saved else None
        self.side.signing.show_result(session, shown)
        self.side.ask_why(not saved and self._store.signatures.cover(session.entry.id))
        earlier = tr("An export is of the newest result. Choose it first.")
        held = tr("Save the changes first.") if shown is None else earlier * (shown.id != session.results[-1].id)
        self.export.show_session(session.entry.id, held)

    def _show_signed(self, session: StoredSession) -> None:
        self.session = session
        self._show_standing(saved=True)

    def _list_breaths(self) -> None:
        self.side.show_breaths(self.analysis.result.breaths if self.analysis else (), self._chosen)

    def _choose(self, breath: BreathRow) -> None:
        self._chosen = breath
        self.side.breaths.choose(breath)
        if self.browser is not None:
            self.browser.choose(breath)
        self._label_tools()

    def _label_tools(self) -> None:
        self.toolbar.work_on(self.browser, {**self._base, **self._edits} if self.side.form else {}, self._chosen)

    def _edit(self, changes: dict[str, Any]) -> None:
        self._edits |= changes
        self._analyse()

    def _show_chosen_event(self) -> None:
        self.side.tabs.setCurrentIndex(LIST_TAB)
        if not self.gallery.isHidden():
            self.gallery.put_away()

    def _turn(self, setting: str, angle_deg: float) -> None:
        if self.side.form is not None:
            self.side.form.enter(setting, angle_deg)

    def _analyse(self) -> None:
        session, form = self.session, self.side.form
        if session is not None and form is not None:
            changes, base = {**form.changes, **self._edits}, self._base
            self._show_standing(saved=False)
            self.background.run(tr("Analysing"), lambda: session.analyse(changes, base), self._show_new)

    def _show_new(self, analysis: Analysis) -> None:
        """Changes that have all been taken back leave nothing to save."""
        stored = self.side.versions.value()
        if stored and analysis == Analysis(stored.settings, stored.result):
            self._start_from(analysis)
        else:
            self._show_analysis(analysis)

    def _save(self) -> None:
        session, analysis, reason = self.session, self.analysis, self.side.reason.text()
        if session is None or analysis is None or self._saved or self.background.busy or self.side.saving.busy:
            return
        unexplained = not self.side.reason.isHidden() and not reason.strip()

        def write() -> StoredSession | EupneaError:
            try:
                if unexplained:
                    self._store.operators.require("sign")
                    raise NeedsReason(tr("Say why the signed result is amended."))
                return session.with_result(self._store, analysis, reason)
            except EupneaError as error:
                return error

        self.side.saving.run(tr("Saving"), write, lambda outcome: self._after_saving(session.entry.id, outcome))
        self.side.saving.finish_within(AT_ONCE_S)
        self._body.setEnabled(not self.side.saving.busy)  # An edit made now would be lost when the save ends.

    def _after_saving(self, session_id: int, outcome: StoredSession | EupneaError) -> None:
        self._body.setEnabled(True)
        in_sight = self.session is not None and self.session.entry.id == session_id
        if isinstance(outcome, StoredSession):
            self._drafts.pop(session_id, None)
            if in_sight:
                self.session = outcome
                self.side.show_session(outcome)
                self._list_visits()
                self._start_from(outcome.newest())
        elif in_sight:
            say(self.side.problem, without_flags(str(outcome)))
            if isinstance(outcome, NeedsReason):
                self.side.ask_why(True)
                self.side.reason.setFocus()
        if isinstance(outcome, EupneaError) and not (in_sight and self.isVisible()):
            self.told.emit(tr("The new result of session {} was not saved. {}").format(session_id, outcome))
