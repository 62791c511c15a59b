"""Running a closed circuit: fill it, prove it tight, and add oxygen as fast as the patient uses it."""

from collections import deque
from statistics import fmean

import numpy as np

from ...core.procedure import Abort, Set, Steps
from ..conditions import stpd_per_btps
from .sitting import MOUTH, Sitting

FILL, OXYGEN = "fill_valve", "oxygen_flow"
ACTUATORS = (MOUTH, FILL, OXYGEN)
ROLES = ("flow", "volume", "o2", "co2")
"""The spirometer shows how much oxygen is wanted, and the analysers that it and the absorber are working."""
FILL_S, STILL_S, TIGHT_S = 14.0, 2.0, 12.0
TIGHT_BREATHS = 0.05
"""The spirometer may drift by this share of a tidal volume."""
USE_PER_VENTILATION = 0.028
GUESS_S = 20.0
"""The first guess of oxygen use counts as much as this long a measurement."""
ADJUST_S, RESTORE_S = 4.0, 60.0
FOLLOWS, JOINED_WITHIN_S = 0.25, 5.0
FREE_BREATHS = 0.5
"""The resting level may wander so far. Bringing it back dilutes the helium, and would hide its equilibrium."""


def fill(sitting: Sitting) -> Steps[None]:
    """The patient breathes the room's air meanwhile."""
    yield Set(FILL, 1)
    yield from sitting.wait(FILL_S, "Filling the circuit. Breathe quietly")
    yield Set(FILL, 0)
    yield from sitting.wait(STILL_S + TIGHT_S, "Checking the circuit for leaks. Breathe quietly")
    volume_l = sitting.recent("volume", TIGHT_S)
    if len(volume_l) < 4:
        yield Abort("The spirometer gives no reading.")
    first, *_, last = (float(part.mean()) for part in np.array_split(volume_l, 4))
    if abs(last - first) > TIGHT_BREATHS * sitting.tide.tidal_l:
        moved = f"its spirometer moved by {1000 * abs(last - first):.0f} mL with nobody on it"
        yield Abort(f"The circuit leaks: {moved}. Check its hoses, its absorber and the mouth valve.")


class OxygenFeed:
    """Use = (oxygen added + fall of the spirometer's resting level) ÷ time."""

    def __init__(self, sitting: Sitting) -> None:
        self._sitting, tide = sitting, sitting.tide
        self._guess_l_s = USE_PER_VENTILATION * tide.tidal_l / tide.period_s
        self._ml_min_per_l_s = 60_000 * stpd_per_btps(sitting.settings.barometric_mmhg)
        self._levels_l: deque[float] = deque(maxlen=max(2, round(ADJUST_S / tide.period_s)))
        self._first: tuple[float, float, float] | None = None
        """The time, the level and the oxygen added, when the level was first known."""
        self._flow_l_s = self._added_l = 0.0
        self._set_s = sitting.now_s

    def start(self) -> Steps[None]:
        yield from self._set(self._guess_l_s)

    def stop(self) -> Steps[None]:
        yield from self._set(0.0)

    def tend(self) -> Steps[None]:
        """After every tick."""
        sitting = self._sitting
        if sitting.breath is None or sitting.breath.start_s < sitting.joined_s:
            return
        if len(volume_l := sitting.recent("volume", 1.5 * (sitting.breath.end_s - sitting.breath.start_s))):
            if np.ptp(volume_l) < FOLLOWS * sitting.breath.expired_l and sitting.on_gas_s > JOINED_WITHIN_S:
                yield Abort("The spirometer does not follow the breaths. Check the mouth valve and the hoses.")
            self._levels_l.append(float(volume_l.min()))
        if len(self._levels_l) != self._levels_l.maxlen or sitting.now_s < self._set_s + ADJUST_S:
            return
        level_l, added_l = fmean(self._levels_l), self._added_l + self._flow_l_s * (sitting.now_s - self._set_s)
        since_s, first_l, before_l = self._first = self._first or (sitting.now_s, level_l, added_l)
        drawn_l, free_l = level_l - first_l, FREE_BREATHS * sitting.tide.tidal_l
        use_l_s = (GUESS_S * self._guess_l_s + added_l - before_l + drawn_l) / (GUESS_S + sitting.now_s - since_s)
        yield from self._set(use_l_s + (drawn_l - min(free_l, max(-free_l, drawn_l))) / RESTORE_S)

    def _set(self, flow_l_s: float) -> Steps[None]:
        now_s = self._sitting.now_s
        ml_min = min(self._sitting.bench.highest[OXYGEN], max(0.0, round(flow_l_s * self._ml_min_per_l_s, 1)))
        self._added_l += self._flow_l_s * (now_s - self._set_s)
        self._flow_l_s, self._set_s = ml_min / self._ml_min_per_l_s, now_s
        yield Set(OXYGEN, ml_min)
