"""One pass through a whole recording, and what only the whole of it shows about the instruments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from ...core.procedure import Bench, Prompt, ticks_of
from ...core.recording import Recording
from ..breathing.watch import ANALYSIS_STEP_S
from .expiration import Stroke
from .settings import DeadSpaceSettings
from .stream import Capnography, Measured

RESOLVED_SAMPLES = 2.0
"""A fall that takes fewer samples than this may be a step."""
LEAST_PAIRS = 10
REBREATHED_SHARES = np.linspace(0, 0.6, 61) ** 2
"""Of the tidal volume: those that are tried."""
STEADIEST = 0.85
"""The share of the changes of lag that count, so that a few odd breaths do not."""
TIMING_NOISE_S = 0.002
"""Lags that are steadier than this prove nothing more."""
PROOF = 7.5
"""In log-likelihood, as if the changes were independent."""
LEAST_EFFECT_S = 0.03
"""A smaller allowance only hides the noise in the start of inspiration."""
LEAST_VARIED = 2.0
"""The breaths must differ in how soon they draw the volume by so many times the noise in their starts."""


@dataclass(frozen=True)
class Survey:
    stream: Capnography
    measured: list[Measured]
    prompts: tuple[str, ...]
    rise_time_s: float | None
    """None if the samples are too far apart to show it."""
    step_s: float
    """Between two samples of the slower of CO2 and flow."""
    rebreathed_found: bool = False

    @property
    def accepted(self) -> list[Measured]:
        return [one for one in self.measured if one.row.accepted]

    @property
    def flow_offset_l_s(self) -> float:
        """With the recording's own sign."""
        return self.stream.flow_sign * median(one.airflow.zero_l_s for one in self.accepted if one.airflow) + 0.0

    @property
    def delay_s(self) -> float | None:
        used_s = [one.delay_s for one in self.accepted or self.measured if one.delay_s is not None]
        return median(used_s) if used_s else self.stream.delay_s


def survey(recording: Recording, settings: DeadSpaceSettings) -> Survey:
    first = _one_pass(recording, settings)
    stream = first.stream
    if stream.given_delay_s is not None or stream.rebreathed_ml is not None or not (found_ml := _rebreathed_ml(stream)):
        return first
    return replace(_one_pass(recording, settings.model_copy(update={"rebreathed_ml": found_ml})), rebreathed_found=True)


def _one_pass(recording: Recording, settings: DeadSpaceSettings) -> Survey:
    stream = Capnography(Bench(recording.channels, calibration=recording.calibration), settings)
    happenings = [one for tick in ticks_of(recording, ANALYSIS_STEP_S) for one in stream.feed(tick)]
    measured = [one for one in happenings if isinstance(one, Measured)] + stream.finish()
    prompts = tuple(dict.fromkeys(one.text for one in happenings if isinstance(one, Prompt)))
    fall_s = median(one.fall_s for one in stream.pairs.values()) if stream.pairs else 0.0
    resolved = fall_s * recording.channels["co2"].rate_hz >= RESOLVED_SAMPLES
    step_s = max(1 / recording.channels[role].rate_hz for role in ("co2", "flow"))
    return Survey(stream, measured, prompts, fall_s if resolved else None, step_s)


def _rebreathed_ml(stream: Capnography) -> float | None:
    """Gas beyond the sensor holds the downstroke back for longer when an inspiration starts slowly; an analyser's lag
    does not. So the volume is the one whose allowance leaves the lag steadiest from one breath to the next."""
    pairs = [(flow.inspired, fall.time_s) for flow, fall in stream.pairs.items() if flow.inspired]
    if len(pairs) < LEAST_PAIRS:
        return None
    volumes_ml = REBREATHED_SHARES * median(float(drawn.volume_ml(drawn.times_s)[-1]) for drawn, _ in pairs)
    lags_s = np.array([fall_s - drawn.times_of(volumes_ml) for drawn, fall_s in pairs])
    changes_s = np.sort(np.abs(np.diff(lags_s, axis=0)), axis=0)[: int(STEADIEST * len(pairs))]
    misfit = len(pairs) / 2 * np.log(np.mean(changes_s**2, axis=0) + TIMING_NOISE_S**2)
    best = int(misfit.argmin())
    least = int(np.argmax(misfit < misfit[best] + PROOF))
    proven = np.median(lags_s[:, 0] - lags_s[:, least]) > LEAST_EFFECT_S and best < len(volumes_ml) - 1
    found_ml = float(volumes_ml[best])
    return found_ml if proven and _varied([drawn for drawn, _ in pairs], found_ml) else None


def _varied(inspirations: Sequence[Stroke], volume_ml: float) -> bool:
    """In even breaths any allowance steadies the lag, since a volume is timed better than a start is.

    Early volume grows as the square of time, so its first quarter takes half of the time. The second half is timed
    with no start, and so shows how the breaths really differ. What the first adds to that is the noise of the start.
    """
    first_s, second_s = np.diff([one.times_of(volume_ml * np.array([0, 0.25, 1])) for one in inspirations]).T
    noise_s = np.std(first_s - second_s * first_s.mean() / second_s.mean())
    return bool(2 * second_s.std() > LEAST_VARIED * noise_s)
