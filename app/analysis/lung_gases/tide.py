"""Breaths as they happen, a tick at a time: enough to move a valve in the right part of one."""

from collections import deque
from dataclasses import dataclass
from statistics import median

from ..sizes import BREATH_ML_KG
from ..strokes import TURN

LEAST_L_KG, LEAST_L = BREATH_ML_KG[0] / 1000, 0.01
"""A smaller swing is no breath. The second is for a subject of unknown weight."""
USUAL_OF = 5


@dataclass(frozen=True)
class Swing:
    start_s: float
    end_s: float
    expired_l: float


class Tide:
    def __init__(self, weight_kg: float | None) -> None:
        self._least_l = LEAST_L_KG * weight_kg if weight_kg else LEAST_L
        self.breaths: deque[Swing] = deque(maxlen=USUAL_OF)
        self.count = 0
        self.exhaling = True
        self.level_l = self.tidal_l = 0.0
        self._turn_l = self._extreme_l = self._extreme_s = 0.0
        self._began_s: float | None = None

    @property
    def moved_l(self) -> float:
        """In the present stroke."""
        return abs(self.level_l - self._turn_l)

    @property
    def period_s(self) -> float:
        return median(one.end_s - one.start_s for one in self.breaths)

    def add(self, inhaled_l: float, time_s: float) -> Swing | None:
        """A breath is known to be over once the next is under way."""
        self.level_l += inhaled_l
        back_l = (self.level_l - self._extreme_l) * (1 if self.exhaling else -1)
        ended = None
        if back_l > max(self._least_l, TURN * self.tidal_l):
            if self.exhaling:
                if self._began_s is not None:
                    ended = Swing(self._began_s, self._extreme_s, self._turn_l - self._extreme_l)
                    self.breaths.append(ended)
                    self.count += 1
                    self.tidal_l = median(one.expired_l for one in self.breaths)
                self._began_s = self._extreme_s
            self.exhaling, self._turn_l = not self.exhaling, self._extreme_l
        elif back_l > 0:
            return None
        self._extreme_l, self._extreme_s = self.level_l, time_s
        return ended

    def forget(self) -> None:
        """After a pause or a full breath, the breaths before it are no guide."""
        self.breaths.clear()
        self.tidal_l, self._began_s = 0.0, None
