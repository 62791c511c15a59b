"""The flow of one breath, read finely: its zero, its edges between samples, and its volume against time.

The shared detector says where a breath lies. Here a few milliseconds matter, so its edges are only a start.
"""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.breath import Breath
from ...core.channels import Samples
from ..averages import drifted_to, standard_error, usual
from ..breathing.trace import History
from ..waveforms import integral_over, middle_of_three

STILL = 0.03
RISEN = 0.25
"""An edge is extrapolated from the flow between these shares of its phase's peak."""
MARGIN_S = 0.4
ONE_WAY = 0.1
LEAST_REST = 0.22
"""A one-way sensor shows under `ONE_WAY` of its peak the other way, and is still for this share of the cycle."""
LONGEST_TAIL = 0.2
"""Of an expiration, from `RISEN` to its end."""
ZERO_BREATHS = 10
PAUSE_S = 0.3
PAUSE_FLATNESS = 0.01
GROSS_OFFSET = 0.25
"""Of the mean flow. Until there are three breaths to compare, only an offset as large as this is believed."""


@dataclass(frozen=True, eq=False)
class Stroke:
    """Flow in one direction, from 0 at its first moment."""

    times_s: Samples
    flow_ml_s: Samples

    @property
    def start_s(self) -> float:
        return float(self.times_s[0])

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    def volume_ml(self, times_s: Samples) -> Samples:
        """Flow is taken as straight between samples, so volume is a parabola there: it matters at 5 a second."""
        grid_s = np.union1d(self.times_s, times_s)
        volume = integral_over(np.interp(grid_s, self.times_s, self.flow_ml_s), grid_s)
        return np.interp(times_s, grid_s, np.maximum.accumulate(volume))

    def time_of(self, volume_ml: float) -> float:
        return float(self.times_of(np.array([volume_ml]))[0]) if volume_ml > 0 else self.start_s

    def times_of(self, volumes_ml: Samples) -> Samples:
        """Early volume grows as the square of time, so its root is what is straight."""
        return np.interp(np.sqrt(volumes_ml), self._root_volumes, self.times_s)

    @cached_property
    def _root_volumes(self) -> Samples:
        return np.sqrt(self.volume_ml(self.times_s))


@dataclass(frozen=True, eq=False)
class Airflow:
    inspiration_start_s: float | None
    """A one-way sensor gives the end of the expiration before. None if it cannot be seen."""
    inspired: Stroke | None
    expired: Stroke
    zero_l_s: float
    """What the sensor reads with no flow, with inspiration positive."""
    one_way: bool


class StillFlowing(Exception):
    """The detector knows a one-way sensor's breath before its last gas is out."""


class FlowReader:
    """Reads breaths in their order, with flow taken one way up, and follows the sensor's zero."""

    def __init__(self, history: History, sign: float, *, finds_zero: bool) -> None:
        self._history, self._sign, self._finds_zero = history, sign, finds_zero
        self._means: deque[tuple[float, float]] = deque(maxlen=ZERO_BREATHS)
        self._pauses: deque[float | None] = deque(maxlen=ZERO_BREATHS)

    def read(self, breath: Breath, now_s: float) -> Airflow | None:
        """None if there is no expiration here."""
        times_s, flow = self._around(breath, now_s)
        in_cycle = (times_s >= breath.inspiration_start_s) & (times_s < _cycle_end_s(breath))
        outward = in_cycle & (times_s >= breath.expiration_start_s) & (times_s <= breath.expiration_end_s)
        if np.count_nonzero(outward) < 2:
            return None
        low, high = np.percentile(flow[in_cycle], (2, 98))
        if _rests_at_zero(-flow[in_cycle], -high, -low):
            return None  # A one-way sensor, upside down.
        one_way = _rests_at_zero(flow[in_cycle], low, high)
        if not self._finds_zero:
            zero = 0.0
        elif one_way:
            zero = float(np.median(flow[in_cycle & (flow > high - STILL * (high - low))]))
        else:
            zero = self._zero(breath, flow[in_cycle], flow[times_s < breath.inspiration_start_s], high - low)
        inflow = 1000 * (flow - zero)
        peak = float(np.percentile(-inflow[outward], 95, method="lower"))
        if peak <= 0:
            return None

        risen = int(np.argmax(outward & (-inflow >= RISEN * peak)))
        start_s = _onset(times_s, -inflow, risen, peak)
        if start_s is None:
            return None
        if one_way:
            end_s = _fading(times_s, -inflow, int(np.flatnonzero(outward & (-inflow >= RISEN * peak))[-1]), peak)
            if end_s is None:
                raise StillFlowing
            began_s = _last_clean_end(times_s, -inflow, start_s, peak, end_s - start_s)
            return Airflow(began_s, None, _stroke(times_s, -inflow, start_s, end_s), zero, one_way)

        emptiest = risen + int(np.cumsum(inflow[risen:]).argmin())
        end_s = _zero_after(times_s, -inflow, emptiest)
        began_s, inspired = _inspiration(times_s, inflow, breath.inspiration_start_s, start_s)
        return Airflow(began_s, inspired, _stroke(times_s, -inflow, start_s, end_s), zero, one_way)

    def _around(self, breath: Breath, now_s: float) -> tuple[Samples, Samples]:
        """The breath and a margin, as far as the nearest gap on either side of its expiration."""
        channel = self._history.channel
        from_s = breath.inspiration_start_s - MARGIN_S - 2 / channel.rate_hz
        flow = self._sign * self._history.between(from_s, now_s)
        times_s = channel.start_s + (channel.count_before(from_s) + np.arange(len(flow))) / channel.rate_hz
        lost = np.flatnonzero(~np.isfinite(flow))
        early = times_s[lost] < breath.expiration_start_s
        kept = slice(lost[early][-1] + 1 if early.any() else 0, None if early.all() else lost[~early][0])
        return times_s[kept], _without_spikes(flow[kept])

    def _zero(self, breath: Breath, cycle: Samples, before: Samples, swing: float) -> float:
        """What goes in comes out, so the zero is the mean flow. But a leak or a warmer expiration moves the mean too,
        so where the breathing pauses, the level of the pauses says how much of that mean is the sensor's."""
        if breath.whole:
            self._means.append((breath.expiration_start_s, float(cycle.mean())))
            self._pauses.append(_pause_level(before, self._history.channel.rate_hz, swing))
        times_s, means = np.array(self._means or [(breath.expiration_start_s, cycle.mean())]).T
        kept = usual(means, STILL * swing)
        times_s, means = times_s[kept], means[kept]
        drifted = drifted_to(breath.expiration_start_s, times_s, means)
        mean = float(means.mean()) if drifted is None else drifted
        doubt = 2 * standard_error(means) if len(self._means) >= 3 else GROSS_OFFSET * float(np.abs(cycle).mean())
        if drifted is None and abs(mean) <= doubt:
            return 0.0
        pauses = [level for level in self._pauses if level is not None]
        if 2 * len(pauses) > len(self._pauses):
            return float(np.clip(np.median(pauses), min(0.0, mean), max(0.0, mean)))
        return mean


