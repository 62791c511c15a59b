"""Which of the virtual rig's benches stands behind which rig file."""

from collections.abc import Mapping

import numpy as np

from ..virtual.rebreathing.bench import RebreathingBench
from ..virtual.scenario import Scenario, Ventilator
from ..wired.rigfile import RigFile
from .box import EmulatedBox
from .hosting import Invite
from .therapy import EmulatedTherapy
from .wall import FEELS_THE_WALL, WALL_ROLES, EmulatedWall


class EmulatedCircuit(RebreathingBench):
    def __init__(self, rig: RigFile, scenario: Scenario, breathing: np.random.Generator) -> None:
        """The rig file, and not the scenario, says which valves, reservoir and sensors it has, and if it ventilates."""
        parts = {
            "valves": "active" if "limb" in rig.actuators else "passive",
            "reservoir_l": rig.calibration.get("reservoir_l", scenario.circuit.reservoir_l),
            "without": (),
            "co2_delay_s": 0.0,
        }
        ventilator = (scenario.ventilator or Ventilator()) if rig.safe.airway == "ventilator" else None
        built = {"circuit": scenario.circuit.model_copy(update=parts), "ventilator": ventilator}
        super().__init__(scenario.model_copy(update=built), breathing, {})

    def exactly(self, role: str) -> float:
        """An emulator has no rise time of its own, and at the lips fresh gas gives way to exhaled gas all at once."""
        return self.sense(role) if role in ("co2", "o2") else super().exactly(role)

    def truth(self) -> Mapping[str, float]:
        """Any test can be run on a rig file, so it also has what those that only watch would measure."""
        truth, rate = super().truth(), self._scenario.breathing.true_rate
        return {**truth, "fowler_dead_space_ml": truth["anatomical_dead_space_ml"], **rate}

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        """The capnometer's delay is its emulator's."""
        return {"reservoir_l": super().calibrate(random)["reservoir_l"]}


GUESTS: dict[tuple[str, ...], Invite] = {
    ("circuit", "gas", "fresh_gas"): EmulatedCircuit,
    ("shutter", "vent"): EmulatedBox,
    ("cpap",): EmulatedTherapy,
    ("therapy_flow",): EmulatedTherapy,
    ("oxygen",): EmulatedTherapy,
}
"""By the actuators that a rig file must have."""


def guest_for(rig: RigFile) -> Invite | None:
    if not rig.actuators and FEELS_THE_WALL & rig.channels.keys() and rig.channels.keys() <= set(WALL_ROLES):
        return EmulatedWall
    return next((invite for needed, invite in GUESTS.items() if rig.actuators.keys() >= set(needed)), None)
