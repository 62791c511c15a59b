"""Opens the window, and runs it until it is closed."""

import os
import signal
import stat
import sys
import traceback
from contextlib import ExitStack, suppress
from importlib.resources import files
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from ..core.errors import EupneaError
from ..station.rigs import load_rig
from ..station.sources import File, Wired
from ..storage.formats import InputOptions, survey
from ..storage.rights import Denied
from ..storage.signatures import NeedsReason
from ..storage.store import Store
from .theme import font
from .window import Window
from .words import tr

REFUSAL_MS = 60_000


def launch(path: Path | None, options: InputOptions, database: Path | None, rig: str | None = None) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise EupneaError("There is no display for the window. `eupnea --help` lists the commands that need none.")
    if path is not None:
        survey(path)  # A file that cannot be read is named in the terminal, where it was asked for.
    if rig is not None:
        if path is not None:
            raise EupneaError("Give a recording or a rig, not both.")
        load_rig(rig)
    application = QApplication(["eupnea"])
    dress(application)
    with ExitStack() as held:
        try:
            store = held.enter_context(Store(database))
            store.claim_window()
            window = Window(store, File(path, options) if path else None, Wired(rig) if rig else None)
        except EupneaError as error:
            _show_refusal(str(error))
            raise

        def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
            if os.environ.get("EUPNEA_DEBUG"):
                traceback.print_exception(kind, error, trace)
            if isinstance(error, Denied | NeedsReason):  # A refusal is no failure, and must not stop a test.
                window.prompt_bar.notify(str(error))
                return
            known = isinstance(error, EupneaError)
            window.fail(str(error) if known else tr("The window failed: {}: {}").format(kind.__name__, error))

        sys.excepthook = report
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
        pulse = QTimer(window, interval=200)  # Python sees a signal only while it is running.
        pulse.timeout.connect(lambda: None)
        pulse.start()
        window.resize(window.size().boundedTo(window.screen().availableSize()))
        window.show()
        window.activateWindow()
        return application.exec()


def _show_refusal(why: str) -> None:
    """Started from an icon, it has no terminal to say it in. A terminal or a script is not kept waiting."""
    with suppress(AttributeError, OSError, ValueError):
        if sys.stderr.isatty() or stat.S_ISFIFO(os.fstat(sys.stderr.fileno()).st_mode):
            return
    if QApplication.platformName() not in ("offscreen", "minimal"):
        box = QMessageBox(QMessageBox.Icon.Critical, tr("Eupnea cannot open"), why)
        box.setTextFormat(Qt.TextFormat.PlainText)
        QTimer.singleShot(REFUSAL_MS, box, box.reject)
        box.exec()


def dress(application: QApplication) -> None:
    application.setApplicationName("Eupnea")
    application.setDesktopFileName("eupnea")  # The entry that `eupnea desktop install` writes.
    application.setWindowIcon(QIcon(str(files("eupnea.resources") / "icons" / "eupnea.svg")))
    application.setStyle("Fusion")
    application.setFont(font(14))
