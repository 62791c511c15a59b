"""What the reader of a night's therapy should know, in words."""

from collections.abc import Iterator

import numpy as np

from ...core.display import clock
from ...core.recording import Recording
from ...core.result import Episode
from ..sleep.night import Night
from . import log
from .plan import Plan
from .settings import TherapySettings
from .titration import LEAD

CENTRAL_PER_H = 5.0
MOST_NAMED = 5


def doubts(
    recording: Recording,
    settings: TherapySettings,
    course: log.Course,
    large_leaks: list[Episode],
    night: Night | None,
    values: dict[str, float],
) -> Iterator[str]:
    yield from _of_course(course, large_leaks)
    yield from _of_night(night, values, course.plan)
    yield from _of_advice(course, recording, settings)


def _of_course(course: log.Course, large: list[Episode]) -> Iterator[str]:
    plan = course.plan
    for one in course.losses[:MOST_NAMED]:
        yield f"At {clock(one.start_s)} a signal was lost, and the prescription stood: {one.detail}."
    if len(course.losses) > MOST_NAMED:
        yield f"A signal was lost {len(course.losses)} times in all."
    if large:
        yield (
            f"A large leak lasted {clock(sum(one.end_s - one.start_s for one in large))}, and nothing rose in it. "
            "Check the mask's seal, and zero the flow sensor."
        )
    if any(plan.prescribed < one.value == plan.highest for one in (*course.given, *course.advised)):
        yield f"The setting reached its upper bound of {plan.amount(plan.highest)}. Review the patient and the plan."


def _of_night(night: Night | None, values: dict[str, float], plan: Plan) -> Iterator[str]:
    if night is None:
        yield "There was no airflow signal to score, so apnoeas were not seen."
        return
    yield from night.montage.warnings
    if not night.montage.efforts and plan.mode != "oxygen":
        yield "With no effort bands, apnoeas are untyped. The setting does not rise for them."
    if np.isnan(night.spo2).all():
        yield "With no SpO₂, hypopnoeas cannot be confirmed. They are not counted, so the index may be low."
    if (index := values.get("central_index_per_h", 0.0)) >= CENTRAL_PER_H:
        yield f"There were {index:.0f} central apnoeas an hour. The setting does not rise for them: review the therapy."


def _of_advice(course: log.Course, recording: Recording, settings: TherapySettings) -> Iterator[str]:
    plan = course.plan
    if course.armed:
        return
    if settings.prescribed is None and not any(one.name == plan.therapy.actuator for one in recording.actuators):
        yield f"No prescription was given, so {plan.amount(plan.prescribed)} was assumed. Set prescribed."
    if settings.species == "human" and settings.age_years is None and settings.weight_kg is None:
        yield "Neither age nor weight was given, so the limits are an adult's."
    if course.advised:
        yield (
            f"Advice cannot see its own effect, so it stays within {plan.amount(round(LEAD * plan.step, 2))} of the "
            "setting in force. It is the next setting to try, and may not be enough."
        )
