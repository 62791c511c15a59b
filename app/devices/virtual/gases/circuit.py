"""A closed circuit: a spirometer, a blower that keeps it mixed, a CO2 absorber, and an inlet for oxygen."""

from ..airway import Gas
from ..chest import STEP_S
from .mixtures import AIR, CO2, CYLINDERS, blend

BTPS_PER_ATPS = 1.091
"""The circuit is at 22 °C, and wet."""
FILL_S = 1.5
TRAVEL = 0.6
"""The bell can rise or fall by this share of the circuit. Beyond it a relief valve lets gas out, or the room in."""
OXYGEN = CYLINDERS["nitrogen"]


class Circuit:
    def __init__(self, volume_ml: float) -> None:
        self.filled_ml = self.volume_ml = volume_ml
        self.gas = AIR
        self.absorbing = True

    @property
    def drawn_ml(self) -> float:
        """What the spirometer shows."""
        return self.filled_ml - self.volume_ml

    def fill(self, gas: Gas) -> None:
        """One step of flushing it through, which also brings the bell back to its mark."""
        self.gas = blend(self.gas, gas, STEP_S / FILL_S)
        self.volume_ml += self.drawn_ml * STEP_S / FILL_S

    def take(self, volume_ml: float) -> Gas:
        self.volume_ml -= volume_ml
        if (short_ml := self.drawn_ml - TRAVEL * self.filled_ml) > 0:
            self.add(short_ml, AIR)
        return self.gas

    def exhale_into(self, volume_ml: float, gas: Gas) -> None:
        if self.absorbing:
            left = 1 - gas[CO2]
            volume_ml, gas = volume_ml * left, [level / left for level in gas]
            gas[CO2] = 0.0
        self.add(volume_ml, gas)

    def add(self, volume_ml: float, gas: Gas) -> None:
        self.gas = blend(self.gas, gas, volume_ml / (self.volume_ml + volume_ml))
        self.volume_ml = min(self.volume_ml + volume_ml, (1 + TRAVEL) * self.filled_ml)
