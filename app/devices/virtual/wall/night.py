"""A sleeper's night: spells in which the throat goes slack or the drive to breathe stops, and what came of each."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ..scenario import Scenario
from .oxygen import Oxygen
from .thorax import UPSTREAM_CMH2O, Thorax

FIRST_S = (70.0, 105.0)
LEAST_GAP_S = 45.0
SECONDS = {
    "obstructive": (16.0, 35.0),
    "central": (14.0, 25.0),
    "mixed": (26.0, 40.0),
    "hypopnoea": (22.0, 38.0),
    "flow-limited": (25.0, 50.0),
}
SHUT_CMH2O = (1.0, 4.0)
"""A scenario's critical pressure stands for the middle of these, and every kind of spell moves with it."""
PASSED = {"hypopnoea": (0.17, 0.25), "flow-limited": (0.68, 0.76)}
"""Of the resting peak flow, with no pressure in the mask."""
SILENT_SHARE = 0.45
"""Of a mixed apnoea."""
DOUBLING_DEBT_S, MOST_DRIVE = 25.0, 2.0
APNOEA, HYPOPNOEA, LEAST_FALL_PERCENT, FALL_WITHIN_S = 0.1, 0.7, 3.0, 30.0


@dataclass
class Spell:
    cause: str
    start_s: float
    end_s: float
    critical_cmh2o: float
    before_percent: float
    """The saturation."""
    flow_share: float = 0.0
    """The span of flow, against that of a resting breath."""
    limited: bool = False
    fall_percent: float = 0.0

    @property
    def kind(self) -> str | None:
        """What it came to, by the adult rule of 3%. Pressure in the mask can lessen it, or prevent it."""
        if self.flow_share <= APNOEA:
            return self.cause if self.cause in ("central", "mixed") else "obstructive"
        if self.cause == "mixed":
            return "central"
        if self.flow_share <= HYPOPNOEA and self.fall_percent >= LEAST_FALL_PERCENT:
            return "hypopnoea"
        return "flow-limited" if self.limited else None


class Night:
    def __init__(self, scenario: Scenario, thorax: Thorax, oxygen: Oxygen, random: np.random.Generator) -> None:
        assert scenario.sleep
        self._sleep, self._thorax, self._oxygen, self._random = scenario.sleep, thorax, oxygen, random
        self._causes: list[str] = []
        self.spells: list[Spell] = []
        """Those that are over."""
        self._earlier_events = 0
        """Among all of them but the last, whose fall in saturation may be yet to come."""
        self._now: Spell | None = None
        self._time_s, self._next_s = 0.0, random.uniform(*FIRST_S)
        self._most_in = self._most_out = 0.0
        share = scenario.breathing.inspiratory_share
        self._span_ml_s = thorax.peak_flow_ml_s * (1 + 1.34 * share / (1 - share))

    @property
    def event_count(self) -> int:
        """Of apnoeas and hypopnoeas."""
        return self._earlier_events + bool(self.spells and self.spells[-1].kind not in (None, "flow-limited"))

    def drive(self) -> float:
        """For the breath that is about to begin. Spells begin and end between breaths."""
        if self._now and self._time_s >= self._now.end_s:
            self._end(self._now)
        elif not self._now and self._time_s >= self._next_s:
            self._begin()
        if now := self._now:
            share = (self._time_s - now.start_s) / (now.end_s - now.start_s)
            if now.cause == "central" or (now.cause == "mixed" and share < SILENT_SHARE):
                return 0.0
        return min(MOST_DRIVE, max(0.9, 1 + self._oxygen.debt_s / DOUBLING_DEBT_S))

    def watch(self, time_s: float) -> None:
        self._time_s, thorax = time_s, self._thorax
        if (now := self._now) and time_s > now.start_s + 0.5:
            flow = thorax.flow_ml_s
            self._most_in, self._most_out = max(self._most_in, flow), max(self._most_out, -flow)
            now.limited = now.limited or thorax.suction_cmh2o > 1.2 * thorax.in_cmh2o_s_ml * abs(flow) + 0.1
        if self.spells and time_s <= (last := self.spells[-1]).end_s + FALL_WITHIN_S:
            last.fall_percent = max(last.fall_percent, last.before_percent - 100 * self._oxygen.saturation)

    def _begin(self) -> None:
        random = self._random
        if not self._causes:  # Dealt like cards, so that a short night has every kind. The first is an apnoea.
            self._causes = [str(cause) for cause in random.permutation(self._sleep.spells)]
            if not self.spells:
                self._causes.sort(key=lambda cause: cause == self._sleep.spells[0])
        cause = self._causes.pop()
        if cause in PASSED:
            critical = -UPSTREAM_CMH2O * random.uniform(*PASSED[cause])
        else:
            critical = -inf if cause == "central" else random.uniform(*SHUT_CMH2O)
        critical += self._sleep.critical_cmh2o - sum(SHUT_CMH2O) / 2
        end_s = self._time_s + random.uniform(*SECONDS[cause])
        self._now = Spell(cause, self._time_s, end_s, critical, 100 * self._oxygen.saturation)
        self._thorax.critical_cmh2o, self._most_in, self._most_out = critical, 0.0, 0.0

    def _end(self, spell: Spell) -> None:
        spell.end_s, spell.flow_share = self._time_s, (self._most_in + self._most_out) / self._span_ml_s
        self._earlier_events = self.event_count
        self.spells.append(spell)
        self._now, self._thorax.critical_cmh2o = None, -inf
        spare_s = max(0.0, 3600 / self._sleep.spells_per_h - (spell.end_s - spell.start_s) - LEAST_GAP_S)
        self._next_s = self._time_s + LEAST_GAP_S + spare_s * self._random.uniform(0.0, 2.0)
