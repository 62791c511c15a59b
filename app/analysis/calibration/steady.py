"""When a reading has settled. The procedure waits by this rule, and the analysis holds it to the same."""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples

BY_CHANCE = 2.0
"""Standard errors by which the two halves of a steady but noisy reading may differ."""


@dataclass(frozen=True)
class Steady:
    for_s: float
    drift: float
    """The most by which the means of its two halves may differ."""
    scatter: float
    """The largest standard deviation."""

    def holds(self, values: Samples) -> bool:
        if len(values) < 4 or not np.isfinite(values).all():
            return False
        first, second = np.array_split(values, 2)
        # From neighbouring samples, so that a slope is not mistaken for the noise that would excuse it.
        noise = float(np.diff(values).std()) / 2**0.5
        allowed = max(self.drift, BY_CHANCE * noise * 2 / len(values) ** 0.5)
        return bool(abs(second.mean() - first.mean()) <= allowed and values.std() <= self.scatter)
