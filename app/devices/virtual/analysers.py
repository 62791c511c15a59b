"""Gas analysers with the faults of real ones: lag, noise, an offset and a gain that is not quite one."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp
from statistics import fmean

import numpy as np

from .patient import STEP_S, Gas
from .tubing import Parcel

CHAMBER_ML = 0.2
ELECTRODE_S = 4.0


@dataclass
class FastAnalyser:
    """It looks through the gas as it passes."""

    component: int
    response_s: float
    noise: float
    level: float
    _passing: float | None = None

    def __post_init__(self) -> None:
        self._follows = 1 - exp(-STEP_S / self.response_s)

    def see(self, parcels: list[Parcel]) -> None:
        if parcels:
            self._passing = parcels[-1][1][self.component]

    def step(self) -> None:
        if self._passing is not None:
            self.level += (self._passing - self.level) * self._follows


class Cell:
    """An electrochemical cell: a small mixing chamber, and an electrode that takes seconds to follow it."""

    def __init__(self, answers_to: Mapping[int, float], span: float, zero: float, noise: float, gas: Gas) -> None:
        self._answers_to, self._span, self._zero, self.noise = answers_to, span, zero, noise
        self._chamber = self._electrode = self._felt(gas)

    @property
    def level(self) -> float:
        return self._zero + self._span * self._electrode

    def see(self, parcels: list[Parcel]) -> None:
        for volume_ml, gas in parcels:
            self._chamber += (self._felt(gas) - self._chamber) * (1 - exp(-volume_ml / CHAMBER_ML))

    def step(self) -> None:
        self._electrode += (self._chamber - self._electrode) * STEP_S / ELECTRODE_S

    def air(self, gas: Gas) -> None:
        """As after some minutes in this gas."""
        self._chamber = self._electrode = self._felt(gas)

    def settled_reading(self, gas: Gas, random: np.random.Generator) -> float:
        """A minute's mean on a calibration gas."""
        return fmean(self._zero + self._span * self._felt(gas) + random.normal(0, self.noise, 120))

    def _felt(self, gas: Gas) -> float:
        felt = 0.0
        for component, weight in self._answers_to.items():
            felt += gas[component] * weight
        return felt
