"""A tile's traces, on a picture that only the newest samples are added to.

A widget for each trace, as on the Live page, costs too much when there are a hundred of them.
"""

from collections.abc import Mapping
from math import ceil, floor, inf, isnan

from PySide6.QtCore import QLineF, QRect, QSize
from PySide6.QtGui import QPainter, QPen, QPixmap

from ...core.recording import Signal
from ...station.network.bed import KEPT_S, BedView
from ..plots.scale import Scale
from ..theme import Theme
from .pen import Pen

GAP_PX, MARGIN_PX = 6, 2


class Paper:
    def __init__(self, scales: Mapping[str, Scale], size: QSize, ratio: float, theme: Theme) -> None:
        """`scales` are by role, in the order of the traces."""
        self.roles, self._width, self._height = list(scales), max(1, size.width()), max(1, size.height())
        self._ground, self._inks = theme.colour("panel"), [QPen(theme.trace(role), 0) for role in scales]
        self._scales, self._pen = list(scales.values()), Pen()
        self.picture = QPixmap(ceil(self._width * ratio), ceil(self._height * ratio))
        self.picture.setDevicePixelRatio(ratio)
        self.picture.fill(self._ground)
        self.blank = True

    def refit(self, bed: BedView, span_s: float) -> None:
        own = ((scale, bed.signals.get(role)) for role, scale in zip(self.roles, self._scales, strict=True))
        if sum(scale.fit(one.between(one.end_s - span_s, one.end_s)) for scale, one in own if one):
            self._pen.lift()

    def sweep(self, bed: BedView, span_s: float, now_s: float) -> QRect | None:
        """Returns the part that has changed. A bed that is not live has no trace."""
        whole = QRect(0, 0, self._width, self._height)
        if not (present := [role for role in self.roles if role in bed.signals]):
            if self.blank:
                return None
            self.blank = True
            self._pen.lift()
            self.picture.fill(self._ground)
            return whole
        if self.blank:
            self.blank = False
            self.refit(bed, KEPT_S)  # Breaths from before an apnoea keep its noise from being drawn large.
        pixel_s = span_s / self._width
        leading = max(present, key=lambda role: bed.signals[role].end_s)
        if (since_s := self._pen.move(bed, leading, pixel_s, now_s)) is None:
            return None
        last = floor(self._pen.at_s / pixel_s)
        if since_s == -inf:
            self.picture.fill(self._ground)
        first = floor(max(since_s / pixel_s, last - self._width + GAP_PX))
        turned = last - last % self._width
        with QPainter(self.picture) as painter:
            for start, end in ((first, turned), (turned, last)) if first < turned else ((first, last),):
                self._draw(painter, bed, start, end, pixel_s)
        if first < turned or since_s == -inf:
            return whole
        return QRect(first - turned - 2, 0, last - first + GAP_PX + 3, self._height)

    def _draw(self, painter: QPainter, bed: BedView, start: int, end: int, pixel_s: float) -> None:
        """Between two columns of one pass. They are counted from the start of the bed's clock."""
        zero = start - start % self._width
        left = start - zero + bool(start - zero)  # The last stroke reaches a little into the first column.
        painter.fillRect(left, 0, end - zero - left + GAP_PX, self._height, self._ground)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        height = self._height / len(self.roles)
        for number, role in enumerate(self.roles):
            if signal := bed.signals.get(role):
                points = _points(signal, start * pixel_s, end * pixel_s, pixel_s, zero)
                painter.setPen(self._inks[number])
                painter.drawLines(_strokes(points, self._scales[number], number * height, height))


def _points(signal: Signal, start_s: float, end_s: float, pixel_s: float, zero: int) -> list[tuple[float, float]]:
    channel = signal.channel
    first, step = max(0, channel.count_before(start_s) - 1), 1 / (channel.rate_hz * pixel_s)
    x = channel.time_of(first) / pixel_s - zero
    return [
        (x + n * step, value) for n, value in enumerate(signal.values[first : channel.count_before(end_s)].tolist())
    ]


def _strokes(points: list[tuple[float, float]], scale: Scale, top: float, height: float) -> list[QLineF]:
    """Each twice, a little apart: Qt draws two hairlines sooner than one wide line. None spans a lost sample."""
    room = height - 2 * MARGIN_PX
    low, gain, bottom = scale.low, room / (scale.high - scale.low), top + height - MARGIN_PX
    strokes: list[QLineF] = []
    before = None
    for x, value in points:
        if isnan(value):
            before = None
            continue
        y = bottom - min(room, max(0.0, (value - low) * gain))
        if before is None:
            before = x, y
        elif x - before[0] + abs(y - before[1]) >= 1 or x == points[-1][0]:  # A shorter one would not show.
            strokes += QLineF(*before, x, y), QLineF(before[0] - 0.4, before[1] + 0.5, x - 0.4, y + 0.5)
            before = x, y
    return strokes
