"""Summarise the breaths of a recording."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from statistics import fmean, median

import numpy as np

from ...core.breath import Breath
from ...core.channels import ROLES
from ...core.procedure import Bench, Prompt, ticks_of
from ...core.recording import Recording, Signal
from ...core.result import Figure, Result, Series
from ..breathing import BreathDetector, BreathSettings, BreathWatch, Verdict
from ..breathing.detector import SENSORS
from ..breathing.judge import EXCLUDED
from ..breathing.orientation import is_ventilator
from ..figures import MOST_POINTS
from .rhythm import has_no_rhythm

STEP_S = 1200.0
"""Any length gives the same result. Rises are measured a step at a time, so a long one is faster."""


def analyse(recording: Recording, settings: BreathSettings) -> Result:
    watch = BreathWatch(Bench(recording.channels, calibration=recording.calibration), settings)
    verdicts: list[Verdict] = []
    prompts: dict[str, None] = {}
    for tick in ticks_of(recording, STEP_S):
        for happening in watch.feed(tick, chiming=False):
            if isinstance(happening, Verdict):
                verdicts.append(happening)
            elif isinstance(happening, Prompt):
                prompts[happening.text] = None
    verdicts += watch.finish()

    role = watch.detector.role
    result = Result("breaths", breaths=tuple(verdict.row for verdict in verdicts), prompts=tuple(prompts))
    counted = [one.breath for one in verdicts if not one.breath.noise and EXCLUDED not in one.reasons]
    if not counted:
        reason = f"No breaths were found in the {ROLES[role].label} signal. Check the sensor, the channel and its unit."
        return replace(result, status="refused", reason=reason)
    if role in SENSORS and has_no_rhythm(counted):
        reason = (
            f"The {ROLES[role].label} signal swings, but with no rhythm anywhere, so it cannot be told from noise. "
            "Check the sensor and the channel."
        )
        return replace(result, status="refused", reason=reason, breaths=())
    accepted = [verdict.breath for verdict in verdicts if not verdict.reasons]
    return replace(
        result,
        values=dict(_summary(counted, accepted, recording.signals[role])),
        findings={"signal": role},
        warnings=tuple(_warnings(counted, accepted, watch.detector, recording, settings)),
        figures=tuple(_trends(counted, role)),
    )


def _summary(counted: list[Breath], accepted: list[Breath], signal: Signal) -> Iterator[tuple[str, float]]:
    """Rates are of all breaths. The rest are medians of the accepted ones, if there are any."""
    yield "breath_count", len(counted)
    yield "accepted_count", len(accepted)
    if periods := list(_periods_s(counted, signal)):
        yield "rate_per_min", 60 / median(periods)
        yield "mean_rate_per_min", 60 / fmean(periods)
    typical = accepted or counted
    if signal.channel.role == "co2":
        yield "etco2_mmhg", median(breath.peak for breath in typical)
        yield "inspired_co2_mmhg", median(breath.baseline or 0.0 for breath in typical)
    if whole := [breath for breath in typical if breath.whole]:
        yield "inspiratory_time_s", median(breath.inspiratory_time_s for breath in whole)
    yield "expiratory_time_s", median(breath.expiratory_time_s for breath in typical)
    if volumes := [breath.volume_l for breath in typical if breath.volume_l is not None]:
        yield "tidal_volume_l", median(volumes)


def _periods_s(breaths: list[Breath], signal: Signal) -> Iterator[float]:
    """A breath that was reported during a long rest has no period of its own, and is timed to the next one."""
    for breath, following in zip_longest(breaths, breaths[1:]):
        if period_s := breath.period_s:
            yield period_s
        elif following and signal.channel.role in SENSORS:
            start_s, end_s = breath.expiration_start_s, following.expiration_start_s
            if np.isfinite(signal.between(start_s, end_s)).all():
                yield end_s - start_s


def _warnings(
    counted: list[Breath],
    accepted: list[Breath],
    detector: BreathDetector,
    recording: Recording,
    settings: BreathSettings,
) -> Iterator[str]:
    starts_s = {breath.expiration_start_s for breath in counted}
    for start_s, end_s in settings.add_s:
        if start_s not in starts_s:
            yield f"The breath added at {start_s:g} to {end_s:g} s was not counted: it is excluded or not all recorded."
    if not accepted:
        yield "No breath was accepted, so the values are medians of rejected breaths."
    elif len(accepted) < len(counted) / 3 and len(counted) >= 10:
        yield f"Only {len(accepted)} of {len(counted)} breaths were accepted: the signal is irregular or noisy."
    if detector.role in ("flow", "volume") and settings.flow_sign == "auto":
        if detector.flow_sign < 0:
            yield "CO₂ shows that flow is positive in expiration, so its sign was turned."
        elif not detector.sign_from_co2 and _looks_upside_down(counted):
            yield (
                "Inspiration lasts longer than expiration, so the signal may be upside down. "
                "If expiration is positive, set flow_sign=expiration-positive."
            )
    if detector.role == "airway_pressure" and settings.ventilated is None:
        whole = is_ventilator(recording.signals[detector.role].values)
        if whole != detector.on_ventilator:
            first, rest = ("a person's", "a ventilator's")[:: 1 if whole else -1]
            yield (
                f"The airway pressure was read as {first} from its first seconds, but the whole of it looks like "
                f"{rest}. If it is, inspiration and expiration are swapped: set ventilated={str(whole).lower()}."
            )


def _looks_upside_down(breaths: list[Breath]) -> bool:
    inward = median(breath.inspiratory_time_s + breath.inspiratory_pause_s for breath in breaths)
    return inward > 1.1 * median(breath.expiratory_time_s + breath.post_expiratory_time_s for breath in breaths)


def _trends(breaths: list[Breath], role: str) -> Iterator[Figure]:
    def trend(title: str, unit: str, quantity: str) -> Figure:
        shown = breaths[:: -(-len(breaths) // MOST_POINTS)]
        times_s = tuple(breath.expiration_end_s for breath in shown)
        series = Series("", times_s, tuple(breath.quantity(quantity) for breath in shown), "points", role)
        return Figure(title, "Time (s)", title, unit, (series,))

    yield trend("Rate", "/min", "rate_per_min")
    if role == "co2":
        yield trend("End-tidal CO₂", "mmHg", "peak")
