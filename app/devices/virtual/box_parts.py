"""What is joined to a body box: its valves, and in the subject's place a technician's pump and flask."""

from dataclasses import dataclass
from math import cos, pi, sin

from ...core.procedure import Stage
from ...core.rig import Actuator
from .cabin import BAROMETRIC_CMH2O
from .chest import STEP_S
from .return_tube import FAN_S as FAN_S
from .return_tube import FLUSH_S as FLUSH_S
from .return_tube import POCKET_BREATHS as POCKET_BREATHS
from .return_tube import TUBE_BREATHS as TUBE_BREATHS
from .return_tube import ReturnTube as ReturnTube

ACTUATORS = (
    Actuator("shutter", "Shutter", 0, positions=("Open", "Shut"), longest_s=6),
    Actuator("resistor", "Resistor", 0, positions=("Out", "In"), longest_s=120),
    Actuator("breath", "Breath", 0, positions=("Room", "Box"), longest_s=300),
    Actuator("vent", "Vent", 0, positions=("Open", "Shut"), longest_s=600),
    Actuator("heater", "Heater", 0, high=38, unit="°C"),
    Actuator("humidifier", "Humidifier", 0, positions=("Off", "On")),
)
VALVE_DELAY_S = 0.02
APPARATUS_CMH2O_S_L, RESISTOR_CMH2O_S_L = 0.3, 4.0
REACTION_S, PUSH_S, TURN_S = 0.5, 0.5, 0.5
BULB_CMH2O = 8.0


@dataclass(slots=True)
class Felt:
    """What a subject, or a tool in its place, does to the box and the sensors at one moment."""

    displaced_ml: float = 0.0
    """Since the moment before."""
    flow_ml_s: float = 0.0
    mask_cmh2o: float = 0.0


class Tools:
    """The stages of a calibration. Their names and amounts are in docs/calibration.md."""

    def __init__(self, stage: Stage, apparatus_ml: float) -> None:
        self._name, self._amounts, self._apparatus_ml = stage.name, stage.amounts, apparatus_ml
        self._time_s = -REACTION_S
        self.pump_ml = self._squeezed_ml = 0.0
        self.flask_l = stage.amounts.get("volume_l", 0.0) if stage.name == "flask" else 0.0

    def step(self, resistance_cmh2o_s_l: float, *, shut: bool, to_box: bool) -> Felt:
        self._time_s += STEP_S
        time_s, stroke_ml = max(0.0, self._time_s), self._amounts.get("stroke_ml", 0.0)
        turn = 2 * pi * self._amounts.get("rate_hz", 1.0)
        if self._name == "flask":
            return self._squeeze(BULB_CMH2O * sin(turn * time_s) * shut)
        if self._name == "pressure":
            return Felt(mask_cmh2o=self._amounts.get("airway_pressure", 0.0))
        if self._name == "strokes":
            return Felt(flow_ml_s=1000 * syringe_l_s(time_s, self._amounts["volume_l"], self._amounts["stroke_s"]))
        before_ml, flow_ml_s = self.pump_ml, 0.0
        if self._name in ("pump", "pump-at-mouth"):
            self.pump_ml = stroke_ml * (1 - cos(turn * time_s)) / 2
            flow_ml_s = -stroke_ml * turn * sin(turn * time_s) / 2
        elif self._name == "push":
            back_s = time_s - PUSH_S - self._amounts["hold_s"]
            self.pump_ml = stroke_ml * (_pushed(time_s) - _pushed(back_s))
        if self._name != "pump-at-mouth":
            return Felt(self.pump_ml - before_ml)
        return Felt((self.pump_ml - before_ml) * to_box, flow_ml_s, -resistance_cmh2o_s_l * flow_ml_s / 1000)

    def _squeeze(self, pressure_cmh2o: float) -> Felt:
        """The flask is packed with copper wool, so its gas keeps its temperature, and it is dry."""
        before_ml, gas_ml = self._squeezed_ml, 1000 * self.flask_l + self._apparatus_ml
        self._squeezed_ml = gas_ml * pressure_cmh2o / (BAROMETRIC_CMH2O + pressure_cmh2o)
        return Felt(before_ml - self._squeezed_ml, 0.0, pressure_cmh2o)


def syringe_l_s(time_s: float, volume_l: float, stroke_s: float) -> float:
    """Out and in again, each as half a sine."""
    for sign, start_s in ((1, 0.0), (-1, stroke_s + TURN_S)):
        if 0 <= (share := (time_s - start_s) / stroke_s) < 1:
            return sign * pi / 2 * volume_l / stroke_s * sin(pi * share)
    return 0.0


def _pushed(time_s: float) -> float:
    return (1 - cos(pi * min(1.0, max(0.0, time_s / PUSH_S)))) / 2
