"""The pressure at the face, where three flows must balance: the chest's, the valves' and a leak's."""

from math import exp, sqrt

from ..chest import STEP_S, Chest
from ..scenario import Scenario

CRACKING_CMH2O = 0.1
"""Of each one-way valve."""
PEAK_DROP_CMH2O = 0.45
"""Across the valves and hoses, which are chosen to suit the patient, at the peak flow of a resting breath."""
FELT_AWAKE = 0.1
"""Someone who is awake works against a load. Only this share of it changes their breath."""
HIGHEST_CMH2O = 45.0
"""A ventilator's own limit, and about as hard as anyone pushes."""
STILL_CMH2O = 0.01


class Ventilator:
    """Volume control: a steady flow in, and then a passive expiration down to PEEP."""

    def __init__(self, scenario: Scenario) -> None:
        breathing = scenario.breathing
        self._period = round(60 / breathing.rate_per_min / STEP_S)
        self._inspiration = round(self._period * breathing.inspiratory_share)
        self._step_ml = breathing.tidal_volume_ml / self._inspiration
        self._steps, self._depth = -1, 1.0
        self.stopped = self.began = False

    def push_ml(self, depth: float) -> float:
        """One step. `depth` multiplies the volume of a breath that begins in it."""
        self._steps += 1
        self.began = self._steps >= self._period and not self.stopped
        if self.began:
            self._steps, self._depth = 0, depth
        return self._step_ml * self._depth if self._steps < self._inspiration else 0.0


class Mask:
    def __init__(self, scenario: Scenario, chest: Chest) -> None:
        lungs, self._chest = scenario.lungs, chest
        compliance = lungs.compliance_ml_cmh2o
        # Each is a conductance: the mL that move in one step, for each cmH2O.
        self._lung = compliance * (1 - exp(-1000 * STEP_S / (lungs.resistance_cmh2o_s_l * compliance)))
        self._valves = chest.resting_flow_ml_s * STEP_S / PEAK_DROP_CMH2O
        self._felt = 1.0 if scenario.ventilator else FELT_AWAKE
        self._peep_cmh2o = scenario.ventilator.peep_cmh2o if scenario.ventilator else 0.0
        self.leak_ml_s = 0.0
        """At 1 cmH2O. Through an orifice, flow goes as the root of pressure."""
        self.pressure_cmh2o = self._peep_cmh2o
        self.drop_cmh2o = 0.0
        """How far it lies below the pressure round the bags, while gas is drawn from them."""
        self.valves_ml = self.lung_ml = 0.0
        """What the last step moved inwards through the valves, and into the patient. The rest is the leak's."""

    def step(self, pushed_ml: float, suction_cmh2o: float, *, blocked: bool) -> None:
        """A ventilator has `pushed_ml`. Gas comes in only against `suction_cmh2o`, and cannot go out if `blocked`."""
        chest = self._chest
        pull = chest.pull_cmh2o()
        lung = 0.0 if pull is None else self._lung
        wanted_ml = lung * (pull or 0.0)
        leak = self.leak_ml_s and self.leak_ml_s * STEP_S / sqrt(abs(self.pressure_cmh2o) + STILL_CMH2O)
        yielding = lung * self._felt + leak
        opens_in, opens_out = self._peep_cmh2o - suction_cmh2o - CRACKING_CMH2O, self._peep_cmh2o + CRACKING_CMH2O
        pressure = (pushed_ml - wanted_ml) / yielding if yielding else 0.0
        if not pushed_ml and pressure < opens_in:
            pressure = (self._valves * opens_in - wanted_ml) / (yielding + self._valves)
        elif not pushed_ml and pressure > opens_out and not blocked:
            pressure = (self._valves * opens_out - wanted_ml) / (yielding + self._valves)
        elif not pushed_ml and not leak:  # Both valves are shut.
            chest.move(None)
            self.pressure_cmh2o, self.drop_cmh2o = min(pressure, HIGHEST_CMH2O), self._peep_cmh2o - pressure
            self.valves_ml = self.lung_ml = 0.0
            return
        self.pressure_cmh2o = pressure = min(pressure, HIGHEST_CMH2O)
        chest.outside_cmh2o = self._felt * pressure
        chest.move(pull)
        self.lung_ml = chest.flow_ml_s * STEP_S
        through = pushed_ml or pressure < opens_in or (pressure > opens_out and not blocked)
        self.valves_ml = self.lung_ml + leak * pressure if through else 0.0
        if pushed_ml:
            self.drop_cmh2o = suction_cmh2o + CRACKING_CMH2O + self.valves_ml / self._valves
        else:
            self.drop_cmh2o = self._peep_cmh2o - pressure
