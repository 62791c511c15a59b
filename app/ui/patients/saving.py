"""Saving a visit's report as a PDF."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from ...core.errors import EupneaError
from ...station.printing import chosen_paper
from ...storage.pdf.document import PAPERS, Paper
from ..controls import label, row, say, set_kind
from ..exchange.choosers import close_dialog, pass_urgent_keys
from ..exchange.work import FileWork
from ..words import tr

LONGEST_STEM = 60
Save = Callable[[Path, Paper, Callable[[], bool]], None]
"""It is told where, on what paper, and how to learn that it has been cancelled."""


class PdfSaver(QWidget):
    """Asks where, makes the file off the window's thread, and says what came of it."""

    folder = ""
    """Where the last one went."""

    def __init__(self) -> None:
        super().__init__()
        self.note, self.background = label(kind="muted", wrap=True), FileWork()
        self.background.failed.connect(lambda why: self.tell(why, "problem"))
        self.background.cancelled.connect(self._give_up)
        self.setLayout(row((self.note, 1), self.background))
        self._wanted: object = None
        self.chooser: QFileDialog | None = None
        self.hide()

    def ask(self, name: str, save: Save) -> None:
        self.stop_asking()
        self.tell("")
        try:
            usual = chosen_paper()
        except EupneaError as error:
            self.tell(str(error), "problem")
            return
        kinds = {f"PDF, {paper} (*.pdf)": paper for paper in sorted(PAPERS, key=lambda paper: paper != usual)}
        self.chooser = chooser = QFileDialog(self, tr("Save the report"), self.folder)
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.setNameFilters(list(kinds))
        chooser.setDefaultSuffix("pdf")
        chooser.selectFile(re.sub(r"[^\w-]+", " ", name).strip()[:LONGEST_STEM] + ".pdf")
        chooser.setViewMode(QFileDialog.ViewMode.List)
        chooser.fileSelected.connect(
            lambda file: self._save(Path(file), save, kinds.get(chooser.selectedNameFilter(), usual))
        )
        chooser.setOption(QFileDialog.Option.DontUseNativeDialog)
        pass_urgent_keys(chooser, self.window())
        chooser.show()  # Not modal, so that Stop and the alarms stay within reach.

    def stop_asking(self) -> None:
        if self.chooser is not None:
            self.chooser.finished.connect(self.chooser.deleteLater)
            close_dialog(self.chooser)
            self.chooser = None

    def tell(self, words: str, kind: str = "muted") -> None:
        set_kind(self.note, kind)
        say(self.note, words)
        self.setVisible(bool(words) or self.background.busy)

    def _save(self, path: Path, save: Save, paper: Paper) -> None:
        PdfSaver.folder = str(path.parent)
        self._wanted = this = object()
        work = partial(save, path, paper, lambda: self._wanted is not this)
        self.background.run(tr("Making the PDF"), work, lambda _: self.tell(tr("Saved as {}").format(path)))
        self.tell("")

    def _give_up(self) -> None:
        self._wanted = None
        self.tell("")
