"""Draws a test's `Figure`."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGraphicsPathItem, QWidget

from ...core.result import Figure, Series
from ..controls import column, label, row
from ..look import Look
from ..theme import font
from ..words import tr

SIGNS = {"line": "—", "dashed": "-&#8288;-", "points": "●"}


class FigureView(QWidget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self._title = label(kind="heading", wrap=True)
        # Under the plot, where it can hide no data.
        self._key, self._x_label = label(kind="tiny", wrap=True), label(kind="tiny")
        self._key.setTextFormat(Qt.TextFormat.RichText)
        self._canvas = pg.PlotWidget(background=None, enableMenu=False)
        self._canvas.setFrameShape(QFrame.Shape.NoFrame)
        self._canvas.setStyleSheet("background: transparent")
        self._canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._canvas.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._plot = self._canvas.getPlotItem()
        self._plot.hideButtons()
        self._plot.getAxis("left").setWidth(34)
        self._plot.getAxis("bottom").enableAutoSIPrefix(False)  # Only now: later it would freeze a scale of 1000.
        self.setLayout(column(self._title, (self._canvas, 1), row((self._key, 1), self._x_label), gap=2))
        self.setFixedHeight(172)
        self.set_look(look)

    def set_look(self, look: Look) -> None:
        self._look = look
        for side in ("left", "bottom"):
            axis = self._plot.getAxis(side)
            axis.setPen(look.theme.colour("line"))
            axis.setTextPen(look.theme.colour("muted"))
            axis.setStyle(tickFont=font(10), maxTickLevel=1, maxTextLevel=0, tickLength=3)
        self.show_figure(self.figure)

    def show_figure(self, figure: Figure | None) -> None:
        self.figure = figure
        self._plot.clear()
        drawn = [one for one in figure.series if any(y is not None for y in one.y)] if figure else []
        self._plot.setVisible(bool(drawn))
        self._key.setText(" &nbsp;".join(self._in_the_key(one) for one in drawn if one.label and one.style != "area"))
        self._x_label.setText(tr(figure.x_label) if figure and drawn else "")
        if figure is None:
            self._title.setText(tr("No breath yet"))
            return
        theme, units = self._look.theme, self._look.units
        quantity = "" if figure.y_label == figure.title else f"{tr(figure.y_label)}, "
        self._title.setText(f"{tr(figure.title)} ({quantity}{units.name(figure.y_unit)})")
        for shade in figure.shades:
            edge = pg.mkPen(theme.colour("accent", 0.5))
            region = pg.LinearRegionItem((shade.start, shade.end), movable=False, pen=edge)
            region.setBrush(theme.colour("accent", 0.16))
            self._plot.addItem(region, ignoreBounds=True)
            name = pg.InfLineLabel(region.lines[1], position=0.14, color=theme.colour("accent"), anchors=[(1, 0.5)] * 2)
            name.setFont(font(11))
            name.format = tr(shade.label).replace("{", "{{").replace("}", "}}")
            name.valueChanged()
        for series in drawn:
            self._draw(series, units.factor(figure.y_unit))

    def _in_the_key(self, series: Series) -> str:
        sign, colour = SIGNS[series.style], self._look.theme.trace(series.role).name()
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
            self._plot.addItem(
                pg.ScatterPlotItem(x[known], y[known], size=4 if len(x) > 12 else 9, pen=None, brush=colour)
            )
        else:
            style = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
            pen = pg.mkPen(colour, width=1.5, style=style)
            self._plot.addItem(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True))
