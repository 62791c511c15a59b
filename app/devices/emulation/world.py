"""What the sensors of an emulated rig feel, by role and in each role's own unit."""

from collections.abc import Collection, Mapping

import numpy as np

from ...core.recording import Actuation
from ..virtual import manifold
from ..virtual.apparatus import Apparatus
from ..virtual.mishaps import MISHAPS
from ..virtual.patient import CO2, O2, TRACE_GASES
from ..virtual.sampler import ACTUATORS
from ..virtual.scenario import Scenario
from .feeling import REMEMBERED_STEPS as REMEMBERED_STEPS
from .feeling import Feeling
from .technician import Technician

STILL = {"temperature": 22.0}
"""A role that the model does not have reads this, or else zero."""
NOISE = {"flow": 0.0005, "nasal_pressure": 0.005, "o2": 0.02}
"""Beyond the virtual rig's own."""


class World:
    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        roles: Collection[str],
        actuators: Collection[str],
        flow_factors: Mapping[str, float] | None = None,
    ) -> None:
        gas = next((role for role in TRACE_GASES if role in roles), "co")
        breathing, self._bottles = np.random.default_rng(seed).spawn(2)
        self.apparatus = Apparatus(scenario, breathing, {"gas": gas})
        self.technician = Technician(self.apparatus, flow_factors or {})
        self._roles, self._sampling = tuple(roles), "pump" in actuators
        self._modelled = {role: sd for role, (_, sd) in self.apparatus.noise_by_role().items()}
        self._feeling = Feeling(self.technician, NOISE | self._modelled, seed)
        needs = {"line-blocked": "pump", "valve-late": "v1"}
        self.mishaps = {name: text for name, text in MISHAPS.items() if needs.get(name) in (None, *actuators)}
        self._drive = self._heat = 0.0
        self._manifold = manifold.Manifold(self.apparatus.patient.room) if "valve_a" in actuators else None
        self._feel()

    def certificate(self) -> dict[str, float]:
        """The true volumes, and each cell's zero and span, as a maker would hand them over."""
        if self._sampling:
            return self.apparatus.calibrate(self._bottles)
        return dict(manifold.CERTIFICATE) if self._manifold else {}

    def truth(self) -> Mapping[str, float]:
        bags = self._manifold.truth() if self._manifold else {}
        at_the_mouth = self.apparatus.patient.capnogram_truth() if "flow" in self._roles else {}
        return {**self.apparatus.truth(), **at_the_mouth, **bags}

    def set_fault(self, name: str, on: bool) -> None:
        self.apparatus.set_fault(name, on)

    def move(self, time_s: float, actuator: str, value: float) -> None:
        if actuator == "pump":
            self._drive = value
        elif actuator == "heater":
            self._heat = value
        elif self._manifold and any(one.name == actuator for one in manifold.ACTUATORS):
            self._manifold.move(Actuation(time_s, actuator, value))
        elif any(one.name == actuator for one in ACTUATORS):
            self.apparatus.move(Actuation(time_s, actuator, value))

    def run_until(self, time_s: float) -> None:
        """Up to a step beyond it, which is less than a valve's delay."""
        while self.apparatus.time_s < time_s:
            if self._manifold and self.apparatus.time_s:
                self._manifold.step(self._heat)  # A step late, when every move of a valve in it is known.
            self.apparatus.step(drive=self._drive if self._sampling else None)
            if self._manifold:
                self._breathe_through(self._manifold)
            self._feel()

    def level(self, role: str, time_s: float) -> float:
        return self._feeling.level(role, self.apparatus.time_s - time_s)

    def _breathe_through(self, bags: manifold.Manifold) -> None:
        patient, staged = self.apparatus.patient, self.technician.level("flow", plumbed=False)
        flow_ml_s, gas = (patient.flow_ml_s, patient.at_the_mouth) if staged is None else (1000 * staged, patient.room)
        patient.inlet = bags.breathe(flow_ml_s, gas)

    def _feel(self) -> None:
        self._feeling.add({role: self._true(role) for role in self._roles})

    def _true(self, role: str) -> float:
        apparatus, patient = self.apparatus, self.apparatus.patient
        plumbed = self._sampling if role == "co2" else role in self._modelled
        if (staged := self.technician.level(role, plumbed=plumbed)) is not None:
            return staged
        if role == "o2" or (role == "co2" and not self._sampling):  # At the airway, with no line to travel.
            gas = patient.room if "cannula-off" in apparatus.faults else patient.inlet or patient.at_the_nostril
            return gas[O2 if role == "o2" else CO2]
        if role in self._modelled:
            return apparatus.sense(role)
        match role:
            case "flow":
                return patient.flow_ml_s / 1000
            case "volume":
                return patient.volume_ml / 1000
            case "temperature" if self._manifold:
                return self._manifold.temperature_c
            case "nasal_pressure":
                return apparatus.sense("airway_pressure")
            case _:
                return STILL.get(role, 0.0)
