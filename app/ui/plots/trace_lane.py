"""One channel's waveform."""

from collections.abc import Sequence

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from ...core.channels import ROLES, Samples
from ...core.recording import Signal
from ..look import Look
from ..theme import font
from ..words import tr
from .findings import Finding, placed, shade_of
from .lane import Lane
from .scale import Scale
from .stretch import Stretch, outline

MARGIN_PX = 7
THICKENING_PX = ((0.0, 0.0), (0.6, 0.0), (-0.3, 0.6))
"""Qt draws a hairline three times in far less time than it draws a wide line once."""


class TraceLane(Lane):
    def __init__(self, look: Look, signal: Signal) -> None:
        super().__init__(look)
        self.signal = signal
        self.role = signal.channel.role
        self.scale = Scale(self.role)
        self.scale.fit(signal.values)
        self.findings: Sequence[Finding] = ()
        """They shade the trace."""
        self._font = font(11)
        self.setMinimumHeight(48)
        self.setAccessibleName(tr(ROLES[self.role].label))

    def draw_ground(self, painter: QPainter) -> None:
        super().draw_ground(painter)
        for finding, box in placed(self.findings, self.stretches[0], QRectF(self.rect())) if self.stretches else ():
            painter.fillRect(box, shade_of(finding, self.look.theme))
        if self.scale.low <= 0 <= self.scale.high:
            y = round(float(self._heights(np.zeros(1))[0]))
            painter.drawLine(0, y, self.width(), y)
        painter.setPen(self.look.theme.colour("line"))
        painter.drawLine(0, self.height() - 1, self.width(), self.height() - 1)

    def draw(self, painter: QPainter, stretch: Stretch, start_s: float, end_s: float) -> None:
        column_s = stretch.span_s / self.width()
        times_s, values = outline(self.signal, start_s, end_s, column_s)
        if not np.isfinite(values).any():
            return
        path = arrayToQPath((times_s - stretch.zero_s) / column_s, self._heights(values), connect="finite")
        painter.setPen(QPen(self.look.theme.trace(self.role), 0))
        for dx, dy in THICKENING_PX:
            painter.translate(dx, dy)
            painter.drawPath(path)

    def draw_legend(self, painter: QPainter) -> None:
        factor = self.look.units.factor(ROLES[self.role].unit)
        painter.setFont(self._font)
        for value, top in ((self.scale.high, 1), (self.scale.low, self.height() - 16)):
            text = f"{float(f'{value * factor:.{3 if factor == 1 else 2}g}') + 0.0:g}"
            box = QRectF(0, top, painter.fontMetrics().horizontalAdvance(text) + 6, 14)
            painter.fillRect(box, self.look.theme.colour("panel", 0.8))
            painter.setPen(self.look.theme.colour("muted"))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _heights(self, values: Samples) -> Samples:
        share = (values - self.scale.low) / (self.scale.high - self.scale.low)
        return np.clip(self.height() - MARGIN_PX - share * (self.height() - 2 * MARGIN_PX), 0, self.height() - 1)
