"""One sensor's night: its signal made into something like flow, the size of its usual breath, and when it was off."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.channels import Samples
from ..airflow import balanced_zero
from ..waveforms import filled
from .grid import GRID_HZ, Mask, averaged, lasting, quiet, smoothed, swing, widened, width_of
from .rhythm import Rhythm

APNOEA, HYPOPNOEA = 0.1, 0.7
"""The most that is left of the baseline's amplitude."""
LONGEST_APNOEA_S = 180.0
BASELINE_S = 120
BASELINE_STEP_S = 4
SMOOTHING, LIGHT_SMOOTHING = 0.07, 0.02
"""In breaths. At 15 a minute the first keeps nine tenths of a breath and a fifth of a heartbeat at 60."""
BREATH_WINDOW = 1.25
"""In breaths: a window that holds a peak and a trough even of a slowish one."""
ZERO_BLOCK_S = 30
KNEE = 8.0
"""In lower quartiles of the noise, which is about two and a half standard deviations."""
FLOWS = ("flow", "nasal_pressure")
"""Any other signal is a level, and its slope stands for flow."""


@dataclass(frozen=True, eq=False)
class Sensor:
    role: str
    rhythm: Rhythm
    shape: Samples
    """Flow, with the outline of each breath kept."""
    flow: Samples
    """Without the heartbeat, snoring, or a CPAP machine's probing."""
    usual: float
    """The amplitude of a breath, over the night."""
    before: Samples
    after: Samples
    """The baseline amplitude of the two minutes before each moment, and of the two after."""
    lost: Mask

    def still(self, share: float, window_s: float) -> Mask:
        """Against the smaller baseline, since a turn in bed changes a band's gain at a stroke.

        Restlessness swells both, so the usual breath sets a limit.
        """
        return quiet(self.flow, share * np.minimum(np.minimum(self.before, self.after), 2 * self.usual), window_s)


def sensor_of(role: str, values: Samples, missing: Mask, rhythm: Rhythm) -> Sensor:
    period_s = rhythm.period_s
    shape = smoothed(values, LIGHT_SMOOTHING * period_s, slope=role not in FLOWS)
    if role == "nasal_pressure":
        shape = linearised(shape, values)
    flow = smoothed(shape, SMOOTHING * period_s)
    amplitude = swing(flow, BREATH_WINDOW * period_s)
    # The upper quartile, since even a regular minute may be half apnoea.
    usual = float(np.percentile(amplitude[rhythm.regular], 75))
    silent = widened(amplitude <= APNOEA * usual, BREATH_WINDOW * period_s)
    faint = widened(amplitude <= 3 * APNOEA * usual, BREATH_WINDOW * period_s) & ~rhythm.regular
    dead = silent | faint | (_hissing(values, period_s) & ~rhythm.regular)
    lost = missing | lasting(dead | missing, LONGEST_APNOEA_S)
    before, after = _baselines(np.where(lost | silent, np.nan, amplitude), usual)
    return Sensor(role, rhythm, shape, flow, usual, before, after, lost)


def linearised(pressure: Samples, unsmoothed: Samples) -> Samples:
    """Pressure at the nose goes as the square of flow, about a zero that may drift.

    A root would make breaths of the noise in an apnoea, so within the noise it gives way to a straight line.
    """
    noise = KNEE * np.percentile(np.abs(unsmoothed - pressure)[::7], 25)
    centred = pressure - _zero(pressure)
    return np.asarray(centred / np.sqrt(np.abs(centred) + max(noise, 1e-30)))


def _zero(pressure: Samples) -> Samples:
    """The level about which as much air goes in as comes out, block by block."""
    from scipy.ndimage import median_filter

    length = min(ZERO_BLOCK_S * GRID_HZ, len(pressure))
    blocks = pressure[: len(pressure) // length * length].reshape(-1, length)[:, ::3]
    levels = median_filter(balanced_zero(blocks, 14), 3, mode="nearest")
    return np.asarray(np.interp(np.arange(len(pressure)), (np.arange(len(levels)) + 0.5) * length, levels))


def _hissing(values: Samples, period_s: float) -> Mask:
    """Where there is more above the breathing's frequencies than in them."""
    slow, width = smoothed(values, SMOOTHING * period_s), width_of(5 * period_s)
    return averaged(np.abs(values - slow), width) > averaged(np.abs(slow - averaged(slow, width)), width)


def _baselines(amplitude: Samples, usual: float) -> tuple[Samples, Samples]:
    """The median of the breaths that come near the largest few.

    In stable breathing that is all of them. Between events that follow closely it is the largest alone.
    """
    edge = np.full(BASELINE_S, np.nan)
    seconds = np.concatenate((edge, amplitude[::GRID_HZ], edge))
    windows = np.sort(sliding_window_view(seconds, BASELINE_S)[::BASELINE_STEP_S], axis=1)
    rows, known = np.arange(len(windows)), np.isfinite(windows).sum(axis=1)
    large = windows[rows, (0.85 * known).astype(np.intp)]
    reduced = (windows < 0.6 * large[:, None]).sum(axis=1)
    levels = np.where(known >= BASELINE_S / 8, windows[rows, (reduced + known) // 2], np.nan)
    levels = filled(levels) if np.isfinite(levels).any() else np.full(len(levels), usual)
    times_s, ends_s = np.arange(len(amplitude)) / GRID_HZ, rows * BASELINE_STEP_S
    return np.interp(times_s, ends_s, levels), np.interp(times_s + BASELINE_S, ends_s, levels)
