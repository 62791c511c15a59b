"""What the breathing muscles do in each kind of breath. The lungs, and so every signal, follow from that."""

from dataclasses import dataclass
from math import pi, sin


@dataclass(frozen=True)
class Gesture:
    """Multiples of the patient's resting breath."""

    inspiration: float = 1.0
    expiration: float = 1.0
    depth: float = 1.0
    hold: float = 0.0
    """Time with the glottis shut after inspiration, in resting periods."""
    pause: float = 0.0
    """Rest after expiration, in resting periods."""
    push: float = 0.0
    """Expiratory muscle pressure. At 0 the chest only recoils."""
    scatter: float = 1.0
    """How much more irregular it is than the resting breath."""


GESTURES = {
    "normal": Gesture(),
    "rapid": Gesture(0.52, 0.42, 0.62),
    "partial": Gesture(0.8, 0.75, 0.36),
    "large": Gesture(1.25, 1.9, 1.9),
    "sigh": Gesture(2.0, 2.2, 2.8),
    "hold": Gesture(hold=1.6),
    "stacked": Gesture(0.16, 0.7, 0.05, scatter=2),
    "short-expiration": Gesture(1.0, 0.35, hold=0.4),
    "cough": Gesture(0.9, 0.4, 1.5, hold=0.08, push=1.5),
    "cry": Gesture(0.3, 0.25, 0.3, push=0.3, scatter=7),
    "forced": Gesture(1.0, 1.0, 1.3, push=1.0),
    "expiratory-pause": Gesture(pause=0.9),
}

BRAKING = 0.7
"""The inspiratory muscles let go over this share of expiration."""


@dataclass(frozen=True)
class Effort:
    """One breath's muscle pressure over time."""

    inspiration_s: float
    hold_s: float
    expiration_s: float
    pause_s: float
    depth_cmh2o: float
    push_cmh2o: float
    pushed_cmh2o: float
    """The push of the breath before, which this inspiration lets go."""

    @property
    def duration_s(self) -> float:
        return self.inspiration_s + self.hold_s + self.expiration_s + self.pause_s

    def pressure_cmh2o(self, time_s: float) -> float | None:
        """Positive draws air in. None while the glottis is shut."""
        if time_s < self.inspiration_s:
            drawn = sin(pi / 2 * time_s / self.inspiration_s)
            return self.depth_cmh2o * drawn - self.pushed_cmh2o * (1 - drawn)
        time_s -= self.inspiration_s + self.hold_s
        if time_s < 0:
            return None
        braking_s = BRAKING * self.expiration_s
        left = 1 - time_s / braking_s if time_s < braking_s else 0.0
        if self.push_cmh2o:
            # Held to the end: letting go early would suck air back in before the next breath.
            return self.depth_cmh2o * left**4 - self.push_cmh2o * min(1.0, 4 * time_s / self.expiration_s)
        return self.depth_cmh2o * (left * left)