def _without_spikes(flow: Samples) -> Samples:
    """A running median would blunt the edges, so only a sample that jumps by more than the whole breath is replaced."""
    if len(flow) < 3:
        return flow
    middle = middle_of_three(np.pad(flow, 1, "reflect"))[1:-1]
    return np.where(np.abs(flow - middle) > np.ptp(middle[1:-1]), middle, flow)


def _cycle_end_s(breath: Breath) -> float:
    return breath.expiration_end_s + breath.post_expiratory_time_s


def _rests_at_zero(flow: Samples, low: float, high: float) -> bool:
    """Whether it goes only downwards from a resting level near zero."""
    return bool(abs(high) < -ONE_WAY * low and np.mean(flow > high - STILL * (high - low)) >= LEAST_REST)


def _pause_level(before: Samples, rate_hz: float, swing: float) -> float | None:
    """The flow just before an inspiration, if it stood still."""
    last = before[-max(2, round(PAUSE_S * rate_hz)) :]
    if len(last) < 2:
        return None
    early, late = np.array_split(last, 2)
    return float(np.median(last)) if abs(early.mean() - late.mean()) < PAUSE_FLATNESS * swing else None


def _inspiration(times_s: Samples, inflow: Samples, from_s: float, to_s: float) -> tuple[float | None, Stroke | None]:
    inside = (times_s >= from_s) & (times_s < to_s)
    if not inside.any() or (peak := float(np.percentile(inflow[inside], 95))) <= 0:
        return None, None
    start_s = _onset(times_s, inflow, int(np.argmax(inside & (inflow >= RISEN * peak))), peak)
    return start_s, None if start_s is None else _stroke(times_s, inflow, start_s, to_s)


def _onset(times_s: Samples, flow: Samples, risen: int, peak: float) -> float | None:
    """When flow left zero on its way to the sample `risen`. Only moving samples are used, as flow bends at zero."""
    still = np.flatnonzero(flow[:risen] <= STILL * peak)
    if not len(still):
        return None
    first = int(still[-1]) + 1
    moving = slice(first, max(risen + 1, first + 2))
    apart_s, rising = times_s[moving] - times_s[moving].mean(), flow[moving]
    none = np.flatnonzero(flow[:first] <= 0)
    earliest_s, latest_s = float(times_s[none[-1] if len(none) else 0]), float(times_s[first])
    if (climb := float(apart_s @ rising)) <= 0:
        return (float(times_s[first - 1]) + latest_s) / 2
    onset_s = float(times_s[moving].mean() - rising.mean() * (apart_s @ apart_s) / climb)
    return min(max(onset_s, earliest_s), latest_s)


def _fading(times_s: Samples, flow: Samples, strong: int, peak: float) -> float | None:
    """When flow came to rest after the sample `strong`: an onset, with time run backwards."""
    onset_s = _onset(-times_s[::-1], flow[::-1], len(flow) - 1 - strong, peak)
    return None if onset_s is None else -onset_s


def _last_clean_end(times_s: Samples, flow: Samples, before_s: float, peak: float, length_s: float) -> float | None:
    """The end of the expiration before, if it was cut off by inspiration. One that dies away tells nothing of that."""
    strong = np.flatnonzero(flow[times_s < before_s] >= RISEN * peak)
    if not len(strong) or (end_s := _fading(times_s, flow, int(strong[-1]), peak)) is None:
        return None
    return end_s if end_s - times_s[strong[-1] + 1] < LONGEST_TAIL * length_s else None


def _zero_after(times_s: Samples, flow: Samples, last: int) -> float:
    if last + 1 == len(flow) or not flow[last] > 0 >= flow[last + 1]:
        return float(times_s[last])
    return float(np.interp(0.0, -flow[last : last + 2], times_s[last : last + 2]))


def _stroke(times_s: Samples, flow: Samples, start_s: float, end_s: float) -> Stroke:
    inside = (times_s > start_s) & (times_s < end_s)
    return Stroke(np.concatenate(([start_s], times_s[inside], [end_s])), np.concatenate(([0.0], flow[inside], [0.0])))
