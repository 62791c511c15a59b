"""Scoring: from the falls in airflow to the events that count, with the user's edits."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Episode, Event
from .effort import Effort, effort_of
from .grid import Mask, mask_of, part, times_of
from .montage import Montage, montage_of
from .oximetry import Desaturation, desaturations, each_second, saturation, slow_heart
from .reductions import Reduction, reductions
from .settings import DESATURATION, RULES, SleepSettings
from .stages import staged

NADIR_WITHIN_S = 30.0
AROUSAL_WITHIN_S = 5.0
CHILD_CENTRAL_S = 20.0
DOUBTED_S, MORE_DOUBTED_S, INCREDIBLE_S = 30.0, 60.0, 120.0
"""Silences for which ever less evidence is needed that the sensor, and not the breathing, had stopped."""
STEADY_PERCENT = 2.0

INVALID, UNCONFIRMED, REJECTED, REVIEWED = "invalid", "unconfirmed", "rejected", "reviewed"


@dataclass(frozen=True, eq=False)
class Night:
    montage: Montage
    effort: Effort
    valid: Mask
    events: list[Event]
    """The apnoeas and hypopnoeas that count."""
    spo2: Samples
    """Each second's, or NaN."""
    falls: list[Desaturation]
    """Of any depth."""
    stages: list[Episode]
    arousals: list[Episode]
    episodes: list[Episode]
    """Time that is not valid, and events that are unconfirmed, rejected or set by the user."""


def score(recording: Recording, settings: SleepSettings) -> Night:
    montage, rule = montage_of(recording, settings.airflow), RULES[settings.rule]
    if late := [start_s for _, start_s, end_s in settings.set_events if end_s > recording.duration_s + 0.01]:
        raise Refusal(f"The event set at {late[0]:g} s runs past the end of the recording.")
    effort, left_out = effort_of(montage), mask_of(settings.leave_out_s, montage.count)
    stages, arousals = staged(recording.notes, recording.duration_s)
    spo2, falls, episodes = _oximetry(recording, settings)
    found, lost = reductions(montage.airflows, rule)
    off = [one for one in found if _sensor_was_off(one, effort, spo2)]
    lost |= mask_of(((one.start_s, one.end_s) for one in off), montage.count)
    found = [
        one for one in found if not (lost[part(one.start_s, one.end_s)] | left_out[part(one.start_s, one.end_s)]).any()
    ]

    confirmed = _with_desaturation(found, [one for one in falls if one.fall_percent >= rule.fall_percent])
    arousals_s = [one.start_s for one in arousals] if rule.arousal_confirms else []
    own = [Event(*one) for one in settings.set_events]
    taken = mask_of(((one.start_s, one.end_s) for one in own), montage.count)
    rejects_s, events = sorted(settings.reject_s), list(own)
    for number, one in enumerate(found):
        if taken[part(one.start_s, one.end_s)].any():
            continue
        kind = effort.kind_of(one.silence) if one.silence else "hypopnoea"
        counts = number in confirmed or ends_in_arousal(one.start_s, one.end_s, arousals_s)
        if kind in ("central", "apnoea") and rule.child:
            counts = counts or one.end_s - one.start_s >= CHILD_CENTRAL_S or _bradycardia(one, recording, settings)
        elif kind != "hypopnoea":
            counts = True
        if _any_between(rejects_s, one.start_s, one.end_s):
            episodes.append(Episode(REJECTED, one.start_s, one.end_s, kind))
        elif counts:
            events.append(Event(kind, one.start_s, one.end_s))
        else:
            episodes.append(Episode(UNCONFIRMED, one.start_s, one.end_s, kind))
    episodes += [Episode(REVIEWED, one.start_s, one.end_s, one.kind) for one in own]
    # An event that the user has set was seen, so its time is valid whatever the sensor made of it.
    lost, left_out = lost & ~taken, left_out & ~taken
    episodes += [Episode(INVALID, *span, "no airflow signal") for span in times_of(lost & ~left_out)]
    episodes += [Episode(INVALID, *span, "left out in review") for span in times_of(left_out)]
    events.sort(key=lambda one: one.start_s)
    return Night(montage, effort, ~(lost | left_out), events, spo2, falls, stages, arousals, episodes)


