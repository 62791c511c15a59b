"""The gases of this bench, at sea level."""

from ..airway import Gas
from ..patient import DRY_MMHG as DRY_MMHG

STPD_PER_BTPS = 273.15 / 310.15 * DRY_MMHG / 760
ROOM: Gas = [0.0004, 0.2093]


def blend(gas: Gas, other: Gas, share: float) -> Gas:
    """With this share of the other."""
    return [gas[0] + (other[0] - gas[0]) * share, gas[1] + (other[1] - gas[1]) * share]
