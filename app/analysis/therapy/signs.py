"""What the last few minutes' scoring says of the airway. Each sign is given once, when it has settled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...core.alarm_limits import group_of
from ...core.breath import Span
from ...core.settings import Subject
from ..sleep.effort import IN_STEP_DEG
from ..sleep.flattening import flattened_runs
from ..sleep.grid import part
from ..sleep.night import Night
from ..sleep.settings import RULES, SleepSettings

SETTLED_S = 20.0
STALE_S = 100.0
"""A sign that is only found when it is older than this is an effect of the window's edge."""
SHORTEST_RUN_S, LONG_RUN_S = 10.0, 60.0

OBSTRUCTIVE, MIXED, CENTRAL, UNTYPED = "obstructive apnoea", "mixed apnoea", "central apnoea", "untyped apnoea"
NARROWED, HYPOPNOEA = "obstructive hypopnoea", "hypopnoea with no sign of obstruction"
LIMITED, FLATTENED = "flow limitation", "flattened inspiration"
APNOEAS = {"obstructive": OBSTRUCTIVE, "mixed": MIXED, "central": CENTRAL, "apnoea": UNTYPED}


@dataclass(frozen=True)
class Sign:
    kind: str
    start_s: float
    end_s: float


def scoring_for(subject: Subject) -> SleepSettings:
    return SleepSettings.parse(
        {name: getattr(subject, name) for name in Subject.model_fields}
        | {"rule": "child" if group_of(subject) in ("newborn", "child") else "adult-3"}
    )


class Signs:
    def __init__(self, scoring: SleepSettings) -> None:
        self._rule = RULES[scoring.rule]
        self._event_s = self._any_s = 0.0
        """The end of the last event that was given, and of the last sign of any kind."""

    def new(self, night: Night, zero_s: float, now_s: float) -> list[Sign]:
        found, settled_s = [], now_s - SETTLED_S
        for sign in sorted(self._all(night), key=lambda one: one.start_s):
            start_s, end_s = sign.start_s + zero_s, sign.end_s + zero_s
            if end_s < now_s - STALE_S:
                continue
            if sign.kind in (LIMITED, FLATTENED):
                # A run may never end, so a long one is given a minute at a time.
                start_s, least_s = max(start_s, self._any_s), SHORTEST_RUN_S if end_s <= settled_s else LONG_RUN_S
                if (end_s := min(end_s, settled_s)) - start_s < least_s:
                    continue
            elif end_s > settled_s or (start_s + end_s) / 2 <= self._event_s:
                continue
            else:
                self._event_s = end_s
            self._any_s = max(self._any_s, end_s)
            found.append(Sign(sign.kind, start_s, end_s))
        return found

    def _all(self, night: Night) -> Iterator[Sign]:
        raised, plain = flattened_runs(night.montage, self._rule, night.valid) or ([], [])
        apart = night.effort.out_of_step(IN_STEP_DEG)
        for event in night.events:
            span = event.start_s, event.end_s
            narrowed = _overlaps(span, (*raised, *plain)) or apart[part(*span)].mean() >= 0.5
            yield Sign(APNOEAS.get(event.kind) or (NARROWED if narrowed else HYPOPNOEA), *span)
        events = [(event.start_s, event.end_s) for event in night.events]
        # With bands, a flat top counts only if the chest also runs ahead of the air.
        kind, runs = (LIMITED, raised) if night.montage.chest else (FLATTENED, plain)
        yield from (Sign(kind, *run) for run in runs if not _overlaps(run, events))


def _overlaps(span: Span, others: Sequence[Span]) -> bool:
    """By half of the shorter."""
    start_s, end_s = span
    return any(
        min(end_s, last) - max(start_s, first) >= min(end_s - start_s, last - first) / 2 for first, last in others
    )
