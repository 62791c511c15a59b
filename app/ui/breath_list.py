"""Breaths with their verdicts and reasons."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QShowEvent
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from ..core.breath import BreathRow
from ..core.display import clock
from .look import Look
from .verdicts import reasons_of, sign_of, title_of
from .words import tr

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
PADDING_PX = 12


class _Rows(QAbstractListModel):
    def __init__(self, look: Look, parent: QListView) -> None:
        super().__init__(parent)
        self.look = look
        self.rows: Sequence[BreathRow] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row = self.rows[index.row()]
        if role == Qt.ItemDataRole.DecorationRole:
            icon = QIcon(pixmap := self.look.theme.icon(*sign_of(row)))
            icon.addPixmap(pixmap, QIcon.Mode.Selected)
            return icon
        if role == Qt.ItemDataRole.DisplayRole:
            named = row.sampled or row.kind == "occlusion"
            verdict = f"{title_of(row)}. {reasons_of(row)}" if named and row.reasons else reasons_of(row)
            return f"{clock(row.expiration_start_s)}  {verdict or title_of(row)}"
        return None


class _Wrapping(QStyledItemDelegate):
    """Qt measures a line without the style sheet's padding, and would cut off one that only just needs to wrap."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        narrower = QStyleOptionViewItem(option)
        narrower.rect = option.rect.adjusted(0, 0, -PADDING_PX, 0)
        return super().sizeHint(narrower, index)


class BreathList(QListView):
    picked = Signal(object)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._model = _Rows(look, self)
        self._showing = False
        self.setModel(self._model)
        self.setItemDelegate(_Wrapping(self))
        self.setAccessibleName(tr("Breaths"))
        self.setWordWrap(True)
        self.setIconSize(QSize(15, 15))
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setLayoutMode(QListView.LayoutMode.Batched)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # A long list is laid out in batches, so the chosen line may have no place yet when it is chosen.
        self.verticalScrollBar().rangeChanged.connect(self._reveal_chosen, Qt.ConnectionType.QueuedConnection)

    def set_look(self, look: Look) -> None:
        self._model.look = look
        self.viewport().update()

    @property
    def in_use(self) -> bool:
        return self.underMouse() or self.hasFocus()

    def lines(self) -> list[str]:
        return [self._model.index(number).data() for number in range(self._model.rowCount())]

    def show_rows(self, rows: Sequence[BreathRow], chosen: BreathRow | None = None) -> None:
        # A bar that came and went with the length of the list would have every line wrapped anew.
        policy = Qt.ScrollBarPolicy
        self.setVerticalScrollBarPolicy(policy.ScrollBarAlwaysOn if rows else policy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if rows else Qt.FocusPolicy.NoFocus)
        self._model.beginResetModel()
        self._model.rows = rows
        self._model.endResetModel()
        self.choose(chosen)

    def choose(self, row: BreathRow | None) -> None:
        if row is not None and row in self._model.rows:
            self._showing = True
            self.setCurrentIndex(self._model.index(self._model.rows.index(row)))
            self._showing = False
        else:
            self.selectionModel().clear()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._reveal_chosen()

    def _reveal_chosen(self) -> None:
        if self.selectionModel().hasSelection():
            self.scrollTo(self.currentIndex())

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid() and not self._showing:
            self.picked.emit(self._model.rows[current.row()])
