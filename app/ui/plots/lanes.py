"""Breath marks, waveforms and valves on one time axis, each with its number beside it."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QWidget

from ...core.channels import ROLES, Channel
from ...core.recording import Signal
from ...core.rig import Actuator
from ...station.messages import STEADY_ROLES
from ..controls import label, table
from ..look import Look
from ..words import tr
from .breath_lane import BreathLane
from .lane import Lane
from .stretch import Stretch
from .trace_lane import TraceLane
from .valve_lane import ValveLane, ValveNames

NUMBERS_PX = 164
SLOWEST_WAVEFORM_HZ = 5.0
VALVE_ROLES = {"shutter": "shutter", "resistor": "added_resistance"}
"""By actuator, a channel that would only repeat its valve line."""


def waveforms(channels: Mapping[str, Channel], actuators: Sequence[Actuator] = ()) -> list[str]:
    """The roles that are worth a trace, in the order in which they are shown. If none is, all of them."""
    roles = [role for role in ROLES if role in channels]
    left_out = {*STEADY_ROLES, *(VALVE_ROLES.get(one.name) for one in actuators)}
    return [role for role in roles if role not in left_out and channels[role].rate_hz >= SLOWEST_WAVEFORM_HZ] or roles


class Lanes(QWidget):
    """Made anew for each rig or recording."""

    def __init__(
        self,
        look: Look,
        signals: Mapping[str, Signal],
        beside: Mapping[str, QWidget],
        actuators: Sequence[Actuator],
        events: Lane | None = None,
    ) -> None:
        """`events` stands in place of the breath marks, and all the traces under it matter alike."""
        super().__init__()
        self.breaths = BreathLane(look)
        self.traces = {role: TraceLane(look, signals[role]) for role in ROLES if role in signals}
        valves = [one for one in actuators if one.positions]
        self.valves = ValveLane(look, valves)
        self.valve_names = ValveNames(self.valves)
        self.all: list[Lane] = []
        self._grid = table(0, 0)
        self.setLayout(self._grid)
        self._grid.setColumnStretch(0, 1)
        heading = label(tr("Events") if events else tr("Breaths"), "heading")
        heading.setIndent(12)
        self.add(events or self.breaths, heading)
        for number, (role, lane) in enumerate(self.traces.items()):
            self.add(lane, beside[role], 2 if number or events else 5)
        if valves:
            self.add(self.valves, self.valve_names)

    def add(self, lane: Lane, beside: QWidget, stretch: int = 0, *, top: bool = False) -> None:
        beside.setFixedWidth(NUMBERS_PX)
        line = 0 if top else len(self.all) + 1
        self._grid.addWidget(lane, line, 0)
        self._grid.addWidget(beside, line, 1)
        self._grid.setRowStretch(line, stretch)
        self.all.append(lane)

    def show_stretches(self, stretches: Sequence[Stretch], changed_since_s: float | None = None) -> None:
        for lane in self.all:
            lane.show_stretches(stretches, changed_since_s)
