"""Puts the source, the monitor and the test side by side, and opens files."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ...core.breath import BreathRow
from ...station.answers import layout_of, recall
from ...station.catalogue import catalogue
from ...station.messages import Connected, Update
from ...station.preview import Preview
from ...station.sources import File
from ...storage.formats import survey
from ..background import Background
from ..controls import column, label, panel, row, scrolled
from ..exchange.choosers import FILE_KINDS as FILE_KINDS
from ..exchange.choosers import ask_for_files, pass_urgent_keys
from ..look import Look
from ..plots.gallery import Gallery
from ..words import tr
from .file_form import FileForm, says_enough
from .monitor import Monitor
from .side import LiveSide
from .source_bar import SourceBar
from .subject import SubjectPanel

LISTED_ROWS = 40


class LivePage(QWidget):
    source_chosen = Signal(object)
    turned = Signal(str, float)
    """A tangent of the running test: its setting, and the angle."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.monitor: Monitor | None = None
        self.source_bar, self.panel, self.background = SourceBar(), LiveSide(look), Background()
        self._screen = scrolled(label())
        self._screen.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._card = panel(column(self._screen, margin=6), "card")
        self.subject, self.gallery, self._testing = SubjectPanel(look), Gallery(look), False
        middle = row((self._card, 1), (self.gallery, 1), self.subject)
        left = column(row((self.source_bar, 1), self.background), (middle, 1))
        self.setLayout(row((left, 1), self.panel))
        self.source_bar.source_chosen.connect(self.source_chosen)
        self.source_bar.open_pressed.connect(self.choose_file)
        self.source_bar.channels_pressed.connect(self._ask_again)
        self.panel.breaths.picked.connect(self._choose)
        self.panel.enlarged.connect(self.gallery.open)
        self.panel.figures_changed.connect(self._offer_figures)
        self.panel.turned.connect(self.turned)
        self.gallery.turned.connect(self.turned)
        self.gallery.toggled.connect(self._share_the_room)
        self.panel.tests.activated.connect(self._suit_the_test)
        self._suit_the_test()

    def set_look(self, look: Look) -> None:
        self._look = look

    def set_testing(self, testing: bool) -> None:
        self.source_bar.set_testing(testing)
        self.panel.set_testing(testing)
        self._testing = testing
        self._share_the_room()
        if testing:
            self._close_forms()
        else:
            self.subject.show_pace(None)

    def set_locked(self, locked: bool) -> None:
        self.source_bar.set_locked(locked)
        self.panel.set_locked(locked)

    def connect_to(self, report: Connected) -> None:
        self.monitor = Monitor(self._look, report.rig)
        self.monitor.lanes.breaths.picked.connect(self._choose)
        self._screen.setWidget(self.monitor)
        self.source_bar.show_source(report.source, report.rig)
        self.panel.clear()
        if report.asked:  # The station goes back to watching by itself after a blank, whose result is still wanted.
            self.panel.show_breaths()

    def feed(self, update: Update) -> None:
        if self.monitor is None:
            return
        self.monitor.feed(update)
        if update.rows:
            self._list_breaths(self.monitor, update.time_s)
        self.panel.feed(update)
        if update.pace is not None:
            self.subject.show_pace(update.pace)

    def blank(self, reason: str) -> None:
        self.subject.show_pace(None)
        if self.monitor is not None:
            self.monitor.blank(reason)

    def choose_file(self) -> None:
        if self.source_bar.open.isEnabled():
            ask_for_files(self, tr("Open a recording"), lambda paths: self.open_file(File(paths[0])))

    def open_file(self, file: File, *, ask: bool = False, problem: str = "") -> None:
        def look_at() -> Preview | None:
            # Remembered answers are never used unseen.
            if not ask and says_enough(survey(file.path), file.options) and recall(layout_of(file.path)) is None:
                return None
            return Preview.of(file)

        def seen(preview: Preview | None) -> None:
            if preview is None:
                self.source_chosen.emit(file)
            elif self.source_bar.open.isEnabled():  # A test may have begun in the meantime.
                self._close_forms()
                form = FileForm(self, preview.file, preview.survey, problem, preview=preview, look=self._look)
                form.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
                form.accepted.connect(form.remember)
                form.accepted.connect(lambda: self.source_chosen.emit(form.file))
                pass_urgent_keys(form, self.window())
                form.show()  # Not modal, so that the alarms stay within reach.

        self.background.run(tr("Opening"), look_at, seen)

    @property
    def _showing_result(self) -> bool:
        return self.panel.result.result is not None and not self._testing

    def _suit_the_test(self) -> None:
        if plugin := catalogue().plugins.get(self.panel.tests.value()):
            self.source_bar.suit(plugin.scenarios)

    def _offer_figures(self) -> None:
        running = not self._showing_result
        self.gallery.offer(self.panel.shown_figures, turnable=running, narrow=running)
        self._share_the_room()

    def _share_the_room(self) -> None:
        """Only the figures of a test that has ended may take the waveforms' place."""
        self._card.setVisible(self.gallery.isHidden() or not self._showing_result)

    def _list_breaths(self, monitor: Monitor, now_s: float) -> None:
        """The list stays at a chosen breath until that has been swept away, and then goes back to the newest."""
        listed, chosen = self.panel.breaths, monitor.lanes.breaths.chosen
        if chosen and chosen.expiration_end_s < now_s - self._look.sweep_s and not listed.in_use:
            chosen = monitor.lanes.breaths.chosen = None
            listed.scrollToTop()
        listed.show_rows(monitor.rows[: -LISTED_ROWS - 1 : -1], chosen)

    def _close_forms(self) -> None:
        for form in self.findChildren(FileForm):
            form.reject()

    def _ask_again(self) -> None:
        if isinstance(source := self.source_bar.source, File):
            self.open_file(source, ask=True)

    def _choose(self, breath: BreathRow) -> None:
        if self.monitor is not None:
            self.monitor.choose(breath)
        self.panel.breaths.choose(breath)
