"""Asking for files and folders. A chooser shuts the window off, so none may be left open when a test begins."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from ..words import tr

FILE_KINDS = "*.csv *.tsv *.txt *.gz *.edf *.bdf *.mat *.log *.acq *.hea *.npy *.npz *.xlsx"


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
        chooser.reject()


def _open(chooser: QFileDialog, chosen: Callable[[list[Path]], None]) -> None:
    chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    chooser.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    chooser.open()
