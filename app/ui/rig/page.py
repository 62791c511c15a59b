"""Chooses a rig, and holds the three tabs."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget

from ...station.messages import Connected, Update
from ...station.sources import File, Source, Virtual, Wired
from ..controls import Chooser, button, column, panel, row, tip
from ..exchange.choosers import ask_for_files
from ..look import Look
from ..words import tr
from .editor import RigEditor
from .health import HealthTab
from .service import ServiceTab
from .sources import rig_choices

SET_UP_TAB = 1


class RigPage(QTabWidget):
    source_chosen = Signal(object)
    requested = Signal(object)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._source: Source | None = None
        self._testing = self._locked = False
        self.health, self.editor, self.service = HealthTab(look), RigEditor(), ServiceTab(look)
        self.rigs = Chooser(tr("Rig"))
        self.rigs.setPlaceholderText(tr("Connect to a rig…"))
        self.rigs.setFixedWidth(380)
        self.rigs.activated.connect(lambda: self.source_chosen.emit(self.rigs.value()))
        self._open = button(tr("Open a rig file…"), self._choose_file)
        self.let_go = button(tr("Disconnect"), lambda: self.source_chosen.emit(Virtual()))
        self.let_go.setToolTip(tip(tr("Free the ports, and go back to the virtual patient")))
        first = column(row(self.rigs, self._open, self.let_go, None), (self.health, 1))
        tabs = ((first, tr("Instruments")), (column(self.editor), tr("Set up")), (column(self.service), tr("Service")))
        for layout, title in tabs:
            layout.setContentsMargins(0, 10, 0, 0)
            self.addTab(panel(layout), title)
        self.health.requested.connect(self.requested)
        self.service.requested.connect(self.requested)
        self.editor.saved.connect(self._offer)
        self.editor.source_chosen.connect(self.source_chosen)
        self.editor.source_chosen.connect(lambda: self.setCurrentIndex(0))

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        for widget in (self.rigs, self.let_go):
            widget.setEnabled(not testing)
        self._open.setEnabled(not testing and not self._locked)
        for tab in (self.health, self.editor, self.service):
            tab.set_testing(testing)

    def set_locked(self, locked: bool) -> None:
        """A rig's file holds its safe state, so it is not changed by a passer-by."""
        self._locked = locked
        if locked and self.currentIndex() == SET_UP_TAB:
            self.setCurrentIndex(0)
        self.setTabEnabled(SET_UP_TAB, not locked)
        self.set_testing(self._testing)

    def connect_to(self, report: Connected | None) -> None:
        self._source = report.source if report else None
        rig = report.rig if report else None
        if rig and isinstance(self._source, File):  # This page is open while locked, and a file's name may tell whose.
            rig = replace(rig, name=tr("A recording"))
        self.health.connect_to(rig)
        self.service.connect_to(report)
        self.let_go.setVisible(isinstance(self._source, Wired))
        self.show_current()

    def show_current(self) -> None:
        self.rigs.show_value(self._source)

    def feed(self, update: Update) -> None:
        self.health.feed(update)
        self.service.feed(update)

    def showEvent(self, event: QShowEvent) -> None:
        self._offer()

    def _offer(self) -> None:
        self.rigs.offer((title, source) for title, source, _ in rig_choices())
        self.show_current()

    def _choose_file(self) -> None:
        def connect(paths: list[Path]) -> None:
            self.source_chosen.emit(Wired(str(paths[0])))

        ask_for_files(self, tr("Open a rig file"), connect, kinds=f"{tr('Rig files')} (*.toml)")
