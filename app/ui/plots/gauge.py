"""Something that fills, as a bar with its target marked."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...core.procedure import Gauge
from ..look import Look
from ..theme import font
from ..words import tr

HEIGHT_PX, BAR_PX = 36, 12


class GaugeView(QWidget):
    def __init__(self, look: Look, gauge: Gauge) -> None:
        super().__init__()
        self._look, self.gauge = look, gauge
        self.setFixedHeight(HEIGHT_PX)
        self.setAccessibleName(tr(gauge.label))

    def set_look(self, look: Look) -> None:
        self._look = look
        self.update()

    def show_gauge(self, gauge: Gauge) -> None:
        if gauge != self.gauge:
            self.gauge = gauge
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        gauge, theme, width = self.gauge, self._look.theme, self.width()
        words = QRectF(0, 0, width, HEIGHT_PX - BAR_PX - 5)
        bar = QRectF(0, words.bottom() + 1, width, BAR_PX)
        amount = f"{gauge.value:.2f}" + ("" if gauge.target is None else f" / {gauge.target:g}")
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(12, QFont.Weight.DemiBold))
            painter.setPen(theme.colour("text"))
            painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, tr(gauge.label))
            painter.drawText(
                words, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, f"{amount} {gauge.unit}"
            )
            painter.setPen(Qt.PenStyle.NoPen)
            for share, colour in ((1.0, "raised"), (min(1.0, gauge.value / gauge.capacity), "accent")):
                painter.setBrush(theme.colour(colour))
                painter.drawRoundedRect(QRectF(0, bar.top(), share * width, BAR_PX), 4, 4)
            if gauge.target is not None:
                mark = min(width - 2.0, width * gauge.target / gauge.capacity - 1)
                painter.fillRect(QRectF(mark, bar.top() - 2, 2, BAR_PX + 4), theme.colour("text"))
