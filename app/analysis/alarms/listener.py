"""The breaths in one signal, as the alarms need them: when the last one was, however late it is reported."""

from collections.abc import Collection
from math import inf

from ...core.breath import Breath
from ...core.procedure import Bench, Tick, joined
from ..breathing import BreathSettings, BreathWatch, Verdict
from ..breathing.advice import BLOCKED
from ..breathing.detector import GASES
from ..breathing.recent import RecentBreaths
from ..vitals import is_old

FEWEST_PERIODS = 2
LEAST_SHARE = 0.4
"""An expiration under way is believed if it has reached this share of the last breath. The heart's ripples do not."""
SPARE_STEPS = 5
"""A signal that nothing rests on is read this many steps at a time."""


class Listener:
    def __init__(self, bench: Bench, roles: tuple[str, ...], settings: BreathSettings) -> None:
        self.role, self.roles = roles[0], roles
        own = (*roles, "sample_flow") if self.role in GASES else roles
        self._channels = {role: channel for role, channel in bench.channels.items() if role in own}
        self._watch = BreathWatch(Bench(self._channels, calibration=bench.calibration), settings)
        self._recent = RecentBreaths(self.role, bench.channels)
        self._unread: list[Tick] = []
        self._silent = False
        self._last_swing = 0.0
        self.heard_s = -inf
        """When the last breath that was reported began to go out."""

    @property
    def on_room_air(self) -> bool:
        return self.role in GASES and self._watch.drawing_room_air

    @property
    def blocked(self) -> bool:
        return BLOCKED in self._watch.standing

    @property
    def on_ventilator(self) -> bool:
        return self._watch.detector.on_ventilator

    @property
    def rate_per_min(self) -> float | None:
        return None if self._silent else self._recent.rate_per_min(FEWEST_PERIODS)

    def feed(self, tick: Tick, no_breath_s: float, *, blind: bool, spare: bool = False) -> None:
        blocks = tuple(block for block in tick.blocks if block.role in self._channels)
        self._unread.append(Tick(tick.time_s, blocks, tick.actuations))
        if spare and not blind and len(self._unread) < SPARE_STEPS:
            return
        unread, self._unread = self._unread, []
        for item in self._watch.feed(joined(unread) if unread[1:] else unread[0], chiming=False):
            if isinstance(item, Verdict) and not item.breath.noise:
                self._note(item.breath, no_breath_s)
        if blind or self.on_room_air or self.blocked:
            self._recent.clear()
        newest = self._recent.newest
        self._silent = newest is None or tick.time_s - newest.expiration_end_s > no_breath_s

    def is_blind(self, blind: Collection[str]) -> bool:
        """`blind` roles give no reading."""
        return self.on_room_air or self.blocked or any(role in blind for role in self.roles)

    def fresh_breath(self, time_s: float) -> Breath | None:
        """The last breath, for as long as its number stands on the screen."""
        newest = self._recent.newest
        return None if newest is None or is_old(newest, time_s) else self._recent.last

    def under_way_s(self) -> float:
        """When the expiration began that has not been reported yet. A slow breath is reported a whole period late."""
        breath = self._watch.detector.unfinished()
        return breath.expiration_start_s if breath and _swing(breath) >= LEAST_SHARE * self._last_swing else -inf

    def _note(self, breath: Breath, no_breath_s: float) -> None:
        # The end of an expiration is no sign of life: the last plateau stands for seconds, and then sinks away.
        # Only a ventilator's ends with a new breath.
        heard_s = breath.expiration_end_s if self.on_ventilator else breath.expiration_start_s
        if self._silent:
            self._recent.clear()
        # An apnoea has had its own alarm, and is not a low rate as well.
        self._recent.add(breath, timed=heard_s - self.heard_s <= no_breath_s)
        self._silent, self._last_swing, self.heard_s = False, _swing(breath), max(self.heard_s, heard_s)


def _swing(breath: Breath) -> float:
    return breath.peak - (breath.baseline or 0.0)
