"""The whole subject: muscles, thorax, bronchi and blood, awake or asleep."""

from collections import deque
from collections.abc import Collection

import numpy as np

from ....core.procedure import Stage
from ..chest import STEP_S
from ..mishaps import FAULTY_SHUNT
from ..scenario import Scenario
from .bronchi import Bronchi
from .muscles import Muscles
from .night import Night
from .oxygen import SLOW_S, Oxygen
from .thorax import Thorax

STAGES = ("quiet", "saline", "dose", "bronchodilator", "isovolume", "forced")
STEPS_PER_SLOW = round(SLOW_S / STEP_S)
REMEMBERED_S = 60.0
SEVERE, SHUNT_PER_NARROWING, MOST_SHUNT = 2.2, 0.1, 0.55
"""Past this provoked narrowing, blood goes by lung that is shut off."""
RIB_SHARE, RIB_GIVE = (0.55, 0.3), (0.1, 0.3)
"""Where the scenario names none: for the grown, and for a baby."""


class Body:
    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        self._scenario = scenario
        breaths, spells = random.spawn(2)
        self.thorax, self.bronchi, self.oxygen = Thorax(scenario), Bronchi(scenario.airways), Oxygen(scenario)
        self.muscles = Muscles(scenario, self.thorax, breaths)
        self.muscles.drive = self._drive
        self.night = Night(scenario, self.thorax, self.oxygen, spells) if scenario.sleep else None
        subject, wall = scenario.subject, scenario.wall
        baby = subject.species == "human" and subject.age_years is not None and subject.age_years < 1
        self._rib_share = wall.rib_share or RIB_SHARE[baby]
        give = RIB_GIVE[baby] if wall.rib_give is None else wall.rib_give
        self._rib_ml_cmh2o = 0.0 if scenario.ventilator else give * scenario.lungs.compliance_ml_cmh2o
        self.faults: Collection[str] = ()
        self.time_s = self.rib_ml = self.abdomen_ml = 0.0
        self._steps = 0
        self.recent: deque[tuple[float, float, float, float]] = deque(maxlen=round(REMEMBERED_S / STEP_S))
        """At each step: the wall's volume, flow, the rib cage's volume, and pleural less mask pressure."""

    def act(self, stage: Stage) -> None:
        self.muscles.relax()
        match stage.name:
            case "dose":
                self.bronchi.provoke(stage.amounts.get("mg_ml", 0.0))
            case "bronchodilator":
                self.bronchi.dilate()
            case "isovolume":
                self.muscles.rock()
            case "forced":
                self.muscles.force()

    def step(self) -> None:
        thorax = self.thorax
        self._steps += 1
        self.time_s = self._steps * STEP_S
        thorax.step(self.muscles.step())
        # Suction draws the rib cage in, and the diaphragm pushes the abdomen out by as much.
        wall_ml = thorax.wall_ml
        self.rib_ml = self._rib_share * wall_ml - self._rib_ml_cmh2o * thorax.suction_cmh2o + self.muscles.rocked_ml
        self.abdomen_ml = wall_ml - self.rib_ml
        self.recent.append((wall_ml, thorax.flow_ml_s, self.rib_ml, thorax.pleural_cmh2o - thorax.mask_cmh2o))
        if not self._steps % STEPS_PER_SLOW:
            self._step_slowly()

    def _step_slowly(self) -> None:
        before = self.bronchi.factor
        self.bronchi.step(SLOW_S)
        if self.bronchi.factor != before:
            self.thorax.narrow(self.bronchi.factor)
        shunt = self._scenario.circulation.shunt_percent / 100
        provoked = min(MOST_SHUNT, shunt + SHUNT_PER_NARROWING * (self.bronchi.provoked - SEVERE))
        self.oxygen.shunt = max(shunt, provoked, FAULTY_SHUNT * ("desaturation" in self.faults))
        self.oxygen.step(self.thorax.air_ml)
        if self.night:
            self.night.watch(self.time_s)

    def _drive(self) -> float:
        if "apnoea" in self.faults:
            return 0.0
        return self.night.drive() if self.night else 1.0
