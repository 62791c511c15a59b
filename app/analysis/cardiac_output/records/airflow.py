"""Flow times CO2: what each breath takes out of the lung."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.recording import Recording, Signal
from ...breathing import BreathSettings
from ...conditions import ML_STPD_PER_ML_MMHG
from ...dead_space.settings import DeadSpaceSettings
from ...dead_space.survey import survey
from ..settings import CardiacSettings
from .capnogram import Trace, breaths_in, detection

END_TIDAL_SHARES = (0.8, 0.95)
"""Of the expired volume. In its very last part a slow analyser is already falling."""
MOST_IMBALANCE = 0.2
"""Warming and wetting alone make an expiration up to a tenth larger than its inspiration."""


@dataclass(frozen=True)
class Tide:
    """One breath, from its inspiration to the next, on flow's time. NaN if samples were lost."""

    start_s: float
    expiration_s: float
    end_s: float
    end_tidal_s: float
    inspired_ml: float
    expired_ml: float
    end_tidal_mmhg: float
    early_inspired_mmhg: float
    late_inspired_mmhg: float
    """The means over the two halves of the inspired volume."""
    expired_mmhg: float

    @property
    def inspired_mmhg(self) -> float:
        return (self.early_inspired_mmhg + self.late_inspired_mmhg) / 2

    @property
    def lost(self) -> bool:
        return not np.isfinite(self.inspired_mmhg + self.expired_mmhg + self.end_tidal_mmhg)


@dataclass(frozen=True)
class Airflow:
    tides: tuple[Tide, ...]
    delay_s: float
    ambiguous: bool
    """The breathing was too even to rule out a delay that is out by a whole breath."""
    zero_l_s: float
    """What was taken off flow, so that as much comes out as goes in."""

    @property
    def imbalance(self) -> float:
        """The share of a breath by which the two differed as recorded. A leak looks just like an offset."""
        whole = [one for one in self.tides if not one.lost]
        duration_s, inspired_ml = sum(one.end_s - one.start_s for one in whole), sum(one.inspired_ml for one in whole)
        return 1000 * abs(self.zero_l_s) * duration_s / inspired_ml if whole else 0.0


def read_airflow(recording: Recording, co2: Trace, rest_ends_s: float, settings: CardiacSettings) -> Airflow:
    """Sign, zero and delay come from the resting breaths alone: rebreathing holds the downstroke back like a delay."""
    resting = {
        role: Signal(signal.channel, signal.between(signal.channel.start_s, rest_ends_s))
        for role, signal in recording.signals.items()
        if role in ("co2", "flow")
    }
    at_rest, asked = Recording(resting, calibration=recording.calibration), detection(DeadSpaceSettings, settings)
    found = survey(at_rest, asked)
    # A few even breaths can feign gas beyond the sensor. If allowing for it puts CO2 ahead of flow, there is none.
    if found.rebreathed_found and (found.delay_s or 0.0) < -found.step_s:
        found = survey(at_rest, asked.model_copy(update={"rebreathed_ml": 0.0}))
    zeros_l_s = [one.airflow.zero_l_s for one in found.measured if one.airflow]
    if not zeros_l_s:
        raise Refusal("Flow shows no breaths at rest. Check the sensor, the channel and its unit.")
    if not found.stream.settled or (delay_s := found.delay_s) is None:
        raise Refusal("CO₂ could not be aligned with flow at rest. Give co2_delay_s and flow_sign.")
    if any(one.airflow and one.airflow.one_way for one in found.measured):
        raise Refusal("The flow sensor reads expiration only, so the CO₂ that is breathed back cannot be counted.")

    channel = recording.signals["flow"].channel
    raw = Trace.of(recording.signals["flow"])
    zero_l_s = float(np.median(zeros_l_s))
    inward = Signal(channel, found.stream.flow_sign * raw.raw - zero_l_s)
    upright = detection(BreathSettings, settings).model_copy(update={"flow_sign": "inspiration-positive"})
    breaths = breaths_in(Recording({"flow": inward}), "flow", upright)
    levels, tides = co2.at(raw.times_s + delay_s), []
    for breath, following in pairwise(breaths):
        span = raw.during(breath.inspiration_start_s, following.inspiration_start_s)
        if span.stop - span.start > 2:
            tides.append(_tide(raw.times_s[span], 1000 * raw.step_s * inward.values[span], levels[span]))
    return Airflow(tuple(tides), delay_s, found.stream.ambiguous, zero_l_s)


def outputs_ml(tides: Sequence[Tide]) -> Samples:
    """The CO2 that each breath took from a lung of unchanging size, STPD.

    An expiration that is larger than its inspiration only empties the lung's store, so the excess is taken off.
    """
    whole = [one for one in tides if not one.lost]
    gain = sum(one.expired_ml for one in whole) / sum(one.inspired_ml for one in whole)
    if abs(gain - 1) > MOST_IMBALANCE:
        raise Refusal(
            f"Expired volume is {gain:.0%} of inspired volume. Look for a leak, or an error in the zero of flow."
        )
    carried: Samples = np.array(
        [
            gain * one.inspired_ml * (one.end_tidal_mmhg - one.inspired_mmhg)
            - one.expired_ml * (one.end_tidal_mmhg - one.expired_mmhg)
            for one in tides
        ]
    )
    return ML_STPD_PER_ML_MMHG * carried


def _tide(times_s: Samples, inward_ml: Samples, co2_mmhg: Samples) -> Tide:
    start_s, end_s = float(times_s[0]), float(2 * times_s[-1] - times_s[-2])
    fullest = int(np.nancumsum(inward_ml).argmax()) + 1
    drawn, blown = inward_ml[:fullest], -inward_ml[fullest:]
    inspired_ml, expired_ml = float(drawn.sum()), float(blown.sum())
    expiration_s = float(times_s[fullest - 1])
    if not (inspired_ml > 0 and expired_ml > 0):
        return Tide(start_s, expiration_s, end_s, end_s, *(6 * (np.nan,)))

    def means(steps_ml: Samples, levels: Samples, shares: Sequence[float]) -> list[float]:
        """Of CO2 over volume, between these shares of it."""
        volume_ml = np.maximum.accumulate(np.concatenate(([0.0], np.cumsum(steps_ml))))
        carried = np.concatenate(([0.0], np.cumsum(np.diff(volume_ml) * levels)))
        edges_ml = volume_ml[-1] * np.array(shares)
        found: list[float] = (np.diff(np.interp(edges_ml, volume_ml, carried)) / np.diff(edges_ml)).tolist()
        return found

    early, late = means(drawn, co2_mmhg[:fullest], (0, 0.5, 1))
    (end_tidal,), (expired,) = (means(blown, co2_mmhg[fullest:], shares) for shares in (END_TIDAL_SHARES, (0, 1)))
    end_tidal_s = float(times_s[fullest + np.argmax(np.cumsum(blown) >= END_TIDAL_SHARES[0] * expired_ml)])
    return Tide(start_s, expiration_s, end_s, end_tidal_s, inspired_ml, expired_ml, end_tidal, early, late, expired)
