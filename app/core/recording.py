"""Everything that a session leaves behind. A result is a function of this and of the settings alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .channels import Channel, Samples
from .rig import Actuator


@dataclass(frozen=True, eq=False)
class Signal:
    """All the samples of one channel."""

    channel: Channel
    values: Samples

    @property
    def end_s(self) -> float:
        return self.channel.time_of(len(self.values))

    def between(self, start_s: float, end_s: float) -> Samples:
        return self.values[self.channel.count_before(start_s) : self.channel.count_before(end_s)]

    def times_between(self, start_s: float, end_s: float) -> Samples:
        last = min(len(self.values), self.channel.count_before(end_s))
        return self.channel.start_s + np.arange(self.channel.count_before(start_s), last) / self.channel.rate_hz


@dataclass(frozen=True)
class Actuation:
    """A valve or pump was told to take a value at this moment. A valve follows after its own delay."""

    time_s: float
    name: str
    value: float
    safe: bool = False
    """It was part of entering the safe state, and no command of a procedure."""


NoteKind = Literal["prompt", "cleared", "answer", "mark", "abort"]
ANNOTATION, ANNOTATION_END = "annotation", "annotation-end"
"""Keys of the marks that hold a file's own comments. One with a length is closed by a second with the same text."""


@dataclass(frozen=True)
class Note:
    """A line of the session's log. An answer has its prompt's `key`, and the choice as its `text`."""

    time_s: float
    kind: NoteKind
    key: str
    text: str = ""


@dataclass(frozen=True, eq=False)
class Recording:
    signals: Mapping[str, Signal]
    """By role."""
    source: str = ""
    """A file's name, a scenario or a rig, for people to read."""
    actuations: tuple[Actuation, ...] = ()
    notes: tuple[Note, ...] = ()
    calibration: Mapping[str, float] = field(default_factory=dict)
    """The rig's volumes, delays and spans, with their units in their names."""
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    """What was lost or doubtful in reading it."""
    actuators: tuple[Actuator, ...] = ()
    """What the names in `actuations` stand for."""
    began: str = ""
    """When a file says that it was recorded, in ISO 8601, by the recorder's own clock."""

    @property
    def channels(self) -> dict[str, Channel]:
        return {role: signal.channel for role, signal in self.signals.items()}

    @property
    def duration_s(self) -> float:
        return max((signal.end_s for signal in self.signals.values()), default=0.0)
