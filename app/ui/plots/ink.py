"""Lines and bars in their thousands. Qt takes them one by one, so the crowded ones are made into pictures by numpy."""

from collections.abc import Sequence
from math import isnan

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from ...core.channels import Samples
from .library import pg
from .stretch import Stretch

THICKENING_PX = ((0.0, 0.0), (0.6, 0.0), (-0.3, 0.6))
"""Qt draws a hairline three times in far less time than it draws a wide line once."""
MOST_TRAVEL_PX = 14_000
"""A line that climbs and falls further than this in all is nearly upright everywhere."""
FEW_POINTS = 100
NARROWEST_PX = 1.5


def draw_line(painter: QPainter, x: Samples, y: Samples, colour: QColor) -> None:
    """`x` rises, and the line breaks wherever `y` is NaN."""
    if len(y) <= FEW_POINTS:
        path = _short_path(x.tolist(), y.tolist())
    elif np.nansum(np.abs(y[1:] - y[:-1])) <= MOST_TRAVEL_PX:
        path = pg.arrayToQPath(x, y, connect="finite")
    else:
        _draw_upright(painter, x, y, colour)
        return
    painter.setPen(QPen(colour, 0))
    for dx, dy in THICKENING_PX:
        painter.translate(dx, dy)
        painter.drawPath(path)


def _short_path(x: list[float], y: list[float]) -> QPainterPath:
    path, joined = QPainterPath(), False
    for left, top in zip(x, y, strict=True):
        if known := not isnan(top):
            (path.lineTo if joined else path.moveTo)(left, top)
        joined = known
    return path


def _draw_upright(painter: QPainter, x: Samples, y: Samples, colour: QColor) -> None:
    """Each column of pixels is filled between the least and the greatest height that the line has in it."""
    ratio = painter.device().devicePixelRatioF()
    x, y = x * ratio, y * ratio
    left = np.floor(x[0])
    at_edges = np.interp(np.arange(left, np.floor(x[-1]) + 2), x, y)
    top, bottom = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    columns = (x - left).astype(np.intp)
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    own = columns[firsts]
    top[own] = np.fmin(top[own], np.fmin.reduceat(y, firsts))
    bottom[own] = np.fmax(bottom[own], np.fmax.reduceat(y, firsts))
    rows = np.arange(np.nanmax(bottom) + ratio, dtype=np.float32)[:, np.newaxis]
    inside = (rows >= (top - ratio).astype(np.float32)) & (rows <= (bottom + ratio / 2).astype(np.float32))
    place = QRectF(left / ratio, 0, len(top) / ratio, len(rows) / ratio)
    _draw_pixels(painter, place, inside * np.uint32(_pixel(colour)))


class Bars:
    """Stretches of time, each in its colour, the later over the earlier. None is too narrow to see."""

    def __init__(self, bars: Sequence[tuple[float, float, QColor]]) -> None:
        self._spans_s = np.array([bar[:2] for bar in bars]).reshape(-1, 2)
        self._colours = np.array([_pixel(bar[2]) for bar in bars], np.uint32)

    def wider_than(self, pixels: float, stretch: Stretch, width: float) -> list[int]:
        """Which of them, among those in sight."""
        start_s, end_s = self._spans_s.T
        in_sight = (start_s < stretch.end_s) & (end_s > stretch.start_s)
        return list(map(int, np.flatnonzero(in_sight & (end_s - start_s > pixels * stretch.span_s / width))))

    def draw(self, painter: QPainter, stretch: Stretch, room: QRectF, but: Sequence[int] = ()) -> None:
        width = max(1, round(room.width()))
        left, right = ((self._spans_s - stretch.zero_s) / stretch.span_s * width).T
        first, stop = np.clip(np.rint([left, np.maximum(right, left + NARROWEST_PX)]), 0, width).astype(np.intp)
        lengths = stop - first
        lengths[list(but)] = 0
        if lengths.any():
            pixels = np.zeros((1, width), np.uint32)
            columns = np.arange(lengths.sum()) + (stop - lengths.cumsum()).repeat(lengths)
            pixels[0, columns] = self._colours.repeat(lengths)
            _draw_pixels(painter, room, pixels)


def _pixel(colour: QColor) -> int:
    alpha = colour.alpha()
    red, green, blue = (round(part * alpha / 255) for part in (colour.red(), colour.green(), colour.blue()))
    return alpha << 24 | red << 16 | green << 8 | blue


def _draw_pixels(painter: QPainter, place: QRectF, pixels: NDArray[np.uint32]) -> None:
    height, width = pixels.shape
    painter.save()
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform, False)
    painter.drawImage(place, QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_ARGB32_Premultiplied))
    painter.restore()
