"""What was given, from the log; or, where nothing was, what would be advised, worked out afresh."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ...core.channels import Samples
from ...core.display import clock
from ...core.errors import Refusal
from ...core.procedure import ticks_of
from ...core.recording import Note, Recording
from ...core.result import Episode, Result
from ..notes import abort_of
from ..sleep.figures import night_figures
from ..sleep.grid import GRID_HZ, seconds_in
from ..sleep.indices import event_indices, per_hour
from ..sleep.montage import AIRFLOWS, LONGEST_H
from ..sleep.night import Night, score
from ..sleep.oximetry import saturation
from ..sleep.rhythm import SHORTEST_RECORD_S
from . import log
from .doubts import CENTRAL_PER_H as CENTRAL_PER_H
from .doubts import MOST_NAMED as MOST_NAMED
from .doubts import doubts
from .figures import Leaks, leak_trend, setting_trend
from .leak import leak_before
from .limits import THERAPIES
from .plan import Plan, plan_of
from .sensors import LOOK_S
from .settings import TherapySettings
from .signs import scoring_for
from .titration import DECIDE_S, Change, Titration

NAME = "therapy"
SUFFIXES = {"cpap": "cmh2o", "flow": "l_min", "oxygen": "o2_percent"}
FIRST_HOUR_S = 3600.0
INDICES = ("event_count", "event_index_per_h", "obstructive_index_per_h", "central_index_per_h")
MOST_LISTED = 100


def analyse(recording: Recording, settings: TherapySettings) -> Result:
    end_s, armed = recording.duration_s, log.was_armed(recording.notes)
    output = next((one for one in recording.actuators if one.name == THERAPIES[settings.therapy].actuator), None)
    plan = plan_of(settings, output.safe if output else None, output)
    night, unscored = _scored(recording, settings)
    spo2 = saturation(signal, int(end_s)) if (signal := recording.signals.get("spo2")) else np.empty(0)
    spo2 = spo2[np.isfinite(spo2)]
    if not armed:  # What was given to a patient is reported whatever became of the signals.
        if not SHORTEST_RECORD_S <= end_s <= LONGEST_H * 3600:
            raise Refusal(f"Advice needs a recording of {SHORTEST_RECORD_S:g} s to {LONGEST_H} hours.")
        if plan.mode == "oxygen" and not len(spo2):
            raise Refusal("Oxygen is never adjusted without a valid SpO₂, and the recording has none.")
        if plan.mode != "oxygen" and night is None:
            raise Refusal(unscored)
    course = log.course_of(recording.notes if armed else _advice(recording, settings, plan), plan, end_s)
    plan, leaks = course.plan, _leaks(recording, course)
    large = list(_large(leaks, settings.large_leak_percent))
    values = _settings(course, end_s) | _leak_values(leaks, large) | _saturations(spo2, plan)
    values |= _indices(night) if night else {}
    ended = list(_return(course, recording))

    return Result(
        NAME,
        values=values,
        findings=_findings(course, ended),
        events=tuple(night.events) if night else (),
        episodes=tuple(sorted((*_episodes(course, ended), *course.losses, *large), key=lambda one: one.start_s)),
        warnings=tuple(doubts(recording, settings, course, large, night, values)),
        figures=(
            setting_trend(course, end_s),
            *([leak_trend(leaks)] if any(leak for _, leak in leaks) else []),
            *(night_figures(night) if night else ()),
        ),
    )


def _scored(recording: Recording, settings: TherapySettings) -> tuple[Night | None, str]:
    if not any(role in recording.signals for role in AIRFLOWS):
        return None, f"Pressure and flow are never adjusted without a channel of {' or '.join(AIRFLOWS)}."
    try:
        night = score(recording, scoring_for(settings))
    except Refusal as refusal:
        return None, str(refusal).replace("To score from the bands alone, set airflow to bands.", "Check the sensor.")
    return (night, "") if night.valid.any() else (None, "None of the recording has a valid airflow signal.")


def _advice(recording: Recording, settings: TherapySettings, plan: Plan) -> Iterator[Note]:
    titration, lost = Titration(plan, settings, recording.channels), False
    for tick in ticks_of(recording, LOOK_S):
        for change in titration.follow(tick) or ():
            yield Note(change.time_s, "mark", log.ADVISED, log.mark_of(plan, change, given=False).text)
        if bool(titration.lost) != lost:
            lost = not lost
            yield Note(titration.now_s, "mark", log.LOST if lost else log.BACK, titration.lost)


def _return(course: log.Course, recording: Recording) -> Iterator[Change]:
    """The board's own doing, which no procedure was there to log."""
    if course.given and course.given[-1].value != course.plan.prescribed:
        why = abort.text if (abort := abort_of(recording)) else "the test ended"
        yield Change(course.armed[-1][1], course.plan.prescribed, f"back to the prescription: {why}")


