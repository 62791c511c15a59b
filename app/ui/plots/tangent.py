"""A figure's tangent, which the user turns about its pivot. Geometry alone: the test gives the angle a meaning."""

from dataclasses import replace
from math import atan2, cos, degrees, hypot, radians, sin

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from ...core.result import Tangent
from .library import pg

REACH_PX = 24
"""A finger's width. A touch further from the line is not meant for it."""
DEAD_PX = 8
"""So near the pivot, the pointer has no direction."""
HANDLE_SHARE = 0.3
"""Of the plot's size, from the pivot. Further out, a handle would lie under a small figure's corner button."""


class TangentLine:
    def __init__(self, plot: "pg.PlotItem", tangent: Tangent, y_factor: float, colour: QColor) -> None:
        self.tangent, self._view = tangent, plot.getViewBox()
        self._pivot, self._scale = QPointF(tangent.x, tangent.y * y_factor), tangent.scale / y_factor
        self._line = pg.InfiniteLine(
            self._pivot, pen=pg.mkPen(colour, width=2 * plot.getViewWidget().devicePixelRatioF())
        )
        self._handles = pg.ScatterPlotItem(size=14, pen=None, brush=colour)
        for item in (self._line, self._handles):
            item.setZValue(5)
            plot.addItem(item, ignoreBounds=True)
        self.draw()

    def draw(self) -> None:
        across, up = self._direction()
        self._line.setAngle(degrees(atan2(up, across)))
        width, height = self._view.viewRect().width(), self._view.viewRect().height()
        reach = HANDLE_SHARE * min(abs(width / across), abs(height / up))
        ends = [self._pivot + QPointF(across, up) * reach * side for side in (-1, 1)]
        self._handles.setData([end.x() for end in ends], [end.y() for end in ends])

    def is_near(self, pointer: QPointF) -> bool:
        """The pointer is in the scene's pixels."""
        along, offset = self._on_screen(), pointer - self._view.mapViewToScene(self._pivot)
        return bool(abs(offset.x() * sin(along) + offset.y() * cos(along)) <= REACH_PX)

    def point_at(self, pointer: QPointF) -> None:
        offset = pointer - self._view.mapViewToScene(self._pivot)
        if hypot(offset.x(), offset.y()) < DEAD_PX:
            return
        target = self._view.mapSceneToView(pointer) - self._pivot
        angle_deg = degrees(atan2(target.y() * self._scale, target.x())) % 180
        # Dragged past either axis, it stays at that axis.
        angle_deg = Tangent.FLATTEST_DEG if angle_deg > 135 else angle_deg
        self.turn_to(round(min(max(angle_deg, Tangent.FLATTEST_DEG), Tangent.STEEPEST_DEG), 2))

    def turn_to(self, angle_deg: float) -> None:
        self.tangent = replace(self.tangent, angle_deg=angle_deg)
        self.draw()

    def nudge(self, screen_deg: float) -> None:
        """Anticlockwise, as it is seen."""
        along = self._on_screen() + radians(screen_deg)
        self.point_at(self._view.mapViewToScene(self._pivot) + QPointF(cos(along), -sin(along)) * 100)

    def _direction(self) -> tuple[float, float]:
        angle = radians(self.tangent.angle_deg)
        return cos(angle), sin(angle) / self._scale

    def _on_screen(self) -> float:
        to_scene = self._view.mapViewToScene
        step = to_scene(self._pivot + QPointF(*self._direction())) - to_scene(self._pivot)
        return atan2(-step.y(), step.x())
