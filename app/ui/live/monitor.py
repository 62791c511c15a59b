"""The sweeping waveforms of one rig, and their numbers."""

from collections.abc import Iterable, Mapping

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...core.breath import BreathRow
from ...core.channels import ROLES, Block, Channel
from ...core.procedure import UNDER_THE_WAVEFORMS
from ...core.recording import Signal
from ...core.result import Figure
from ...core.rig import RigSpec
from ...core.tail import Tail
from ...station.messages import STEADY_ROLES, Reading, Update
from ..controls import column, empty, panel, row
from ..look import SWEEPS_S, Look
from ..plots.figure_view import FigureView
from ..plots.lanes import NUMBERS_PX, Lanes, waveforms
from ..plots.numeric import numeric_for
from ..plots.stretch import sweep
from ..words import tr

KEPT_ROWS = 200
REFIT_S, STALE_S = 0.5, 2.0
WIDE_FIGURE_PX = 84, 260


class _WideFigure(FigureView):
    """It takes what room is left, since SpO2 beneath it must stay in sight."""

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self.setMinimumHeight(WIDE_FIGURE_PX[0])
        self.setMaximumHeight(WIDE_FIGURE_PX[1])
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

    def hasHeightForWidth(self) -> bool:
        return False

    def sizeHint(self) -> QSize:
        return self.minimumSize()


class Monitor(QWidget):
    def __init__(self, look: Look, rig: RigSpec) -> None:
        super().__init__()
        self._look, self._channels = look, rig.channels
        self._now_s = self._figured_s = 0.0
        self._fitted = 0
        self.rows: list[BreathRow] = []
        roles = [role for role in ROLES if role in rig.channels]
        traced = waveforms(rig.channels, rig.actuators)
        shown = [role for role in roles if role in traced or role in STEADY_ROLES]
        self.numerics = {role: numeric_for(look, role, leading=role == traced[0]) for role in shown}
        self.numerics["rate"] = numeric_for(look, "rate", leading=True)
        beside: dict[str, QWidget] = {role: self.numerics[role] for role in traced}
        beside[traced[0]] = panel(column(self.numerics[traced[0]], self.numerics["rate"], gap=0))
        self.numerics[traced[0]].setMaximumHeight(90)
        signals = {role: Signal(rig.channels[role], np.empty(0)) for role in traced}
        self.lanes = Lanes(look, signals, beside, rig.actuators)
        self._counts = dict.fromkeys(traced, 0)
        self._tails = {role: Tail(self._most(role)) for role in traced}
        tiles = [panel(row(self.numerics[role]), "tile") for role in shown if role not in traced]
        for tile in tiles:
            tile.setFixedHeight(48)
            tile.setMinimumWidth(100)  # Beside a large figure, four must fit.
            tile.setMaximumWidth(136)
        self.figures: dict[str, FigureView] = {}
        self._wide = column(gap=2)
        self._wide.setContentsMargins(0, 0, NUMBERS_PX, 0)
        numbers = row(*((tile, 100) for tile in tiles), None, gap=6)
        self._whole = column((self.lanes, 1), self._wide, numbers, gap=2)
        self.setLayout(self._whole)

    def set_look(self, look: Look) -> None:
        self._look = look
        self.lanes.show_stretches(sweep(self._now_s, look.sweep_s))

    def feed(self, update: Update) -> None:
        since_s, self._now_s = self._now_s, update.time_s
        for role, lane in self.lanes.traces.items():
            if blocks := [block for block in update.blocks if block.role == role]:
                since_s = min(since_s, lane.signal.end_s - 1 / lane.signal.channel.rate_hz)
                lane.signal = self._extended(lane.signal, blocks)
        self._refit()
        if update.rows:
            self._add_rows(update.rows)
        self._show_figures(update.figures)
        self.lanes.valves.add(update.actuations)
        self.lanes.show_stretches(sweep(self._now_s, self._look.sweep_s), since_s)
        if update.ended or not update.linked:
            self.blank(tr("Ended") if update.ended else tr("No link"))
        else:
            self.lanes.valve_names.show_at(None if update.unheard else self._now_s)
            self._show_readings(update.readings)
        active = [alarm for alarm in update.alarms.alarms if alarm.state == "active"]
        for name, numeric in self.numerics.items():
            numeric.mark(max((alarm.priority for alarm in active if name in alarm.numbers), default=None))

    def blank(self, reason: str) -> None:
        """No number stays on the screen once it is old."""
        for numeric in self.numerics.values():
            numeric.show_value(None, reason)
        self.lanes.valve_names.show_at(None)

    def choose(self, row: BreathRow) -> None:
        self.lanes.breaths.chosen = row
        self.lanes.breaths.update()

    def _refit(self) -> None:
        """Each trace in its turn, so that no one frame pays for them all."""
        lanes = list(self.lanes.traces.values())
        due = int(self._now_s / REFIT_S * len(lanes))
        for turn in range(max(self._fitted, due - len(lanes)), due if self._now_s >= REFIT_S else 0):
            lane = lanes[turn % len(lanes)]
            if lane.scale.fit(lane.signal.between(self._now_s - self._look.sweep_s, self._now_s)):
                lane.update()
        self._fitted = due

    def _show_figures(self, figures: Mapping[str, Figure]) -> None:
        """They stand among live traces, so they go when the test stops drawing them."""
        for slot, figure in figures.items():
            if slot.startswith(UNDER_THE_WAVEFORMS):
                (self.figures.get(slot) or self._add_figure(slot)).show_figure(figure)
                self._figured_s = self._now_s
        if self.figures and self._now_s > self._figured_s + STALE_S:
            empty(self._wide)
            self._whole.setStretchFactor(self._wide, 0)
            self.figures = {}

    def _add_figure(self, slot: str) -> FigureView:
        self.figures[slot] = view = _WideFigure(self._look)
        self._wide.addWidget(view, 1)
        self._whole.setStretchFactor(self._wide, 1)
        return view

    def _show_readings(self, readings: Mapping[str, Reading]) -> None:
        for name, reading in readings.items():
            if name in self.numerics:
                self.numerics[name].show_value(reading.value, reading.reason)

    def _add_rows(self, rows: Iterable[BreathRow]) -> None:
        by_start = {one.expiration_start_s: one for one in (*self.rows, *rows)}
        self.lanes.breaths.rows = self.rows = [by_start[start_s] for start_s in sorted(by_start)[-KEPT_ROWS:]]

    def _most(self, role: str) -> int:
        return round(max(SWEEPS_S) * self._channels[role].rate_hz) + 2

    def _extended(self, signal: Signal, blocks: list[Block]) -> Signal:
        """The samples of the longest sweep. Those that never reached the window are a gap."""
        role = signal.channel.role
        channel, tail, most = self._channels[role], self._tails[role], self._most(role)
        for block in blocks:
            if block.first > self._counts[role]:
                tail.add(np.full(min(most, block.first - self._counts[role]), np.nan))
            tail.add(block.values)
            self._counts[role] = block.first + len(block.values)
        values = tail.values[-most:]
        return Signal(Channel(role, channel.rate_hz, channel.time_of(self._counts[role] - len(values))), values)
