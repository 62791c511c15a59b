"""The column of pages."""

from collections.abc import Iterable

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent
from PySide6.QtWidgets import QFrame, QToolButton

from .controls import column, is_enter, tip
from .keys import KEYS, hint
from .look import Look


class Navigation(QFrame):
    chosen = Signal(str)

    def __init__(self, pages: Iterable[str]) -> None:
        """A page's name is also that of its icon and of its key."""
        super().__init__()
        self.setProperty("kind", "side")
        self.buttons = {name: self._button(name) for name in pages}
        self.setLayout(column(*self.buttons.values(), None, gap=6, margin=6))

    def set_look(self, look: Look) -> None:
        for name, one in self.buttons.items():
            icon = QIcon(look.theme.icon(name, "muted"))
            icon.addPixmap(look.theme.icon(name, "accent"), state=QIcon.State.On)
            one.setIcon(icon)

    def show_page(self, page: str) -> None:
        for name, one in self.buttons.items():
            one.setChecked(name == page)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if is_enter(event) and isinstance(focused := self.focusWidget(), QToolButton):
            focused.click()
        else:
            super().keyPressEvent(event)

    def _button(self, name: str) -> QToolButton:
        made = QToolButton()
        made.setText(KEYS[name][1])
        made.setToolTip(tip(hint(name)))
        made.setCheckable(True)
        made.setIconSize(QSize(26, 26))
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        made.setFixedSize(74, 66)
        made.clicked.connect(lambda: self.chosen.emit(name))
        return made
