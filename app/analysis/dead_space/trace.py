"""CO2 against time: the moment of a downstroke, and the stretch that belongs to one expiration."""

from dataclasses import dataclass

import numpy as np

from ...core.breath import Breath
from ...core.channels import Samples
from ...core.errors import Refusal
from ..breathing.trace import History
from ..waveforms import smoothed
from .capnogram import LEAST_SWING_MMHG, LOST
from .expiration import Airflow

LEVELS = np.arange(0.95, 0, -0.1)
"""A downstroke is timed at each of these shares of its height."""
PLATEAU_S = 0.1
BASELINE_PARTS = 4
SMOOTHING_S = 0.05
SAG = 0.03
MOST_MENDED = 0.25
"""The share of the tidal volume over which a downstroke may have eaten into the plateau."""


@dataclass(frozen=True)
class Downstroke:
    time_s: float
    """Its centre. A slow analyser smears CO2 to both sides of that, so aligning on it keeps the area."""
    fall_s: float
    """From 90% to 10%. Fresh gas arrives as a step, so this is the analyser's rise time, or more."""
    upstroke_s: float
    """The middle of the rise that follows."""


def time_downstroke(co2: History, breath: Breath) -> Downstroke | None:
    """The one that opens a breath which was found in CO2."""
    if not breath.whole or breath.half_rise_s is None:
        return None
    lead_s = max(PLATEAU_S, 1.5 / co2.channel.rate_hz)
    times_s, levels = _between(co2, breath.inspiration_start_s - lead_s, breath.expiration_start_s + 1e-3)
    plateau = levels[times_s <= breath.inspiration_start_s + 1e-6]
    if not len(plateau) or len(levels) < len(plateau) + 2 or not np.isfinite(levels).all():
        return None
    high, low = float(np.median(plateau)), _lowest(levels[len(levels) // 2 :])
    if high - low < LEAST_SWING_MMHG:
        return None
    height = (levels - low) / (high - low)
    # Outwards from the half-way point, so that noise on the plateau or the baseline is not taken for the fall.
    half = len(plateau) - 1 + int(np.argmax(height[len(plateau) - 1 :] < 0.5))
    falling = np.concatenate((np.maximum.accumulate(height[:half][::-1])[::-1], np.minimum.accumulate(height[half:])))
    early_s, late_s = np.interp((-0.9, -0.1), -falling, times_s)
    return Downstroke(float(np.interp(-LEVELS, -falling, times_s).mean()), float(late_s - early_s), breath.half_rise_s)


def needed_until_s(co2: History, airflow: Airflow, delay_s: float) -> float:
    return airflow.expired.end_s + delay_s + 1 / co2.channel.rate_hz


def against_volume(
    co2: History, airflow: Airflow, inspired_from_s: float, delay_s: float
) -> tuple[Samples, Samples, float]:
    """Expired volume, CO2 at each of the analyser's samples, and the inspired baseline."""
    expired, step_s = airflow.expired, 1 / co2.channel.rate_hz
    from_s = min((inspired_from_s + expired.start_s) / 2, expired.start_s - step_s)
    times_s, levels = _between(co2, from_s + delay_s, expired.end_s + delay_s)
    times_s = times_s - delay_s
    before = times_s <= expired.start_s
    if before.all() or not before.any() or times_s[-1] < expired.end_s - 1.5 * step_s or not np.isfinite(levels).all():
        raise Refusal(LOST)
    baseline_mmhg = _lowest(levels[before])
    moments_s = np.concatenate(([expired.start_s], times_s[~before], [expired.end_s]))
    volume_ml = expired.volume_ml(moments_s)
    width = SMOOTHING_S / step_s

    return volume_ml, _mended(volume_ml, np.interp(moments_s, times_s, levels), baseline_mmhg, width), baseline_mmhg


def co2_rises(co2: History, airflow: Airflow, inspired_from_s: float, delay_s: float) -> bool:
    """Whether CO2 is higher late in expiration than late in inspiration, as it is with flow the right way up."""
    start_s, end_s = airflow.expired.start_s, airflow.expired.end_s
    inspired = co2.between((inspired_from_s + start_s) / 2 + delay_s, start_s + delay_s)
    expired = co2.between((start_s + end_s) / 2 + delay_s, end_s + delay_s)
    return bool(len(inspired) and len(expired) and np.median(expired) - np.median(inspired) > LEAST_SWING_MMHG)


def _between(history: History, start_s: float, end_s: float) -> tuple[Samples, Samples]:
    channel, values = history.channel, history.between(start_s, end_s)
    return channel.start_s + (channel.count_before(start_s) + np.arange(len(values))) / channel.rate_hz, values


def _lowest(levels: Samples) -> float:
    """The lowest of a few averages: a slow analyser reaches the baseline late, and one sample would be noise."""
    return min(float(part.mean()) for part in np.array_split(levels, min(BASELINE_PARTS, len(levels))))


def _mended(volume_ml: Samples, co2_mmhg: Samples, baseline_mmhg: float, width: float) -> Samples:
    """Once aligned, the first half of a smeared downstroke lies in the expiration. The plateau is held across it."""
    smooth = smoothed(co2_mmhg, width)
    late = int(np.searchsorted(volume_ml, (1 - MOST_MENDED) * volume_ml[-1]))
    top = float(smooth[late:].max())
    high = np.flatnonzero(smooth >= top - SAG * abs(top - baseline_mmhg))
    last = int(high[-1])
    if last == len(smooth) - 1:
        return co2_mmhg
    while last > late and smooth[last - 1] > smooth[last]:
        last -= 1
    if last == late and smooth[last - 1] > smooth[last]:
        return co2_mmhg
    return np.concatenate((co2_mmhg[: last + 1], np.full(len(smooth) - last - 1, smooth[last])))
