"""The physical side of the body box: a subject, or a technician's tools, in a cabin, with its valves and sensors."""

from collections import deque
from collections.abc import Mapping
from functools import partial
from math import copysign
from random import Random

import numpy as np

from ...core import box as keys
from ...core.errors import EupneaError
from ...core.procedure import Stage
from ...core.recording import Actuation
from ...core.rig import Airway
from .actuators import heater_power
from .bench import OXIMETER, Bench, Senses
from .box_parts import ACTUATORS, APPARATUS_CMH2O_S_L, RESISTOR_CMH2O_S_L, VALVE_DELAY_S, Felt, Tools
from .cabin import DENSITY_KG_L, FULL_HEAT_C, FULLEST, LEAK_S, ROOM_C, Cabin
from .chest import STEP_S
from .coaching import COACHED
from .mishaps import described
from .occupant import Occupant
from .patient import CO2
from .scenario import FRC_ML_KG as FRC_ML_KG
from .scenario import Scenario

BOX_MISHAPS = {
    "door-ajar": "The box's door is ajar",
    "neck-seal-leak": "The seal round the neck leaks",
    "leak-blocked": "The box's deliberate leak is blocked",
    "box-late": "Box pressure comes 30 ms late",
    **described("mask-leak"),
    "glottis-shut": "The glottis shuts in an occlusion",
    "straining": "The subject strains against the shutter",
    "shutter-stuck": "The shutter sticks shut",
    "shutter-dead": "The shutter does not shut",
}
LEAKS_PER_S = {"door-ajar": 1.2, "neck-seal-leak": 0.65, "leak-blocked": -0.85 / LEAK_S}
LATE_STEPS = 3
SENSITIVE_CMH2O, WIDE_CMH2O = 2.0, 10.0
HOTTEST_C, MASK_LIMIT_CMH2O = 40.0, 40.0
USUAL_L_KG = 9.0
"""The box for a scenario that names none."""
HEAT_PER_C = 0.5


