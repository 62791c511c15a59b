"""What a breath must be, for each breath type and each step of the fallback. Each function gives reasons against."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from statistics import median

import numpy as np

from ...core.breath import Breath
from ...core.channels import ROLES
from ..breathing import Verdict
from ..breathing.advice import co2_beside
from ..breathing.judge import EXCLUDED, HOLD, HOLD_S
from ..breathing.trace import History
from .analytes import Section
from .sections import TITLES, alveolar_span, section_of, share_of, tail_of
from .settings import BreathType, SampleSettings

PAUSE_S = 0.5
LEAST_ALVEOLAR_SHARE = 0.5
"""A smaller share would need a correction of more than two times, which is a guess."""
MONITOR_S = 3.0

COACHING = {
    "sigh": "Waiting for a sigh: ask for a deep breath in, and a long breath out",
    "hold": "Ask the patient to hold a breath for a few seconds, then breathe out",
    "deep": "Ask the patient to take a deep breath",
    "forced": "Ask the patient to breathe in, then blow out hard",
    "inspiratory-pause": "Ask the patient to pause after breathing in",
    "expiratory-pause": "Ask the patient to pause after breathing out",
}


def against_type(
    verdict: Verdict, wanted: BreathType, before: Sequence[Breath], baseline_share: float
) -> Iterator[str]:
    """`before` are the last few breaths."""
    if wanted == "resting" or verdict.breath.noise:
        yield from verdict.reasons
        return
    if not _is_of_type(verdict, wanted, before):
        yield f"Not the wanted type of breath ({wanted.replace('-', ' ')})"
    yield from _unfit(verdict, baseline_share)


def against_diluted(
    verdict: Verdict, before: Sequence[Breath], tube_s: float, settings: SampleSettings
) -> Iterator[str]:
    """The last resort: any clean breath whose expiration is long enough to correct for."""
    breath = verdict.breath
    yield from _unfit(verdict, settings.baseline_percent / 100)
    if breath.noise or verdict.kind in ("cough", "partial", "hold") or not breath.whole:
        yield "Not an ordinary, full breath"
    elif before and breath.peak < settings.peak_percent / 100 * median(one.peak for one in before):
        yield "Lower than the breaths before it"
    if breath.half_rise_s is None:
        yield "Only a gas signal shows when the dead space had been cleared"
    tail_s = tail_of(breath, "end-tidal")
    if tail_s is None or share_of([(tail_s - tube_s, tail_s)], [alveolar_span(breath)]) < LEAST_ALVEOLAR_SHARE:
        yield "Its expiration is too short to correct for"
    elif tail_s - tube_s < breath.inspiration_start_s:
        yield "The tube would hold gas from the breath before it too"


def against_section(breath: Breath, section: Section, needed_s: float) -> Iterator[str]:
    span = section_of(breath, section)
    name = TITLES[section].lower()
    if span is None:
        yield f"Its {name} section is empty"
    elif round(span[1] - span[0], 6) < needed_s:
        yield f"Its {name} section lasts {span[1] - span[0]:.2f} s, and the tube needs {needed_s:.2f} s"


def against_patient(
    breath: Breath, histories: Mapping[str, History], settings: SampleSettings, *, drawing: bool
) -> Iterator[str]:
    """What blocks a sample of any type: a weak signal, or a second monitor outside its window.

    While a pump is `drawing` gas, CO2 vouches for that gas, whichever signal the breath was found in.
    """
    co2_mmhg = breath.peak if breath.baseline is not None else co2_beside(breath, histories) if drawing else None
    if co2_mmhg is not None and co2_mmhg < settings.min_etco2_mmhg:
        yield f"Weak: CO₂ reached only {co2_mmhg:.0f} mmHg, so the gas is diluted"
    for name, low, high in settings.monitor_windows():
        if name in ROLES:
            yield from _outside(ROLES[name].label, _latest(histories[name], breath.known_s), low, high)


def against_monitors(roles: Collection[str], settings: SampleSettings) -> Iterator[str]:
    """What would block every breath, so that there is no use in waiting."""
    for name, low, high in settings.monitor_windows():
        if name not in ROLES:
            yield from _outside("The entered value", settings.entered_value, low, high)
        elif name not in roles:
            yield f"{ROLES[name].label} has a window, and there is no such channel"


def _outside(label: str, value: float | None, low: float | None, high: float | None) -> Iterator[str]:
    if value is None:
        yield f"{label} is not known, and its window is set"
    elif low is not None and value < low:
        yield f"{label} is {value:.4g}, under the limit of {low:g}"
    elif high is not None and value > high:
        yield f"{label} is {value:.4g}, over the limit of {high:g}"


def _latest(history: History, time_s: float) -> float | None:
    values = history.between(time_s - max(MONITOR_S, 1.5 / history.channel.rate_hz), time_s)
    return float(values[-1]) if len(values) and np.isfinite(values[-1]) else None


def _unfit(verdict: Verdict, baseline_share: float) -> Iterator[str]:
    """Faults that spoil the gas, whatever the type of breath."""
    breath = verdict.breath
    if breath.broken or (breath.baseline or 0.0) > baseline_share * breath.peak:
        yield "Stacked, or its plateau is broken"
    if EXCLUDED in verdict.reasons:
        yield EXCLUDED
    yield from verdict.outside_limits


def _is_of_type(verdict: Verdict, wanted: BreathType, before: Sequence[Breath]) -> bool:
    breath = verdict.breath
    if wanted in ("sigh", "hold"):
        return verdict.kind == wanted
    if wanted == "deep":
        return verdict.kind in ("sigh", "large")
    if wanted == "forced":
        return verdict.forced
    if breath.half_rise_s is None:
        return (
            breath.inspiratory_pause_s if wanted == "inspiratory-pause" else breath.post_expiratory_time_s
        ) >= PAUSE_S
    # Gas stands still in a pause, so a capnogram shows it as a long baseline or as a long plateau.
    if wanted == "inspiratory-pause":
        return verdict.kind == "hold"
    usual_s = median(one.expiratory_time_s for one in before) if before else breath.expiratory_time_s
    return verdict.kind != "sigh" and breath.expiratory_time_s > max(HOLD * usual_s, usual_s + HOLD_S)
