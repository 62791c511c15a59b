"""The virtual rig: the apparatus and a board, behind the same interface as any rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.channels import Block, Channel
from ...core.errors import EupneaError
from ...core.procedure import Set, Tick
from ...core.recording import Actuation
from ...core.rig import RigSpec
from ..rig import TICK_S
from .apparatus import CAPNOMETER_S as CAPNOMETER_S
from .apparatus import CO_PER_H2 as CO_PER_H2
from .apparatus import HEADLINES as HEADLINES
from .apparatus import MISHAPS, Apparatus
from .apparatus import SPAN_GAS as SPAN_GAS
from .apparatus import STICKING_S as STICKING_S
from .apparatus import SURE_AFTER_S as SURE_AFTER_S
from .board import Board
from .mouthpiece import HEATER_MISHAPS, Mouthpiece
from .patient import STEP_S
from .scenario import Scenario

SILENCES = {"capnometer-silent": "The capnometer stops sending", "link-lost": "The cable to the rig is pulled"}
FAULTS = MISHAPS | HEATER_MISHAPS | SILENCES
"""Of any bench. One that a bench has no part for does nothing there."""


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float = 0.0
    end_s: float | None = None

    def __post_init__(self) -> None:
        if self.name not in FAULTS:
            raise EupneaError(f"There is no fault called {self.name!r}. There are: {', '.join(FAULTS)}.")


class VirtualRig:
    def __init__(
        self, scenario: Scenario, seed: int = 0, faults: Sequence[Fault] = (), options: Mapping[str, str] | None = None
    ) -> None:
        """`options` are those of the `Apparatus`; or, with `bench` set to `bags`, of the `Mouthpiece`."""
        options = options or {}
        breathing, self._random = np.random.default_rng(seed).spawn(2)
        kind = Mouthpiece if options.get("bench") == "bags" else Apparatus
        self._apparatus = apparatus = kind(scenario, breathing, options)
        self._board = Board(apparatus.actuators)
        self._timed = sorted(
            [(fault.start_s, fault.name, True) for fault in faults]
            + [(fault.end_s, fault.name, False) for fault in faults if fault.end_s is not None]
        )
        self._steps = 0
        self._noise = self._apparatus.noise_by_role()
        self.spec = RigSpec(
            name=scenario.title,
            channels={role: Channel(role, rate_hz) for role, (rate_hz, _) in self._noise.items()},
            actuators=apparatus.actuators,
            interlocks=apparatus.interlocks,
            guards=apparatus.guards,
            ceilings=apparatus.ceilings,
            calibration=self._apparatus.calibrate(self._random),
            simulated=True,
            subject=scenario.subject,
            faults={**apparatus.mishaps, **SILENCES},
        )
        self._every = {role: round(1 / (STEP_S * channel.rate_hz)) for role, channel in self.spec.channels.items()}
        self._apparatus.run_up_the_pump()

    @property
    def linked(self) -> bool:
        return "link-lost" not in self._apparatus.faults

    @property
    def safe(self) -> bool:
        return self._board.safe and self._apparatus.still

    def schedule(self, command: Set) -> None:
        if self.linked:
            self._board.schedule(command.name, command.value, command.at_s)

    def go_safe(self) -> None:
        if self.linked:
            self._board.go_safe()

    def set_fault(self, name: str, on: bool) -> None:
        self._apparatus.set_fault(Fault(name).name, on)

    def truth(self) -> Mapping[str, float]:
        return self._apparatus.truth()

    def read(self) -> Tick:
        first = self._steps
        while self._timed and self._timed[0][0] <= first * STEP_S:
            self.set_fault(*self._timed.pop(0)[1:])
        if self.linked:
            self._board.hear_the_host()
        values: dict[str, list[float]] = {role: [] for role in self._every}
        actuations: list[Actuation] = []
        for flow_noise in self._random.normal(0, 0.3, round(TICK_S / STEP_S)).tolist():
            for role, every in self._every.items():
                if self._steps % every == 0:
                    values[role].append(self._apparatus.sense(role))
            actuations += self._step(flow_noise)
        blocks = tuple(self._block(role, first, levels) for role, levels in values.items() if levels)
        return Tick(round(self._steps * STEP_S, 6), blocks, tuple(actuations))

    def _step(self, flow_noise: float) -> list[Actuation]:
        self._steps += 1
        done = self._board.run_until(round(self._steps * STEP_S, 6))
        for command in done:
            self._apparatus.move(command)
        self._apparatus.step(flow_noise)
        return done

    def _block(self, role: str, first_step: int, levels: list[float]) -> Block:
        values = self._random.normal(levels, self._noise[role][1])
        if role in ("spo2", "heart_rate"):
            values = values.round()
        if not self.linked or (role == "co2" and "capnometer-silent" in self._apparatus.faults):
            values[:] = np.nan
        return Block(role, -(-first_step // self._every[role]), values)
