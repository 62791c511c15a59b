"""Beside the waveforms: which test, its own plot and the breaths that it has judged, and then its result."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from ...core.procedure import UNDER_THE_WAVEFORMS
from ...core.result import Figure, Result
from ...station.catalogue import catalogue
from ...station.messages import Update
from ..breath_list import BreathList
from ..controls import Chooser, button, column, empty, label, panel, row, say, scrolled, tip
from ..keys import hint
from ..look import Look
from ..plots.figure_view import SMALL_PX, FigureView
from ..plots.gauge import GaugeView
from ..result_view import ResultView
from ..words import tr, with_labels

WIDTH_PX = 340
SMALL_FIGURE_PX, LONE_FIGURE_PX = 118, 300
FIRST_TEST = "breath-sample"
"""It suits the virtual patient that the window opens on."""


class LiveSide(QWidget):
    start_pressed = Signal()
    settings_pressed = Signal()
    review_pressed = Signal()
    enlarged = Signal(object)
    turned = Signal(str, float)
    figures_changed = Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.tests = Chooser(tr("Test"), ((tr(one.title), one.name) for one in catalogue().tests))
        for line, plugin in enumerate(catalogue().tests):
            self.tests.setItemData(line, tip(tr(plugin.summary)), Qt.ItemDataRole.ToolTipRole)
        if FIRST_TEST in catalogue().plugins:
            self.tests.show_value(FIRST_TEST)
        self._summary = label(kind="muted", wrap=True)
        self.start = button(tr("Start test"), self.start_pressed.emit, "primary")
        self.start.setToolTip(tip(hint("start")))
        self.settings = button(tr("Settings…"), self.settings_pressed.emit)
        self.about = label(kind="muted", wrap=True)
        choice = column(self.tests, self._summary, row((self.start, 1), self.settings), self.about, margin=10)

        self.figure, self.breaths, self.result = self._view(look), BreathList(look), ResultView(look)
        self.result.enlarged.connect(self.enlarged)
        self._look, self._more = look, column(gap=3)
        self.figures: dict[str, FigureView] = {}
        self.gauges: dict[str, GaugeView] = {}
        self.breaths.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)  # It takes what is left.
        self._filed = label(kind="muted", wrap=True)
        self.review = button(tr("Review"), self.review_pressed.emit)
        self._stack = QStackedWidget()
        # However many figures a test shows, they must not push the prompt bar off the screen.
        self._stack.addWidget(scrolled(panel(column(self.figure, self._more, (self.breaths, 1), gap=3))))
        buttons = row((self._filed, 1), self.review, button(tr("Close"), self.show_breaths))
        self._stack.addWidget(panel(column((scrolled(self.result), 1), buttons)))
        self.withheld = label(kind="strong", wrap=True)
        self._stack.addWidget(panel(column(self.withheld, None)))
        self._locked = False
        self._last: tuple[Result, str, bool] | None = None
        self.setLayout(column(panel(choice, "card"), (panel(column(self._stack, margin=10), "card"), 1)))
        self.setFixedWidth(WIDTH_PX)
        self.tests.activated.connect(self._show_about)
        self._stack.currentChanged.connect(self._show_about)
        self._show_about()

    def set_look(self, look: Look) -> None:
        self._look = look

    @property
    def shown_figures(self) -> tuple[Figure, ...]:
        if self.result.result is not None:
            return self.result.result.figures
        return tuple(view.figure for view in (self.figure, *self.figures.values()) if view.figure)

    def clear(self) -> None:
        self.figure.show_figure(None)
        self.figure.show()
        self.breaths.show_rows(())
        self._drop_the_tests_own()
        self.figures_changed.emit()

    def feed(self, update: Update) -> None:
        if update.figure is not None:
            self.figure.show_figure(update.figure)
        # Its "No breath yet" must not stand over a list of breaths, or in a test that has nothing to draw so far.
        if update.figure is not None or update.rows or not self.tests.isEnabled():
            self.figure.setVisible(self.figure.figure is not None)
        for name, gauge in update.gauges.items():
            if name not in self.gauges:
                self.gauges[name] = GaugeView(self._look, gauge)
                self._more.addWidget(self.gauges[name])
            self.gauges[name].show_gauge(gauge)
        for slot, figure in update.figures.items():
            if slot.startswith(UNDER_THE_WAVEFORMS):
                continue
            if slot not in self.figures:
                self.figures[slot] = self._view(self._look)
                self.figures[slot].setFixedHeight(SMALL_FIGURE_PX)
                self._more.insertWidget(0, self.figures[slot])
            self.figures[slot].show_figure(figure)
        alone = self.figure.figure and not (self.figures or self.gauges or self.breaths.model().rowCount())
        self.figure.setFixedHeight(LONE_FIGURE_PX if alone else SMALL_PX)
        if update.figure is not None or update.figures:
            self.figures_changed.emit()

    def _view(self, look: Look) -> FigureView:
        view = FigureView(look, enlargeable=True)
        view.turnable = True
        view.enlarged.connect(self.enlarged)
        view.turned.connect(self.turned)
        return view

    def _drop_the_tests_own(self) -> None:
        empty(self._more)
        self.figures, self.gauges = {}, {}

    def show_summary(self, text: str) -> None:
        say(self._summary, text)

    def set_testing(self, testing: bool) -> None:
        for widget in (self.tests, self.settings):
            widget.setEnabled(not testing)
        self._show_about()

    def _show_about(self) -> None:
        """What the chosen test does. A running test or a result needs the room."""
        plugin, idle = catalogue().plugins.get(self.tests.value()), self.tests.isEnabled() and self._last is None
        say(self.about, tr(plugin.summary) if plugin and idle else "")

    def set_locked(self, locked: bool) -> None:
        self._locked = locked
        if self._last is not None:
            result, filed, private = self._last
            self.show_result(result, filed, private=private)

    def show_breaths(self) -> None:
        self._last = None
        self._filed.clear()
        self.result.show_result(None)
        self._stack.setCurrentIndex(0)
        self.figures_changed.emit()

    def show_result(self, result: Result, filed: str, *, private: bool = True) -> None:
        """The lock hides a private one, but not why the test was aborted: whoever is at the bedside needs that."""
        self._last, hidden = (result, filed, private), private and self._locked
        self._drop_the_tests_own()
        self.result.show_result(None if hidden else result)
        self._filed.setText(filed)
        why = with_labels(result.reason or "", result.test)
        ended = f"{tr('Test aborted')}: {why}" if result.status == "aborted" else tr("The test has ended.")
        self.withheld.setText(f"{ended}\n\n{tr('Sign in to see the result.')}")
        self._stack.setCurrentIndex(2 if hidden else 1)
        self.figures_changed.emit()
