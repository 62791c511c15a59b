"""Breaths in a capnogram, or in any signal that rises once a breath from a baseline.

Two stages. A three-state machine cuts the signal into rises:

    LOW ── up by the least swing ──► HIGH ── down by 40% of its own swing ──► FALLING ── at baseline, or still ──► LOW

so a cleft or a ripple on the plateau splits nothing. Then each rise is held against the recent breaths. One that is
low and short, and starts before the baseline was regained, is a hump. Humps are held back for a moment, because five
alike in a row are no humps but a new pattern of breathing, and are then all counted. So is a hump that is followed by
its like from the baseline: the first of a bout of panting starts on the last slow breath's downstroke.
"""

from collections import deque
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise
from statistics import median_high

from ...core.breath import Breath
from ...core.channels import Channel, Samples
from .rise import Rise, measure_rise
from .trace import LONGEST_S, SHORTEST_PERIOD_S, Trace

SMOOTHING_S = 0.05
FALL = 0.4
RETURNED = 0.25
STALL_S = 0.3
LONG_PLATEAU_S = 20.0
"""After this long the baseline may have moved up, and any fall of the least swing ends the rise."""
SHORTEST_EXPIRATION_S = 0.08

OFF_BASELINE = 0.025
HUMP_HEIGHT = 0.85
HUMP_LENGTH = 0.6
"""Shares of the recent breaths' swing, and of their expiratory time."""
CLEFT_FLOOR = 0.3
CLEFT_LENGTH = 1.15
"""A rise from this high, that ends when the expiration before it was due to end, is the far side of a deep cleft."""
PATTERN_RUN = 5
HUMP_WAIT_S = 2.0


class _State(Enum):
    GAP = auto()
    LOW = auto()
    HIGH = auto()
    FALLING = auto()


@dataclass(frozen=True)
class Gas:
    """How a signal is read."""

    least_swing: float
    sign: float = 1.0
    absolute: bool = False
    """Zero means room air, so levels can be judged as they stand."""
    ceiling: float = float("inf")
    """Further from zero than this is no reading."""
    cut_rises: bool = False
    """A rise that a gap or the record's end cuts short is reported, for the sake of its foot."""


@dataclass(frozen=True)
class _Found:
    rise: Rise
    after: float | None
    """The level that it fell to."""
    before: int
    """Where the rise before it ended, or where the signal began."""
    whole: bool


