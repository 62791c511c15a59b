"""Opens the window as `eupnea` does, and ends well once its trace has moved. check_wheel.py runs it.

Its argument is the folder in which Eupnea must be installed.
"""

import sys
import time
from importlib.resources import files
from pathlib import Path
from unittest.mock import patch

from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from eupnea.cli import main

PATIENCE_S, PICTURES = 120, 5


def watch() -> int:
    """Stands in for the event loop, which it runs until it has seen enough."""
    from eupnea.ui.window import Window

    (window,) = (one for one in QApplication.topLevelWidgets() if isinstance(one, Window))
    pictures: list[QImage] = []
    until_s = time.monotonic() + PATIENCE_S

    def look() -> None:
        if (monitor := window.live.monitor) and (picture := monitor.lanes.grab().toImage()) not in pictures:
            pictures.append(picture)
        if len(pictures) >= PICTURES or time.monotonic() > until_s:
            window.close()

    timer = QTimer(window, interval=200)
    timer.timeout.connect(look)
    timer.start()
    status = event_loop()
    if len(pictures) < PICTURES:
        sys.exit(f"The trace did not move in {PATIENCE_S} s.")
    if window.windowIcon().pixmap(16).isNull():
        sys.exit("The window has no icon.")
    return status


if __name__ == "__main__":  # The station's process imports this file too.
    for package in ("eupnea", "eupnea.resources"):
        if not Path(place := str(files(package))).resolve().is_relative_to(sys.argv[1]):
            sys.exit(f"{package} was imported from {place}, and not from the wheel.")
    event_loop = QApplication.exec
    with patch.object(QApplication, "exec", staticmethod(watch)):
        sys.exit(main([]))
