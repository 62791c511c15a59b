"""The box's channels and valves, all on the samples of flow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core import box as keys
from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.recording import Recording, Signal
from ..masks import Mask, lasting
from ..waveforms import integral, smoothed
from .settings import BodyBoxSettings

SHUTTER, RESISTOR, BREATH, VENT, HEATER = "shutter", "resistor", "breath", "vent", "heater"
"""The actuators. At 1 the shutter is shut, the resistor in, the breath goes to the box, and the vent is shut."""
HUMIDIFIER = "humidifier"
SLOWEST_HZ, WORKING_HZ = 20.0, 125.0
"""A flow that is sampled twice as fast as the working rate, or faster, is averaged down."""
SMOOTHING_S = 0.04
CLIPPED_S = 0.06
"""A transducer that stays at its extreme for so long is at the end of its range."""

Flags = Mask


@dataclass(frozen=True, eq=False)
class Traces:
    """NaN is a sample that was lost or off scale."""

    times_s: Samples
    rate_hz: float
    flow: Samples
    box: Samples
    wide: Samples | None
    mask: Samples | None
    shut: Flags | None
    """None where neither a channel nor a command tells of the shutter."""
    added: Samples
    """The resistance that is switched in."""
    sealed: Flags
    to_box: Flags

    @cached_property
    def volume_l(self) -> Samples:
        """It creeps, and stands still through a gap."""
        return integral(np.nan_to_num(self.flow), self.rate_hz)

    @cached_property
    def smooth_flow(self) -> Samples:
        return smoothed(self.flow, SMOOTHING_S * self.rate_hz)

    @cached_property
    def usual_flow(self) -> float:
        """Near the peak of an ordinary breath."""
        sizes = np.abs(self.smooth_flow[np.isfinite(self.smooth_flow)])
        return float(np.percentile(sizes, 85)) if len(sizes) else 0.0

    def count(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)

    def time_s(self, index: int) -> float:
        return round(float(self.times_s[0]) + index / self.rate_hz, 4)

    def aligned(self, *, box_s: float = 0.0, mask_s: float = 0.0) -> "Traces":
        """With these delays taken out."""

        def advanced(values: Samples, delay_s: float) -> Samples:
            return np.interp(self.times_s + delay_s, self.times_s, values, np.nan, np.nan) if delay_s else values

        if not (box_s or mask_s):
            return self
        wide = None if self.wide is None else advanced(self.wide, box_s)
        mask = None if self.mask is None else advanced(self.mask, mask_s)
        return replace(self, box=advanced(self.box, box_s), wide=wide, mask=mask)


def traces_of(recording: Recording, settings: BodyBoxSettings) -> Traces:
    signals = recording.signals
    for role in ("flow", "box_pressure"):
        if role not in signals or np.count_nonzero(np.isfinite(signals[role].values)) < SLOWEST_HZ:
            raise Refusal(f"There is no {role.replace('_', ' ')} to analyse. Check the sensor and its channel.")
        if signals[role].channel.rate_hz < SLOWEST_HZ:
            raise Refusal(f"{role} has too few samples a second for a loop. It needs {SLOWEST_HZ:g}.")
    channel = signals["flow"].channel
    step = max(1, int(channel.rate_hz / WORKING_HZ))
    rate_hz = channel.rate_hz / step
    times_s = channel.start_s + np.arange(0, len(signals["flow"].values), step) / channel.rate_hz

    def sampled(signal: Signal, values: Samples) -> Samples:
        own_s = signal.channel.start_s + np.arange(len(values)) / signal.channel.rate_hz
        if len(own_s) == len(times_s) and signal.channel.rate_hz == rate_hz and own_s[0] == times_s[0]:
            return values
        return np.interp(times_s, own_s, values, np.nan, np.nan)

    def measured(role: str, *, clips: bool = False) -> Samples | None:
        if role not in signals or not np.isfinite(signals[role].values).any():
            return None
        signal = signals[role]
        values = _despiked(signal.values)
        values = _unclipped(values, signal.channel.rate_hz) if clips else values
        return sampled(signal, smoothed(values, signal.channel.rate_hz / rate_hz))

    def position(name: str, role: str = "", scale: float = 1.0) -> Samples | None:
        """Where the valve stood, by its own channel, or else by its commands."""
        if role in signals and np.isfinite(signals[role].values).any():
            return sampled(signals[role], signals[role].values)
        if not (moves := [move for move in recording.actuations if move.name == name]):
            return None
        moments_s = np.array([move.time_s for move in moves]) + recording.calibration.get("valve_delay_s", 0.0)
        values = np.array([0.0, *(move.value for move in moves)])
        return np.where(values[np.searchsorted(moments_s, times_s, "right")] > 0, scale, 0.0)

    flow, box = measured("flow"), measured("box_pressure", clips=True)
    assert flow is not None
    assert box is not None
    shutter, vent, breath = position(SHUTTER, "shutter"), position(VENT), position(BREATH)
    added = position(RESISTOR, "added_resistance", recording.calibration.get(keys.RESISTOR, np.nan))
    always = np.ones(len(times_s), dtype=bool)
    return Traces(
        times_s,
        rate_hz,
        settings.inspiration_sign * flow,
        box,
        measured("box_pressure_wide", clips=True),
        measured("airway_pressure"),
        None if shutter is None else shutter > 0.5,
        np.zeros(len(times_s)) if added is None else added,
        always if vent is None else vent > 0,
        always if breath is None else breath > 0,
    )


def _despiked(values: Samples) -> Samples:
    """A lone sample that leaps by more than the signal's whole range is no breath, and would step every integral."""
    known = values[np.isfinite(values)]
    if len(known) < 3:
        return values
    low, high = np.percentile(known[:: len(known) // 5000 + 1], (0.5, 99.5))
    up, down = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    spikes = 1 + np.flatnonzero((up * down > 0) & (np.minimum(np.abs(up), np.abs(down)) > high - low))
    values = values.copy()
    values[spikes] = (values[spikes - 1] + values[spikes + 1]) / 2
    return values


def _unclipped(values: Samples, rate_hz: float) -> Samples:
    least = max(3.0, CLIPPED_S * rate_hz)
    clipped = lasting(values == np.nanmin(values), least) | lasting(values == np.nanmax(values), least)
    return np.where(clipped, np.nan, values)
