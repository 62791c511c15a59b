"""The sensors on the body, with their gains, lags and artefacts. The rig adds their noise."""

from math import pi, sin, tanh

import numpy as np

from ..cabin import DENSITY_KG_L
from ..chest import STEP_S
from ..scenario import FRC_ML_KG as FRC_ML_KG
from ..scenario import Scenario
from .body import Body

MISMATCH = 0.02
"""The most by which the gains of a pair of bands differ, unless a ratio is asked for."""
DRIFT, DRIFT_S = 0.03, (170.0, 230.0)
BEAT = 0.001
"""In tidal volumes, as the drift is."""
LEAKING = (0.9, 0.65)
"""The share of inspiration and of expiration that passes the sensor of a leaking mask."""
NASAL_CMH2O, NASAL_RANGE_CMH2O = 1.0, 30.0
THERMISTOR_S = 0.3
RESTING_PLEURAL_CMH2O, BALLOON_BEAT_CMH2O = -5.0, 0.4
SWALLOW_GAP_S, SWALLOW_S, SWALLOW_CMH2O = (30.0, 90.0), 3.5, (12.0, 30.0)
BOX_L_KG, BOX_LEAK_S = 9.0, 10.0
ADIABATIC_CMH2O = 1.4 * 1033


class Sensors:
    def __init__(self, scenario: Scenario, body: Body, random: np.random.Generator, band_ratio: float | None) -> None:
        self._body, self._random, self._tidal_ml = body, random, scenario.breathing.tidal_volume_ml
        self._heart_rad_s = 2 * pi * scenario.circulation.heart_rate_per_min / 60
        self._heart_per_min = scenario.circulation.heart_rate_per_min
        gain, ratio = random.uniform(0.7, 1.5) / self._tidal_ml, 1 + random.uniform(-MISMATCH, MISMATCH)
        self.gains = (gain, gain * (band_ratio or ratio))
        """Of the rib cage's band and the abdomen's, for each mL."""
        self._offsets: list[float] = random.uniform(-1, 1, 2).tolist()
        kg = scenario.weight_kg
        free_l = max(kg, (scenario.box_volume_l or BOX_L_KG * kg) - kg / DENSITY_KG_L)
        self.box_ml_per_cmh2o = 1000 * free_l / ADIABATIC_CMH2O
        human = scenario.subject.species == "human" and not scenario.ventilator
        self._swallow_s = random.uniform(*SWALLOW_GAP_S) if human else np.inf
        self._swallow_cmh2o = random.uniform(*SWALLOW_CMH2O)
        self._flow_ml_s = self._suction_before = self._cooling = self._leaked_ml = 0.0
        self._earlier = self._before = (0.0, 0.0)
        self.sealed = False
        """The mask is under pressure, so it leaks outwards all the time, and not a share of each breath."""

    def step(self) -> None:
        """Moves the body too."""
        body = self._body
        self._earlier, self._before = self._before, (body.rib_ml, body.abdomen_ml)
        flow_before, self._suction_before = body.thorax.flow_ml_s, body.thorax.suction_cmh2o
        body.step()
        # A step's flow is that of half a step ago. Carried forward, it is sampled at the same moment as the volumes.
        flow = 1.5 * body.thorax.flow_ml_s - 0.5 * flow_before
        if body.faults:
            leaking = "mask-leak" in body.faults and not self.sealed
            flow *= 0.0 if "cannula-off" in body.faults else LEAKING[flow < 0] if leaking else 1.0
        self._flow_ml_s = flow
        self._cooling += (tanh(flow / body.thorax.peak_flow_ml_s) - self._cooling) * STEP_S / THERMISTOR_S
        self._leaked_ml += (body.thorax.compression_ml - self._leaked_ml) * STEP_S / BOX_LEAK_S

    def flow(self) -> float:
        return self._flow_ml_s / 1000

    def nasal_pressure(self) -> float:
        flow = self._flow_ml_s / self._body.thorax.peak_flow_ml_s
        return -NASAL_RANGE_CMH2O * tanh(NASAL_CMH2O * flow * abs(flow) / NASAL_RANGE_CMH2O)

    def thermistor(self) -> float:
        """It rises as inspiration cools it."""
        return self._cooling

    def breath_sound(self) -> float:
        return 0.02 + float(abs(self._flow_ml_s / self._body.thorax.peak_flow_ml_s) ** 1.5)

    def band(self, abdomen: bool) -> float:
        body = self._body
        if not abdomen and "band-off" in body.faults:
            return self._offsets[0] - 1
        extra = DRIFT * sin(2 * pi * body.time_s / DRIFT_S[abdomen]) + (0.0 if abdomen else BEAT * self._beat())
        volume_ml = (body.abdomen_ml if abdomen else body.rib_ml) + extra * self._tidal_ml
        return self._offsets[abdomen] + self.gains[abdomen] * volume_ml

    def piezo(self, abdomen: bool) -> float:
        body = self._body
        if not abdomen and "band-off" in body.faults:
            return 0.0
        now_ml = body.abdomen_ml if abdomen else body.rib_ml
        # Carried forward, as flow is.
        moved_ml = 1.5 * now_ml - 2 * self._before[abdomen] + 0.5 * self._earlier[abdomen]
        beat_ml_s = 0.0 if abdomen else BEAT * self._tidal_ml * self._heart_rad_s * self._beat()
        return self.gains[abdomen] * (moved_ml / STEP_S + beat_ml_s)

    def box_pressure(self) -> float:
        return (self._body.thorax.compression_ml - self._leaked_ml) / self.box_ml_per_cmh2o

    def airway_pressure(self) -> float:
        return 0.0 if "cannula-off" in self._body.faults else self._body.thorax.mask_cmh2o

    def oesophageal_pressure(self) -> float:
        thorax = self._body.thorax
        ahead = (thorax.suction_cmh2o - self._suction_before) / 2  # Suction goes with flow, and is carried forward too.
        pressure = RESTING_PLEURAL_CMH2O + thorax.pleural_cmh2o - ahead + BALLOON_BEAT_CMH2O * self._beat()
        share = (self._body.time_s - self._swallow_s) / SWALLOW_S
        if share >= 1:
            self._swallow_s = self._body.time_s + self._random.uniform(*SWALLOW_GAP_S)
            self._swallow_cmh2o = self._random.uniform(*SWALLOW_CMH2O)
        return pressure + (self._swallow_cmh2o * sin(pi * share) ** 2 if 0 < share < 1 else 0.0)

    def spo2(self) -> float:
        return min(99.0, 100 * self._body.oxygen.saturation)

    def heart_rate(self) -> float:
        return self._heart_per_min

    def _beat(self) -> float:
        """Its rate wanders a little, so it never locks to the breathing."""
        time_s = self._body.time_s
        angle = self._heart_rad_s * time_s + 1.5 * sin(0.13 * time_s)
        return sin(angle) + 0.3 * sin(2 * angle)
