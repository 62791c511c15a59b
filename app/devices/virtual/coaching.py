"""A chest whose owner does as a procedure asks: pants, or breathes slowly right in or right out. Animals do not."""

from math import pi, sin

import numpy as np

from ...core.procedure import Stage
from .chest import STEP_S, Chest
from .scenario import Scenario

QUIET, PANT, BREATHE_IN, BREATHE_OUT = "quiet", "pant", "breathe-in", "breathe-out"
COACHED = (QUIET, PANT, BREATHE_IN, BREATHE_OUT)
REACTION_S = 0.3
YOUNGEST_YEARS = 5.0
PANT_CMH2O, PANT_ML_S, PANT_HZ = 8.0, 700.0, 0.75
"""Against a shut airway, and through an open one."""
SLOW_ML_S, SLOW_PUSH_CMH2O = 1400.0, 5.0
"""A slow breath is no faster than this, and on its way out no harder."""
GATHER_S, EASE_S = 0.12, 0.35
"""A slow breath gathers speed, and eases towards its end, with these time constants."""
BACK_WITHIN_ML = 15.0


class CoachedChest(Chest):
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        super().__init__(scenario, random)
        lungs, subject = scenario.lungs, scenario.subject
        self.cooperative = subject.species == "human" and (subject.age_years or YOUNGEST_YEARS) >= YOUNGEST_YEARS
        self.tlc_ml, self.rv_ml = lungs.tlc_ml or 2.1 * lungs.frc_ml, lungs.rv_ml or 0.5 * lungs.frc_ml
        self._asked: Stage | None = None
        self._doing: Stage | None = None
        self._asked_s = self._doing_s = self._rest_ml = self._wanted_ml_s = self._fastest_ml_s = 0.0

    @property
    def resting(self) -> bool:
        """The present breath is one of its own."""
        return self._doing is None

    def act(self, stage: Stage) -> None:
        """`pant` takes `rate_hz`, and `breathe-in` and `breathe-out` take `seconds`. Each lasts until the next."""
        if self.cooperative and stage.name in COACHED:
            self._asked, self._asked_s = (None if stage.name == QUIET and self.resting else stage), 0.0

    def pull_cmh2o(self) -> float | None:
        if self._doing is None:
            pull = super().pull_cmh2o()
            if self.began:
                self._rest_ml = self.volume_ml
            if self._asked is None or not self._take_up(self._asked):
                return pull
        elif self._asked is not None:
            self._take_up(self._asked)
        self.began = False
        self._doing_s += STEP_S
        return self._as_asked(self._doing) if self._doing and not self.apnoea else None

    def _take_up(self, stage: Stage) -> bool:
        self._asked_s += STEP_S
        mid_breath = stage.name == PANT and self.resting and not (self.began or self._blocked)
        if self._asked_s < REACTION_S or mid_breath:
            return False
        self._asked, self._doing, self._doing_s, self._wanted_ml_s = None, stage, 0.0, self.flow_ml_s
        if seconds := stage.amounts.get("seconds"):
            self._fastest_ml_s = 1.3 * abs(self._goal_ml(stage) - self.volume_ml) / seconds
        elif self._goal_ml(stage) < self.volume_ml:
            self._fastest_ml_s = min(SLOW_ML_S, 1000 * SLOW_PUSH_CMH2O / self._resistance)
        else:
            self._fastest_ml_s = SLOW_ML_S
        return True

    @property
    def _blocked(self) -> bool:
        return self.shut or self._per_ml_s * PANT_ML_S > 3 * PANT_CMH2O

    @property
    def _per_ml_s(self) -> float:
        return (self._resistance + self.added_resistance_cmh2o_s_l) / 1000

    def _goal_ml(self, stage: Stage) -> float:
        ends = {BREATHE_IN: self.tlc_ml - self._frc_ml, BREATHE_OUT: self.rv_ml - self._frc_ml}
        return ends.get(stage.name, self._rest_ml)

    def _as_asked(self, stage: Stage) -> float:
        short_ml = self._goal_ml(stage) - self.volume_ml
        if stage.name == PANT:
            beat = sin(2 * pi * stage.amounts.get("rate_hz", PANT_HZ) * self._doing_s)
            if self._blocked:
                return PANT_CMH2O * beat
            return min(PANT_CMH2O, self._per_ml_s * PANT_ML_S) * beat + self._per_ml_s * short_ml / 2
        if stage.name == QUIET and (abs(short_ml) < BACK_WITHIN_ML or self._blocked):
            self._doing, self.effort_s = None, 0.0
            self._begin(next(self.efforts))
            self.began = False
        ease_s = min(EASE_S, stage.amounts.get("seconds", 4.0) / 8)
        wanted_ml_s = max(-self._fastest_ml_s, min(self._fastest_ml_s, short_ml / ease_s))
        # It slows at once, so that it never overshoots its end.
        slowing = abs(wanted_ml_s) < abs(self._wanted_ml_s) and wanted_ml_s * self._wanted_ml_s > 0
        self._wanted_ml_s += (wanted_ml_s - self._wanted_ml_s) * (1 if slowing else STEP_S / GATHER_S)
        return max(-2 * PANT_CMH2O, min(2 * PANT_CMH2O, self._per_ml_s * self._wanted_ml_s))
