"""Asking for files and folders. A chooser shuts the window off, so none may be left open when a test begins."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from ..words import tr

FILE_KINDS = "*.csv *.tsv *.txt *.gz *.edf *.bdf *.mat *.log *.acq *.hea *.npy *.npz *.xlsx"
ANSWERED_MS = 200


def ask_for_files(parent: QWidget, title: str, chosen: Callable[[list[Path]], None], *, several: bool = False) -> None:
    modes = QFileDialog.FileMode
    chooser = QFileDialog(parent, title, fileMode=modes.ExistingFiles if several else modes.ExistingFile)
    chooser.setNameFilters([f"{tr('Recordings')} ({FILE_KINDS})", f"{tr('All files')} (*)"])
    _open(chooser, chosen)


def ask_for_folder(parent: QWidget, title: str, chosen: Callable[[Path], None]) -> None:
    _open(QFileDialog(parent, title, fileMode=QFileDialog.FileMode.Directory), lambda paths: chosen(paths[0]))


def ask_where_to_save(parent: QWidget, title: str, offered: Path, chosen: Callable[[Path], None]) -> None:
    """The chooser itself asks before a file is replaced."""
    chooser = QFileDialog(parent, title, str(offered.parent), f"*{offered.suffix}")
    chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    chooser.setDefaultSuffix(offered.suffix)
    chooser.selectFile(offered.name)
    _open(chooser, lambda paths: chosen(paths[0]))


def close_choosers(parent: QWidget) -> None:
    for chooser in parent.findChildren(QFileDialog):
        close_dialog(chooser)


def close_dialog(dialog: QDialog) -> None:
    """A chooser that is asking whether to replace a file must outlive its question, which waits in a loop of Qt's."""
    if questions := dialog.findChildren(QMessageBox):
        for question in questions:
            question.reject()
        dialog.hide()
        QTimer.singleShot(ANSWERED_MS, dialog, dialog.reject)
    else:
        dialog.reject()


def _open(chooser: QFileDialog, chosen: Callable[[list[Path]], None]) -> None:
    chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    chooser.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    chooser.open()
