"""Effort and airflow from whatever sensors there are, on one clock and through one filter."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.recording import Recording, Signal
from .. import waveforms
from ..airflow import balanced_zero, signed_root
from ..masks import Mask, spans
from ..sizes import CHILD_KG, CHILD_YEARS, younger
from .settings import PairSettings

RATE_HZ = 100.0
BANDS = ("rib", "abdomen")
EFFORTS = (*BANDS, "box_pressure")
AIRFLOWS = ("flow", "volume", "nasal_pressure", "thermistor", "breath_sound")
"""The best first."""
IN_LITRES = ("flow", "volume")
FALL_IN_INSPIRATION = ("nasal_pressure", "thermistor")
LEAST_RATE_HZ = 10.0
LEAST_S = 4.0
LOW_PASS_HZ, SMALL_LOW_PASS_HZ = 5.0, 10.0
PASSED = 0.3
"""Of the slower sensor's sampling rate, at most: above it the two would not be filtered alike."""
FILTER_RINGS = 1.5
"""Periods of the filter's corner, on each side of a gap, that are not believed."""
BRIDGED_S = 0.045
"""A gap this short is no loss."""
CLIPPED_S, CLIPPED_TIMES = 0.15, 3
ZERO_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Sensed:
    """At `RATE_HZ`, positive in inspiration, with each gap bridged by a line."""

    start_s: float
    walls: dict[str, Samples]
    """Sizes, by role. A box's is in litres."""
    airflow: Samples
    """That of a breath sound is a loudness, with no sign yet."""
    airflow_role: str
    lost: Mask
    clipped: tuple[str, ...]
    turned: bool = False
    """The airflow was found to be upside down, and has been turned."""

    @property
    def in_litres(self) -> bool:
        return self.airflow_role in IN_LITRES


def choose(roles: Collection[str], settings: PairSettings) -> tuple[tuple[str, ...], str]:
    """The roles of effort, and that of airflow."""
    bands = tuple(role for role in BANDS if role in roles)
    boxed = settings.effort_sensor in ("box", "head-out-box") or (settings.effort_sensor == "auto" and not bands)
    efforts = ("box_pressure",) if boxed else bands or BANDS[:1]
    airflow = next((role for role in AIRFLOWS if role in roles), AIRFLOWS[0])
    airflow = airflow if settings.airflow_sensor == "auto" else settings.airflow_sensor
    for role in (*efforts, airflow, *([] if settings.effort_from == "sum" else [settings.effort_from])):
        if role not in roles:
            raise Refusal(f"These settings need a channel for {ROLES[role].label.lower()}, and there is none.")
    return efforts, airflow


def sense(recording: Recording, settings: PairSettings, start_s: float, end_s: float) -> Sensed:
    efforts, airflow_role = choose(recording.signals, settings)
    used = [recording.signals[role] for role in (*efforts, airflow_role)]
    slowest = min((one.channel for one in used), key=lambda channel: channel.rate_hz)
    if slowest.rate_hz < LEAST_RATE_HZ:
        raise Refusal(
            f"{ROLES[slowest.role].label} has {slowest.rate_hz:g} samples a second. The lag of air behind the chest "
            f"needs at least {LEAST_RATE_HZ:g}."
        )
    start_s = max(start_s, *(one.channel.start_s for one in used))
    end_s = min(end_s, *(one.end_s - 1 / one.channel.rate_hz for one in used))
    if end_s - start_s < LEAST_S:
        raise Refusal("The recording is too short to hold a breath.")
    times_s = start_s + np.arange(int((end_s - start_s) * RATE_HZ)) / RATE_HZ
    small = settings.species == "dog" or younger(settings, CHILD_YEARS, CHILD_KG)
    corner_hz = min(settings.low_pass_hz or (SMALL_LOW_PASS_HZ if small else LOW_PASS_HZ), PASSED * slowest.rate_hz)

    raw, lost = _on_the_clock(recording.signals[airflow_role], times_s + settings.sensor_delay_s)
    airflow = _smooth(_linear(raw, airflow_role, settings), corner_hz)
    if settings.effort_high_pass_hz and airflow_role != "breath_sound":
        airflow = _coupled(airflow, settings.effort_high_pass_hz)
    walls = {}
    for role in efforts:
        raw, gaps = _on_the_clock(recording.signals[role], times_s)
        lost |= gaps
        turned = settings.effort_sign in ("expiration-positive", f"{role}-reversed")
        walls[role] = _smooth(-raw if turned else raw, corner_hz)
        if role == "box_pressure":
            walls[role] = _boxed(walls[role], airflow if airflow_role in IN_LITRES else None, recording, settings)
        elif settings.effort_sensor == "piezo":
            walls[role] = integral(walls[role] - walls[role].mean())
    if lost.any():
        from scipy.ndimage import maximum_filter1d

        lost = maximum_filter1d(lost, 2 * int(FILTER_RINGS * RATE_HZ / corner_hz) + 1)
    return Sensed(
        start_s,
        walls,
        airflow,
        airflow_role,
        lost,
        tuple(one.channel.role for one in used if _is_clipped(one, start_s, end_s)),
    )


