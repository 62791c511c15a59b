"""Flow and pressures on one clock, with flow's zero found and its breaths marked."""

from dataclasses import dataclass

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.recording import Recording, Signal
from ..airflow import sign_of
from ..masks import Mask, runs
from ..strokes import Airflow
from ..waveforms import filled, long_gaps, smoothed
from .settings import MechanicsSettings

LONGEST_H = 2.0
FASTEST_HZ, SLOWEST_HZ = 250.0, 10.0
"""A faster signal is averaged down."""
BRIDGED_S = 0.03
SMOOTHED_SHARE = 0.025
"""Of the usual breath."""
ZERO_BREATHS = 21
UNBALANCED = 0.3
"""A breath that leaves so much more of its volume behind than the others says nothing of the zero."""
CLIPPED_SHARE, CLIPPED_S = 0.02, 0.1


@dataclass(frozen=True, eq=False)
class Traces:
    air: Airflow
    rate_hz: float
    oesophageal_cmh2o: Samples
    airway_cmh2o: Samples | None
    lung_cmh2o: Samples
    """Transpulmonary pressure: that at the airway, less that in the oesophagus."""
    lost: Mask
    """Where a signal has a gap. The traces are drawn straight across it."""
    clipped: Mask
    offset_l_s: float


def read_traces(recording: Recording, settings: MechanicsSettings, start_s: float, end_s: float) -> Traces:
    signals = recording.signals
    for role in ("flow", "oesophageal_pressure"):
        if role not in signals:
            raise Refusal(f"There is no {ROLES[role].label.lower()} channel.")
        if (rate_hz := signals[role].channel.rate_hz) < SLOWEST_HZ:
            raise Refusal(f"{ROLES[role].label} is sampled at {rate_hz:g} Hz, and mechanics needs {SLOWEST_HZ:g} Hz.")
    if settings.ventilated and "airway_pressure" not in signals:
        raise Refusal("A ventilated patient's mechanics need airway pressure as well as the balloon's.")
    source = signals["flow"]
    if min(end_s, source.end_s) - start_s > 3600 * LONGEST_H:
        raise Refusal(f"Mechanics takes at most {LONGEST_H:g} hours of recording. Cut out the part that matters.")
    every = int(np.ceil(source.channel.rate_hz / FASTEST_HZ))
    rate_hz = source.channel.rate_hz / every
    times_s = source.times_between(start_s, end_s)[::every]
    if len(times_s) < 2 * rate_hz:
        raise Refusal("The recording is too short to hold a breath.")

    flow, lost, clipped = _on_the_clock(source, times_s, rate_hz)
    balloon, gaps, at_limit = _on_the_clock(
        signals["oesophageal_pressure"], times_s + settings.oesophageal_delay_s, rate_hz
    )
    airway, lost = None, lost | gaps
    if "airway_pressure" in signals:  # A ventilator holds it flat, so that is no sign of clipping.
        airway, gaps, _ = _on_the_clock(signals["airway_pressure"], times_s, rate_hz)
        lost |= gaps
    flow *= sign_of(settings.flow_sign)
    balloon *= -1 if settings.oesophageal_sign == "inverted" else 1
    offset = _zero(times_s, flow, lost) if settings.flow_zero == "auto" else np.zeros(1)
    flow = flow - offset
    lung = (0.0 if airway is None else airway) - balloon - settings.apparatus_resistance_cmh2o_s_l * flow
    # A ventilator's square wave of flow is flat too, and only on the way in.
    clipped = at_limit | (clipped & (flow < 0) if airway is not None or settings.ventilated else clipped)
    air = Airflow.of(times_s, flow)
    if air.cycles:  # Noise in flow makes resistance read low. Smoothing both sides alike keeps their equation.
        width = SMOOTHED_SHARE * float(np.median([one.end - one.start for one in air.cycles]))
        air, lung = Airflow.of(times_s, smoothed(flow, width)), smoothed(lung, width)
    return Traces(air, rate_hz, balloon, airway, lung, lost, clipped, float(np.median(offset)))


def _on_the_clock(signal: Signal, times_s: Samples, rate_hz: float) -> tuple[Samples, Mask, Mask]:
    """Its values at these times, where they are lost, and where they lie flat at their greatest or least."""
    own_hz = signal.channel.rate_hz
    span = times_s[0] - 1 / own_hz, times_s[-1] + 2 / own_hz
    values, own_s = signal.between(*span), signal.times_between(*span)
    if np.isfinite(values).sum() < 2:
        raise Refusal(f"The {ROLES[signal.channel.role].label.lower()} channel gave no readings.")
    values, lost, flat = filled(values), long_gaps(values, BRIDGED_S * own_hz), np.zeros(len(values))
    steps = np.abs(np.diff(values))
    for limit in (values.min(), values.max()):
        for run in runs(values == limit):
            # A smooth peak lies flat too when it is rounded, but it is not run into.
            into = values[max(0, run.start - (run.stop - run.start) // 2)]
            steep = abs(into - limit) > max(CLIPPED_SHARE * np.ptp(values), 5 * steps[steps > 0].min(initial=np.inf))
            flat[run] = run.stop - run.start >= max(3, CLIPPED_S * own_hz) and steep
    outside = (times_s < own_s[0] - 1 / own_hz) | (times_s > own_s[-1] + 1 / own_hz)
    return (
        np.interp(times_s, own_s, smoothed(values, own_hz / rate_hz)),
        outside | (np.interp(times_s, own_s, lost) > 0),
        np.interp(times_s, own_s, flat) > 0,
    )


def _zero(times_s: Samples, flow: Samples, lost: Mask) -> Samples:
    """At each moment, the mean flow of the whole breaths around it."""
    mean = float(flow[~lost].mean()) if not lost.all() else 0.0
    air = Airflow.of(times_s, np.where(lost, 0.0, flow - mean))
    if not (cycles := [one for one in air.cycles if not lost[one.start : one.end].any()]):
        return np.full(1, mean)
    starts, ends = np.array([(one.start, one.end) for one in cycles]).T
    left_l, taken_s = air.volume_l[ends] - air.volume_l[starts], times_s[ends] - times_s[starts]
    usual_l = np.median([air.inspired_l(one) for one in cycles])
    even = np.abs(left_l - np.median(left_l / taken_s) * taken_s) <= UNBALANCED * usual_l
    even &= taken_s <= 2 * np.median(taken_s)
    if not even.any():
        return np.full(1, mean)
    width = min(ZERO_BREATHS, int(even.sum()))
    left, taken, middle = (np.convolve(one[even], np.ones(width), "valid") for one in (left_l, taken_s, times_s[ends]))
    return np.asarray(mean + np.interp(times_s, middle / width, left / taken))
