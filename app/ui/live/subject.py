"""What the subject looks at: a ball to breathe with, and their own breath rising to its target."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QWidget

from ...core.procedure import Pace
from ..controls import button, column, label
from ..look import Look
from ..theme import font
from ..words import tr

WIDTH_PX = 150
TARGET_AT, BAND = 0.68, 0.15
"""The target's height in the column, and how far from it a breath is still a good one."""


class PaceView(QWidget):
    escaped = Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.pace: Pace | None = None
        self.setAccessibleName(tr("Subject's view"))

    def set_look(self, look: Look) -> None:
        self._look = look

    def show_pace(self, pace: Pace | None) -> None:
        self.pace = pace
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, pace, width, height = self._look.theme, self.pace, self.width(), self.height()
        text_px = max(16, min(width // 9, height // 12))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), theme.colour("panel"))
            painter.setPen(theme.colour("text"))
            painter.setFont(font(text_px, QFont.Weight.DemiBold))
            words = tr("Rest") if pace is None else tr("Breathe in") if pace.inhaling else tr("Breathe out")
            painter.drawText(QRectF(0, 0, width, 2 * text_px), Qt.AlignmentFlag.AlignCenter, words)
            if pace is not None:
                across = min(width, 0.6 * height)
                self._draw(painter, pace, QRectF((width - across) / 2, 2.2 * text_px, across, height - 2.6 * text_px))

    def _draw(self, painter: QPainter, pace: Pace, area: QRectF) -> None:
        theme, radius = self._look.theme, 0.13 * area.width()
        tube = QRectF(area.left() + 0.46 * area.width(), area.top(), 0.44 * area.width(), area.height() - radius)

        def level(share: float) -> float:
            return tube.bottom() - min(1.0, TARGET_AT * share) * tube.height()

        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour("raised"))
        painter.drawRoundedRect(tube, 6, 6)
        painter.setBrush(theme.colour("text"))
        painter.drawEllipse(QPointF(area.left() + 0.24 * area.width(), level(pace.beat)), radius, radius)
        painter.setFont(font(max(11, round(tube.width() / 6)), QFont.Weight.DemiBold))
        if pace.target_ml is None:
            return
        painter.setBrush(theme.colour("accent"))
        top = level(pace.volume_ml / pace.target_ml)
        painter.drawRoundedRect(QRectF(tube.left(), top, tube.width(), tube.bottom() - top), 6, 6)
        band = QRectF(tube.left(), level(1 + BAND), tube.width(), level(1 - BAND) - level(1 + BAND))
        painter.setBrush(theme.colour("good", 0.2))
        painter.setPen(QPen(theme.colour("good"), 2))
        painter.drawRect(band)
        painter.setPen(theme.colour("text"))
        above = QRectF(tube.left(), tube.top(), tube.width(), band.top() - tube.top() - 4)
        where = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom
        painter.drawText(above, where, f"{pace.target_ml:.0f} mL")


class SubjectPanel(QFrame):
    """Beside the traces while a test paces its subject. A copy opens in a window of its own, for a second screen."""

    stop_pressed = Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.view, self.apart = PaceView(look), PaceView(look)
        self.apart.setParent(self, Qt.WindowType.Window)
        self.apart.setWindowTitle(tr("Subject's view"))
        self.apart.resize(420, 560)
        self.apart.escaped.connect(self.stop_pressed)
        self.open = button(tr("Own window"), self._open)
        self.setLayout(column(label(tr("SUBJECT'S VIEW"), "heading"), (self.view, 1), self.open, margin=8))
        self.setFixedWidth(WIDTH_PX)
        self.hide()

    def show_pace(self, pace: Pace | None) -> None:
        self.setVisible(pace is not None)
        for view in (self.view, self.apart):
            view.show_pace(pace)

    def _open(self) -> None:
        other = next((one for one in self.screen().virtualSiblings() if one is not self.screen()), None)
        if other is not None:
            self.apart.setGeometry(other.availableGeometry())
        self.apart.show()
