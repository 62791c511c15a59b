"""A table of sessions, the newest first."""

from collections.abc import Sequence

from PySide6.QtCore import Signal

from ...core.display import Units
from ...storage.records import SessionEntry
from ..controls import Listing
from ..words import tr
from .describe import session_cells, started


class Visits(Listing):
    opened = Signal(int)

    def __init__(self) -> None:
        super().__init__(tr("Visits"), [tr("STARTED"), tr("TEST"), tr("RESULT"), tr("LENGTH"), tr("SOURCE")])
        self._ids: list[int] = []
        self.activated.connect(self.open_current)

    def show_sessions(self, entries: Sequence[SessionEntry], units: Units) -> None:
        self._ids = [entry.id for entry in reversed(entries)]
        self.fill((started(one), *session_cells(one, units)) for one in reversed(entries))
        self.selectRow(0)

    @property
    def current_id(self) -> int | None:
        return self._ids[self.currentRow()] if self.currentRow() >= 0 else None

    def open_current(self) -> None:
        if self.current_id is not None:
            self.opened.emit(self.current_id)
