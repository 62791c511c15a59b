"""A patient made of physics: muscles move a lung, air moves through a dead space, and blood exchanges gas with it.

mechanics    chest.py
dead space   airway.py
exchange     alveolar volume × d(level)/dt = conductance × (blood − level) + inflow × (inspired − level)
"""

from collections import deque
from collections.abc import Collection
from math import pi, sin, tanh
from statistics import median

import numpy as np

from .airway import MOST_PER_STEP as MOST_PER_STEP
from .airway import TANKS as TANKS
from .airway import Airway
from .airway import Gas as Gas
from .chest import DRY_GAS_CMH2O as DRY_GAS_CMH2O
from .chest import STEP_S as STEP_S
from .chest import Chest
from .mishaps import FAULTY_SHUNT
from .scenario import Scenario

CO2, O2, CO, H2, CH4, NO, ALVEOLAR = range(7)
"""Positions in a gas: mmHg, %, ppm, ppm, ppm, ppb, and the share of it that has been in the alveoli."""
TRACE_GASES = {"co": CO, "h2": H2, "ch4": CH4, "no": NO}

STILL_S = 6.0
"""With no airflow for so long, room air seeps into the nostril."""
PRESSURE_RANGE_CMH2O = 12.0
"""A cannula sits loose in the nostril, and leaks at anything near this."""
DRY_MMHG = 713.0
"""The pressure of the dry part of the gas in a lung, at sea level."""
ML_STPD_PER_ML_MMHG = 1 / 863
CO2_SLOPE_ML_L_MMHG = 4.4
VENOUS_SATURATION = 0.7
OXIMETER_S = 6.0
LEAST_O2_PERCENT = 1 / 7.13
"""1 mmHg."""


def room_air(scenario: Scenario) -> Gas:
    return [0.3, 20.93, scenario.gases.room_co_ppm, 0.5, 1.9, 2.0, 0.0]


def saturation_at(po2_mmhg: float) -> float:
    """Severinghaus, 1979."""
    return 1 / (23400 / (po2_mmhg * (po2_mmhg * po2_mmhg + 150)) + 1)


def arterial_saturation(capillary: float, shunt: float) -> float:
    """Once the blood that passed the lung by has joined it."""
    return capillary - shunt * (capillary - VENOUS_SATURATION) if capillary > VENOUS_SATURATION else capillary


