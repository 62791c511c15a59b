"""The physical side of the rebreathing bench: a patient, the circuit, its gas supply and the sensors."""

from collections.abc import Mapping

import numpy as np

from ....core.recording import Actuation
from ....core.rig import Actuator, Interlock
from ..airway import Gas
from ..bench import OXIMETER, Bench
from ..chest import STEP_S
from ..mishaps import MISHAPS, described
from ..mishaps import SENSOR_SILENCES as SENSOR_SILENCES
from ..scenario import Scenario
from .body import REVIEW_STEPS
from .breathing import Breathing, resting_vco2_ml_min
from .circuit import SequentialCircuit
from .gas import DRY_MMHG, ROOM, STPD_PER_BTPS, blend
from .resting import Resting
from .sensors import Analyser

CIRCUIT_MISHAPS = {
    **described("mask-leak"),
    "absorber-in": "A CO₂ absorber is left in the rebreathing limb",
    "restless": "The patient's breathing waxes and wanes",
    "limb-blocked": "The expired limb and its vent are blocked",
    "gas-contaminated": "The gas supply holds 6% CO₂",
    "gas-hypoxic": "The gas supply holds only 8% O₂",
    "gas-empty": "The gas supply runs out",
    "hypercapnia": "The patient's CO₂ output surges",
}
CONTAMINATED_CO2, HYPOXIC_O2 = 0.06, 0.08
PURE_CO2: Gas = [1.0, 0.0]
GENERATOR_S, O2_RISE_S = 0.1, 0.1
GENERATOR_RANGE, CO2_RANGE = 4.0, 0.1
"""Of the patient's minute ventilation."""
FLOW_GAIN_SD, FLOW_OFFSET_SD, GENERATOR_GAIN_SD = 0.02, 0.003, 0.005
"""The offset is a share of the peak flow of a resting breath."""
AMPLE = 1.1
"""With fresh gas at this multiple of alveolar ventilation, what is rebreathed stays in the dead space."""
GUARDS = ("co2", "spo2", "o2", "reservoir_pressure", "airway_pressure", "fresh_gas_flow")


