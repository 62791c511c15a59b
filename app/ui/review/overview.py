"""The whole recording in a strip. A touch goes there."""

from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from ...core.recording import Signal as Samples
from ..look import Look
from ..plots.stretch import Stretch
from ..plots.trace_lane import TraceLane
from ..words import tr


class Overview(QWidget):
    touched = Signal(float)

    def __init__(self, look: Look, signal: Samples, duration_s: float) -> None:
        super().__init__()
        self._whole = Stretch.whole(0.0, duration_s)
        self._view = self._whole
        self.sampled_s: list[float] = []
        # A long recording is slow to draw, so its picture is kept.
        self._lane = TraceLane(look, signal)
        self._lane.show_stretches([self._whole])
        self._picture: QPixmap | None = None
        self.setFixedHeight(48)
        self.setAccessibleName(tr("Overview"))

    def set_look(self, look: Look) -> None:
        self._lane.set_look(look)
        self._picture = None
        self.update()

    def show_view(self, view: Stretch) -> None:
        self._view = view
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, width = self._lane.look.theme, self.width()
        if self._picture is None or self._lane.size() != self.size():
            self._picture = self._take_picture()
        left, right = self._whole.x(self._view.start_s, width), self._whole.x(self._view.end_s, width)
        with QPainter(self) as painter:
            painter.setOpacity(0.6)
            painter.drawPixmap(0, 0, self._picture)
            painter.setOpacity(1.0)
            painter.setPen(theme.colour("accent"))
            painter.setBrush(theme.colour("accent", 0.22))
            painter.drawRect(QRectF(left, 0, max(2.0, min(right, width - 1) - left), self.height() - 1))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for time_s in self.sampled_s:
                painter.drawPixmap(round(self._whole.x(time_s, width)) - 8, 0, 16, 16, theme.icon("sampled", "text"))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.touched.emit(self._whole.time_at(event.position().x(), self.width()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def _take_picture(self) -> QPixmap:
        self._lane.resize(self.size())
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(self._lane.look.theme.colour("ground"))
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._lane.draw(painter, self._whole, self._whole.start_s, self._whole.end_s)
        return picture
