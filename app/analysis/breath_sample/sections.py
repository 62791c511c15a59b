"""The four sections of an expiration, on the clock of the signal in which it was found.

outflow begins ─ upper ─ CO2 rises ─ middle ─ outflow peaks ─ lower ─ plateau begins ─ end-tidal ─ downstroke
"""

from collections.abc import Iterable

from ...core.breath import Breath, Span
from .analytes import Section

TITLES = {"end-tidal": "End-tidal", "upper": "Upper airway", "middle": "Middle airway", "lower": "Lower airway"}
TAIL_GUARD_S = 0.02
"""Kept clear of the downstroke, since the room air behind it would cost more than a little alveolar gas does."""


def section_of(breath: Breath, section: Section) -> Span | None:
    """None if the section is empty, or its landmarks were not seen."""
    foot_s, plateau_s = breath.expiration_start_s, breath.end_tidal_start_s
    if section == "end-tidal":
        start_s, end_s = plateau_s, breath.expiration_end_s
    elif breath.outflow_start_s is None or breath.outflow_peak_s is None:
        return None
    else:
        peak_s = min(max(breath.outflow_peak_s, foot_s), plateau_s)
        start_s, end_s = {
            "upper": (breath.outflow_start_s, foot_s),
            "middle": (foot_s, peak_s),
            "lower": (peak_s, plateau_s),
        }[section]
    return (start_s, end_s) if end_s > start_s else None


def tail_of(breath: Breath, section: Section) -> float | None:
    """The last moment of the section that goes into the tube."""
    span = section_of(breath, section)
    if span is None:
        return None
    return span[1] - TAIL_GUARD_S if section == "end-tidal" else span[1]


def alveolar_span(breath: Breath, lag_s: float = 0.0) -> Span:
    """The stretch that holds as much alveolar gas as the whole expiration: from half way up the upstroke.

    The gas that is missing after that moment is made up by the gas that came before it. `lag_s` is how much
    later the capnometer shows that moment than the gas brings it.
    """
    return breath.half_rise_s - lag_s if breath.half_rise_s else breath.end_tidal_start_s, breath.expiration_end_s


def share_of(contents: Iterable[Span], wanted: Iterable[Span]) -> float:
    """The part of the tube's contents that lies in the wanted stretches."""
    contents, wanted = list(contents), list(wanted)
    total_s = sum(end - start for start, end in contents)
    inside_s = sum(max(0.0, min(end, to) - max(start, since)) for start, end in contents for since, to in wanted)
    return min(1.0, inside_s / total_s) if total_s > 0 else 0.0
