"""The equations, as the standards give them. Gas levels are fractions of dry gas, or any one unit within a ratio."""

from math import log

from ...core.units import WATER_VAPOUR_MMHG
from ..conditions import BODY_C as BODY_C
from ..conditions import STANDARD_MMHG as STANDARD_MMHG
from ..conditions import ZERO_C_K as ZERO_C_K
from ..conditions import btps_per_atps as btps_per_atps
from ..conditions import stpd_per_btps as stpd_per_btps
from ..conditions import vapour_mmhg as vapour_mmhg

ML_MIN_MMHG_PER_SI = 2.987
"""One mmol/min/kPa."""
JONES_MEADE_SHARE = 0.3
MINUTES_A_DAY = 1440


def helium_frc_l(circuit_l: float, first: float, last: float, dead_space_l: float) -> float:
    """FRC = Vapp·(F1 − F2)/F2 − VD, at the circuit's conditions (Wanger, 2005)."""
    return circuit_l * (first - last) / last - dead_space_l


def nitrogen_frc_l(exhaled_l: float, tissue_l: float, first: float, last: float) -> float:
    """FRC = (N2 exhaled − tissue N2)/(F start − F end) (Wanger, 2005)."""
    return (exhaled_l - tissue_l) / (first - last)


def breath_hold_s(inspiration_start_s: float, inspiration_s: float, mid_sample_s: float) -> float:
    """From 30% of the inspiratory time to the middle of the sample (Jones and Meade, 1961)."""
    return mid_sample_s - inspiration_start_s - JONES_MEADE_SHARE * inspiration_s


def alveolar_volume_l(inspired_l: float, dead_space_l: float, tracer_left: float) -> float:
    """VA = (VI − VD)·FItr/FAtr. `tracer_left` is FAtr/FItr."""
    return (inspired_l - dead_space_l) / tracer_left


def single_breath_dlco(
    alveolar_l: float, hold_s: float, tracer_left: float, co_left: float, barometric_mmhg: float
) -> float:
    """DLCO = VA·ln(FACO,0/FACO,t)/(t·(PB − 47)) in mL/min/mmHg, from VA in L BTPS (Graham, 2017)."""
    return diffusing_capacity(alveolar_l * log(tracer_left / co_left) / hold_s, barometric_mmhg)


def diffusing_capacity(cleared_l_s: float, barometric_mmhg: float) -> float:
    """In mL STPD/min/mmHg, from the volume of alveolar gas (BTPS) that the blood clears of CO each second."""
    return 60_000 * cleared_l_s * stpd_per_btps(barometric_mmhg) / (barometric_mmhg - WATER_VAPOUR_MMHG)


def haemoglobin_factor(haemoglobin_g_dl: float, *, man: bool) -> float:
    """Brings a DLCO to 14.6 g/dL for a man, and to 13.4 for a woman or a child (Cotes, 1972)."""
    return ((10.22 if man else 9.38) + haemoglobin_g_dl) / (1.7 * haemoglobin_g_dl)


def haldane_inspired(expired: float, inspired_o2: float, inspired_co2: float, o2: float, co2: float) -> float:
    """VI = VE·(1 − FEO2 − FECO2)/(1 − FIO2 − FICO2): nitrogen is neither used nor made."""
    return expired * (1 - o2 - co2) / (1 - inspired_o2 - inspired_co2)


def weir_kcal_day(vo2_ml_min: float, vco2_ml_min: float) -> float:
    """Weir, 1949, without urinary nitrogen."""
    return MINUTES_A_DAY * (3.941 * vo2_ml_min + 1.106 * vco2_ml_min) / 1000
