"""The virtual body box, behind the emulators of a rig file that has a shutter and a vent."""

import numpy as np

from ...core.procedure import Stage
from ...core.recording import Actuation
from ..virtual.box import BodyBox
from ..virtual.coaching import QUIET
from ..virtual.scenario import Scenario
from ..wired.rigfile import RigFile
from ..wired.scaling import flow_factors
from .technician import as_btps


class EmulatedBox(BodyBox):
    def __init__(self, rig: RigFile, scenario: Scenario, breathing: np.random.Generator) -> None:
        super().__init__(scenario, breathing, {})
        self._factors = flow_factors(rig)
        # The thermostat is the emulated board's, and does not stick.
        self.mishaps = {name: text for name, text in self.mishaps.items() if name != "heater-runaway"}

    def act(self, stage: Stage | None) -> None:
        """The subject outlasts a test here, and must not go on panting after it."""
        super().act(stage)
        if stage is None:
            self.occupant.chest.act(Stage(QUIET))

    def move(self, command: Actuation) -> None:
        """The board holds the temperature, so the heater is given its power."""
        if command.name == "heater":
            self.drive = command.value
        elif command.name in self.positions:
            super().move(command)

    def exactly(self, role: str) -> float:
        level = self.sense(role)
        return as_btps(level, self._factors) if role == "flow" and not self.occupied else level

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        return self.every_sensor()

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        """A capnometer's delay is its emulator's."""
        return {name: value for name, value in super().calibrate(random).items() if name != "co2_delay_s"}
