"""The settings of `challenge`, and the doses that follow from them. The default doses are unconfirmed."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Self

from pydantic import model_validator

from ...core.errors import Refusal
from ...core.settings import setting
from ..flowmetrics.settings import PairSettings
from ..sizes import CHILD_KG, CHILD_YEARS, younger

TEST, TIMES, LIMITS = "Challenge", "Timing", "Stopping"
BASELINE, SALINE, AFTER = "baseline", "saline", "after"
PERSON_MG_ML, HORSE_HISTAMINE_MG_ML = (0.03125, 16.0), (1.0, 32.0)
TOO_STRONG_FOR_A_PERSON_MG_ML = 1.0


@dataclass(frozen=True)
class Window:
    """A stretch in which the breaths are measured."""

    name: str
    """One of the three named steps, or a concentration."""
    start_s: float
    end_s: float

    @property
    def mg_ml(self) -> float | None:
        return None if self.name in (BASELINE, SALINE, AFTER) else float(self.name)

    def __str__(self) -> str:
        return f"{self.name} {self.start_s:.2f}-{self.end_s:.2f}"


def parse_windows(text: str) -> tuple[Window, ...]:
    """Read `baseline 0-60; saline 200-260; 0.5 400-460; after 1200-1260`."""
    windows, number = [], r"[0-9]+(?:\.[0-9]+)?"
    for part in filter(str.strip, text.casefold().replace(",", ".").split(";")):
        name = f"{BASELINE}|{SALINE}|{AFTER}|{number}"
        match = re.fullmatch(rf"\s*({name})(?:\s*mg/ml)?[\s:]+({number})\s*[-–]\s*({number})\s*s?\s*", part)
        if not match or float(match[2]) >= float(match[3]):
            raise ValueError(f"Cannot read the step {part.strip()!r}. Write it like baseline 0-60, or 0.5 400-460.")
        windows.append(Window(match[1], float(match[2]), float(match[3])))
    doses = [one.mg_ml for one in windows if one.mg_ml is not None]
    if any(one.end_s > following.start_s for one, following in pairwise(windows)):
        raise ValueError("The steps must follow one another in time, and not overlap.")
    if any(low >= high for low, high in pairwise([0.0, *doses])):
        raise ValueError("Each concentration must be above zero, and above the one before it.")
    return tuple(windows)


class ChallengeSettings(PairSettings):
    # fmt: off
    agent: Literal["histamine", "methacholine", "bronchodilator", "other"] = setting(
        "histamine", "Agent", "Histamine and methacholine give a dose-response test. A bronchodilator, or any other "
        "treatment, gives a before-and-after test.", group=TEST,
    )
    first_mg_ml: float | None = setting(
        None, "First dose", "It doubles from here. If not given: 0.03 for a person, or 1 of histamine for a horse.",
        group=TEST, unit="mg/mL", low=0.001, high=32,
    )
    last_mg_ml: float | None = setting(
        None, "Last dose", "If not given: 16 for a person, or 32 of histamine for a horse.",
        group=TEST, unit="mg/mL", low=0.001, high=32,
    )
    balloon: bool = setting(
        False, "Balloon for the virtual patient", "On a rig or in a file, oesophageal pressure is used if it is there.",
        group=TEST,
    )
    steps: str = setting(
        "", "Steps of a recording", "Where to measure, in seconds, in a file from elsewhere: baseline 0-60; "
        "saline 200-260; 1 400-460; 2 600-660; after 1200-1260", group=TEST,
    )
    nebulise_s: float = setting(120.0, "Nebulise for", "Each dose.", group=TIMES, unit="s", low=5, high=300)
    settle_s: float = setting(
        30.0, "Then wait", "For the dose to act, and the mask to go back on.", group=TIMES, unit="s", low=0, high=300
    )
    measure_s: float = setting(
        60.0, "Measure for", "It goes on for up to three times this where a threshold is in doubt.",
        group=TIMES, unit="s", low=20, high=115,
    )
    treatment_s: float = setting(
        600.0, "Wait after a treatment", "Before a before-and-after test measures again; and the longest wait for "
        "recovery from a challenge.", group=TIMES, unit="s", low=0, high=3600,
    )
    threshold_percent: float = setting(
        135.0, "Stop at SFEmax of", "Of that after saline. 150 gives PC150 as well. A fall of Cdyn to 65% also stops "
        "it.", group=LIMITS, unit="%", low=135, high=150,
    )
    lowest_spo2_percent: float = setting(
        90.0, "Stop under SpO₂ of", "Or on a fall of 5 points.", group=LIMITS, unit="%", low=85, high=96
    )
    # fmt: on

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        parse_windows(self.steps)
        return self

    @property
    def provokes(self) -> bool:
        return self.agent in ("histamine", "methacholine")

    def doses_mg_ml(self) -> list[float]:
        adult = self.species == "human" and not younger(self, CHILD_YEARS, CHILD_KG)
        horse = self.species == "horse" and self.agent == "histamine"
        usual = PERSON_MG_ML if adult else HORSE_HISTAMINE_MG_ML if horse else (None, None)
        first, last = self.first_mg_ml or usual[0], self.last_mg_ml or usual[1]
        if first is None or last is None:
            whom = "small child" if self.species == "human" else self.species
            raise Refusal(f"There are no usual doses of {self.agent} for a {whom}. Give first_mg_ml and last_mg_ml.")
        if self.species == "human" and first >= TOO_STRONG_FOR_A_PERSON_MG_ML:
            raise Refusal(f"{first:g} mg/mL is too strong a first dose for a person. If it is a horse, set species.")
        if first > last:
            raise Refusal(f"The first dose ({first:g} mg/mL) is above the last ({last:g}).")
        # 0.03 doubles to 15.36, and 0.0313 to 16.03: a rounded first dose must not lose the last.
        return [first * 2**step for step in range(16) if first * 2**step <= 1.01 * last]
