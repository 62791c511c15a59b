"""The whole night at a glance: a named row for each kind of event, the stages and SpO₂. A touch goes there."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from ...core.display import clock
from ...core.recording import Signal as Samples
from ..look import Look
from ..plots.findings import COUNTED_KINDS, INVALID, STAGE, Finding, nearest, placed, shade_of
from ..plots.lane import CLOCK_STEPS_S
from ..plots.library import pg
from ..plots.stretch import Stretch, outline
from ..theme import font
from ..words import as_words, tr

NAMES_PX, ROW_PX, STAGES_PX, SPO2_PX, AXIS_PX = 92, 12, 30, 34, 13
REACH_PX = 6
STAGE_DEPTHS = {"W": 0, "R": 1, "N1": 2, "N2": 3, "N": 3, "N3": 4}
NO_READING_PERCENT, LOW_PERCENT = 30.0, 90.0
OTHER_ROWS = {"flow_limitation": tr("Flow limited"), "paradox": tr("Paradox")}


@dataclass(frozen=True)
class _Row:
    kind: str
    name: str
    top: int
    height: int
    findings: list[Finding]


class NightView(QWidget):
    touched = Signal(float)
    picked = Signal(object)

    def __init__(self, look: Look, spo2: Samples | None, duration_s: float) -> None:
        super().__init__()
        self._look, self._whole = look, Stretch.whole(0.0, duration_s)
        self._view, self._spo2 = self._whole, None
        if spo2 is not None and (read := (spo2.values >= NO_READING_PERCENT) & (spo2.values < 101)).any():
            self._spo2 = Samples(spo2.channel, np.where(read, spo2.values, np.nan))
        self._findings: Sequence[Finding] | None = None
        self._rows: list[_Row] = []
        self._picture: QPixmap | None = None
        self._picked_at: float | None = None
        self.setAccessibleName(tr("The night at a glance"))

    def set_look(self, look: Look) -> None:
        self._look, self._picture = look, None
        self.update()

    def show_view(self, view: Stretch) -> None:
        self._view = view
        self.update()

    def show_findings(self, findings: Sequence[Finding]) -> None:
        if findings is self._findings:
            return
        # A row that has been shown stays, so that an edit does not move the traces from under the pointer.
        kept = {row.kind for row in self._rows}
        self._findings, self._rows, self._picture = findings, [], None
        top, names = 0, {STAGE: tr("Stage"), **{kind: as_words(kind) for kind in COUNTED_KINDS}, **OTHER_ROWS}
        for kind, name in names.items():
            own = [one for one in findings if one.kind == kind and one.state != "rejected"]
            if own or kind in kept or kind == "hypopnoea":
                name += f" {sum(one.counts for one in own)}" if kind in COUNTED_KINDS else ""
                self._rows.append(_Row(kind, name, top, STAGES_PX if kind == STAGE else ROW_PX, own))
                top += self._rows[-1].height
        self.setFixedHeight(top + SPO2_PX * (self._spo2 is not None) + AXIS_PX)
        self.setAccessibleDescription(", ".join(row.name for row in self._rows))
        self.update()

    def box_of(self, finding: Finding) -> QRectF:
        row = next(row for row in self._rows if finding in row.findings)
        return next(placed([finding], self._whole, self._room(row.top, row.height)))[1]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """The rows are thin for a finger, so an event of another row is taken if there is none in the one touched."""
        time_s, reach_s = self._time_at(event), REACH_PX * self._whole.span_s / self._room(0, 0).width()
        touched = [one for row in self._rows if 0 <= event.position().y() - row.top < ROW_PX for one in row.findings]
        counted = [one for row in self._rows if row.kind in COUNTED_KINDS for one in row.findings if one.counts]
        found = nearest([one for one in touched if one.kind != STAGE], time_s, reach_s)
        found = found or nearest(counted, time_s, reach_s)
        self._picked_at = event.position().x() if found else None
        if found:
            self.picked.emit(found)
        else:
            self.touched.emit(time_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._picked_at is None or abs(event.position().x() - self._picked_at) > REACH_PX:
            self._picked_at = None
            self.touched.emit(self._time_at(event))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None or self._picture.size() != self.size() * self.devicePixelRatioF():
            self._picture = self._take_picture()
        theme, room = self._look.theme, self._room(0, self.height() - AXIS_PX)
        left, right = (NAMES_PX + self._whole.x(one, room.width()) for one in (self._view.start_s, self._view.end_s))
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(theme.colour("text"))
            painter.setBrush(theme.colour("accent", 0.18))
            painter.drawRect(QRectF(left, 0, max(3.0, min(right, self.width() - 1) - left), room.height()))

    def _room(self, top: float, height: float) -> QRectF:
        return QRectF(NAMES_PX, top, max(1, self.width() - NAMES_PX), height)

    def _time_at(self, event: QMouseEvent) -> float:
        return self._whole.time_at(event.position().x() - NAMES_PX, self._room(0, 0).width())

    def _take_picture(self) -> QPixmap:
        theme, plots = self._look.theme, self._room(0, self.height() - AXIS_PX)
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(theme.colour("panel"))
        with QPainter(picture) as painter:
            painter.setFont(font(10))
            painter.fillRect(plots, theme.colour("ground"))
            self._draw_axis(painter, plots)
            for finding, box in placed(
                [one for one in self._findings or () if one.kind == INVALID], self._whole, plots
            ):
                painter.fillRect(box, shade_of(finding, theme))
            for row in self._rows:
                self._name(painter, row.name, row.top, ROW_PX, row.kind if row.kind in COUNTED_KINDS else "muted")
                (self._draw_stages if row.kind == STAGE else self._draw_marks)(painter, row)
            if self._spo2 is not None:
                self._draw_spo2(painter, self._spo2, self._room(plots.bottom() - SPO2_PX + 2, SPO2_PX - 4))
        return picture

    def _name(
        self, painter: QPainter, text: str, top: float, height: float, colour: str, *, right: bool = False
    ) -> None:
        painter.setPen(self._look.theme.colour(colour))
        side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
        flags = side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(QRectF(0, top, NAMES_PX - 4, height), flags, text)

    def _draw_axis(self, painter: QPainter, plots: QRectF) -> None:
        least_s = self._whole.span_s * 60 / plots.width()
        step_s = next((step_s for step_s in CLOCK_STEPS_S if step_s >= least_s), least_s)
        for time_s in np.arange(0, self._whole.span_s - least_s / 1.3, step_s).tolist():
            x = NAMES_PX + round(self._whole.x(time_s, plots.width()))
            painter.setPen(self._look.theme.colour("line"))
            painter.drawLine(x, 0, x, self.height())
            painter.setPen(self._look.theme.colour("muted"))
            painter.drawText(x + 3, self.height() - 2, clock(time_s))
        if any(one.kind == INVALID for one in self._findings or ()):
            self._name(painter, tr("Hatched: not valid"), plots.bottom(), AXIS_PX, "muted")

    def _draw_marks(self, painter: QPainter, row: _Row) -> None:
        """What does not count is a third as tall."""
        for finding, box in placed(row.findings, self._whole, self._room(row.top + 1, row.height - 2)):
            shrink = box.height() / 3 * (finding.state == "unconfirmed")
            painter.fillRect(box.adjusted(0, shrink, 0, -shrink), self._look.theme.colour(finding.colour))

    def _draw_stages(self, painter: QPainter, row: _Row) -> None:
        step = (row.height - 8) / 4
        for name in ("W", "N3"):
            self._name(painter, name, row.top + STAGE_DEPTHS[name] * step, 8, "muted", right=True)
        self._name(painter, tr("thick: REM"), row.top + ROW_PX, ROW_PX, "muted")
        boxes = [
            (stage, box.translated(0, 3 + STAGE_DEPTHS.get(stage.detail, 3) * step))
            for stage, box in placed(row.findings, self._whole, self._room(row.top, 1.5))
        ]
        painter.setPen(self._look.theme.colour("faint"))
        for (before, one), (after, other) in pairwise(boxes):
            if before.end_s == after.start_s:
                painter.drawLine(QLineF(other.left(), one.top(), other.left(), other.top()))
        for stage, box in boxes:
            more = 1.5 * (stage.detail == "R")
            painter.fillRect(box.adjusted(0, -more, 0, more), self._look.theme.colour("text"))

    def _draw_spo2(self, painter: QPainter, spo2: Samples, room: QRectF) -> None:
        column_s = self._whole.span_s / room.width()
        times_s, values = outline(spo2, 0.0, self._whole.end_s, column_s)
        low = float(np.clip(5 * np.floor(np.nanmin(values, initial=100.0) / 5), 50, 85))
        self._name(painter, tr("SpO₂"), room.top(), room.height(), "desaturation")
        self._name(painter, "100%", room.top(), 8, "muted", right=True)
        self._name(painter, f"{low:g}%", room.bottom() - 8, 8, "muted", right=True)
        y = room.top() + room.height() * (100 - LOW_PERCENT) / (100 - low)
        painter.setPen(QPen(self._look.theme.colour("faint"), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(room.left(), y, room.right(), y))
        heights = room.top() + room.height() * np.clip((100 - values) / (100 - low), 0, 1)
        painter.setPen(QPen(self._look.theme.trace("spo2"), 0))
        painter.drawPath(pg.arrayToQPath(NAMES_PX + times_s / column_s, heights, connect="finite"))
