"""One expiration's CO2 against its volume: phase I has none, phase II is the rise, and phase III the plateau."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...core.channels import Samples
from ...core.errors import Refusal
from .fowler import LEAST_SAMPLES, NO_PLATEAU, TOO_FEW, Line, by_polynomials, by_regression, window_ml
from .settings import Method

LEAST_SWING_MMHG = 4.0
PHASE_II = (0.25, 0.75)
"""Phase II's line joins the points at these shares of the plateau's height."""
END_TIDAL_SHARE = 0.05
"""End-tidal CO2 is averaged over this last share of the volume."""
MOST_AT_START = 0.1
MOST_SLOPE_OF_PHASE_II = 0.2
MOST_CLIMB = 0.45
MOST_FALL = 0.1
MOST_SCATTER = 0.06
MOST_EXCESS = 0.3
"""The last four are shares of the end-tidal height: the line's rise or fall, and the samples' distance from it."""
LEAST_PLATEAU_SHARE = 0.3
"""Of the tidal volume, beyond the knee."""

LOST = "Part of its CO₂ was not recorded"
NO_CO2 = "No CO₂ was breathed out"
NO_PHASE_I = "No phase I: CO₂ was already high when the expiration began"
FALLING = "No plateau: CO₂ fell before the expiration ended"
UNEVEN = "No plateau: phase III is too uneven for a line"

_Volume = TypeVar("_Volume", float, Samples)


@dataclass(frozen=True, eq=False)
class Capnogram:
    """Every level includes the inspired baseline."""

    volume_ml: Samples
    co2_mmhg: Samples
    baseline_mmhg: float
    phase_iii: Line
    fowler_ml: float
    end_tidal_mmhg: float
    mixed_expired_mmhg: float
    phase_ii_slope_mmhg_ml: float
    phase_iii_start_ml: float
    """Where the lines of phases II and III meet."""

    @property
    def tidal_ml(self) -> float:
        return float(self.volume_ml[-1])

    @property
    def mid_plateau_mmhg(self) -> float:
        """It stands for the mean alveolar CO2 (Tusman and others, Intensive Care Med 2011;37:870)."""
        return self.plateau((self.phase_iii_start_ml + self.tidal_ml) / 2)

    def plateau(self, volume_ml: _Volume) -> _Volume:
        return self.phase_iii.intercept_mmhg + self.phase_iii.slope_mmhg_ml * volume_ml


def measure(
    volume_ml: Samples,
    co2_mmhg: Samples,
    baseline_mmhg: float = 0.0,
    method: Method = "regression",
    tangent_slope_mmhg_l: float | None = None,
) -> Capnogram:
    """`volume_ml` rises from 0. A breath with no plateau raises `Refusal`, in words that suit its row."""
    if len(volume_ml) <= LEAST_SAMPLES or not volume_ml[-1] > 0:
        raise Refusal(TOO_FEW)
    tidal_ml, expired = float(volume_ml[-1]), co2_mmhg - baseline_mmhg
    if not np.isfinite(expired).all():
        raise Refusal(LOST)
    mean_mmhg = float(np.trapezoid(expired, volume_ml)) / tidal_ml
    if expired.max() < LEAST_SWING_MMHG or mean_mmhg <= 0:
        raise Refusal(NO_CO2)
    if expired[0] > MOST_AT_START * expired.max():
        raise Refusal(NO_PHASE_I)

    # Regression decides whether there is a plateau, so that both estimators take the same breaths.
    line, fowler_ml = by_regression(volume_ml, expired)
    _check_plateau(volume_ml, expired, line, fowler_ml)
    rise = _phase_ii(volume_ml, expired, line.at(fowler_ml))
    if line.slope_mmhg_ml > MOST_SLOPE_OF_PHASE_II * rise.slope_mmhg_ml:
        raise Refusal(NO_PLATEAU)
    knee_ml = (line.intercept_mmhg - rise.intercept_mmhg) / (rise.slope_mmhg_ml - line.slope_mmhg_ml)
    if knee_ml > (1 - LEAST_PLATEAU_SHARE) * tidal_ml:
        raise Refusal(NO_PLATEAU)
    end_tidal_mmhg = _end_tidal(volume_ml, expired, line)

    if method == "polynomial":
        # A real rise has a toe and a shoulder outside its straight line, and the first polynomial takes both.
        margin_ml = (knee_ml + rise.intercept_mmhg / rise.slope_mmhg_ml) / 2
        foot_ml = max(0.0, knee_ml - 3 * margin_ml)
        shoulder_ml = min(knee_ml + margin_ml, (knee_ml + tidal_ml) / 2)
        slope = None if tangent_slope_mmhg_l is None else tangent_slope_mmhg_l / 1000
        line, fowler_ml = by_polynomials(volume_ml, expired, foot_ml, shoulder_ml, slope)
    return Capnogram(
        volume_ml=volume_ml,
        co2_mmhg=co2_mmhg,
        baseline_mmhg=baseline_mmhg,
        phase_iii=Line(line.intercept_mmhg + baseline_mmhg, line.slope_mmhg_ml),
        fowler_ml=fowler_ml,
        end_tidal_mmhg=end_tidal_mmhg + baseline_mmhg,
        mixed_expired_mmhg=mean_mmhg + baseline_mmhg,
        phase_ii_slope_mmhg_ml=rise.slope_mmhg_ml,
        phase_iii_start_ml=knee_ml,
    )


def _check_plateau(volume_ml: Samples, co2_mmhg: Samples, line: Line, fowler_ml: float) -> None:
    tidal_ml = float(volume_ml[-1])
    first_mmhg, last_mmhg = line.at(fowler_ml), line.at(tidal_ml)
    if last_mmhg < (1 - MOST_FALL) * first_mmhg:
        raise Refusal(FALLING)
    if last_mmhg < LEAST_SWING_MMHG:
        raise Refusal(NO_CO2)
    if first_mmhg < (1 - MOST_CLIMB) * last_mmhg:
        raise Refusal(NO_PLATEAU)
    above_mmhg = co2_mmhg - (line.intercept_mmhg + line.slope_mmhg_ml * volume_ml)
    late = volume_ml >= window_ml(fowler_ml, tidal_ml)[0]
    scatter_mmhg = np.sqrt(np.trapezoid(above_mmhg[late] ** 2, volume_ml[late]) / (np.ptp(volume_ml[late]) or 1.0))
    if scatter_mmhg > MOST_SCATTER * last_mmhg or above_mmhg.max() > MOST_EXCESS * last_mmhg:
        raise Refusal(UNEVEN)


def _phase_ii(volume_ml: Samples, co2_mmhg: Samples, height_mmhg: float) -> Line:
    def first_reaching(level_mmhg: float) -> float:
        after = int(np.argmax(co2_mmhg >= level_mmhg))
        if not after:
            raise Refusal(NO_PHASE_I)
        return float(np.interp(level_mmhg, co2_mmhg[after - 1 : after + 1], volume_ml[after - 1 : after + 1]))

    low_mmhg, high_mmhg = (share * height_mmhg for share in PHASE_II)
    low_ml, high_ml = first_reaching(low_mmhg), first_reaching(high_mmhg)
    if high_ml <= low_ml:
        raise Refusal("No phase II: CO₂ rose while nothing was breathed out")
    slope = (high_mmhg - low_mmhg) / (high_ml - low_ml)
    return Line(low_mmhg - slope * low_ml, slope)


def _end_tidal(volume_ml: Samples, co2_mmhg: Samples, line: Line) -> float:
    """Averaged about the line, so that noise is removed and the plateau's slope costs nothing."""
    tidal_ml = float(volume_ml[-1])
    last_ml = tidal_ml * np.linspace(1 - END_TIDAL_SHARE, 1, 20)
    return float(np.interp(last_ml, volume_ml, co2_mmhg).mean()) + line.slope_mmhg_ml * (
        tidal_ml - float(last_ml.mean())
    )
