"""The subject in a body box: what its breathing does to the box's air and to the sensors at its mask."""

from collections import deque
from collections.abc import Collection
from math import tanh
from statistics import fmean

import numpy as np

from .box_parts import APPARATUS_CMH2O_S_L, Felt
from .chest import DRY_GAS_CMH2O, STEP_S
from .coaching import CoachedChest
from .patient import CO2, O2, Patient
from .return_tube import ReturnTube
from .scenario import Scenario

MASK_BREATHS = 0.2
"""The apparatus is chosen to suit its subject: its dead space is this share of a tidal volume."""
TUBE_CMH2O_S_L, BYPASSED = 3.0, 0.35
"""A tracheal tube's resistance, and the share of the dead space that it leaves out."""
MASK_LEAK_CMH2O_S_L = 40.0
GLOTTIS_CMH2O = 1.5
"""A glottis that shuts under effort lets the mask feel no more than this."""
STRAIN_CMH2O, STRAIN_CMH2O_S = 60.0, 60.0
O2_PER_CO2 = 1 / (0.8 * 7.13)
"""The per cent of oxygen that a breath has lost for each mmHg of CO₂ that it has gained."""


class Occupant:
    def __init__(self, scenario: Scenario, random: np.random.Generator, *, bag: bool, intubated: bool) -> None:
        lungs, tidal_ml = scenario.lungs, scenario.breathing.tidal_volume_ml
        if intubated:
            shorter = lungs.model_copy(update={"dead_space_ml": lungs.dead_space_ml * (1 - BYPASSED)})
            scenario = scenario.model_copy(update={"lungs": shorter})
        self._lungs, self._frc_ml, self._bag, self._intubated = lungs, lungs.frc_ml, bag, intubated
        self.patient = Patient(scenario, random)
        self.patient.chest = self.chest = CoachedChest(scenario, random)
        self.chest.cooperative &= not intubated
        self.apparatus_ml = MASK_BREATHS * tidal_ml * (0.5 if intubated else 1)
        self.tube_cmh2o_s_l = TUBE_CMH2O_S_L * intubated
        self._return = ReturnTube(tidal_ml, self.patient.room[CO2], bag=bag)
        self.co2_mmhg = self.patient.room[CO2]
        self._stretched_ml = self._moved_ml = self._strain_cmh2o = self._highest_ml = 0.0
        self._breaths: deque[tuple[float, float]] = deque(maxlen=200)
        """Of quiet breaths with nothing in their way: the level at which each ended, and its size."""
        self._undisturbed = False
        self._truth = self._reckon()

    def truth(self) -> dict[str, float]:
        return self._truth

    def _reckon(self) -> dict[str, float]:
        lungs, chest = self._lungs, self.chest
        above_ml, tidal_ml = map(fmean, zip(*self._breaths, strict=True)) if self._breaths else (0.0, 0.0)
        frc_l = (lungs.frc_ml + above_ml) / 1000
        # The box also feels the apparatus's resistance, which squeezes the gas in the mask too.
        resistance = lungs.resistance_cmh2o_s_l + self.tube_cmh2o_s_l + APPARATUS_CMH2O_S_L
        truth = {
            "frc_l": frc_l,
            "tidal_volume_l": tidal_ml / 1000,
            "raw_cmh2o_s_l": lungs.resistance_cmh2o_s_l,
            "sraw_cmh2o_s": resistance * (frc_l + tidal_ml / 2000) + APPARATUS_CMH2O_S_L * self.apparatus_ml / 1000,
        }
        if not chest.cooperative:
            return truth
        tlc_l, rv_l = chest.tlc_ml / 1000, chest.rv_ml / 1000
        return truth | {
            "tlc_l": tlc_l,
            "rv_l": rv_l,
            "vc_l": tlc_l - rv_l,
            "ic_l": tlc_l - frc_l,
            "erv_l": frc_l - rv_l,
        }

    def step(self, resistance: float, swelling: float, faults: Collection[str], *, shut: bool, to_box: bool) -> Felt:
        """`resistance` is of all that lies beyond the mask. What is felt belongs to the middle of the step."""
        chest = self.chest
        off = "cannula-off" in faults
        leaking = shut and "mask-leak" in faults and not self._intubated
        beyond = 0.0 if off else MASK_LEAK_CMH2O_S_L if leaking else resistance
        chest.shut, chest.added_resistance_cmh2o_s_l = shut and not (off or leaking), beyond + self.tube_cmh2o_s_l
        self.patient.step()
        self._count_breaths(disturbed=shut or resistance > APPARATUS_CMH2O_S_L or not chest.resting)

        straining = chest.shut and "straining" in faults
        self._strain_cmh2o = min(STRAIN_CMH2O, self._strain_cmh2o + STRAIN_CMH2O_S * STEP_S) if straining else 0.0
        alveolar = chest.alveolar_cmh2o + self._strain_cmh2o
        mask = alveolar if chest.shut else -beyond * chest.flow_ml_s / 1000
        if chest.shut and "glottis-shut" in faults and not self._intubated:
            mask = GLOTTIS_CMH2O * tanh(alveolar / GLOTTIS_CMH2O)

        # Boyle's law, for the gas in the lung and for that in the mask.
        step_ml, before_ml = chest.flow_ml_s * STEP_S, self._stretched_ml
        lung_ml = self._frc_ml + chest.volume_ml - step_ml / 2
        self._stretched_ml = -lung_ml * alveolar / (DRY_GAS_CMH2O + alveolar)
        self._stretched_ml -= self.apparatus_ml * mask / (DRY_GAS_CMH2O + mask)
        moved_ml, self._moved_ml = (self._moved_ml + step_ml) / 2, step_ml
        sensed = not (off or leaking)
        grown = 1.0 if not (to_box and sensed) else 0.0 if self._bag else swelling
        self._carry_co2(step_ml, returning=to_box and sensed, sensed=sensed)
        return Felt(self._stretched_ml - before_ml + grown * moved_ml, chest.flow_ml_s * sensed, mask)

    def _carry_co2(self, inhaled_ml: float, *, returning: bool, sensed: bool) -> None:
        patient, tube = self.patient, self._return
        lips_mmhg = patient.at_the_mouth[CO2]
        if returning:
            tube.breathe(inhaled_ml, lips_mmhg)
            patient.inlet = gas = list(patient.room)
            gas[CO2], gas[O2] = tube.co2_mmhg, gas[O2] - (tube.co2_mmhg - gas[CO2]) * O2_PER_CO2
        else:
            tube.flush()
            patient.inlet = None
        self.co2_mmhg = lips_mmhg if sensed else patient.room[CO2]

    def _count_breaths(self, *, disturbed: bool) -> None:
        chest = self.chest
        if chest.volume_ml > self._highest_ml:
            self._highest_ml = chest.volume_ml
        if chest.began:
            ended_ml = chest.volume_ml - max(0.0, chest.flow_ml_s) * STEP_S
            if self._undisturbed:
                self._breaths.append((ended_ml, self._highest_ml - ended_ml))
                self._truth = self._reckon()
            self._undisturbed, self._highest_ml = True, ended_ml
        self._undisturbed &= not disturbed
