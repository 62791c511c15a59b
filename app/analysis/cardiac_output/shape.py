"""The shape of a breath that no flow sensor saw. It sets how early in expiration the end-tidal gas left the alveoli,
and so how far it lies under their mean. That gap closes in a step, and is worth a tenth of the result."""

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ...core.recording import Recording
from ..masks import spans
from .tidal import SHARES

INSPIRATORY_SHARE, PAUSE_SHARE = 0.375, 0.1
PUSHED_CMH2O = 4.0
USUAL_EMPTYING_S, EMPTYING_S = 0.5, (0.1, 1.5)
LONGEST_EMPTYING = 0.2
"""Of a period."""


def usual_shape(recording: Recording, rest: Span, period_s: float, ventilated: bool | None) -> Samples:
    """Of a breath of one litre, at each of `SHARES`.

    A ventilator pushes evenly and lets go. Anyone else draws half a cosine, breathes out a little faster, and pauses.
    """
    pushes = [] if ventilated is False else _pushes(recording, rest)
    drawn, out = np.minimum(1, SHARES / INSPIRATORY_SHARE), np.maximum(0, SHARES - INSPIRATORY_SHARE)
    if ventilated or pushes:
        emptying_s = float(np.median(pushes)) if pushes else USUAL_EMPTYING_S
        left = np.exp(-out / min(emptying_s / period_s, LONGEST_EMPTYING))
        shape: Samples = drawn * (left - left[-1]) / (1 - left[-1])
    else:
        done = np.minimum(1, out / (1 - INSPIRATORY_SHARE - PAUSE_SHARE)) ** 0.85
        shape = (1 - np.cos(np.pi * drawn)) * (1 + np.cos(np.pi * done)) / 4
    return shape


def _pushes(recording: Recording, rest: Span) -> list[float]:
    """The lung's time constant in each breath of a ventilator.

    Under a steady flow, pressure jumps by resistance × flow, and then climbs at flow ÷ compliance. So the jump over the
    climb is resistance × compliance. Any other mode gets the usual value.
    """
    signal = recording.signals.get("airway_pressure")
    if signal is None or not len(pressures := signal.between(*rest)) or not np.isfinite(pressures).any():
        return []
    floor, top = np.nanpercentile(pressures, [30, 97]).tolist()
    if top - floor < PUSHED_CMH2O:
        return []
    found = []
    for start, end in spans(pressures > floor + 0.1 * (top - floor))[1:-1]:
        climb = pressures[start : start + int(pressures[start:end].argmax())]
        times_s, late = np.arange(len(climb)) / signal.channel.rate_hz, len(climb) // 4
        emptying_s = 0.0
        if len(climb) >= 8:
            slope, jump = np.polyfit(times_s[late:], climb[late:] - floor, 1).tolist()
            emptying_s = jump / slope if slope > 0 else 0.0
        found.append(emptying_s if EMPTYING_S[0] < emptying_s < EMPTYING_S[1] else USUAL_EMPTYING_S)
    return found
