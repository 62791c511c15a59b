"""Fowler's equal areas (Am J Physiol 1948;154:405), and two ways to the line of phase III.

CO2 is above the inspired baseline throughout. Volumes are in mL, and pressures in mmHg.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ...core.channels import Samples
from ...core.errors import Refusal
from ..fitting import fit_line

WINDOW = (0.4, 0.95)
"""Phase III is fitted over this part of the way from the dead space to the end: a slurred phase II reaches far."""
LEAST_SAMPLES = 3
REFITS = 3
"""The window starts from the dead space, which comes from the window. The two settle in this many rounds."""
HALVINGS = 30
ORDER = 4
POINTS = 200

NO_PLATEAU = "No plateau: CO₂ was still rising when the breath ended"
TOO_FEW = "No plateau: too few samples lie on phase III"


@dataclass(frozen=True)
class Line:
    intercept_mmhg: float
    slope_mmhg_ml: float

    def at(self, volume_ml: float) -> float:
        return self.intercept_mmhg + self.slope_mmhg_ml * volume_ml

    def area(self, from_ml: float, to_ml: float) -> float:
        return (to_ml - from_ml) * self.at((from_ml + to_ml) / 2)


def fowler_dead_space(line: Line, tidal_ml: float, area_mmhg_ml: float) -> float:
    """The V at which ∫(a + bV)dV from V to the tidal volume is the area under the capnogram, by bisection."""
    low, high = 0.0, tidal_ml
    if line.area(low, high) <= area_mmhg_ml:
        raise Refusal(NO_PLATEAU)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if line.area(middle, tidal_ml) > area_mmhg_ml else (low, middle)
    return (low + high) / 2


def window_ml(dead_space_ml: float, tidal_ml: float) -> tuple[float, float]:
    alveolar_ml = tidal_ml - dead_space_ml
    return dead_space_ml + WINDOW[0] * alveolar_ml, dead_space_ml + WINDOW[1] * alveolar_ml


def by_regression(volume_ml: Samples, co2_mmhg: Samples) -> tuple[Line, float]:
    """The line and the dead space. Samples count by their volume, or the slow end would outvote the rest."""
    tidal_ml, area = float(volume_ml[-1]), float(np.trapezoid(co2_mmhg, volume_ml))
    edges_ml = np.concatenate(([0.0], (volume_ml[:-1] + volume_ml[1:]) / 2, [tidal_ml]))
    line = Line(float(co2_mmhg.max()), 0.0)
    for _ in range(REFITS):
        weights = np.diff(np.clip(edges_ml, *window_ml(fowler_dead_space(line, tidal_ml, area), tidal_ml)))
        if np.count_nonzero(weights) < LEAST_SAMPLES:
            raise Refusal(TOO_FEW)
        fitted = fit_line(volume_ml, co2_mmhg, weights)
        line = Line(fitted.at(0.0), fitted.slope)
    return line, fowler_dead_space(line, tidal_ml, area)


@dataclass(frozen=True, eq=False)
class Quartic:
    """A fourth-order polynomial over a stretch of volume, in a variable that runs from −1 to 1 there."""

    from_ml: float
    to_ml: float
    coefficients: Samples

    def at(self, volume_ml: Samples) -> Samples:
        scaled = 2 * (volume_ml - self.from_ml) / (self.to_ml - self.from_ml) - 1
        return np.asarray(polynomial.polyval(scaled, self.coefficients))

    @property
    def area(self) -> float:
        """Odd powers cancel, and xⁿ has the mean 1/(n + 1)."""
        means = self.coefficients[::2] / np.arange(1, ORDER + 2, 2)
        return float(means.sum()) * (self.to_ml - self.from_ml)


_MIDDLES = (np.arange(POINTS) + 0.5) / POINTS
_LEAST_SQUARES = np.linalg.pinv(polynomial.polyvander(2 * _MIDDLES - 1, ORDER))


def by_polynomials(
    volume_ml: Samples, co2_mmhg: Samples, foot_ml: float, knee_ml: float, slope_mmhg_ml: float | None
) -> tuple[Line, float]:
    """After Di Francesco and others (J Breath Res 2008;2:037009): one quartic up to the knee, and one beyond it."""
    tidal_ml = float(volume_ml[-1])
    rise, plateau = (
        Quartic(start, end, _LEAST_SQUARES @ np.interp(start + (end - start) * _MIDDLES, volume_ml, co2_mmhg))
        for start, end in ((foot_ml, knee_ml), (knee_ml, tidal_ml))
    )
    area = rise.area + plateau.area
    if slope_mmhg_ml is None:
        line = _mean_tangent(plateau, *window_ml((foot_ml + knee_ml) / 2, tidal_ml))
    else:
        line = _tangent(plateau, slope_mmhg_ml)
    return line, fowler_dead_space(line, tidal_ml, area)


def _tangent(plateau: Quartic, slope_mmhg_ml: float) -> Line:
    """A ruler of this slope, lowered until it touches. If the plateau never has the slope, that is at one end."""
    volume_ml = np.linspace(plateau.from_ml, plateau.to_ml, POINTS)
    return Line(float((plateau.at(volume_ml) - slope_mmhg_ml * volume_ml).max()), slope_mmhg_ml)


def _mean_tangent(plateau: Quartic, from_ml: float, to_ml: float) -> Line:
    """The tangent that is parallel to the chord of this stretch. It touches where the two are furthest apart."""
    volume_ml = np.linspace(max(from_ml, plateau.from_ml), to_ml, POINTS)
    co2_mmhg = plateau.at(volume_ml)
    slope = float((co2_mmhg[-1] - co2_mmhg[0]) / (volume_ml[-1] - volume_ml[0]))
    intercepts = co2_mmhg - slope * volume_ml
    return Line(float(intercepts[np.abs(intercepts - intercepts[0]).argmax()]), slope)
