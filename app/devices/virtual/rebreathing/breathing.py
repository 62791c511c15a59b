"""A body behind a mask: one step of air between the lips and whatever the mask is joined to."""

from collections.abc import Collection

import numpy as np

from ..airway import Gas
from ..chest import STEP_S
from ..scenario import Scenario
from .body import Body
from .circuit import SequentialCircuit
from .gas import DRY_MMHG, ROOM, STPD_PER_BTPS, blend
from .mask import Mask, Ventilator

SEEN_SHARE = 0.005
"""Of the dead space: so much must pass the lips before the analysers there see nothing else."""
FAULTY_LEAK, FAULTY_LEAK_VENTILATED, MASK_OFF = 0.3, 0.06, 100.0
"""At 1 cmH2O, as shares of the peak flow of a resting breath. The first two lose about a quarter of each breath."""
TRIAL_BREATHS, PATTERNED_TRIAL_BREATHS, UNSETTLED_BREATHS = 3, 80, 2


class Breathing:
    def __init__(self, scenario: Scenario, random: np.random.Generator, vco2_ml_min: float) -> None:
        self._scenario = scenario
        self.fresh: Gas = [0.0, scenario.circuit.fresh_o2_percent / 100]
        self.around = self.fresh if scenario.ventilator else ROOM
        """What it breathes off the circuit: the room's air, or the ventilator's gas."""
        self.body = Body(scenario, random, self.around, vco2_ml_min)
        self.mask = Mask(scenario, self.body.chest)
        self._ventilator = Ventilator(scenario) if scenario.ventilator else None
        self._seen_ml = SEEN_SHARE * scenario.lungs.dead_space_ml
        self.at_the_lips = self.end_tidal = self.body.alveoli.mixed
        self.began = self._blocked = False
        self.inhaled_ml = 0.0
        """In all."""
        self.suffer(())

    def suffer(self, faults: Collection[str]) -> None:
        self.body.suffer(faults)
        self._blocked = "limb-blocked" in faults
        leak = (FAULTY_LEAK_VENTILATED if self._ventilator else FAULTY_LEAK) * ("mask-leak" in faults)
        leak += MASK_OFF * ("cannula-off" in faults)
        self.mask.leak_ml_s = self._scenario.circuit.leak_l_min * 1000 / 60 + leak * self.body.chest.resting_flow_ml_s
        if self._ventilator:
            self._ventilator.stopped = "apnoea" in faults

    def step(self, circuit: SequentialCircuit | None) -> None:
        body, mask, ventilator = self.body, self.mask, self._ventilator
        pushed_ml = ventilator.push_ml(body.restlessness) if ventilator else 0.0
        mask.step(pushed_ml, circuit.suction_cmh2o if circuit else 0.0, blocked=self._blocked and circuit is not None)
        self.began = ventilator.began if ventilator else body.chest.began
        valves_ml, lung_ml, gas = mask.valves_ml, mask.lung_ml, ROOM
        if valves_ml > 0:
            gas = circuit.draw(valves_ml) if circuit else self.around
        if lung_ml > 0:
            if 0 < valves_ml < lung_ml:
                gas = blend(ROOM, gas, valves_ml / lung_ml)
            body.inhale(lung_ml, gas)
            self.inhaled_ml += lung_ml
        elif lung_ml < 0:
            self.end_tidal = gas = body.exhale(-lung_ml)
        if circuit and valves_ml < 0:
            circuit.receive(-valves_ml, gas)
        elif circuit and lung_ml < 0:  # All of it leaks, but the suction that held the reservoir shut is gone.
            circuit.collapsed = False
        if lung_ml:
            seen = abs(lung_ml) / self._seen_ml
            self.at_the_lips = gas if seen >= 1 else blend(self.at_the_lips, gas, seen)
        body.live()


def resting_vco2_ml_min(scenario: Scenario) -> float:
    """The CO2 output that holds the scenario's alveolar level, found by trying a few of its breaths.

    Its tidal volume and dead space give that only to a few per cent, which would show as minutes of drift.
    """
    breathing, lungs, level = scenario.breathing, scenario.lungs, scenario.gases.co2_mmhg / DRY_MMHG
    alveolar_ml = (breathing.tidal_volume_ml - lungs.dead_space_ml) * (1 - lungs.alveolar_dead_space_percent / 100)
    regular = breathing.regular or scenario.ventilator
    calm = scenario.model_copy(update={"breathing": breathing.model_copy(update={"variability": 0.0})})
    guess = alveolar_ml * breathing.rate_per_min * STPD_PER_BTPS * level
    trial = Breathing(calm if regular else scenario, np.random.default_rng(0), guess)
    trial.body.held = True
    breaths, exhaled_ml, exposure_min = 0, 0.0, 0.0
    while breaths < UNSETTLED_BREATHS + (TRIAL_BREATHS if regular else PATTERNED_TRIAL_BREATHS):
        trial.step(None)
        breaths += trial.began
        if breaths >= UNSETTLED_BREATHS:
            moved_ml = trial.mask.lung_ml
            exhaled_ml -= moved_ml * (trial.end_tidal if moved_ml < 0 else trial.around)[0]
            exposure_min += trial.body.alveoli.perfused[0] * STEP_S / 60
    return STPD_PER_BTPS * exhaled_ml / exposure_min * level
