"""Blood goes round, and brings back to the lung what it took away, late and smoothed.

          ┌─ alveoli ─┐                  ┌─ organs: a small CO2 store ─┐
venous ───┤           ├─ arterial ─ delay┤                             ├── venous, with the one O2 store
          └── shunt ──┘                  └─ muscle: a large one ───────┘
"""

from dataclasses import dataclass
from math import exp, sqrt

import numpy as np

from ..patient import saturation_at
from ..scenario import Scenario
from ..tubing import Tubing, mean_of
from .blood import Blood

FRC_ML_KG = 38.0
"""Gives a weight to a scenario that has none."""
IN_TRANSIT_L_KG = 0.03
"""The blood between the lung and its first return: 25 s of an adult's resting output."""
ORGANS_L_KG, MUSCLE_L_KG, O2_STORE_L_KG = 0.09, 0.35, 0.04
"""Each store, as the blood that would hold as much."""
TO_THE_ORGANS = 0.75
"""Their share of the output, and of metabolism."""
WANDER_S = 120.0


@dataclass(frozen=True)
class BloodGases:
    paco2_mmhg: float
    pao2_mmhg: float
    sao2: float
    svo2: float
    pvco2_oxy_mmhg: float
    """Of mixed venous blood, were it oxygenated as the lung does it: the pressure at which no CO2 would cross."""


class Bloodstream:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        self._heart, self._random = scenario.circulation, random
        self._blood = Blood(scenario.circulation)
        self._weight_kg = scenario.subject.weight_kg or scenario.lungs.frc_ml / FRC_ML_KG
        self.output_l_min = self._heart.cardiac_output_l_min
        self.shunt = self._heart.shunt_percent / 100
        self.vco2_ml_min = self.vo2_ml_min = 0.0
        """What the tissues make and use, STPD."""
        self._wandered = self._organs = self._muscle = self._venous_o2 = self._capillary_saturation = 0.0
        self._arterial = [0.0, 0.0]
        self._in_transit = Tubing(1.0, self._arterial)

    def settle(self, pco2: float, po2: float, vco2_ml_min: float, vo2_ml_min: float) -> None:
        """Fill every store as after hours of this metabolism, with these pressures in the alveoli."""
        self.vco2_ml_min, self.vo2_ml_min = vco2_ml_min, vo2_ml_min
        through_l_min = self.output_l_min * (1 - self.shunt)
        co2, o2 = self._end_capillary(pco2, po2)
        self._organs = self._muscle = co2 + vco2_ml_min / through_l_min
        self._venous_o2 = max(0.0, o2 - vo2_ml_min / through_l_min)
        self.exchange(pco2, po2, 0.0)
        self._in_transit = Tubing(1000 * IN_TRANSIT_L_KG * self._weight_kg, self._arterial)

    def exchange(self, pco2: float, po2: float, duration_s: float) -> tuple[float, float]:
        """The CO2 that blood gives to alveoli with these pressures, and the O2 that it takes, in mL STPD."""
        co2, o2 = self._end_capillary(pco2, po2)
        gives, takes = self._venous_co2() - co2, o2 - self._venous_o2
        self._arterial = [co2 + self.shunt * gives, o2 - self.shunt * takes]
        through_l = self.output_l_min * (1 - self.shunt) * duration_s / 60
        return through_l * gives, through_l * takes

    def circulate(self, duration_s: float) -> None:
        minutes = duration_s / 60
        moved_l, made_ml, kg = self.output_l_min * minutes, self.vco2_ml_min * minutes, self._weight_kg
        arriving = self._in_transit.forwards([(1000 * moved_l, self._arterial)])
        co2, o2 = mean_of(arriving, 0), mean_of(arriving, 1)
        self._organs += TO_THE_ORGANS * (moved_l * (co2 - self._organs) + made_ml) / (ORGANS_L_KG * kg)
        self._muscle += (1 - TO_THE_ORGANS) * (moved_l * (co2 - self._muscle) + made_ml) / (MUSCLE_L_KG * kg)
        gained = (moved_l * (o2 - self._venous_o2) - self.vo2_ml_min * minutes) / (O2_STORE_L_KG * kg)
        self._venous_o2 = max(0.0, self._venous_o2 + gained)

    def wander(self, duration_s: float) -> None:
        """The output strays, and is drawn back."""
        kept = exp(-duration_s / WANDER_S)
        self._wandered = kept * self._wandered + sqrt(1 - kept * kept) * self._random.standard_normal()
        self.output_l_min = self._heart.cardiac_output_l_min * exp(self._heart.wander * self._wandered)

    def gases(self) -> BloodGases:
        blood = self._blood
        pao2 = blood.po2(self._arterial[1])
        sao2, svo2 = saturation_at(pao2), saturation_at(blood.po2(self._venous_o2))
        oxygenated = blood.pco2(self._venous_co2(), self._capillary_saturation)
        return BloodGases(blood.pco2(self._arterial[0], sao2), pao2, sao2, svo2, oxygenated)

    def _venous_co2(self) -> float:
        return self._muscle + TO_THE_ORGANS * (self._organs - self._muscle)

    def _end_capillary(self, pco2: float, po2: float) -> tuple[float, float]:
        self._capillary_saturation = saturation = saturation_at(po2)
        return self._blood.co2(pco2, saturation), self._blood.o2(po2, saturation)
