"""One alarm in words, on a button that flashes in its colour."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from ...core.alarms import Priority
from ..controls import tip
from ..keys import hint
from ..look import Look
from ..theme import font
from .signs import colour_name

HEIGHT_PX = 44


class Banner(QAbstractButton):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.headline = self.detail = self.others = ""
        self.priority: Priority | None = None
        self.lit = False
        self.setFixedHeight(HEIGHT_PX)
        self.setMinimumWidth(260)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tip(hint("alarms")))

    def set_look(self, look: Look) -> None:
        self.look = look
        self.update()

    def show_words(
        self, words: str, detail: str, others: str = "", priority: Priority | None = None, *, lit: bool = False
    ) -> None:
        if (words, detail, others, priority, lit) != (self.headline, self.detail, self.others, self.priority, self.lit):
            self.headline, self.detail, self.others, self.priority, self.lit = words, detail, others, priority, lit
            self.setAccessibleName(f"{words}. {detail} {others}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, flags = self.look.theme, Qt.AlignmentFlag
        name = colour_name(self.priority) if self.priority else "line"
        box = QRectF(self.rect()).adjusted(12, 3, -12, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour("text" if self.hasFocus() else name), 3 if self.priority else 1))
            painter.setBrush(theme.colour(name if self.lit else "panel"))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 7, 7)
            # The words stay through the dark half of a flash.
            painter.setPen(theme.colour(f"on_{name}" if self.lit else "text" if self.priority else "muted"))
            painter.setFont(font(12, QFont.Weight.Bold))
            painter.drawText(box, flags.AlignRight | flags.AlignBottom, self.others)
            room = box.width() - painter.fontMetrics().horizontalAdvance(self.others) - 8
            painter.setFont(font(12))
            painter.drawText(box, flags.AlignBottom, _fitted(painter, self.detail, room))
            for pixels in range(17, 12, -1):
                painter.setFont(font(pixels, QFont.Weight.Bold if self.priority else QFont.Weight.Normal))
                if painter.fontMetrics().horizontalAdvance(self.headline) <= box.width():
                    break
            place = flags.AlignTop if self.detail or self.others else flags.AlignVCenter
            painter.drawText(box, place, _fitted(painter, self.headline, box.width()))


def _fitted(painter: QPainter, text: str, width: float) -> str:
    return painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(width))
