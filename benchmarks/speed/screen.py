"""The window as it ships, on the display, with a real station under it."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication, QWidget
from timing import seconds

from eupnea.storage.store import Store
from eupnea.ui.launch import dress
from eupnea.ui.window import Window

SIZE = 1600, 900
PATIENCE_S = 60.0


def application() -> None:
    gc.freeze()  # As the command does, once it has imported the window.
    dress(QApplication([]))


def show(widget: QWidget) -> None:
    widget.resize(*SIZE)
    widget.show()
    wait(widget.windowHandle().isExposed)
    assert widget.size().toTuple() == SIZE
    assert widget.screen().geometry().contains(widget.rect()), "The display is smaller than the window."


def wait(condition: Callable[[], object], patience_s: float = PATIENCE_S) -> None:
    until = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < until, "The window did not get there."
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def drawn_ms(change: Callable[[], object]) -> float:
    """From a change until it has been painted."""
    return 1000 * seconds(lambda: (change(), QApplication.processEvents()))


@contextmanager
def window(store: Store) -> Iterator[Window]:
    application()
    with closing(Window(store)) as made:
        show(made)
        wait(made.live.panel.start.isEnabled)
        yield made
