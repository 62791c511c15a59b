"""What a rig declares about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from .box import Box
from .channels import Channel
from .errors import EupneaError
from .settings import Subject

Airway = Literal["room", "ventilator", "untouched"]
"""What the patient's airway is joined to in the safe state."""


@dataclass(frozen=True)
class Actuator:
    """A valve, a pump or a flow generator. Its safe value is what it does when the computer is gone."""

    name: str
    label: str
    safe: float
    low: float = 0.0
    high: float = 1.0
    unit: str = ""
    positions: tuple[str, str] | None = None
    """A valve's two positions: without power, and with."""
    longest_s: float | None = None
    """How long it may stay away from its safe value."""

    def __post_init__(self) -> None:
        if not self.low <= self.safe <= self.high:
            raise EupneaError(f"The safe state of {self.name} lies outside its own range.")


@dataclass(frozen=True)
class Interlock:
    """A combination of values that must never stand together."""

    forbidden: Mapping[str, float]
    why: str


@dataclass(frozen=True)
class Identity:
    model: str
    serial: str = ""
    emulated: bool = False
    """It says that it is one of the emulators."""


@dataclass(frozen=True)
class Condition:
    """An instrument's status, in plain words: what is the matter, and in `detail` what to do."""

    key: str
    text: str
    detail: str = ""
    blinding: bool = True
    """It gives no reading while this stands."""


@dataclass(frozen=True)
class Health:
    """How one of a rig's instruments stands."""

    name: str
    """As the rig file calls it."""
    title: str
    port: str
    roles: tuple[str, ...]
    state: Literal["connecting", "ready", "lost"]
    """It is `connecting` on the first try alone. After that it is `lost` until it runs again."""
    detail: str = ""
    """Why it is lost."""
    identity: Identity | None = None
    conditions: tuple[Condition, ...] = ()
    gaps: int = 0
    """How often samples went missing."""
    drift_ppm: float | None = None
    """How much faster its clock runs than the computer's."""
    zero_on: str | None = None
    """What to do before zeroing it. None if it cannot be zeroed."""
    zeroing: str = ""
    """How the last zeroing stands, in words."""
    actuators: tuple[str, ...] = ()


@dataclass(frozen=True)
class RigSpec:
    name: str
    channels: Mapping[str, Channel]
    actuators: tuple[Actuator, ...] = ()
    interlocks: tuple[Interlock, ...] = ()
    guards: tuple[str, ...] = ()
    """Signals without which no test may drive the rig."""
    calibration: Mapping[str, float] = field(default_factory=dict)
    simulated: bool = False
    subject: Subject | None = None
    """The body on the rig, where the rig itself knows it: the virtual patient's."""
    faults: Mapping[str, str] = field(default_factory=dict)
    """Those that can be switched on, each with its description."""
    duration_s: float | None = None
    """The length of a replayed recording."""
    scripted: bool = False
    """It replays a session with the log of its prompts and answers, so nobody is to be asked again."""
    warnings: tuple[str, ...] = ()
    latency_s: float = 0.0
    """From the moment of a tick until a command that answers it can take effect."""
    safe_airway: Airway | None = None
    sensors: Mapping[str, str] = field(default_factory=dict)
    """By role, where it comes from and how it is scaled. Only a rig that names these keeps a calibration history, and
    a calibration holds only while they stay the same."""
    needs_calibration: tuple[str, ...] = ()
    """Roles, and `transit`, that no test may use until they have been calibrated."""
    feedback: tuple[str, ...] = ()
    """Roles by which a board regulates an actuator. No calibration can correct them."""
    staged: bool = False
    """It acts out each `Stage` by itself."""
    ceilings: Mapping[str, float] = field(default_factory=dict)
    """By role: a reading at or above this makes the rig safe."""
    floors: Mapping[str, float] = field(default_factory=dict)
    """And one at or below this."""
    box: Box | None = None
    """The body box that is in use."""
    began: str = ""
    """Of a replayed recording: when it was made, in ISO 8601, if that is known."""
