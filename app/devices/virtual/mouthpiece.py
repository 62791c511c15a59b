"""The physical side of the dead-space bench: a patient on a mouthpiece, flow and mainstream CO2, and the manifold."""

from collections.abc import Mapping
from dataclasses import replace
from math import pi, sin

import numpy as np

from ...core.recording import Actuation
from . import manifold as plumbing
from .actuators import heater_power
from .analysers import FastAnalyser
from .bench import OXIMETER, Bench
from .mishaps import STICKING_S, described
from .patient import CO2, STEP_S, Gas, Patient
from .scenario import Scenario

HEATER_MISHAPS = {"heater-dead": "The manifold's heater fails", **described("heater-runaway")}
MAINSTREAM_S = 0.008
HEAT_PER_C = 1.0
SYRINGE_ML, SYRINGE_S = 1000.0, 4.0


class Mouthpiece(Bench):
    actuators, interlocks = plumbing.ACTUATORS, plumbing.INTERLOCKS
    guards = ("co2", "flow", "temperature")
    ceilings: Mapping[str, float] = {"temperature": plumbing.CUT_OFF_C}
    mishaps: Mapping[str, str] = {
        "cannula-off": "The mouthpiece is let go",
        **described("apnoea", "desaturation", "valve-late"),
        **HEATER_MISHAPS,
    }

    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """With `subject` set to `syringe`, room air is pumped in the patient's place. `bag` names the one on C."""
        super().__init__(scenario)
        self._syringe = options.get("subject") == "syringe"
        self._bag = options.get("bag", "end_tidal_bag")
        self.patient = Patient(scenario, breathing)
        self._manifold = plumbing.Manifold(self.patient.room)
        self._capnometer = FastAnalyser(CO2, MAINSTREAM_S, 0.15, self.patient.room[CO2])
        self._time_s = self._flow_ml_s = self._set_c = 0.0

    @property
    def still(self) -> bool:
        return self._manifold.still

    def _suffer(self) -> None:
        self.patient.suffer(self.faults)

    def truth(self) -> Mapping[str, float]:
        return self._manifold.truth(self._bag) | ({} if self._syringe else self.patient.capnogram_truth())

    def move(self, command: Actuation) -> None:
        if command.name == "heater":
            self._set_c = command.value
        else:
            self._manifold.move(replace(command, time_s=command.time_s + STICKING_S * ("valve-late" in self.faults)))

    def step(self, flow_noise: float = 0.0) -> None:
        self._time_s += STEP_S
        self.patient.step()
        self._flow_ml_s, gas = self._at_the_mouth()
        gas = self._manifold.breathe(self._flow_ml_s, gas)
        self.patient.inlet = None if self._syringe or "cannula-off" in self.faults else gas
        self._manifold.step(self._heat())
        self._capnometer.see([(1.0, gas)])
        self._capnometer.step()

    def sense(self, role: str) -> float:
        match role:
            case "co2":
                return self._capnometer.level
            case "flow":
                return self._flow_ml_s / 1000
            case "temperature":
                return self._manifold.temperature_c
            case "spo2":
                return 100 * self.patient.saturation
            case _:
                return self._scenario.circulation.heart_rate_per_min

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        """A flow sensor is chosen to suit its patient, and its noise with it."""
        return {
            "co2": (100.0, self._capnometer.noise),
            "flow": (100.0, 0.005 * self.patient.resting_flow_ml_s / 1000),
            "temperature": (5.0, 0.03),
            **OXIMETER,
        }

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        return plumbing.CERTIFICATE | {"co2_delay_s": 0.0}

    def _at_the_mouth(self) -> tuple[float, Gas]:
        if "cannula-off" in self.faults:
            return 0.0, self.patient.room
        if self._syringe:
            return pi * SYRINGE_ML / SYRINGE_S * sin(2 * pi * self._time_s / SYRINGE_S), self.patient.room
        return self.patient.flow_ml_s, self.patient.at_the_mouth

    def _heat(self) -> float:
        """The board's thermostat."""
        if not self._set_c:
            return 0.0
        steady = (self._set_c - plumbing.ROOM_C) / (plumbing.FULL_HEAT_C - plumbing.ROOM_C)
        return heater_power(steady + HEAT_PER_C * (self._set_c - self._manifold.temperature_c), self.faults)
