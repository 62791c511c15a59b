"""The window's end of the station's process, as Qt signals."""

import time
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ..station.messages import ActAs, Report, Request
from ..station.process import FRAME_S, StationProcess

BEAT_S = 0.5
SILENCE_S = 3.0
MOST_UNANSWERED = 20
"""Beats. More would in time fill a frozen station's pipe, and the window would hang with its alarm."""


class StationLink(QObject):
    reported = Signal(object)
    silent = Signal()
    """The reports have stopped, so the numbers on the screen are old."""
    died = Signal()

    def __init__(self, database: Path, parent: QObject, operator: str | None = None) -> None:
        super().__init__(parent)
        self._database, self._operator = database, operator
        self._timer = QTimer(self, interval=round(1000 * FRAME_S), timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._beat_at, self._unanswered = 0.0, 0
        self._heard_at: float | None = None
        self.process = StationProcess(database, operator)
        self._timer.start()

    def send(self, request: Request) -> None:
        self.process.send(request)

    def act_as(self, operator: str | None) -> None:
        if operator != self._operator:
            self._operator = operator
            self.send(ActAs(operator))

    def restart(self) -> None:
        self.process.close()
        self.process, self._heard_at = StationProcess(self._database, self._operator), None
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        self.process.close()

    def _poll(self) -> None:
        now = time.monotonic()
        if now - self._beat_at >= BEAT_S and self._unanswered < MOST_UNANSWERED:
            self._beat_at, self._unanswered = now, self._unanswered + 1
            self.process.beat()
        reports: list[Report] = self.process.receive()
        for report in reports:
            self.reported.emit(report)
        if not self.process.alive:
            self._timer.stop()
            self.died.emit()
        elif reports:
            self._heard_at, self._unanswered = now, 0
        elif self._heard_at is not None and now - self._heard_at > SILENCE_S:
            self._heard_at = None
            self.silent.emit()
