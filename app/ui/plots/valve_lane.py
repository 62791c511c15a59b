"""When each valve was powered, under the traces."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...core.recording import Actuation
from ...core.rig import Actuator
from ..look import Look
from ..theme import font
from ..words import tr
from .lane import Lane
from .stretch import Stretch

ROW_PX = 15
TOP_PX = 3


class ValveLane(Lane):
    """A thick bar is a valve with power, and a thin line one without."""

    def __init__(self, look: Look, valves: Sequence[Actuator]) -> None:
        super().__init__(look)
        self.valves = valves
        self._moves: dict[str, list[Actuation]] = {one.name: [Actuation(0.0, one.name, one.safe)] for one in valves}
        self.setFixedHeight(ROW_PX * len(valves) + 2 * TOP_PX)
        self.setAccessibleName(tr("Valves"))

    def add(self, actuations: Iterable[Actuation]) -> None:
        for actuation in actuations:
            if actuation.name in self._moves:
                self._moves[actuation.name].append(actuation)

    def position(self, valve: Actuator, time_s: float) -> str:
        moves = self._moves[valve.name]
        powered = bool(moves[max(0, bisect_right(moves, time_s, key=_time_of) - 1)].value)
        words = tr((valve.positions or ("Off", "On"))[powered])
        return words[:1].upper() + words[1:]

    def draw(self, painter: QPainter, stretch: Stretch, start_s: float, end_s: float) -> None:
        for number, moves in enumerate(self._moves.values()):
            middle = TOP_PX + ROW_PX * (number + 0.5)
            first = max(0, bisect_right(moves, start_s, key=_time_of) - 1)
            shown = moves[first : bisect_right(moves, end_s, key=_time_of)]
            for move, until_s in zip(shown, [*map(_time_of, shown[1:]), end_s], strict=False):
                left, right = stretch.x(max(move.time_s, start_s), self.width()), stretch.x(until_s, self.width())
                thickness, colour = (7, "accent") if move.value else (1, "faint")
                bar = QRectF(left, middle - thickness / 2, right - left, thickness)
                painter.fillRect(bar, self.look.theme.colour(colour))


class ValveNames(QWidget):
    """Each valve's name and position, beside its lane."""

    def __init__(self, lane: ValveLane) -> None:
        super().__init__()
        self._lane = lane
        self.positions: list[str] = []

    def show_at(self, time_s: float | None) -> None:
        """None if their positions are not known."""
        positions = [tr("Unknown") if time_s is None else self._lane.position(one, time_s) for one in self._lane.valves]
        if positions != self.positions:
            self.positions = positions
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._lane.look.theme
        with QPainter(self) as painter:
            painter.setFont(font(11))
            for number, (valve, position) in enumerate(zip(self._lane.valves, self.positions, strict=False)):
                box = QRectF(12, TOP_PX + ROW_PX * number, self.width() - 20, ROW_PX)
                painter.setPen(theme.colour("muted"))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, tr(valve.label))
                painter.setPen(theme.colour("text"))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, position)


def _time_of(actuation: Actuation) -> float:
    return actuation.time_s