class Patient:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        lungs, breathing, gases = scenario.lungs, scenario.breathing, scenario.gases
        # Plain numbers, since a scenario's fields are slow to read at every step.
        self._frc_ml, self._dead_space_ml, self._nasal_share = lungs.frc_ml, lungs.dead_space_ml, breathing.nasal_share
        self._beats_per_min = scenario.circulation.heart_rate_per_min
        baby = scenario.subject.age_years is not None and scenario.subject.age_years < 1
        self._rib_share, self._beat_ml = 0.3 if baby else 0.6, 0.004 * breathing.tidal_volume_ml
        self._give_ml_cmh2o = lungs.compliance_ml_cmh2o * (0.15 if baby else 0.02)
        self.chest = Chest(scenario, random)
        self.resting_flow_ml_s = self.chest.resting_flow_ml_s

        room = np.array(room_air(scenario))
        co2 = gases.co2_mmhg * (1 - lungs.alveolar_dead_space_percent / 100)  # One space stands for both kinds.
        o2 = 20.93 - co2 / gases.respiratory_quotient / 7.13
        resting = np.array([co2, o2, gases.co_ppm, gases.h2_ppm, gases.ch4_ppm, 3.0, 1.0])
        self.room: Gas = room.tolist()
        self._alveoli: Gas = resting.tolist()
        self._airway = Airway(lungs.dead_space_ml, self.room, (NO, gases.airway_no_ppb))

        # Conductance is the ventilation that would clear a gas as fast as the blood brings it. It is high for CO2, CO
        # and NO, which bind, and low for H2 and CH4, which barely dissolve. Oxygen is simply taken up.
        blood_ml_s = scenario.circulation.cardiac_output_l_min * 1000 / 60
        binding = CO2_SLOPE_ML_L_MMHG / 1000 / ML_STPD_PER_ML_MMHG
        conductance_ml_s = blood_ml_s * np.array([binding, 0.05, 5.0, 0.015, 0.03, 20.0, 0.0])
        alveolar_ml = max(breathing.tidal_volume_ml - lungs.dead_space_ml, 0.2 * breathing.tidal_volume_ml)
        ventilation_ml_s = alveolar_ml * breathing.rate_per_min / 60
        self._supply: Gas = (conductance_ml_s * resting + ventilation_ml_s * (resting - room)).tolist()
        self._conductance_ml_s: Gas = conductance_ml_s.tolist()

        self.inlet: Gas | None = None
        """What it breathes in, where that is not the room's air."""
        self.apnoea = False
        self.shunt = self._resting_shunt = scenario.circulation.shunt_percent / 100
        self.volume_ml = self.flow_ml_s = self.alveolar_cmh2o = 0.0
        self._end_tidal: deque[tuple[float, Gas]] = deque([(0.0, resting.tolist())], maxlen=32)
        self._usual_etco2_mmhg = co2
        self.saturation = 0.97 - (self.shunt - 0.02) * (0.97 - VENOUS_SATURATION)
        self._time_s = self._still_s = 0.0

    @property
    def at_the_nostril(self) -> Gas:
        """What a cannula draws. The share of the breath that goes through the mouth is made up with room air."""
        share, gas = self._nasal_share, self._airway.at_the_lips
        return gas if share == 1 else [share * own + (1 - share) * air for own, air in zip(gas, self.room, strict=True)]

    @property
    def at_the_mouth(self) -> Gas:
        """With a nose clip and a mouthpiece, the whole breath comes this way."""
        return self._airway.at_the_lips

    @property
    def nasal_pressure_cmh2o(self) -> float:
        """Turbulent, so it follows the square of flow. The nostril narrows as air is drawn in."""
        flow = self.flow_ml_s * self._nasal_share / self.resting_flow_ml_s
        return -PRESSURE_RANGE_CMH2O * tanh(flow * abs(flow) * (1.4 if flow > 0 else 1.2) / PRESSURE_RANGE_CMH2O)

    @property
    def compression_ml(self) -> float:
        return self.chest.compression_ml

    @property
    def chest_wall_ml(self) -> tuple[float, float]:
        """Rib cage and abdomen. A soft rib cage is sucked in against the airway's resistance; the heart shakes both."""
        total = self.volume_ml + self.chest.compression_ml
        rib = total * self._rib_share + self.alveolar_cmh2o * self._give_ml_cmh2o
        return rib + self._beat_ml * sin(2 * pi * self._time_s * self._beats_per_min / 60), total - rib

    def end_tidal(self, ago_s: float = 0.0) -> Gas:
        """The last alveolar gas of the breath that ended nearest to this long ago."""
        if not ago_s:
            return self._end_tidal[-1][1]
        return min(self._end_tidal, key=lambda ended: abs(ended[0] - self._time_s + ago_s))[1]

    def capnogram_truth(self) -> dict[str, float]:
        """Fowler's method finds the volume of the row of tanks."""
        return {"fowler_dead_space_ml": self._dead_space_ml, "etco2_mmhg": self._usual_etco2_mmhg}

    def suffer(self, faults: Collection[str]) -> None:
        self.apnoea = "apnoea" in faults
        self.shunt = max(self._resting_shunt, FAULTY_SHUNT * ("desaturation" in faults))

    def step(self) -> None:
        self._time_s += STEP_S
        chest = self.chest
        chest.apnoea = self.apnoea
        chest.move(chest.pull_cmh2o())
        self.volume_ml, self.flow_ml_s, self.alveolar_cmh2o = chest.volume_ml, chest.flow_ml_s, chest.alveolar_cmh2o
        if chest.began:
            self._note_end_tidal()
        lung_ml = self._frc_ml + self.volume_ml
        self._carry_gas(lung_ml)

        per_ml = STEP_S / (1.15 * lung_ml)  # The tissue holds some gas too.
        (co2, o2, co, h2, ch4, no, _), supply, conductance = self._alveoli, self._supply, self._conductance_ml_s
        o2 += (supply[O2] - conductance[O2] * o2) * per_ml
        if o2 < LEAST_O2_PERCENT:
            o2 = LEAST_O2_PERCENT
        self._alveoli = [  # Written out, since a loop takes three times as long.
            co2 + (supply[CO2] - conductance[CO2] * co2) * per_ml,
            o2,
            co + (supply[CO] - conductance[CO] * co) * per_ml,
            h2 + (supply[H2] - conductance[H2] * h2) * per_ml,
            ch4 + (supply[CH4] - conductance[CH4] * ch4) * per_ml,
            no + (supply[NO] - conductance[NO] * no) * per_ml,
            1.0,
        ]
        arterial = arterial_saturation(saturation_at(o2 * 7.13), self.shunt)
        self.saturation += (arterial - self.saturation) * STEP_S / OXIMETER_S

    def _note_end_tidal(self) -> None:
        nostril = self._airway.at_the_lips
        if nostril[ALVEOLAR] > 0.2:  # What a shallow breath leaves of the dead space's air is taken out.
            pure = [air + (level - air) / nostril[ALVEOLAR] for air, level in zip(self.room, nostril, strict=True)]
            self._end_tidal.append((self._time_s, pure))
            self._usual_etco2_mmhg = median(gas[CO2] for _, gas in self._end_tidal)

    def _carry_gas(self, lung_ml: float) -> None:
        moved_ml = self.flow_ml_s * STEP_S
        if moved_ml > 0:
            self._alveoli = self._airway.inhale_into(moved_ml, self.inlet or self.room, self._alveoli, lung_ml)
        elif moved_ml < 0:
            self._airway.exhale(-moved_ml, self._alveoli)
        self._still_s = self._still_s + STEP_S if abs(self.flow_ml_s) < 0.01 * self.resting_flow_ml_s else 0.0
        if self._still_s > STILL_S:
            self._airway.seep(self.room, STEP_S)
