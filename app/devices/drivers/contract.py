"""The contract of a driver. A `Driver` is found through the entry-point group `eupnea.drivers`.

A driver touches no port and reads no clock. The shared transport opens the port, and starts a new `Conversation` each
time that it does. Every few milliseconds it hands over the bytes that came, which may be none, and writes the bytes
that the conversation asks for. Noticing silence, reconnecting and putting samples on the session's clock are the
transport's work.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ...core.errors import EupneaError
from ...core.rig import Condition, Identity
from ...core.settings import Declared

Options = TypeVar("Options", bound=Declared)


class InstrumentError(EupneaError):
    """The instrument answers, but cannot be used as it is. The transport shows why, and tries again later."""


@dataclass(frozen=True)
class Reading:
    """Something that an instrument measures."""

    unit: str
    rate_hz: float
    role: str | None = None
    """What it usually stands for. An analogue input may stand for anything."""


@dataclass(frozen=True)
class Output:
    """Something that an instrument can be told to set."""

    low: float = 0.0
    high: float = 1.0
    unit: str = ""
    switch: bool = False
    """It is 0 or 1, and 0 without power."""
    fails_safe: bool = False
    """It goes to its safe value by itself when the computer is gone."""


@dataclass(frozen=True)
class Wiring:
    """How a rig uses an output."""

    safe: float = 0.0
    longest_s: float | None = None
    """How long it may stay away from its safe value."""
    feedback: str | None = None
    """One of the same instrument's readings. The output's values are then set-points for it, in its unit."""
    proportional: float = 0.0
    integral_per_s: float = 0.0
    """The gains of that loop: drive, from 0 to 1, for each unit of the reading's error."""


@dataclass(frozen=True)
class Counter:
    """The instrument's own clock, as its samples show it."""

    rate_hz: float
    wraps_at: int | None = None


@dataclass(frozen=True)
class Layout:
    """What an instrument offers, with the options that a rig gives it."""

    readings: Mapping[str, Reading]
    counter: Counter | None
    """None for one that is polled, and has no clock."""
    outputs: Mapping[str, Output] = field(default_factory=dict)
    silence_s: float = 0.5
    """Once it is running, it is lost after so long with no sample."""


@dataclass(frozen=True)
class Send:
    """Bytes to be written in one piece."""

    data: bytes


@dataclass(frozen=True)
class Sample:
    """Some or all of the readings at one moment. No reading, or one that the instrument calls invalid, is NaN."""

    values: Mapping[str, float]
    count: int | None = None
    """On the instrument's `Counter`, wrapped or not."""
    late_s: float = 0.0
    """How long before its last byte it was taken. With a counter: the least that it can be, such as its time on the
    wire. With none: all of it, which is the time since it was asked for."""


@dataclass(frozen=True)
class Moved:
    """An output has taken a value, on the instrument's word."""

    output: str
    value: float
    count: int | None = None
    safe: bool = False
    """As part of entering the safe state."""


@dataclass(frozen=True)
class Tripped:
    """The instrument went safe by itself, or could not carry out a command. No test may go on."""

    why: str


@dataclass(frozen=True)
class Zeroed:
    """A zeroing is over."""

    failure: str | None = None


Event = Send | Sample | Moved | Tripped | Zeroed


class Conversation(ABC):
    """With one instrument, from the opening of its port. No bytes may make it raise anything but `InstrumentError`."""

    identity: Identity | None = None
    running = False
    """Its start-up is done, and samples follow: NaN ones, while it warms up or has nothing to measure."""
    conditions: tuple[Condition, ...] = ()
    """What stands now, the gravest first."""

    @abstractmethod
    def step(self, data: bytes, now_s: float) -> list[Event]:
        """`now_s` counts from the opening of the port. What the methods below ask for comes out of the next step."""

    def zero(self) -> None:
        """Exactly one `Zeroed` follows, within a bounded time."""
        raise InstrumentError("This instrument cannot be zeroed.")

    def farewell(self) -> bytes:
        """Written just before the port is closed."""
        return b""

    # The rest is for an instrument with outputs.

    @property
    def safe(self) -> bool:
        """The instrument has confirmed that every output is safe, and nothing is scheduled or on its way."""
        return True

    def arm(self) -> None:  # noqa: B027
        """A test begins. Before this, and after `go_safe` or a `Tripped`, `set` must move nothing."""

    def set(self, output: str, value: float, count: int | None = None) -> None:
        """At once, or at a moment on the instrument's counter if the output `fails_safe`. A `Moved` follows."""
        raise InstrumentError("This instrument has no outputs.")

    def go_safe(self) -> None:  # noqa: B027
        """Drop whatever is scheduled, and give each output its safe value."""


@dataclass(frozen=True)
class Setup(Generic[Options]):
    options: Options
    baud: int
    barometric_mmhg: float = 760.0
    wiring: Mapping[str, Wiring] = field(default_factory=dict)
    """Of the outputs that the rig uses."""


@dataclass(frozen=True)
class Driver(Generic[Options]):
    name: str
    title: str
    baud: int
    """Always with 8 data bits, no parity and 1 stop bit. A rig file may give another rate."""
    options: type[Options]
    layout: Callable[[Options], Layout]
    converse: Callable[[Setup[Options]], Conversation]
    recognise: Callable[[bytes], Identity | None]
    """Whether the bytes that came in the two seconds or so after `probe` are this instrument's."""
    probe: bytes = b""
    """It asks who is there. It is sent to unknown instruments, so it must change nothing on any."""
    start_s: float = 6.0
    """How long its start-up may take."""
    zero_on: str | None = None
    """What the operator must do before it is zeroed, as a sentence. None if it cannot be."""
