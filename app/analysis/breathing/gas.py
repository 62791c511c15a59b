"""Breaths in a capnogram, or in any signal that rises once a breath from a baseline.

`Swings` cuts the signal into rises, and each is then held against the recent breaths. One that is low and short, and
starts before the baseline was regained, is a hump. Humps are held back for a moment, because five alike in a row are
no humps but a new pattern of breathing, and are then all counted. So is a hump that is followed by its like from the
baseline: the first of a bout of panting starts on the last slow breath's downstroke.
"""

from collections import deque
from dataclasses import dataclass, replace
from itertools import pairwise
from math import floor
from statistics import median_high

from ...core.breath import Breath
from ...core.channels import Channel, Samples
from .rise import Rise, measure_rise, measure_rises
from .swings import FALL as FALL
from .swings import LONG_PLATEAU_S as LONG_PLATEAU_S
from .swings import RETURNED as RETURNED
from .swings import STALL_S as STALL_S
from .swings import Began, Fell, Landed, Rested, Swings
from .swings import Gas as Gas
from .trace import LONGEST_S, SHORTEST_PERIOD_S, Trace

SMOOTHING_S = 0.05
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


@dataclass(slots=True)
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
        self._swings = Swings(gas, self._trace.rate_hz)
        self._last_end = 0
        self._last_breath_end: int | None = None
        self._seen_an_end = False
        self._falling: Rise | None = None
        self._recent: deque[Rise] = deque(maxlen=7)
        self._humps: list[_Found] = []
        self._out: list[Breath] = []

    def feed(self, first: int, values: Samples) -> list[Breath]:
        start = self._trace.end
        levels = self._trace.add(first, values if self._gas.sign == 1 else values * self._gas.sign)
        changes = self._swings.feed(start, levels)
        spans = [self._span(change.trough, change.at) for change in changes if isinstance(change, Fell)]
        rises = iter(measure_rises(self._trace, spans, self._plateau_slope))
        for change in changes:
            if isinstance(change, Rested):
                if self._humps:
                    due = max(change.first, self._last_end + floor(HUMP_WAIT_S * self._trace.rate_hz) + 1)
                    if due <= change.last:
                        self._release_humps(due)
            elif isinstance(change, Fell):
                self._falling = next(rises)
            elif isinstance(change, Landed):
                self._sort(change.level, change.at)
            elif isinstance(change, Began):
                self._last_end = change.at
            else:
                self._cut_short(change.trough, change.at - 1, change.at)
                self._break_off(change.at)
        return self._take()

    def finish(self) -> list[Breath]:
        last = self._trace.end - 1
        self._cut_short(self._swings.trough, last, last)
        self._break_off(last)
        self._swings.end()
        return self._take()

    def unfinished(self) -> Breath | None:
        """The expiration under way, measured as far as it has got."""
        now, trough = self._trace.end - 1, self._swings.trough
        rise = self._falling if trough is None else self._measure(trough, now)
        return None if rise is None else self._breath(_Found(rise, None, self._last_end, self._seen_an_end), now)

    def _span(self, trough: int, stop: int) -> tuple[int, int]:
        return max(trough, stop - int((LONGEST_S + 5) * self._trace.rate_hz)), stop

    def _measure(self, trough: int, stop: int) -> Rise:
        return measure_rise(self._trace, *self._span(trough, stop), self._plateau_slope)

    def _break_off(self, index: int) -> None:
        if self._falling is not None:
            self._sort(None, index)
        self._release_humps(index)
        self._seen_an_end, self._last_breath_end = False, None

    def _cut_short(self, trough: int | None, last: int, now: int) -> None:
        if trough is not None and self._gas.cut_rises:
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
        base, swing = self._usual_levels()
        return rise.peak < base + HUMP_HEIGHT * swing and rise.length < HUMP_LENGTH * self._usual_length()

    def _usual_levels(self) -> tuple[float, float]:
        """The recent breaths' baseline and swing."""
        return median_high([rise.base for rise in self._recent]), median_high([rise.swing for rise in self._recent])

    def _usual_length(self) -> int:
        return median_high([rise.length for rise in self._recent])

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
        length = self._usual_length()
        short, early = rise.length < HUMP_LENGTH * length, rise.end - self._recent[-1].foot < CLEFT_LENGTH * length
        if not (short or early):
            return False
        base, swing = self._usual_levels()
        low = rise.peak < base + HUMP_HEIGHT * swing
        if early and rise.base > base + CLEFT_FLOOR * swing:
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
        while self._humps:
            self._out.append(replace(self._breath(self._humps.pop(0), now), noise=True))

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
