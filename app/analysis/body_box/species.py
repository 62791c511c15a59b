"""What differs between subjects. The rates of coached people and of dogs are published; the rest are unconfirmed."""

from dataclasses import dataclass, replace
from typing import Literal

from ...core.settings import Species

Route = Literal["occlusion", "resistor"]


@dataclass(frozen=True)
class Kind:
    body_c: float
    effort_hz: tuple[float, float]
    """The rates of effort against the shutter at which mask pressure stands for that in the lung."""
    occlusion_s: float
    route: Route
    hottest_c: float
    """Of the box's air. A coat and panting shed less heat than skin does."""
    no_breath_s: float = 40.0


KINDS: dict[Species, Kind] = {
    "human": Kind(37.0, (0.5, 1.0), 3.5, "occlusion", 38.0),
    "dog": Kind(38.5, (2.0, 6.0), 1.5, "occlusion", 32.0),
    "sheep": Kind(39.0, (0.2, 2.0), 4.5, "resistor", 32.0),
    "horse": Kind(38.0, (0.15, 1.0), 5.0, "resistor", 32.0),
}
UNCOACHED = replace(KINDS["human"], effort_hz=(0.2, 1.5), occlusion_s=5.0)
"""A person who cannot be asked to pant goes on trying to breathe, at about the usual rate."""
INFANT = replace(UNCOACHED, effort_hz=(0.3, 2.0), occlusion_s=3.5, no_breath_s=20.0)
INFANT_YEARS, INFANT_KG = 1.0, 10.0
COACHED_YEARS, COACHED_KG = 5.0, 18.0
"""Weight stands in for an age that is not given."""
