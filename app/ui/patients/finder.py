"""Every patient's sessions, narrowed by what is typed."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...station.search import SessionIndex
from ...storage.store import Store
from ..controls import Listing, button, column, entry, label, panel, row
from ..look import Look
from ..words import tr
from .describe import session_cells, short_name, started

MOST_LISTED = 100
LONGEST_NAME = 30


class Finder(QWidget):
    closed = Signal()
    opened = Signal(int)
    """A session's id."""

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store = look, store
        self._index = SessionIndex(store)
        self._ids: list[int] = []
        self.back, self.open = button(tr("Back"), self.closed.emit), button(tr("Open in Review"), self._open, "primary")
        words = tr("A name, a record number, a test, a day such as 2026-03-14, a file, or #12")
        self.search, self.count = entry(tr("Find a session"), words), label(kind="muted")
        self.search.textEdited.connect(self._find)
        self.search.returnPressed.connect(self._open)
        heads = ("NO.", "STARTED", "PATIENT", "TEST", "RESULT", "LENGTH", "SOURCE")
        self.table = Listing(tr("Sessions"), [tr(head) for head in heads])
        self.table.activated.connect(self._open)
        head = row(self.back, label(tr("Find a session"), "title"), (self.search, 1), self.open, gap=12)
        self.setLayout(row(panel(column(head, self.count, (self.table, 1), margin=16), "card")))
        self.setFocusProxy(self.search)
        self._find()

    def set_look(self, look: Look) -> None:
        self._look = look

    def refresh(self) -> None:
        self._index = SessionIndex(self._store)
        self._find()

    def _find(self) -> None:
        found = self._index.find(self.search.text())
        entries = self._store.sessions_numbered(found[:MOST_LISTED])[::-1]
        self._ids = [one.id for one in entries]
        names, units = self._index.names, self._look.units
        self.table.fill(
            (f"#{one.id}", started(one), short_name(names[one.id], LONGEST_NAME), *session_cells(one, units))
            for one in entries
        )
        self.table.selectRow(0)
        self.open.setEnabled(bool(entries))
        more = tr("The newest {} of {} are listed. Type more to narrow them.").format(MOST_LISTED, len(found))
        self.count.setText(more if len(found) > MOST_LISTED else tr("{} found").format(len(found)))

    def _open(self) -> None:
        if self._ids and self.table.currentRow() >= 0:
            self.opened.emit(self._ids[self.table.currentRow()])
