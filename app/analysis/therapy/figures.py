"""The setting's course between its bounds, and the volumes that show a leak."""

from collections.abc import Sequence

from ...core.result import Figure, Series, Shade
from ..figures import MOST_POINTS
from .leak import Leak
from .log import Course
from .plan import Plan
from .titration import Change

Leaks = Sequence[tuple[float, Leak | None]]


def setting_trend(course: Course, end_s: float) -> Figure:
    plan, ends = course.plan, (0.0, round(end_s / 60, 3))
    series = [
        Series(
            "Bounds", (*ends, ends[1], *ends), (plan.lowest,) * 2 + (None,) + (plan.highest,) * 2, "dashed", "rejected"
        )
    ]
    if course.advised or not course.armed:
        series.append(_steps("Advised", plan, course.advised, end_s, "accent"))
    if course.armed:
        series.append(_steps("Given", plan, course.given, end_s, "good"))
    shades = tuple(Shade("No signal", one.start_s / 60, min(one.end_s, end_s) / 60) for one in course.losses)
    return Figure(plan.therapy.label, "Time (min)", "Setting", plan.therapy.unit, tuple(series), shades)


def leak_trend(leaks: Leaks, slot: str = "") -> Figure:
    shown = leaks[:: -(len(leaks) // MOST_POINTS + 1)][::-1]
    minutes = tuple(round(time_s / 60, 3) for time_s, _ in shown)
    inspired = tuple(round(leak.inspired_l_min, 3) if leak else None for _, leak in shown)
    expired = tuple(round(leak.expired_l_min, 3) if leak else None for _, leak in shown)
    series = Series("Inspired", minutes, inspired, role="flow"), Series("Expired", minutes, expired, "dashed", "accent")
    return Figure("Leak: in against out", "Time (min)", "Volume", "L/min", series, slot=slot)


def _steps(label: str, plan: Plan, changes: Sequence[Change], end_s: float, role: str) -> Series:
    times_s = [0.0, *(one.time_s for one in changes for _ in range(2)), end_s]
    levels = [value for value in (plan.prescribed, *(one.value for one in changes)) for _ in range(2)]
    return Series(label, tuple(round(time_s / 60, 3) for time_s in times_s), tuple(levels), role=role)
