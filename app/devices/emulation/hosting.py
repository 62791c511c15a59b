"""A whole bench of the virtual rig's, behind the emulators of a rig file that has its parts."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from ...core.recording import Actuation
from ..virtual.apparatus import Hose
from ..virtual.patient import STEP_S, room_air
from ..virtual.scenario import Scenario
from ..wired.rigfile import RigFile
from ..wired.scaling import flow_factors
from .feeling import Feeling
from .technician import Cabinet, Technician
from .world import STILL


class Guest(Protocol):
    """A bench, as `virtual/bench.py` has it, but for `exactly`. Its moves are what the outputs really did."""

    @property
    def mishaps(self) -> Mapping[str, str]: ...

    def set_fault(self, name: str, on: bool) -> None: ...

    def truth(self) -> Mapping[str, float]: ...

    def move(self, command: Actuation) -> None: ...

    def step(self) -> None: ...

    def exactly(self, role: str) -> float:
        """With no error or lag, since the emulators bring their own."""

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        """A role that is not among these reads as in a still room."""

    def calibrate(self, random: np.random.Generator) -> dict[str, float]: ...


Invite = Callable[[RigFile, Scenario, np.random.Generator], Guest]
"""Builds a bench to match a rig file."""


class HostedWorld:
    """It answers as a `World` does."""

    def __init__(self, invite: Invite, rig: RigFile, scenario: Scenario, seed: int) -> None:
        breathing, self._bottles = np.random.default_rng(seed).spawn(2)
        self.guest = invite(rig, scenario, breathing)
        self.mishaps, self.room = self.guest.mishaps, room_air(scenario)
        self.technician = Technician(self, flow_factors(rig), self.guest if isinstance(self.guest, Cabinet) else None)
        self._roles, self._steps, self.time_s = tuple(rig.channels), 0, 0.0
        self._noise = {role: sd for role, (_, sd) in self.guest.noise_by_role().items()}
        self._feeling = Feeling(self.technician, self._noise, seed)
        self._feel()

    def connect(self, hose: Hose | None) -> None:
        """No gas travels to its analysers, so the technician gives each sensor its level directly."""

    def certificate(self) -> dict[str, float]:
        return self.guest.calibrate(self._bottles)

    def truth(self) -> Mapping[str, float]:
        return self.guest.truth()

    def set_fault(self, name: str, on: bool) -> None:
        self.guest.set_fault(name, on)

    def move(self, time_s: float, actuator: str, value: float) -> None:
        self.guest.move(Actuation(time_s, actuator, value))

    def run_until(self, time_s: float) -> None:
        while self.time_s < time_s:
            self._steps += 1
            self.time_s = self._steps * STEP_S
            self.guest.step()
            self._feel()

    def level(self, role: str, time_s: float) -> float:
        return self._feeling.level(role, self.time_s - time_s)

    def _feel(self) -> None:
        self._feeling.add({role: self._true(role) for role in self._roles})

    def _true(self, role: str) -> float:
        if (staged := self.technician.level(role, plumbed=False)) is not None:
            return staged
        return self.guest.exactly(role) if role in self._noise else STILL.get(role, 0.0)
