"""What an alarm is: its rule, how it stands, and the lines that it leaves in the log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from .alarm_limits import Group, Limits
from .display import Units

LONGEST_PAUSE_S = 120.0


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Rule:
    key: str
    text: str
    priority: Priority
    delay_s: float = 0.0
    """How long the condition must hold. Time in which it does not counts back, so one that mostly holds is raised."""
    clear_s: float = 3.0
    """How long it must be gone, without a break."""
    latching: bool = False
    """It stays in sight when it is over, until it is acknowledged."""


@dataclass(frozen=True)
class Alarm:
    key: str
    text: str
    priority: Priority
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    detail: str = ""
    numbers: tuple[str, ...] = ()
    """The readings that it is about: roles, or `rate`."""
    state: Literal["active", "unmeasured", "over"] = "active"
    """It is `unmeasured` when its signal went before it was seen to end, and `over` while only its latch holds it."""

    @property
    def sounding(self) -> bool:
        return self.state != "over"

    def figures(self, units: Units) -> str:
        """Such as "84 % (limit 90)"."""
        if self.value is None or self.limit is None:
            return ""
        value, limit = (units.number(one, self.unit, 0) for one in (self.value, self.limit))
        return f"{value} {units.name(self.unit)} (limit {limit})"


EventKind = Literal["onset", "standing", "end", "dropped", "acknowledged", "paused", "resumed", "limits"]
EVENT_WORDS: Mapping[EventKind, str] = {
    "onset": "Alarm",
    "standing": "Alarm goes on",
    "end": "Alarm ended",
    "dropped": "Alarm no longer watched",
    "acknowledged": "Acknowledged",
    "paused": "Alarm sound paused",
    "resumed": "Alarm sound back on",
    "limits": "Alarm limits",
}


@dataclass(frozen=True)
class AlarmEvent:
    """`standing` is an alarm from before the clock started again; `dropped` one that stood when monitoring ended."""

    time_s: float
    kind: EventKind
    alarm: Alarm | None = None
    remark: str = ""

    def words(self, units: Units) -> str:
        parts = [self.remark]
        if alarm := self.alarm:
            begins = self.kind in ("onset", "standing")
            parts += [alarm.text, *((f"{alarm.priority.word} priority", alarm.figures(units), alarm.detail) * begins)]
        said = "; ".join(filter(None, parts))
        return f"{EVENT_WORDS[self.kind]}: {said}" if said else EVENT_WORDS[self.kind]


@dataclass(frozen=True)
class AlarmState:
    alarms: tuple[Alarm, ...] = ()
    """The most urgent first."""
    group: Group = "adult"
    limits: Mapping[Group, Limits] = field(default_factory=dict)
    pause_left_s: float = 0.0
    """By the wall clock, at any speed."""
    hears_breaths: bool = True
    """False on a rig with no signal that shows breaths, where nothing can raise the no-breath alarm."""
    store_problem: str = ""
    """Why the log or the limits are not being kept."""
    suspended: bool = False
    """The operator has said that no patient is on the rig."""
