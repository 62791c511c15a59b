"""Lungs that hold six gases, and the blood that takes and gives them.

CO2   flux = blood flow × slope × (venous − alveolar), with a venous level that stays as it is
O2    taken up as fast as the body uses it, until there is too little
N2    comes out of the tissues, which run down
CO    flux = DLCO × (alveolar − back pressure), and the back pressure rises with each dose
Helium and methane do not dissolve.
"""

from collections import deque
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ..airway import Airway, Gas
from ..chest import STEP_S
from ..coaching import CoachedChest
from ..patient import CO2_SLOPE_ML_L_MMHG, OXIMETER_S, arterial_saturation, saturation_at
from ..scenario import FRC_ML_KG, Scenario
from .mixtures import AIR, CH4, CO, CO2, DRY_MMHG, HELIUM, N2, O2, STPD_PER_BTPS, blend, mixture

MASK_BREATHS = 0.1
"""The mask and its filter hold this share of a tidal volume, and the subject breathes that much deeper."""
KG_PER_FRC_ML = 1 / FRC_ML_KG
DLCO_PER_FRC_ML = 0.009
N2_SOLUBILITY, WELL_PERFUSED_ML_KG = 0.015, 250.0
CO_STORE_ML_KG = 30_000.0
"""The blood binds as much CO as this volume of gas would hold at the same level."""
SLOW_VENTILATION = 1 / 3
"""Of the slow part of the lungs, for its size, beside that of the rest."""
EMPTIEST = 0.02
STARVED_O2 = 0.04
BLOOD_STEPS = 2
SETTLED_S = 60.0


@dataclass
class Part:
    """One well-mixed part of the lungs, with its shares of their resting volume and of each breath."""

    volume_share: float
    breath_share: float
    volume_ml: float
    gas: Gas


