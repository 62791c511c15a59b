"""A body box as a rig has it, and the names under which its calibration reaches a test."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .rig import RigSpec

VOLUME, FACTOR, WIDE_FACTOR = "box_volume_l", "box_ml_per_cmh2o", "wide_ml_per_cmh2o"
LEAK = "leak_time_constant_s"
"""All four are of the empty box."""
DEAD_SPACE, RESISTANCE = "apparatus_dead_space_ml", "apparatus_resistance_cmh2o_s_l"
RESISTOR = "added_resistance_cmh2o_s_l"
BOX_DELAY, MASK_DELAY = "box_pressure_delay_s", "airway_pressure_delay_s"
"""How far each trails flow. They are still in the recorded signals."""

BOX = "box"
"""The target that a box is calibrated as. Each named box has a history of its own."""


@dataclass(frozen=True)
class Box:
    name: str
    volume_l: float
    """Empty, as it is set now."""

    @property
    def target(self) -> str:
        return f"{BOX} {self.name}"


def box_rests_on(rig: "RigSpec", settings: object = None) -> Collection[str]:
    """The calibrations that a test in the box depends on."""
    return "flow", "airway_pressure", "box_pressure", rig.box.target if rig.box else BOX
