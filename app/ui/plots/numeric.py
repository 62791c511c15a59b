"""A large number with its name and unit, or dashes and the reason that there is none."""

from math import floor, log10

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...core.alarms import Priority
from ...core.channels import ARBITRARY, ROLES
from ...core.display import NO_VALUE
from ...station.messages import PEAK_ROLES, STEADY_ROLES
from ..alarms.signs import colour_name, marks
from ..look import Look
from ..theme import font
from ..words import tr

WHOLE_UNITS = ("mmHg", "/min", "%", "mL/min")
BY_TENTHS = ("helium", "n2")
"""A wash-in or a wash-out ends on a change of less than 1%."""
LEADING_PX, OTHER_PX = 52, 30


class Numeric(QWidget):
    def __init__(
        self, look: Look, role: str, title: str, unit: str, remark: str = "", *, leading: bool = False
    ) -> None:
        super().__init__()
        self._look, self._role, self._title, self._unit, self._remark = look, role, title, unit, remark
        self._largest_px = LEADING_PX if leading else OTHER_PX
        self._value: float | None = None
        self.number, self.reason = NO_VALUE, ""
        self.alarm: Priority | None = None
        self.setMinimumHeight(44)
        self.setAccessibleName(title)

    def set_look(self, look: Look) -> None:
        self._look = look
        self.show_value(self._value, self.reason)
        self.update()

    def show_value(self, value: float | None, reason: str = "") -> None:
        self._value = value
        number = NO_VALUE if value is None else self._written(value)
        if (number, reason) != (self.number, self.reason):
            self.number, self.reason = number, reason
            self.setAccessibleDescription(f"{number} {reason}")
            self.update()

    def mark(self, alarm: Priority | None) -> None:
        if alarm != self.alarm:
            self.alarm = alarm
            self.update()

    def _draw_mark(self, painter: QPainter, alarm: Priority) -> None:
        theme, name = self._look.theme, colour_name(alarm)
        frame = QRectF(5, 1.5, self.width() - 7, min(self.height() - 3, 82))
        badge = QRectF(frame.right() - 26, frame.top(), 26, 16)
        painter.setPen(QPen(theme.colour(name), 3))
        painter.drawRect(frame)
        painter.fillRect(badge, theme.colour(name))
        painter.setPen(theme.colour(f"on_{name}"))
        painter.setFont(font(13, QFont.Weight.Bold))
        painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, marks(alarm))

    def _written(self, value: float) -> str:
        if self._unit == ARBITRARY and 0 < abs(value) < 0.001:  # Bands are often recorded in volts.
            return f"{value:.1e}".replace("e-0", "e-")
        return self._look.units.number(value, self._unit, self._digits(value))

    def _digits(self, value: float) -> int:
        if self._role in BY_TENTHS:
            return 1
        if self._unit in WHOLE_UNITS:
            return 0
        if self._unit in ("ppm", "ppb"):
            return int(abs(value) < 100)
        return min(3, max(0, 1 - floor(log10(abs(value))))) if value else 1

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, flags = self._look.theme, Qt.AlignmentFlag
        box = QRectF(12, 3, self.width() - 20, min(self.height() - 5, 80))
        below = box.adjusted(0, 15, 0, 0)
        unit = tr(self.reason) or f"{self._look.units.name(self._unit)} {self._remark}".strip()
        with QPainter(self) as painter:
            if self.alarm:
                self._draw_mark(painter, self.alarm)
            painter.setPen(theme.trace(self._role))
            painter.setFont(font(12, QFont.Weight.DemiBold))
            painter.drawText(box, flags.AlignTop, self._title)
            pixels = max(14, min(self._largest_px, int(below.height() * 0.85)))
            painter.setFont(font(pixels, QFont.Weight.DemiBold))
            if (overflow := painter.fontMetrics().horizontalAdvance(self.number) / (box.width() - 46)) > 1:
                painter.setFont(font(max(10, int(pixels / overflow)), QFont.Weight.DemiBold))
            if self._value is None:
                painter.setFont(font(min(pixels, 26), QFont.Weight.DemiBold))
            taken = painter.fontMetrics().horizontalAdvance(self.number)
            painter.drawText(below, flags.AlignVCenter | flags.AlignRight, self.number)
            painter.setPen(theme.colour("muted"))
            painter.setFont(font(11))
            painter.drawText(below.adjusted(0, 0, -taken - 4, 0), flags.AlignVCenter | Qt.TextFlag.TextWordWrap, unit)


def numeric_for(look: Look, role: str, *, leading: bool) -> Numeric:
    """Of a monitor: `role` may also be `rate`."""
    if role == "rate":
        return Numeric(look, "", tr("Breathing rate"), "/min", leading=leading)
    if role == "co2":
        return Numeric(look, role, tr("End-tidal CO₂"), ROLES[role].unit, leading=leading)
    measure = "" if role in STEADY_ROLES else tr("peak") if role in PEAK_ROLES else tr("swing")
    return Numeric(look, role, tr(ROLES[role].label), ROLES[role].unit, measure)
