"""One declaration gives the window's form, `--set` and the entry in `eupnea tests`."""

from typing import Literal

from eupnea.core.errors import Refusal
from eupnea.core.settings import Settings, setting

SUPPORT = "support"
"""The key of the prompt, and so of its answer in the recording."""
ADULT_YEARS, ADULT_KG = 18, 30
_GROUP = "Rapid shallow breathing"


class RsbiSettings(Settings):
    support: Literal["none", "assisted", "unknown"] | None = setting(
        None, "Support", "Assisted is CPAP or any help from a ventilator. If not given, the test asks.", group=_GROUP
    )
    settle_s: float = setting(
        0.0, "Time to settle", "Breathing before this is not counted.", group=_GROUP, unit="s", low=0, high=1800
    )
    count_s: float = setting(
        60.0, "Time to count", "How long breaths are counted.", group=_GROUP, unit="s", low=30, high=300
    )
    threshold_per_min_l: float = setting(
        105.0, "Threshold", "Above it, breathing is rapid and shallow.", group=_GROUP, unit="/min/L", low=40, high=200
    )

    def check_patient(self) -> None:
        """A healthy baby, or a dog, has an index far above an adult's threshold."""
        young = self.age_years is not None and self.age_years < ADULT_YEARS
        small = self.age_years is None and self.weight_kg is not None and self.weight_kg < ADULT_KG
        if self.species != "human" or young or small:
            raise Refusal("The rapid shallow breathing index is for human adults. Use the test `breaths` instead.")
