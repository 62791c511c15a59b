"""Long work, off the window's thread, with a bar that shows it and a button that gives it up."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from ..core.errors import EupneaError
from .controls import button, label, row
from .words import tr

T = TypeVar("T")


class Background(QWidget):
    """One piece of work at a time. A new one, or Cancel, drops the outcome of the one before."""

    failed = Signal(str)
    cancelled = Signal()

    def __init__(self, *, cancellable: bool = True) -> None:
        super().__init__()
        self._text = label(kind="muted")
        bar = QProgressBar(minimum=0, maximum=0)
        bar.setFixedWidth(70)
        self.setLayout(row(self._text, bar, *([button(tr("Cancel"), self._cancel)] if cancellable else [])))
        self._pending: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._timer = QTimer(self, interval=20)
        self._timer.timeout.connect(self._collect)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._pending is not None

    def run(self, text: str, work: Callable[[], T], done: Callable[[T], None]) -> None:
        future: Future[T] = Future()

        def attempt() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        self._pending = future, done
        self._text.setText(text)
        Thread(target=attempt, name="background", daemon=True).start()
        self._timer.start()

    def finish_within(self, seconds: float) -> None:
        """Waits that long for the outcome. If it has not come by then, it is handed over later as usual."""
        if self._pending is not None:
            wait([self._pending[0]], seconds)
            self._collect()

    def _collect(self) -> None:
        if self._pending is None or not self._pending[0].done():
            self.show()
            return
        future, done = self._pending
        self.drop()
        try:
            outcome = future.result()
        except EupneaError as error:
            self.failed.emit(str(error))
        else:
            done(outcome)

    def _cancel(self) -> None:
        self.drop()
        self.cancelled.emit()

    def drop(self) -> None:
        self._pending = None
        self._timer.stop()
        self.hide()
