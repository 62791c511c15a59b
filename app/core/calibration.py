"""What a calibration declares. It is a test like any other, whose verdicts the station keeps as a history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Final

from .box import BOX
from .channels import ROLES
from .errors import Refusal
from .settings import Settings, setting

if TYPE_CHECKING:
    from .plugin import Plugin

TRANSIT = "transit"
"""The target that is no one sensor: how long gas takes to get from place to place."""

PASSED: Final = "passed"
FAILED: Final = "failed"
VERDICT = "verdict"
"""A finding, and its two texts. A result without it says nothing about the rig, and stays out of the history."""

USED, OVERRIDDEN = "calibration", "override"
"""Marks in a test's log, from which its result names its calibrations, and warns of those that it went on without."""

WHO, ROOM = "Calibration", "Room"
LONGEST_NAME = 80


@dataclass(frozen=True)
class Target:
    """Something on one rig that a calibration can measure."""

    name: str
    """A role, `transit`, or a name of the plugin's own."""
    label: str
    roles: tuple[str, ...]
    """The sensors that it rests on. A change to any of them voids it."""
    corrects: tuple[str, ...]
    """The values of a result that a pass puts in force, under the same names."""
    charted: str
    """The value that is followed over time."""
    limits: tuple[float, ...] = ()
    """Of that value."""
    fixes: Mapping[str, float] = field(default_factory=dict)
    """Put in force beside what was measured."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Those that choose it, and those that suit it."""
    asks: Mapping[str, str] = field(default_factory=dict)
    """The settings that describe its reference, each with its unit."""
    kit: str = ""
    """What to have at hand, as a sentence."""
    also_charted: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """Further values, each with its limits."""
    voided_by: tuple[str, ...] = ()
    """Targets in whose units it was measured. A later pass of one of them voids it."""
    asks_afresh: tuple[str, ...] = ()
    """Of `asks`, those that do not start as they were last time."""
    blanks: Mapping[str, str] = field(default_factory=dict)
    """Of `asks`, what each stands for when it is left empty."""


class CalibrationSettings(Settings):
    operator: str = setting("", "Operator", "Who does the calibration. It must be given.", group=WHO)
    days_valid: float = setting(30.0, "Valid for", "Then it expires.", group=WHO, unit="days", low=0.1, high=366)
    temperature_c: float | None = setting(
        None, "Room temperature", "Kept with the calibration.", group=ROOM, unit="°C", low=0, high=45
    )
    humidity_percent: float | None = setting(
        None, "Room humidity", "Kept with the calibration.", group=ROOM, unit="%", low=0, high=100
    )

    @property
    def target(self) -> str:
        raise NotImplementedError

    def parts(self) -> Sequence[tuple["Plugin[Any]", "CalibrationSettings"]]:
        """Other calibrations that it does as steps of its own. Each goes into its own history too."""
        return ()

    def check(self) -> None:
        """Refuse to begin without what has no default."""
        if not 0 < len(self.operator.strip()) <= LONGEST_NAME:
            raise Refusal(f"Operator (operator): say who does the calibration, in up to {LONGEST_NAME} characters.")


def label_of(target: str) -> str:
    if target.startswith(f"{BOX} "):
        return f"Box “{target.removeprefix(BOX).strip()}”"
    return ROLES[target].label if target in ROLES else target.replace("_", " ").capitalize()
