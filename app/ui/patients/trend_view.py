"""One of a patient's values across their visits, as a figure and as a table."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from ...core.display import SIMULATED, Units
from ...station.catalogue import catalogue
from ...station.trends import Measure, Point, Trend, measures, signed, trend
from ...storage.records import Patient, when
from ...storage.store import Store
from ..background import Background
from ..controls import Chooser, Listing, button, column, label, panel, row, say
from ..look import Look
from ..plots.figure_view import FigureView
from ..words import tr

REACH_PX = 24
"""About half a fingertip."""


class TrendFigure(FigureView):
    pressed = Signal(int)
    """Which of the points."""

    def __init__(self, look: Look) -> None:
        super().__init__(look, large=True)
        self.points: Sequence[tuple[float, float]] = ()

    def place_of(self, number: int) -> QPointF:
        x, y = self.points[number]
        factor = self._look.units.factor(self.figure.y_unit) if self.figure else 1.0
        in_scene = self._plot.getViewBox().mapViewToScene(QPointF(x, y * factor))
        return QPointF(self._canvas.mapFromScene(in_scene) + self._canvas.pos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        away = [(self.place_of(number) - event.position()).manhattanLength() for number in range(len(self.points))]
        if away and min(away) <= REACH_PX:
            self.pressed.emit(away.index(min(away)))


class TrendView(QWidget):
    closed = Signal()
    opened = Signal(int)
    """A session's id."""

    def __init__(self, look: Look, store: Store, patient: Patient) -> None:
        super().__init__()
        self._look, self._store, self._patient_id = look, store, patient.id or 0
        self._measures: list[Measure] = []
        self.trend: Trend | None = None
        self.back = button(tr("Back"), self.closed.emit)
        who = label(f"{patient.name} ({patient.record_number})".removesuffix(" ()"), "title", wrap=True)
        self.simulated, self.problem = label(tr(SIMULATED), "simulated"), label(kind="problem", wrap=True)
        self.tests, self.values = Chooser(tr("Test")), Chooser(tr("Value"))
        self.tests.setFixedWidth(370)
        self.values.setFixedWidth(270)
        self.tests.activated.connect(lambda: self._offer_values(None))
        self.values.activated.connect(self._load)
        self.background = Background()
        self.background.failed.connect(lambda why: say(self.problem, why))
        self.figure = TrendFigure(look)
        self.figure.pressed.connect(self._open)
        heads = ("STARTED", "VALUE", "95% INTERVAL", "CHANGE", "WARNINGS", "METHOD", "SOURCE")
        self.table = Listing(tr("Trend"), [tr(head) for head in heads])
        self.table.verticalHeader().setDefaultSectionSize(32)
        self.table.clicked.connect(lambda index: self._open(-1 - index.row()))
        self.table.activated.connect(lambda index: self._open(-1 - index.row()))
        top = row(self.back, (who, 1), self.background, self.simulated, self.tests, self.values)
        hint = label(tr("Press a point or a line of the table to open its session."), "muted")
        figure, table = panel(column(self.figure, margin=12), "card"), panel(column(self.table, margin=6), "card")
        table.setFixedHeight(195)
        self.setLayout(column(top, self.problem, (figure, 1), table, hint))
        self.setFocusProxy(self.back)

    def set_look(self, look: Look) -> None:
        self._look = look
        self._show(self.trend)

    def refresh(self, test: tuple[str, bool] | None = None) -> None:
        """`test` is its name, and whether it is simulated. Without one, the choice stays as it is."""
        self._measures, value = measures(self._store.sessions(self._patient_id)), self.values.value()
        kinds = list(dict.fromkeys((one.test, one.simulated) for one in self._measures))
        test = test or self.tests.value()
        self.tests.offer(
            (f"{tr(SIMULATED)} · " * simulated + tr(catalogue().title(name)), (name, simulated))
            for name, simulated in kinds
        )
        self.tests.setCurrentIndex(kinds.index(test) if test in kinds else 0)
        self._offer_values(value)

    def _offer_values(self, keep: Measure | None) -> None:
        own = [one for one in self._measures if (one.test, one.simulated) == self.tests.value()]
        self.values.offer((tr(one.quantity.label), one) for one in own)
        self.values.setCurrentIndex(own.index(keep) if keep in own else 0)
        self._load()

    def _load(self) -> None:
        """The last trend goes at once, so that it never stands under another's name."""
        say(self.problem, "")
        self._show(None)
        if measure := self.values.value():
            self.background.run(tr("Reading"), lambda: trend(self._store, self._patient_id, measure), self._show)

    def _show(self, found: Trend | None) -> None:
        self.trend, points = found, found.points if found else ()
        self.simulated.setVisible(bool(found and found.measure.simulated))
        self.figure.setVisible(bool(points))
        self.table.setRowCount(0)
        if not found or not points:
            return
        self.figure.points = [(day, point.value) for day, point in zip(found.days, points, strict=True)]
        self.figure.show_figure(found.figure())
        self.table.fill(_cells(found, point, self._look.units) for point in reversed(points))

    def _open(self, number: int) -> None:
        if self.trend:
            self.opened.emit(self.trend.points[number].session_id)


def _cells(found: Trend, point: Point, units: Units) -> tuple[str, ...]:
    measure, change = found.measure, found.change(point)
    shown = units.value(measure.name, point.value, {measure.name: measure.quantity}, point.interval)
    return (
        when(point.at),
        f"{shown.number} {shown.unit}".strip(),
        shown.interval,
        "" if change is None else signed(change, measure.quantity, units),
        str(point.warnings or ""),
        tr(point.remark),
        point.source + f" · {tr(SIMULATED)}" * measure.simulated,
    )
