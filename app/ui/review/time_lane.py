"""The time axis, with the cursors' names."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter

from ...core.display import clock
from ..look import Look
from ..plots.lane import Lane
from ..theme import font


class TimeLane(Lane):
    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self.setFixedHeight(22)

    def draw_legend(self, painter: QPainter) -> None:
        theme, view = self.look.theme, self.stretches[0]
        tabs = {
            name: QRectF(view.x(time_s, self.width()) - 9, 3, 18, 17)
            for name, time_s in zip("AB", self.cursors_s, strict=False)
            if view.start_s <= time_s <= view.end_s
        }
        painter.setFont(font(11))
        painter.setPen(theme.colour("muted"))
        for time_s in self.grid_times():
            whole_s, hundredths = divmod(round(100 * time_s), 100)
            text = clock(whole_s) + (f".{hundredths:02}".rstrip("0") if hundredths else "")
            left = round(view.x(time_s, self.width())) + 4
            right = left + painter.fontMetrics().horizontalAdvance(text)
            if right <= self.width() and not any(left < tab.right() and tab.left() < right for tab in tabs.values()):
                painter.drawText(left, 15, text)
        painter.setFont(font(11, QFont.Weight.Bold))
        painter.setPen(theme.colour("on_accent"))
        for name, tab in tabs.items():
            painter.fillRect(tab, theme.colour("accent"))
            painter.drawText(tab, Qt.AlignmentFlag.AlignCenter, name)
