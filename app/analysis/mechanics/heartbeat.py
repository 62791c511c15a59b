"""The heart's beat in the balloon: what the fits leave that has a pulse's rate, and keeps no time with the breaths."""

from collections.abc import Sequence

import numpy as np

from ...core.channels import Samples
from ...core.settings import Subject
from ..sizes import younger
from ..strokes import Cycle
from ..waveforms import smoothed
from .motion import span

PULSE_PER_MIN = {"human": (40.0, 200.0), "horse": (24.0, 140.0), "dog": (45.0, 240.0), "sheep": (50.0, 200.0)}
INFANT_PULSE_PER_MIN = 70.0, 240.0
HARMONICS, WANDER = (1, 2, 3), 0.2
PHASES = np.linspace(0.0, 2.0, 100)
"""Through a breath, which turns at 1."""


def phase_of(cycle: Cycle) -> Samples:
    return np.interp(np.arange(cycle.start, cycle.end), (cycle.start, cycle.top, cycle.end), (0.0, 1.0, 2.0))


def mean_breath(trace: Samples, cycles: Sequence[Cycle]) -> Samples:
    """At each of `PHASES`."""
    return np.asarray(np.mean([np.interp(PHASES, phase_of(one), trace[span(one)]) for one in cycles], axis=0))


def heartbeat(left_cmh2o: Samples, cycles: Sequence[Cycle], rate_hz: float, subject: Subject) -> Samples:
    """`left_cmh2o` is what the fits left in these breaths. What every breath leaves alike is the lung's own."""
    alike, unlike = mean_breath(left_cmh2o, cycles), np.zeros(len(left_cmh2o))
    for cycle in cycles:
        unlike[span(cycle)] = left_cmh2o[span(cycle)] - np.interp(phase_of(cycle), PHASES, alike)
    count = 1 << (len(unlike) + round(4 * rate_hz)).bit_length()
    spectrum, hz = np.fft.rfft(unlike, count), np.fft.rfftfreq(count, 1 / rate_hz)
    slowest, fastest = INFANT_PULSE_PER_MIN if younger(subject, 1.0, 10.0) else PULSE_PER_MIN[subject.species]
    possible = (slowest <= 60 * hz) & (60 * hz <= fastest)
    pulse_hz = hz[possible][smoothed(np.abs(spectrum[possible]) ** 2, min(101.0, 0.05 / hz[1])).argmax()]
    breath_hz = rate_hz / np.median([one.end - one.start for one in cycles])
    beating = np.zeros(len(hz), dtype=bool)
    for harmonic in HARMONICS:
        beating |= np.abs(hz / (harmonic * pulse_hz) - 1) < WANDER
    beating &= np.abs(hz / breath_hz - 1) > WANDER  # There, a beat cannot be told from a change in the lung.
    return np.fft.irfft(spectrum * beating, count)[: len(unlike)]
