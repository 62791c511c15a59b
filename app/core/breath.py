"""One breath as the detector measured it, and as a test judged it."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "normal", "rapid", "partial", "large", "sigh", "hold", "stacked", "short_expiration", "cough", "noise", "occlusion"
]
Span = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Breath:
    """An inspiration and the expiration after it, timed on the signal as recorded.

    On a gas signal `peak` and `baseline` are the end-tidal and inspired levels. On flow, pressure and bands `peak` is
    the peak expiratory flow, in a unit that suits the sensor, and there is no baseline.
    """

    inspiration_start_s: float
    expiration_start_s: float
    end_tidal_start_s: float
    expiration_end_s: float
    known_s: float
    """The moment of the last sample that the detector needed, in order to report it."""
    peak: float
    baseline: float | None = None
    half_rise_s: float | None = None
    """When the gas signal was half way up."""
    inspiratory_pause_s: float = 0.0
    post_expiratory_time_s: float = 0.0
    humps_before_s: float = 0.0
    """Time taken by humps since the breath before. It belongs to the period, and not to the inspiration."""
    outflow_start_s: float | None = None
    outflow_peak_s: float | None = None
    """When the gas that left the nose as outflow began, and as it peaked, reached the gas analyser."""
    volume_l: float | None = None
    size: float | None = None
    """In proportion to the expired volume, where a sensor feels it, calibrated or not."""
    force: float | None = None
    """In proportion to the peak expiratory flow."""
    draw: float | None = None
    """In proportion to the peak inspiratory flow."""
    whole: bool = True
    """False if the record's edge or a gap hides part of its period."""
    broken: bool = False
    """The plateau has a deep cleft or a step in it."""
    noise: bool = False
    """A hump or a ripple, and no breath. It is reported because it disturbs the gas that follows."""

    @property
    def inspiratory_time_s(self) -> float:
        time_s = self.expiration_start_s - self.inspiration_start_s - self.inspiratory_pause_s
        return time_s if time_s > 0 else 0.0

    @property
    def expiratory_time_s(self) -> float:
        return self.expiration_end_s - self.expiration_start_s

    @property
    def pre_end_tidal_time_s(self) -> float:
        return self.end_tidal_start_s - self.expiration_start_s

    @property
    def end_tidal_time_s(self) -> float:
        return self.expiration_end_s - self.end_tidal_start_s

    @property
    def period_s(self) -> float | None:
        if not self.whole:
            return None
        return self.humps_before_s + self.expiration_end_s - self.inspiration_start_s + self.post_expiratory_time_s

    @property
    def rate_per_min(self) -> float | None:
        return 60 / period if (period := self.period_s) else None

    def quantity(self, name: str) -> float | None:
        """One of `QUANTITIES`, or None where it is not known."""
        value: float | None = getattr(self, name)
        return value

    def measures(self) -> dict[str, float]:
        """All of `QUANTITIES` that are known, in their order."""
        found = {
            "inspiratory_time_s": self.inspiratory_time_s,
            "inspiratory_pause_s": self.inspiratory_pause_s,
            "expiratory_time_s": self.expiratory_time_s,
            "pre_end_tidal_time_s": self.pre_end_tidal_time_s,
            "end_tidal_time_s": self.end_tidal_time_s,
            "post_expiratory_time_s": self.post_expiratory_time_s,
        }
        if (period_s := self.period_s) is not None:
            found["period_s"] = period_s
        if period_s:
            found["rate_per_min"] = 60 / period_s
        found["peak"] = self.peak
        if self.baseline is not None:
            found["baseline"] = self.baseline
        if self.volume_l is not None:
            found["volume_l"] = self.volume_l
        return found


QUANTITIES = (
    "inspiratory_time_s",
    "inspiratory_pause_s",
    "expiratory_time_s",
    "pre_end_tidal_time_s",
    "end_tidal_time_s",
    "post_expiratory_time_s",
    "period_s",
    "rate_per_min",
    "peak",
    "baseline",
    "volume_l",
)
"""What is reported of each breath, and what a criterion may name."""


@dataclass(frozen=True)
class BreathRow:
    """A judged breath: one row of a result."""

    inspiration_start_s: float
    expiration_start_s: float
    expiration_end_s: float
    kind: Kind
    reasons: tuple[str, ...]
    measures: dict[str, float]
    sampled: bool = False

    @property
    def accepted(self) -> bool:
        return not self.reasons

    @classmethod
    def of(cls, breath: Breath, kind: Kind, reasons: tuple[str, ...]) -> "BreathRow":
        measures = {} if breath.noise else breath.measures()
        return cls(
            breath.inspiration_start_s, breath.expiration_start_s, breath.expiration_end_s, kind, reasons, measures
        )
