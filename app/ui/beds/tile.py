"""One bed among many: its label, its traces, its numbers, and its highest alarm in words."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen, QRegion, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QWidget

from ...core.alarms import Priority
from ...core.channels import ROLES
from ...station.network.bed import BedView
from ..alarms.signs import colour_name, headline, is_lit, marks
from ..look import Look
from ..plots.lanes import waveforms
from ..plots.scale import Scale
from ..theme import font
from ..words import tr
from .paper import Paper
from .wording import HEADLINES, cautions, doing, headline_numbers, origin

EDGE_PX, LEAST_TRACE_PX, MOST_TRACES = 5, 22, 4
SMALL_SWEEP_S = 12
WIDE_PX, NAME_PX = 400, 130
"""A tile that is wider has the whole sweep, and its traces are named."""
_font = cache(font)
_LEFT, _RIGHT = (
    Qt.AlignmentFlag.AlignVCenter | side for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)


@dataclass(frozen=True)
class Face:
    """All that is written on a tile."""

    origin: str = ""
    numbers: tuple[tuple[str, str], ...] = ()
    marked: frozenset[str] = frozenset()
    words: str = ""
    others: str = ""
    priority: Priority | None = None
    caution: bool = False


class Tile(QAbstractButton):
    def __init__(self, look: Look, label: str, parent: QWidget) -> None:
        super().__init__(parent)
        self._look, self.label = look, label
        self.face, self._lit = Face(), False
        self.paper: Paper | None = None
        self._scales: dict[str, Scale] = {}
        self._measure()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName(label)

    def set_look(self, look: Look) -> None:
        self._look, self.paper = look, None
        self.update()

    def show_bed(self, bed: BedView, now_s: float) -> None:
        first, said = bed.alarms[0] if bed.alarms else None, cautions(bed)
        words = headline(first) if first else tr(said[0]) if said else doing(bed)
        if first and bed.presence == "left":
            first = first if first.sounding else None
            words = f"{marks(first.priority)} {tr('Left')}: {tr(first.text)}" if first else doing(bed)
        face = Face(
            origin(bed),
            tuple(headline_numbers(bed, self._look.units)),
            frozenset(name for alarm in bed.alarms if alarm.state == "active" for name in alarm.numbers),
            words,
            f"+{len(bed.alarms) - 1}" * (len(bed.alarms) > 1),
            first.priority if first else None,
            bool(said),
        )
        lit = first is not None and is_lit(first, now_s)
        if (face.priority, face.origin) != (self.face.priority, self.face.origin):
            self.update()
        if (face.numbers, face.marked) != (self.face.numbers, self.face.marked):
            self.update(self._numbers_box)
        if (face.words, face.others, face.caution, lit) != (
            self.face.words,
            self.face.others,
            self.face.caution,
            self._lit,
        ):
            self.update(self._words_box)
        if face != self.face:
            numbers = ", ".join(f"{tr(HEADLINES[name])} {value}" for name, value in face.numbers)
            self.setAccessibleDescription(f"{face.words}. {numbers}. {face.origin}")
        self.face, self._lit = face, lit
        self._choose_traces(bed)

    def sweep(self, bed: BedView, now_s: float, *, refit: bool = False) -> None:
        if self.paper is None:
            return
        span_s = self._look.sweep_s if self.width() > WIDE_PX else min(self._look.sweep_s, SMALL_SWEEP_S)
        if refit:
            self.paper.refit(bed, span_s)
        if changed := self.paper.sweep(bed, span_s, now_s):
            self.update(changed.translated(self._traces_box.topLeft()) & self._traces_box)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.paper is None or not self._traces_box.contains(event.rect()):
                self._draw_face(painter, event.region())
            if self.paper is not None:
                painter.drawPixmap(self._traces_box.topLeft(), self.paper.picture)
                if self.width() > WIDE_PX and event.rect().left() < NAME_PX and not self.paper.blank:
                    self._draw_names(painter, self.paper.roles)

    def _measure(self) -> None:
        width, line = self.width() - 2 * EDGE_PX, max(16, min(30, self.height() // 8))
        self._head_box = QRect(EDGE_PX + 3, EDGE_PX - 1, width - 6, line)
        self._words_box = QRect(EDGE_PX, self.height() - EDGE_PX - line, width, line)
        top, numbers = self._head_box.bottom() + 1, max(72, min(150, self.width() // 4))
        self._numbers_box = QRect(EDGE_PX + width - 2 - numbers, top, numbers, self._words_box.top() - top)
        self._traces_box = QRect(EDGE_PX + 2, top, width - numbers - 10, self._numbers_box.height())
        self._line_px, self.paper = line, None

    def _choose_traces(self, bed: BedView) -> None:
        room = max(1, min(MOST_TRACES, self._traces_box.height() // LEAST_TRACE_PX))
        roles = waveforms({role: signal.channel for role, signal in bed.signals.items()})[:room]
        if roles and (self.paper is None or roles != self.paper.roles):
            scales = {role: self._scales.setdefault(role, Scale(role)) for role in roles}
            self.paper = Paper(scales, self._traces_box.size(), self.devicePixelRatioF(), self._look.theme)

    def _draw_face(self, painter: QPainter, area: QRegion) -> None:
        theme, priority = self._look.theme, self.face.priority
        if area.subtracted(QRegion(self.rect().adjusted(EDGE_PX, EDGE_PX, -EDGE_PX, -EDGE_PX))).isEmpty():
            painter.fillRect(self.rect(), theme.colour("panel"))
        else:
            edge = "text" if self.hasFocus() else colour_name(priority) if priority else "line"
            painter.fillRect(self.rect(), theme.colour("ground"))
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour(edge), 1 if edge == "line" else 3))
            painter.setBrush(theme.colour("panel"))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 6, 6)
            painter.restore()
        if area.intersects(self._head_box):
            self._draw_head(painter)
        if area.intersects(self._numbers_box):
            self._draw_numbers(painter)
        if area.intersects(self._words_box):
            self._draw_words(painter)

    def _draw_names(self, painter: QPainter, roles: list[str]) -> None:
        theme, traces = self._look.theme, self._traces_box
        painter.setFont(_font(10))
        painter.setPen(theme.colour("muted"))
        for number, role in enumerate(roles):
            name = tr(ROLES[role].label)
            top = traces.top() + number * traces.height() // len(roles)
            box = QRect(traces.left(), top, painter.fontMetrics().horizontalAdvance(name) + 4, 12)
            painter.fillRect(box, theme.colour("panel", 0.8))
            painter.drawText(box, _LEFT, name)

    def _draw_head(self, painter: QPainter) -> None:
        box, theme = self._head_box, self._look.theme
        painter.setFont(_font(max(10, self._line_px * 4 // 9), QFont.Weight.Bold))
        painter.setPen(theme.colour("simulated"))
        painter.drawText(box, _RIGHT, self.face.origin)
        room = box.width() - painter.fontMetrics().horizontalAdvance(self.face.origin) - 6
        painter.setFont(_font(max(13, self._line_px * 2 // 3), QFont.Weight.Bold))
        painter.setPen(theme.colour("text"))
        # Labels tend to differ at their ends.
        painter.drawText(box, _LEFT, painter.fontMetrics().elidedText(self.label, Qt.TextElideMode.ElideMiddle, room))

    def _draw_numbers(self, painter: QPainter) -> None:
        box, theme = self._numbers_box, self._look.theme
        shown = self.face.numbers[: max(3, box.height() // 18)]
        height = box.height() // max(3, len(shown))
        small, large = _font(max(10, min(13, height // 3))), max(12, min(height * 4 // 5 + 2, box.width() // 4 + 2))
        for number, (name, value) in enumerate(shown):
            line = QRect(box.left(), box.top() + number * height, box.width(), height)
            painter.setPen(theme.trace(name))
            if name in self.face.marked:
                painter.drawRect(line.adjusted(0, 1, -1, -1))
            painter.setFont(small)
            painter.drawText(line.adjusted(2, 0, 0, 0), _LEFT, tr(HEADLINES[name]))
            painter.setFont(_font(large, QFont.Weight.DemiBold))
            painter.drawText(line.adjusted(0, 0, -2, 0), _RIGHT, value)

    def _draw_words(self, painter: QPainter) -> None:
        box, theme, face = self._words_box, self._look.theme, self.face
        name = colour_name(face.priority) if face.priority else ""
        if self._lit or (face.caution and not name):
            painter.fillRect(box, theme.colour(name or "caution_ground"))
        painter.setPen(
            theme.colour(f"on_{name}" if self._lit and name else "text" if name or face.caution else "muted")
        )
        painter.setFont(_font(max(12, self._line_px * 3 // 5), QFont.Weight.Bold if name else QFont.Weight.Normal))
        box, metrics = box.adjusted(3, 0, -3, 0), painter.fontMetrics()
        painter.drawText(box, _RIGHT, face.others)
        room = box.width() - metrics.horizontalAdvance(face.others) - 2
        painter.drawText(box, _LEFT, metrics.elidedText(face.words, Qt.TextElideMode.ElideRight, room))
