"""From rises of CO2 to breaths. On this circuit one breath can give two rises:

    fresh gas   rebreathed gas   the last of the fresh gas, out of the dead space   alveolar gas
    ▁▁▁▁▁▁▁▁▁   ▇▇▇▇▇▇▇▇▇▇▇▇▇▇   ▁▁▁                                                ▇▇▇▇▇▇▇▇▇▇▇▇
                a hump

Once fresh gas flow is under alveolar ventilation the dip is gone, and one rise spans both. Flow tells a hump best, then
the reservoir's pressure, and with neither the rhythm does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np

from ...core.breath import Breath, Span
from ...core.channels import Samples

EARLY_S = 0.4
"""How far CO2 may seem to lead the signal that it follows."""
TWO_IN_ONE = 1.42
"""Two rises within this many usual periods are one breath, if the dip between them is short."""
LONGEST_HUMP = 0.7
"""Of a period, with the fresh gas before it."""
SHALLOW_DIP = 0.2
"""Of the peak. A dip that stays this far above the last is not a new draught of fresh gas."""
DIP_AFTER_COLLAPSE = 0.35
"""Of a period. The dead space is breathed out sooner than this after the reservoir has filled again."""
NEAR = 0.15
"""Of a period: two signals mark the same moment."""


@dataclass(frozen=True)
class Cycle:
    """From one downstroke to the next, timed on CO2."""

    start_s: float
    rise_s: float
    """When CO2 first came: from the lung, or from the expired limb."""
    end_s: float
    humped: bool
    whole: bool
    last: Breath
    """The rise that ends it."""

    @property
    def period_s(self) -> float:
        return self.end_s - self.start_s


def by_rhythm(rises: Sequence[Breath], period_s: float) -> list[bool]:
    """Whether each rise is a hump. `period_s` is the usual one to begin with."""
    humps, recent = [False] * len(rises), [period_s] * 4
    first = None
    for index, (rise, after) in enumerate(pairwise(rises)):
        usual_s, first = median(recent[-9:]), first or rise
        so_far_s, both_s = (one.expiration_end_s - first.inspiration_start_s for one in (rise, after))
        brief = rise is first and both_s < TWO_IN_ONE * usual_s and _low_s(after) < 0.9 * _low_s(rise)
        shallow = (after.baseline or 0.0) > (first.baseline or 0.0) + SHALLOW_DIP * rise.peak
        humps[index] = after.whole and so_far_s < LONGEST_HUMP * usual_s and (brief or shallow)
        if not humps[index]:
            recent.append(so_far_s)
            first = None
    return humps


def by_reservoir(rises: Sequence[Breath], collapses: Sequence[Span], period_s: float) -> list[bool]:
    """`collapses` are on the clock of CO2."""
    starts_s, ends_s = np.array(collapses).reshape(-1, 2).T

    def is_hump(rise: Breath) -> bool:
        # A deep breath can reach a pocket of unused gas in the limb, and so give several humps.
        own = (starts_s - NEAR * period_s < rise_s(rise)) & (rise_s(rise) < ends_s + NEAR * period_s)
        own &= starts_s < rise.expiration_end_s
        return bool((rise.expiration_end_s - ends_s[own] < DIP_AFTER_COLLAPSE * period_s).any())

    return [is_hump(rise) for rise in rises]


def by_flow(rises: Sequence[Breath], airflows: Sequence[Breath], delay_s: float, unsure: Sequence[bool]) -> list[bool]:
    """A rise is a hump if it ends in the first half of a breath's expiration. Where flow is missing, `unsure` holds."""
    starts_s = np.array([one.inspiration_start_s for one in airflows]) + delay_s

    def is_hump(rise: Breath, otherwise: bool) -> bool:
        index = int(np.searchsorted(starts_s, rise_s(rise))) - 1
        if not 0 <= index < len(airflows) - 1 or not airflows[index + 1].whole:
            return otherwise
        halfway_s = (airflows[index].expiration_start_s + delay_s + starts_s[index + 1]) / 2
        return bool(rise.expiration_end_s < halfway_s)

    return [is_hump(rise, otherwise) for rise, otherwise in zip(rises, unsure, strict=True)]


def join(rises: Sequence[Breath], humps: Sequence[bool]) -> list[Cycle]:
    cycles, own = [], []
    for rise, hump in zip(rises, humps, strict=True):
        own.append(rise)
        if not hump:
            whole = all(one.whole for one in own)
            cycles.append(
                Cycle(own[0].inspiration_start_s, rise_s(own[0]), rise.expiration_end_s, len(own) > 1, whole, rise)
            )
            own = []
    return cycles


def lag_s(leading_s: Samples, following_s: Samples, hint_s: float) -> float | None:
    """How far one row of moments trails another. The lag nearest the hint wins, unless a longer one is steadier."""
    first = np.searchsorted(following_s, leading_s + hint_s - EARLY_S)
    found = []
    for skipped in range(3):
        known = first + skipped < len(following_s)
        if known.sum() >= 3:
            lags_s = following_s[first[known] + skipped] - leading_s[known]
            lag = float(np.median(lags_s))
            found.append((float(np.median(np.abs(lags_s - lag))) + 0.03 * skipped, lag))
    return min(found)[1] if found and min(found)[0] < 0.25 else None


def rise_s(rise: Breath) -> float:
    return rise.expiration_start_s if rise.half_rise_s is None else rise.half_rise_s


def _low_s(rise: Breath) -> float:
    return rise_s(rise) - rise.inspiration_start_s
