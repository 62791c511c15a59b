"""What the window and the station say to each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..analysis.vitals import PEAK_ROLES as PEAK_ROLES
from ..analysis.vitals import STEADY_ROLES as STEADY_ROLES
from ..analysis.vitals import Reading as Reading
from ..core.alarm_limits import Group
from ..core.alarms import LONGEST_PAUSE_S, AlarmEvent, AlarmState
from ..core.breath import BreathRow
from ..core.channels import Block
from ..core.procedure import Check, Gauge, Pace, Prompt, Set, Shown, Step, Zero
from ..core.recording import Actuation
from ..core.result import Figure, Result
from ..core.rig import Health, RigSpec
from .sources import Source

# To the station.


@dataclass(frozen=True)
class Watch:
    """Show a source's signals, and record nothing."""

    source: Source
    patient_id: int | None = None


@dataclass(frozen=True)
class Start:
    test: str
    source: Source
    settings: Mapping[str, Any] = field(default_factory=dict)
    patient_id: int | None = None
    duration_s: float | None = None
    attended: bool = True
    """With no one to ask, each prompt takes its default answer."""
    override: str | None = None
    """The reason for going on without a valid calibration. An empty one stops the test; with None it is asked for."""


@dataclass(frozen=True)
class Stop:
    reason: str | None = None
    """None is the operator's Stop."""


@dataclass(frozen=True)
class Answer:
    key: str
    choice: str


@dataclass(frozen=True)
class SetFault:
    name: str
    on: bool


@dataclass(frozen=True)
class SetSpeed:
    speed: float


@dataclass(frozen=True)
class ChoosePatient:
    """Between tests: whose alarm limits hold, and whose the alarms are. The source goes on."""

    patient_id: int | None


@dataclass(frozen=True)
class PauseAudio:
    seconds: float = LONGEST_PAUSE_S
    """Zero ends a pause."""


@dataclass(frozen=True)
class Acknowledge:
    """Clear the alarms that are over, or can no longer be measured."""


@dataclass(frozen=True)
class SetLimits:
    group: Group
    changes: Mapping[str, Any] = field(default_factory=dict)
    """All that is to differ from the group's defaults, so none resets them."""


@dataclass(frozen=True)
class Service:
    """Watch a rig with no patient on it, and let `Set` move its actuators, until `Stop`."""

    source: Source


@dataclass(frozen=True)
class ActAs:
    """Who is signed in at the window from now on; None when it locks. A running test goes on."""

    operator: str | None


@dataclass(frozen=True)
class Publish:
    """For the station's process: publish this bed from now on, or with no `broker` stop. `Publishing` answers it."""

    broker: str | None = None
    bed: str = ""
    credentials: Path | None = None


AlarmRequest = PauseAudio | Acknowledge | SetLimits
RigRequest = Watch | Start | Stop | Answer | SetFault | SetSpeed | Service | Set | Zero
Request = RigRequest | ChoosePatient | AlarmRequest | ActAs | Publish

# From the station.


@dataclass(frozen=True)
class Connected:
    """The clock starts again from zero, on this rig."""

    source: Source
    rig: RigSpec
    test: str | None = None
    session_id: int | None = None
    service: bool = False
    why: str = ""
    """Why the service before it ended, if that was by force."""
    asked: bool = True
    """It answers a `Watch`, a `Start` or a `Service`."""


@dataclass
class Update:
    """What is new since the last one, and how things stand now."""

    time_s: float = 0.0
    blocks: list[Block] = field(default_factory=list)
    actuations: list[Actuation] = field(default_factory=list)
    rows: list[BreathRow] = field(default_factory=list)
    """A row that comes again replaces the one with the same start."""
    figure: Figure | None = None
    step: Step | None = None
    prompts: tuple[Prompt, ...] = ()
    readings: Mapping[str, Reading] = field(default_factory=dict)
    linked: bool = True
    ended: bool = False
    """The replayed recording is over."""
    health: tuple[Health, ...] = ()
    """Of each instrument of a serial rig."""
    alarms: AlarmState = field(default_factory=AlarmState)
    alarm_events: tuple[AlarmEvent, ...] = ()
    figures: dict[str, Figure] = field(default_factory=dict)
    """By slot, beside `figure`, whose slot has no name."""
    gauges: dict[str, Gauge] = field(default_factory=dict)
    pace: Pace | None = None
    checks: dict[str, Check] = field(default_factory=dict)

    @property
    def unheard(self) -> set[str]:
        """The actuators whose instrument is not there to say how they stand."""
        return {name for one in self.health if one.state != "ready" for name in one.actuators}

    def show(self, item: Shown) -> None:
        match item:
            case Figure(slot=""):
                self.figure = item
            case Figure():
                self.figures[item.slot] = item
            case Gauge():
                self.gauges[item.label] = item
            case Check():
                self.checks[item.label] = item
            case Pace():
                self.pace = item
            case BreathRow():
                self.rows.append(item)


@dataclass(frozen=True)
class Finished:
    session_id: int
    result: Result
    ended_safe: bool
    actuations: tuple[Actuation, ...]
    truth: Mapping[str, float]
    alarms: tuple[AlarmEvent, ...] = ()


@dataclass(frozen=True)
class Failed:
    """A request could not be met, and nothing has changed."""

    reason: str


@dataclass(frozen=True)
class Publishing:
    """How publishing stands. While it is `failing` it keeps trying."""

    state: Literal["off", "connecting", "on", "failing"] = "off"
    broker: str = ""
    bed: str = ""
    problem: str = ""
    refusal: str = ""
    """Why the last `Publish` changed nothing."""


Report = Connected | Update | Finished | Failed | Publishing
