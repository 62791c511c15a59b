"""The equilibrium plateau (Collier): from a bag of CO2 in O2, inspired and expired CO2 meet at the venous level."""

from dataclasses import dataclass
from math import hypot

import numpy as np

from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.result import Shade
from ...intervals import Z_95
from ..settings import CardiacSettings
from .bag import RECIRCULATION_S, Venous
from .capnogram import SMOOTHING_S, Capnogram, Held
from .figures import manoeuvre_figure, series
from .shape import bag_opens_s

WINDOW_S, LEAST_WINDOW_S = 8.0, 4.0
MIXING_S = 4.0
BLOCK_S = 0.4
MOST_SWING_MMHG = 1.5
"""Between inspired and expired CO2."""
SETTLING_S = 15.0
"""The time constant with which an adult's lung and bag, once mixed, near the venous level. It is doubted by half."""
REACHED_MMHG, MOST_REMAINING_MMHG = 0.5, 3.0
EXCLUDED_S = 1.5
"""On a plateau no breath can be seen, so an excluded moment takes this much to either side with it."""


@dataclass(frozen=True)
class _Line:
    start_s: float
    end_s: float
    mmhg: float
    """At its middle."""
    slope_mmhg_s: float
    slope_sd: float
    swing_mmhg: float

    @property
    def remaining_mmhg(self) -> float:
        return self.slope_mmhg_s * SETTLING_S

    @property
    def flat(self) -> bool:
        return self.swing_mmhg <= MOST_SWING_MMHG and abs(self.remaining_mmhg) <= MOST_REMAINING_MMHG

    def at(self, times_s: Samples) -> Samples:
        return self.mmhg + self.slope_mmhg_s * (times_s - (self.start_s + self.end_s) / 2)


def venous_from_plateau(gas: Capnogram, held: Held, settings: CardiacSettings) -> Venous:
    opens_s, closes_s = bag_opens_s(gas, held), held.end_s - 3 * SMOOTHING_S
    allowed_s = settings.recirculation_s or RECIRCULATION_S
    end_s = min(closes_s, opens_s + allowed_s)
    earliest_s = max(opens_s + MIXING_S, end_s - WINDOW_S)
    starts_s = np.arange(earliest_s, end_s - LEAST_WINDOW_S + 1e-6, 1.0).tolist()
    if not starts_s:
        raise Refusal(
            f"There is no plateau: fresh gas came back, or the record ended, {max(0, closes_s - opens_s):.0f} s into "
            f"the rebreathing, and it takes {MIXING_S + LEAST_WINDOW_S:.0f} s. If the bag was on, look for a leak."
        )
    lines = [line for start_s in starts_s if (line := _line(gas, start_s, end_s, settings))]
    if not lines:
        raise Refusal("Too much of the plateau was lost or is excluded.")
    if (line := next((one for one in lines if one.flat), None)) is None:
        raise Refusal(_why_none(gas, lines[-1], opens_s, closes_s, settings))

    mmhg = line.mmhg + line.remaining_mmhg
    reach = Z_95 * hypot(line.remaining_mmhg / 2, line.slope_sd * SETTLING_S)
    ends_s, whole_s = np.array([line.start_s, line.end_s]), np.array([opens_s, held.end_s])
    drawn = series("Plateau", ends_s, line.at(ends_s), "line"), series("Venous", whole_s, np.full(2, mmhg), "dashed")
    figure = manoeuvre_figure("Equilibrium plateau", gas.trace, held, drawn, Shade("Used", line.start_s, line.end_s))
    finding = (
        "reached" if abs(line.remaining_mmhg) < REACHED_MMHG else f"extrapolated by {line.remaining_mmhg:+.1f} mmHg"
    )
    return Venous(mmhg, reach, reach, (), figure, {"plateau": finding})


def _line(gas: Capnogram, start_s: float, end_s: float, settings: CardiacSettings) -> _Line | None:
    count = int((end_s - start_s) / BLOCK_S + 1e-6)
    times_s, levels = gas.trace.blocks(start_s, end_s, count)
    kept = np.isfinite(levels)
    for moment_s in settings.exclude_s:
        kept &= np.abs(times_s - moment_s) > EXCLUDED_S
    if np.count_nonzero(kept) < int(LEAST_WINDOW_S / BLOCK_S):
        return None
    apart_s, levels = times_s[kept] - (start_s + end_s) / 2, levels[kept]
    slope, middle = np.polyfit(apart_s, levels, 1).tolist()
    left = levels - middle - slope * apart_s
    # What is left of the breaths is no independent noise: it counts as one point a second.
    slope_sd = float(left.std() / apart_s.std()) / (len(left) * BLOCK_S) ** 0.5
    return _Line(start_s, end_s, middle, slope, slope_sd, float(np.ptp(left)))


def _why_none(gas: Capnogram, last: _Line, opens_s: float, closes_s: float, settings: CardiacSettings) -> str:
    if last.swing_mmhg > MOST_SWING_MMHG:
        seen = f"inspired and expired CO₂ still differ by {last.swing_mmhg:.1f} mmHg"
        remedy = "Look for a leak, or breathe deeper and faster from a smaller bag."
    else:
        rising = last.slope_mmhg_s > 0
        seen = f"CO₂ is still {'rising' if rising else 'falling'} by {abs(last.slope_mmhg_s):.2f} mmHg a second"
        remedy = "Put more CO₂ in the bag." if rising else "Put less CO₂ in the bag, or look for a leak."
    for end_s in np.arange(last.end_s + 1, closes_s, 1.0).tolist():
        if (later := _line(gas, end_s - WINDOW_S, end_s, settings)) and later.flat:
            return (
                f"The plateau came {end_s - opens_s:.0f} s into the rebreathing, which is after recirculation: "
                f"at {last.end_s - opens_s:.0f} s {seen}. {remedy}"
            )
    return f"There is no plateau: after {last.end_s - opens_s:.0f} s {seen}. {remedy}"
