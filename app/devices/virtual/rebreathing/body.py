"""The patient from the lips inwards. What moves its chest, and what it is given to breathe, is outside it."""

from collections import deque
from collections.abc import Collection

import numpy as np

from ..airway import Airway, Gas
from ..chest import STEP_S, Chest, resting_efforts
from ..mishaps import FAULTY_SHUNT as FAULTY_SHUNT
from ..scenario import Scenario
from .alveoli import Alveoli
from .circulation import Bloodstream
from .gas import DRY_MMHG, STPD_PER_BTPS
from .reflex import BY_DEPTH, Reflex, restless_drive

BEAT_STEPS, REVIEW_STEPS = 4, 48
"""Blood moves more slowly than air, and the reflex and the oximeter more slowly still."""
BEAT_S, REVIEW_S = BEAT_STEPS * STEP_S, REVIEW_STEPS * STEP_S
FINGER_DELAY_S, OXIMETER_S = 16.0, 8.0
CO2_SURGE = 4.0


class Body:
    def __init__(self, scenario: Scenario, random: np.random.Generator, inspired: Gas, vco2_ml_min: float) -> None:
        """It starts at the end of an expiration, in a steady state of this CO2 output on this gas."""
        breaths, heart = random.spawn(2)
        self._scenario = scenario
        self.chest = Chest(scenario, breaths)
        self.chest.efforts = resting_efforts(scenario, breaths, scenario.breathing.memory)
        if scenario.ventilator:
            self.chest.passive = True
            self.chest.volume_ml = scenario.ventilator.peep_cmh2o * scenario.lungs.compliance_ml_cmh2o

        quotient, co2 = scenario.gases.respiratory_quotient, scenario.gases.co2_mmhg / DRY_MMHG
        o2 = max(0.01, inspired[1] - co2 * (inspired[1] + (1 - inspired[1]) / quotient))  # The alveolar gas equation.
        self.alveoli = Alveoli(scenario, scenario.lungs.frc_ml + self.chest.volume_ml, inspired, [co2, o2])
        self.airway = Airway(scenario.lungs.dead_space_ml, self.alveoli.mixed)
        self.vco2_ml_min, self.vo2_ml_min = vco2_ml_min, vco2_ml_min / quotient
        """At rest, STPD."""
        self.bloodstream = Bloodstream(scenario, heart)
        self.bloodstream.settle(co2 * DRY_MMHG, o2 * DRY_MMHG, self.vco2_ml_min, self.vo2_ml_min)

        self.gases = self.bloodstream.gases()
        self._reflex = Reflex(scenario.breathing.co2_response_per_mmhg, self.gases.paco2_mmhg)
        self.spo2 = self.gases.sao2
        self._to_the_finger = deque([self.spo2] * round(FINGER_DELAY_S / REVIEW_S))
        self.restlessness = 1.0
        self._restless = False
        self.steps = 0
        self.held = False
        """The tissues and the reflex stand still, so that the lung alone can be studied."""

    def suffer(self, faults: Collection[str]) -> None:
        resting_shunt = self._scenario.circulation.shunt_percent / 100
        self.chest.apnoea, self._restless = "apnoea" in faults, "restless" in faults
        self.bloodstream.shunt = max(resting_shunt, FAULTY_SHUNT * ("desaturation" in faults))
        self.bloodstream.vco2_ml_min = self.vco2_ml_min * (CO2_SURGE if "hypercapnia" in faults else 1)

    def inhale(self, volume_ml: float, gas: Gas) -> None:
        self.alveoli.fill(volume_ml, self.airway.inhale(volume_ml, gas))

    def exhale(self, volume_ml: float) -> Gas:
        return self.airway.exhale(volume_ml, self.alveoli.empty(volume_ml))

    def live(self) -> None:
        """One step, after its air has moved."""
        self.steps += 1
        if self.steps % BEAT_STEPS:
            return
        co2, o2 = self.alveoli.perfused
        given_ml, taken_ml = self.bloodstream.exchange(co2 * DRY_MMHG, o2 * DRY_MMHG, BEAT_S)
        given_ml, taken_ml = given_ml / STPD_PER_BTPS, taken_ml / STPD_PER_BTPS
        self.alveoli.add(given_ml - taken_ml, given_ml, -taken_ml)
        self.chest.volume_ml += given_ml - taken_ml
        if not self.held:
            self.bloodstream.circulate(BEAT_S)
            if not self.steps % REVIEW_STEPS:
                self._review()

    def _review(self) -> None:
        self.bloodstream.wander(REVIEW_S)
        self.gases = self.bloodstream.gases()
        self._to_the_finger.append(self.gases.sao2)
        self.spo2 += (self._to_the_finger.popleft() - self.spo2) * REVIEW_S / OXIMETER_S
        drive = self._reflex.drive(self.gases.paco2_mmhg, REVIEW_S)
        self.restlessness = restless_drive(self.steps * STEP_S) if self._restless else 1.0
        if self._restless:  # Behaviour overrides the reflex.
            drive = self.restlessness
        self.chest.drive, self.chest.pace = drive**BY_DEPTH, drive ** (1 - BY_DEPTH)
