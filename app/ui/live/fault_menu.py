"""A rig's faults, each with a tick. A `QMenu` this long would rise over the alarms and Stop, so this one scrolls."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QWidget

from ..controls import column
from ..words import tr

EDGE_PX = 4
SCROLL_BAR_PX = 24
SWITCHING_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class FaultMenu(QFrame):
    """Each fault is one of its `actions`, with its name as the data."""

    switched = Signal(str, bool)

    def __init__(self, button: QWidget) -> None:
        super().__init__(button, Qt.WindowType.Popup)
        self.setProperty("kind", "menu")
        self.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)  # Or a press on the button would open it again.
        self._button, self.lines = button, QListWidget()
        self.lines.setAccessibleName(tr("Faults"))
        self.lines.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.lines.itemClicked.connect(self._switch_current)
        self.lines.installEventFilter(self)
        self.setLayout(column(self.lines))

    @property
    def on(self) -> list[str]:
        return [action.data() for action in self.actions() if action.isChecked()]

    def offer(self, faults: Mapping[str, str], on: Collection[str]) -> None:
        self.close()
        for action in self.actions():
            self.removeAction(action)
            action.deleteLater()
        for name, description in faults.items():
            action = QAction(tr(description), self, checkable=True, checked=name in on)
            action.setData(name)
            action.toggled.connect(lambda checked, name=name: self.switched.emit(name, checked))
            self.addAction(action)

    def open_within(self, room: QWidget) -> None:
        """Under its button, and no lower or further right than `room` reaches."""
        self.lines.clear()
        for action in self.actions():
            line = QListWidgetItem(action.text(), self.lines)
            line.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            line.setCheckState(Qt.CheckState.Checked if action.isChecked() else Qt.CheckState.Unchecked)
        self.lines.setCurrentRow(0)
        self.ensurePolished()
        corner = self._button.mapToGlobal(QPoint(0, self._button.height()))
        limit = room.mapToGlobal(QPoint(room.width(), room.height()))
        width = self.lines.sizeHintForColumn(0) + SCROLL_BAR_PX + 2 * EDGE_PX
        height = self.lines.sizeHintForRow(0) * self.lines.count() + 2 * EDGE_PX
        self.setGeometry(min(corner.x(), limit.x() - width), corner.y(), width, min(height, limit.y() - corner.y()))
        self.show()
        self.lines.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The list would keep Space to itself."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in SWITCHING_KEYS:
            self._switch_current()
            return True
        return False

    def _switch_current(self) -> None:
        self.close()
        self.actions()[self.lines.currentRow()].trigger()
