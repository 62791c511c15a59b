"""What differs between species. The rates of people and dogs are published practice; the rest are unconfirmed."""

from dataclasses import dataclass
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


KINDS: dict[Species, Kind] = {
    "human": Kind(37.0, (0.5, 1.0), 3.5, "occlusion", 38.0),
    "dog": Kind(38.5, (2.0, 6.0), 1.5, "occlusion", 32.0),
    "sheep": Kind(39.0, (0.2, 2.0), 4.5, "resistor", 32.0),
    "horse": Kind(38.0, (0.15, 1.0), 5.0, "resistor", 32.0),
}
