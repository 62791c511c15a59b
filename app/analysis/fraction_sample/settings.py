"""What can be asked of `fraction-sample`."""

from math import inf
from typing import Literal

from ...core.settings import setting
from ..dead_space.settings import DeadSpaceSettings

FULLEST = 0.98
"""Of a bag's capacity, since no valve shuts exactly."""
BAGS = "Bags"
BOUNDARY = "Boundary"


class FractionSettings(DeadSpaceSettings):
    # fmt: off
    mode: Literal["fractions", "mixed", "blank"] = setting(
        "fractions", "Mode",
        "Split each breath between the bags; put all of it in the end-tidal bag; or fill that bag with room air.",
        group=BAGS,
    )
    target_volume_l: float = setting(
        2.0, "Target volume", "The end-tidal bag is filled to this.", group=BAGS, unit="L", low=0.02, high=100
    )
    bag_capacity_l: float | None = setting(
        None, "Bag capacity", "Filling stops short of this. If not given, each bag is known only to hold the target.",
        group=BAGS, unit="L", low=0.02, high=100,
    )
    label: str = setting("", "Label", "What is written on the bags. It is kept with the result.", group=BAGS)
    heated: bool = setting(
        True, "Heat the manifold", "To 40 °C, so that no water condenses and takes soluble gases with it.", group=BAGS
    )
    give_up_s: float = setting(
        600.0, "Time limit", "End with what the bags hold after so long.", group=BAGS, unit="s", low=20, high=3600
    )
    trigger: Literal["percent", "co2", "dead-space"] = setting(
        "percent", "Trigger",
        "Change bags when CO₂ reaches a share of the last end-tidal value, or a set value; or at the last dead space.",
        group=BOUNDARY,
    )
    trigger_percent: float = setting(
        85.0, "Share of end-tidal CO₂", "For the trigger percent.", group=BOUNDARY, unit="%", low=10, high=98
    )
    trigger_co2_mmhg: float = setting(
        30.0, "Set CO₂", "For the trigger co2.", group=BOUNDARY, unit="mmHg", low=3, high=80
    )
    dead_space_percent: float = setting(
        100.0, "Share of the dead space", "For the trigger dead-space. More gives purer gas, more slowly.",
        group=BOUNDARY, unit="%", low=50, high=250,
    )
    # fmt: on

    @property
    def limit_ml(self) -> float:
        """Of the bag on C: its target, unless that is too near what it can hold."""
        return 1000 * min(self.target_volume_l, FULLEST * (self.bag_capacity_l or inf))

    @property
    def capacity_l(self) -> float:
        return self.bag_capacity_l or self.target_volume_l
