"""What ventilation does to the blood: a store of oxygen that an oximeter sees late, and a debt of breathing."""

from collections import deque

from ..patient import arterial_saturation, saturation_at
from ..scenario import Scenario

SLOW_S = 0.1
"""The step of all that is slow."""
INSPIRED_MMHG = 149.0
AIR_PERCENT = 20.9
STORE_PER_FRC = 1.4
"""The blood holds some too."""
OXIMETER_S = 3.0
DELAY_BEATS = 12.0
"""From the lung to the finger."""
FORGETTING_S = 60.0
EXHAUSTED = 0.4
"""The saturation at which the blood takes up no more."""


class Oxygen:
    def __init__(self, scenario: Scenario) -> None:
        lungs, breathing, gases = scenario.lungs, scenario.breathing, scenario.gases
        self._dead_ml = min(lungs.dead_space_ml, 0.8 * breathing.tidal_volume_ml)
        self._store_ml = STORE_PER_FRC * lungs.frc_ml
        self._resting_ml_s = (breathing.tidal_volume_ml - self._dead_ml) * breathing.rate_per_min / 60
        self._mmhg = max(45.0, INSPIRED_MMHG - gases.oxygen_gradient_mmhg - gases.co2_mmhg / gases.respiratory_quotient)
        self._inspired_mmhg, self._added_share = INSPIRED_MMHG, gases.added_oxygen_share
        self._resting = saturation_at(self._mmhg)
        self._uptake = self._resting_ml_s * (INSPIRED_MMHG - self._mmhg)
        self.shunt = scenario.circulation.shunt_percent / 100
        self.saturation = arterial_saturation(self._resting, self.shunt)
        """As the oximeter has it."""
        self.debt_s = 0.0
        """The resting ventilation that has been missed of late. It stands for the CO2 that has built up."""
        delay_s = DELAY_BEATS * 60 / scenario.circulation.heart_rate_per_min
        self._on_its_way = deque([self.saturation] * round(delay_s / SLOW_S))
        self._air_ml = self._drawn_ml = 0.0

    def give(self, percent: float) -> None:
        """Of oxygen, in what is breathed from now on."""
        self._inspired_mmhg = INSPIRED_MMHG * (1 + self._added_share * (percent / AIR_PERCENT - 1))

    def start_from(self, air_ml: float) -> None:
        """A mask's pressure holds this much in the chest already, and it is no fresh breath."""
        self._air_ml = air_ml

    def step(self, air_ml: float) -> None:
        """`air_ml` is all that has been breathed in, less all that has been breathed out."""
        moved_ml, self._air_ml = air_ml - self._air_ml, air_ml
        fresh_ml = max(0.0, self._drawn_ml + moved_ml - self._dead_ml)
        self._drawn_ml = min(self._dead_ml, max(0.0, self._drawn_ml + moved_ml))
        capillary = saturation_at(self._mmhg)
        uptake = self._uptake * max(0.0, capillary - EXHAUSTED) / (self._resting - EXHAUSTED)
        if self._inspired_mmhg > INSPIRED_MMHG:  # The body burns no more for being given it.
            uptake = min(uptake, self._uptake)
        self._mmhg += (fresh_ml * (self._inspired_mmhg - self._mmhg) - uptake * SLOW_S) / (self._store_ml + fresh_ml)
        self.debt_s += SLOW_S * (1 - self.debt_s / FORGETTING_S) - fresh_ml / self._resting_ml_s
        self._on_its_way.append(arterial_saturation(capillary, self.shunt))
        self.saturation += (self._on_its_way.popleft() - self.saturation) * SLOW_S / OXIMETER_S
