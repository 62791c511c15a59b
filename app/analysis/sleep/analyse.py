"""A scored night as a result: its indices, what else was seen, and what could not be known."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...core.breath import Span
from ...core.channels import ROLES
from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Episode, Event, Result
from .doubts import LEAST_REGULAR, doubts, regular_share
from .effort import PARADOX_DEG, stillness
from .figures import night_figures
from .flattening import flattened_runs
from .grid import GRID_HZ, Mask, lasting, mask_of, part, seconds_in, times_of
from .hypoventilation import ventilation
from .indices import event_indices, per_hour
from .night import REJECTED, REVIEWED, Night, ends_in_arousal, score
from .settings import DESATURATION, RULES, Rule, SleepSettings
from .stages import WAKE

NAME = "sleep"
LEAST_GRADED_S = 2 * 3600.0
LOW_PERCENT = 90.0
GRADES = ("normal", "mild", "moderate", "severe")


def analyse(recording: Recording, settings: SleepSettings) -> Result:
    try:
        return _result(recording, settings)
    except Refusal as refusal:
        return Result(NAME, "refused", str(refusal), findings={"rule": settings.rule})


def _result(recording: Recording, settings: SleepSettings) -> Result:
    night, rule = score(recording, settings), RULES[settings.rule]
    if not night.valid.any():
        raise Refusal("None of the recording is valid: the airflow sensor was off, or all of it was left out.")
    count = night.montage.count
    asleep = mask_of(((one.start_s, one.end_s) for one in night.stages if one.detail != WAKE), count)
    counted = asleep if night.stages else np.ones(count, dtype=bool)
    values = event_indices(night) | _oximetry(night, rule, counted)
    measured, episodes = _other_signs(night, settings)
    values |= measured
    if night.stages:
        values |= _in_sleep(night, asleep, [one for one in episodes if one.kind == "rera"])
    findings = _findings(night, settings, values)
    if co2 := recording.signals.get("co2"):
        found = ventilation(co2, rule, night.montage.rhythm.period_s, counted)
        findings["hypoventilation"] = found.finding if found else "no credible CO₂ reading"
        if found:
            values |= found.values
            episodes += [Episode("hypoventilation", *span) for span in found.high]
    falls = [
        Event(DESATURATION, one.start_s, one.end_s) for one in night.falls if one.fall_percent >= rule.fall_percent
    ]
    episodes += (*night.episodes, *night.stages, *night.arousals)
    return Result(
        NAME,
        values=values,
        findings=findings,
        events=tuple(sorted((*night.events, *falls), key=lambda one: one.start_s)),
        episodes=tuple(sorted(episodes, key=lambda one: one.start_s)),
        warnings=tuple(doubts(night, settings, values)),
        figures=night_figures(night),
    )


def _oximetry(night: Night, rule: Rule, counted: Mask) -> dict[str, float]:
    """Over the oximeter's own valid time: it goes on working when the cannula is out."""
    each_second = np.resize(counted[::GRID_HZ], len(night.spo2))
    readings = night.spo2[each_second & np.isfinite(night.spo2)]
    if not len(readings):
        return {}
    depths = [one.fall_percent for one in night.falls if each_second[[int(one.start_s), int(one.nadir_s)]].any()]
    least = {"odi_per_h": rule.fall_percent, "odi_3_per_h": 3.0, "odi_4_per_h": 4.0}
    counts = {name: sum(depth >= percent for depth in depths) for name, percent in least.items()}
    low_s = int((readings < LOW_PERCENT).sum())
    return per_hour(counts, len(readings)) | {
        "time_under_90_min": low_s / 60,
        "time_under_90_percent": 100 * low_s / len(readings),
        "nadir_spo2_percent": float(readings.min()),
        "mean_spo2_percent": float(readings.mean()),
        "oximetry_time_h": len(readings) / 3600,
    }


