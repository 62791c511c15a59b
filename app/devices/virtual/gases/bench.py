"""The physical side of the gas tests: a mask, a flow sensor, sidestream analysers, and a valve to the test gas.

subject ── mask ── flow and sampling ── mouth valve ─┬─ the room, without power
                                                     └─ a demand valve, or the closed circuit
"""

from collections import deque
from collections.abc import Mapping
from functools import partial
from math import exp, log

import numpy as np

from ....core.procedure import Stage
from ....core.recording import Actuation
from ....core.rig import Actuator, Airway, Interlock
from ..airway import Gas
from ..bench import OXIMETER, Bench, Senses
from ..chest import STEP_S
from ..mishaps import FAULTY_SHUNT, SENSOR_SILENCES, described
from ..scenario import Scenario
from .circuit import BTPS_PER_ATPS, OXYGEN, Circuit
from .lungs import Lungs
from .mixtures import AIR, CH4, CO, CO2, CYLINDERS, DRY_MMHG, HELIUM, N2, O2, STPD_PER_BTPS, blend

GAS_MISHAPS = {
    "absorber-spent": "The closed circuit's CO₂ absorber is spent",
    "oxygen-empty": "The closed circuit's oxygen runs out",
    "circuit-leak": "The closed circuit leaks",
    "wrong-cylinder": "The test gas holds no oxygen",
    "strong-co": "The test gas holds 1% CO",
    "valve-dead": "The mouth valve does not move",
}
VALVE_DELAY_S = 0.02
LINE_STEPS, RISE_S, KATHAROMETER_S = 25, 0.012, 3.0
"""The sampling line's delay, and the time constants of the fast analysers and of that for helium."""
SAMPLED_BREATHS = 0.002
"""So much of a tidal volume must pass before the sampling port sees new gas."""
CIRCUIT_BREATHS = {"helium": 11.0, "rebreathing": 5.0}
MASK_LEAK, CIRCUIT_LEAK_PER_S = 0.12, 0.002
OXYGEN_PER_VENTILATION = 0.15
SCALES = {"co2": (CO2, DRY_MMHG), "o2": (O2, 100.0), "n2": (N2, 100.0), "ch4": (CH4, 1e6), "co": (CO, 1e6)}
NOISE = {"co2": 0.15, "o2": 0.03, "n2": 0.05, "ch4": 4.0, "co": 4.0}
EXTRA_GASES = {"air": (), "helium": (), "nitrogen": ("n2",)}
"""Beyond CO2 and O2. The rest have CO and methane."""
PANTING_PER_MIN = 40.0
ON_CO_S, ON_GAS_S = 90.0, 620.0
"""The mouth valve's own time limits."""


