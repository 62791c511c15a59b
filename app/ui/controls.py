"""Qt's small widgets, made the way this window wants them. Whatever text they are given stays text."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QStandardItem, QStandardItemModel, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QLineEdit,
    QListView,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""Of a row or a column: a widget or a layout, the same with its stretch, or None for the spare room."""
Box = TypeVar("Box", bound=QBoxLayout)
_HEADING = object()
POPUP_EDGE_PX, WIDEST_POPUP_PX = 24, 900


def label(text: str = "", kind: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("kind", kind)
    made.setWordWrap(wrap)
    made.setText(text)
    if wrap:
        made.setMinimumWidth(40)  # Or one long word would widen the window.
    return made


def say(widget: QLabel, text: str) -> None:
    """A label with nothing to say takes no room."""
    widget.setText(text)
    widget.setVisible(bool(text))


def is_enter(event: QKeyEvent) -> bool:
    """Held down, it counts once, or it would also press whichever button has the focus next."""
    plain = not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    return event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and plain and not event.isAutoRepeat()


class _Button(QPushButton):
    """Outside a dialog, Qt's own answers to Space alone."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if is_enter(event):
            self.click()
        else:
            super().keyPressEvent(event)


def button(text: str, on_click: Callable[[], object], kind: str = "") -> QPushButton:
    made = _Button(text.replace("&", "&&"))
    made.setProperty("kind", kind)
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: on_click())
    return made


def entry(name: str, placeholder: str = "") -> QLineEdit:
    made = QLineEdit(placeholderText=placeholder)
    made.setAccessibleName(name)
    return made


def secret(name: str) -> QLineEdit:
    made = entry(name, name)
    made.setEchoMode(QLineEdit.EchoMode.Password)
    return made


def tip(text: str) -> str:
    """Qt reads a tooltip as HTML."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def set_kind(widget: QWidget, kind: str) -> None:
    if widget.property("kind") != kind:
        widget.setProperty("kind", kind)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Chooser(QComboBox):
    """One of several values. Listen to `activated`, which only the user sets off."""

    def __init__(self, name: str, choices: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setView(QListView())
        self.view().setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)  # Or a long list looks whole.
        self.setMaxVisibleItems(14)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self._values: list[Any] = []
        self.offer(choices)

    def offer(self, choices: Iterable[tuple[str, Any]]) -> None:
        self.clear()
        self._values = []
        for text, value in choices:
            self.addItem(text)
            self._values.append(value)

    def offer_groups(self, groups: Mapping[str, Sequence[tuple[str, Any, str]]]) -> None:
        """Under each heading, which cannot be chosen: the words, the value and the tooltip of each choice."""
        self.offer(())
        model = self.model()
        assert isinstance(model, QStandardItemModel)
        for heading, choices in groups.items():
            for text, value, about in [(heading, _HEADING, ""), *choices] if choices else ():
                line = QStandardItem(text)
                line.setToolTip(tip(about))
                line.setEnabled(value is not _HEADING)
                model.appendRow(line)
                self._values.append(value)

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def showPopup(self) -> None:
        """As wide as its longest line."""
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + POPUP_EDGE_PX, WIDEST_POPUP_PX))
        super().showPopup()
        if self._values and self._values[0] is _HEADING:  # The first group is the one most wanted.
            self.view().scrollToTop()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling past a setting must not change it.


class Listing(QTableWidget):
    """Lines to read, of which one is chosen."""

    def __init__(self, name: str, heads: Sequence[str]) -> None:
        super().__init__(0, len(heads))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(list(heads))
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setStretchLastSection(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(42)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)

    def fill(self, lines: Iterable[Sequence[str]]) -> None:
        self.setRowCount(0)
        self.setRowCount(len(lines := list(lines)))
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)  # Or every cell would have all of them measured.
        for line, cells in enumerate(lines):
            for place, text in enumerate(cells):
                self.setItem(line, place, cell := QTableWidgetItem(text))
                if place == self.columnCount() - 1:  # It takes what room is left, and may be cut short.
                    cell.setToolTip(tip(text))
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)


def row(*parts: Part, gap: int = 8, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, gap, margin)


def column(*parts: Part, gap: int = 8, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, gap, margin)


def table(across: int, down: int) -> QGridLayout:
    """A grid with these gaps."""
    made = QGridLayout()
    made.setContentsMargins(0, 0, 0, 0)
    made.setHorizontalSpacing(across)
    made.setVerticalSpacing(down)
    return made


def panel(layout: QLayout, kind: str = "") -> QFrame:
    made = QFrame()
    made.setProperty("kind", kind)
    made.setLayout(layout)
    return made


def scrolled(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(widget)
    return area


def empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            empty(inner)


def _filled(box: Box, parts: Iterable[Part], gap: int, margin: int) -> Box:
    box.setSpacing(gap)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        inner, stretch = part if isinstance(part, tuple) else (part, 0)
        if inner is None:
            box.addStretch(1)
        elif isinstance(inner, QLayout):
            box.addLayout(inner, stretch)
        else:
            box.addWidget(inner, stretch)
    return box
