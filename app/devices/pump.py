"""Holds the sampling pump's flow in closed loop, whatever the filter and the line do to it."""

from dataclasses import dataclass


@dataclass
class FlowRegulator:
    """Proportional and integral. The drive runs from 0 to 1."""

    full_ml_min: float
    """Roughly the flow at full drive."""
    proportional: float = 0.6
    integral_per_s: float = 5.0
    _sum: float = 0.0

    def drive(self, wanted_ml_min: float, measured_ml_min: float, step_s: float) -> float:
        error = (wanted_ml_min - measured_ml_min) / self.full_ml_min
        # The sum is bounded, so that a blocked line does not wind it up into a surge for when it clears.
        self._sum = _bounded(self._sum + self.integral_per_s * error * step_s)
        return _bounded(self._sum + self.proportional * error)


def _bounded(drive: float) -> float:
    return 1.0 if drive > 1 else drive if drive > 0 else 0.0
