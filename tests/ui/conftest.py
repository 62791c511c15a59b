from math import inf

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from eupnea.cli.live import run_to_the_end
from eupnea.station.messages import Start
from eupnea.station.sources import Virtual
from eupnea.storage.store import Store
from eupnea.ui.launch import dress
from eupnea.ui.look import Look
from eupnea.ui.review.page import ReviewPage
from eupnea.ui.window import Window

PATIENCE_MS = 60_000


class User:
    """Someone at the window, which has a real station under it."""

    def __init__(self, qtbot):
        self.qtbot, self.window, self.store = qtbot, None, Store()

    def launch(self, file=None):
        self.quit()
        self.window = Window(self.store, file)
        self.window.show()
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        self.wait(self.window.live.panel.start.isEnabled)
        return self.window

    def quit(self):
        if self.window is not None:
            self.window.close()
            self.window.deleteLater()
            self.window = None
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # No event loop is running to do it.

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def press(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def key(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(self.window, key, modifier)

    def type(self, field, text):
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)

    def enter(self, field, text):
        self.type(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def choose(self, chooser, text):
        assert chooser.isEnabled()
        line = chooser.findText(text, Qt.MatchFlag.MatchContains)
        assert line >= 0
        chooser.setCurrentIndex(line)
        chooser.activated.emit(line)

    def go(self, page):
        self.press(self.window.navigation.buttons[page])

    def watch(self, title):
        self.choose(self.window.live.source_bar.sources, title)
        self.wait(self.window.live.panel.start.isEnabled)

    def speed(self, times):
        self.choose(self.window.live.source_bar.speed, f" {times}×")

    def switch_fault(self, name):
        next(one for one in self.window.live.source_bar.fault_menu.actions() if one.data() == name).trigger()

    def answer(self, text):
        bar = self.window.prompt_bar
        self.wait(lambda: any(one.text() == text and one.isVisible() for one in bar.buttons))
        self.press(next(one for one in bar.buttons if one.text() == text))

    def start_sampling(self):
        self.press(self.window.live.panel.start)
        self.answer("Ready")

    def record(self, test="breaths", source=None, settings=None, **more):
        """A session for the store, with no window."""
        start = Start(test, source or Virtual(), settings or {}, attended=False, **more)
        return run_to_the_end(start, self.store, inf, quiet=True)

    def show(self, widget, width=1260, height=560):
        """One part of the window, with no station under it."""
        self.qtbot.addWidget(widget)
        widget.resize(width, height)
        widget.show()
        return widget

    def review(self, height=560):
        page = self.show(ReviewPage(Look(), self.store), height=height)
        self.wait(lambda: page.analysis)
        return page

    def follow(self, page, action):
        """The result that Review shows after this."""
        before = page.analysis
        action()
        self.wait(lambda: page.analysis is not before)
        return page.analysis.result

    def result(self):
        view = self.window.live.panel.result
        self.wait(lambda: view.result)
        return view.text()


@pytest.fixture(scope="session")
def dressed(qapp):
    """Once: a new style is applied to every widget that is still alive."""
    dress(qapp)


@pytest.fixture
def user(dressed, qtbot):
    made = User(qtbot)
    yield made
    made.quit()
    made.store.close()
