"""Locks the window when nobody has touched it for the time that is set."""

import time

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QGuiApplication, QWindow
from PySide6.QtWidgets import QWidget

from .access import Access

_TYPE = QEvent.Type
TOUCHES = frozenset((_TYPE.MouseButtonPress, _TYPE.KeyPress, _TYPE.ShortcutOverride, _TYPE.Wheel, _TYPE.TouchBegin))


class IdleLock(QObject):
    """It listens to the system's windows. A filter on the application would be called for every widget's paint."""

    def __init__(self, window: QWidget, access: Access) -> None:
        super().__init__(window)
        self._access, self._name = access, access.name
        self.idle_s, self._counted_at = 0.0, (time.monotonic(), time.time())
        window.winId()  # This makes the system's window.
        self._listen(window.windowHandle())
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            application.focusWindowChanged.connect(self._listen)
        access.changed.connect(self._on_change)
        timer = QTimer(self, interval=1000)
        timer.timeout.connect(self._count)
        timer.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in TOUCHES:
            self._count()  # The first touch after the computer wakes must find it locked.
            self.idle_s = 0.0
        return False

    def _listen(self, window: QWindow | None) -> None:
        if window is not None:
            window.installEventFilter(self)

    def _on_change(self) -> None:
        if self._access.name != self._name:
            self._name, self.idle_s = self._access.name, 0.0

    def _count(self) -> None:
        """One clock stands still while the computer sleeps, and the other can be put back."""
        before, self._counted_at = self._counted_at, (time.monotonic(), time.time())
        self.idle_s += max(now - then for now, then in zip(self._counted_at, before, strict=True))
        if 0 < 60 * (minutes := self._access.roster.idle_lock_min) <= self.idle_s:
            self._access.lock(f"Idle for {minutes:g} min.")
