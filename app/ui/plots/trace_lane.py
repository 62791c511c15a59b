"""One channel's waveform."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from ...core.channels import ROLES, Samples
from ...core.recording import Signal
from ..look import Look
from ..theme import font
from ..words import tr
from .findings import INVALID, Finding, placed, shade_of
from .ink import THICKENING_PX as THICKENING_PX
from .ink import Bars, draw_line
from .lane import Lane
from .scale import Scale
from .stretch import Stretch, outline

MARGIN_PX = 7
LEGEND_PX = 120

_Level = TypeVar("_Level", float, Samples)


class TraceLane(Lane):
    def __init__(self, look: Look, signal: Signal) -> None:
        super().__init__(look)
        self.signal = signal
        self.role = signal.channel.role
        self.scale = Scale(self.role)
        self.scale.fit(signal.values)
        self.findings: Sequence[Finding] = ()
        """They shade the trace."""
        self._shades: tuple[object, Bars, list[Finding]] = None, Bars(()), []
        self._font = font(11)
        self.setMinimumHeight(48)
        self.setAccessibleName(tr(ROLES[self.role].label))

    def draw_ground(self, painter: QPainter) -> None:
        super().draw_ground(painter)
        if self.findings and self.stretches:
            self._shade(painter, self.stretches[0], QRectF(self.rect()))
        if self.scale.low <= 0 <= self.scale.high:
            y = round(self._height_of(0.0))
            painter.drawLine(0, y, self.width(), y)
        painter.setPen(self.look.theme.colour("line"))
        painter.drawLine(0, self.height() - 1, self.width(), self.height() - 1)

    def draw(self, painter: QPainter, stretch: Stretch, start_s: float, end_s: float) -> None:
        column_s = stretch.span_s / self.width()
        times_s, values = outline(self.signal, start_s, end_s, column_s)
        if np.isfinite(values).any():
            x = (times_s - stretch.zero_s) / column_s
            draw_line(painter, x, self._heights(values), self.look.theme.trace(self.role))

    def draw_legend(self, painter: QPainter) -> None:
        if self._due.left() > LEGEND_PX:
            return
        factor = self.look.units.factor(ROLES[self.role].unit)
        painter.setFont(self._font)
        for value, top in ((self.scale.high, 1), (self.scale.low, self.height() - 16)):
            text = f"{float(f'{value * factor:.{3 if factor == 1 else 2}g}') + 0.0:g}"
            box = QRectF(0, top, painter.fontMetrics().horizontalAdvance(text) + 6, 14)
            painter.fillRect(box, self.look.theme.colour("panel", 0.8))
            painter.setPen(self.look.theme.colour("muted"))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _shade(self, painter: QPainter, view: Stretch, room: QRectF) -> None:
        theme = self.look.theme
        if self._shades[0] != (self.findings, theme):
            plain = [one for one in self.findings if one.kind != INVALID]
            bars = Bars([(one.start_s, one.end_s, shade_of(one, theme).color()) for one in plain])
            self._shades = (self.findings, theme), bars, [one for one in self.findings if one.kind == INVALID]
        _, bars, hatched = self._shades
        bars.draw(painter, view, room)
        for finding, box in placed(hatched, view, room):
            painter.fillRect(box, shade_of(finding, theme))

    def _heights(self, values: Samples) -> Samples:
        return np.minimum(np.maximum(self._height_of(values), 0), self.height() - 1)

    def _height_of(self, value: _Level) -> _Level:
        height, low = self.height(), self.scale.low
        return height - MARGIN_PX - (value - low) * ((height - 2 * MARGIN_PX) / (self.scale.high - low))
