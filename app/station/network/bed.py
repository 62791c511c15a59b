"""One bed as the central station knows it. Only a fresh state shows that it is alive."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

import numpy as np

from ...core.alarms import Alarm, Priority
from ...core.channels import ROLES, Channel
from ...core.display import printable
from ...core.recording import Signal
from ..messages import Reading
from . import wire

SILENT_S = 3.0
LATE_S = 2.0
"""A message that took so much longer than the quickest one was held up, and tells of the past."""
DRIFT = 0.002
"""More than any two clocks differ by."""
KEPT_S = 60.0
MOST_RUNS = 4

SILENT = Alarm("bed-silent", "No data from this bed", Priority.HIGH, detail="The patient is not watched from here.")
STALLED = Alarm("bed-stalled", "The bed has no signals", Priority.HIGH, detail="Its rig has stopped sending.")
DOUBLED = Alarm("bed-doubled", "Two beds use this label", Priority.HIGH, detail="Their alarms are mixed.")
LEFT = Alarm("bed-left", "Stopped publishing", Priority.LOW, detail="It was ended at the bedside.")
UNWATCHED = Alarm("bed-unwatched", "No patient is watched", Priority.LOW)

Presence = Literal["live", "awaited", "silent", "left", "doubled"]


@dataclass(frozen=True, eq=False)
class BedView:
    label: str
    presence: Presence
    alarms: tuple[Alarm, ...] = ()
    """The most urgent first."""
    simulated: bool = False
    replayed: bool = False
    state: wire.State | None = None
    """This, the readings and the signals are there only while it is live."""
    readings: Mapping[str, Reading] = field(default_factory=dict)
    signals: Mapping[str, Signal] = field(default_factory=dict)
    epoch: tuple[str, int] = ("", 0)
    """It changes when the signals start again."""


def urgency(alarm: Alarm) -> tuple[bool, int]:
    """The least is the most urgent."""
    return not alarm.sounding, -alarm.priority


@dataclass
class _Run:
    """One connection of one publisher."""

    name: str
    first_s: float
    heard_s: float = -inf
    quickest_s: float = inf
    """The least by which this end's clock has been ahead of a message's."""
    timed_s: float = 0.0
    ended: Literal["left", "lost"] | None = None
    state: wire.State | None = None
    alarms: tuple[Alarm, ...] = ()
    readings: Mapping[str, Reading] = field(default_factory=dict)
    signals: Mapping[str, Signal] = field(default_factory=dict)
    epoch: int = 0

    def is_live(self, now_s: float) -> bool:
        return self.ended is None and now_s - self.heard_s <= SILENT_S

    def is_late(self, up_s: float, now_s: float) -> bool:
        self.quickest_s = min(now_s - up_s, self.quickest_s + DRIFT * (now_s - self.timed_s))
        self.timed_s = now_s
        return now_s - up_s - self.quickest_s > LATE_S


class Bed:
    def __init__(self, label: str, run: str, now_s: float) -> None:
        self.label, self._found_s = label, now_s
        self._current = _Run(run, now_s)
        self._runs = {run: self._current}
        self.acknowledged = False
        """That it has left."""

    @property
    def run(self) -> str:
        return self._current.name

    def hear(self, message: wire.Message, now_s: float) -> bool:
        """False if it came too late to be believed."""
        run = self._runs.get(message.run) or self._add(message.run, now_s)
        if isinstance(message, wire.Status):
            if message.status != "online":
                run.ended = message.status
            # A connection that was never heard here may have come after the last one. The will of an old one, which
            # can come late, says nothing of the bed now.
            if run.state is None and run is not self._current and not self._current.is_live(now_s):
                run.state, run.alarms = self._current.state, self._current.alarms
                self._current, self._found_s, self.acknowledged = run, now_s, False
        elif isinstance(message, wire.State):
            if run.is_late(message.up_s, now_s):
                return False  # Late waves are kept: their counters put them in their place.
            if run.heard_s == -inf:
                run.first_s = now_s
            run.state, run.heard_s, run.ended = _as_text(message), now_s, None
            run.alarms, run.readings = _alarms(message), _readings(message)
            self._current, self.acknowledged = run, False
        else:
            signals = dict(run.signals) if message.epoch == run.epoch else {}
            for wave in message.channels:
                if wave.role in signals or (wave.role in ROLES and len(signals) < wire.MOST_CHANNELS):
                    signals[wave.role] = _extended(signals.get(wave.role), wave)
            run.signals, run.epoch = signals, message.epoch
        return True

    def view(self, now_s: float) -> BedView:
        run = self._current
        live = [one for one in self._runs.values() if one.is_live(now_s)]
        simulated, replayed = (run.state.simulated, run.state.replayed) if run.state else (False, False)
        # One that merely reconnected had said its last before the new connection said its first.
        if len(live) > 1 and min(one.heard_s for one in live) > max(one.first_s for one in live):
            alarms = sorted((DOUBLED, *(alarm for one in live for alarm in one.alarms)), key=urgency)
            return BedView(self.label, "doubled", tuple(alarms), all(one.state and one.state.simulated for one in live))
        if run.is_live(now_s):
            known = run.state, run.readings, run.signals, (run.name, run.epoch)
            return BedView(self.label, "live", run.alarms, simulated, replayed, *known)
        if run.state is None and run.ended is None and now_s - self._found_s <= SILENT_S:
            return BedView(self.label, "awaited")
        last = _unmeasured(tuple(one for one in run.alarms if one.sounding and one not in (STALLED, UNWATCHED)))
        if run.ended != "left":
            return BedView(self.label, "silent", (SILENT, *last), simulated, replayed)
        alarms = [replace(LEFT, state="over")] if self.acknowledged else sorted((LEFT, *last), key=urgency)
        return BedView(self.label, "left", tuple(alarms), simulated, replayed)

    def _add(self, name: str, now_s: float) -> _Run:
        if len(self._runs) >= MOST_RUNS:
            others = (one for one in self._runs.values() if one is not self._current)
            del self._runs[min(others, key=lambda one: one.heard_s).name]
        self._runs[name] = _Run(name, now_s)
        return self._runs[name]


def _unmeasured(alarms: tuple[Alarm, ...]) -> tuple[Alarm, ...]:
    return tuple(replace(one, state="unmeasured") if one.sounding else one for one in alarms)


def _as_text(state: wire.State) -> wire.State:
    words = {"step": printable(state.step), "prompts": tuple(map(printable, state.prompts))}
    return state.model_copy(update={**words, "test": state.test and printable(state.test)})


def _alarms(state: wire.State) -> tuple[Alarm, ...]:
    alarms = tuple(
        Alarm(
            printable(one.key),
            printable(one.text),
            Priority[one.priority.upper()],
            one.value,
            one.limit,
            printable(one.unit),
            numbers=one.numbers,
            state=one.state,
        )
        for one in state.alarms
    )
    if state.phase == "stalled":
        alarms = (STALLED, *_unmeasured(alarms))
    elif state.phase in ("idle", "service"):
        alarms = (*alarms, UNWATCHED)
    return tuple(sorted(alarms, key=urgency))


def _readings(state: wire.State) -> dict[str, Reading]:
    """A number in a unit that is not its own would be shown under the wrong one."""
    return {
        name: Reading(one.value, printable(one.reason))
        for name, one in state.numbers.items()
        if one.unit == wire.unit_of(name) and state.phase not in ("idle", "stalled")
    }


def _extended(before: Signal | None, wave: wire.Wave) -> Signal:
    """Samples that never came are a gap. Ones that do not follow on start the signal afresh."""
    values, most = np.array(wave.values, dtype=np.float64), round(KEPT_S * wave.rate_hz) + 2
    start_s = wave.start_s + wave.first / wave.rate_hz
    end_s = start_s + len(values) / wave.rate_hz
    if before is not None and before.channel.rate_hz == wave.rate_hz:
        missing = round((start_s - before.end_s) * wave.rate_hz)
        if 0 <= missing < most:
            values = np.concatenate((before.values, np.full(missing, np.nan), values))
    values = values[-most:]
    return Signal(Channel(wave.role, wave.rate_hz, end_s - len(values) / wave.rate_hz), values)
