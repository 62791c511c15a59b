"""The gas sampler's plumbing. Gas really travels through it, so a mistimed valve traps the wrong gas.

nose ── V4 ── capnometer ── V1 ─┬─ sample tube ─┬─ V2 ── pump ── V3 ── exhaust
         └ room                 └──── bypass ───┘                 └ push line ► back through the tube ► cells
"""

from collections.abc import Mapping, Sequence

from ...core.rig import Actuator, Interlock
from ..pump import FlowRegulator
from .analysers import Cell, FastAnalyser
from .patient import ALVEOLAR, STEP_S, Gas
from .tubing import Parcel, Tubing, mean_of

CANNULA_ML, TRANSFER_ML, TUBE_ML, BYPASS_ML, PUSH_LINE_ML = 0.9, 1.2, 0.38, 0.4, 0.3
VALVE_DELAY_S = 0.02
PUMP_IDLE_ML_MIN = 50.0
PUMP_FULL_ML_MIN = 180.0
PUMP_LAG_S = 0.15
MOST_WAITING = 4000

ACTUATORS = (
    Actuator("v4", "V4 source", 0, positions=("Patient", "Room"), longest_s=120),
    Actuator("v1", "V1 inlet", 0, positions=("Bypass", "Tube")),
    Actuator("v2", "V2 outlet", 0, positions=("Bypass", "Tube")),
    Actuator("v3", "V3 outflow", 0, positions=("Exhaust", "Push")),
    # The pump is the capnometer's too, so the safe state keeps it running: stopping a test must not blind the monitor.
    Actuator("pump", "Pump", PUMP_IDLE_ML_MIN, high=120, unit="mL/min"),
)
INTERLOCKS = (
    Interlock({"v3": 1, "v1": 1}, "the pump would push against V1"),
    Interlock({"v3": 1, "v2": 1}, "the pump would push against V2"),
    Interlock({"v3": 1, "v4": 0}, "the patient's gas would follow the sample into the analyser"),
)


class Sampler:
    def __init__(self, room: Gas, in_line: Sequence[FastAnalyser], cells: Sequence[Cell]) -> None:
        self._room, self._in_line, self._cells = room, in_line, cells
        self._cannula, self._transfer = Tubing(CANNULA_ML, room), Tubing(TRANSFER_ML, room)
        self._tube, self._bypass = Tubing(TUBE_ML, room), Tubing(BYPASS_ML, room)
        self._push_line = Tubing(PUSH_LINE_ML, room)
        self._regulator = FlowRegulator(PUMP_FULL_ML_MIN)
        self.blocked = False
        self.transfer_ahead = False
        """For a calibration, the transfer line has been taken out and joined to the cannula's tip."""
        self.flow_ml_min = 0.0
        self._waiting: list[Parcel] = []
        """What has passed the capnometer on its way to the exhaust. Nothing looks at it until a valve moves, so it is
        carried on only then."""
        self._ahead: tuple[Tubing, ...] = ()
        """The tubes that it has yet to pass."""

    @property
    def alveolar_share(self) -> float:
        """Of the gas in the sample tube."""
        self._catch_up()
        return mean_of(self._tube.parcels, ALVEOLAR)

    def pump(self, state: Mapping[str, float], measured_ml_min: float) -> None:
        """One step of the pump, held at its set flow."""
        self.drive(state, self._regulator.drive(state["pump"], measured_ml_min, STEP_S))

    def drive(self, state: Mapping[str, float], drive: float) -> None:
        """One step of the pump, against the resistance of its path."""
        conductance = 0.95 if state["v4"] else 0.01 if self.blocked else 0.85
        if state["v1"] != state["v2"]:
            conductance = 0.0
        self.flow_ml_min += (drive * PUMP_FULL_ML_MIN * conductance - self.flow_ml_min) * STEP_S / PUMP_LAG_S

    def draw(self, state: Mapping[str, float], at_the_cannula: Gas, duration_s: float) -> None:
        volume_ml = self.flow_ml_min / 60 * duration_s
        if volume_ml <= 0:
            return
        branch = self._tube if state["v1"] else self._bypass
        ahead = (branch,) if self.transfer_ahead else (self._transfer, branch)
        if ahead != self._ahead or len(self._waiting) > MOST_WAITING or (state["v3"] and self._waiting):
            self._catch_up()
            self._ahead = ahead
        gas = [(volume_ml, self._room if state["v4"] else at_the_cannula)]
        if not state["v4"]:
            gas = self._cannula.forwards(self._transfer.forwards(gas) if self.transfer_ahead else gas)
        for analyser in self._in_line:
            analyser.see(gas)
        if not state["v3"]:
            self._waiting += gas
            return
        for tubing in ahead:
            gas = tubing.forwards(gas)
        gas = self._tube.backwards(self._push_line.forwards(gas))
        for cell in self._cells:
            cell.see(gas)

    def _catch_up(self) -> None:
        """Only as much as the tubes hold is still in them."""
        first, room_ml = len(self._waiting), TRANSFER_ML + max(TUBE_ML, BYPASS_ML)
        while first and room_ml > 0:
            first -= 1
            room_ml -= self._waiting[first][0]
        gas, self._waiting = self._waiting[first:], []
        for tubing in self._ahead:
            gas = tubing.forwards(gas)
