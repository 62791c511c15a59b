"""A body box as a rig has it, and the names under which its calibration reaches a test."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .errors import EupneaError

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
MAIN = "Main"
"""The name of the box whose volume a rig file gives."""
OF_ONE_BOX = (FACTOR, WIDE_FACTOR, LEAK)
"""These hold for one box at one volume."""
SMALLEST_L, LARGEST_L = 0.1, 100_000.0
LONGEST_NAME = 24


@dataclass(frozen=True)
class Box:
    name: str
    volume_l: float
    """Empty, as it is set now."""

    def __post_init__(self) -> None:
        if not (0 < len(self.name) <= LONGEST_NAME and self.name.isprintable() and self.name == self.name.strip()):
            raise EupneaError(f"Give the box a name of up to {LONGEST_NAME} characters.")
        if not SMALLEST_L <= self.volume_l <= LARGEST_L:
            raise EupneaError(f"A box's volume must be from {SMALLEST_L:g} to {LARGEST_L:g} L, not {self.volume_l:g}.")

    @property
    def target(self) -> str:
        return f"{BOX} {self.name}"


def box_rests_on(rig: "RigSpec", settings: object = None) -> Collection[str]:
    """The calibrations that a test in the box depends on."""
    return "flow", "airway_pressure", "box_pressure", rig.box.target if rig.box else BOX