class GasBench(Bench):
    guards = ("flow", "co2", "o2")
    safe_airway: Airway | None = "room"

    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """The option `method` picks the cylinder, the analysers, and a closed circuit or a demand valve."""
        super().__init__(scenario)
        self._method = options.get("method", "air")
        self.lungs = Lungs(scenario, breathing)
        tidal_ml = scenario.breathing.tidal_volume_ml
        size = CIRCUIT_BREATHS.get(self._method)
        self.circuit = Circuit(size * tidal_ml * BTPS_PER_ATPS) if size else None
        self._gases = ("co2", "o2", *EXTRA_GASES.get(self._method, ("co", "ch4")))
        self.actuators, self.interlocks = self._equipment(tidal_ml * scenario.breathing.rate_per_min)
        fitting = GAS_MISHAPS.keys() - (() if size else ("absorber-spent", "oxygen-empty", "circuit-leak"))
        fitting -= set() if "co" in self._gases else {"strong-co"}
        self.mishaps = {
            "cannula-off": "The mask comes off",
            **described("mask-leak", "apnoea", "desaturation", "valve-late"),
            **{name: words for name, words in GAS_MISHAPS.items() if name in fitting and self.actuators},
            **SENSOR_SILENCES,
        }
        self.positions = {"mouth_valve": 0.0, "fill_valve": 0.0, "oxygen_flow": 0.0}
        self._cylinder = CYLINDERS[self._method]
        self._steps, self._flow_ml_s, self._helium = 0, 0.0, 0.0
        self._port = self._read = AIR
        self._port_ml = SAMPLED_BREATHS * tidal_ml
        self._line = deque([AIR] * LINE_STEPS)
        self._rise = 1 - exp(-STEP_S / RISE_S)
        self._senses = self._sensors()

    def act(self, stage: Stage) -> None:
        self.lungs.chest.act(stage)

    def _suffer(self) -> None:
        faults = self.faults
        self.lungs.chest.apnoea = "apnoea" in faults
        self.lungs.shunt = FAULTY_SHUNT if "desaturation" in faults else 0.02
        self._cylinder = gas = list(CYLINDERS[self._method])
        if "wrong-cylinder" in faults:
            gas[N2], gas[O2] = gas[N2] + gas[O2], 0.0
        if "strong-co" in faults and gas[CO]:
            gas[N2], gas[CO] = gas[N2] + gas[CO] - 0.01, 0.01
        if self.circuit:
            self.circuit.absorbing = "absorber-spent" not in faults

    def truth(self) -> Mapping[str, float]:
        truth = self.lungs.truth()
        own = "dlco_ml_min_mmhg" if "co" in self._gases else "frc_l"
        if self._method == "air":
            return {name: value for name, value in truth.items() if name not in ("frc_l", "dlco_ml_min_mmhg")}
        return {own: truth[own]}

    def move(self, command: Actuation) -> None:
        self._moving.send(command, VALVE_DELAY_S, self.faults)

    def step(self, flow_noise: float = 0.0) -> None:
        for move in self._moving.arrived((self._steps + 0.5) * STEP_S):
            if not (move.name == "mouth_valve" and move.value and "valve-dead" in self.faults):
                self.positions[move.name] = move.value
        self._steps += 1
        if self.circuit:
            self._tend(self.circuit)
        sensed_ml, gas = self._breathe(self.lungs.move())
        self._flow_ml_s = sensed_ml / STEP_S
        passed = abs(sensed_ml) / self._port_ml if "cannula-off" not in self.faults else STEP_S
        self._port = gas if passed >= 1 else blend(self._port, gas, passed)
        self._line.append(self._port)
        self._read = blend(self._read, self._line.popleft(), self._rise)

    def _sensors(self) -> Senses:
        return {
            **{role: partial(self._analysed, *scale) for role, scale in SCALES.items()},
            "flow": lambda: self._flow_ml_s / 1000,
            "volume": lambda: self.circuit.drawn_ml / 1000 if self.circuit else 0.0,
            "helium": lambda: 100 * self._helium,
            "spo2": lambda: 100 * self.lungs.saturation,
            "heart_rate": lambda: self._scenario.circulation.heart_rate_per_min,
        }

    def _analysed(self, component: int, scale: float) -> float:
        return self._read[component] * scale

    def noise_by_role(self) -> dict[str, tuple[float, float]]:
        breathing = self._scenario.breathing
        rate_hz = 100.0 if breathing.rate_per_min > PANTING_PER_MIN else 50.0
        return {
            "flow": (100.0, 0.005 * self.lungs.chest.resting_flow_ml_s / 1000),
            **({"volume": (50.0, 0.0005 * breathing.tidal_volume_ml / 1000)} if self.circuit else {}),
            **{role: (rate_hz, NOISE[role]) for role in self._gases},
            **({"helium": (5.0, 0.005)} if self._method == "helium" else {}),
            **OXIMETER,
        }

    def calibrate(self, random: np.random.Generator) -> dict[str, float]:
        """Exact. A delay is that of the line and the analyser together."""
        delay_s = STEP_S * (LINE_STEPS + 1 / self._rise - 1)
        return {
            "apparatus_dead_space_ml": self.lungs.mask_ml,
            "valve_delay_s": VALVE_DELAY_S,
            "gas_rise_time_s": RISE_S * log(9),
            **{f"{role}_delay_s": delay_s for role in self._gases},
            **({"circuit_volume_l": self.circuit.filled_ml / BTPS_PER_ATPS / 1000} if self.circuit else {}),
        }

    def _equipment(self, ventilation_ml_min: float) -> tuple[tuple[Actuator, ...], tuple[Interlock, ...]]:
        if self._method == "air":
            return (), ()
        longest_s = ON_CO_S if "co" in self._gases else ON_GAS_S
        mouth = Actuator("mouth_valve", "Mouth valve", 0, positions=("room", "test gas"), longest_s=longest_s)
        if not self.circuit:
            return (mouth,), ()
        fill = Actuator("fill_valve", "Filling valve", 0, positions=("shut", "filling"), longest_s=60.0)
        most = round(OXYGEN_PER_VENTILATION * ventilation_ml_min)
        oxygen = Actuator("oxygen_flow", "Added oxygen", 0, high=most, unit="mL/min")
        apart = Interlock({"mouth_valve": 1, "fill_valve": 1}, "the circuit may not be filled with a patient on it")
        return (mouth, fill, oxygen), (apart,)

    def _tend(self, circuit: Circuit) -> None:
        if self.positions["fill_valve"]:
            circuit.fill(self._cylinder)
        if (oxygen := self.positions["oxygen_flow"]) and "oxygen-empty" not in self.faults:
            circuit.add(oxygen / STPD_PER_BTPS / 60 * STEP_S, OXYGEN)
        if "circuit-leak" in self.faults:
            circuit.take(CIRCUIT_LEAK_PER_S * STEP_S * circuit.filled_ml)
        self._helium += (circuit.gas[HELIUM] - self._helium) * STEP_S / KATHAROMETER_S

    def _breathe(self, moved_ml: float) -> tuple[float, Gas]:
        """What passes the sensors. The rest of the breath goes round the mask."""
        bypass = 1.0 if "cannula-off" in self.faults else MASK_LEAK if "mask-leak" in self.faults else 0.0
        sensed_ml, joined = moved_ml * (1 - bypass), self.positions["mouth_valve"]
        gas = AIR
        if moved_ml > 0:
            if joined:
                gas = self.circuit.take(sensed_ml) if self.circuit else self._cylinder
            self.lungs.inhale(moved_ml, blend(gas, AIR, bypass) if bypass else gas)
        elif moved_ml < 0:
            gas = self.lungs.exhale(-moved_ml)
            if joined and self.circuit:
                self.circuit.exhale_into(-sensed_ml, gas)
        return sensed_ml, gas if bypass < 1 else AIR
