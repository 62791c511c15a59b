"""What a perfect measurement of the resting patient would give."""

from ..chest import STEP_S
from ..scenario import Scenario
from .body import REVIEW_S
from .breathing import Breathing
from .gas import DRY_MMHG

SMOOTHING_S = 15.0
"""Long enough to take out the swing of each breath."""


class Resting:
    def __init__(self, scenario: Scenario, breathing: Breathing) -> None:
        self._scenario, self._breathing = scenario, breathing
        lungs, pattern = scenario.lungs, scenario.breathing
        self.values = {
            "shunt_percent": scenario.circulation.shunt_percent,
            "anatomical_dead_space_ml": lungs.dead_space_ml,
            "alveolar_dead_space_percent": lungs.alveolar_dead_space_percent,
            "vco2_ml_min": breathing.body.vco2_ml_min,
            "vo2_ml_min": breathing.body.vo2_ml_min,
            "etco2_mmhg": breathing.end_tidal[0] * DRY_MMHG,
            **self._gases(),
        }
        self._set_output(scenario.circulation.cardiac_output_l_min)
        self._set_ventilation(pattern.tidal_volume_ml, 1, 60 / pattern.rate_per_min)
        self.disturbed = False
        """Rebreathing has begun. The gases and the ventilation stay as they were before it."""
        self._breaths = self._reviews = 0
        self._outputs = self._last_breath_s = 0.0

    def review(self, *, on_the_circuit: bool) -> None:
        """Each time that the body has reviewed its blood."""
        if on_the_circuit:
            self._reviews += 1
            self._outputs += self._breathing.body.bloodstream.output_l_min
            self._set_output(self._outputs / self._reviews)
        if not self.disturbed:
            for name, level in self._gases().items():
                self._follow(name, level, REVIEW_S)

    def count_breath(self) -> None:
        """As the next one begins."""
        if not self.disturbed:
            time_s, self._breaths = self._breathing.body.steps * STEP_S, self._breaths + 1
            self._set_ventilation(self._breathing.inhaled_ml, self._breaths, time_s)
            self._follow("etco2_mmhg", self._breathing.end_tidal[0] * DRY_MMHG, time_s - self._last_breath_s)
            self._last_breath_s = time_s

    def _follow(self, name: str, level: float, duration_s: float) -> None:
        self.values[name] += (level - self.values[name]) * min(1.0, duration_s / SMOOTHING_S)

    def _gases(self) -> dict[str, float]:
        gases = self._breathing.body.gases
        return {
            "pvco2_oxy_mmhg": gases.pvco2_oxy_mmhg,
            "paco2_mmhg": gases.paco2_mmhg,
            "pao2_mmhg": gases.pao2_mmhg,
            "svo2_percent": 100 * gases.svo2,
        }

    def _set_output(self, output_l_min: float) -> None:
        self.values["cardiac_output_l_min"] = output_l_min
        self.values["pulmonary_blood_flow_l_min"] = output_l_min * (1 - self.values["shunt_percent"] / 100)

    def _set_ventilation(self, inhaled_ml: float, breaths: int, duration_s: float) -> None:
        per_ml = 60 / duration_s / 1000
        self.values["minute_ventilation_l_min"] = inhaled_ml * per_ml
        alveolar_ml = inhaled_ml - breaths * self._scenario.lungs.dead_space_ml
        self.values["alveolar_ventilation_l_min"] = max(0.0, alveolar_ml) * per_ml
