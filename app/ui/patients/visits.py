"""A table of sessions, the newest first."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...core.display import Units, clock
from ...station.catalogue import catalogue
from ...storage.records import SessionEntry
from ..words import tr
from .describe import outcome, started


class Visits(QTableWidget):
    opened = Signal(int)

    def __init__(self) -> None:
        super().__init__(0, 5)
        self._ids: list[int] = []
        self.setAccessibleName(tr("Visits"))
        self.setHorizontalHeaderLabels([tr("STARTED"), tr("TEST"), tr("RESULT"), tr("LENGTH"), tr("SOURCE")])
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
        self.activated.connect(self.open_current)

    def show_sessions(self, entries: Sequence[SessionEntry], units: Units) -> None:
        self._ids = [entry.id for entry in reversed(entries)]
        self.setRowCount(0)
        self.setRowCount(len(entries))
        for line, entry in enumerate(reversed(entries)):
            title = tr(catalogue().title(entry.test))
            for place, text in enumerate(
                (started(entry), title, outcome(entry, units), clock(entry.duration_s), entry.source)
            ):
                self.setItem(line, place, QTableWidgetItem(text))
        self.selectRow(0)

    def open_current(self) -> None:
        if self.currentRow() >= 0:
            self.opened.emit(self._ids[self.currentRow()])
