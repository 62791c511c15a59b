"""Asking for files and folders. A chooser is never modal, so that Stop and the alarms stay within reach."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QChildEvent, QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from ..keys import KEYS
from ..words import tr

FILE_KINDS = "*.csv *.tsv *.txt *.gz *.edf *.bdf *.mat *.log *.acq *.hea *.npy *.npz *.xlsx"
ANSWERED_MS = 200
URGENT_KEYS = ("stop", "pause", "acknowledge")
_USES = (QEvent.Type.MouseButtonPress, QEvent.Type.TouchBegin, QEvent.Type.ShortcutOverride, QEvent.Type.Drop)


def ask_for_files(
    parent: QWidget, title: str, chosen: Callable[[list[Path]], None], *, several: bool = False, kinds: str = ""
) -> None:
    """`kinds` is a filter such as "Rig files (*.toml)", for what is no recording."""
    modes = QFileDialog.FileMode
    chooser = QFileDialog(parent, title, fileMode=modes.ExistingFiles if several else modes.ExistingFile)
    chooser.setNameFilters([kinds or f"{tr('Recordings')} ({FILE_KINDS})", f"{tr('All files')} (*)"])
    _open(chooser, chosen)


def ask_for_folder(parent: QWidget, title: str, chosen: Callable[[Path], None]) -> None:
    chooser = QFileDialog(parent, title, fileMode=QFileDialog.FileMode.Directory)
    chooser.setOption(QFileDialog.Option.ShowDirsOnly)
    _open(chooser, lambda paths: chosen(paths[0]))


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


def pass_urgent_keys(dialog: QDialog, window: QWidget) -> None:
    """A window's keys do not work from a dialog over it, unless the dialog hands them on. Stop also closes it."""
    if isinstance(dialog, QFileDialog):
        _KeysForQuestions(dialog, window)
    urgent = {QKeySequence(KEYS[name][0]).toString(): name for name in URGENT_KEYS}
    for own in window.findChildren(QShortcut, options=Qt.FindChildOption.FindDirectChildrenOnly):
        if name := urgent.get(own.key().toString()):
            passed = QShortcut(own.key(), dialog, autoRepeat=own.autoRepeat())
            passed.activated.connect(own.activated)
            if name == "stop":
                passed.activated.connect(dialog.reject)


class _GivesWay(QObject):
    """Any use of the window closes the chooser, so its answer is never applied to a page that has since changed."""

    def __init__(self, chooser: QFileDialog, window: QWidget) -> None:
        super().__init__(chooser)
        window.winId()  # This makes the system's window, which hears of a press ahead of the widgets.
        window.windowHandle().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        held = isinstance(event, QKeyEvent) and event.isAutoRepeat()  # It is the key that opened the chooser.
        if event.type() in _USES and not held and isinstance(chooser := self.parent(), QFileDialog):
            close_dialog(chooser)
        return False


class _KeysForQuestions(QObject):
    """Qt's question whether to replace a file is modal, whatever the chooser is. The urgent keys still work in it."""

    def __init__(self, chooser: QFileDialog, window: QWidget) -> None:
        super().__init__(chooser)
        self._window = window
        chooser.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QChildEvent) and event.polished() and isinstance(question := event.child(), QMessageBox):
            pass_urgent_keys(question, self._window)
        return False


def _open(chooser: QFileDialog, chosen: Callable[[list[Path]], None]) -> None:
    chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    chooser.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    chooser.setOption(QFileDialog.Option.DontUseNativeDialog)  # The system's own may be modal, and passes no key on.
    if (parent := chooser.parentWidget()) is not None:
        pass_urgent_keys(chooser, parent.window())
        _GivesWay(chooser, parent.window())
        chooser.finished.connect(parent.window().activateWindow)
    chooser.show()
    chooser.activateWindow()  # With no window manager, as on a kiosk, nothing else would give it the keys.
