"""One target's calibrations: a chart over time against its limits, and a table, the newest first."""

from functools import cached_property
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QWidget

from ...core.display import Units
from ...core.result import Quantity
from ...station.calibrations import Standing
from ...station.catalogue import catalogue
from ...station.control_chart import control_limits
from ...storage.calibrations import Calibration
from ...storage.records import when
from ..controls import Chooser, Listing, button, column, label, row
from ..look import Look
from ..plots.library import pg
from ..plots.still import dress_axes, still_plot
from ..words import as_line, tr

CHART_PX = 170
LEAST_MARGIN_S = 1800


class History(QWidget):
    opened = Signal(int)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._standing: Standing | None = None
        self._entries: list[Calibration] = []
        self._title, self.detail = label(kind="heading", wrap=True), label(kind="small", wrap=True)
        self._chart_place = column()
        self.table = Listing(
            tr("History"), (tr("NO."), tr("WHEN"), tr("BY"), tr("VERDICT"), tr("RESULT"), tr("VALID UNTIL"))
        )
        self.table.itemSelectionChanged.connect(self._show_detail)
        self.table.activated.connect(self._open)
        self._review = button(tr("Open in Review"), self._open)
        self.charted = Chooser(tr("What to chart"))
        self.charted.setFixedWidth(250)
        self.charted.activated.connect(lambda: self._standing and self._draw(self._standing))
        head = row((self._title, 1), self.charted)
        self.setLayout(column(head, self._chart_place, (self.table, 1), row((self.detail, 1), self._review), gap=4))
        self.set_look(look)

    @cached_property
    def chart(self) -> "pg.PlotWidget":
        chart = still_plot(axisItems={"bottom": pg.DateAxisItem()})
        chart.setFixedHeight(CHART_PX)
        self._chart_place.addWidget(chart)
        return chart

    def set_look(self, look: Look) -> None:
        self._look = look
        if self._standing is not None:
            self.show_standing(self._standing)

    def show_standing(self, standing: Standing) -> None:
        self._standing, self._entries = standing, list(reversed(standing.history))
        self.table.fill(map(self._cells, self._entries))
        self.table.selectRow(0)
        self._show_detail()
        names, chosen = list(_limits(standing)), self.charted.value()
        quantities = catalogue().quantities(standing.test) if standing.test else {}
        self.charted.offer((tr(quantities.get(name, Quantity(name, "")).label), name) for name in names)
        self.charted.setCurrentIndex(names.index(chosen) if chosen in names else 0)
        self.charted.setVisible(len(names) > 1 and bool(standing.history))
        self._draw(standing)

    def _cells(self, one: Calibration) -> tuple[str, ...]:
        shown = self._look.units.headline(one.measured, catalogue().quantities(one.test))
        verdict, until = tr("Passed") if one.passed else tr("FAILED"), when(one.expires_at) if one.expires_at else ""
        return str(one.id), when(one.at), one.operator, verdict, as_line(shown) if shown else tr("No value"), until

    def _draw(self, standing: Standing) -> None:
        self.chart.clear()
        dress_axes(self.chart, self._look)
        name, theme = self.charted.value() or "", self._look.theme
        charted = [one for one in standing.history if name in one.measured]
        self.chart.setVisible(bool(charted))
        if not charted or standing.target is None:
            self._title.setText("" if standing.history else tr("NO CALIBRATIONS YET"))
            return
        quantity = catalogue().quantities(charted[-1].test).get(name, Quantity(name, ""))
        limits, control = _limits(standing)[name], control_limits(standing.history, name) or ()
        unmeasured = [one.at.timestamp() for one in standing.history if not one.passed and name not in one.measured]
        key = (
            tr("{} ({}). A dot passed, and a cross failed.").format(tr(quantity.label), Units().name(quantity.unit)),
            tr("An upright line failed with no value.") * bool(unmeasured),
            tr("Dashed: the limits of a pass.") * bool(limits),
            tr("Dotted: the control limits.") * bool(control),
        )
        self._title.setText(" ".join(filter(None, key)))
        for time_s in unmeasured:
            self.chart.addItem(pg.InfiniteLine(time_s, pen=self._pen("rejected")))
        for lines, colour, style in ((limits, "caution", Qt.PenStyle.DashLine), (control, "text", Qt.PenStyle.DotLine)):
            for limit in lines:
                self.chart.addItem(pg.InfiniteLine(limit, angle=0, pen=self._pen(colour, style)))
        for passed, symbol, colour in ((True, "o", "good"), (False, "x", "rejected")):
            points = [(one.at.timestamp(), one.measured[name]) for one in charted if one.passed == passed]
            if points:
                self.chart.addItem(
                    pg.ScatterPlotItem(pos=points, symbol=symbol, size=11, pen=None, brush=theme.colour(colour))
                )
        times, levels = [*unmeasured, *(one.at.timestamp() for one in charted)], [one.measured[name] for one in charted]
        margin_s = max(LEAST_MARGIN_S, 0.03 * (max(times) - min(times)))
        shown = [*levels, *(control or limits)]  # Beside the limits, the control limits would be one line.
        low, high = min(shown), max(shown)
        margin = 0.1 * (high - low) + 0.02 * abs(high) + 0.01
        self.chart.setXRange(min(times) - margin_s, max(times) + margin_s, padding=0)
        self.chart.setYRange(low - margin, high + margin, padding=0)

    def _pen(self, colour: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
        """Its width is in the screen's own pixels, and at double scale one of those shows no dashes."""
        pen: QPen = pg.mkPen(self._look.theme.colour(colour), style=style, width=self.devicePixelRatioF())
        return pen

    def _chosen(self) -> Calibration | None:
        line = self.table.currentRow()
        return self._entries[line] if 0 <= line < len(self._entries) else None

    def _show_detail(self) -> None:
        entry = self._chosen()
        self._review.setVisible(entry is not None and entry.session_id is not None)
        self.detail.setText("" if entry is None else "\n".join(filter(None, (tr(entry.reason), self._facts(entry)))))

    def _facts(self, entry: Calibration) -> str:
        plugin, target = catalogue().plugins.get(entry.test), self._standing.target if self._standing else None
        specs = {spec.name: spec for spec in plugin.settings.specs()} if plugin else {}
        given = {name: spec.unit for name, spec in specs.items()} | dict(target.asks if target else {})
        units = {name: Units().name(unit) for name, unit in given.items()}
        parts = [
            f"{tr(specs[name].label) if name in specs else name}: {_written(value)} {units.get(name, '')}".strip()
            for name, value in entry.conditions.items()
        ]
        return " · ".join((*parts, *dict.fromkeys(entry.instruments.values())))

    def _open(self) -> None:
        if (entry := self._chosen()) is not None and entry.session_id is not None:
            self.opened.emit(entry.session_id)


def _limits(standing: Standing) -> dict[str, tuple[float, ...]]:
    """By what can be charted."""
    target = standing.target
    return {target.charted: target.limits, **target.also_charted} if target else {}


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return tr("Yes") if value else tr("No")
    if isinstance(value, list):
        return "; ".join(map(_written, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
