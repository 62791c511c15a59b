"""What a channel can measure, and how its samples travel."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
"""Evenly spaced values in the role's own unit. NaN is a lost sample."""

ARBITRARY = "a.u."


@dataclass(frozen=True)
class Role:
    """A quantity, and the one unit that it has inside the program."""

    name: str
    label: str
    unit: str


ROLES = {
    role.name: role
    for role in (
        Role("co2", "CO₂", "mmHg"),
        Role("airway_pressure", "Airway pressure", "cmH2O"),
        Role("nasal_pressure", "Nasal pressure", "cmH2O"),
        Role("flow", "Flow", "L/s"),
        Role("volume", "Volume", "L"),
        Role("rib", "Rib cage", ARBITRARY),
        Role("abdomen", "Abdomen", ARBITRARY),
        Role("box_pressure", "Box pressure", "cmH2O"),
        Role("box_pressure_wide", "Box pressure, wide", "cmH2O"),
        Role("oesophageal_pressure", "Oesophageal pressure", "cmH2O"),
        Role("thermistor", "Thermistor", ARBITRARY),
        Role("breath_sound", "Breath sound", ARBITRARY),
        Role("o2", "O₂", "%"),
        Role("co", "CO", "ppm"),
        Role("h2", "H₂", "ppm"),
        Role("ch4", "CH₄", "ppm"),
        Role("no", "NO", "ppb"),
        Role("helium", "Helium", "%"),
        Role("n2", "N₂", "%"),
        Role("temperature", "Temperature", "°C"),
        Role("humidity", "Humidity", "%"),
        Role("pump_volume", "Pump volume", "mL"),
        Role("shutter", "Shutter", ""),
        Role("added_resistance", "Added resistance", "cmH2O.s/L"),
        Role("fresh_gas_flow", "Fresh gas flow", "L/min STPD"),
        Role("reservoir_pressure", "Reservoir pressure", "cmH2O"),
        Role("spo2", "SpO₂", "%"),
        Role("heart_rate", "Heart rate", "/min"),
        Role("sample_flow", "Sample flow", "mL/min"),
    )
}


@dataclass(frozen=True)
class Channel:
    """One stream of samples. Sample `n` belongs to `start_s + n / rate_hz` on the session's clock."""

    role: str
    rate_hz: float
    start_s: float = 0.0

    def time_of(self, index: float) -> float:
        return self.start_s + index / self.rate_hz

    def count_before(self, time_s: float) -> int:
        """How many samples lie before this moment."""
        return max(0, ceil((time_s - self.start_s) * self.rate_hz - 1e-6))


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples of one channel; `first` is the counter of the first. Blocks follow on with no holes."""

    role: str
    first: int
    values: Samples