class Lungs:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        lungs, breathing, gases = scenario.lungs, scenario.breathing, scenario.gases
        self.chest = CoachedChest(scenario, random)
        self.chest.drive = 1 + MASK_BREATHS
        self.mask_ml = MASK_BREATHS * breathing.tidal_volume_ml
        self._frc_ml = lungs.frc_ml
        self._dlco = lungs.dlco_ml_min_mmhg or DLCO_PER_FRC_ML * lungs.frc_ml

        co2 = gases.co2_mmhg / DRY_MMHG
        ventilation_ml_s = (breathing.tidal_volume_ml - lungs.dead_space_ml) * breathing.rate_per_min / 60
        blood_ml_s = scenario.circulation.cardiac_output_l_min * 1000 / 60
        output_ml_s = ventilation_ml_s * (co2 - AIR[CO2])
        self._co2_ml_s = blood_ml_s * CO2_SLOPE_ML_L_MMHG / 1000 * DRY_MMHG / STPD_PER_BTPS
        self._venous_co2 = co2 + output_ml_s / self._co2_ml_s
        self._use_ml_s = output_ml_s / gases.respiratory_quotient
        o2 = AIR[O2] - (self._use_ml_s - AIR[O2] * (self._use_ml_s - output_ml_s)) / ventilation_ml_s
        resting = mixture(max(o2, 2 * STARVED_O2), co2=co2, ch4=AIR[CH4], co=gases.co_ppm / 1e6)

        kg = scenario.weight_kg
        self._n2_ml_s, self._n2_store_ml = N2_SOLUBILITY * blood_ml_s, N2_SOLUBILITY * WELL_PERFUSED_ML_KG * kg
        self._co_ml_s, self._co_store_ml = self._dlco / 60 * DRY_MMHG / STPD_PER_BTPS, CO_STORE_ML_KG * kg
        self._tissue_n2, self._blood_co = resting[N2], resting[CO]

        slow = lungs.slow_percent / 100
        breath = slow * SLOW_VENTILATION / (1 - slow + slow * SLOW_VENTILATION)
        alveoli_ml = lungs.frc_ml - lungs.dead_space_ml
        shares = [(1 - slow, 1 - breath), (slow, breath)][: 1 + bool(slow)]
        self._parts = [Part(volume, flow, volume * alveoli_ml, list(resting)) for volume, flow in shares]
        self._airway = Airway(lungs.dead_space_ml + self.mask_ml, resting)

        self.shunt, self.saturation = 0.02, 0.97
        self._steps, self._shrunk_ml = 0, 0.0
        self._used_ml = self._made_ml = self._counted_s = 0.0
        self._levels_ml: deque[float] = deque(maxlen=2000)
        self._level_ml, self._quiet = 0.0, False

    def move(self) -> float:
        """Step the chest and the blood. Returns what must now come in at the mouth, or go out."""
        chest = self.chest
        chest.step()
        self._steps += 1
        if self._steps % BLOOD_STEPS == 0:
            self._exchange(BLOOD_STEPS * STEP_S)
        if chest.began:
            if self._quiet:
                self._levels_ml.append(chest.volume_ml - max(0.0, chest.flow_ml_s) * STEP_S)
                self._level_ml = fmean(self._levels_ml)
            self._quiet = True
        self._quiet &= chest.resting
        return chest.flow_ml_s * STEP_S + self._shrunk_ml / BLOOD_STEPS

    def inhale(self, volume_ml: float, gas: Gas) -> None:
        arrived = self._airway.inhale(volume_ml, gas)
        for part in self._parts:
            part.volume_ml += (own_ml := volume_ml * part.breath_share)
            part.gas = blend(part.gas, arrived, own_ml / part.volume_ml)

    def exhale(self, volume_ml: float) -> Gas:
        first, last = self._parts[0], self._parts[-1]
        for part in self._parts:
            part.volume_ml = max(EMPTIEST * self._frc_ml, part.volume_ml - volume_ml * part.breath_share)
        alveolar = first.gas if first is last else blend(first.gas, last.gas, last.breath_share)
        return self._airway.exhale(volume_ml, alveolar)

    def truth(self) -> dict[str, float]:
        """Gas exchange is what crossed to and from the blood, after the first minute. Energy is by Lusk's table."""
        truth = {"frc_l": (self._frc_ml + self._level_ml) / 1000}
        truth["dlco_ml_min_mmhg"] = self._dlco
        if self._counted_s and self._used_ml:
            vo2, vco2 = (60 * STPD_PER_BTPS * one / self._counted_s for one in (self._used_ml, self._made_ml))
            truth |= {"vo2_ml_min": vo2, "vco2_ml_min": vco2, "exchange_ratio": vco2 / vo2}
            truth["energy_kcal_day"] = 1.44 * vo2 * (3.815 + 1.232 * vco2 / vo2)
        return truth

    def _exchange(self, step_s: float) -> None:
        """Blood goes where the air goes. The membrane is spread by volume."""
        self._shrunk_ml = capillary = 0.0
        counting = self._steps * STEP_S > SETTLED_S
        self._counted_s += step_s * counting
        for part in self._parts:
            gas, flow_s = part.gas, step_s * part.breath_share
            co2_ml = self._co2_ml_s * (self._venous_co2 - gas[CO2]) * flow_s
            o2_ml = self._use_ml_s * min(1.0, gas[O2] / STARVED_O2) * flow_s
            n2_ml = self._n2_ml_s * (self._tissue_n2 - gas[N2]) * flow_s
            co_ml = self._co_ml_s * (gas[CO] - self._blood_co) * step_s * part.volume_share
            before_ml, gained_ml = part.volume_ml, co2_ml - o2_ml + n2_ml - co_ml
            part.volume_ml = after_ml = before_ml + gained_ml
            part.gas = [
                (gas[CO2] * before_ml + co2_ml) / after_ml,
                (gas[O2] * before_ml - o2_ml) / after_ml,
                (gas[N2] * before_ml + n2_ml) / after_ml,
                gas[HELIUM] * before_ml / after_ml,
                gas[CH4] * before_ml / after_ml,
                (gas[CO] * before_ml - co_ml) / after_ml,
            ]
            self._shrunk_ml -= gained_ml
            self._tissue_n2 -= n2_ml / self._n2_store_ml
            self._blood_co += co_ml / self._co_store_ml
            self._used_ml += o2_ml * counting
            self._made_ml += co2_ml * counting
            capillary += part.breath_share * saturation_at(max(1.0, gas[O2] * DRY_MMHG))
        self.saturation += (arterial_saturation(capillary, self.shunt) - self.saturation) * step_s / OXIMETER_S
