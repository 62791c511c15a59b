"""A chest and its airflow as plain sine waves, whose indices can be worked out with a pencil."""

import numpy as np

from synthetic import recording


def sines(lag_s=0.1, *, period_s=4.0, tidal_l=0.6, angle_deg=0.0, rate_hz=50.0, length_s=60.0):
    """By role. Air follows the chest after `lag_s`, which may be a function of time, and the abdomen leads the ribs."""
    time_s, turn = np.arange(0, length_s, 1 / rate_hz), 2 * np.pi / period_s
    half = np.radians(angle_deg) / 2
    swing = tidal_l / 4 / np.cos(half)
    late_s = time_s - (lag_s(time_s) if callable(lag_s) else lag_s)
    return {
        "rib": 3 - swing * np.cos(turn * time_s - half),
        "abdomen": -1 - swing * np.cos(turn * time_s + half),
        "flow": tidal_l / 2 * turn * np.sin(turn * late_s),
    }


def recorded(signals, rate_hz=50.0):
    return recording(rate_hz, **signals)


def sfe_max(lag_s, period_s=4.0, tidal_l=0.6):
    """sin x − sin(x − φ) = 2 sin(φ/2) cos(x − φ/2)."""
    return tidal_l * np.pi / period_s * 2 * np.sin(np.pi * lag_s / period_s)


def sfe_int(lag_s, period_s=4.0, tidal_l=0.6):
    """The same, summed to x = 60°, where a quarter of the breath has moved."""
    half = np.pi * lag_s / period_s
    return tidal_l * np.sin(half) * (np.sin(np.pi / 3 - half) + np.sin(half))
