"""The heights that a trace is drawn between."""

from math import ceil, floor, log10

import numpy as np

from ...core.channels import Samples

CO2_TOPS_MMHG = (50.0, 75.0, 100.0, 150.0)
MOST_MAGNIFIED = 4.0
"""Beyond this, a sensor that has come off would draw its noise as if it were breathing."""
MOST_SAMPLES = 4000
LEFT_OUT = 0.003
"""The share of the samples, at each end, that may lie beyond the scale."""
LEAST_SPANS = {"helium": 1.0, "volume": 0.01, "reservoir_pressure": 2.0, "spo2": 8.0}
"""A closed circuit stands still until the patient is on it, and an oximeter counts in whole steps."""

_PLACES = np.sort(np.random.default_rng(0).random(MOST_SAMPLES))
"""Uneven, or they could keep step with a ventilator and see one phase of every breath."""


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on that is no less."""
    power = 10.0 ** floor(log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


class Scale:
    """It widens at once, narrows reluctantly, and takes no notice of a lone spike."""

    def __init__(self, role: str) -> None:
        self._role = role
        self._widest = 0.0
        self.low, self.high = (0.0, CO2_TOPS_MMHG[0]) if role == "co2" else (-1.0, 1.0)

    def fit(self, values: Samples) -> bool:
        """True if it changed."""
        some = values[(_PLACES * len(values)).astype(np.intp)] if len(values) > MOST_SAMPLES else values
        some = np.sort(some[np.isfinite(some)])
        if len(some) < 2:
            return False
        spare = round(LEFT_OUT * (len(some) - 1))
        low, high = float(some[spare]), float(some[~spare])
        before = self.low, self.high
        if self._role == "co2":
            self.high = next((top for top in CO2_TOPS_MMHG if high <= top), None) or round_step(high)
        else:
            self._follow(low, high)
        return (self.low, self.high) != before

    def _follow(self, low: float, high: float) -> None:
        first = not self._widest
        self._widest = max(self._widest, high - low)
        least = max(self._widest / MOST_MAGNIFIED, LEAST_SPANS.get(self._role, 0.0))
        if self._role == "airway_pressure":  # A steady CPAP must look steady.
            least = max(least, low / 2)
        span = max(high - low, least) or max(abs(high), 1.0)
        if first or low < self.low or high > self.high or span < 0.35 * (self.high - self.low):
            middle, step = (low + high) / 2, round_step(span / 8)
            self.low = floor((middle - 0.55 * span) / step) * step
            self.high = ceil((middle + 0.55 * span) / step) * step
