"""What blood holds: contents in mL STPD a litre, pressures in mmHg."""

from math import sqrt

from ..patient import saturation_at
from ..scenario import Circulation

BOUND_O2_ML_G = 1.34
DISSOLVED_O2_ML_L_MMHG = 0.031
HALDANE = 0.29
"""The CO2 that blood takes on, at the same pressure, for each mL of O2 that its haemoglobin gives up."""
BUFFERED_ML_L, HALF_BUFFERED_MMHG, UNBUFFERED_ML_L_MMHG, STANDING_ML_L = 559.0, 29.5, 1.0, 70.0
"""CO2 at 15 g/dL: a buffer that fills up, a part that does not, and some that no ventilation removes."""
BUFFERING_PER_G_DL = 0.035
HIGHEST_PO2_MMHG = 760.0


class Blood:
    def __init__(self, circulation: Circulation) -> None:
        self._capacity = 10 * BOUND_O2_ML_G * circulation.haemoglobin_g_dl
        self._scale = circulation.co2_slope * (1 + BUFFERING_PER_G_DL * (circulation.haemoglobin_g_dl - 15))

    def co2(self, pco2: float, saturation: float = 1.0) -> float:
        held = BUFFERED_ML_L * pco2 / (pco2 + HALF_BUFFERED_MMHG) + UNBUFFERED_ML_L_MMHG * pco2 + STANDING_ML_L
        return self._scale * held + HALDANE * self._capacity * (1 - saturation)

    def o2(self, po2: float, saturation: float) -> float:
        return self._capacity * saturation + DISSOLVED_O2_ML_L_MMHG * po2

    def pco2(self, co2: float, saturation: float) -> float:
        held = max(0.0, (co2 - HALDANE * self._capacity * (1 - saturation)) / self._scale - STANDING_ML_L)
        a, b = UNBUFFERED_ML_L_MMHG, BUFFERED_ML_L + UNBUFFERED_ML_L_MMHG * HALF_BUFFERED_MMHG - held
        return (sqrt(b * b + 4 * a * held * HALF_BUFFERED_MMHG) - b) / (2 * a)

    def po2(self, o2: float) -> float:
        """By halving, to a hundredth of a mmHg."""
        po2 = step = HIGHEST_PO2_MMHG / 2
        while step > 0.01:
            step /= 2
            po2 += step if self.o2(po2, saturation_at(po2)) < o2 else -step
        return po2
