"""The bursts: ten pulses for a high priority, three for a medium one, two for a low one."""

import io
import wave
from dataclasses import dataclass

import numpy as np

from ...core.alarms import Priority

RATE_HZ = 22_050
HARMONICS = (1.0, 0.7, 0.5, 0.35, 0.25)
"""Overtones let the ear find the bed, and carry on a small loudspeaker."""
EDGE = 0.15
"""The share of a pulse in which it swells, and in which it fades."""
MARGIN_S = 0.15
"""Silence at each end, which a sound card that is waking up may swallow."""


@dataclass(frozen=True)
class Burst:
    starts_s: tuple[float, ...]
    pulse_s: float
    pitch_hz: float
    loudness: float
    gap_s: float
    """Until the next burst."""

    @property
    def length_s(self) -> float:
        return max(self.starts_s, default=0.0) + self.pulse_s + 2 * MARGIN_S


_FIVE = (0.0, 0.22, 0.44, 0.88, 1.1)
BURSTS = {
    Priority.HIGH: Burst((*_FIVE, *(start_s + 1.9 for start_s in _FIVE)), 0.14, 660, 0.95, 4.0),
    Priority.MEDIUM: Burst((0.0, 0.38, 0.76), 0.2, 523, 0.7, 10.0),
    Priority.LOW: Burst((0.0, 0.38), 0.2, 440, 0.5, 25.0),
}
SILENCE = Burst((), 0.0, 0, 0.0, 0.0)


def as_wav(burst: Burst) -> bytes:
    time_s = np.arange(round(burst.pulse_s * RATE_HZ)) / RATE_HZ
    tone = np.array(HARMONICS) @ np.sin(2 * np.pi * burst.pitch_hz * np.outer(range(1, len(HARMONICS) + 1), time_s))
    sound = np.zeros(round(burst.length_s * RATE_HZ))
    for start_s in burst.starts_s:
        swell = np.minimum(1, np.minimum(time_s, burst.pulse_s - time_s) / (EDGE * burst.pulse_s))
        first = round((MARGIN_S + start_s) * RATE_HZ)
        sound[first : first + len(tone)] = burst.loudness * swell * tone / np.abs(tone).max()
    made = io.BytesIO()
    with wave.open(made, "wb") as file:
        file.setparams((1, 2, RATE_HZ, len(sound), "NONE", ""))
        file.writeframes((32767 * sound).astype(np.int16).tobytes())
    return made.getvalue()
