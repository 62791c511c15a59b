"""A patient made of physics: muscles move a lung, air moves through a dead space, and blood exchanges gas with it.

mechanics    muscle pressure = volume ÷ compliance + resistance × flow
dead space   a row of small, well-mixed tanks between the nostril and the alveoli
exchange     alveolar volume × d(level)/dt = conductance × (blood − level) + inflow × (inspired − level)
"""

from collections import deque
from collections.abc import Collection, Iterator
from itertools import cycle
from math import ceil, exp, pi, sin, tanh

import numpy as np

from .gestures import GESTURES, Effort
from .scenario import Scenario

STEP_S = 0.01

CO2, O2, CO, H2, CH4, NO, ALVEOLAR = range(7)
"""Positions in a gas: mmHg, %, ppm, ppm, ppm, ppb, and the share of it that has been in the alveoli."""
TRACE_GASES = {"co": CO, "h2": H2, "ch4": CH4, "no": NO}
Gas = list[float]

TANKS = 16
MOST_PER_STEP = 0.4
"""The share of a tank that may move at once."""
STILL_S = 6.0
"""With no airflow for so long, room air seeps into the nostril."""
PRESSURE_RANGE_CMH2O = 12.0
"""A cannula sits loose in the nostril, and leaks at anything near this."""
DRY_GAS_CMH2O = 970.0
ML_STPD_PER_ML_MMHG = 1 / 863
CO2_SLOPE_ML_L_MMHG = 4.4
VENOUS_SATURATION = 0.7


