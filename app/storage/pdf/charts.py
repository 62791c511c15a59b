"""A test's `Figure`, drawn as vectors."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor, log10, radians, tan

import numpy as np
from numpy.typing import NDArray
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from ...core.display import Units
from ...core.result import Figure, Series
from .lettering import ACCENT, MUTED, RULE, Pen
from .marks import Mark, Points, marks_for

TITLE, SMALL, TICK, SHADE = Pen(8.3, True), Pen(7), Pen(6.8, colour=MUTED), Pen(6.5, colour=ACCENT)
PLOT_HEIGHT, SAMPLE_WIDTH, LONGEST_TICK, MOST_POINTS = 106.0, 16.0, 60.0, 4000
_PRESSURE = re.compile(r"(?<![/\w])(?:mmHg|cmH[2₂]O)(?=\)?$)")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]

    @classmethod
    def over(cls, values: NDArray[np.float64], named: Sequence[tuple[float, str]] = ()) -> "Axis":
        places = np.concatenate([values[np.isfinite(values)], [place for place, _ in named]])
        low, high = float(places.min()), float(places.max())
        margin = 0.04 * (high - low) if high - low > 1e-9 * abs(high) + 1e-12 else 0.1 * abs(high) or 1.0
        if named:
            margin = max(margin, (high - low) / max(2, 2 * len(named) - 2) / 2)
            return cls(low - margin, high + margin, tuple(sorted(named)))
        low, high = low - margin, high + margin
        power = 10.0 ** floor(log10((high - low) / 7))
        step = next(power * times for times in (1, 2, 5, 10, 20) if (high - low) / (power * times) <= 7)
        digits = max(0, -floor(log10(step) + 1e-9))
        counts = range(ceil(low / step), floor(high / step) + 1)
        return cls(low, high, tuple((count * step, f"{count * step:.{digits}f}") for count in counts))

    def share(self, values: NDArray[np.float64] | float) -> NDArray[np.float64]:
        return np.asarray((values - self.low) / (self.high - self.low))


def drawable(figure: Figure) -> bool:
    return any(np.isfinite(_data(one)).all(axis=1).any() for one in figure.series)


class Chart(Flowable):
    def __init__(self, figure: Figure, units: Units, width: float) -> None:
        super().__init__()
        self._figure, self.width = figure, width
        x_unit = found[0].replace("₂", "2") if (found := _PRESSURE.search(figure.x_label)) else ""
        self._x_label = _PRESSURE.sub(units.name(x_unit), figure.x_label)
        self._y_label = figure.y_label + f" ({units.name(figure.y_unit)})" * bool(figure.y_unit)
        self._factors = np.array([units.factor(x_unit), units.factor(figure.y_unit)])
        series = [one for one in figure.series if np.isfinite(_data(one)).all(axis=1).any()]
        self._drawn = [(mark, _data(one) * self._factors) for mark, one in zip(marks_for(series), series, strict=True)]
        every = np.concatenate([data for _, data in self._drawn])
        self._x = Axis.over(every[:, 0], [(place * self._factors[0], name) for place, name in figure.x_ticks])
        self._y = Axis.over(every[:, 1])

        self._title = TITLE.wrapped(figure.title, width)
        self._y_lines = SMALL.wrapped(self._y_label, PLOT_HEIGHT + 16)
        self._left = len(self._y_lines) * SMALL.leading + 7 + max(TICK.width(name) for _, name in self._y.ticks)
        self._across = width - self._left - 4
        self._x_lines = SMALL.wrapped(self._x_label, self._across)
        self._ticks, self._on_end = self._x_ticks()
        depths = (max(map(TICK.width, one)) if self._on_end else len(one) * TICK.leading for _, one in self._ticks)
        self._under = 5 + max(depths, default=0)
        keyed = [(mark, one.label) for (mark, _), one in zip(self._drawn, series, strict=True) if one.label]
        self._tangent = Mark("dashed", ACCENT, 3)
        keyed += [(self._tangent, figure.tangent.label)] if figure.tangent else []
        self._legend = list(self._placed(list(dict.fromkeys(keyed))))
        legend = max((down + len(lines) for _, lines, _, down in self._legend), default=0)
        self._bottom = (legend + len(self._x_lines)) * SMALL.leading + 3 + self._under
        self._named = list(self._shade_names())
        above = 2 + SHADE.leading * max((line + 1 for _, _, line in self._named), default=1)
        self.height = self._bottom + PLOT_HEIGHT + above + len(self._title) * TITLE.leading

    def draw(self) -> None:
        canvas = self.canv
        for number, line in enumerate(self._title):
            TITLE.write(canvas, 0, self.height - TITLE.size - number * TITLE.leading, line)
        canvas.translate(self._left, self._bottom)
        self._draw_axes(canvas)
        canvas.saveState()
        window = canvas.beginPath()
        window.rect(0, 0, self._across, PLOT_HEIGHT)
        canvas.clipPath(window, stroke=0)
        self._draw_shades(canvas)
        for mark, data in sorted(self._drawn, key=lambda one: one[0].style != "area"):
            mark.draw(canvas, self._on_page(data if mark.style in ("area", "points") else _thinned(data)))
        if tangent := self._figure.tangent:
            # As far as the axes reach, and no further: a viewer can choke on a dashed line that is miles long.
            way = np.array([tangent.scale, tan(radians(tangent.angle_deg))]) * self._factors
            way /= np.abs(way / [self._x.high - self._x.low, self._y.high - self._y.low]).max()
            through = np.array([tangent.x, tangent.y]) * self._factors
            self._tangent.draw(canvas, self._on_page(np.array([through - way, through + way])))
        canvas.restoreState()
        for label, x, above in self._named:
            SHADE.write(canvas, x, PLOT_HEIGHT + 2.5 + above * SHADE.leading, label)
        top = -self._under - len(self._x_lines) * SMALL.leading - SMALL.size - 2
        for mark, lines, x, down in self._legend:
            mark.sample(canvas, x, top - down * SMALL.leading + 2.4, SAMPLE_WIDTH)
            for number, line in enumerate(lines):
                SMALL.write(canvas, x + SAMPLE_WIDTH + 3, top - (down + number) * SMALL.leading, line)

    def _on_page(self, data: Points) -> Points:
        return np.column_stack([self._x.share(data[:, 0]) * self._across, self._y.share(data[:, 1]) * PLOT_HEIGHT])

    def _x_ticks(self) -> tuple[list[tuple[float, list[str]]], bool]:
        """Names wrap at their spaces; or stand on end, where they would run into each other.

        Of those that have no room even so, only some are given.
        """
        ticks = [(float(self._x.share(place)) * self._across, name) for place, name in self._x.ticks]
        room = min((after[0] - one[0] for one, after in pairwise(ticks)), default=self._across) - 3
        room = min(room, self._across / len(ticks)) if self._figure.x_ticks else room
        if all(TICK.width(word) <= room for _, name in ticks for word in name.split()):
            return [(x, TICK.wrapped(name, room)) for x, name in ticks], False
        spaced: list[tuple[float, list[str]]] = []
        for x, name in ticks:
            lines = TICK.wrapped(name, LONGEST_TICK)
            if not spaced or x - spaced[-1][0] >= TICK.size * (len(lines) + len(spaced[-1][1])) / 2:
                spaced.append((x, lines))
        return spaced, True

    def _placed(self, keyed: Sequence[tuple[Mark, str]]) -> Iterator[tuple[Mark, list[str], float, int]]:
        x, down, tall = 0.0, 0, 0
        for mark, label in keyed:
            lines = SMALL.wrapped(label, self._across - SAMPLE_WIDTH - 3)
            width = SAMPLE_WIDTH + 3 + max(map(SMALL.width, lines))
            if x and x + width > self._across:
                x, down, tall = 0.0, down + tall, 0
            yield mark, lines, x, down
            x, tall = x + width + 9, max(tall, len(lines))

    def _draw_axes(self, canvas: Canvas) -> None:
        heights = [(float(self._y.share(place)) * PLOT_HEIGHT, name) for place, name in self._y.ticks]
        canvas.setLineWidth(0.3)
        canvas.setStrokeColor(RULE)
        canvas.lines([(0, y, self._across, y) for y, _ in heights])
        canvas.setLineWidth(0.5)
        canvas.setStrokeColor(MUTED)
        canvas.rect(0, 0, self._across, PLOT_HEIGHT)
        canvas.lines([*((-2, y, 0, y) for y, _ in heights), *((x, -2, x, 0) for x, _ in self._ticks)])
        for y, name in heights:
            TICK.write(canvas, -3.5, y - 2.3, name, 1)
        for x, lines in () if self._on_end else self._ticks:
            for number, line in enumerate(lines):
                TICK.write(canvas, x, -3 - TICK.size - number * TICK.leading, line, 0.5)
        for number, line in enumerate(self._x_lines):
            SMALL.write(canvas, self._across / 2, -self._under - SMALL.size - number * SMALL.leading, line, 0.5)
        canvas.saveState()
        canvas.rotate(90)
        for x, lines in self._ticks if self._on_end else ():
            for number, line in enumerate(lines):
                TICK.write(canvas, -4, -x - 2.3 - (number - (len(lines) - 1) / 2) * TICK.size, line, 1)
        for number, line in enumerate(self._y_lines):
            SMALL.write(canvas, PLOT_HEIGHT / 2, self._left - SMALL.size - number * SMALL.leading, line, 0.5)
        canvas.restoreState()

    def _shades(self) -> Iterator[tuple[float, float, str]]:
        for shade in self._figure.shades:
            ends = np.clip(self._x.share(np.array([shade.start, shade.end]) * self._factors[0]), 0, 1) * self._across
            if ends.max() > 0 and ends.min() < self._across:
                yield ends.min(), ends.max(), shade.label

    def _draw_shades(self, canvas: Canvas) -> None:
        canvas.saveState()
        canvas.setFillColor(ACCENT, alpha=0.1)
        canvas.setStrokeColor(RULE)
        for left, right, _ in self._shades():
            canvas.rect(left, -1, right - left, PLOT_HEIGHT + 2, fill=1)
        canvas.restoreState()

    def _shade_names(self) -> Iterator[tuple[str, float, int]]:
        """Above the plot, each on the lowest line where it has room. None is repeated if that takes a new line."""
        free_from, named = [0.0] * 4, set()
        for left, right, label in sorted(one for one in self._shades() if one[2]):
            width = SHADE.width(label)
            x = max(0.0, min((left + right - width) / 2, self._across - width))
            line = next((line for line, free in enumerate(free_from) if x >= free), None)
            if line is not None and not (line and label in named):
                yield label, x, line
                free_from[line] = x + width + 3
                named.add(label)


def _data(series: Series) -> Points:
    return np.array(list(zip(series.x, series.y, strict=False)), dtype=float).reshape(-1, 2)


def _thinned(data: Points) -> Points:
    """Of a long trace, each stretch's lowest and highest points, and its gap if it has one."""
    if len(data) <= MOST_POINTS or (np.diff(data[:, 0]) < 0).any():
        return data
    kept = {0, len(data) - 1}
    for places in np.array_split(np.arange(len(data)), MOST_POINTS // 4):
        known = np.isfinite(data[places, 1])
        kept.update(places[~known][:1])
        if len(places := places[known]):
            kept.update((places[data[places, 1].argmin()], places[data[places, 1].argmax()]))
    return data[sorted(kept)]
