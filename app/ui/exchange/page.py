"""Takes files one after another: previews each, stores it and has it opened. A folder goes to the batch.

It is a page and no dialog, so the alarms and Stop stay in reach.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from ...core.errors import EupneaError
from ...station.importing import Analysed, analyse_file
from ...station.preview import Preview
from ...station.sources import File
from ...station.whose import OtherPatient
from ...storage.records import Patient
from ...storage.store import Store
from ..controls import button, column, empty, label, panel, row, say
from ..live.file_form import FileForm
from ..look import Look
from ..words import tr, without_flags
from .batch_view import BatchView
from .choosers import ask_for_files, ask_for_folder, close_choosers
from .filing import Filing
from .work import FileWork

MOST_PROBLEMS = 4
ON_THE_COMMAND_LINE = " If its header is wrong"
"""Where a refusal goes on to name the option that a button stands for here."""


class ImportPage(QWidget):
    wanted = Signal()
    """It has something to show."""
    opened = Signal(int)
    """A session has been stored, and is to be shown in Review."""
    told = Signal(str)
    left = Signal()

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store, self._testing = look, store, False
        self._patient: Patient | None = None
        self._waiting: list[Path] = []
        self._problems: list[str] = []
        self._stored: list[int] = []
        self.form: FileForm | None = None
        self.batch: BatchView | None = None
        self.filing, self.background, self._place = Filing(store), FileWork(), column()
        self.problem, self._queue = label(kind="problem", wrap=True), label(kind="muted")
        self.skip_all = button(tr("Cancel all"), self._drop_the_rest)
        side = column((self.filing, 1), row(self._queue, self.skip_all))
        self.doubt = label(wrap=True)
        self.overrule = button(tr("The header is wrong: store it"), self._overrule, "danger")
        self._question = panel(row((self.doubt, 1), self.overrule, margin=8), "advice")
        self._start = self._make_start()
        self._file = panel(row((column(self._question, (self._place, 1)), 1), side, gap=14))
        self._stack = QStackedWidget()
        for view in (self._start, self._file):
            self._stack.addWidget(view)
        self.setLayout(column(self.problem, (self._stack, 1), row(None, self.background)))
        self.filing.changed.connect(self._name_the_patient)
        self.filing.changed.connect(self._drop_doubt)
        self.background.failed.connect(self._fail)
        self.background.cancelled.connect(self._give_up)
        self._show_state()

    def set_look(self, look: Look) -> None:
        self._look = look

    def follow(self, patient: Patient | None) -> None:
        """Files are filed under this patient, unless another is chosen here."""
        self._patient = patient
        if self.form is not None:
            self.filing.offer_patients(patient)

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        if testing:
            close_choosers(self)
        if self.batch is not None:
            self.batch.set_testing(testing)
        self._show_state()

    def take(self, paths: Sequence[Path]) -> None:
        """Files join those that are waiting."""
        if self._testing:
            self.told.emit(tr("Files can be imported when the test has ended."))
            return
        try:
            self._store.operators.require("record")
        except EupneaError as error:
            self.told.emit(str(error))
            return
        self.wanted.emit()
        if self.batch is not None and self.batch.running is not None:
            self.told.emit(tr("A folder is being analysed. Wait for its end, or cancel it."))
        elif self.form is not None and self.filing.isHidden():
            self.told.emit(tr("Finish with this file first."))
        elif self.form is not None or self.background.busy:
            self._waiting += paths
        else:
            self._problems, self._stored = [], []
            if len(paths) == 1 and paths[0].is_dir():
                self._open_folder(paths[0])
            else:
                self._waiting = list(paths)
                self.filing.offer_patients(self._patient)
                self._next()
        self._show_state()

    def forget(self, erased: Patient) -> None:
        """A file that was to be filed under them is given up, and not quietly filed under another."""
        if self.form is not None and self.filing.patient and self.filing.patient.id == erased.id:
            self._drop_the_rest()
        self._problems = []
        self.filing.offer_patients(self.filing.patient)
        self._show_state()

    def finish(self) -> None:
        """The window is closing."""
        if self.batch is not None:
            self.batch.stop()

    def _make_start(self) -> QWidget:
        self.choose = button(
            tr("Choose files…"), lambda: ask_for_files(self, tr("Import"), self.take, several=True), "primary"
        )
        title = tr("Analyse a folder")
        self.choose_folder = button(f"{title}…", lambda: ask_for_folder(self, title, lambda path: self.take([path])))
        lines = (
            label(tr("Drop recordings anywhere on the window"), "title"),
            label(tr("Each is shown first, then stored as a session and opened in Review.")),
            label(tr("A folder is analysed into one table.")),
            label("EDF · BDF · BIOPAC · LabChart · WFDB · BIDS · MATLAB · NumPy · Excel · PB840 · CSV", "muted"),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, self.choose, self.choose_folder, button(tr("Close"), self.left.emit), None)
        return panel(column(None, *lines, buttons, None, gap=14), "card")

    def _open_folder(self, folder: Path) -> None:
        if self.batch is None:
            self.batch = BatchView(self._look, self._store)
            self.batch.describe_asked.connect(self._describe)
            self.batch.ended.connect(lambda words: None if self.isVisible() else self.told.emit(words))
            self.batch.left.connect(lambda: self._show(self._start))
            self._stack.addWidget(self.batch)
        self.batch.open(folder)
        self._show(self.batch)

    def _describe(self, path: Path) -> None:
        def back() -> None:
            self._show(self.batch or self._start)

        def ask(preview: Preview) -> None:
            form = self._show_form(preview, filing=False)
            form.confirm.setText(tr("Use for all files like it"))
            form.taken.connect(lambda: form.remember(always=True))
            form.taken.connect(back)
            form.rejected.connect(back)

        self._problems = []
        self.background.run(tr("Opening"), lambda: Preview.of(File(path)), ask)
        self._show_state()

    def _next(self) -> None:
        self._show(self._start)
        if self._waiting:
            path = self._waiting.pop(0)
            self.background.run(tr("Opening"), lambda: Preview.of(File(path)), self._ask)
        elif self._stored:
            stored, self._stored = self._stored, []
            if len(stored) > 1 or self._problems or not self.isVisible():
                numbers = ", ".join(map(str, stored))
                self.told.emit(" ".join((tr("Stored as session {}.").format(numbers), *self._problems[:1])))
            if self.isVisible() and not self._testing:
                self.opened.emit(stored[-1])
        self._show_state()

    def _ask(self, preview: Preview) -> None:
        form = self._show_form(preview, filing=True)

        def suit() -> None:
            self.filing.suit(form.chosen, form.duration_s, preview.test, converts_gas=form.converts_gas)

        form.changed.connect(suit)
        form.taken.connect(lambda: self._analyse(form))
        form.rejected.connect(self._next)
        self.filing.begin()
        suit()

    def _show_form(self, preview: Preview, *, filing: bool) -> FileForm:
        self._show(self._file)
        self.form = FileForm(self, preview.file, preview.survey, preview=preview, look=self._look, in_a_page=True)
        self._place.addWidget(self.form)
        self.filing.setVisible(filing)
        self.form.show()
        self._show_state()  # First: what is still disabled cannot take the focus.
        self.form.focus_first_question()
        return self.form

    def _analyse(self, form: FileForm, *, despite_header: bool = False) -> None:
        try:
            request = replace(self.filing.request(form.file), despite_header=despite_header)
        except EupneaError as error:
            say(form.problem, str(error))
            return

        def analyse() -> Analysed | OtherPatient:
            try:
                return analyse_file(request)
            except OtherPatient as refusal:
                return refusal

        def keep(analysed: Analysed | OtherPatient) -> None:
            if isinstance(analysed, OtherPatient):
                self._ask_whose(str(analysed).rpartition(ON_THE_COMMAND_LINE)[0] or str(analysed))
                return
            form.remember()
            self.background.setEnabled(False)  # Cancel could no longer keep its word.
            self.background.run(tr("Storing"), lambda: analysed.keep(self._store, request.patient), kept)

        def kept(session_id: int) -> None:
            self._stored.append(session_id)
            self._next()

        self._drop_doubt()
        self.background.run(tr("Analysing"), analyse, keep)
        self._show_state()

    def _ask_whose(self, why: str) -> None:
        """The focus goes to the patient, so that a second press of the same key overrules nothing."""
        self.doubt.setText(f"{why} {tr('Choose the right patient, or store it with a warning.')}")
        self._question.show()
        self._show_state()
        self.filing.patients.setFocus()

    def _overrule(self) -> None:
        if self.form is not None:
            self._analyse(self.form, despite_header=True)

    def _drop_doubt(self) -> None:
        """An overruling is offered for one file, under one patient, with the answers that were refused."""
        self._question.hide()

    def _fail(self, why: str) -> None:
        """The answers stay, to be put right."""
        if self.form is not None:
            say(self.form.problem, without_flags(why))
        else:
            self._problems.append(without_flags(why))
            if self._stack.currentWidget() is self._start:
                self._next()
        self._show_state()

    def _give_up(self) -> None:
        if self.form is None and self._stack.currentWidget() is self._start:
            self._drop_the_rest()
        self._show_state()

    def _drop_the_rest(self) -> None:
        self._waiting = []
        self._next()

    def _name_the_patient(self) -> None:
        if self.form is not None and not self.filing.isHidden():
            self.form.confirm.setText(self.filing.promise.replace("&", "&&"))

    def _show(self, view: QWidget) -> None:
        self.form = None
        self._drop_doubt()
        empty(self._place)
        self._stack.setCurrentWidget(view)

    def _show_state(self) -> None:
        busy, more = self.background.busy, len(self._problems) - MOST_PROBLEMS
        if not busy:
            self.background.setEnabled(True)
        for view in (self._start, self._file):
            view.setEnabled(not busy and not self._testing)
        rest = [tr("And {} more.").format(more)] if more > 0 else []
        say(self.problem, "\n".join((*self._problems[:MOST_PROBLEMS], *rest)))
        say(self._queue, tr("Files after this one: {}").format(len(self._waiting)) if self._waiting else "")
        self.skip_all.setVisible(bool(self._waiting))