class Patient:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        lungs, breathing, gases = scenario.lungs, scenario.breathing, scenario.gases
        self._scenario, self._random = scenario, random
        self._time_constant_s = lungs.resistance_cmh2o_s_l * lungs.compliance_ml_cmh2o / 1000
        self._relax = 1 - exp(-STEP_S / self._time_constant_s)
        self._tank_ml = lungs.dead_space_ml / TANKS
        self.resting_flow_ml_s = pi * breathing.tidal_volume_ml * breathing.rate_per_min / 60

        room = np.array([0.3, 20.93, gases.room_co_ppm, 0.5, 1.9, 2.0, 0.0])
        resting = np.array(
            [gases.co2_mmhg, 20.93 - gases.co2_mmhg / 0.8 / 7.13, gases.co_ppm, gases.h2_ppm, gases.ch4_ppm, 3.0, 1.0]
        )
        self.room: Gas = room.tolist()
        self._airway = np.vstack([np.tile(room, (TANKS + 1, 1)), resting])

        # Conductance is the ventilation that would clear a gas as fast as the blood brings it. It is high for CO2, CO
        # and NO, which bind, and low for H2 and CH4, which barely dissolve. Oxygen is simply taken up.
        blood_ml_s = scenario.circulation.cardiac_output_l_min * 1000 / 60
        binding = CO2_SLOPE_ML_L_MMHG / 1000 / ML_STPD_PER_ML_MMHG
        self._conductance_ml_s = blood_ml_s * np.array([binding, 0.05, 5.0, 0.015, 0.03, 20.0, 0.0])
        alveolar_ml = max(breathing.tidal_volume_ml - lungs.dead_space_ml, 0.2 * breathing.tidal_volume_ml)
        ventilation_ml_s = alveolar_ml * breathing.rate_per_min / 60
        self._supply = self._conductance_ml_s * resting + ventilation_ml_s * (resting - room)

        self.inlet: Gas | None = None
        """What it breathes in, where that is not the room's air."""
        self.apnoea = False
        self.shunt = 0.02
        self.volume_ml = self.flow_ml_s = self.alveolar_cmh2o = 0.0
        self._end_tidal: deque[tuple[float, Gas]] = deque([(0.0, resting.tolist())], maxlen=32)
        self.saturation = 0.97
        self._time_s = self._still_s = self._effort_s = 0.0
        self._efforts = self._plan()
        self._effort = next(self._efforts)

    @property
    def at_the_nostril(self) -> Gas:
        """What a cannula draws. The share of the breath that goes through the mouth is made up with room air."""
        share = self._scenario.breathing.nasal_share
        gas: Gas = (self._airway[1] if share == 1 else share * self._airway[1] + (1 - share) * self._airway[0]).tolist()
        return gas

    @property
    def at_the_mouth(self) -> Gas:
        """With a nose clip and a mouthpiece, the whole breath comes this way."""
        gas: Gas = self._airway[1].tolist()
        return gas

    @property
    def nasal_pressure_cmh2o(self) -> float:
        """Turbulent, so it follows the square of flow. The nostril narrows as air is drawn in."""
        flow = self.flow_ml_s * self._scenario.breathing.nasal_share / self.resting_flow_ml_s
        return -PRESSURE_RANGE_CMH2O * tanh(flow * abs(flow) * (1.4 if flow > 0 else 1.2) / PRESSURE_RANGE_CMH2O)

    @property
    def compression_ml(self) -> float:
        """How much the chest has grown by stretching its own gas, by Boyle's law. This is what a body box feels."""
        return -(self._scenario.lungs.frc_ml + self.volume_ml) * self.alveolar_cmh2o / DRY_GAS_CMH2O

    @property
    def chest_wall_ml(self) -> tuple[float, float]:
        """Rib cage and abdomen. A soft rib cage is sucked in against the airway's resistance; the heart shakes both."""
        breathing, age_years = self._scenario.breathing, self._scenario.subject.age_years
        baby = age_years is not None and age_years < 1
        total = self.volume_ml + self.compression_ml
        beat = sin(2 * pi * self._time_s * self._scenario.circulation.heart_rate_per_min / 60)
        give = self.alveolar_cmh2o * self._scenario.lungs.compliance_ml_cmh2o * (0.15 if baby else 0.02)
        rib = total * (0.3 if baby else 0.6) + give
        return rib + 0.004 * breathing.tidal_volume_ml * beat, total - rib

    def end_tidal(self, ago_s: float = 0.0) -> Gas:
        """The last alveolar gas of the breath that ended nearest to this long ago."""
        return min(self._end_tidal, key=lambda ended: abs(ended[0] - self._time_s + ago_s))[1]

    def capnogram_truth(self) -> dict[str, float]:
        """Fowler's method finds the volume of the row of tanks."""
        recent = [gas[CO2] for _, gas in self._end_tidal]
        return {"fowler_dead_space_ml": self._scenario.lungs.dead_space_ml, "etco2_mmhg": float(np.median(recent))}

    def suffer(self, faults: Collection[str]) -> None:
        self.apnoea = "apnoea" in faults
        self.shunt = 0.55 if "desaturation" in faults else 0.02

    def step(self) -> None:
        self._time_s += STEP_S
        self._move_air()
        self._carry_gas()
        alveoli = self._airway[-1]
        store_ml = 1.15 * (self._scenario.lungs.frc_ml + self.volume_ml)  # The tissue holds some gas too.
        alveoli += (self._supply - self._conductance_ml_s * alveoli) * (STEP_S / store_ml)
        alveoli[ALVEOLAR] = 1.0
        po2 = max(1.0, float(alveoli[O2]) * 7.13)
        alveoli[O2] = po2 / 7.13
        capillary = 1 / (23400 / (po2**3 + 150 * po2) + 1)  # Severinghaus, 1979.
        arterial = capillary - self.shunt * (capillary - min(VENOUS_SATURATION, capillary))
        self.saturation += (arterial - self.saturation) * STEP_S / 6

    def _note_end_tidal(self) -> None:
        room, nostril = self._airway[0], self._airway[1]
        if nostril[ALVEOLAR] > 0.2:  # What a shallow breath leaves of the dead space's air is taken out.
            self._end_tidal.append((self._time_s, (room + (nostril - room) / nostril[ALVEOLAR]).tolist()))

    def _move_air(self) -> None:
        lungs = self._scenario.lungs
        self._effort_s += STEP_S
        if self._effort_s >= self._effort.duration_s:
            if self.apnoea:
                self._effort_s = self._effort.duration_s
            else:
                self._effort_s -= self._effort.duration_s
                self._effort = next(self._efforts)
                self._note_end_tidal()
        muscles = self._effort.pressure_cmh2o(self._effort_s)
        moved_ml = 0.0 if muscles is None else (muscles * lungs.compliance_ml_cmh2o - self.volume_ml) * self._relax
        moved_ml = max(moved_ml, -0.7 * lungs.frc_ml - self.volume_ml)  # Residual volume.
        self.volume_ml += moved_ml
        self.flow_ml_s = moved_ml / STEP_S
        self.alveolar_cmh2o = -lungs.resistance_cmh2o_s_l * self.flow_ml_s / 1000

    def _carry_gas(self) -> None:
        airway, moved_ml = self._airway, abs(self.flow_ml_s) * STEP_S
        parts = ceil(moved_ml / self._tank_ml / MOST_PER_STEP)
        if self.inlet:
            airway[0] = self.inlet
        for _ in range(parts):
            share = moved_ml / parts / self._tank_ml
            if self.flow_ml_s > 0:
                airway[-1] += (airway[-2] - airway[-1]) * (
                    moved_ml / parts / (self._scenario.lungs.frc_ml + self.volume_ml)
                )
                airway[1:-1] += share * (airway[:-2] - airway[1:-1])
                airway[2, NO] += share * self._scenario.gases.airway_no_ppb  # Air picks NO up in the nose.
            else:
                airway[1:-1] += share * (airway[2:] - airway[1:-1])
        if self.inlet:
            airway[0] = self.room
        self._still_s = self._still_s + STEP_S if abs(self.flow_ml_s) < 0.01 * self.resting_flow_ml_s else 0.0
        if self._still_s > STILL_S:
            airway[1] += (airway[0] - airway[1]) * STEP_S

    def _plan(self) -> Iterator[Effort]:
        breathing, compliance = self._scenario.breathing, self._scenario.lungs.compliance_ml_cmh2o
        period_s = 60 / breathing.rate_per_min
        inspiration_s = period_s * breathing.inspiratory_share
        # The lung lags its muscles, so they must pull a little harder than the volume alone needs.
        depth_cmh2o = (
            breathing.tidal_volume_ml / compliance * (1 + (1.3 * self._time_constant_s / inspiration_s) ** 2) ** 0.5
        )
        pushing_cmh2o = 0.0
        for bout in cycle(breathing.pattern):
            gesture = GESTURES[bout.breath]
            for _ in range(self._random.integers(bout.count[0], bout.count[1] + 1)):
                a, b, c = np.exp(self._random.normal(0, min(0.5, breathing.variability * gesture.scatter), 3)).tolist()
                yield Effort(
                    inspiration_s=inspiration_s * gesture.inspiration * a,
                    hold_s=period_s * gesture.hold,
                    expiration_s=(period_s - inspiration_s) * gesture.expiration * b,
                    pause_s=period_s * gesture.pause,
                    depth_cmh2o=depth_cmh2o * gesture.depth * c,
                    push_cmh2o=depth_cmh2o * gesture.push,
                    pushed_cmh2o=pushing_cmh2o,
                )
                pushing_cmh2o = depth_cmh2o * gesture.push
