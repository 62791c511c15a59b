"""The virtual rig: the apparatus and a board, behind the same interface as any rig."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import lcm

import numpy as np

from ...core.channels import Block, Channel
from ...core.errors import EupneaError
from ...core.procedure import Set, Stage, Tick, Zero
from ...core.recording import Actuation
from ...core.rig import RigSpec
from ..rig import TICK_S
from .apparatus import CAPNOMETER_S as CAPNOMETER_S
from .apparatus import CO_PER_H2 as CO_PER_H2
from .apparatus import HEADLINES as HEADLINES
from .apparatus import SPAN_GAS as SPAN_GAS
from .apparatus import SURE_AFTER_S as SURE_AFTER_S
from .apparatus import Apparatus
from .bench import Acting, Bench
from .board import Board
from .box import BOX_MISHAPS, BodyBox
from .chest import STEPS_PER_S as STEPS_PER_S
from .gases.bench import GAS_MISHAPS, GasBench
from .memory import floats_of
from .mishaps import MISHAPS, SENSOR_SILENCES
from .mishaps import STICKING_S as STICKING_S
from .mouthpiece import HEATER_MISHAPS, Mouthpiece
from .patient import STEP_S
from .rebreathing.bench import CIRCUIT_MISHAPS, RebreathingBench
from .scenario import Scenario
from .wall.bench import WALL_MISHAPS, WallBench
from .wall.therapy import TherapyBench

BENCHES: dict[str, Callable[[Scenario, np.random.Generator, Mapping[str, str]], Bench]] = {
    "sampler": Apparatus,
    "bags": Mouthpiece,
    "box": BodyBox,
    "circuit": RebreathingBench,
    "gases": GasBench,
    "therapy": TherapyBench,
    "wall": WallBench,
}
"""By the option `bench`."""
SILENCES = {"capnometer-silent": "The capnometer stops sending", "link-lost": "The cable to the rig is pulled"}
FAULTS = (
    MISHAPS | HEATER_MISHAPS | BOX_MISHAPS | CIRCUIT_MISHAPS | GAS_MISHAPS | WALL_MISHAPS | SENSOR_SILENCES | SILENCES
)
"""Of any bench. One that a bench has no part for does nothing there."""
SILENCED_BY = {
    "co2": "capnometer-silent",
    "spo2": "oximeter-silent",
    "heart_rate": "oximeter-silent",
    "o2": "oxygen-silent",
}
WHOLE_NUMBERS = ("spo2", "heart_rate")
STEPS_PER_TICK = round(TICK_S / STEP_S)
PUMP_NOISE_ML_MIN = 0.3
Place = tuple[Callable[[], float], int]
"""A sensor, and where in a row its reading goes."""


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float = 0.0
    end_s: float | None = None

    def __post_init__(self) -> None:
        if self.name not in FAULTS:
            raise EupneaError(f"There is no fault called {self.name!r}. There are: {', '.join(FAULTS)}.")


@dataclass(frozen=True)
class _Round:
    """Where one tick lies in a row that holds a whole cycle of them, so that all get their noise at once."""

    steps: tuple[tuple[tuple[Place, ...], int], ...]
    """For each step: the sensors that are read before it; and the place of the pump's noise."""
    spans: tuple[tuple[str, int, slice], ...]
    """Each role that has samples, the steps between them, and their places."""


class VirtualRig:
    def __init__(
        self, scenario: Scenario, seed: int = 0, faults: Sequence[Fault] = (), options: Mapping[str, str] | None = None
    ) -> None:
        """`options` are those of the bench, which `bench` among them picks from `BENCHES`."""
        options = options or {}
        breathing, self._random = np.random.default_rng(seed).spawn(2)
        kind = BENCHES.get(options.get("bench", ""), Apparatus)
        self._apparatus = apparatus = kind(scenario, breathing, options)
        self._board = Board(apparatus.actuators, apparatus.keep_setpoints)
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
            safe_airway=apparatus.safe_airway,
            staged=isinstance(apparatus, Acting),
            floors=apparatus.floors,
        )
        self._every = {role: round(1 / (STEP_S * channel.rate_hz)) for role, channel in self.spec.channels.items()}
        cycle = lcm(STEPS_PER_TICK, *self._every.values())
        deviations: list[float] = []
        self._rounds = [self._round(first, deviations) for first in range(0, cycle, STEPS_PER_TICK)]
        self._deviations = self._row = np.array(deviations)
        self._levels = floats_of(self._row)
        self._apparatus.run_up_the_pump()

    @property
    def bench(self) -> Bench:
        return self._apparatus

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

    def run_errand(self, errand: Zero | Stage) -> None:
        if isinstance(errand, Stage) and isinstance(self._apparatus, Acting):
            self._apparatus.act(errand)

    def set_fault(self, name: str, on: bool) -> None:
        self._apparatus.set_fault(Fault(name).name, on)

    def truth(self) -> Mapping[str, float]:
        return self._apparatus.truth()

    def read(self) -> Tick:
        first = self._steps
        while self._timed and self._timed[0][0] <= first * STEP_S:
            self.set_fault(*self._timed.pop(0)[1:])
        bench, board, linked = self._apparatus, self._board, self.linked
        if linked:
            board.hear_the_host()
        number = first // STEPS_PER_TICK % len(self._rounds)
        if not number:
            self._row = self._deviations * self._random.standard_normal(len(self._deviations))
            self._levels = floats_of(self._row)
        due, levels = self._rounds[number], self._levels
        actuations: list[Actuation] = []
        for places, pump in due.steps:
            for sensor, place in places:
                levels[place] += sensor()
            self._steps += 1
            for command in board.run_until(self._steps / STEPS_PER_S):
                bench.move(command)
                actuations.append(command)
            bench.step(levels[pump])

        row, faults, blocks = self._row, bench.faults, []
        for role, every, span in due.spans:
            values = row[span].round() if role in WHOLE_NUMBERS else row[span]
            if faults and (not linked or SILENCED_BY.get(role, "") in faults):
                values[:] = np.nan
            blocks.append(Block(role, -(-first // every), values))
        return Tick(self._steps / STEPS_PER_S, tuple(blocks), tuple(actuations))

    def _round(self, first: int, deviations: list[float]) -> _Round:
        """It adds the standard deviation of the noise at each of its places."""
        pump = range(len(deviations), len(deviations) + STEPS_PER_TICK)
        deviations += [PUMP_NOISE_ML_MIN] * STEPS_PER_TICK
        places: list[list[Place]] = [[] for _ in pump]
        spans = []
        for role, every in self._every.items():
            start = len(deviations)
            for step in range(-first % every, STEPS_PER_TICK, every):
                places[step].append((self._apparatus.sensor(role), len(deviations)))
                deviations.append(self._noise[role][1])
            if len(deviations) > start:
                spans.append((role, every, slice(start, len(deviations))))
        return _Round(tuple(zip(map(tuple, places), pump, strict=True)), tuple(spans))
