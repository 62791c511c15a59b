"""What the station has to report: the ticks since its last update, gathered into one, between its other reports."""

from collections.abc import Callable

from ..core.procedure import Shown
from ..devices.thread import Frame
from .messages import Connected, Report, Update


class News:
    def __init__(self, add_standing: Callable[[Update], None]) -> None:
        """`add_standing` is handed each update as it is closed, to say how things stand by then."""
        self._add_standing = add_standing
        self._reports: list[Report] = []
        self._update, self._fresh = Update(), False

    def hear(self, frame: Frame) -> None:
        update, self._fresh = self._update, True
        update.linked, update.ended, update.health = frame.linked, frame.tick is None, frame.health
        if frame.tick is not None:
            update.time_s = frame.tick.time_s
            update.blocks += frame.tick.blocks
            update.actuations += frame.tick.actuations

    def show(self, item: Shown) -> None:
        self._update.show(item)

    def close_update(self) -> Update | None:
        """None if there has been no frame since the last."""
        if not self._fresh:
            return None
        update = self._update
        self._update, self._fresh = Update(time_s=update.time_s, linked=update.linked), False
        self._add_standing(update)
        self._reports.append(update)
        return update

    def add(self, report: Report) -> None:
        if isinstance(report, Connected):
            self._update = Update()
        self._reports.append(report)

    def take(self) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports
