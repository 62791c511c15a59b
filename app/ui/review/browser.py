"""A recording to move about in. A drag pans, the wheel zooms, and a tap puts a cursor down."""

from collections.abc import Sequence
from math import isfinite

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ...core.breath import BreathRow
from ...core.channels import ROLES
from ...core.recording import Recording
from ..controls import column, label, row, scrolled
from ..look import Look
from ..plots.event_lane import EventLane
from ..plots.findings import Finding
from ..plots.lanes import NUMBERS_PX, Lanes, waveforms
from ..plots.numeric import Numeric
from ..plots.stretch import Stretch
from ..plots.trace_lane import TraceLane
from ..words import tr
from .night_view import NightView
from .overview import Overview
from .time_lane import TimeLane

FIRST_SPAN_S, NIGHT_SPAN_S = 30.0, 180.0
NIGHT_ROLES = ("flow", "nasal_pressure", "thermistor", "rib", "abdomen", "spo2")
"""A night shows these however slowly they were sampled."""
NIGHT_LANE_PX = 38
LEAST_SPAN_S = 1.0
DRAG_PX = 6


class Browser(QWidget):
    picked = Signal(object)

    def __init__(self, look: Look, recording: Recording, *, everything: bool, night: bool = False) -> None:
        """A `night` has events in place of breaths, and all of them at a glance in place of the overview."""
        super().__init__()
        self.duration_s = max(recording.duration_s, LEAST_SPAN_S)
        roles = recording.signals if everything else waveforms(recording.channels, recording.actuators)
        if night:
            roles = [*roles, *(role for role in NIGHT_ROLES if role in recording.signals)]
        self._signals = {role: recording.signals[role] for role in roles}
        self.numerics = {role: Numeric(look, role, tr(ROLES[role].label), ROLES[role].unit) for role in self._signals}
        self.events = EventLane(look) if night else None
        self.lanes = Lanes(look, self._signals, self.numerics, recording.actuators, self.events)
        self.lanes.valves.add(recording.actuations)
        self.lanes.breaths.picked.connect(self.picked)
        axis, self.between = TimeLane(look), label(kind="small")
        self.between.setIndent(12)
        self.overview: Overview | NightView = (
            NightView(look, recording.signals.get("spo2"), self.duration_s)
            if night
            else Overview(look, next(iter(self.lanes.traces.values())).signal, self.duration_s)
        )
        self.overview.touched.connect(self.centre_on)
        self._where = label(kind="muted", wrap=True)
        self._where.setIndent(12)
        self._where.setFixedWidth(NUMBERS_PX)
        self.lanes.add(axis, self.between, top=True)
        self.setLayout(column((scrolled(self.lanes), 1), row((self.overview, 1), self._where, gap=0), gap=4))
        for lane in self.lanes.all:
            if night and isinstance(lane, TraceLane):
                lane.setMinimumHeight(NIGHT_LANE_PX)
                self.numerics[lane.role].setMinimumHeight(NIGHT_LANE_PX)
            if lane not in (self.lanes.breaths, self.events):
                lane.installEventFilter(self)
        self.view = Stretch.whole(0.0, min(NIGHT_SPAN_S if night else FIRST_SPAN_S, self.duration_s))
        self.cursors_s = [self.view.span_s / 3, self.view.span_s / 2]
        self.active = 0
        self._grip: tuple[float, float] | None = None
        self._dragged = False
        self.show_view(0.0, self.view.span_s)
        self.put_cursors(*self.cursors_s)

    def show_rows(self, rows: Sequence[BreathRow]) -> None:
        self.lanes.breaths.rows = rows
        if isinstance(self.overview, Overview):
            self.overview.sampled_s = [one.expiration_start_s for one in rows if one.sampled]
        self.update()

    def show_findings(self, findings: Sequence[Finding], chosen: Finding | None) -> None:
        if self.events is None or not isinstance(self.overview, NightView):
            return
        self.events.findings, self.events.chosen = findings, chosen
        self.overview.show_findings(findings)
        for role, lane in self.lanes.traces.items():
            lane.findings = [one for one in findings if one.shades(role)]
        self.update()

    def go_to(self, finding: Finding, *, centre: bool) -> None:
        """From far out it comes close enough to see breaths."""
        length_s, view = finding.end_s - finding.start_s, self.view
        span_s = view.span_s if 1.2 * length_s <= view.span_s <= 5 * NIGHT_SPAN_S else NIGHT_SPAN_S
        if centre:
            self.show_view(finding.start_s - max(span_s - length_s, span_s / 2) * 0.4, min(span_s, self.duration_s))
        self.put_cursors(finding.start_s, finding.end_s)

    def choose(self, breath: BreathRow) -> None:
        self.lanes.breaths.chosen = breath
        if not self.view.start_s <= breath.expiration_start_s <= breath.expiration_end_s <= self.view.end_s:
            self.centre_on(breath.expiration_start_s)
        self.put_cursors(breath.expiration_start_s, breath.expiration_end_s)

    def show_view(self, start_s: float, span_s: float) -> None:
        self.view = Stretch.whole(min(max(start_s, 0.0), self.duration_s - span_s), span_s)
        for lane in self.lanes.traces.values():
            lane.scale.fit(lane.signal.between(self.view.start_s, self.view.end_s))
        self.lanes.show_stretches([self.view])
        self.overview.show_view(self.view)

    def centre_on(self, time_s: float) -> None:
        self.show_view(time_s - self.view.span_s / 2, self.view.span_s)

    def pan(self, screens: float) -> None:
        self.show_view(self.view.start_s + screens * self.view.span_s, self.view.span_s)

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """By default about the active cursor, if it is in sight."""
        view, cursor_s = self.view, self.cursors_s[self.active]
        if about_s is None:
            about_s = cursor_s if view.start_s <= cursor_s <= view.end_s else view.start_s + view.span_s / 2
        span_s = min(max(view.span_s / factor, LEAST_SPAN_S), self.duration_s)
        self.show_view(about_s - (about_s - view.start_s) * span_s / view.span_s, span_s)

    def zoom_all(self) -> None:
        self.show_view(0.0, self.duration_s)

    def take_cursor(self, number: int) -> None:
        self.active = number
        self.put_cursors(*self.cursors_s)

    def nudge_cursor(self, direction: int) -> None:
        """One that is out of sight comes to the middle."""
        view, time_s = self.view, self.cursors_s[self.active]
        in_sight = view.start_s <= time_s <= view.end_s
        self._move_cursor(time_s + direction * view.span_s / 300 if in_sight else view.start_s + view.span_s / 2)

    def put_cursors(self, a_s: float, b_s: float) -> None:
        self.cursors_s = [a_s, b_s]
        for lane in self.lanes.all:
            lane.cursors_s = self.cursors_s
            lane.update()
        time_s = self.cursors_s[self.active]
        self.between.setText(tr("At cursor {}").format("AB"[self.active]))
        self._where.setText(tr("A {:.2f} s\nB {:.2f} s\nB − A {:.2f} s").format(a_s, b_s, b_s - a_s))
        self.lanes.valve_names.show_at(time_s)
        for role, signal in self._signals.items():
            value = signal.between(time_s, time_s + 1 / signal.channel.rate_hz)[:1].tolist()
            known = bool(value) and isfinite(value[0])
            self.numerics[role].show_value(value[0] if known else None, "" if known else tr("No signal"))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QWheelEvent | QMouseEvent):
            return False
        x, width = event.position().x(), self.lanes.all[0].width()
        if isinstance(event, QWheelEvent):
            self.zoom(1.25 ** (event.angleDelta().y() / 120), self.view.time_at(x, width))
            self.pan(-event.angleDelta().x() / 1200)
        elif event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            self._grip, self._dragged = (x, self.view.start_s), False
        elif self._grip and event.type() == QEvent.Type.MouseMove:
            self._dragged |= abs(x - self._grip[0]) > DRAG_PX
            if self._dragged:
                self.show_view(self._grip[1] - (x - self._grip[0]) / width * self.view.span_s, self.view.span_s)
        elif self._grip and event.type() == QEvent.Type.MouseButtonRelease:
            self._grip = None
            if not self._dragged:
                self._move_cursor(self.view.time_at(x, width))
        return True

    def _move_cursor(self, time_s: float) -> None:
        self.cursors_s[self.active] = min(max(time_s, 0.0), self.duration_s)
        self.put_cursors(*self.cursors_s)
