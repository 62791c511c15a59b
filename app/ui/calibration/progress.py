"""A calibration under way. The steps themselves are in the prompt bar."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel, QWidget

from ...core.display import NO_VALUE
from ...core.procedure import Check
from ...core.result import Figure
from ..controls import column, empty, label, panel, row
from ..look import Look
from ..words import tr
from .verdict import UNBOUNDED_PX as UNBOUNDED_PX
from .verdict import WORDS_PX as WORDS_PX
from .verdict import Verdict as Verdict
from .verdict import tall_figure

DIGITS = {"mmHg": 1, "%": 1, "ppm": 1, "ppb": 0}
CHECKS_PX = 250
SIGNS = {
    "waiting": ("calibration", "muted", "To come"),
    "running": ("live", "accent", "Now"),
    "passed": ("accepted", "good", "Passed"),
    "failed": ("rejected", "rejected", "FAILED"),
}
REDRAW_MS = 150
"""An emulated rig that is sped up sends far more figures than anyone can follow."""


class Progress(QWidget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.figure, self.number, self._unit = tall_figure(look), label(NO_VALUE, "headline"), label(kind="strong")
        self._title = label(kind="title")
        self._unit.setMinimumWidth(60)
        self.number.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._newest = Figure("", "", "", "", ())
        self._redraw = QTimer(self, interval=REDRAW_MS, singleShot=True)
        self._redraw.timeout.connect(self._draw)
        self.checks: dict[str, Check] = {}
        self._lines = column(gap=12)
        self._list = panel(self._lines)
        self._list.setFixedWidth(CHECKS_PX)
        self.setLayout(column(row(self._title, (self.number, 1), self._unit), (row(self._list, (self.figure, 1)), 1)))

    def set_look(self, look: Look) -> None:
        self._look = look
        self.show_checks({})

    def show_checks(self, changed: Mapping[str, Check]) -> None:
        """The steps of a calibration that has several, each with its verdict."""
        self.checks |= changed
        empty(self._lines)
        for number, check in enumerate(self.checks.values(), 1):
            icon, colour, word = SIGNS[check.state]
            sign = QLabel(scaledContents=True)
            sign.setPixmap(self._look.theme.icon(icon, colour))
            sign.setFixedSize(28, 28)
            name = label(f"{number}. {tr(check.label)}", "muted" if check.state == "waiting" else "strong", wrap=True)
            self._lines.addLayout(row(sign, (column(name, label(tr(word), "small"), gap=0), 1), gap=12))
        self._lines.addStretch(1)
        self._list.setVisible(bool(self.checks))

    def begin(self, title: str) -> None:
        self._title.setText(title)
        self.checks = {}
        self.show_checks({})
        self._newest = Figure(title, "", "", "", ())
        self._draw()

    def show_figure(self, figure: Figure) -> None:
        self._newest = figure
        if not self._redraw.isActive():
            self._draw()

    def blank(self) -> None:
        self._redraw.stop()
        self.number.setText(NO_VALUE)

    def _draw(self) -> None:
        """The number is the newest point of the first curve."""
        if (figure := self._newest) is self.figure.figure:
            return
        self._redraw.start()
        self.figure.show_figure(figure)
        newest = figure.series[0].y[-1] if figure.series and figure.series[0].y else None
        units, unit = self._look.units, figure.y_unit
        self.number.setText(NO_VALUE if newest is None else units.number(newest, unit, DIGITS.get(unit, 2)))
        self._unit.setText(units.name(unit))
