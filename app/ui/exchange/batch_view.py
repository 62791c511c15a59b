"""One test on every recording in a folder, with a line for each file as it is done."""

from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHeaderView, QProgressBar, QTableWidgetItem, QWidget

from ...core.display import SIMULATED
from ...core.errors import EupneaError
from ...station.batch import UNREADABLE, Batch, Row, recordings_in, summary
from ...station.batch_process import BatchProcess
from ...station.catalogue import catalogue
from ...station.presets import REVIEW_GROUP
from ...storage.store import Store
from ..controls import Chooser, Listing, button, column, empty, label, panel, row, say, tip
from ..look import Look
from ..settings_form import SettingsForm
from ..words import as_line, as_words, tr, without_flags
from .choosers import ask_where_to_save
from .work import FileWork

SIDE_PX = 380
NAME_PX, STATUS_PX = 260, 110


class BatchView(QWidget):
    describe_asked = Signal(object)
    """The path of a file whose columns the user wants to explain."""
    ended = Signal(str)
    left = Signal()

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store, self._folder, self._testing = look, store, Path(), False
        self._files: list[Path] = []
        self._shown = 0
        self.running: BatchProcess | None = None
        self._title, self.outcome = label(kind="title", wrap=True), label(wrap=True)
        self.problem, self.background = label(kind="problem", wrap=True), FileWork()
        self.listing = Listing(tr("Files"), (tr("FILE"), tr("STATUS"), tr("RESULT")))
        # Fitting columns to their contents would measure every line again for each one that is filled in.
        self.listing.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.listing.setColumnWidth(0, NAME_PX)
        self.listing.setColumnWidth(1, STATUS_PX)
        self.bar = QProgressBar(textVisible=False)
        self.tests = Chooser(tr("Test"), ((tr(one.title), one.name) for one in catalogue().tests))
        self.tests.show_value("breaths")
        self._settings = column()
        self.form = self._new_form()
        self._side = panel(column(label(tr("TEST, FOR EVERY FILE"), "heading"), self.tests, (self._settings, 1)))
        self._side.setFixedWidth(SIDE_PX)
        self.describe = button(tr("Channels…"), self._describe)
        self.describe.setToolTip(tip(tr("Say what this file's columns are. The answers serve all files like it.")))
        self.back, self.cancel = button(tr("Close"), self.left.emit), button(tr("Cancel"), self.stop)
        self.start = button(tr("Analyse and save the table…"), self._ask_where, "primary")
        tools = row(self.describe, self.background, None, self.back, self.cancel, self.start)
        files = panel(column(self.listing, margin=6), "card")
        left = column(self._title, (files, 1), self.bar, self.outcome, self.problem, tools)
        self.setLayout(row((left, 1), self._side, gap=14))
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._collect)
        self.tests.activated.connect(self._change_test)
        self.listing.itemSelectionChanged.connect(self._show_state)
        self.background.failed.connect(self._fail)
        self.background.cancelled.connect(self._show_state)

    def set_look(self, look: Look) -> None:
        self._look = look

    def set_testing(self, testing: bool) -> None:
        """A batch that is under way goes on."""
        self._testing = testing
        self._show_state()

    def open(self, folder: Path) -> None:
        self._folder = folder
        self._title.setText(tr("Analyse the folder “{}”").format(folder.name))
        self._list([])
        self.background.run(tr("Looking for recordings"), lambda: recordings_in(folder), self._list)

    def run(self, table: Path) -> None:
        test = self.tests.value()
        given, presets = dict(self.form.changes), self._store.presets(test)
        batch = Batch(test, self._folder, table, given=given, presets=presets, remembering=True)

        def begin(files: list[Path]) -> None:
            self._list(files)
            self.running = BatchProcess(batch, files)
            self._timer.start()
            self._collect()

        self.background.run(tr("Looking for recordings"), batch.files, begin)
        self._show_state()

    def stop(self) -> None:
        """What has been done is written, whether that is all or not."""
        running, self.running = self.running, None
        if running is None:
            return
        self._timer.stop()
        running.close()
        words = tr("Cancelled. No table was written.")
        try:
            if running.rows:
                running.batch.write(running.files, running.rows)
                words = tr("Wrote {}: {}.").format(running.batch.table, summary(running.rows, len(running.files)))
        except EupneaError as error:
            words = str(error)
        unread = any(one.status == UNREADABLE for one in running.rows)
        advice = tr("If a file needs its columns explained, choose it, press Channels…, and analyse again.")
        say(self.outcome, f"{words} {advice}" if unread else words)
        self._show_state()
        self.ended.emit(words)

    def _new_form(self) -> SettingsForm:
        test = self.tests.value()
        form = SettingsForm(catalogue().plugin(test), 1, leave_out=(REVIEW_GROUP,))
        form.start_from({}, self._store.presets(test), {})
        empty(self._settings)
        self._settings.addWidget(form)
        return form

    def _change_test(self) -> None:
        self.form = self._new_form()

    def _ask_where(self) -> None:
        self.form.commit()
        if not self.form.problem:
            offered = self._folder.parent / f"{self._folder.name}-{self.tests.value()}.csv"
            ask_where_to_save(self, tr("Save the table"), offered, self.run)

    def _describe(self) -> None:
        self.describe_asked.emit(self._files[self.listing.currentRow()])

    def _list(self, files: list[Path]) -> None:
        self._files, self._shown = files, 0
        self.listing.setRowCount(0)
        self.listing.setRowCount(len(files))
        for number, path in enumerate(files):
            self._fill(number, 0, path.relative_to(self._folder).as_posix())
        self.listing.selectRow(0)
        self.bar.setRange(0, max(1, len(files)))
        say(self.problem, "")
        say(self.outcome, tr("Files: {}. Nothing is stored but the table.").format(len(files)) if files else "")
        self._show_state()

    def _collect(self) -> None:
        if self.running is None:
            return
        self.running.collect()
        rows = self.running.rows
        for number in range(self._shown, len(rows)):
            self._fill(number, 1, as_words(rows[number].status) if rows[number].status != "ok" else tr("OK"))
            self._fill(number, 2, self._result(rows[number]))
        self._shown = len(rows)
        self.bar.setValue(len(rows))
        say(self.outcome, tr("{} of {} done").format(len(rows), len(self._files)))
        self._show_state()
        if self.running.done:
            self.stop()

    def _result(self, found: Row) -> str:
        shown = self._look.units.headline(found.values, catalogue().quantities(self.tests.value()))
        parts = (
            as_line(shown) if shown else without_flags(found.reason or ""),
            tr(SIMULATED) * found.simulated,
            *map(without_flags, found.warnings),
        )
        return " · ".join(filter(None, parts))

    def _fill(self, line: int, place: int, text: str) -> None:
        cell = QTableWidgetItem(text)
        cell.setToolTip(tip(text))
        self.listing.setItem(line, place, cell)

    def _fail(self, why: str) -> None:
        say(self.problem, why)
        self._show_state()

    def _show_state(self) -> None:
        running = self.running is not None
        idle = not running and not self.background.busy
        for widget in (self.cancel, self.bar):
            widget.setVisible(running)
        self.back.setVisible(not running)
        self._side.setEnabled(idle)
        self.start.setEnabled(idle and bool(self._files) and not self._testing)
        self.describe.setEnabled(idle and self.listing.currentRow() >= 0)
