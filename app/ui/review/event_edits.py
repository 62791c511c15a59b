"""Accepting, moving, adding and rejecting a night's events, as changes to its settings."""

from collections.abc import Mapping
from typing import Any

from ..plots.findings import DESATURATION, INVALID, Finding

SET, REJECT, REJECT_FALL, LEAVE_OUT = "set_events", "reject_s", "reject_desaturation_s", "leave_out_s"
SHORTEST_S, LONGEST_S = 1.0, 600.0

Values = Mapping[str, Any]


def put(settings: Values, event: Finding, instead_of: Finding | None = None) -> dict[str, Any]:
    """It takes the place of any that it overlaps. The one that it was moved from must not come back."""
    if event.kind == INVALID:
        return {LEAVE_OUT: [*settings[LEAVE_OUT], [event.start_s, event.end_s]]}
    gone = [event, instead_of] if instead_of else [event]
    kept = [one for one in settings[SET] if not any(_overlaps(one[1:], other) for other in gone)]
    changes = {SET: sorted([*kept, [event.kind, event.start_s, event.end_s]], key=lambda one: one[1])}
    if instead_of and not event.start_s <= _middle_s(instead_of) <= event.end_s:
        changes[REJECT] = [*settings[REJECT], _middle_s(instead_of)]
    return changes


def rejected(settings: Values, event: Finding) -> dict[str, Any]:
    name = REJECT_FALL if event.kind == DESATURATION else REJECT
    changes = {**settings, **taken_back(settings, event)}
    return {SET: changes[SET], name: [*changes[name], _middle_s(event)]}


def taken_back(settings: Values, event: Finding) -> dict[str, Any]:
    """Leave it to the rules again."""
    if event.kind == INVALID:
        return {LEAVE_OUT: [span for span in settings[LEAVE_OUT] if not _overlaps(span, event)]}
    name = REJECT_FALL if event.kind == DESATURATION else REJECT
    changes = {name: [time_s for time_s in settings[name] if not event.start_s <= time_s <= event.end_s]}
    if event.kind != DESATURATION:
        changes[SET] = [one for one in settings[SET] if not _overlaps(one[1:], event)]
    return changes


def is_left_out(settings: Values, event: Finding) -> bool:
    return event.kind == INVALID and any(_overlaps(span, event) for span in settings[LEAVE_OUT])


def _overlaps(span: list[float], event: Finding) -> bool:
    return span[0] < event.end_s and event.start_s < span[1]


def _middle_s(event: Finding) -> float:
    return round((event.start_s + event.end_s) / 2, 2)
