"""Named bars over the traces: events above, and what goes with them below. An event can be dragged, or its ends."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QFont, QMouseEvent, QPainter, QPen

from ..controls import tip
from ..look import Look
from ..theme import font
from ..words import as_words, tr
from .findings import COUNTED_KINDS, INVALID, STAGE, Finding, nearest, placed, shade_of, title_of
from .ink import Bars
from .lane import Lane
from .stretch import Stretch

UPPER_PX, LOWER_PX = 24, 15
REACH_PX, DRAG_PX = 9, 4
PLAIN_PX, LETTER_PX = 4, 9
"""A bar narrower than the first has no outline, and than the second no name."""
UNDERNEATH = ("asynchrony", "hypoventilation")
"""Long episodes, which others are drawn over."""


class EventLane(Lane):
    picked = Signal(object)
    moved = Signal(float, float)
    """The chosen event's new start and end."""

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self.findings: Sequence[Finding] = ()
        self.chosen: Finding | None = None
        self._grip: tuple[float, bool, bool] | None = None
        """Where it was taken hold of, and whether its start and its end follow."""
        self._held: Finding | None = None
        self._rows: dict[bool, tuple[list[Finding], Bars]] = {}
        self._rows_of: object = None
        self.setFixedHeight(UPPER_PX + LOWER_PX + 3)
        self.setMouseTracking(True)
        self.setAccessibleName(tr("Events"))

    def _row(self, *, upper: bool) -> tuple[list[Finding], Bars]:
        """In the order in which they are drawn, and as plain bars. One being dragged stands where it is held."""
        theme = self.look.theme
        if self._rows_of != (now := (self.findings, self._held, theme)):
            self._rows_of, self._rows = now, {}
        if upper not in self._rows:
            shown = (self._held if self._held and one == self.chosen else one for one in self.findings)
            own = [one for one in shown if one.kind != STAGE and _is_upper(one) == upper]
            own.sort(key=lambda one: (one.kind not in UNDERNEATH, one.counts))
            bars = [(one.start_s, one.end_s, theme.colour(one.colour if one.counts else "faint")) for one in own]
            self._rows[upper] = own, Bars(bars)
        return self._rows[upper]

    def draw(self, painter: QPainter, stretch: Stretch, start_s: float, end_s: float) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for upper, top, height in ((True, 1, UPPER_PX - 3), (False, UPPER_PX + 1, LOWER_PX)):
            painter.setFont(font(11 if upper else 10, QFont.Weight.DemiBold if upper else QFont.Weight.Normal))
            (row, bars), room = self._row(upper=upper), QRectF(0, top, self.width(), height)
            wide = bars.wider_than(PLAIN_PX, stretch, room.width())
            for finding, box in placed([row[number] for number in wide], stretch, room):
                self._draw_bar(painter, finding, box)
            bars.draw(painter, stretch, room, but=wide)
            if (chosen := self._held or self.chosen) and _is_upper(chosen) == upper and chosen.kind != STAGE:
                for finding, box in placed([chosen], stretch, room):
                    if box.width() <= PLAIN_PX:
                        self._draw_bar(painter, finding, box)

    def _draw_bar(self, painter: QPainter, finding: Finding, box: QRectF) -> None:
        """One that counts is filled, and one that does not is an outline."""
        theme, chosen = self.look.theme, finding in (self.chosen, self._held)
        painter.fillRect(box, theme.colour(finding.colour if finding.counts else "panel"))
        if finding.kind == INVALID:
            painter.fillRect(box, shade_of(finding, theme))
        if chosen or not finding.counts:
            style = Qt.PenStyle.DashLine if finding.state == "unconfirmed" else Qt.PenStyle.SolidLine
            painter.setPen(QPen(theme.colour("text" if chosen else "faint"), 1 + chosen, style))
            painter.drawRect(box)
        if finding.state == "rejected":
            painter.drawLine(box.bottomLeft(), box.topRight())
        if box.width() < LETTER_PX:
            return
        sign = {"reviewed": "✓ ", "rejected": "× ", "unconfirmed": "? "}.get(finding.state, "")
        name = title_of(INVALID) if finding.kind == INVALID else as_words(finding.kind)
        for text in (sign + finding.title, sign + name, sign + name[0], name[0]):
            if 4 * len(text) <= box.width() and painter.fontMetrics().horizontalAdvance(text) + 4 <= box.width():
                painter.setPen(theme.colour("panel" if finding.counts else "text"))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                return

    def _under(self, event: QMouseEvent) -> tuple[Finding | None, bool, bool]:
        """And whether the pointer is at its start, or at its end."""
        view, x, width = self.stretches[0], event.position().x(), self.width()
        row, _ = self._row(upper=event.position().y() < UPPER_PX)
        found = nearest(row, view.time_at(x, width), REACH_PX * view.span_s / width)
        if found is None:
            return None, False, False
        left, right = view.x(found.start_s, width), view.x(found.end_s, width)
        reach = min(REACH_PX, (right - left) / 3)
        return found, x <= left + reach, x >= right - reach

    def mousePressEvent(self, event: QMouseEvent) -> None:
        found, at_start, at_end = self._under(event)
        if found is not None and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(found)
            if found.kind in COUNTED_KINDS:
                self._grip = event.position().x(), not at_end, not at_start

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None or self.chosen is None:
            found, at_start, at_end = self._under(event)
            at_an_end = found is not None and found.kind in COUNTED_KINDS and (at_start or at_end)
            self.setCursor(Qt.CursorShape.SizeHorCursor if at_an_end else Qt.CursorShape.ArrowCursor)
            self.setToolTip(tip(found.title if found else ""))
            return
        from_x, start, end = self._grip
        if self._held or abs(event.position().x() - from_x) > DRAG_PX:
            by_s = (event.position().x() - from_x) * self.stretches[0].span_s / self.width()
            start_s, end_s = sorted((self.chosen.start_s + by_s * start, self.chosen.end_s + by_s * end))
            self._held = replace(self.chosen, start_s=start_s, end_s=end_s)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held, self._grip = self._held, None, None
        if held is not None:
            self.moved.emit(held.start_s, held.end_s)
            self.update()


def _is_upper(finding: Finding) -> bool:
    return finding.kind in (*COUNTED_KINDS, INVALID)