def ends_in_arousal(start_s: float, end_s: float, arousals_s: Sequence[float]) -> bool:
    return _any_between(arousals_s, (start_s + end_s) / 2, end_s + AROUSAL_WITHIN_S)


def _any_between(moments_s: Sequence[float], start_s: float, end_s: float) -> bool:
    place = bisect_left(moments_s, start_s)
    return place < len(moments_s) and moments_s[place] <= end_s


def _oximetry(recording: Recording, settings: SleepSettings) -> tuple[Samples, list[Desaturation], list[Episode]]:
    """A desaturation that is rejected was an artefact, so its readings go with it."""
    count, signal = ceil(recording.duration_s), recording.signals.get("spo2")
    spo2 = saturation(signal, count) if signal else np.full(count, np.nan)
    for start_s, end_s in settings.leave_out_s:
        spo2[int(min(start_s, count)) : ceil(min(end_s, count))] = np.nan
    rejects_s, kept, rejected = sorted(settings.reject_desaturation_s), [], []
    for fall in desaturations(spo2):
        if _any_between(rejects_s, fall.start_s, fall.end_s):
            rejected.append(Episode(REJECTED, fall.start_s, fall.end_s, DESATURATION))
            after = spo2[int(fall.end_s) : int(fall.end_s + NADIR_WITHIN_S)]
            recovering = np.logical_and.accumulate(after < spo2[int(fall.start_s)] - STEADY_PERCENT)
            spo2[int(fall.start_s) + 1 : int(fall.end_s) + int(recovering.sum())] = np.nan
        else:
            kept.append(fall)
    return spo2, kept, rejected


def _sensor_was_off(reduction: Reduction, effort: Effort, spo2: Samples) -> bool:
    """Nobody stops breathing for long with a steady saturation, least of all while the chest moves just as before."""
    if reduction.silence is None:
        return False
    start_s, end_s = reduction.silence
    before, during = spo2[max(0, int(start_s) - 10)], spo2[int(start_s) + 2 : int(end_s)]
    if np.isfinite(before) and len(during) and np.isnan(during).all() and effort.kind_of((start_s, end_s)) == "central":
        return True  # Every sensor stopped at once: the recorder was unplugged.
    if (length_s := end_s - start_s) < DOUBTED_S:
        return False
    readings = spo2[int(start_s) : int(end_s + NADIR_WITHIN_S)]
    ordinary = effort.ordinary[part(start_s, end_s)].mean() >= 0.9
    if np.isfinite(readings).mean() < 0.8:
        return length_s >= (MORE_DOUBTED_S if ordinary else INCREDIBLE_S)
    steady = np.nanmax(np.fmax.accumulate(readings) - readings) < STEADY_PERCENT + (length_s >= MORE_DOUBTED_S)
    return bool(steady and (ordinary or length_s >= MORE_DOUBTED_S))


def _with_desaturation(found: Sequence[Reduction], falls: Sequence[Desaturation]) -> set[int]:
    """A desaturation belongs to one event: of those that are over, an apnoea, or else the longest."""
    ends_s, confirmed = [one.end_s for one in found], set[int]()
    for fall in falls:
        first = last = bisect_left(ends_s, fall.nadir_s - NADIR_WITHIN_S)
        while last < len(found) and found[last].start_s < fall.nadir_s - AROUSAL_WITHIN_S:
            last += 1
        claims = [
            (one.end_s <= fall.nadir_s + 2, one.silence is not None, one.end_s - one.start_s, number)
            for number, one in enumerate(found[first:last], first)
            if number not in confirmed
        ]
        if claims:
            confirmed.add(max(claims)[-1])
    return confirmed


def _bradycardia(reduction: Reduction, recording: Recording, settings: SleepSettings) -> bool:
    signal = recording.signals.get("heart_rate")
    if signal is None or settings.age_years is None or settings.age_years >= 1:
        return False
    return slow_heart(each_second(signal, ceil(reduction.end_s + NADIR_WITHIN_S))[int(reduction.start_s) :])
