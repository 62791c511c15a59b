"""The chest's mechanics: muscles, and whatever pressure stands at the mouth, move one elastic lung.

muscle pressure + mouth pressure = volume ÷ compliance + resistance × flow
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from math import exp, pi

import numpy as np

from .gestures import GESTURES, Effort
from .scenario import Scenario

STEPS_PER_S = 100
STEP_S = 1 / STEPS_PER_S
DRY_GAS_CMH2O = 970.0
EXPIRABLE = 0.7
"""Of the resting lung. The rest is its residual volume."""


class Chest:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        lungs, breathing = scenario.lungs, scenario.breathing
        self._frc_ml, self._compliance = lungs.frc_ml, lungs.compliance_ml_cmh2o
        self._resistance = lungs.resistance_cmh2o_s_l
        self.resting_flow_ml_s = pi * breathing.tidal_volume_ml * breathing.rate_per_min / 60

        self.efforts: Iterator[Effort] = resting_efforts(scenario, random)
        """Where each next breath comes from. A bench may put in its own."""
        self.drive = self.pace = 1.0
        """Multiply the depth and the rate of each breath that begins from now on."""
        self.apnoea = False
        """No breath begins after the present one."""
        self.passive = False
        """The muscles do nothing, as on a ventilator."""
        self.outside_cmh2o = 0.0
        """The pressure beyond the added resistance: a ventilator's, or a circuit's."""
        self.added_resistance_cmh2o_s_l = 0.0
        self.shut = False
        """The airway is shut outside the mouth, so the muscles can only squeeze and stretch the lung's gas."""

        self.volume_ml = self.flow_ml_s = self.alveolar_cmh2o = 0.0
        """Above the resting volume; inwards; above the room's."""
        self.began = False
        """A breath began in the last step."""
        self.effort, self.effort_s = next(self.efforts), 0.0
        self._duration_s = self.effort.duration_s

    @property
    def compression_ml(self) -> float:
        """How much the chest has grown by stretching its own gas, by Boyle's law. This is what a body box feels."""
        return -(self._frc_ml + self.volume_ml) * self.alveolar_cmh2o / DRY_GAS_CMH2O

    def step(self) -> None:
        self.move(self.pull_cmh2o())

    def pull_cmh2o(self) -> float | None:
        """The first half of a step: how far the muscles outpull the lung's recoil. None while the glottis is shut."""
        self.began = False
        if self.passive:
            return -self.volume_ml / self._compliance
        self.effort_s += STEP_S
        if self.effort_s >= self._duration_s:
            if self.apnoea:
                self.effort_s = self._duration_s
            else:
                self.effort_s -= self._duration_s
                self._begin(next(self.efforts))
        muscles = self.effort.pressure_cmh2o(self.effort_s)
        return None if muscles is None else muscles - self.volume_ml / self._compliance

    def move(self, pull_cmh2o: float | None) -> None:
        """The second half. A bench whose valves answer to the pull sets the outside between the two."""
        if pull_cmh2o is None or self.shut:
            self.flow_ml_s, self.alveolar_cmh2o = 0.0, -(pull_cmh2o or 0.0)
            return
        resistance = self._resistance + self.added_resistance_cmh2o_s_l
        relaxed = 1 - exp(-1000 * STEP_S / (resistance * self._compliance))
        moved_ml = (pull_cmh2o + self.outside_cmh2o) * self._compliance * relaxed
        if self.volume_ml + moved_ml < -EXPIRABLE * self._frc_ml:
            moved_ml = -EXPIRABLE * self._frc_ml - self.volume_ml
        self.volume_ml += moved_ml
        self.flow_ml_s = moved_ml / STEP_S
        self.alveolar_cmh2o = self.outside_cmh2o - resistance * self.flow_ml_s / 1000

    def _begin(self, effort: Effort) -> None:
        if self.drive != 1 or self.pace != 1:
            effort = replace(
                effort,
                depth_cmh2o=effort.depth_cmh2o * self.drive,
                inspiration_s=effort.inspiration_s / self.pace,
                expiration_s=effort.expiration_s / self.pace,
            )
        self.effort, self._duration_s, self.began = effort, effort.duration_s, True


def resting_efforts(scenario: Scenario, random: np.random.Generator, memory: float = 0.0) -> Iterator[Effort]:
    """The scenario's pattern of breaths, without end. `memory` is the correlation of one depth with the next."""
    breathing, compliance = scenario.breathing, scenario.lungs.compliance_ml_cmh2o
    period_s = 60 / breathing.rate_per_min
    inspiration_s = period_s * breathing.inspiratory_share
    # The lung lags its muscles, so they must pull a little harder than the volume alone needs.
    time_constant_s = scenario.lungs.resistance_cmh2o_s_l * compliance / 1000
    depth_cmh2o = breathing.tidal_volume_ml / compliance * (1 + (1.3 * time_constant_s / inspiration_s) ** 2) ** 0.5
    pushing_cmh2o, c = 0.0, 1.0
    for bout in cycle(breathing.pattern):
        gesture = GESTURES[bout.breath]
        for _ in range(random.integers(bout.count[0], bout.count[1] + 1)):
            a, b, new = np.exp(random.normal(0, min(0.5, breathing.variability * gesture.scatter), 3)).tolist()
            c = c**memory * new ** (1 - memory**2) ** 0.5
            yield Effort(
                inspiration_s=inspiration_s * gesture.inspiration * a,
                hold_s=period_s * gesture.hold,
                expiration_s=(period_s - inspiration_s) * gesture.expiration * b,
                pause_s=period_s * gesture.pause,
                depth_cmh2o=depth_cmh2o * gesture.depth * c,
                push_cmh2o=depth_cmh2o * gesture.push,
                pushed_cmh2o=pushing_cmh2o,
            )
            pushing_cmh2o = depth_cmh2o * gesture.push
