"""The words of a procedure.

A procedure is a generator. It yields what to do, and `tick = yield Wait()` hands it what happened next. It has no
device and no clock, and never cleans up: the safe state belongs to the device layer.
"""

from bisect import bisect_left
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from operator import attrgetter
from typing import Literal, TypeVar

import numpy as np

from .breath import Breath, BreathRow
from .channels import Block, Channel
from .recording import Actuation, Note, Recording
from .result import Figure
from .rig import Actuator, Airway

TICK_S = 0.04
"""From one tick of a rig to the next."""
UNDER_THE_WAVEFORMS = "wide:"
"""A figure whose slot begins so is drawn as wide as the waveforms, in the order in which such figures first came."""


@dataclass(frozen=True)
class Bench:
    """What a procedure knows of its rig. A replayed file has no actuators."""

    channels: Mapping[str, Channel]
    actuators: frozenset[str] = frozenset()
    calibration: Mapping[str, float] = field(default_factory=dict)
    latency_s: float = 0.0
    """A command for a moment less than this after its tick will be late."""
    staged: bool = False
    """The rig acts out each `Stage` by itself, so a calibration needs nobody at it."""
    live: bool = False
    """It is no recording, so it has no end of its own."""
    highest: Mapping[str, float] = field(default_factory=dict)
    """By actuator, the most that it may be set to."""
    safe_airway: Airway | None = None
    simulated: bool = False
    """Nobody real is on it, so a question about the patient may answer itself."""
    declared: Mapping[str, Actuator] = field(default_factory=dict)
    """Each of `actuators` as the rig declares it, with its unit and its safe value."""


@dataclass(frozen=True)
class Tick:
    """All that happened since the last tick and before `time_s`."""

    time_s: float
    blocks: tuple[Block, ...] = ()
    actuations: tuple[Actuation, ...] = ()
    notes: tuple[Note, ...] = ()
    """Answers to prompts are among them."""
    breaths: tuple[Breath, ...] = ()
    """As the bedside monitor found them. A test with detector settings of its own runs its own detector."""

    def answer(self, key: str) -> str | None:
        return next((note.text for note in self.notes if note.kind == "answer" and note.key == key), None)


@dataclass(frozen=True)
class Wait:
    """Hand back control until the next tick."""


@dataclass(frozen=True)
class Set:
    """Give an actuator a value: at a moment on the session's clock, or at once."""

    name: str
    value: float
    at_s: float | None = None


@dataclass(frozen=True)
class Zero:
    """Have the instrument behind this role zero itself. A mark with the key `ZEROED` follows, in a later tick."""

    role: str


ZEROED = "zeroed"
"""The mark's text is empty, or says why it failed."""
NO_ZERO = "It has no zero of its own."
"""That text, where the instrument cannot be zeroed."""


@dataclass(frozen=True)
class Stage:
    """What the technician has been asked to put on the rig. An emulated rig does it by itself; a real one, nothing."""

    name: str
    amounts: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Choice:
    key: str
    label: str


@dataclass(frozen=True)
class Prompt:
    """Words for the operator, shown until cleared or answered. With no one to ask, `default` is the answer."""

    key: str
    text: str
    choices: tuple[Choice, ...] = ()
    default: str | None = None
    detail: str = ""
    optional: bool = False
    """The procedure does not wait for an answer, so it needs no default. Its choices are shown beside the step."""


@dataclass(frozen=True)
class Clear:
    key: str


@dataclass(frozen=True)
class Step:
    """Where the procedure has got to; `progress` runs from 0 to 1."""

    text: str
    progress: float | None = None


@dataclass(frozen=True)
class Gauge:
    """Something that fills, such as a bag. It replaces the last one with the same label."""

    label: str
    value: float
    capacity: float
    unit: str
    target: float | None = None


@dataclass(frozen=True)
class Pace:
    """What the subject is shown: a metronome, and this breath's size beside its target."""

    inhaling: bool
    beat: float
    """How full the lungs should be now, from 0 to 1."""
    volume_ml: float
    target_ml: float | None


@dataclass(frozen=True)
class Check:
    """A line of a calibration's list of steps. It replaces the last one with the same label."""

    label: str
    state: Literal["waiting", "running", "passed", "failed"]


@dataclass(frozen=True)
class Mark:
    """A line for the session's log."""

    key: str
    text: str = ""


@dataclass(frozen=True)
class Alert:
    """How an alarm of the test's own stands, until the next with the same key."""

    key: str
    text: str
    holds: bool | None
    """None if it cannot be told, which ends no alarm."""
    detail: str = ""
    delay_s: float = 10.0
    urgent: bool = False
    """Its priority is high, and not medium."""


@dataclass(frozen=True)
class Abort:
    """End the test with no result."""

    reason: str


Shown = BreathRow | Figure | Gauge | Pace | Check
"""A row marks a breath on the waveforms, and the rest are drawn beside them."""
Action = Wait | Set | Zero | Stage | Prompt | Clear | Step | Mark | Alert | Abort | Shown

T = TypeVar("T")
Steps = Generator[Action, Tick, T]
"""A part of a procedure, for `yield from`."""
Procedure = Steps[None]

_Timed = TypeVar("_Timed", Actuation, Note)


def joined(ticks: Sequence[Tick]) -> Tick:
    """Consecutive ticks as one, with one block a role."""
    by_role: dict[str, list[Block]] = {}
    moves: list[Actuation] = []
    notes: list[Note] = []
    breaths: list[Breath] = []
    for tick in ticks:
        for block in tick.blocks:
            by_role.setdefault(block.role, []).append(block)
        moves += tick.actuations
        notes += tick.notes
        breaths += tick.breaths
    blocks = [
        Block(role, own[0].first, np.concatenate([one.values for one in own])) if len(own) > 1 else own[0]
        for role, own in by_role.items()
    ]
    return Tick(ticks[-1].time_s, tuple(blocks), tuple(moves), tuple(notes), tuple(breaths))


def ticks_of(recording: Recording, step_s: float) -> Iterator[Tick]:
    """Cut a recording into the ticks that a rig would have sent."""

    def during(entries: tuple[_Timed, ...], start_s: float, end_s: float) -> tuple[_Timed, ...]:
        time_of = attrgetter("time_s")
        return entries[bisect_left(entries, start_s, key=time_of) : bisect_left(entries, end_s, key=time_of)]

    duration_s = recording.duration_s
    for number in count():
        start_s, end_s = number * step_s, (number + 1) * step_s
        blocks = tuple(
            Block(role, signal.channel.count_before(start_s), values)
            for role, signal in recording.signals.items()
            if len(values := signal.between(start_s, end_s))
        )
        last = end_s >= duration_s
        log_end_s = float("inf") if last else end_s
        actuations = during(recording.actuations, start_s, log_end_s)
        yield Tick(min(end_s, duration_s), blocks, actuations, during(recording.notes, start_s, log_end_s))
        if last:
            return
