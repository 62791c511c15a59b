"""How each series of a figure is drawn. Colour is never the only difference, so a grey print loses nothing."""

import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import isfinite

import numpy as np
from numpy.typing import NDArray
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

from ...core.result import Series

Points = NDArray[np.float64]
"""On the page: a row for each, of x and y. NaN is a gap."""
DASHES = ((4, 2), (1, 1.6), (6, 1.6, 1, 1.6), (9, 3), (2, 4))
SHAPES = (
    tuple((np.cos(angle), np.sin(angle)) for angle in np.arange(10) * np.pi / 5),
    ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    ((-1.15, -0.9), (1.15, -0.9), (0, 1.2)),
    ((-1.25, 0), (0, -1.25), (1.25, 0), (0, 1.25)),
    ((-1.15, 0.9), (1.15, 0.9), (0, -1.2)),
)
HATCHES = ((), (1,), (-1,), (0,), (1, -1))
"""The slopes of the lines that fill an area."""
HATCH_GAP, FEW_POINTS, MARKS_ON_A_LINE = 4.0, 30, 5


@dataclass(frozen=True)
class Mark:
    style: str
    colour: Color
    number: int = 0
    """Among the figure's marks of the same style."""
    rejected: bool = False

    def draw(self, canvas: Canvas, points: Points) -> None:
        known = points[np.isfinite(points).all(axis=1)]
        canvas.saveState()
        canvas.setStrokeColor(self.colour)
        canvas.setFillColor(self.colour)
        canvas.setLineJoin(1)
        if self.style == "area":
            self._area(canvas, known)
        elif self.style == "points":
            self._shapes(canvas, known, 2.3 if len(known) <= FEW_POINTS else 1.1, self.number)
        else:
            self._line(canvas, points, known)
        canvas.restoreState()

    def sample(self, canvas: Canvas, x: float, y: float, width: float) -> None:
        """For the legend."""
        box = [(0, -3), (width, -3), (width, 3), (0, 3)]
        shape = {"area": box, "points": [(width / 2, 0)]}.get(self.style, [(0, 0), (width / 2, 0), (width, 0)])
        self.draw(canvas, np.array(shape, dtype=float) + np.array([x, y]))

    def _line(self, canvas: Canvas, points: Points, known: Points) -> None:
        canvas.setLineWidth(0.45 if self.rejected or len(points) > 1500 else 0.85)
        if self.style == "dashed":
            canvas.setDash(list(DASHES[self.number % len(DASHES)]))
        canvas.drawPath(_path(canvas, points))
        canvas.setDash([])
        real = np.pad(np.isfinite(points).all(axis=1), 1)
        for x, y in points[real[1:-1] & ~real[:-2] & ~real[2:]]:  # Between two gaps, a line would have no length.
            canvas.circle(x, y, 0.7, stroke=0, fill=1)
        if self.style == "line" and (self.number or self.rejected):
            # Lines that lie on each other have their marks at different places.
            step = max(2, len(known) // MARKS_ON_A_LINE)
            self._shapes(canvas, known[max(1, int(step * (0.38 * self.number % 1))) :: step], 1.8, self.number - 1)

    def _shapes(self, canvas: Canvas, points: Points, size: float, number: int) -> None:
        canvas.setLineWidth(0.8 if size > 1.5 else 0.4)
        hollow = bool((number + number // len(SHAPES)) % 2) or self.style == "line"
        canvas.setFillColor(white if hollow else self.colour)
        for point in np.unique(points.round(1), axis=0):
            x, y = point
            if self.rejected:
                canvas.lines([(x - size, y - size, x + size, y + size), (x - size, y + size, x + size, y - size)])
            else:
                outline = _path(canvas, point + size * np.array(SHAPES[number % len(SHAPES)]))
                outline.close()
                canvas.drawPath(outline, stroke=int(hollow), fill=1)

    def _area(self, canvas: Canvas, points: Points) -> None:
        outline = _path(canvas, points)
        outline.close()
        canvas.setFillAlpha(0.2)
        canvas.setLineWidth(0.3)
        canvas.clipPath(outline, stroke=1, fill=1)
        (left, low), (right, high) = points.min(axis=0), points.max(axis=0)
        for slope in HATCHES[self.number % len(HATCHES)]:
            reach = abs(slope) * (right - left)
            starts = np.arange(low - reach, high + reach, HATCH_GAP)
            canvas.lines([(left, y, right, y + slope * (right - left)) for y in starts])


def marks_for(series: Sequence[Series]) -> list[Mark]:
    """One with no label is more of the labelled one that has its style and its role."""
    marks: dict[tuple[str, str, str], Mark] = {}
    used = Counter[str]()
    for one in sorted(series, key=lambda one: not one.label):
        if (key := (one.style, one.role, one.label)) in marks:
            continue
        if not one.label and (like := next((mark for known, mark in marks.items() if known[:2] == key[:2]), None)):
            marks[key] = like
            continue
        rejected = one.role == "rejected" and not any(known[:2] == key[:2] for known in marks)
        marks[key] = Mark(one.style, colour_of(one.role), used[one.style] if one.label else 0, rejected)
        used[one.style] += not rejected or one.style in ("dashed", "area")
    return [marks[one.style, one.role, one.label] for one in series]


def colour_of(role: str) -> Color:
    return HexColor(_colours().get(role, _colours()["text"]))


@cache
def _colours() -> dict[str, str]:
    theme = tomllib.loads((files("eupnea.resources") / "themes" / "light.toml").read_text("utf-8"))
    return {**theme["colours"], **theme["traces"]}


def _path(canvas: Canvas, points: Points) -> PDFPathObject:
    path, down = canvas.beginPath(), False
    for x, y in points.round(2).tolist():
        if known := isfinite(x + y):
            (path.lineTo if down else path.moveTo)(x, y)
        down = known
    return path
