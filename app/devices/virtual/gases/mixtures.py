"""The components of a gas, and what is in the cylinders."""

from ..airway import Gas
from ..patient import DRY_MMHG as DRY_MMHG

CO2, O2, N2, HELIUM, CH4, CO = range(6)
"""Argon counts as nitrogen."""
STPD_PER_BTPS = 0.826


def mixture(o2: float, *, co2: float = 0.0, helium: float = 0.0, ch4: float = 0.0, co: float = 0.0) -> Gas:
    """The rest is nitrogen."""
    return [co2, o2, 1 - co2 - o2 - helium - ch4 - co, helium, ch4, co]


def blend(one: Gas, other: Gas, share: float) -> Gas:
    """With this share of the other. It is written out, since a loop takes three times as long."""
    co2, o2, n2, helium, ch4, co = one
    return [
        co2 + (other[CO2] - co2) * share,
        o2 + (other[O2] - o2) * share,
        n2 + (other[N2] - n2) * share,
        helium + (other[HELIUM] - helium) * share,
        ch4 + (other[CH4] - ch4) * share,
        co + (other[CO] - co) * share,
    ]


AIR = mixture(0.2093, co2=0.0004, ch4=1.9e-6, co=0.4e-6)
CYLINDERS = {
    "air": AIR,
    "helium": mixture(0.30, helium=0.10),
    "nitrogen": mixture(1.0),
    "single-breath": mixture(0.21, ch4=0.003, co=0.003),
    "rebreathing": mixture(0.30, ch4=0.003, co=0.003),
    "steady-state": mixture(0.21, ch4=0.001, co=0.001),
}
"""By the method that each is for."""
