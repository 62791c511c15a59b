"""A button with a menu of formats, which writes a stored session to a file."""

from functools import partial
from pathlib import Path
from threading import Event

from PySide6.QtCore import QPoint, Signal
from PySide6.QtWidgets import QMenu, QWidget

from ...station.exporting import KINDS, export_session
from ...storage.store import Store
from ..controls import button, row
from ..words import tr, without_flags
from .choosers import ask_where_to_save, close_choosers
from .work import FileWork


class ExportButton(QWidget):
    """It exports the session's newest stored result."""

    told = Signal(str)
    """What was written, or why not."""

    def __init__(self, store: Store, session_id: int | None = None) -> None:
        super().__init__()
        self._store, self._session_id = store, session_id
        self._folder, self._cancelled, self._testing, self._held = Path.home(), Event(), False, ""
        self.button, self.background = button(tr("Export…"), self._open_menu), FileWork()
        self.menu = QMenu(self)
        self.kinds = {kind: self.menu.addAction(tr(title)) for kind, (title, _) in KINDS.items()}
        for kind, action in self.kinds.items():
            action.triggered.connect(lambda *_, kind=kind: self._ask_where(kind))
        self.menu.addSeparator()
        self.deidentified = self.menu.addAction(tr("De-identified"))
        self.deidentified.setCheckable(True)
        self.deidentified.triggered.connect(self._open_menu)  # A format is still to be chosen.
        self.setLayout(row(self.button, self.background))
        self.background.failed.connect(lambda why: self._end(without_flags(why)))
        self.background.cancelled.connect(self._cancel)
        self._show_state()

    def show_session(self, session_id: int | None, held: str = "") -> None:
        """`held` is why it must not be exported now, such as changes that are not saved. A press then says so."""
        self._session_id, self._held = session_id, held
        self._show_state()

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        if testing:
            self.menu.close()
            close_choosers(self)
        self._show_state()

    def export(self, session_id: int, kind: str, path: Path) -> None:
        deidentified, cancelled = self.deidentified.isChecked(), Event()
        self._folder, self._cancelled = path.parent, cancelled
        words = tr("Wrote {}, de-identified.") if deidentified else tr("Wrote {}.")
        self.background.run(
            tr("Exporting"),
            lambda: export_session(
                self._store, session_id, path, kind, deidentified=deidentified, cancelled=cancelled.is_set
            ),
            lambda _: self._end(words.format(path)),
        )
        self._show_state()

    def _open_menu(self) -> None:
        """Under the button, or over it near the window's foot, and so never over the alarms and Stop."""
        if self._held or self._session_id is None:
            self.told.emit(self._held)
            return
        size, corner = self.menu.sizeHint(), self.button.mapToGlobal(QPoint(self.button.width(), self.button.height()))
        foot = self.window().mapToGlobal(QPoint(0, self.window().height())).y()
        top = corner.y() if corner.y() + size.height() <= foot else corner.y() - self.button.height() - size.height()
        self.menu.popup(QPoint(corner.x() - size.width(), top))

    def _ask_where(self, kind: str) -> None:
        if self._session_id is None:
            return
        entry = self._store.session(self._session_id)
        name = entry.test if self.deidentified.isChecked() else f"{entry.test}-session-{entry.id}"
        offered = self._folder / f"{name}{KINDS[kind][1]}"
        ask_where_to_save(self, tr(KINDS[kind][0]), offered, partial(self.export, entry.id, kind))

    def _cancel(self) -> None:
        self._cancelled.set()
        self._show_state()

    def _end(self, words: str) -> None:
        self._show_state()
        self.told.emit(words)

    def _show_state(self) -> None:
        self.button.setEnabled(self._session_id is not None and not self._testing and not self.background.busy)
