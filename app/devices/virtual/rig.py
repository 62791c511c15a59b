"""The virtual rig: a patient, a sampler, their sensors and a board, behind the same interface as any rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.channels import Block, Channel
from ...core.errors import EupneaError
from ...core.procedure import Set, Tick
from ...core.recording import Actuation
from ...core.rig import RigSpec
from ..rig import TICK_S
from . import sampler as plumbing
from .analysers import Cell, FastAnalyser
from .board import Board
from .patient import CO2, H2, STEP_S, TRACE_GASES, Gas, Patient
from .scenario import Scenario

FAULTS = {
    "cannula-off": "The cannula is pulled out",
    "line-blocked": "The sampling line is blocked",
    "apnoea": "The patient stops breathing",
    "desaturation": "The oxygen saturation falls",
    "valve-late": "The valves stick for 0.3 s",
    "capnometer-silent": "The capnometer stops sending",
    "link-lost": "The cable to the rig is pulled",
}
STICKING_S = 0.3
CAPNOMETER_S = 0.02
SURE_AFTER_S = 0.15
"""Roughly how long a downstroke takes to show that an expiration is over."""
SPAN_GAS = 20.0
CO_PER_H2 = 0.02
HEADLINES = {"co": "etcoc_ppm", "h2": "h2_ppm", "ch4": "ch4_ppm"}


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
        """`options` may name the trace `gas` and its `section`, and ask for a `fast` `analyser` for the cell.

        A test with no trap gives `read_after_s`: how long it goes on after the breath that it chose.
        """
        options = options or {}
        breathing, self._random = np.random.default_rng(seed).spawn(2)
        self._scenario, self._gas, self._section = (
            scenario,
            options.get("gas", "co"),
            options.get("section", "end-tidal"),
        )
        self._read_after_s = float(options.get("read_after_s", 0))
        self._patient = Patient(scenario, breathing)
        room = self._patient.room
        self._in_line = {"co2": FastAnalyser(CO2, CAPNOMETER_S, 0.15, room[CO2])}
        self._cells: dict[str, Cell] = {}
        component, noise = TRACE_GASES[self._gas], 5.0 if self._gas == "no" else 1.0
        if options.get("analyser") == "fast":
            self._in_line[self._gas] = FastAnalyser(component, 0.03, 0.03 * noise, room[component])
        else:
            answers_to = {component: 1.0} | ({H2: CO_PER_H2} if self._gas == "co" else {})
            self._cells[self._gas] = Cell(answers_to, 0.93, 0.15, 0.008 * noise, room)
            if self._gas == "co":
                self._cells["h2"] = Cell({H2: 1.0}, 1.06, -0.1, 0.02, room)
        self._sampler = plumbing.Sampler(room, list(self._in_line.values()), list(self._cells.values()))
        self._board = Board(plumbing.ACTUATORS)
        self._positions = {actuator.name: float(actuator.safe) for actuator in plumbing.ACTUATORS}
        self._moving: list[Actuation] = []
        self._timed = sorted(
            [(fault.start_s, fault.name, True) for fault in faults]
            + [(fault.end_s, fault.name, False) for fault in faults if fault.end_s is not None]
        )
        self._faults: set[str] = set()
        self._steps = 0
        self._trapped: tuple[float, Gas] | None = None
        self._pushed = False
        self._noise = self._noise_by_role()
        self.spec = RigSpec(
            name=scenario.title,
            channels={role: Channel(role, rate_hz) for role, (rate_hz, _) in self._noise.items()},
            actuators=plumbing.ACTUATORS,
            interlocks=plumbing.INTERLOCKS,
            guards=("co2", "sample_flow"),
            calibration=self._calibrate(),
            simulated=True,
            subject=scenario.subject,
            faults=FAULTS,
        )
        self._every = {role: round(1 / (STEP_S * channel.rate_hz)) for role, channel in self.spec.channels.items()}
        for _ in range(150):  # The pump is already running when the clock starts.
            self._sampler.pump(self._positions, self._sampler.flow_ml_min)

    @property
    def linked(self) -> bool:
        return "link-lost" not in self._faults

    @property
    def safe(self) -> bool:
        return self._board.safe and not self._moving

    def schedule(self, command: Set) -> None:
        if self.linked:
            self._board.schedule(command.name, command.value, command.at_s)

    def go_safe(self) -> None:
        if self.linked:
            self._board.go_safe()

    def set_fault(self, name: str, on: bool) -> None:
        (self._faults.add if on else self._faults.discard)(Fault(name).name)
        self._patient.apnoea = "apnoea" in self._faults
        self._patient.shunt = 0.55 if "desaturation" in self._faults else 0.02
        self._sampler.blocked = "line-blocked" in self._faults

    def truth(self) -> Mapping[str, float]:
        """As of the breath that the tube was shut on, or else of the last that a test could choose."""
        ago_s = self._read_after_s and self._read_after_s + self._transit_s(plumbing.CANNULA_ML) + SURE_AFTER_S
        purity, gas = self._trapped or (None, self._patient.end_tidal(ago_s))
        truth = {"etco2_mmhg": gas[CO2], "rate_per_min": self._scenario.breathing.rate_per_min}
        if any(bout.breath != "normal" for bout in self._scenario.breathing.pattern):
            del truth["rate_per_min"]
        if self._section != "end-tidal":
            return truth
        if self._gas in HEADLINES:
            truth[HEADLINES[self._gas]] = gas[TRACE_GASES[self._gas]] - self._patient.room[TRACE_GASES[self._gas]]
        return truth if purity is None else truth | {"purity_percent": 100 * purity}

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
                    values[role].append(self._sense(role))
            actuations += self._step(flow_noise)
        blocks = tuple(self._block(role, first, levels) for role, levels in values.items() if levels)
        return Tick(round(self._steps * STEP_S, 6), blocks, tuple(actuations))

    def _step(self, flow_noise: float) -> list[Actuation]:
        time_s, self._steps = self._steps * STEP_S, self._steps + 1
        end_s = round(self._steps * STEP_S, 6)
        done = self._board.run_until(end_s)
        delay_s = plumbing.VALVE_DELAY_S + STICKING_S * ("valve-late" in self._faults)
        if done:
            self._moving += [Actuation(one.time_s + delay_s, one.name, one.value, one.safe) for one in done]
        self._patient.step()
        gas = self._patient.room if "cannula-off" in self._faults else self._patient.at_the_nostril
        self._sampler.pump(self._positions, self._sampler.flow_ml_min + flow_noise)
        while self._moving and self._moving[0].time_s < end_s:  # A valve splits the step in which it moves.
            move = self._moving.pop(0)
            self._sampler.draw(self._positions, gas, move.time_s - time_s)
            time_s = max(time_s, move.time_s)
            self._note_trap(move)
            self._positions[move.name] = move.value
        self._sampler.draw(self._positions, gas, end_s - time_s)
        for analyser in self._in_line.values():
            analyser.step()
        for cell in self._cells.values():
            cell.step()
        return done

    def _note_trap(self, move: Actuation) -> None:
        if self._pushed or move.safe:
            return
        if move.name == "v1" and not self._positions["v4"]:
            transit_s = self._transit_s(plumbing.CANNULA_ML + plumbing.TRANSFER_ML)
            self._trapped = None if move.value else (self._sampler.alveolar_share, self._patient.end_tidal(transit_s))
        self._pushed = move.name == "v3" and self._trapped is not None

    def _transit_s(self, volume_ml: float) -> float:
        return 60 * volume_ml / max(1.0, self._sampler.flow_ml_min)

    def _sense(self, role: str) -> float:
        patient = self._patient
        if analyser := self._in_line.get(role) or self._cells.get(role):
            return analyser.level
        match role:
            case "airway_pressure":
                return 0.0 if "cannula-off" in self._faults else patient.nasal_pressure_cmh2o
            case "rib" | "abdomen":
                return patient.chest_wall_ml[role == "abdomen"] / self._scenario.breathing.tidal_volume_ml
            case "box_pressure":  # Quick changes in a box are adiabatic.
                return 1.4 * 1033 * patient.compression_ml / (1000 * (self._scenario.box_volume_l or 1.0))
            case "spo2":
                return 100 * patient.saturation
            case "heart_rate":
                return self._scenario.circulation.heart_rate_per_min
            case _:
                return self._sampler.flow_ml_min

    def _block(self, role: str, first_step: int, levels: list[float]) -> Block:
        values = self._random.normal(levels, self._noise[role][1])
        if role in ("spo2", "heart_rate"):
            values = values.round()
        if not self.linked or (role == "co2" and "capnometer-silent" in self._faults):
            values[:] = np.nan
        return Block(role, -(-first_step // self._every[role]), values)

    def _noise_by_role(self) -> dict[str, tuple[float, float]]:
        """Each channel's rate, and the standard deviation of its noise."""
        return {
            **{role: (100.0, analyser.noise) for role, analyser in self._in_line.items()},
            "airway_pressure": (100.0, 0.005),
            "rib": (50.0, 0.002),
            "abdomen": (50.0, 0.002),
            **({"box_pressure": (50.0, 0.0001)} if self._scenario.box_volume_l else {}),
            **{role: (2.0, cell.noise) for role, cell in self._cells.items()},
            "spo2": (1.0, 0.3),
            "heart_rate": (1.0, 1.0),
            "sample_flow": (20.0, 0.08),
        }

    def _calibrate(self) -> dict[str, float]:
        """Volumes as the maker gives them; each cell's zero and span as measured on calibration gases."""
        calibration = {
            "cannula_ml": plumbing.CANNULA_ML,
            "transfer_ml": plumbing.TRANSFER_ML,
            "tube_ml": plumbing.TUBE_ML,
            "valve_delay_s": plumbing.VALVE_DELAY_S,
            "co2_lag_s": CAPNOMETER_S * float(np.log(2)),
            "pump_idle_ml_min": plumbing.PUMP_IDLE_ML_MIN,
        }

        def bottle(component: int | None) -> Gas:
            return [SPAN_GAS * (index == component) for index in range(len(self._patient.room))]

        for role, cell in self._cells.items():
            zero = cell.settled_reading(bottle(None), self._random)
            span = (cell.settled_reading(bottle(TRACE_GASES[role]), self._random) - zero) / SPAN_GAS
            calibration |= {f"{role}_zero": zero, f"{role}_span": span}
            if role == "co":
                calibration["co_per_h2"] = (cell.settled_reading(bottle(H2), self._random) - zero) / span / SPAN_GAS
        return calibration
