"""The chest wall on therapy: a blower and a mask, a high-flow cannula, or an oxygen blender."""

from collections.abc import Mapping
from math import sqrt

import numpy as np

from ....core.errors import EupneaError
from ....core.recording import Actuation
from ....core.rig import Actuator
from ..chest import STEP_S
from ..scenario import Scenario
from .bench import WallBench
from .oxygen import AIR_PERCENT

CPAP, FLOW, OXYGEN = "cpap", "therapy_flow", "oxygen"
PARTS = {
    "cpap": (CPAP, "CPAP", 20.0, "cmH2O", "airway_pressure"),
    "flow": (FLOW, "Nasal flow", 60.0, "L/min", "fresh_gas_flow"),
    "oxygen": (OXYGEN, "Oxygen", 100.0, "%", "o2"),
}
"""By the option `therapy`: the actuator, its label, its greatest value, its unit, and the channel that measures it."""
LAGS_S = {CPAP: 0.4, FLOW: 0.4, OXYGEN: 2.0}
NOISE = {"fresh_gas_flow": 0.05, "o2": 0.05}
CMH2O_AT_PEAK_FLOW = 2.5
"""In the throat, from a cannula that gives the subject's own peak flow."""
SLIPPED_MASK = 0.8
"""What a mask that has slipped loses at 1 cmH2O, in resting ventilations."""
CEILING_CMH2O = 25.0


class TherapyBench(WallBench):
    def __init__(self, scenario: Scenario, breathing: np.random.Generator, options: Mapping[str, str]) -> None:
        """`therapy` picks the equipment, and `prescribed` is what its board holds in the safe state."""
        therapy = options.get("therapy", "cpap")
        if therapy not in PARTS:
            raise EupneaError(f"The virtual therapy must be one of {', '.join(PARTS)}, not {therapy!r}.")
        if scenario.ventilator:
            raise EupneaError(f"{scenario.title} is on a ventilator. Therapy is for those who breathe by themselves.")
        airflow = "nasal_pressure" if therapy == "flow" else "flow"
        super().__init__(scenario, breathing, {"sensors": "sleep", "airflow": airflow, **options})
        name, label, high, unit, measured = PARTS[therapy]
        self._wanted = {CPAP: 0.0, FLOW: 0.0, OXYGEN: AIR_PERCENT}
        self._wanted[name] = safe = float(options.get("prescribed", self._wanted[name]))
        self.given = dict(self._wanted)
        """What the equipment delivers, by actuator."""
        self.actuators = (Actuator(name, label, safe, high=high, unit=unit),)
        self.guards, self._roles = (measured,), (*self._roles, measured)
        self.ceilings = {"airway_pressure": CEILING_CMH2O}
        self._senses |= {
            "flow": self._flow,
            "fresh_gas_flow": lambda: self.given[FLOW],
            "o2": lambda: self.given[OXYGEN],
        }
        self.sensors.sealed = therapy == "cpap"
        self._deliver()
        self.body.thorax.inflate()
        self.body.oxygen.start_from(self.body.thorax.air_ml)

    def move(self, command: Actuation) -> None:
        self._wanted[command.name] = command.value

    def step(self, flow_noise: float = 0.0) -> None:
        for name, lag_s in LAGS_S.items():
            self.given[name] += (self._wanted[name] - self.given[name]) * STEP_S / lag_s
        self._deliver()
        super().step()

    def noise(self, role: str) -> float:
        return NOISE.get(role) or super().noise(role)

    def _deliver(self) -> None:
        thorax, on = self.body.thorax, "cannula-off" not in self.faults
        blown_cmh2o = CMH2O_AT_PEAK_FLOW * self.given[FLOW] / (0.06 * thorax.peak_flow_ml_s)
        thorax.mask_cmh2o = on * (self.given[CPAP] + blown_cmh2o)
        self.body.oxygen.give(self.given[OXYGEN] if on else AIR_PERCENT)

    def _flow(self) -> float:
        """The sensor is between the vent and the mask, so all that it feels beyond the breath goes round the seal."""
        scenario = self._scenario
        leak_l_min = scenario.circuit.leak_l_min
        if "mask-leak" in self.faults:
            leak_l_min += SLIPPED_MASK * scenario.breathing.rate_per_min * scenario.breathing.tidal_volume_ml / 1000
        return self.sensors.flow() + leak_l_min * sqrt(self.body.thorax.mask_cmh2o) / 60
