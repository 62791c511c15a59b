"""A leak, from the volume that went in against the volume that came out."""

from dataclasses import dataclass

import numpy as np

from ...core.recording import Signal
from ..waveforms import filled, swing

WINDOW_S, SHORTEST_S = 60.0, 24.0
TAPER_S = 12.0
"""The window's ends fade, or the part of a breath at each would count as a leak."""
BREATH_S, BREATHING = 8.0, 0.4
"""Only time with this share of the larger breaths' swing counts. In an apnoea a small leak is all the flow there is."""


@dataclass(frozen=True)
class Leak:
    inspired_l_min: float
    expired_l_min: float

    @property
    def l_min(self) -> float:
        return self.inspired_l_min - self.expired_l_min

    @property
    def percent(self) -> float:
        """Negative if more came out."""
        return 100 * self.l_min / max(self.inspired_l_min, self.expired_l_min)


def leak_before(flow: Signal, time_s: float) -> Leak | None:
    """Over the last minute. None if a tenth of that is missing, or no flow."""

    values, rate_hz = flow.between(time_s - WINDOW_S, time_s), flow.channel.rate_hz
    if len(values) < SHORTEST_S * rate_hz or np.isnan(values).mean() > 0.1:
        return None
    values = filled(values)
    swings, places = swing(values, int(BREATH_S * rate_hz) | 1), np.arange(len(values))
    weights = np.sin(np.pi / 2 * np.minimum(1, np.minimum(places, places[::-1]) / (TAPER_S * rate_hz))) ** 2
    weights *= swings >= BREATHING * np.percentile(swings, 85)
    inward, outward = (60 * float(np.average(np.maximum(sign * values, 0), weights=weights)) for sign in (1, -1))
    return Leak(inward, outward) if inward or outward else None
