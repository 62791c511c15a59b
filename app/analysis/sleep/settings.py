"""The scoring rules, and what the user may change."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Self, get_args

from pydantic import model_validator

from ...core.breath import Span
from ...core.settings import Settings, setting
from ..breathing.criteria import REVIEW

Kind = Literal["obstructive", "central", "mixed", "apnoea", "hypopnoea"]
KINDS: tuple[Kind, ...] = get_args(Kind)
"""What the event index counts."""
DESATURATION = "desaturation"

SCORING = "Scoring"
LONGEST_EDIT_S = 600.0
MOST_EDITS = 5000


@dataclass(frozen=True)
class Rule:
    """After the AASM's rules of 2012 (Berry and others, J Clin Sleep Med 8:597)."""

    words: str
    fall_percent: float
    arousal_confirms: bool
    child: bool = False

    def least_s(self, period_s: float) -> float:
        return 2 * period_s if self.child else 10.0


RULES = {
    "adult-3": Rule("10 s or more; a hypopnoea needs a 3% desaturation or an arousal", 3.0, True),
    "adult-4": Rule("10 s or more; a hypopnoea needs a 4% desaturation", 4.0, False),
    "child": Rule("two breaths or more; a hypopnoea needs a 3% desaturation or an arousal", 3.0, True, child=True),
}


class SleepSettings(Settings):
    # fmt: off
    rule: Literal["adult-3", "adult-4", "child"] = setting(
        "adult-3", "Rule", "Adults' events last 10 s, and a hypopnoea needs a fall in SpO₂ of 3% or of 4%. "
        "A child's last two breaths.", group=SCORING,
    )
    airflow: Literal["auto", "flow", "nasal_pressure", "thermistor", "bands"] = setting(
        "auto", "Airflow from", "Auto uses every airflow sensor, and the bands only if there is none.", group=SCORING
    )
    pause_s: float | None = setting(
        None, "Shortest pause", "A stillness of the chest this long is marked, though not counted. "
        "Two breaths, if not given.", group=SCORING, unit="s", low=1, high=60,
    )
    asynchrony_deg: float = setting(
        45.0, "Asynchrony from", "The phase angle between the bands at which they count as out of step.",
        group=SCORING, unit="°", low=20, high=120,
    )
    set_events: tuple[tuple[Kind, float, float], ...] = setting(
        (), "Events set in review", 'Each is a kind, a start and an end, as in [["central", 150, 172]]. '
        "It takes the place of any that it overlaps.", group=REVIEW, unit="s",
    )
    reject_s: tuple[float, ...] = setting(
        (), "Rejected events", "A moment inside each apnoea or hypopnoea that is not to count.", group=REVIEW, unit="s"
    )
    reject_desaturation_s: tuple[float, ...] = setting(
        (), "Rejected desaturations", "A moment inside each desaturation that is an artefact.", group=REVIEW, unit="s"
    )
    leave_out_s: tuple[Span, ...] = setting(
        (), "Time left out", "The start and end of each stretch that is not valid recording.", group=REVIEW, unit="s"
    )
    # fmt: on

    @model_validator(mode="after")
    def _check_edits(self) -> Self:
        if max(map(len, (self.set_events, self.reject_s, self.reject_desaturation_s, self.leave_out_s))) > MOST_EDITS:
            raise ValueError(f"A night takes at most {MOST_EDITS} edits of each sort.")
        spans = sorted((start_s, end_s) for _, start_s, end_s in self.set_events)
        if any(not 0 <= start_s < end_s <= start_s + LONGEST_EDIT_S for start_s, end_s in spans):
            raise ValueError(f"An event must end after it starts, and within {LONGEST_EDIT_S:g} s.")
        if clash := next((after for before, after in pairwise(spans) if after[0] < before[1]), None):
            raise ValueError(f"Two events that were set overlap at {clash[0]:g} s.")
        if any(not 0 <= start_s < end_s for start_s, end_s in self.leave_out_s):
            raise ValueError("Time that is left out must end after it starts.")
        return self