class BodyBox(Bench):
    actuators = ACTUATORS
    guards = ("flow", "airway_pressure")
    ceilings: Mapping[str, float] = {"temperature": HOTTEST_C, "airway_pressure": MASK_LIMIT_CMH2O}
    floors: Mapping[str, float] = {"airway_pressure": -MASK_LIMIT_CMH2O}
    safe_airway: Airway | None = "room"
    mishaps: Mapping[str, str] = {
        **BOX_MISHAPS,
        "cannula-off": "The mask comes off",
        **described("apnoea", "desaturation", "valve-late"),
        "heater-dead": "The box's heater fails",
        **described("heater-runaway"),
    }

    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """`options` may ask for a `warmed` `bag`, for `intubated`, or for `none` as the `subject`."""
        super().__init__(scenario)
        self._empty = options.get("subject") == "none"
        self._kg = scenario.weight_kg
        self.cabin = Cabin(1.0, Random(int(breathing.integers(2**32))))
        bag, intubated = options.get("bag") == "warmed", options.get("intubated") == "true"
        self.occupant = Occupant(scenario, breathing, bag=bag, intubated=intubated)
        self.patient = self.occupant.patient
        self.positions = {one.name: 0.0 for one in ACTUATORS}
        self.drive: float | None = None
        """The heater's power, where the thermostat is a board's own."""
        self._tools: Tools | None = None
        self._felt, self._steps = Felt(), 0
        self._pressures = deque([0.0] * (LATE_STEPS + 1), maxlen=LATE_STEPS + 1)
        volume_l = scenario.box_volume_l or round(USUAL_L_KG * self._kg, 1)
        if self._kg / DENSITY_KG_L > FULLEST * volume_l:
            raise EupneaError(f"{scenario.title}, at {self._kg:g} kg, does not fit in a box of {volume_l:g} L.")
        self.resize(volume_l)
        self._senses = self._sensors()
        self.act(Stage("rest") if self._empty else None)

    @property
    def still(self) -> bool:
        return not self._moving and not (self.positions["shutter"] and "shutter-stuck" in self.faults)

    @property
    def occupied(self) -> bool:
        return self._tools is None

    def resize(self, volume_l: float) -> None:
        self.cabin.volume_l = volume_l

    def act(self, stage: Stage | None) -> None:
        """Any stage but those of coaching takes the subject out, and None brings it back."""
        if stage is not None and stage.name in COACHED:
            self.occupant.chest.act(stage)
            return
        if (stage is None) != self.occupied:
            self.cabin.air()
        self._tools = None if stage is None else Tools(stage, self.occupant.apparatus_ml)
        self.cabin.body_kg, self.cabin.load_l = (0.0, self._tools.flask_l) if self._tools else (self._kg, 0.0)
        self._find_leaks()

    def _suffer(self) -> None:
        self.patient.suffer(self.faults)
        self._find_leaks()

    def truth(self) -> Mapping[str, float]:
        leak_s = LEAK_S if self.occupied else 1 / (1 / LEAK_S + self.cabin.other_leaks_per_s)
        box = {keys.FACTOR: self.cabin.ml_per_cmh2o, keys.LEAK: leak_s}
        return self.occupant.truth() | box if self.occupied else box

    def move(self, command: Actuation) -> None:
        self._moving.send(command, VALVE_DELAY_S, self.faults)

    def step(self, flow_noise: float = 0.0) -> None:
        positions, cabin = self.positions, self.cabin
        for move in self._moving.arrived((self._steps + 0.5) * STEP_S):
            if move.name != "shutter" or ("shutter-dead" if move.value else "shutter-stuck") not in self.faults:
                positions[move.name] = move.value
        self._steps += 1
        resistance = APPARATUS_CMH2O_S_L + RESISTOR_CMH2O_S_L * positions["resistor"]
        shut, to_box = bool(positions["shutter"]), bool(positions["breath"])
        if self._tools is None:
            self._felt = self.occupant.step(resistance, cabin.swelling, self.faults, shut=shut, to_box=to_box)
        else:
            self._felt = self._tools.step(resistance, shut=shut, to_box=to_box)
        cabin.vented, cabin.heat = not positions["vent"], self._heat()
        cabin.humidifying = bool(positions["humidifier"])
        cabin.step(self._felt.displaced_ml)
        self._pressures.append(cabin.pressure_cmh2o)

    def _sensors(self) -> Senses:
        positions, cabin, patient = self.positions, self.cabin, self.patient
        return {
            "flow": lambda: self._felt.flow_ml_s / 1000,
            "airway_pressure": lambda: self._felt.mask_cmh2o,
            "box_pressure": partial(self._pressure, SENSITIVE_CMH2O),
            "box_pressure_wide": partial(self._pressure, WIDE_CMH2O),
            "shutter": lambda: positions["shutter"],
            "added_resistance": lambda: RESISTOR_CMH2O_S_L * positions["resistor"],
            "pump_volume": lambda: self._tools.pump_ml if self._tools else 0.0,
            "co2": lambda: patient.room[CO2] if self._tools else self.occupant.co2_mmhg,
            "temperature": lambda: cabin.temperature_c,
            "humidity": lambda: 100 * cabin.humidity,
            "spo2": lambda: 100 * patient.saturation,
            "heart_rate": lambda: self._scenario.circulation.heart_rate_per_min,
        }

    def _pressure(self, reach_cmh2o: float) -> float:
        pressure = self._pressures[0 if "box-late" in self.faults else -1]
        return pressure if -reach_cmh2o < pressure < reach_cmh2o else copysign(reach_cmh2o, pressure)

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        absent = ("co2", "spo2", "heart_rate") if self._empty else ("pump_volume",)
        return {role: noise for role, noise in self.every_sensor().items() if role not in absent}

    def every_sensor(self) -> dict[str, tuple[float, float]]:
        return {
            "flow": (100.0, 0.005 * self.patient.resting_flow_ml_s / 1000),
            "airway_pressure": (100.0, 0.03),
            "box_pressure": (100.0, 0.0001),
            "box_pressure_wide": (100.0, 0.0005),
            "shutter": (100.0, 0.0),
            "added_resistance": (100.0, 0.0),
            "temperature": (5.0, 0.03),
            "humidity": (1.0, 0.2),
            "co2": (100.0, 0.15),
            **OXIMETER,
            "pump_volume": (100.0, 0.01),
        }

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        """As a calibration of the sound and empty box would leave it."""
        return {
            keys.VOLUME: self.cabin.volume_l,
            keys.FACTOR: self.cabin.ml_per_cmh2o,
            keys.WIDE_FACTOR: self.cabin.ml_per_cmh2o,
            keys.LEAK: LEAK_S,
            keys.DEAD_SPACE: self.occupant.apparatus_ml,
            keys.RESISTANCE: APPARATUS_CMH2O_S_L + self.occupant.tube_cmh2o_s_l,
            keys.RESISTOR: RESISTOR_CMH2O_S_L,
            keys.BOX_DELAY: 0.0,
            keys.MASK_DELAY: 0.0,
            "valve_delay_s": VALVE_DELAY_S,
            "co2_delay_s": 0.0,
        }

    def _find_leaks(self) -> None:
        """A calibration is done with the neck's hole plugged, so a seal that fits one subject badly passes it."""
        leaks = self.faults | ({"neck-seal-leak"} if self._scenario.neck_seal_leaks and self.occupied else set())
        self.cabin.other_leaks_per_s = sum(LEAKS_PER_S.get(name, 0.0) for name in leaks)

    def _heat(self) -> float:
        """The board's thermostat."""
        set_c = self.positions["heater"]
        if not (set_c or self.drive):
            return 0.0
        wanted = (set_c - ROOM_C) / FULL_HEAT_C + HEAT_PER_C * (set_c - self.cabin.temperature_c)
        return heater_power(self.drive or wanted, self.faults)