def _settings(course: log.Course, end_s: float) -> dict[str, float]:
    """While it was armed; or else of the advice. The last is left out if the signal was then lost."""
    plan, changes = course.plan, course.given if course.armed else course.advised
    levels = np.array([plan.prescribed, *(one.value for one in changes)])
    edges = [0.0, *(one.time_s for one in changes), end_s]
    seconds = np.array(
        [
            sum(max(0.0, min(last, until) - max(first, since)) for since, until in course.armed or [(0.0, end_s)])
            for first, last in pairwise(edges)
        ]
    )
    found = {"prescribed": plan.prescribed, "highest": levels.max(), "lowest": levels.min()}
    if course.armed or not (course.losses and course.losses[-1].end_s == end_s):
        found["given" if course.armed else "advised"] = levels[-1]
    if seconds.any():
        found["p95"] = np.percentile(levels, 95, weights=seconds, method="inverted_cdf")
    return {f"{name}_{SUFFIXES[plan.mode]}": float(value) for name, value in found.items()} | {
        "change_count": len(changes),
        "armed_time_min": sum(until - since for since, until in course.armed) / 60,
        "signal_lost_min": sum(one.end_s - one.start_s for one in course.losses) / 60,
    }


def _indices(night: Night) -> dict[str, float]:
    later = {"later_index_per_h": sum(one.start_s >= FIRST_HOUR_S for one in night.events)}
    values = {name: value for name, value in event_indices(night).items() if name in INDICES}
    return values | per_hour(later, seconds_in(night.valid[int(FIRST_HOUR_S * GRID_HZ) :]))


def _saturations(spo2: Samples, plan: Plan) -> dict[str, float]:
    if not len(spo2):
        return {}
    low, high = plan.target_percent
    shares = {"in_target": (spo2 >= low) & (spo2 <= high), "under_target": spo2 < low, "over_target": spo2 > high}
    target = {f"{name}_percent": 100 * float(one.mean()) for name, one in shares.items() if plan.mode == "oxygen"}
    return {"mean_spo2_percent": float(spo2.mean()), "nadir_spo2_percent": float(spo2.min()), **target}


def _leaks(recording: Recording, course: log.Course) -> Leaks:
    """With the mask off, the sensor's own offset would pass for one."""
    if not (flow := recording.signals.get("flow")):
        return []
    blind = [one for one in course.losses if "airflow" in one.detail or "delivered" in one.detail]
    return [
        (time_s, None if any(one.start_s <= time_s <= one.end_s for one in blind) else leak_before(flow, time_s))
        for time_s in np.arange(DECIDE_S, flow.end_s + 1e-6, DECIDE_S).tolist()
    ]


def _large(leaks: Leaks, percent: float) -> Iterator[Episode]:
    for large, run in groupby(leaks, lambda one: one[1] is not None and abs(one[1].percent) >= percent):
        if large:
            own = [(time_s, abs(leak.percent)) for time_s, leak in run if leak]
            yield Episode("large_leak", own[0][0] - DECIDE_S, own[-1][0], f"up to {max(one for _, one in own):.0f}%")


def _leak_values(leaks: Leaks, large: list[Episode]) -> dict[str, float]:
    if not (known := [leak for _, leak in leaks if leak]):
        return {}
    return {
        "leak_percent": float(np.median([one.percent for one in known])),
        "leak_l_min": float(np.median([one.l_min for one in known])),
        "inspired_l_min": float(np.median([one.inspired_l_min for one in known])),
        "expired_l_min": float(np.median([one.expired_l_min for one in known])),
        "large_leak_min": sum(one.end_s - one.start_s for one in large) / 60,
    }


def _episodes(course: log.Course, ended: list[Change]) -> Iterator[Episode]:
    yield from (Episode("armed", *span) for span in course.armed)
    for kind, changes in (("set", (*course.given, *ended)), ("advised", course.advised)):
        for one in changes:
            yield Episode(kind, one.time_s, one.time_s, f"{course.plan.amount(one.value)}: {one.reason}")


def _findings(course: log.Course, ended: list[Change]) -> dict[str, str]:
    control = "armed" if course.armed else "advice only; nothing was moved"
    findings = {"control": control, "plan": str(course.plan)}
    changes = list(enumerate((*course.given, *ended) if course.armed else course.advised, 1))
    if len(changes) > MOST_LISTED:
        findings["earlier_changes"] = f"{len(changes) - MOST_LISTED}, which are in the figure and among the episodes"
    for number, one in changes[-MOST_LISTED:]:
        findings[f"change_{number}"] = f"{clock(one.time_s)}, to {course.plan.amount(one.value)}: {one.reason}"
    return findings
