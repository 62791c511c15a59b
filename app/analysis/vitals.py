"""The large numbers beside the waveforms. They run beside every test, and are never made up."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite

import numpy as np

from ..core.breath import Breath
from ..core.channels import Channel
from ..core.procedure import Bench, Tick
from .breathing import BreathSettings, BreathWatch, Verdict
from .breathing.advice import BLOCKED, CANNULA
from .breathing.recent import RATE_BREATHS as RATE_BREATHS
from .breathing.recent import RecentBreaths
from .breathing.trace import History
from .gather import Gatherer

STALE_S = 3.0
LONGEST_HELD_S = 5.0
NO_BREATH_S = 10.0
STEADY_ROLES = ("spo2", "heart_rate", "sample_flow", "temperature", "humidity", "fresh_gas_flow")
"""These are read as they stand. Any other channel is given as its swing over the last breath."""
PEAK_ROLES = ("o2", "n2", "helium", "co", "ch4")
"""But these, as their highest in it. For oxygen that is what is breathed in."""


@dataclass(frozen=True)
class Reading:
    """A value, or the reason that there is none."""

    value: float | None
    reason: str = ""


class Vitals:
    """Readings by role, and `rate` for the breathing rate."""

    def __init__(self, bench: Bench, settings: BreathSettings) -> None:
        self._roles = tuple(bench.channels)
        self._watch = BreathWatch(bench, settings)
        self._recent = RecentBreaths(self._watch.detector.role, self._roles)
        self._ticks = Gatherer()
        self._found: list[Breath] = []
        self._now_s = 0.0

    def feed(self, tick: Tick) -> tuple[Breath, ...]:
        """Breaths are handed out once a step, at the same moments whether or not anyone asks for the readings."""
        if not self._ticks.add(tick):
            return ()
        self._catch_up()
        found, self._found = tuple(self._found), []
        return found

    def hold(self, tick: Tick) -> None:
        """In place of `feed`, while nobody waits for the breaths. The readings come out the same, for less work."""
        self._ticks.add(tick)
        if tick.time_s - self._now_s >= LONGEST_HELD_S:
            self._catch_up()
        self._found.clear()

    def _catch_up(self) -> None:
        if (tick := self._ticks.take()) is None:
            return
        found = [item.breath for item in self._watch.feed(tick, chiming=False) if isinstance(item, Verdict)]
        for breath in (one for one in found if not one.noise):
            if (newest := self._recent.newest) and is_old(newest, breath.known_s):
                self._recent.clear()
            # The period of the first breath after a silence is the silence, and no rate.
            self._recent.add(breath, timed=self._recent.last is not None)
        self._now_s = tick.time_s
        if (newest := self._recent.newest) and (is_old(newest, self._now_s) or self._blind()):
            self._recent.clear()
        self._found += found

    def readings(self) -> dict[str, Reading]:
        self._catch_up()
        per_min = self._recent.rate_per_min()
        rate = Reading(per_min) if per_min else self._no_breath()
        histories, role = self._watch.detector.histories, self._watch.detector.role
        if per_min and role in histories and (newest := _newest(histories[role], self._now_s)).value is None:
            rate = newest
        return {"rate": rate} | {role: self._read(role) for role in self._roles}

    def _no_breath(self) -> Reading:
        return Reading(None, self._blind() or ("Too few breaths" if self._recent.last else "No breath seen"))

    def _blind(self) -> str:
        """Why what the capnometer sees is not the patient's breathing, if it is not."""
        if BLOCKED in self._watch.standing:
            return "Line blocked"
        if self._watch.drawing_room_air:
            return "Drawing room air"
        return "No breath seen" if CANNULA in self._watch.standing else ""

    def _read(self, role: str) -> Reading:
        history = self._watch.detector.histories[role]
        if role == "co2" and (BLOCKED in self._watch.standing or self._watch.drawing_room_air):
            return self._no_breath()
        newest = _newest(history, self._now_s)
        if newest.value is None or role in STEADY_ROLES:
            return newest
        last = self._recent.last
        if role == self._watch.detector.role == "co2":
            return Reading(last.peak) if last else self._no_breath()
        span_s = last.period_s if last else None
        cycle = history.between(self._now_s - 1.2 * (span_s or 4.0), self._now_s)
        if not len(cycle) or not isfinite(swing := float(cycle.max() - cycle.min())):
            return Reading(None, "No signal")
        # A gas's very highest sample is mostly noise.
        return Reading(float(np.percentile(cycle, 90)) if role in PEAK_ROLES else swing)


class SteadyVitals:
    """For a rig on which no signal shows breaths, such as an oximeter alone."""

    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._histories = {role: History(channel) for role, channel in channels.items() if role in STEADY_ROLES}
        self._now_s = 0.0

    def feed(self, tick: Tick) -> tuple[Breath, ...]:
        for block in tick.blocks:
            if block.role in self._histories:
                self._histories[block.role].add(block)
        self._now_s = tick.time_s
        return ()

    def readings(self) -> dict[str, Reading]:
        steady = {role: _newest(history, self._now_s) for role, history in self._histories.items()}
        return {"rate": Reading(None, "No breathing signal")} | steady


def is_old(breath: Breath, now_s: float) -> bool:
    """Whether its numbers have had their time."""
    return now_s - breath.expiration_end_s > max(NO_BREATH_S, 1.5 * min(breath.period_s or 0.0, 15.0))


def _newest(history: History, now_s: float) -> Reading:
    recent = history.between(now_s - STALE_S, now_s)
    return Reading(float(recent[-1])) if len(recent) and isfinite(recent[-1]) else Reading(None, "No signal")
