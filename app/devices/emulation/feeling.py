"""What each role's sensor has lately felt, for an instrument to sample by its own clock."""

from collections import deque
from collections.abc import Mapping
from random import Random

from ..virtual.patient import STEP_S
from ..wired.rigfile import LONGEST_DELAY_S
from .technician import CO2_LATE, DRIFTED, LATE_S, Technician, drifted

REMEMBERED_STEPS = round((LONGEST_DELAY_S + LATE_S + 0.2) / STEP_S)


class Feeling:
    def __init__(self, technician: Technician, noise: Mapping[str, float], seed: int) -> None:
        self._technician, self._noise, self._random = technician, noise, Random(seed)
        self._past: deque[dict[str, float]] = deque(maxlen=REMEMBERED_STEPS)

    def add(self, levels: dict[str, float]) -> None:
        """Once a step."""
        if DRIFTED in self._technician.slips:
            levels = {role: drifted(role, level) for role, level in levels.items()}
        self._past.append(levels)

    def level(self, role: str, ago_s: float) -> float:
        past = self._past
        if role == "co2" and CO2_LATE in self._technician.slips:
            ago_s += LATE_S
        back = ago_s / STEP_S if ago_s > 0 else 0.0
        if (steps := int(back)) < len(past) - 1:
            later, earlier = past[-1 - steps][role], past[-2 - steps][role]
        else:
            later = earlier = past[0][role]
        return later + (earlier - later) * (back % 1) + self._random.gauss(0, self._noise.get(role, 0.0))
