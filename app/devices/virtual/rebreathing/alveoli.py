"""Two well-mixed spaces side by side behind the airway. Blood reaches only one of them."""

from ..airway import Gas
from ..scenario import Scenario
from .gas import blend

TISSUE_SHARE = 0.18
"""Lung tissue and capillary blood hold as much CO2 as this share of the resting lung's gas."""
LEAST_FRACTION = 1e-4


class Alveoli:
    def __init__(self, scenario: Scenario, volume_ml: float, inspired: Gas, perfused: Gas) -> None:
        """The scenario's alveolar dead space is Bohr's: the share by which end-tidal gas falls short of `perfused`.

        The space with no blood is larger than that, since each breath first brings it the airway's used gas.
        """
        lungs = scenario.lungs
        bohr, used = lungs.alveolar_dead_space_percent / 100, lungs.dead_space_ml / scenario.breathing.tidal_volume_ml
        self._dead_share = bohr / (1 - used * (1 - bohr))
        self.perfused, self.dead = perfused, blend(inspired, blend(perfused, inspired, bohr), used)
        self._dead_ml, self._perfused_ml = volume_ml * self._dead_share, volume_ml * (1 - self._dead_share)
        self._tissue_ml = TISSUE_SHARE * lungs.frc_ml * (1 - self._dead_share)

    @property
    def mixed(self) -> Gas:
        if not self._dead_ml:
            return self.perfused
        return blend(self.perfused, self.dead, self._dead_ml / (self._dead_ml + self._perfused_ml))

    def fill(self, volume_ml: float, gas: Gas) -> None:
        if dead_ml := volume_ml * self._dead_share:
            self._dead_ml += dead_ml
            self.dead = blend(self.dead, gas, dead_ml / self._dead_ml)
        volume_ml -= dead_ml
        self.add(volume_ml, volume_ml * gas[0], volume_ml * gas[1])

    def empty(self, volume_ml: float) -> Gas:
        gas, kept = self.mixed, 1 - volume_ml / (self._dead_ml + self._perfused_ml)
        self._dead_ml *= kept
        self._perfused_ml *= kept
        return gas

    def add(self, volume_ml: float, co2_ml: float, o2_ml: float) -> None:
        """To the perfused space. Where blood takes more than it gives, what is left grows richer."""
        co2, o2 = self.perfused
        self._perfused_ml += volume_ml
        co2 += (co2_ml - volume_ml * co2) / (self._perfused_ml + self._tissue_ml)
        o2 += (o2_ml - volume_ml * o2) / self._perfused_ml
        self.perfused = [co2, o2 if o2 > LEAST_FRACTION else LEAST_FRACTION]
