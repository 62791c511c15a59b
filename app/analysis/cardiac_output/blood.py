"""What blood holds of CO2 and O2. Contents are in mL STPD per litre of blood, and saturations run from 0 to 1."""

from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from ...core.channels import Samples

CurveName = Literal["capek-roy", "douglas"]
Level = TypeVar("Level", float, Samples)

O2_ML_PER_G = 1.34
DISSOLVED_O2_ML_L_MMHG = 0.031
ARTERIAL_SATURATION = 0.97
_PRESSURES_MMHG = np.geomspace(2.0, 250.0, 600)


@dataclass(frozen=True)
class Curve:
    """The CO2 dissociation curve of one patient's oxygenated blood. Flow scales inversely with its slope."""

    name: CurveName
    haemoglobin_g_dl: float

    def content(self, pco2_mmhg: Level, saturation: float | Level = ARTERIAL_SATURATION) -> Level:
        """Only Douglas's curve has a Haldane effect."""
        if self.name == "capek-roy":  # Capek and Roy, IEEE Trans Biomed Eng 1988;35:653.
            content: Level = (6.957 * self.haemoglobin_g_dl + 94.864) * np.log(1 + 0.1933 * pco2_mmhg)
            return content
        ph = ph_at(pco2_mmhg, self.haemoglobin_g_dl, saturation)
        return douglas_content(pco2_mmhg, ph, self.haemoglobin_g_dl, saturation)

    def slope(self, pco2_mmhg: Level) -> Level:
        return (self.content(pco2_mmhg + 0.05) - self.content(pco2_mmhg - 0.05)) / 0.1

    def pressure(self, content_ml_l: float) -> float:
        return float(np.interp(content_ml_l, self.content(_PRESSURES_MMHG), _PRESSURES_MMHG))


def douglas_content(pco2_mmhg: Level, ph: Level, haemoglobin_g_dl: float, saturation: float | Level) -> Level:
    """At 37 °C. Douglas, Jones and Reed, J Appl Physiol 1988;65:473."""
    pk = 6.086 + 0.042 * (7.4 - ph) + 0.00472 + 0.00139 * (7.4 - ph)
    plasma = 22.26 * 0.0307 * pco2_mmhg * (1 + 10 ** (ph - pk))
    return plasma * (1 - 0.0289 * haemoglobin_g_dl / ((3.352 - 0.456 * saturation) * (8.142 - ph)))


def ph_at(pco2_mmhg: Level, haemoglobin_g_dl: float, saturation: float | Level) -> Level:
    """With no base excess (Zander's form), by Newton's method. At a fixed pH the curve would be twice too steep."""
    buffering = 9.5 + 1.63 * haemoglobin_g_dl
    unloaded = 0.2 * haemoglobin_g_dl * (1 - saturation) / (1 - 0.0143 * haemoglobin_g_dl)
    ph: Level = 7.4 - 0.7 * np.log10(pco2_mmhg / 40)
    for _ in range(4):
        bicarbonate = 0.0304 * pco2_mmhg * 10 ** (ph - 6.1)
        ph = ph - (bicarbonate - 24.26 + buffering * (ph - 7.4) - unloaded) / (np.log(10) * bicarbonate + buffering)
    return ph


def saturation_at(po2_mmhg: Level) -> Level:
    """Severinghaus, J Appl Physiol 1979;46:599."""
    return 1 / (23400 / (po2_mmhg**3 + 150 * po2_mmhg) + 1)


def o2_content(po2_mmhg: Level, haemoglobin_g_dl: float) -> Level:
    return 10 * O2_ML_PER_G * haemoglobin_g_dl * saturation_at(po2_mmhg) + DISSOLVED_O2_ML_L_MMHG * po2_mmhg


def po2_at_saturation(saturation: float) -> float:
    return float(np.interp(saturation, saturation_at(_PRESSURES_MMHG), _PRESSURES_MMHG))


def saturation_at_content(content_ml_l: float, haemoglobin_g_dl: float) -> float:
    return float(np.interp(content_ml_l, o2_content(_PRESSURES_MMHG, haemoglobin_g_dl), saturation_at(_PRESSURES_MMHG)))
