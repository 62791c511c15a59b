"""A chest wall round compressible gas, behind an airway. Volumes are in mL above the resting one.

Boyle     wall − air breathed = (suction − mask pressure) × lung volume ÷ dry gas pressure
airway    flow = suction ÷ resistance, as far as a collapsing tube lets it
muscles   muscle pressure + mask pressure = wall ÷ compliance + suction

Suction is how far the alveoli lie below the pressure at the nose. The muscles aim at a volume, and allow for the
airways' own resistance as a waking subject does. For a collapsing or shut airway they do not, and the wall falls short.
"""

from math import inf, pi

from ..chest import DRY_GAS_CMH2O, STEP_S
from ..scenario import Scenario

LUNG_PER_TOTAL_COMPLIANCE = 2.0
"""The lung and the wall are about as stiff as each other."""
STIFFENING = 0.8
"""Compliance goes as resistance to the minus this power, since narrowed airways shut parts of the lung off."""
UPSTREAM_CMH2O = 4.0
"""What the nose takes to pass the peak flow of a resting breath. It sets the flow that a critical pressure allows."""


class Thorax:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._frc_ml = scenario, scenario.lungs.frc_ml
        breathing = scenario.breathing
        inspiration_s = 60 / breathing.rate_per_min * breathing.inspiratory_share
        self.peak_flow_ml_s = pi / 2 * breathing.tidal_volume_ml / inspiration_s
        """Of a resting inspiration, a half sine."""
        self.mask_cmh2o = 0.0
        self.critical_cmh2o = -inf
        """The throat collapses where the pressure inside it is less."""
        self.most_out_ml_s = inf
        """What the bronchi pass, however hard they are squeezed."""
        self.shut = False
        self.straining = False
        """The muscles allow for no resistance, and pull towards their aim as on a spring."""
        self.wall_ml = self.air_ml = self.flow_ml_s = self.suction_cmh2o = 0.0
        self._aim_ml = self._allowed_ml = 0.0
        self.in_cmh2o_s_ml = self.out_cmh2o_s_ml = self.lung_ml_cmh2o = self.total_ml_cmh2o = 0.0
        self.narrow(1.0)

    @property
    def compression_ml(self) -> float:
        """Positive when the gas is stretched."""
        return self.wall_ml - self.air_ml

    @property
    def pleural_cmh2o(self) -> float:
        """Above that at rest."""
        return self.mask_cmh2o - self.suction_cmh2o - self.wall_ml / self.lung_ml_cmh2o

    @property
    def squeezed_in(self) -> float:
        """The air that a ventilator must give, for each mL that it moves the wall."""
        return 1 + (self._frc_ml + 2 * self.wall_ml) / DRY_GAS_CMH2O / self.total_ml_cmh2o

    def narrow(self, factor: float) -> None:
        """Give the bronchi this multiple of the scenario's resistance."""
        lungs, airways = self._scenario.lungs, self._scenario.airways
        out = airways.expiratory_resistance_cmh2o_s_l or lungs.resistance_cmh2o_s_l
        self.in_cmh2o_s_ml = (factor * lungs.resistance_cmh2o_s_l + airways.upper_resistance_cmh2o_s_l) / 1000
        self.out_cmh2o_s_ml = factor * out / 1000
        resting = LUNG_PER_TOTAL_COMPLIANCE * lungs.compliance_ml_cmh2o
        self.lung_ml_cmh2o = resting * factor**-STIFFENING
        self.total_ml_cmh2o = 1 / (1 / self.lung_ml_cmh2o + 1 / lungs.compliance_ml_cmh2o - 1 / resting)

    def inflate(self) -> None:
        """Come to rest at the mask's pressure."""
        self.wall_ml = self.total_ml_cmh2o * self.mask_cmh2o
        self.air_ml = self.wall_ml + self.mask_cmh2o * (self._frc_ml + self.wall_ml) / DRY_GAS_CMH2O

    def take_up(self) -> float:
        """End a strain. Gives the aim at which the muscles would hold the wall where it is."""
        self.straining = False
        self._aim_ml = self.wall_ml - self.total_ml_cmh2o * self.mask_cmh2o
        self._allowed_ml = self.suction_cmh2o * (self._frc_ml + self.wall_ml) / DRY_GAS_CMH2O
        return self._aim_ml

    def step(self, aim_ml: float) -> None:
        """Implicit, since gas gives way in far less than a step."""
        gas, total = (self._frc_ml + self.wall_ml) / DRY_GAS_CMH2O, self.total_ml_cmh2o
        allowed = 0.0 if self.straining else self._allowed_ml + aim_ml - self._aim_ml
        allowed /= 1 + STEP_S / (gas * (self.in_cmh2o_s_ml if allowed > 0 else self.out_cmh2o_s_ml))
        self._aim_ml, self._allowed_ml = aim_ml, allowed
        give = total + gas
        suction = self.mask_cmh2o + (aim_ml + total * allowed / gas - self.air_ml) / give  # If no air moved.
        opening = self.mask_cmh2o - self.critical_cmh2o
        if self.shut:
            flow = 0.0
        elif suction > 0:
            most = opening * self.peak_flow_ml_s / UPSTREAM_CMH2O if opening > 0 else 0.0
            flow = suction / (self.in_cmh2o_s_ml + STEP_S / give)
            if flow > most:
                flow = most
        else:
            pushing = suction if opening > 0 else min(0.0, suction - opening)
            flow = pushing / (self.out_cmh2o_s_ml + STEP_S / give)
            if flow < -self.most_out_ml_s:
                flow = -self.most_out_ml_s
        self.flow_ml_s = flow
        self.air_ml += flow * STEP_S
        self.suction_cmh2o = suction = suction - flow * STEP_S / give
        self.wall_ml = self.air_ml + gas * (suction - self.mask_cmh2o)
