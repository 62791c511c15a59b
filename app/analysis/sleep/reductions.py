"""Where the airflow fell, by how much, and from when to when."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ..masks import spans
from .grid import GRID_HZ, Mask, mask_of, part, swing, widened
from .sensor import APNOEA, BREATH_WINDOW, HYPOPNOEA, Sensor
from .settings import Rule

RECOVERED = 0.8
"""A hypopnoea is also under this share of the breathing that follows. A fall that stays is a change of posture."""
PLAIN = 0.3
"""Of its baseline: breathing that no sensor could feel during an apnoea."""
RIPPLE = 2.0
"""In limits for an apnoea: a disturbance this small is no breath, and does not part one apnoea into two."""
LONGEST_FRINGE = 4.0
"""In breaths: the shallow breathing at either end of an apnoea that is timed as part of it."""


@dataclass(frozen=True)
class Reduction:
    start_s: float
    end_s: float
    silence: Span | None = None
    """Of an apnoea, the part with no airflow."""


def reductions(airflows: Sequence[Sensor], rule: Rule) -> tuple[list[Reduction], Mask]:
    """In order of time; and the silences whose start or end was not seen, which may be a sensor coming off.

    A thermistor also feels the mouth, so it decides on apnoeas where it works, and nasal pressure on hypopnoeas.
    """
    count = len(airflows[0].flow)
    for_apnoea = sorted(airflows, key=lambda sensor: sensor.role == "nasal_pressure")
    silences, unended = _from_the_best(for_apnoea, rule, apnoea=True)
    falls, _ = _from_the_best(airflows, rule, apnoea=False)
    found: list[Reduction] = []
    starts_s, ends_s = np.array([one[:2] for one in falls]).reshape(-1, 2).T
    fringe_s = LONGEST_FRINGE * airflows[0].rhythm.period_s
    for number, (start_s, end_s, silence) in enumerate(silences):
        earliest_s = max(start_s - fringe_s, found[-1].end_s if found else 0.0)
        latest_s = min(end_s + fringe_s, silences[number + 1][0] if number + 1 < len(silences) else np.inf)
        around = (starts_s < end_s) & (ends_s > start_s)
        first_s = float(starts_s[around & (starts_s >= earliest_s)].min(initial=start_s))
        last_s = float(ends_s[around & (ends_s <= latest_s)].max(initial=end_s))
        found.append(Reduction(max(first_s, earliest_s), last_s, silence))
    taken = mask_of(((one.start_s, one.end_s) for one in found), count) | unended
    found += [Reduction(start_s, end_s) for start_s, end_s, _ in falls if not taken[part(start_s, end_s)].any()]
    return sorted(found, key=lambda one: one.start_s), unended


def _from_the_best(
    sensors: Sequence[Sensor], rule: Rule, *, apnoea: bool
) -> tuple[list[tuple[float, float, Span]], Mask]:
    """Each sensor speaks only for the time that those before it have lost."""
    found: list[tuple[float, float, Span]] = []
    unheard = np.ones(len(sensors[0].flow), dtype=bool)
    for sensor in sensors:
        period_s = sensor.rhythm.period_s
        limit = APNOEA * sensor.before if apnoea else np.minimum(HYPOPNOEA * sensor.before, RECOVERED * sensor.after)
        window_s = max(rule.least_s(period_s) - 0.6 * period_s, BREATH_WINDOW * period_s)
        lost = sensor.lost.copy()
        amplitude = swing(sensor.flow, window_s)
        low = widened(amplitude <= limit, window_s)
        for start, end in _joined(low, widened(amplitude <= RIPPLE * limit, window_s)) if apnoea else spans(low):
            if start == 0 or end == len(lost) or sensor.lost[start - 1 : end + 1].any():
                lost[start:end] |= apnoea
                continue
            if apnoea and any(_feels_breaths(other, start, end) for other in sensors if other is not sensor):
                lost[start:end] = True
                continue
            start_s, end_s = _edges(sensor, start, end, apnoea=apnoea)
            if unheard[start:end].any() and end_s - start_s >= rule.least_s(sensor.rhythm.periods_s[start]):
                found.append((start_s, end_s, (start / GRID_HZ, end / GRID_HZ)))
        unheard &= lost
    found.sort()
    return [one for number, one in enumerate(found) if not number or one[2][0] >= found[number - 1][1]], unheard


def _joined(low: Mask, nearly: Mask) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for start, end in spans(low):
        joined.append((joined.pop()[0] if joined and nearly[joined[-1][1] : start].all() else start, end))
    return joined


def _feels_breaths(sensor: Sensor, start: int, end: int) -> bool:
    """Throughout, and plainly: then another sensor's silence is its own."""
    amplitude = swing(sensor.flow[start:end], BREATH_WINDOW * sensor.rhythm.period_s)
    return bool(np.percentile(amplitude, 20) > PLAIN * sensor.before[start] and not sensor.lost[start:end].any())


def _edges(sensor: Sensor, start: int, end: int, *, apnoea: bool) -> Span:
    """From the last full breath's trough to the start of the first recovered one, whichever way up the signal is."""
    flow, half = sensor.flow, max(1, round(sensor.rhythm.period_s * GRID_HZ / 2))
    level = flow[start:end].mean()
    if not apnoea:
        start, end = _without_full_halves(flow, start, end, 2 * half, HYPOPNOEA * sensor.before[start] / 2)
        # The recovered breath is well on its way before it outgrows the reduced ones.
        other_side = np.flatnonzero((flow[end - half : end] > level) != (flow[end] > level))
        end -= half - 1 - int(other_side[-1]) if len(other_side) else 0
    first = max(0, start - half)
    return (first + int(np.abs(flow[first : start + 1] - level).argmax())) / GRID_HZ, end / GRID_HZ


def _without_full_halves(flow: Samples, start: int, end: int, breath: int, reach: float) -> tuple[int, int]:
    """Half of a full breath swings no more than the whole of a reduced one, so one may have crept in at each end."""
    rim = min(breath, (end - start) // 3)
    away = np.abs(flow[start:end] - flow[start + rim : end - rim].mean())
    full = np.flatnonzero(away > max(reach, away[rim:-rim].max()))
    return start + int(full[full < rim].max(initial=0)), start + int(full[full >= rim].min(initial=end - start))
