"""The marks that therapy leaves in a session's log, written for people and read back for the result."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from ...core.breath import Span
from ...core.procedure import Mark
from ...core.recording import Note
from ...core.result import Episode
from .limits import THERAPIES
from .plan import Plan
from .titration import Change

ARMED, DISARMED = "therapy-armed", "therapy-disarmed"
SET, ADVISED = "therapy-set", "therapy-advised"
LOST, BACK = "therapy-signal-lost", "therapy-signal-back"
_NUMBER = r"(\d+(?:\.\d+)?)"
_PLAN = re.compile(
    rf"(.+?): prescribed {_NUMBER} \S+, from {_NUMBER} to {_NUMBER}, by at most {_NUMBER} a minute"
    rf"(?:, for an SpO₂ of {_NUMBER} to {_NUMBER}%)?"
)
_CHANGE = re.compile(rf"{_NUMBER} \S+: (.*)")


def mark_of(plan: Plan, change: Change, *, given: bool) -> Mark:
    return Mark(SET if given else ADVISED, f"{plan.amount(change.value)}: {change.reason}")


@dataclass
class Course:
    plan: Plan
    given: list[Change] = field(default_factory=list)
    advised: list[Change] = field(default_factory=list)
    armed: list[Span] = field(default_factory=list)
    losses: list[Episode] = field(default_factory=list)


def was_armed(notes: Iterable[Note]) -> bool:
    return any(note.kind == "mark" and note.key == ARMED for note in notes)


def course_of(notes: Iterable[Note], plan: Plan, end_s: float) -> Course:
    """The plan that was armed takes the place of `plan`: no later setting changes what was given."""
    course = Course(plan)
    for note in notes:
        key, time_s = note.key if note.kind == "mark" else "", note.time_s
        if key == ARMED:
            course.plan = _armed_plan(note.text, course.plan)
            course.armed.append((time_s, end_s))
        elif (key == DISARMED or note.kind == "abort") and course.armed and course.armed[-1][1] == end_s:
            course.armed[-1] = course.armed[-1][0], time_s
        elif key in (SET, ADVISED) and (found := _CHANGE.fullmatch(note.text)):
            (course.given if key == SET else course.advised).append(Change(time_s, float(found[1]), found[2]))
        elif key == LOST:
            course.losses.append(Episode("signal_lost", time_s, end_s, note.text))
        elif key == BACK and course.losses:
            course.losses[-1] = replace(course.losses[-1], end_s=time_s)
    return course


def _armed_plan(text: str, plan: Plan) -> Plan:
    found = _PLAN.fullmatch(text)
    mode = next((mode for mode, one in THERAPIES.items() if found and one.label == found[1]), None)
    if not (found and mode):
        return plan
    target = (float(found[6]), float(found[7])) if found[6] else plan.target_percent
    return Plan(mode, float(found[2]), float(found[3]), float(found[4]), float(found[5]), plan.step, target)
