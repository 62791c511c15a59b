"""Runs the detector over a whole recording, and holds what it found against what was breathed."""

import numpy as np

from eupnea.analysis.breathing import BreathDetector, BreathSettings
from eupnea.core.procedure import ticks_of
from synthetic import recording

GASES = ("co2", "o2", "co")
MOVEMENTS = ("flow", "volume", "nasal_pressure", "rib", "thermistor")


def detect_all(record, step_s=20.0, **settings):
    """Breaths and humps alike."""
    detector = BreathDetector(record.channels, BreathSettings(**settings))
    found = [breath for tick in ticks_of(record, step_s) for breath in detector.feed(tick.blocks)]
    return found + detector.finish()


def detect(role, values, rate_hz=100.0, **settings):
    return [breath for breath in detect_all(recording(rate_hz, **{role: values}), **settings) if not breath.noise]


def column(breaths, name):
    return np.array([getattr(breath, name) for breath in breaths])


def onsets(breaths):
    return column(breaths, "expiration_start_s")
