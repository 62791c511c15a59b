"""What can be asked of `fraction-sample`."""

from typing import Literal, Self

from pydantic import model_validator

from ...core.settings import setting
from ..dead_space.settings import DeadSpaceSettings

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
    bag_capacity_l: float = setting(
        3.0, "Bag capacity", "Neither bag is filled past this.", group=BAGS, unit="L", low=0.02, high=100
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

    @model_validator(mode="after")
    def _fits_the_bag(self) -> Self:
        if self.target_volume_l > self.bag_capacity_l:
            raise ValueError(
                f"The target volume ({self.target_volume_l:g} L) is more than a bag holds ({self.bag_capacity_l:g} L)."
                " Lower it, or give the bag's capacity."
            )
        return self
