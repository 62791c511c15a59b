"""The metronome and the volume target that the subject follows."""

from collections.abc import Iterable
from math import cos, pi
from statistics import median

from ...core.procedure import Pace
from .settings import DeadSpaceSettings
from .stream import Measured
from .tide import Tide

INSPIRATORY_SHARE = 0.4
OWN_BREATHS = 3
USUAL_PER_MIN = 12.0


class Pacer:
    """What is not given is taken once from the subject's first breaths: a target that followed them would be none."""

    def __init__(self, settings: DeadSpaceSettings) -> None:
        self._rate_per_min, self._target_ml = settings.metronome_per_min, settings.tidal_target_ml
        self._phase = self._now_s = 0.0

    def at(self, time_s: float, tide: Tide, measured: Iterable[Measured]) -> Pace:
        if self._rate_per_min is None or self._target_ml is None:
            own = [one.row.measures for one in measured if one.row.accepted]
            if len(own) >= OWN_BREATHS:
                self._rate_per_min = self._rate_per_min or median(one.get("rate_per_min", USUAL_PER_MIN) for one in own)
                self._target_ml = self._target_ml or 1000 * median(one["tidal_volume_l"] for one in own)
        self._phase = (self._phase + (time_s - self._now_s) * (self._rate_per_min or USUAL_PER_MIN) / 60) % 1
        self._now_s, inhaling = time_s, self._phase < INSPIRATORY_SHARE
        part = self._phase / INSPIRATORY_SHARE if inhaling else (1 - self._phase) / (1 - INSPIRATORY_SHARE)
        return Pace(inhaling, (1 - cos(pi * part)) / 2, tide.lung_ml, self._target_ml)
