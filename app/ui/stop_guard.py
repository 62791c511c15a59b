"""An open menu swallows the next key or click. During a test that must not cost the operator a Stop."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractButton, QApplication


class StopGuard(QObject):
    def __init__(self, stop: QAbstractButton) -> None:
        super().__init__(stop)
        self._stop = stop

    def set_testing(self, testing: bool) -> None:
        if application := QApplication.instance():
            (application.installEventFilter if testing else application.removeEventFilter)(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            meant = event.key() == Qt.Key.Key_Escape
        elif isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            meant = self._stop.rect().contains(self._stop.mapFromGlobal(event.globalPosition().toPoint()))
        else:
            return False
        if meant and (menu := QApplication.activePopupWidget()) is not None:
            menu.close()
            self._stop.click()
        return False