def _other_signs(night: Night, settings: SleepSettings) -> tuple[dict[str, float], list[Episode]]:
    """Pauses, the bands' timing and flattened inspiration."""
    montage, effort, rule = night.montage, night.effort, RULES[settings.rule]
    free = night.valid & ~mask_of(((one.start_s, one.end_s) for one in night.events), montage.count)
    found: dict[str, Sequence[Span]] = {}
    values: dict[str, float] = {}
    if montage.efforts:
        least_s = settings.pause_s or 2 * effort.period_s
        still = effort.still if least_s >= effort.period_s else stillness(montage, least_s)[1]
        found["pause"] = [span for span in times_of(lasting(still, least_s)) if free[part(*span)].all()]
        values["pause_count"] = len(found["pause"])
    if effort.phase_deg is not None and (moving := np.isfinite(effort.phase_deg) & night.valid).any():
        values["phase_angle_deg"] = float(np.median(effort.phase_deg[moving]))
        for kind, least_deg in (("asynchrony", settings.asynchrony_deg), ("paradox", PARADOX_DEG)):
            holds = effort.out_of_step(least_deg) & moving
            found[kind], values[f"{kind}_percent"] = times_of(holds), 100 * seconds_in(holds) / seconds_in(moving)
    if runs := flattened_runs(montage, rule, free):
        raised, plain = (100 * sum(end - start for start, end in own) / seconds_in(night.valid) for own in runs)
        values |= {"flattening_percent": raised + plain} | (
            {"flow_limitation_percent": raised} if montage.chest else {}
        )
        arousals_s = [one.start_s for one in night.arousals]
        found |= {"flow_limitation": runs[0], "flattening": runs[1]}
        found["rera"] = [span for span in (*runs[0], *runs[1]) if ends_in_arousal(*span, arousals_s)]
    return values, [Episode(kind, *span) for kind, stretches in found.items() for span in stretches]


def _in_sleep(night: Night, asleep: Mask, reras: Sequence[Episode]) -> dict[str, float]:
    """An event counts if any of it lies in sleep."""

    def number_of(stretches: Sequence[Event | Episode]) -> int:
        return sum(bool(asleep[part(one.start_s, one.end_s)].any()) for one in stretches)

    counts = {"ahi_per_h": number_of(night.events)}
    if night.arousals:
        counts["rdi_per_h"] = counts["ahi_per_h"] + number_of(reras)
    sleep_s = seconds_in(asleep & night.valid)
    return per_hour(counts, sleep_s) | {"sleep_time_h": sleep_s / 3600}


def _findings(night: Night, settings: SleepSettings, values: dict[str, float]) -> dict[str, str]:
    rule, montage, staged = RULES[settings.rule], night.montage, "ahi_per_h" in values
    names = (ROLES[one.role].label.lower() if one.role in ROLES else "the bands' sum" for one in montage.airflows)
    findings = {
        "rule": settings.rule,
        "criteria": rule.words,
        "index": "AHI, per hour of sleep in the file's hypnogram; the event index is per hour of valid recording"
        if staged
        else "event index, per hour of valid recording; it is not an AHI, which needs the time asleep",
        "airflow": " and ".join(names),
    }
    index, hours = (
        values.get(name, 0.0)
        for name in (("ahi_per_h", "sleep_time_h") if staged else ("event_index_per_h", "valid_time_h"))
    )
    whole = values.get("oximetry_time_h", 0.0) >= 0.8 * hours and not montage.bands_alone
    enough = 3600 * hours >= LEAST_GRADED_S and regular_share(night) >= LEAST_REGULAR
    if settings.species == "human" and whole and enough:
        steps = (index >= 1, index > 5, index > 10) if rule.child else (index >= 5, index >= 15, index >= 30)
        findings["severity"] = GRADES[sum(steps)]
    edits = Counter(one.kind for one in night.episodes)
    if edits[REVIEWED] or edits[REJECTED] or settings.leave_out_s:
        findings["edits"] = f"{edits[REVIEWED]} set, {edits[REJECTED]} rejected, {len(settings.leave_out_s)} left out"
    return findings
