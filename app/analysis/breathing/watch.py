"""Joins the detector, the judge and the advice, in the order in which things happened."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from math import ceil, inf
from operator import itemgetter

import numpy as np

from ...core.breath import Breath, Span
from ...core.procedure import Bench, Clear, Prompt, Tick
from ...core.recording import Actuation, Note
from .advice import Advice
from .criteria import BreathSettings, Criteria
from .detector import BreathDetector
from .judge import Judge, Verdict
from .room_air import RoomAir

ANALYSIS_STEP_S = 20.0
"""The tick for going through a stored recording. Any length gives the same result."""
ADDED_WAIT_S = 10.0
"""A breath added in review waits this long for the detector to report what came before it."""


@dataclass(frozen=True, slots=True)
class Second:
    """The clock has struck a whole second. What depends on time alone is decided on these, not on ticks."""

    time_s: float


Happening = Verdict | Prompt | Clear | Note | Actuation | Second


class BreathWatch:
    def __init__(self, bench: Bench, settings: BreathSettings, pump_ml_min: float | None = None) -> None:
        """`pump_ml_min` is the flow in the sampling line, if the test sets another than the rig's idle one."""
        self._idle_pump_ml_min = bench.calibration.get("pump_idle_ml_min")
        cannula_ml, pump_ml_min = bench.calibration.get("cannula_ml"), pump_ml_min or self._idle_pump_ml_min
        measured_s = bench.calibration.get("co2_delay_s")
        co2_delay_s = 60 * cannula_ml / pump_ml_min if cannula_ml and pump_ml_min else measured_s
        self.detector = BreathDetector(bench.channels, settings, co2_delay_s)
        self._room_air = RoomAir(bench.channels, co2_delay_s or 0.0)
        self._judge = Judge(Criteria.of(settings))
        self._advice: Advice | None = None
        self.standing: tuple[Prompt, ...] = ()
        self._second = 0
        self._excluded_s = sorted(settings.exclude_s)
        self._to_add = sorted(settings.add_s)
        self._last_end_s: float | None = None
        self._added_until_s = -inf

    @property
    def drawing_room_air(self) -> bool:
        """As of the last happening that was handed out."""
        return self._advice is not None and self._advice.room_since_s is not None

    def feed(self, tick: Tick, *, chiming: bool = True) -> Iterator[Happening]:
        """Lazy: a caller that stops early has seen nothing of what came later in the tick.

        Each `Second` is handed out only while `chiming`.
        """
        if self._advice is None:
            starts = [self.detector.histories[block.role].channel.time_of(block.first) for block in tick.blocks]
            start_s = min(starts, default=tick.time_s)
            self._advice = Advice(self.detector.role, self.detector.histories, start_s, self._idle_pump_ml_min)
            self._second = ceil(start_s)
        advice, first = self._advice, self._second
        self._second = max(first, ceil(tick.time_s - 1e-6))
        timeline: list[tuple[float, Breath | Actuation | Note | None]] = [
            *zip(map(float, range(first, self._second)), repeat(None)),
            *[(one.time_s, one) for one in tick.actuations],
            *[(one.time_s, one) for one in tick.notes],
            *[(one.known_s, one) for one in self.detector.feed(self._room_air.hide(tick))],
        ]
        for time_s, item in sorted(timeline, key=itemgetter(0)):
            if item is None:
                if self._to_add and self._to_add[0][1] + ADDED_WAIT_S < time_s:
                    yield from self._added(self._to_add[0][1])
                if (standing := advice.at(time_s)) != self.standing:
                    yield from self._changes(standing)
                if chiming:
                    yield Second(time_s)
            elif isinstance(item, Breath):
                yield from self._verdicts(item)
            else:
                if isinstance(item, Actuation):
                    advice.note_actuation(item)
                yield item

    def finish(self) -> Iterator[Verdict]:
        for breath in self.detector.finish():
            yield from self._verdicts(breath)
        yield from self._added(inf)

    def _changes(self, standing: tuple[Prompt, ...]) -> Iterator[Prompt | Clear]:
        before, self.standing = self.standing, standing
        yield from (Clear(prompt.key) for prompt in before if prompt not in standing)
        yield from (prompt for prompt in standing if prompt not in before)

    def _verdicts(self, breath: Breath) -> Iterator[Verdict]:
        """A breath added in review takes the place of whatever was found where it lies."""
        if self._to_add:
            yield from self._added(breath.expiration_end_s)
        if breath.expiration_start_s < self._added_until_s:
            return
        if breath.inspiration_start_s - breath.humps_before_s < self._added_until_s - 1e-6:
            breath = replace(
                breath,
                inspiration_start_s=max(breath.inspiration_start_s, self._added_until_s),
                humps_before_s=max(0.0, breath.inspiration_start_s - self._added_until_s),
            )
        yield self._verdict(breath)

    def _added(self, before_s: float) -> Iterator[Verdict]:
        while self._to_add and self._to_add[0][0] < before_s:
            span = self._to_add.pop(0)
            if span[0] >= self._added_until_s and (breath := self._measure_added(span)):
                self._added_until_s = span[1]
                yield self._verdict(breath)

    def _measure_added(self, span: Span) -> Breath | None:
        start_s, end_s = span
        history = self.detector.histories[self.detector.role]
        values = history.between(start_s, end_s)
        if not len(values) or not np.isfinite(values).all():
            return None
        on_co2 = self.detector.role == "co2"
        inspiration_start_s = min(start_s, self._last_end_s or start_s)
        # The baseline lies before the expiration, and a stretch that was marked by hand may leave it out.
        lowest = np.nanmin(history.between(max(inspiration_start_s, start_s - ADDED_WAIT_S), end_s))
        return Breath(
            inspiration_start_s=inspiration_start_s,
            expiration_start_s=start_s,
            end_tidal_start_s=(start_s + end_s) / 2,
            expiration_end_s=end_s,
            known_s=end_s,
            peak=float(np.percentile(values, 95) if on_co2 else np.ptp(values)),
            baseline=float(lowest) if on_co2 else None,
            half_rise_s=start_s if on_co2 else None,
            whole=self._last_end_s is not None,
        )

    def _verdict(self, breath: Breath) -> Verdict:
        marks_s = self._excluded_s
        excluded = bisect_left(marks_s, breath.inspiration_start_s) < bisect_left(marks_s, breath.expiration_end_s)
        verdict = self._judge.judge(breath, excluded=excluded)
        if self._advice is not None:
            self._advice.note_verdict(verdict)
        if not breath.noise:
            self._last_end_s = breath.expiration_end_s
        return verdict
