"""The volume that the breathing muscles aim at, from moment to moment."""

from collections.abc import Callable, Iterator
from math import cos, exp, inf, pi, sin

import numpy as np

from ..chest import STEP_S, resting_efforts
from ..scenario import Scenario
from .thorax import Thorax

LAG = 0.02
"""The muscles' time constant, in resting periods."""
BLAST_CMH2O, BLAST_RISE_S, LONGEST_BLAST_S = 60.0, 0.2, 8.0
EMPTYING = 3.0
"""A blast empties the lung with this multiple of its passive time constant."""
MOST_PUSH_CMH2O = 40.0
ROCK_HZ, ROCKED = 0.5, 0.4
"""An isovolume manoeuvre's rate, and its amplitude in tidal volumes."""


def drawing(share: float) -> float:
    return (1 - cos(pi * share)) / 2


def releasing(share: float) -> float:
    """Flow peaks after a quarter of the time, and tails off."""
    return 1 - (1 - share) ** 4 * (1 + 4 * share)


class Muscles:
    def __init__(self, scenario: Scenario, thorax: Thorax, random: np.random.Generator) -> None:
        self._scenario, self._thorax = scenario, thorax
        # With no resistance in the way, the pressure of an effort stands for a volume.
        free = scenario.model_copy(update={"lungs": scenario.lungs.model_copy(update={"resistance_cmh2o_s_l": 0.0})})
        self._efforts = resting_efforts(free, random)
        self._period_s = 60 / scenario.breathing.rate_per_min
        self._following = min(1.0, STEP_S / (LAG * self._period_s))
        self.drive: Callable[[], float] = lambda: 1.0
        """Asked before each breath, for the multiple of its depth. At 0 there is none, and it is asked again."""
        self.rocked_ml = 0.0
        """Moved from the abdomen into the rib cage."""
        self._wanted_ml = self._aim_ml = self._rocking_ml = 0.0
        self._plan = self._ventilated(scenario.ventilator.peep_cmh2o) if scenario.ventilator else self._quiet()

    def step(self) -> float:
        self._wanted_ml = next(self._plan)
        self._aim_ml += (self._wanted_ml - self._aim_ml) * self._following
        self.rocked_ml += (self._rocking_ml - self.rocked_ml) * self._following
        return self._aim_ml

    def relax(self) -> None:
        """End an isovolume manoeuvre."""
        if self._thorax.shut:
            self._begin(self._quiet())

    def rock(self) -> None:
        if not self._scenario.ventilator:
            self._begin(self._rocking())
            self._thorax.shut = True

    def force(self) -> None:
        if not self._scenario.ventilator:
            self._begin(self._forced())

    def repeat(self) -> None:
        """Take the scenario's mean breath over and over."""
        self._begin(self._even())

    def _begin(self, plan: Iterator[float]) -> None:
        self._let_go()
        self._plan = plan

    def _let_go(self) -> None:
        thorax = self._thorax
        if thorax.straining:
            self._wanted_ml = self._aim_ml = thorax.take_up()
        thorax.shut, thorax.most_out_ml_s, self._rocking_ml = False, inf, 0.0

    def _move(self, to_ml: float, seconds: float, shape: Callable[[float], float] = drawing) -> Iterator[float]:
        from_ml, steps = self._wanted_ml, round(seconds / STEP_S)
        for step in range(1, steps + 1):
            yield from_ml + (to_ml - from_ml) * shape(step / steps)

    def _quiet(self) -> Iterator[float]:
        lungs = self._scenario.lungs
        if self._wanted_ml > 0:
            yield from self._move(0.0, self._period_s / 2, releasing)
        for effort in self._efforts:
            while not (drive := self.drive()):
                yield self._wanted_ml
            top_ml = min(2 * lungs.frc_ml, drive * effort.depth_cmh2o * lungs.compliance_ml_cmh2o)
            bottom_ml = -min(0.3 * lungs.frc_ml, effort.push_cmh2o * lungs.compliance_ml_cmh2o)
            yield from self._move(top_ml, max(STEP_S, effort.inspiration_s))
            yield from self._move(top_ml, effort.hold_s)
            yield from self._move(bottom_ml, max(STEP_S, effort.expiration_s), releasing)
            yield from self._move(bottom_ml, effort.pause_s)

    def _ventilated(self, peep_cmh2o: float) -> Iterator[float]:
        """The muscles rest. The ventilator holds a pressure, which it sets anew for each breath to give the volume."""
        thorax, breathing = self._thorax, self._scenario.breathing
        inward_s = self._period_s * breathing.inspiratory_share
        thorax.mask_cmh2o, thorax.air_ml = peep_cmh2o, peep_cmh2o * thorax.total_ml_cmh2o
        while True:
            filled = 1 - exp(-inward_s / (thorax.in_cmh2o_s_ml * thorax.total_ml_cmh2o))
            push_cmh2o = min(MOST_PUSH_CMH2O, self.drive() * breathing.tidal_volume_ml / thorax.total_ml_cmh2o / filled)
            for step in range(round(self._period_s / STEP_S)):
                wanted_cmh2o = peep_cmh2o + push_cmh2o * (step * STEP_S < inward_s)
                thorax.mask_cmh2o += (wanted_cmh2o - thorax.mask_cmh2o) * self._following
                yield 0.0

    def _even(self) -> Iterator[float]:
        breathing = self._scenario.breathing
        while True:
            yield from self._move(breathing.tidal_volume_ml, self._period_s * breathing.inspiratory_share)
            yield from self._move(0.0, self._period_s * (1 - breathing.inspiratory_share), releasing)

    def _rocking(self) -> Iterator[float]:
        time_s = 0.0
        while True:
            time_s += STEP_S
            self._rocking_ml = ROCKED * self._scenario.breathing.tidal_volume_ml * sin(2 * pi * ROCK_HZ * time_s)
            yield self._aim_ml

    def _forced(self) -> Iterator[float]:
        lungs, thorax = self._scenario.lungs, self._thorax
        full_ml = (lungs.tlc_ml or 2 * lungs.frc_ml + self._scenario.breathing.tidal_volume_ml) - lungs.frc_ml
        empty_ml = (lungs.rv_ml or 0.55 * lungs.frc_ml) - lungs.frc_ml
        yield from self._move(full_ml, 0.6 * self._period_s)
        yield from self._move(full_ml, 0.1 * self._period_s)
        thorax.straining = True
        emptying_s = EMPTYING * thorax.out_cmh2o_s_ml * thorax.total_ml_cmh2o
        for step in range(round(min(LONGEST_BLAST_S, BLAST_RISE_S + 5 * emptying_s) / STEP_S)):
            thorax.most_out_ml_s = max(0.0, thorax.air_ml - empty_ml) / max(emptying_s, 2 * STEP_S)
            left = max(0.0, thorax.wall_ml - empty_ml) / (full_ml - empty_ml)
            pushed_ml = empty_ml - BLAST_CMH2O * left * thorax.total_ml_cmh2o
            yield full_ml + (pushed_ml - full_ml) * drawing(min(1.0, step * STEP_S / BLAST_RISE_S))
        self._let_go()
        yield from self._quiet()
