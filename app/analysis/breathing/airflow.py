"""Breaths in flow, nasal pressure, volume, bands, a thermistor or a breath sound.

`Turns` finds them, on what it has learnt of their size and of the sensor's zero. When it has found none for a while,
either the patient has stopped or what it learnt no longer holds: a leak has opened, a band has slipped, the sensor
never read zero. So the silent stretch is read again by a `Turns` that knows nothing, and if that one finds breathing,
its breaths are reported late and it takes over.
"""

from dataclasses import replace
from statistics import median

import numpy as np

from ...core.breath import Breath
from ...core.channels import Channel, Samples
from .cycle import Cycle, Sensor
from .trace import Trace
from .turns import Turns

QUIET_S = 10.0
"""With no breath for so long, the signal is read again."""
AGAIN_S = 4.0
AGAIN_AFTER_LONG_S = 16.0
LONG_QUIET_S = 45.0
"""Reading again is costly, and a sensor that has come off may lie there all night."""
READ_BACK_S = (32.0, 12.0)
AT_REST_S = 8.0
"""An expiration that ended so long ago is reported without waiting for the next breath."""

FAINT_SIZE = 0.2
FAINT_FLOW = 0.4
"""Under both these shares of the earlier breaths, it may be the heart that moves the air, or a blocked airway."""
FAINT_WAIT_S = 30.0
SLOWEST_HEARTBEAT_S = 2.2


class AirflowDetector:
    def __init__(self, channel: Channel, sensor: Sensor) -> None:
        self._trace = Trace(channel, 0.15 if sensor.feels == "level" else 0.07)
        self._sensor = sensor
        self._turns = Turns(self._trace, sensor)
        self._in_gap = True
        self._check_at = 0
        self._out: list[Breath] = []

    def feed(self, first: int, values: Samples) -> list[Breath]:
        start = self._trace.end
        for index, value in enumerate(self._trace.add(first, values * self._sensor.sign).tolist(), start):
            if value != value:
                self._break_off(index - 1, index)
                continue
            if self._in_gap:
                self._turns.begin(index, value)
                self._in_gap, self._check_at = False, index + self._samples(QUIET_S)
            if cycle := self._turns.step(index, value):
                self._report(cycle, index)
            elif index >= self._check_at:
                self._check(index)
        return self._take()

    def finish(self) -> list[Breath]:
        self._break_off(self._trace.end - 1, self._trace.end - 1)
        return self._take()

    def unfinished(self) -> Breath | None:
        """The expiration under way, measured as far as it has got."""
        cycle = None if self._in_gap else self._turns.measure(self._trace.end - 1)
        return cycle.breath if cycle else None

    def _break_off(self, last: int, now: int) -> None:
        if not self._in_gap and (cycle := self._turns.give_up_waiting(last, still=1)):
            self._report(cycle, now)
        self._in_gap = True

    def _check(self, now: int) -> None:
        long_quiet = now - self._turns.free_from > self._samples(LONG_QUIET_S)
        self._check_at = now + self._samples(AGAIN_AFTER_LONG_S if long_quiet else AGAIN_S)
        starts = {max(self._turns.free_from, now - self._samples(back_s)) for back_s in READ_BACK_S}
        if any(self._read_again(start, now) for start in sorted(starts)):
            return
        if cycle := self._turns.give_up_waiting(now, self._samples(AT_REST_S)):
            self._out.append(cycle.breath)
        if self._sensor.feels != "level" and self._turns.recent:
            signal = self._trace.smooth(now - self._samples(QUIET_S), now + 1)
            zero = float(np.median(signal))
            flow = self._sensor.flow(signal, zero, self._trace.rate_hz)
            if np.abs(flow).max() < FAINT_FLOW * median(one.peak for one in self._turns.recent):
                self._turns.take_zero(zero)

    def _read_again(self, start: int, now: int) -> bool:
        signal = self._trace.smooth(start, now + 1)
        swing = float(signal.max() - signal.min())
        if swing <= self._sensor.least_swing or not self._trace.stands_out(start, now + 1, swing):
            return False
        turns = Turns(self._trace, self._sensor, self._sensor.zero(signal[-self._samples(QUIET_S) :]))
        turns.begin(start, float(signal[0]))
        cycles = [cycle for index, value in enumerate(signal.tolist(), start) if (cycle := turns.step(index, value))]
        if not self._is_breathing([cycle for cycle in cycles if cycle.breath.whole], now):
            return False
        self._turns = turns
        for cycle in cycles:
            self._report(cycle, now)
        return True

    def _is_breathing(self, cycles: list[Cycle], now: int) -> bool:
        if len(cycles) < 2:
            return False
        earlier = self._turns.recent
        if not earlier or any(
            median(getattr(one, name) for one in cycles) >= share * median(getattr(one, name) for one in earlier)
            for name, share in (("size", FAINT_SIZE), ("peak", FAINT_FLOW))
        ):
            return True
        lengths = [cycle.length for cycle in cycles]
        heartbeat = min(median(one.length for one in earlier) / 2, self._samples(SLOWEST_HEARTBEAT_S))
        waited = now - self._turns.free_from >= self._samples(FAINT_WAIT_S)
        steady = len(cycles) >= 3 and max(lengths[-4:]) < 1.6 * min(lengths[-4:])
        return waited and steady and median(lengths) > heartbeat

    def _report(self, cycle: Cycle, now: int) -> None:
        self._out.append(replace(cycle.breath, known_s=self._trace.known_at(now)))
        self._check_at = now + self._samples(QUIET_S)

    def _samples(self, seconds: float) -> int:
        return int(seconds * self._trace.rate_hz)

    def _take(self) -> list[Breath]:
        out, self._out = self._out, []
        return out
