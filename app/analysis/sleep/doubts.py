"""What a night's sensors could not show, in words."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.display import clock
from .effort import PARADOX_DEG
from .grid import GRID_HZ, mask_of, seconds_in
from .night import Night
from .settings import SleepSettings

LEAST_INDEX_S = 240.0
FULL_NIGHT_S = 4 * 3600.0
FROZEN_S = 600
LEAST_REGULAR = 0.2
FASTEST_ADULT_PER_MIN = 35.0
ADULT_RULE_FROM_YEARS, ADULT_YEARS = 13.0, 18.0


def doubts(night: Night, settings: SleepSettings, values: Mapping[str, float]) -> Iterator[str]:
    yield from _of_time(night, values)
    yield from night.montage.warnings
    yield from _of_sensors(night, values)
    yield from _of_rule(settings, values["rate_per_min"])


def regular_share(night: Night) -> float:
    regular = np.logical_or.reduce(
        [one.rhythm.regular for one in (*night.montage.airflows, *night.montage.efforts.values())]
    )
    return float(regular[night.valid].mean())


def _of_time(night: Night, values: Mapping[str, float]) -> Iterator[str]:
    valid_s, invalid_s = seconds_in(night.valid), seconds_in(~night.valid)
    if valid_s < LEAST_INDEX_S:
        yield f"Only {valid_s:.0f} s of the recording is valid. An index needs {LEAST_INDEX_S / 60:g} minutes."
    elif valid_s < FULL_NIGHT_S:
        yield f"Only {clock(valid_s)} of the recording is valid. Under 4 hours, the index may not stand for a night."
    if invalid_s >= 30:
        yield f"{clock(invalid_s)} had no airflow signal or was left out. It is neither apnoea nor valid recording."
        if unseen := sum(one.fall_percent >= 3 and not night.valid[int(one.start_s * GRID_HZ)] for one in night.falls):
            yield f"SpO₂ fell by 3% or more in that time ({unseen} falls), so it may hold real events. Look at it."
    if night.stages:
        staged = mask_of(((one.start_s, one.end_s) for one in night.stages), night.montage.count)
        if (share := seconds_in(staged & night.valid) / valid_s) < 0.9:
            yield f"The hypnogram covers {share:.0%} of the valid recording. The rest is not counted as sleep."
        if "ahi_per_h" not in values:
            yield "The hypnogram holds too little sleep for an AHI."


def _of_sensors(night: Night, values: Mapping[str, float]) -> Iterator[str]:
    montage = night.montage
    read = np.isfinite(night.spo2[: len(night.valid[::GRID_HZ])])[night.valid[::GRID_HZ]]
    if not read.any():
        unless = ", unless by an arousal" if night.arousals else ""
        yield f"With no SpO₂, hypopnoeas cannot be confirmed{unless}. They are not counted, so the index may be low."
    elif read.mean() < 0.9:
        yield f"SpO₂ is missing for {1 - read.mean():.0%} of the time. Hypopnoeas then cannot be confirmed."
    if np.isfinite(night.spo2).sum() >= FROZEN_S and np.nanmax(night.spo2) == np.nanmin(night.spo2):
        yield "SpO₂ never changes, so the oximeter may be holding an old value. Hypopnoeas then cannot be confirmed."
    if (share := regular_share(night)) < LEAST_REGULAR:
        yield f"Breathing is regular in only {share:.0%} of the time. Movement can pass for events, so check each one."
    if not montage.efforts:
        yield "With no effort bands, apnoeas cannot be typed as obstructive, central or mixed."
    elif untyped := sum(one.kind == "apnoea" for one in night.events):
        yield f"Untyped apnoeas: {untyped}. The bands were off, or one moved while the other was still. Look at them."
    if montage.bands_alone:
        yield (
            "With no airflow sensor, flow is judged from the chest's movement. An obstructive apnoea may be missed or "
            "read as a hypopnoea, and flattened inspiration cannot be seen."
        )
    elif montage.airflows[0].role == "thermistor":
        yield "A thermistor is not linear in flow: it misses some hypopnoeas, and cannot show flattened inspiration."
    if values.get("phase_angle_deg", 0.0) >= PARADOX_DEG:
        yield "The bands move against each other most of the time. Check that neither is connected the wrong way round."


def _of_rule(settings: SleepSettings, rate_per_min: float) -> Iterator[str]:
    age_years, child = settings.age_years, settings.rule == "child"
    if settings.species != "human":
        yield f"The rules were made for people, and are unconfirmed in the {settings.species}."
    elif child and age_years is not None and age_years >= ADULT_YEARS:
        yield "The child rule was used on an adult."
    elif not child and age_years is not None and age_years < ADULT_RULE_FROM_YEARS:
        yield "An adult rule was used on a child, and misses short events. Set the rule to child."
    elif not child and rate_per_min > FASTEST_ADULT_PER_MIN:
        yield (
            f"The rhythm is {rate_per_min:.0f} a minute, which is no sleeping adult's breathing. For a child, set the "
            "rule to child; otherwise the sensor may be feeling only the heartbeat."
        )
