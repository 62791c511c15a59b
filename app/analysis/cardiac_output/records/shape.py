"""Which manoeuvre a stretch without fresh gas is, from what CO2 does first."""

from typing import Literal

import numpy as np

from .capnogram import Capnogram, Held

Shape = Literal["plateau", "exponential", "partial", "slow-expiration"]

DIP_MMHG = 2.5
JUMP_MMHG, JUMP_S = 3.0, 0.6
RICH_MMHG = 4.0
"""Above resting end-tidal CO2. Only a bag takes the signal there in a jump."""
CLOSED_SHARE = 0.75
"""A bag's CO2 passes this share of the lung's in a few breaths. That from an added dead space stays under it."""


def shape_of(gas: Capnogram, held: Held) -> Shape:
    turns = gas.turns(held, DIP_MMHG)
    bottoms = [one for one in turns if not one.top]
    jump_s = _jump_s(gas, held)
    if jump_s is not None and (not bottoms or jump_s < bottoms[0].time_s):
        return "plateau"
    if not bottoms:
        return "slow-expiration"
    _, late = gas.trace.blocks((held.start_s + held.end_s) / 2, held.end_s - 1, int(held.end_s - held.start_s) * 2)
    late = late[np.isfinite(late)]
    closed = len(late) > 0 and np.percentile(late, 10) > CLOSED_SHARE * np.percentile(late, 90)
    return "exponential" if closed else "partial"


def bag_opens_s(gas: Capnogram, held: Held) -> float:
    """The first inspiration from the bag. If that shows no edge, the earliest moment at which it can have been."""
    jump_s = _jump_s(gas, held)
    return jump_s if jump_s is not None and jump_s < held.start_s + 3 * gas.period_s else held.start_s


def _jump_s(gas: Capnogram, held: Held) -> float | None:
    span = gas.trace.during(held.start_s, held.end_s)
    rich = np.flatnonzero(gas.trace.smooth[span] > gas.end_tidal_mmhg + RICH_MMHG)
    if not len(rich):
        return None
    time_s = float(gas.trace.times_s[span][rich[0]])
    before, after = np.interp((time_s - JUMP_S / 2, time_s + JUMP_S / 2), gas.trace.times_s, gas.trace.smooth)
    return time_s if after - before > JUMP_MMHG else None
