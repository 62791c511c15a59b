"""The virtual chest on therapy, behind the emulators of a rig file with a blower, a flow generator or a blender."""

from dataclasses import replace

import numpy as np

from ...core.recording import Actuation
from ..virtual.scenario import Scenario
from ..virtual.wall.oxygen import AIR_PERCENT
from ..virtual.wall.therapy import CPAP, FLOW, OXYGEN, PARTS, TherapyBench
from ..wired.rigfile import RigFile
from .wall import WALL_ROLES, Worn

DRIVEN = {CPAP: (0.0, 22.0), FLOW: (0.0, 70.0), OXYGEN: (AIR_PERCENT, 100.0)}
"""What each gives at no drive from the controller, and at full drive."""
ROLES = (*WALL_ROLES, *(part[-1] for part in PARTS.values()))


class EmulatedTherapy(Worn, TherapyBench):
    def __init__(self, rig: RigFile, scenario: Scenario, breathing: np.random.Generator) -> None:
        therapy = next(name for name, part in PARTS.items() if part[0] in rig.actuators)
        super().__init__(scenario, breathing, {"therapy": therapy})
        self._rig = rig
        self._outputs = dict.fromkeys(rig.actuators, 0.0)
        self._follow()

    def move(self, command: Actuation) -> None:
        self._outputs[command.name] = command.value
        self._follow()

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        return {role: (100.0, self.noise(role)) for role in ROLES} | super().noise_by_role()

    def _follow(self) -> None:
        for name in DRIVEN.keys() & self._outputs.keys():
            entry, output, (least, most) = self._rig.actuators[name], self._outputs[name], DRIVEN[name]
            move = Actuation(self.body.time_s, name, least + (most - least) * output)
            if entry.shut_off_by:  # A generator, whose output is the flow itself.
                move = replace(move, value=entry.bypass + output * self._outputs[entry.shut_off_by])
            super().move(move)
