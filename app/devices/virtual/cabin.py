"""The air in a body box. It is squeezed adiabatically, leaks, warms and drifts.

d(pressure) = γ·P·d(displaced) ÷ free volume + P·d(temperature) ÷ temperature − pressure·dt ÷ leak time
"""

from math import exp
from random import Random

from .chest import STEP_S

GAMMA, BAROMETRIC_CMH2O, ZERO_K = 1.4, 1033.2, 273.15
DENSITY_KG_L = 1.07
FULLEST = 0.8
"""The share of a box that a body can fill."""
ROOM_C, ROOM_HUMIDITY, HUMIDIFIED = 22.0, 0.5, 0.95
BODY_C = 37.0
LEAK_S, VENT_S = 12.0, 0.05
"""Of the empty box: its deliberate leak, and its open vent."""
AIR_S, AIR_RISE_C = 25.0, 1.5
"""A 72 kg body in 700 L warms the air so fast and so far above the walls."""
WALLS_S, WALLS_RISE_C, FULL_HEAT_C = 400.0, 0.5, 30.0
"""The walls follow slowly: so far for that body, and so far for the heater at full power."""
HUMIDIFIER_S = 120.0
CLIMATE_STEPS = 10
WANDER_C_S, WANDER_S = 1e-4, 10.0
"""Draughts make the temperature wander at about this rate, and keep their direction for about this long."""


def vapour_cmh2o(celsius: float) -> float:
    """Saturated, by the Magnus formula."""
    return 6.232 * exp(17.62 * celsius / (243.12 + celsius))


class Cabin:
    def __init__(self, volume_l: float, random: Random) -> None:
        self.volume_l, self._random = volume_l, random
        self.body_kg = self.load_l = 0.0
        """What is inside it: a body, which warms it, and anything else."""
        self.vented = True
        self.other_leaks_per_s = 0.0
        """Beside the deliberate one, as they would drain the empty box."""
        self.heat = 0.0
        """The heater's power, from 0 to 1."""
        self.humidifying = False
        self.pressure_cmh2o = 0.0
        self.humidity = ROOM_HUMIDITY
        self._air_c = self._walls_c = self._wander_c_s = self._warming_c_s = 0.0
        self._steps = 0
        self.swelling = self._swelling()
        """The share of a breath that is not this air but its growth, as the lung warms and wets it."""

    @property
    def temperature_c(self) -> float:
        return ROOM_C + self._walls_c + self._air_c

    @property
    def ml_per_cmh2o(self) -> float:
        """Empty."""
        return 1000 * self.volume_l / (GAMMA * BAROMETRIC_CMH2O)

    def air(self) -> None:
        """The door has been open, and is shut again."""
        self.pressure_cmh2o = self._air_c = self._walls_c = 0.0
        self._steps = 0

    def step(self, displaced_ml: float) -> None:
        if not self._steps % CLIMATE_STEPS:
            self._climate(CLIMATE_STEPS * STEP_S)
        self._steps += 1
        filled = (self.body_kg / DENSITY_KG_L + self.load_l) / self.volume_l
        free = 1 - (filled if filled < FULLEST else FULLEST)
        half = (1 / LEAK_S + self.vented / VENT_S + self.other_leaks_per_s) / free * STEP_S / 2
        warmed = BAROMETRIC_CMH2O * self._warming_c_s * STEP_S / (ZERO_K + ROOM_C)
        gained = displaced_ml / (self.ml_per_cmh2o * free) + warmed
        self.pressure_cmh2o = (self.pressure_cmh2o * (1 - half) + gained) / (1 + half)

    def _climate(self, step_s: float) -> None:
        body = (self.body_kg / 72) ** 0.75 * (700 / self.volume_l) ** (2 / 3)  # Its heat, over the walls' area.
        air_c_s = (AIR_RISE_C * body - self._air_c) / AIR_S
        walls_c_s = (WALLS_RISE_C * body + FULL_HEAT_C * self.heat - self._walls_c) / WALLS_S
        kick = self._random.gauss(0, WANDER_C_S * (2 * step_s / WANDER_S) ** 0.5) * (1 if self.body_kg else 0.3)
        self._wander_c_s += kick - self._wander_c_s * step_s / WANDER_S
        self._warming_c_s = air_c_s + walls_c_s + self._wander_c_s
        self._air_c += air_c_s * step_s
        self._walls_c += walls_c_s * step_s
        wetness = HUMIDIFIED if self.humidifying else ROOM_HUMIDITY
        self.humidity += (wetness - self.humidity) * step_s / HUMIDIFIER_S
        self.swelling = self._swelling()

    def _swelling(self) -> float:
        """Dry gas is conserved."""
        celsius = self.temperature_c
        dry = (BAROMETRIC_CMH2O - vapour_cmh2o(BODY_C)) / (BAROMETRIC_CMH2O - self.humidity * vapour_cmh2o(celsius))
        return 1 - dry * (ZERO_K + celsius) / (ZERO_K + BODY_C)
