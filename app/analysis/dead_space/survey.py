"""One pass through a whole recording, and what only the whole of it shows about the instruments."""

from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from ...core.procedure import Bench, Prompt, ticks_of
from ...core.recording import Recording
from ..breathing.watch import ANALYSIS_STEP_S
from .averages import slope_and_error, usual
from .settings import DeadSpaceSettings
from .stream import Capnography, Measured

RESOLVED_SAMPLES = 2.0
"""A fall that takes fewer samples than this may be a step."""
LEAST_PAIRS = 10
MOST_PAIRS = 200
SLOWNESS = (0.01, 0.1)
"""How slowly an inspiration starts is timed between these shares of the tidal volume."""
MOST_REBREATHED = 0.3
PROOF_ERRORS = 5.0
LEAST_EFFECT_S = 0.02


@dataclass(frozen=True)
class Survey:
    stream: Capnography
    measured: list[Measured]
    prompts: tuple[str, ...]
    rise_time_s: float | None
    """None if the samples are too far apart to show it."""
    rebreathed_found: bool = False

    @property
    def accepted(self) -> list[Measured]:
        return [one for one in self.measured if one.row.accepted]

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
    return Survey(stream, measured, prompts, fall_s if resolved else None)


def _rebreathed_ml(stream: Capnography) -> float | None:
    """Gas beyond the sensor holds the downstroke back for longer when an inspiration starts slowly; an analyser's lag
    does not. So where the two go together, the volume is the one whose allowance leaves them unrelated."""
    pairs = [(flow.inspired, fall.time_s) for flow, fall in stream.pairs.items() if flow.inspired]
    pairs = pairs[:MOST_PAIRS]
    if len(pairs) < LEAST_PAIRS:
        return None
    tidal_ml = median(float(inspired.volume_ml(inspired.times_s)[-1]) for inspired, _ in pairs)

    def lags_s(volume_ml: float) -> np.ndarray:
        return np.array([fall_s - inspired.time_of(volume_ml) for inspired, fall_s in pairs])

    slowness_s = lags_s(SLOWNESS[0] * tidal_ml) - lags_s(SLOWNESS[1] * tidal_ml)
    kept = usual(lags_s(0.0)) & usual(slowness_s)

    def dependence(volume_ml: float) -> tuple[float, float]:
        return slope_and_error(slowness_s[kept], lags_s(volume_ml)[kept])

    slope, error = dependence(0.0)
    low_ml, high_ml = 0.0, MOST_REBREATHED * tidal_ml
    if slope < PROOF_ERRORS * error or dependence(high_ml)[0] > 0:
        return None
    for _ in range(12):
        middle_ml = (low_ml + high_ml) / 2
        low_ml, high_ml = (middle_ml, high_ml) if dependence(middle_ml)[0] > 0 else (low_ml, middle_ml)
    return low_ml if np.median(lags_s(0.0) - lags_s(low_ml)) > LEAST_EFFECT_S else None
