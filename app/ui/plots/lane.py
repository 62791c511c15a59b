"""A horizontal strip on a time axis."""

from collections.abc import Iterator, Sequence
from math import ceil

from PySide6.QtCore import QLineF, QRect
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ..look import Look
from .scale import round_step
from .stretch import Stretch

BLEED_PX = 4
SMOOTH = QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
CLOCK_STEPS_S = (15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600)


class Lane(QWidget):
    """A subclass draws one stretch of time. Only the part of the screen that has changed is asked for."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.stretches: Sequence[Stretch] = ()
        self.cursors_s: Sequence[float] = ()
        self._due = QRect()
        """The part that is being painted."""

    def set_look(self, look: Look) -> None:
        self.look = look
        self.update()

    def show_stretches(self, stretches: Sequence[Stretch], changed_since_s: float | None = None) -> None:
        """With `changed_since_s` it is a sweep, and is redrawn from that moment to the far side of its blank gap."""
        self.stretches = stretches
        new, old = stretches[0], stretches[-1]
        if changed_since_s is None or changed_since_s < new.zero_s:
            self.update()
            return
        left, right = new.x(changed_since_s, self.width()), old.x(old.start_s, self.width())
        # The last sample may lie some way behind the pen, and is joined to the next when that comes.
        first = int(left) - 4 * BLEED_PX
        self.update(QRect(first, 0, round(right) - first, self.height()))

    def time_at(self, x: float) -> float | None:
        times = ((one, one.time_at(x, self.width())) for one in self.stretches)
        return next((time_s for one, time_s in times if one.start_s <= time_s <= one.end_s), None)

    def grid_times(self) -> Iterator[float]:
        if self.stretches:
            view = self.stretches[0]
            least_s = view.span_s * 80 / max(self.width(), 80)
            step_s = round_step(least_s) if least_s <= 10 else next((s for s in CLOCK_STEPS_S if s >= least_s), least_s)
            for number in range(ceil(view.zero_s / step_s), ceil((view.zero_s + view.span_s) / step_s)):
                yield number * step_s

    def draw_ground(self, painter: QPainter) -> None:
        painter.setPen(self.look.theme.colour("grid"))
        width, height = self.width(), self.height()
        for time_s in self.grid_times():
            if self._due.left() <= (x := round(self.stretches[0].x(time_s, width))) <= self._due.right():
                painter.drawLine(x, 0, x, height)

    def draw(self, painter: QPainter, stretch: Stretch, start_s: float, end_s: float) -> None:
        """Draw what lies between these times."""

    def draw_legend(self, painter: QPainter) -> None:
        """Draw what stands still, over the rest."""

    def paintEvent(self, event: QPaintEvent) -> None:
        width, area = self.width(), event.rect()
        self._due = area
        with QPainter(self) as painter:
            self.draw_ground(painter)
            for stretch in self.stretches:
                left, right = round(stretch.x(stretch.start_s, width)), round(stretch.x(stretch.end_s, width))
                if max(left, area.left()) < min(right, area.right() + 1):
                    start_s = max(stretch.start_s, stretch.time_at(area.left() - BLEED_PX, width))
                    end_s = min(stretch.end_s, stretch.time_at(area.right() + BLEED_PX, width))
                    painter.save()
                    painter.setClipRect(left, 0, right - left, self.height())
                    painter.setRenderHints(SMOOTH)
                    self.draw(painter, stretch, start_s, end_s)
                    painter.restore()
            for time_s in self.cursors_s:
                if 0 <= (x := self.stretches[0].x(time_s, width)) <= width:
                    painter.setPen(self.look.theme.colour("accent"))
                    painter.drawLine(QLineF(x, 0, x, self.height()))
            self.draw_legend(painter)
