"""A mark over each expiration: accepted, rejected or sampled. A touch gives the reason."""

from bisect import bisect_left
from collections.abc import Sequence

from PySide6.QtCore import QRect, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QMouseEvent, QPainter
from PySide6.QtWidgets import QToolTip

from ...core.breath import BreathRow
from ..controls import tip
from ..look import Look
from ..theme import font
from ..verdicts import reasons_of, sign_of, title_of
from ..words import tr
from .lane import Lane
from .stretch import Stretch

ICON_PX = 14
REACH_PX = 16
MOST_MARKS = 400
"""With more in sight than this, only the sampled ones are marked."""


class BreathLane(Lane):
    picked = Signal(object)

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self.rows: Sequence[BreathRow] = ()
        """In order of time."""
        self.chosen: BreathRow | None = None
        self._font = font(11, QFont.Weight.DemiBold)
        self.setFixedHeight(38)
        self.setAccessibleName(tr("Breaths"))

    def show_stretches(self, stretches: Sequence[Stretch], changed_since_s: float | None = None) -> None:
        """A name is drawn whole or not at all, so more changes than what lies under the pen."""
        super().show_stretches(stretches)

    def draw(self, painter: QPainter, stretch: Stretch, start_s: float, end_s: float) -> None:
        first = bisect_left(self.rows, stretch.start_s, key=lambda row: row.expiration_end_s)
        rows = self.rows[first : bisect_left(self.rows, stretch.end_s, key=lambda row: row.expiration_start_s)]
        if len(rows) > MOST_MARKS:
            rows = [row for row in rows if row.sampled]
        theme, width = self.look.theme, self.width()
        lefts = [stretch.x(row.expiration_start_s, width) for row in rows]
        bars: dict[str, list[QRectF]] = {}
        for row, left in zip(rows, lefts, strict=True):
            (icon, colour), length = sign_of(row), max(2.0, stretch.x(row.expiration_end_s, width) - left - 1)
            if self.chosen is not None and row.expiration_start_s == self.chosen.expiration_start_s:
                painter.fillRect(QRectF(left - 2, 0, length + 4, self.height()), theme.colour("selected"))
            # An accepted breath has the thicker bar, for where there is no room for a sign.
            bars.setdefault(colour, []).append(QRectF(left, 30, length, 2 if icon == "rejected" else 5))
        for colour, boxes in bars.items():
            ink = theme.colour(colour)
            for box in boxes:
                painter.fillRect(box, ink)
        painter.setFont(self._font)
        for row, left, next_left in zip(rows, lefts, [*lefts[1:], 2 * width], strict=False):
            if row.sampled or next_left - left >= ICON_PX - 3:
                self._draw_sign(painter, stretch, row, left, next_left - left)

    def _draw_sign(self, painter: QPainter, stretch: Stretch, row: BreathRow, left: float, room: float) -> None:
        theme, (icon, colour) = self.look.theme, sign_of(row)
        painter.drawPixmap(QRect(round(left), 12, ICON_PX, ICON_PX), theme.icon(icon, colour))
        if row.kind == "normal" and not row.sampled:
            return
        text = title_of(row)
        needed = painter.fontMetrics().horizontalAdvance(text) + ICON_PX + 5
        if row.expiration_start_s >= stretch.start_s and left + needed <= stretch.x(stretch.end_s, self.width()):
            painter.setPen(theme.colour(colour))
            if needed < room:
                painter.drawText(round(left) + ICON_PX + 2, 23, text)
            elif row.sampled:
                painter.drawText(round(left), 10, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        time_s = self.time_at(event.position().x())
        if time_s is None or not self.rows or event.button() != Qt.MouseButton.LeftButton:
            return

        def distance_s(row: BreathRow) -> float:
            return max(row.expiration_start_s - time_s, time_s - row.expiration_end_s, 0.0)

        row = min(self.rows, key=distance_s)
        if distance_s(row) <= REACH_PX * self.stretches[0].span_s / self.width():
            self.picked.emit(row)
            QToolTip.showText(event.globalPosition().toPoint(), tip(reasons_of(row) or title_of(row)), self)
