"""The physical side of a bench: a patient, the sampler and the analysers. Whoever moves its valves is outside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.recording import Actuation
from . import sampler as plumbing
from .analysers import Cell, FastAnalyser
from .bench import OXIMETER, Bench, Senses
from .chest import STEPS_PER_S
from .mishaps import MISHAPS as MISHAPS
from .mishaps import STICKING_S as STICKING_S
from .patient import CO2, H2, STEP_S, TRACE_GASES, Gas, Patient
from .scenario import Scenario

CAPNOMETER_S = 0.02
SURE_AFTER_S = 0.15
"""Roughly how long a downstroke takes to show that an expiration is over."""
SPAN_GAS = 20.0
CO_PER_H2 = 0.02
HEADLINES = {"co": "etcoc_ppm", "h2": "h2_ppm", "ch4": "ch4_ppm"}
HOSE_ML_MIN = 300.0


@dataclass(frozen=True)
class Hose:
    """In the patient's place: gas at the tip of the sampling line, and over the cells."""

    gas: Gas
    transfer_ahead: bool = False


class Apparatus(Bench):
    actuators, interlocks = plumbing.ACTUATORS, plumbing.INTERLOCKS
    guards = ("co2", "sample_flow")
    mishaps = MISHAPS

    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """`options` may name the trace `gas` and its `section`, and ask for a `fast` `analyser` for the cell.

        A test with no trap gives `read_after_s`: how long it goes on after the breath that it chose.
        """
        super().__init__(scenario)
        self._gas = options.get("gas", "co")
        self._section = options.get("section", "end-tidal")
        self._read_after_s = float(options.get("read_after_s", 0))
        self.patient = Patient(scenario, breathing)
        self.room = room = self.patient.room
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
        self._positions = {actuator.name: float(actuator.safe) for actuator in plumbing.ACTUATORS}
        self._steps = 0
        self._rate = scenario.breathing.true_rate
        self._trapped: tuple[float, Gas] | None = None
        self._pushed = False
        self._hose: Hose | None = None
        self._senses = self._sensors()

    @property
    def time_s(self) -> float:
        return self._steps / STEPS_PER_S

    def run_up_the_pump(self) -> None:
        for _ in range(150):
            self._sampler.pump(self._positions, self._sampler.flow_ml_min)

    def connect(self, hose: Hose | None) -> None:
        """None airs the cells, and brings the patient back."""
        if hose is None and self._hose is not None:
            for cell in self._cells.values():
                cell.air(self.patient.room)
        self._hose, self._sampler.transfer_ahead = hose, hose is not None and hose.transfer_ahead

    def _suffer(self) -> None:
        self.patient.suffer(self.faults)
        self._sampler.blocked = "line-blocked" in self.faults

    def truth(self) -> Mapping[str, float]:
        """As of the breath that the tube was shut on, or else of the last that a test could choose."""
        ago_s = self._read_after_s and self._read_after_s + self._transit_s(plumbing.CANNULA_ML) + SURE_AFTER_S
        purity, gas = self._trapped or (None, self.patient.end_tidal(ago_s))
        truth = {"etco2_mmhg": gas[CO2], **self._rate}
        if self._section != "end-tidal":
            return truth
        if self._gas in HEADLINES:
            truth[HEADLINES[self._gas]] = gas[TRACE_GASES[self._gas]] - self.patient.room[TRACE_GASES[self._gas]]
        return truth if purity is None else truth | {"purity_percent": 100 * purity}

    def move(self, command: Actuation) -> None:
        self._moving.send(command, plumbing.VALVE_DELAY_S, self.faults)

    def step(self, flow_noise: float = 0.0, drive: float | None = None) -> None:
        """The pump is given its `drive`, from 0 to 1; or else it is regulated, on a reading with this noise."""
        time_s, self._steps = self._steps * STEP_S, self._steps + 1
        end_s = self._steps / STEPS_PER_S
        if self._hose is None:
            self.patient.step()
            gas = self.patient.room if "cannula-off" in self.faults else self.patient.at_the_nostril
        else:
            gas = self._hose.gas
            for cell in self._cells.values():
                cell.see([(HOSE_ML_MIN / 60 * STEP_S, gas)])
        if drive is None:
            self._sampler.pump(self._positions, self._sampler.flow_ml_min + flow_noise)
        else:
            self._sampler.drive(self._positions, drive)
        for move in self._moving.arrived(end_s):  # A valve splits the step in which it moves.
            self._sampler.draw(self._positions, gas, move.time_s - time_s)
            time_s = max(time_s, move.time_s)
            self._note_trap(move)
            self._positions[move.name] = move.value
        self._sampler.draw(self._positions, gas, end_s - time_s)
        for analyser in self._in_line.values():
            analyser.step()
        for cell in self._cells.values():
            cell.step()

    def _note_trap(self, move: Actuation) -> None:
        if self._pushed or move.safe:
            return
        if move.name == "v1" and not self._positions["v4"]:
            transit_s = self._transit_s(plumbing.CANNULA_ML + plumbing.TRANSFER_ML)
            self._trapped = None if move.value else (self._sampler.alveolar_share, self.patient.end_tidal(transit_s))
        self._pushed = move.name == "v3" and self._trapped is not None

    def _transit_s(self, volume_ml: float) -> float:
        return 60 * volume_ml / max(1.0, self._sampler.flow_ml_min)

    def _sensors(self) -> Senses:
        patient, faults, tidal_ml = self.patient, self.faults, self._scenario.breathing.tidal_volume_ml
        box_ml = 1000 * (self._scenario.box_volume_l or 1.0)
        return {
            **{role: partial(getattr, one, "level") for role, one in (self._in_line | self._cells).items()},
            "airway_pressure": lambda: 0.0 if "cannula-off" in faults else patient.nasal_pressure_cmh2o,
            "rib": lambda: patient.chest_wall_ml[0] / tidal_ml,
            "abdomen": lambda: patient.chest_wall_ml[1] / tidal_ml,
            "box_pressure": lambda: 1.4 * 1033 * patient.chest.compression_ml / box_ml,  # Quick changes are adiabatic.
            "spo2": lambda: 100 * patient.saturation,
            "heart_rate": lambda: self._scenario.circulation.heart_rate_per_min,
            "sample_flow": lambda: self._sampler.flow_ml_min,
        }

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        """Each channel's rate, and the standard deviation of its noise."""
        return {
            **{role: (100.0, analyser.noise) for role, analyser in self._in_line.items()},
            "airway_pressure": (100.0, 0.005),
            "rib": (50.0, 0.002),
            "abdomen": (50.0, 0.002),
            **({"box_pressure": (50.0, 0.0001)} if self._scenario.box_volume_l else {}),
            **{role: (2.0, cell.noise) for role, cell in self._cells.items()},
            **OXIMETER,
            "sample_flow": (20.0, 0.08),
        }

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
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
            return [SPAN_GAS * (index == component) for index in range(len(self.patient.room))]

        for role, cell in self._cells.items():
            zero = cell.settled_reading(bottle(None), random)
            span = (cell.settled_reading(bottle(TRACE_GASES[role]), random) - zero) / SPAN_GAS
            calibration |= {f"{role}_zero": zero, f"{role}_span": span}
            if role == "co":
                calibration["co_per_h2"] = (cell.settled_reading(bottle(H2), random) - zero) / span / SPAN_GAS
        return calibration
