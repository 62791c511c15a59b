"""One bed at full size."""

from math import inf

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from ...core.channels import ROLES
from ...station.messages import STEADY_ROLES
from ...station.network.bed import BedView
from ..alarms.banner import Banner
from ..alarms.signs import headline, is_lit, particulars
from ..controls import button, column, empty, label, panel, row, say, scrolled
from ..look import Look
from ..plots.lanes import waveforms
from ..plots.numeric import Numeric, numeric_for
from ..plots.stretch import sweep
from ..plots.trace_lane import TraceLane
from ..words import tr
from .pen import Pen
from .wording import cautions, doing, origin

MOST_LANES, MOST_BANNERS = 7, 5
NUMBER_PX, SIDE_PX, CHIP_PX = 170, 330, 22
REFIT_S = 0.5


class CloseUp(QFrame):
    closed = Signal()
    removed = Signal(str)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self._look, self._pen, self._fitted_s = look, Pen(), -inf
        self._built: tuple[str, list[str], list[str]] = ("", [], [])
        self.lanes: list[TraceLane] = []
        self.numerics: dict[str, Numeric] = {}
        self.title, self.origin, self.doing = label(kind="title"), label(kind="simulated"), label(kind="muted")
        self.origin.setFixedHeight(CHIP_PX)
        self.back = button(tr("All beds"), self.closed.emit)
        self.remove = button(tr("Remove this bed"), lambda: self.removed.emit(self.title.text()))
        self.banners = [Banner(look) for _ in range(MOST_BANNERS)]
        self.more, self.step = label(kind="strong", wrap=True), label(wrap=True)
        self.cautions = label(kind="warning", wrap=True)
        for banner in self.banners:
            banner.setToolTip("")
        self._traces, self._steady = column(gap=0), row(gap=6)
        side = scrolled(panel(column(*self.banners, self.more, self.cautions, self.step, None, gap=6)))
        side.setFixedWidth(SIDE_PX)
        head = row(self.back, self.title, self.origin, self.doing, None, self.remove, gap=12)
        self.setLayout(column(head, (row((panel(column((self._traces, 1), self._steady)), 1), side), 1), margin=8))

    def set_look(self, look: Look) -> None:
        self._look = look

    def show_bed(self, bed: BedView, now_s: float) -> None:
        self.title.setText(bed.label)
        self.doing.setText(doing(bed))
        say(self.origin, origin(bed))
        self.remove.setVisible(bed.presence in ("silent", "left"))
        say(self.cautions, "\n".join(map(tr, cautions(bed))))
        say(self.step, tr(bed.state.step) if bed.state else "")
        for number, banner in enumerate(self.banners):
            banner.setVisible(number < max(1, len(bed.alarms)))
            if number < len(bed.alarms):
                alarm = bed.alarms[number]
                detail = particulars(alarm, self._look.units)
                banner.show_words(headline(alarm), detail, "", alarm.priority, lit=is_lit(alarm, now_s))
            else:
                banner.show_words(tr("No alarm") if bed.state else doing(bed), "")
        say(self.more, "\n".join(map(headline, bed.alarms[MOST_BANNERS:])))
        self._build(bed)
        active = [alarm for alarm in bed.alarms if alarm.state == "active"]
        for name, numeric in self.numerics.items():
            reading = bed.readings.get(name)
            numeric.show_value(reading.value if reading else None, reading.reason if reading else tr("No data"))
            numeric.mark(max((alarm.priority for alarm in active if name in alarm.numbers), default=None))

    def sweep(self, bed: BedView, now_s: float) -> None:
        for lane in self.lanes:
            if lane.role in bed.signals:
                lane.signal = bed.signals[lane.role]
            elif lane.stretches:
                lane.stretches = ()
                lane.update()
                self._pen.lift()
        if not (lanes := [lane for lane in self.lanes if lane.role in bed.signals]):
            return
        span_s, leading = self._look.sweep_s, max(lanes, key=lambda lane: lane.signal.end_s)
        if (since_s := self._pen.move(bed, leading.role, span_s / max(1, leading.width()), now_s)) is None:
            return
        if refit := now_s - self._fitted_s >= REFIT_S:
            self._fitted_s = now_s
        at_s = self._pen.at_s
        for lane in lanes:
            changed = refit and lane.scale.fit(lane.signal.between(at_s - span_s, lane.signal.end_s))
            lane.show_stretches(sweep(at_s, span_s), None if changed else min(since_s, lane.signal.end_s))

    def _build(self, bed: BedView) -> None:
        """A bed that falls silent keeps its layout, with nothing in it."""
        was = self._built if self._built[0] == bed.label else ("", [], [])
        traced = waveforms({role: one.channel for role, one in bed.signals.items()})[:MOST_LANES]
        steady = [name for name in ("rate", *ROLES) if name in bed.readings and name in ("rate", *STEADY_ROLES)]
        steady = [name for name in steady or was[2] if name not in (traced or was[1])][:5]
        if (bed.label, traced or was[1], steady) == self._built:
            return
        self._built = bed.label, traced, steady
        self._pen.lift()
        empty(self._traces)
        empty(self._steady)
        self.numerics = {name: numeric_for(self._look, name, leading=name == "co2") for name in (*traced, *steady)}
        self.lanes = [TraceLane(self._look, bed.signals[role]) for role in traced]
        for number, lane in enumerate(self.lanes):
            self.numerics[lane.role].setFixedWidth(NUMBER_PX)
            self._traces.addLayout(row((lane, 1), self.numerics[lane.role], gap=0), 1 if number else 2)
        if not self.lanes:
            self._traces.addWidget(label(tr("No waveforms"), "muted"), 1)
        for name in steady:
            tile = panel(row(self.numerics[name]), "tile")
            tile.setFixedHeight(58)
            self._steady.addWidget(tile, 1)