class GasDetector:
    def __init__(self, channel: Channel, gas: Gas, plateau_slope: float) -> None:
        self._trace = Trace(channel, SMOOTHING_S)
        self._gas = gas
        self._plateau_slope = plateau_slope
        self._state = _State.GAP
        self._low = self._high = 0.0
        self._low_at = self._rose_at = self._last_end = 0
        self._last_breath_end: int | None = None
        self._seen_an_end = False
        self._falling: Rise | None = None
        self._recent: deque[Rise] = deque(maxlen=7)
        self._humps: list[_Found] = []
        self._out: list[Breath] = []

    def feed(self, first: int, values: Samples) -> list[Breath]:
        start = self._trace.end
        levels: list[float] = self._trace.add(first, values * self._gas.sign).tolist()
        least, ceiling, rate_hz = self._gas.least_swing, self._gas.ceiling, self._trace.rate_hz
        stall, long, longest = STALL_S * rate_hz, LONG_PLATEAU_S * rate_hz, LONGEST_S * rate_hz
        hump_wait = HUMP_WAIT_S * rate_hz
        state, low, high, low_at, rose_at = self._state, self._low, self._high, self._low_at, self._rose_at
        gap, resting, raised, falling = _State.GAP, _State.LOW, _State.HIGH, _State.FALLING

        for index, level in enumerate(levels, start):
            if not -ceiling < level < ceiling:
                if state is not gap:
                    if state is raised:
                        self._cut_short(low_at, index - 1, index)
                    self._break_off(index)
                    state = gap
            elif state is raised:
                if level > high:
                    high = level
                elif high - level > (FALL * (high - low) if index - rose_at < long else least):
                    self._falling = self._measure(low_at, index)
                    state, low, low_at = falling, level, index
                if state is raised and index - rose_at > longest:
                    self._break_off(index)
                    state = gap
            elif state is resting:
                if level <= low:
                    low, low_at = level, index
                elif level > low + least:
                    state, high, rose_at = raised, level, index
                if self._humps and index - self._last_end > hump_wait:
                    self._release_humps(index)
            elif state is falling:
                if level < low:
                    low, low_at = level, index
                back = self._gas.absolute and level < RETURNED * high
                if back or level > low + least or index - low_at > stall or index - rose_at > longest:
                    self._sort(low, index)
                    state = resting
            else:
                state, low, low_at, self._last_end = resting, level, index, index

        self._state, self._low, self._high, self._low_at, self._rose_at = state, low, high, low_at, rose_at
        return self._take()

    def finish(self) -> list[Breath]:
        last = self._trace.end - 1
        if self._state is _State.HIGH:
            self._cut_short(self._low_at, last, last)
        self._break_off(last)
        self._state = _State.GAP
        return self._take()

    def unfinished(self) -> Breath | None:
        """The expiration under way, measured as far as it has got."""
        now = self._trace.end - 1
        rise = self._measure(self._low_at, now) if self._state is _State.HIGH else self._falling
        return None if rise is None else self._breath(_Found(rise, None, self._last_end, self._seen_an_end), now)

    def _measure(self, trough: int, stop: int) -> Rise:
        start = max(trough, stop - int((LONGEST_S + 5) * self._trace.rate_hz))
        return measure_rise(self._trace, start, stop, self._plateau_slope)

    def _break_off(self, index: int) -> None:
        if self._falling is not None:
            self._sort(None, index)
        self._release_humps(index)
        self._seen_an_end, self._last_breath_end = False, None

    def _cut_short(self, trough: int, last: int, now: int) -> None:
        if self._gas.cut_rises:
            self._release_humps(now)
            found = _Found(self._measure(trough, last), None, self._last_end, self._seen_an_end)
            self._out.append(self._breath(found, now))

    def _sort(self, after: float | None, now: int) -> None:
        """Decide whether the rise that has just ended is a breath."""
        assert self._falling is not None
        rise, self._falling = self._falling, None
        found = _Found(rise, after, self._last_end, self._seen_an_end)
        self._last_end, self._seen_an_end = rise.end, True
        if not found.whole and (rise.foot <= found.before or _rides_a_slope(found)):
            return  # The signal began in the middle of this expiration.
        if not self._is_hump(found):
            if self._humps and self._is_small(rise):
                self._count_if_alike([*self._humps, found], now)
            self._release_humps(now)
            self._count(found, now)
            return
        self._humps.append(found)
        if len(self._humps) < PATTERN_RUN:
            return
        if not self._count_if_alike(self._humps, now):
            self._out.append(replace(self._breath(self._humps.pop(0), now), noise=True))

    def _count_if_alike(self, run: list[_Found], now: int) -> bool:
        """Count the waiting humps as breaths, if the run that they belong to is a new pattern."""
        if not all(self._could_be_a_breath(found) for found in run) or not _alike([found.rise for found in run]):
            return False
        if len(run) >= PATTERN_RUN:
            self._recent.clear()
        for hump in self._humps:
            self._count(hump, now)
        self._humps.clear()
        return True

    def _is_small(self, rise: Rise) -> bool:
        """Both low and short, beside the recent breaths."""
        if not self._recent:
            return False
        base, swing, length = self._usual()
        return rise.peak < base + HUMP_HEIGHT * swing and rise.length < HUMP_LENGTH * length

    def _usual(self) -> tuple[float, float, int]:
        """The recent breaths' baseline, swing and length."""
        return (
            median_high(recent.base for recent in self._recent),
            median_high(recent.swing for recent in self._recent),
            median_high(recent.length for recent in self._recent),
        )

    def _could_be_a_breath(self, found: _Found) -> bool:
        rise, rate_hz = found.rise, self._trace.rate_hz
        long_enough = rise.length >= SHORTEST_EXPIRATION_S * rate_hz
        return rise.clear and long_enough and rise.end - found.before >= SHORTEST_PERIOD_S * rate_hz

    def _is_hump(self, found: _Found) -> bool:
        if not self._could_be_a_breath(found) or _rides_a_slope(found):
            return True
        if not self._recent:
            return False
        rise = found.rise
        if self._is_cut(rise.jump_up):
            return True
        base, swing, length = self._usual()
        short = rise.length < HUMP_LENGTH * length
        low = rise.peak < base + HUMP_HEIGHT * swing
        if rise.base > base + CLEFT_FLOOR * swing and rise.end - self._recent[-1].foot < CLEFT_LENGTH * length:
            return True
        # A stacked breath is short too, but climbs to a plateau of the usual height.
        pointed = rise.end - rise.plateau < 0.4 * rise.length and rise.base > base + 0.25 * swing
        return short and rise.base > base + OFF_BASELINE * swing and (low or pointed)

    def _is_cut(self, jump: float) -> bool:
        """An edge far sharper than this analyser can follow is its zeroing, starting or ending."""
        if jump < 0.85 or not self._recent:
            return False
        return median_high(max(recent.jump_up, recent.jump_down) for recent in self._recent) < 0.6

    def _count(self, found: _Found, now: int) -> None:
        self._out.append(self._breath(found, now))
        self._recent.append(found.rise)
        self._last_breath_end = found.rise.end

    def _release_humps(self, now: int) -> None:
        self._out += [replace(self._breath(hump, now), noise=True) for hump in self._humps]
        self._humps.clear()

    def _breath(self, found: _Found, now: int) -> Breath:
        rise, time_of, absolute = found.rise, self._trace.time_of, self._gas.absolute
        humps = 0 if self._last_breath_end is None else found.before - self._last_breath_end
        return Breath(
            inspiration_start_s=time_of(found.before),
            expiration_start_s=time_of(rise.foot),
            end_tidal_start_s=time_of(rise.plateau),
            expiration_end_s=time_of(rise.end),
            known_s=self._trace.known_at(now),
            peak=rise.peak if absolute else rise.swing,
            baseline=rise.base if absolute else None,
            half_rise_s=time_of(rise.half),
            humps_before_s=humps / self._trace.rate_hz,
            force=rise.slope * self._trace.rate_hz / (rise.swing or 1.0),
            whole=found.whole,
            broken=rise.broken or self._is_cut(rise.jump_down),
        )

    def _take(self) -> list[Breath]:
        out, self._out = self._out, []
        return out


def _rides_a_slope(found: _Found) -> bool:
    """It fell further below its own start than it rose above it: a ripple on a downstroke."""
    return found.after is not None and found.rise.base - found.after > found.rise.swing


def _alike(rises: list[Rise]) -> bool:
    """Ripples on a downstroke are regular too, but their troughs fall."""
    swings = [rise.swing for rise in rises]
    periods = [later.end - earlier.end for earlier, later in pairwise(rises)]
    troughs = [rise.base for rise in rises[1:]]
    return (
        max(swings) < 1.8 * min(swings)
        and max(periods) < 1.5 * min(periods)
        and max(troughs) - min(troughs) < 0.3 * min(swings)
    )
