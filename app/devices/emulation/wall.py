"""The virtual chest wall, behind the emulators of a rig file that has bands or a balloon and moves nothing."""

from collections.abc import Mapping

import numpy as np

from ...core.procedure import Stage
from ..virtual.scenario import Scenario
from ..virtual.wall.bench import AIRFLOWS, WallBench
from ..virtual.wall.body import STAGES
from ..wired.rigfile import RigFile

FEELS_THE_WALL = {"rib", "abdomen", "oesophageal_pressure"}
ON_THE_BODY = (*AIRFLOWS, *sorted(FEELS_THE_WALL))
WALL_ROLES = (*ON_THE_BODY, "spo2", "heart_rate")
"""A rig with any other channel needs the patient that has gases."""


class Worn(WallBench):
    """Its sensors come off the subject for a calibration."""

    _worn = True

    def act(self, stage: Stage | None) -> None:
        """A stage of a calibration takes them off, and None puts them back."""
        self._worn = stage is None or stage.name in STAGES

    def resize(self, volume_l: float) -> None:
        """It has no box."""

    def exactly(self, role: str) -> float:
        return self.sense(role) if self._worn or role not in ON_THE_BODY else 0.0


class EmulatedWall(Worn):
    def __init__(self, rig: RigFile, scenario: Scenario, breathing: np.random.Generator) -> None:
        kit = "balloon" if "oesophageal_pressure" in rig.channels else "sleep" if scenario.sleep else "mask"
        super().__init__(scenario, breathing, {"sensors": kit})

    def act(self, stage: Stage | None) -> None:
        super().act(stage)
        self.body.act(stage or Stage("quiet"))

    def truth(self) -> Mapping[str, float]:
        """Any test can be run on a rig file, so it also has what those that only watch would measure."""
        return {**super().truth(), **({} if self._scenario.sleep else self._scenario.breathing.true_rate)}

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        return {role: (100.0, self.noise(role)) for role in WALL_ROLES} | super().noise_by_role()