class RebreathingBench(Bench):
    interlocks = (Interlock({"circuit": 1, "gas": 0}, "the patient would breathe from a circuit with no fresh gas"),)
    keep_setpoints = ("fresh_gas", "co2_gas")

    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """It takes no options: the scenario's `circuit` and `ventilator` describe it."""
        super().__init__(scenario)
        parts = scenario.circuit
        patient, makers = breathing.spawn(2)
        self.breathing = Breathing(scenario, patient, resting_vco2_ml_min(scenario))
        self.circuit = SequentialCircuit(
            parts, scenario.breathing.tidal_volume_ml, self.breathing.fresh, self.breathing.around
        )
        self._resting = Resting(scenario, self.breathing)
        self.safe_airway = "ventilator" if scenario.ventilator else "room"
        self.actuators = _actuators(scenario)
        self.guards = tuple(role for role in GUARDS if role not in parts.without)
        self.mishaps = {
            "cannula-off": "The mask comes off",
            "apnoea": "The ventilator stops" if scenario.ventilator else MISHAPS["apnoea"],
            **described("desaturation"),
            **CIRCUIT_MISHAPS,
            **SENSOR_SILENCES,
        }
        self._set = {actuator.name: 0.0 for actuator in self.actuators}
        self._supplied = self.breathing.fresh
        self.fresh_l_min = self._co2_l_min = 0.0
        """What each generator really delivers, STPD."""

        co2, o2 = self.breathing.at_the_lips
        self._co2 = Analyser(co2 * DRY_MMHG, parts.co2_delay_s, parts.co2_rise_s)
        self._o2 = Analyser(100 * o2, 0.0, O2_RISE_S)
        self._peak_l_s = self.breathing.body.chest.resting_flow_ml_s / 1000
        gain, offset, generator = map(float, makers.standard_normal(3).clip(-2, 2))
        self._flow_gain, self._flow_offset_l_s = 1 + FLOW_GAIN_SD * gain, FLOW_OFFSET_SD * offset * self._peak_l_s
        self._generator_gain = 1 + GENERATOR_GAIN_SD * generator

    @property
    def inhaled_ml(self) -> float:
        """All that has entered the patient so far, on the circuit or off it."""
        return self.breathing.inhaled_ml

    def _suffer(self) -> None:
        self.breathing.suffer(self.faults)
        self.circuit.absorbing = self._scenario.circuit.canister or "absorber-in" in self.faults
        o2 = HYPOXIC_O2 if "gas-hypoxic" in self.faults else self.breathing.fresh[1]
        self._supplied = blend([0.0, o2], PURE_CO2, CONTAMINATED_CO2 * ("gas-contaminated" in self.faults))

    def truth(self) -> Mapping[str, float]:
        return dict(self._resting.values)

    def move(self, command: Actuation) -> None:
        self._set[command.name] = command.value
        if command.name == "limb":
            self.circuit.switched, self.circuit.collapsed = bool(command.value), False
        elif command.name == "circuit":
            self.circuit.collapsed = False

    def step(self, flow_noise: float = 0.0) -> None:
        breathing, joined = self.breathing, self._set["circuit"]
        self._supply_gas()
        breathing.step(self.circuit if joined else None)
        co2, o2 = ROOM if "cannula-off" in self.faults else breathing.at_the_lips
        self._co2.see(co2 * DRY_MMHG)
        self._o2.see(100 * o2)
        if breathing.began:
            self._resting.count_breath()
        if not breathing.body.steps % REVIEW_STEPS:
            self._resting.review(on_the_circuit=bool(joined))
        if joined and (self.circuit.collapsed or self._co2_l_min) and not self._resting.disturbed:
            ample_l_min = AMPLE * STPD_PER_BTPS * self._resting.values["alveolar_ventilation_l_min"]
            self._resting.disturbed = self.fresh_l_min < ample_l_min or self._co2_l_min > 0

    def sense(self, role: str) -> float:
        match role:
            case "co2":
                return self._co2.level
            case "flow":
                return self._flow_gain * self.exactly(role) + self._flow_offset_l_s
            case "o2":
                return self._o2.level
            case "fresh_gas_flow":
                return self._generator_gain * self.fresh_l_min
            case _:
                return self.exactly(role)

    def exactly(self, role: str) -> float:
        """What a sensor with no errors or lag would read."""
        mask = self.breathing.mask
        match role:
            case "flow":
                return mask.valves_ml / STEP_S / 1000
            case "airway_pressure":
                return mask.pressure_cmh2o
            case "reservoir_pressure":  # The tap is on the patient's side of a passive shut-off.
                return min(0.0, -mask.drop_cmh2o) if self.circuit.collapsed else self.circuit.bag_cmh2o
            case "co2" | "o2":
                co2, o2 = ROOM if "cannula-off" in self.faults else self.breathing.at_the_lips
                return co2 * DRY_MMHG if role == "co2" else 100 * o2
            case "fresh_gas_flow":
                return self.fresh_l_min
            case "spo2":
                return 100 * self.breathing.body.spo2
            case _:
                return self._scenario.circulation.heart_rate_per_min

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        """Flow sensors and generators are chosen to suit their patient, and their noise with them."""
        channels = {
            "co2": (100.0, 0.15),
            "o2": (50.0, 0.02),
            "flow": (100.0, 0.005 * self._peak_l_s),
            "fresh_gas_flow": (10.0, 0.03 * self._peak_l_s),
            "reservoir_pressure": (50.0, 0.02),
            "airway_pressure": (50.0, 0.02),
            **OXIMETER,
        }
        return {role: channel for role, channel in channels.items() if role not in self._scenario.circuit.without}

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        return {"reservoir_l": self.circuit.capacity_ml / 1000, "co2_delay_s": self._co2.late_s}

    def _supply_gas(self) -> None:
        if not self._set["gas"]:
            self.fresh_l_min = self._co2_l_min = 0.0
            return
        wanted_l_min = 0.0 if "gas-empty" in self.faults else self._set["fresh_gas"]
        self.fresh_l_min += (wanted_l_min - self.fresh_l_min) * STEP_S / GENERATOR_S
        self._co2_l_min = self._set["co2_gas"]
        if (total_l_min := self.fresh_l_min + self._co2_l_min) > 1e-9:
            gas = blend(self._supplied, PURE_CO2, self._co2_l_min / total_l_min) if self._co2_l_min else self._supplied
            self.circuit.supply(total_l_min * 1000 / 60 * STEP_S / STPD_PER_BTPS, gas)


def _actuators(scenario: Scenario) -> tuple[Actuator, ...]:
    """The safe state is entered from the last to the first, so the patient is off the circuit before its gas stops."""
    minute_l = scenario.breathing.tidal_volume_ml * scenario.breathing.rate_per_min / 1000
    away = "Ventilator" if scenario.ventilator else "Room"
    limb = Actuator("limb", "Limb valve", 0, positions=("Fresh", "Rebreathe"), longest_s=10)
    return (
        Actuator("fresh_gas", "Fresh gas", 0, high=float(f"{GENERATOR_RANGE * minute_l:.2g}"), unit="L/min STPD"),
        Actuator("co2_gas", "Added CO₂", 0, high=float(f"{CO2_RANGE * minute_l:.2g}"), unit="L/min STPD"),
        Actuator("gas", "Test gas", 0, positions=("Shut", "Open")),
        *([limb] if scenario.circuit.valves == "active" else []),
        Actuator("circuit", "Circuit valve", 0, positions=(away, "Circuit"), longest_s=1200),
    )
