"""The drive to breathe, which follows arterial CO2: a little within a breath or two, and the rest over minutes."""

from math import exp, pi, sin

QUICK_S, SLOW_S, QUICK_SHARE = 12.0, 90.0, 0.25
LEAST, MOST = 0.6, 3.0
"""Of resting ventilation. Someone who is awake goes on breathing however low CO2 falls."""
BY_DEPTH = 0.7
"""The power of the drive that goes to depth. The rest goes to rate."""


class Reflex:
    def __init__(self, gain_per_mmhg: float, resting_mmhg: float) -> None:
        self._gain, self._resting_mmhg = gain_per_mmhg, resting_mmhg
        self._quick = self._slow = 0.0

    def drive(self, paco2_mmhg: float, duration_s: float) -> float:
        """Ventilation, as a multiple of that at rest."""
        excess = paco2_mmhg - self._resting_mmhg
        self._quick += (excess - self._quick) * (1 - exp(-duration_s / QUICK_S))
        self._slow += (excess - self._slow) * (1 - exp(-duration_s / SLOW_S))
        return min(MOST, max(LEAST, 1 + self._gain * (self._slow + QUICK_SHARE * (self._quick - self._slow))))


def restless_drive(time_s: float) -> float:
    """It waxes and wanes, in two rhythms that never quite repeat."""
    return 1 + 0.45 * sin(2 * pi * time_s / 83) + 0.15 * sin(2 * pi * time_s / 197)
