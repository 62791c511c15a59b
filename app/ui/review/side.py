"""Beside the recording: its results, its breaths, its settings and its log."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QTabWidget

from ...core.breath import BreathRow
from ...station.catalogue import catalogue
from ...station.presets import REVIEW_GROUP
from ...station.review import Analysis, StoredSession
from ...storage.store import Store
from ..background import Background
from ..breath_list import BreathList
from ..controls import Chooser, button, column, empty, entry, label, panel, row, say, scrolled, tip
from ..keys import hint
from ..live.side import WIDTH_PX
from ..look import Look
from ..result_view import ResultView
from ..settings_form import SettingsForm
from ..words import tr
from .event_editor import EventEditor
from .log import Log
from .signing import Signing

RESULT_TAB, LIST_TAB = 0, 1


class Side(QFrame):
    settings_edited = Signal()
    listing_changed = Signal()
    save_pressed = Signal()
    undo_pressed = Signal()

    def __init__(self, look: Look, store: Store | None = None) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.result, self.breaths, self.log = ResultView(look, turnable=True), BreathList(look), Log()
        self.versions = Chooser(tr("Stored results"))
        self.only_occlusions = button(tr("Occlusions only"), self.listing_changed.emit)
        self.only_occlusions.setCheckable(True)
        self.form: SettingsForm | None = None
        self._form_place = column()
        self.editor, self._listed = EventEditor(look), panel(column(self.only_occlusions, self.breaths))
        self.signing = Signing(store)
        read = scrolled(panel(column(self.signing.words, (self.result, 1))))
        self.tabs = QTabWidget(usesScrollButtons=False)
        pages = {
            tr("Result"): column(self.versions, (read, 1), self.signing),
            tr("Breaths"): column(self._listed, self.editor),
            tr("Settings"): self._form_place,
            tr("Log"): column(self.log),
        }
        for title, layout in pages.items():
            layout.setContentsMargins(0, 8, 0, 0)
            self.tabs.addTab(panel(layout), title)
        self.problem = label(kind="problem", wrap=True)
        self.save = button(tr("Save as a new result"), self.save_pressed.emit, "primary")
        self.undo = button(tr("Undo"), self.undo_pressed.emit)
        self.reason = entry(tr("Reason for the amendment"), tr("Why it is amended"))
        self._not_saved = label(kind="muted", wrap=True)
        self.save.setToolTip(tip(hint("save")))
        self.saving, self.headline = Background(cancellable=False), label(kind="strong", wrap=True)
        words = column(self.headline, self._not_saved, gap=0)
        self._unsaved = panel(column(words, self.reason, row((self.save, 1), self.undo), self.saving))
        self.tabs.currentChanged.connect(self._show_headline)
        self.setLayout(column((self.tabs, 1), self.problem, self._unsaved, margin=10))
        self.setFixedWidth(WIDTH_PX)

    def show_session(self, session: StoredSession) -> None:
        self.log.show_recording(session.recording, session.alarms)
        self.versions.offer(
            (
                tr("Result {} of {}, {:%Y-%m-%d %H:%M}").format(
                    number, len(session.results), one.created_at.astimezone()
                ),
                one,
            )
            for number, one in enumerate(session.results, 1)
        )
        self.versions.setCurrentIndex(len(session.results) - 1)
        self.versions.setVisible(len(session.results) > 1)
        empty(self._form_place)
        self.form = None
        if plugin := catalogue().plugins.get(session.entry.test):
            self.form = SettingsForm(plugin, columns=1, leave_out=[REVIEW_GROUP])
            self.form.edited.connect(self.settings_edited)
            self._form_place.addWidget(self.form)

    def ask_why(self, signed: bool) -> None:
        """A new result of a signed session is an amendment."""
        amends = tr("Not saved. The session is signed, so saving amends it.")
        self._not_saved.setText(amends if signed else tr("This result is not saved."))
        self.reason.setVisible(signed)
        if not signed:
            self.reason.clear()

    def clear(self) -> None:
        self.result.show_result(None)
        self.signing.show_result(None, None)
        self.versions.offer(())
        self.breaths.show_rows(())
        self.log.clear()
        self.editor.clear()
        self.reason.clear()
        empty(self._form_place)
        self.form = None

    def list_events(self, events: bool) -> None:
        """A night lists its events, and any other session its breaths."""
        self.tabs.setTabText(LIST_TAB, tr("Events") if events else tr("Breaths"))
        self._listed.setVisible(not events)
        self.editor.setVisible(events)

    def show_breaths(self, rows: Sequence[BreathRow], chosen: BreathRow | None) -> None:
        occlusions = [one for one in rows if one.kind == "occlusion"]
        self.only_occlusions.setVisible(bool(occlusions))
        self.breaths.show_rows(occlusions if occlusions and self.only_occlusions.isChecked() else rows, chosen)

    def show_analysis(self, analysis: Analysis, *, saved: bool) -> None:
        self.result.show_result(analysis.result)
        self._show_headline()
        self._unsaved.setVisible(not saved)
        self.undo.setVisible(self.versions.count() > 0)
        say(self.problem, "")

    def _show_headline(self) -> None:
        """So that the result is seen to follow a change that is made on another tab. A night's editor has its own."""
        shown_already = self.tabs.currentIndex() == RESULT_TAB or self.editor.isVisible()
        say(self.headline, "" if shown_already else self.result.headline)