def integral(rates: Samples) -> Samples:
    return waveforms.integral(rates, RATE_HZ)


def slope(sizes: Samples) -> Samples:
    return np.asarray(np.gradient(sizes)) * RATE_HZ


def _on_the_clock(signal: Signal, times_s: Samples) -> tuple[Samples, Mask]:
    channel = signal.channel
    span = float(times_s[0]) - 1, float(times_s[-1]) + 1
    values, own_s = signal.between(*span), signal.times_between(*span)
    known = np.isfinite(values)
    if not known.any():
        raise Refusal(f"{ROLES[channel.role].label} gave no readings. Check the sensor.")
    lost = np.zeros(len(times_s), bool)
    if not known.all():
        lost = np.interp(times_s, own_s, waveforms.long_gaps(values, BRIDGED_S * channel.rate_hz)) > 0
        values = waveforms.filled(values)
    if channel.role == "breath_sound":
        values = np.abs(values - min(values.mean(), np.percentile(values, 2) if values.min() >= 0 else np.inf))
    if channel.rate_hz > 1.5 * RATE_HZ:
        from scipy.ndimage import uniform_filter1d

        values = uniform_filter1d(values, round(channel.rate_hz / RATE_HZ) | 1, mode="nearest")
    return np.interp(times_s, own_s, values), lost


def _linear(values: Samples, role: str, settings: PairSettings) -> Samples:
    """In proportion to flow, as nearly as the sensor allows."""
    if role == "breath_sound":
        return values
    falls = role in FALL_IN_INSPIRATION if settings.flow_sign == "auto" else settings.flow_sign == "expiration-positive"
    values = -values if falls else values
    if role == "nasal_pressure":
        return signed_root(values - balanced_zero(values[:: len(values) // ZERO_SAMPLES + 1], 30))
    if role == "thermistor":
        return values - float(values.mean()) + settings.thermistor_s * slope(values)
    return values if role == "flow" else slope(values)


def _boxed(pressure: Samples, flow_l_s: Samples | None, recording: Recording, settings: PairSettings) -> Samples:
    """The chest's volume. With the subject's head inside, the box feels only what is compressed."""
    factor = settings.box_ml_per_cmh2o or recording.calibration.get("box_ml_per_cmh2o")
    if leak_s := settings.leak_time_constant_s or recording.calibration.get("leak_time_constant_s"):
        pressure = pressure + integral(pressure - np.average(pressure, weights=np.hanning(len(pressure)))) / leak_s
    if settings.effort_sensor == "head-out-box":
        return pressure * (factor or 1000.0) / 1000
    if not factor or flow_l_s is None:
        raise Refusal(
            "A box that holds the whole subject needs a flow in litres and the box's factor (box_ml_per_cmh2o). "
            "If the head is outside, set effort_sensor=head-out-box."
        )
    return integral(flow_l_s - flow_l_s.mean()) + pressure * factor / 1000


def _coupled(values: Samples, corner_hz: float) -> Samples:
    from scipy.signal import butter, lfilter

    return np.asarray(lfilter(*butter(1, corner_hz, "highpass", fs=RATE_HZ), values - values.mean()))


def _is_clipped(signal: Signal, start_s: float, end_s: float) -> bool:
    """It rests on one extreme value again and again. A band may rest at its lowest by nature."""
    values, least = signal.between(start_s, end_s), max(3, CLIPPED_S * signal.channel.rate_hz)
    extremes = (np.nanmax(values), np.nanmin(values))[: 2 if signal.channel.role in ("flow", "nasal_pressure") else 1]
    resting = [at for at in (values == level for level in extremes) if at.sum() >= CLIPPED_TIMES * least]
    return any(sum(b - a >= least for a, b in spans(at)) >= CLIPPED_TIMES for at in resting)


def _smooth(values: Samples, corner_hz: float) -> Samples:
    return waveforms.low_passed(values, corner_hz / RATE_HZ)
