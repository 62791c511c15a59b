"""What each of a rig's channels reads just now."""

from collections.abc import Iterable, Mapping
from math import isfinite

from ...core.channels import ROLES
from ...core.display import NO_VALUE
from ...station.messages import Update
from ..look import Look
from ..words import tr

REFRESH_S = 0.25


class Readings:
    def __init__(self) -> None:
        self._newest: dict[str, float] = {}
        self._shown_s = -REFRESH_S

    def feed(self, update: Update) -> bool:
        """True when it is time to show them again."""
        self._newest |= {block.role: float(block.values[-1]) for block in update.blocks}
        if due := update.time_s - self._shown_s >= REFRESH_S:
            self._shown_s = update.time_s
        return due

    def in_words(self, roles: Iterable[str], look: Look) -> str:
        return readings_in_words({role: self._newest.get(role) for role in roles}, look)


def readings_in_words(values: Mapping[str, float | None], look: Look) -> str:
    lines = []
    for role, value in values.items():
        unit = ROLES[role].unit
        digits = 0 if role in ("spo2", "heart_rate") else 1 if role in ("co2", "sample_flow", "temperature") else 2
        number = NO_VALUE if value is None or not isfinite(value) else look.units.number(value, unit, digits)
        lines.append(f"{tr(ROLES[role].label)}  {number} {look.units.name(unit)}")
    return "\n".join(lines)
