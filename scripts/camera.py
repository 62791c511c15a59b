"""Works the real window as a user would, and photographs it for the manual. It needs no display."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from PIL import ImageQt
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QWidget

from eupnea.storage.store import Store
from eupnea.ui.launch import dress
from eupnea.ui.window import Window

DOCS = Path(__file__).resolve().parents[1] / "docs"
SCREEN_PX = 1366, 768
COLOURS = 256
PATIENCE_S = 300.0
W = TypeVar("W", bound=QWidget)


class Camera:
    """Controls are found as a user finds them: in sight and enabled, by their words or their accessible name."""

    def __init__(self, window: Window, store: Store) -> None:
        self.window, self.store = window, store

    def wait(self, condition: Callable[[], object], what: str = "the window") -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            if time.monotonic() > deadline or self.window.bedside.phase == "dead":
                raise TimeoutError(f"Waited in vain for {what}. The window says: {self.window.prompt_bar.text.text()}")
            self.pause(0.02)

    def pause(self, seconds: float) -> None:
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec()

    def press(self, text: str) -> None:
        self._find(QAbstractButton, text, lambda one: one.text()).click()

    def choose(self, name: str, text: str) -> None:
        """The first line of that list to hold the text."""
        chooser = self._find(QComboBox, name, QWidget.accessibleName)
        if (line := chooser.findText(text, Qt.MatchFlag.MatchContains)) < 0:
            raise LookupError(f"The list {name} has no {text}.")
        chooser.setCurrentIndex(line)
        chooser.activated.emit(line)

    def enter(self, name: str, text: str) -> None:
        field = self._find(QLineEdit, name, QWidget.accessibleName)
        field.selectAll()
        field.insert(text)
        field.editingFinished.emit()

    def save(self, name: str, folder: Path = DOCS / "images") -> None:
        self.pause(0.3)  # For the layout to settle.
        folder.mkdir(exist_ok=True)
        picture = ImageQt.fromqpixmap(self.window.grab()).convert("RGB")
        picture.quantize(COLOURS).save(folder / f"{name}.png", optimize=True)

    def _find(self, kind: type[W], words: str, words_of: Callable[[W], str]) -> W:
        def found() -> list[W]:
            usable = (one for one in self.window.findChildren(kind) if one.isVisible() and one.isEnabled())
            return [one for one in usable if words_of(one) == words]

        self.wait(found, words)
        return found()[0]


@contextmanager
def camera() -> Iterator[Camera]:
    """On an empty store of its own, with the alarms' sound going nowhere."""
    with TemporaryDirectory() as home:
        os.environ.update(EUPNEA_HOME=home, EUPNEA_PLAYER="true")
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        if QApplication.instance() is None:
            dress(QApplication(["eupnea"]))
        with Store() as store:
            window = Window(store)
            window.resize(*SCREEN_PX)
            window.show()
            made = Camera(window, store)
            try:
                made.wait(window.live.panel.start.isEnabled)
                yield made
            finally:
                window.close()
