"""Draws a test's `Figure`."""

import html
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QGraphicsPathItem, QGridLayout, QSizePolicy, QWidget

from ...core.result import Figure, Series
from ..controls import button, column, label, row, tip
from ..look import Look
from ..theme import font
from ..words import tr
from .library import pg
from .still import dress_axes, still_plot
from .tangent import TangentLine

SMALL_PX, LEAST_LARGE_PX = 172, 160
SIGNS = {"line": "—", "dashed": "-&#8288;-", "points": "●"}
SHAPES = (("o", "●"), ("t1", "▲"), ("s", "■"), ("d", "◆"), ("t", "▼"))
"""As pyqtgraph names them, and as the key writes them. Colour is not all that tells two sets of points apart."""
KEY_TURNS_DEG: dict[int, float] = {
    Qt.Key.Key_Left: 0.5,
    Qt.Key.Key_Up: 0.5,
    Qt.Key.Key_Right: -0.5,
    Qt.Key.Key_Down: -0.5,
    Qt.Key.Key_PageUp: 5.0,
    Qt.Key.Key_PageDown: -5.0,
}


class FigureView(QWidget):
    enlarged = Signal(object)
    """The user wants this figure large."""
    turned = Signal(str, float)
    """The user let go of the tangent: its setting, and the angle."""

    def __init__(self, look: Look, *, large: bool = False, enlargeable: bool = False) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self.line: TangentLine | None = None
        self._drawn: list[Series] = []
        self.turnable = self._in_hand = False
        self._large, self._enlargeable = large, enlargeable
        self._title = label(kind="strong" if large else "heading", wrap=True)
        # It lies over the corner, so that a target for a finger takes no height from a small plot.
        self.enlarge = button("", lambda: self.enlarged.emit(self.figure), "corner")
        self.enlarge.setAccessibleName(tr("Show the figure large"))
        self.enlarge.setToolTip(tip(tr("Show the figure large")))
        small = "muted" if large else "tiny"
        # Under the plot, where it can hide no data.
        self._key, self._x_label = label(kind=small, wrap=True), label(kind=small)
        self._key.setTextFormat(Qt.TextFormat.RichText)
        self._body = body = column(self._title, None, row((self._key, 1), self._x_label), gap=2)
        if large:
            self.setMinimumHeight(LEAST_LARGE_PX)
        else:
            self.setFixedHeight(SMALL_PX)
        self._title.setContentsMargins(0, 0, 24 * enlargeable, 0)
        corner = QGridLayout()
        corner.setContentsMargins(0, 0, 0, 0)
        corner.addLayout(body, 0, 0)
        corner.addWidget(self.enlarge, 0, 0, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight)
        self.setLayout(corner)
        self._has_canvas = False
        self.set_look(look)

    @cached_property
    def _canvas(self) -> "pg.PlotWidget":
        """Made for the first figure, which is some seconds after the window opens."""
        canvas = still_plot()
        canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # It would ask for 600×480.
        plot = canvas.getPlotItem()
        plot.getAxis("left").setWidth(52 if self._large else 42)  # A number that does not fit is left out.
        # A low plot may hold no major tick, so its minor ones have numbers too.
        plot.getAxis("left").setStyle(maxTickLevel=1, maxTextLevel=1, tickLength=3)
        plot.getAxis("bottom").setStyle(maxTickLevel=1, maxTextLevel=0, tickLength=3)
        plot.getAxis("bottom").enableAutoSIPrefix(False)  # Only now: later it would freeze a scale of 1000.
        plot.getViewBox().sigRangeChanged.connect(self._follow_range)
        dress_axes(canvas, self._look, 12 if self._large else 10)
        self._body.takeAt(1)
        self._body.insertWidget(1, canvas, 1)
        self.enlarge.raise_()
        self._has_canvas = True
        return canvas

    @property
    def _plot(self) -> "pg.PlotItem":
        return self._canvas.getPlotItem()

    def set_look(self, look: Look) -> None:
        self._look = look
        if self._has_canvas:
            dress_axes(self._canvas, look, 12 if self._large else 10)
        self.enlarge.setIcon(QIcon(look.theme.icon("enlarge", "muted")))
        self.show_figure(self.figure)

    def show_figure(self, figure: Figure | None) -> None:
        self.figure = figure
        held, self.line = self.line if self._in_hand else None, None
        drawn = [one for one in figure.series if any(y is not None for y in one.y)] if figure else []
        if figure is not None or self._has_canvas:
            self._plot.clear()
            self._plot.setVisible(bool(drawn))
        self.enlarge.setVisible(self._enlargeable and bool(drawn))
        tangent = figure.tangent if figure and drawn else None
        self._drawn = drawn
        self._show_key(tangent.label if tangent else "")
        self._offer_turning(self.turnable and tangent is not None)
        self.setAccessibleName(tr(figure.title) if figure else "")
        self._x_label.setText(tr(figure.x_label) if figure and drawn else "")
        if figure is None:
            self._title.setText(tr("No breath yet"))
            return
        theme, units = self._look.theme, self._look.units
        said = f" {figure.y_label} ".casefold() in f" {figure.title} ".casefold()
        axis = ", ".join(filter(None, ("" if said else tr(figure.y_label), units.name(figure.y_unit))))
        self._title.setText(f"{tr(figure.title)} ({axis})" if axis else tr(figure.title))
        for shade in figure.shades:
            edge = pg.mkPen(theme.colour("accent", 0.5))
            region = pg.LinearRegionItem((shade.start, shade.end), movable=False, pen=edge)
            region.setBrush(theme.colour("accent", 0.16))
            self._plot.addItem(region, ignoreBounds=True)
            last_x = max((max(one.x) for one in drawn), default=shade.end)  # Further out, its name would be unseen.
            self._plot.addItem(post := pg.InfiniteLine(min(shade.end, last_x), pen=pg.mkPen(None)), ignoreBounds=True)
            name = pg.InfLineLabel(post, position=0.14, color=theme.colour("accent"), anchors=[(1, 0.5)] * 2)
            name.setFont(font(11))
            name.format = tr(shade.label).replace("{", "{{").replace("}", "}}")
            name.valueChanged()
        for series in drawn:
            self._draw(series, units.factor(figure.y_unit))
        self._name_ticks(figure.x_ticks)
        self._make_room_for_one_level(units.factor(figure.y_unit))
        if tangent:
            self.line = TangentLine(self._plot, tangent, units.factor(figure.y_unit), theme.colour("accent"))
            if held:
                self.line.turn_to(held.tangent.angle_deg)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Qt makes a touch into these events too."""
        on_plot = self._canvas.geometry().contains(event.position().toPoint())
        self._in_hand = bool(self.turnable and self.line and on_plot and self.line.is_near(self._in_scene(event)))
        event.setAccepted(self._in_hand)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._in_hand and self.line:
            self.line.point_at(self._in_scene(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._let_go()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.turnable and self.line and event.key() in KEY_TURNS_DEG:
            self._in_hand = True
            self.line.nudge(KEY_TURNS_DEG[event.key()])
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self._let_go()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.hasFocus():
            with QPainter(self) as painter:
                painter.setPen(self._look.theme.colour("text"))
                painter.drawRoundedRect(self._canvas.geometry().adjusted(0, -1, -1, 0), 4, 4)

    def _let_go(self) -> None:
        held, self._in_hand = self._in_hand, False
        if held and self.line and self.figure and self.line.tangent != self.figure.tangent:
            self._show_key(tr("Turned; its value follows"))  # A running test gives it with its next loop.
            self.turned.emit(self.line.tangent.setting, self.line.tangent.angle_deg)

    def _in_scene(self, event: QMouseEvent) -> QPointF:
        return QPointF(self._canvas.mapToScene(event.position().toPoint() - self._canvas.pos()))

    def _follow_range(self) -> None:
        if self.line:
            self.line.draw()

    def _offer_turning(self, offered: bool) -> None:
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if offered else Qt.FocusPolicy.NoFocus)
        self.setAccessibleDescription(tr("Drag the tangent, or turn it with the arrow keys") if offered else "")
        self.setToolTip(tip(self.accessibleDescription()))

    def _name_ticks(self, ticks: tuple[tuple[float, str], ...]) -> None:
        self._plot.getAxis("bottom").setTicks([[(place, tr(name)) for place, name in ticks]] if ticks else None)
        if ticks:
            # A name at the very edge would be left out, so each gets half the way to its neighbour.
            places = sorted(place for place, _ in ticks)
            margin = (places[-1] - places[0]) / (2 * len(places) - 2) if len(places) > 1 else 0.5
            self._plot.addItem(
                pg.PlotCurveItem(np.array([places[0] - margin, places[-1] + margin]), np.full(2, np.nan), pen=None)
            )

    def _make_room_for_one_level(self, factor: float) -> None:
        """Around a lone point, pyqtgraph would keep the scale of whatever it drew last."""
        first = self._drawn[0] if self._drawn else None
        if first and len(self._drawn) == 1 and len(levels := {y for y in first.y if y is not None}) == 1:
            level = levels.pop() * factor
            heights = level + np.array([-0.1, 0.1]) * (abs(level) or 1)
            self._plot.addItem(pg.PlotCurveItem(np.full(2, first.x[0]), heights, pen=None))

    def _show_key(self, tangent: str) -> None:
        keyed = [*self._drawn, Series(tangent, (), (), role="accent")]
        self._key.setText(" &nbsp;".join(self._in_the_key(one) for one in keyed if one.label and one.style != "area"))

    def _shape(self, series: Series) -> tuple[str, str]:
        """Points of one colour keep one shape."""
        roles = list(dict.fromkeys(one.role for one in self._drawn if one.style == "points"))
        return SHAPES[roles.index(series.role) % len(SHAPES)]

    def _in_the_key(self, series: Series) -> str:
        sign = self._shape(series)[1] if series.style == "points" else SIGNS[series.style]
        colour = self._look.theme.trace(series.role).name()
        return f"<b style='color: {colour}'>{sign}</b>&nbsp;{html.escape(tr(series.label)).replace(' ', '&nbsp;')}"

    def _draw(self, series: Series, factor: float) -> None:
        x, y = np.array(series.x), np.array(series.y, dtype=float) * factor
        known, colour = np.isfinite(y), self._look.theme.trace(series.role)
        if not known.any():
            return
        if series.style == "area":
            outline = pg.arrayToQPath(x[known], y[known])
            outline.closeSubpath()
            area = QGraphicsPathItem(outline)
            area.setPen(pg.mkPen(None))
            colour.setAlphaF(0.5)
            area.setBrush(colour)
            area.setZValue(-1)
            self._plot.addItem(area)
        elif series.style == "points":
            size, shape = 5 + 2 * self._large if len(x) > 12 else 9, self._shape(series)[0]
            self._plot.addItem(pg.ScatterPlotItem(x[known], y[known], symbol=shape, size=size, pen=None, brush=colour))
        else:
            style = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
            pen = pg.mkPen(
                colour, width=1.5 * self.devicePixelRatioF(), style=style
            )  # Its pens are in the screen's pixels.
            self._plot.addItem(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True))
