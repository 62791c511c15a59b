"""The result, from the recording and the settings alone."""

from collections.abc import Sequence
from math import exp
from statistics import fmean

from eupnea.analysis.intervals import half_width
from eupnea.core.breath import BreathRow
from eupnea.core.errors import Refusal
from eupnea.core.procedure import ticks_of
from eupnea.core.recording import Recording
from eupnea.core.result import Figure, Result, Series

from .counting import counted, flow_detector
from .settings import SUPPORT, RsbiSettings

LEAST_BREATHS = 5
LONGEST_PAUSE_S = 10.0
ADULT_TIDAL_L = 0.05, 3.0
WARNINGS = {
    "assisted": "Support lowers the index, so it is not compared with the threshold.",
    "unknown": "The patient's support is not known, so the index is not compared with the threshold.",
}


def analyse(recording: Recording, settings: RsbiSettings) -> Result:
    settings.check_patient()
    answer = next((note for note in recording.notes if (note.kind, note.key) == ("answer", SUPPORT)), None)
    support = settings.support or (answer.text if answer else "unknown")
    rows = _breaths(recording, settings, settings.settle_s + (answer.time_s if answer else 0.0))

    periods_s, volumes_l = ([row.measures[name] for row in rows] for name in ("period_s", "volume_l"))
    period_s, tidal_l = fmean(periods_s), fmean(volumes_l)
    if not ADULT_TIDAL_L[0] <= tidal_l <= ADULT_TIDAL_L[1]:
        raise Refusal(f"A tidal volume of {tidal_l:.3g} L is not an adult's. Check the flow's unit, and for a leak.")
    rate = 60 / period_s
    values = {"rsbi_per_min_l": rate / tidal_l, "rate_per_min": rate, "tidal_volume_l": tidal_l}
    # The index is 60 / (period × volume). Their shares are added breath by breath, since long breaths are deep ones.
    shares = {
        "rsbi_per_min_l": [one / period_s + its / tidal_l for one, its in zip(periods_s, volumes_l, strict=True)],
        "rate_per_min": [one / period_s for one in periods_s],
        "tidal_volume_l": [one / tidal_l for one in volumes_l],
    }
    factors = {name: exp(half_width(own)) for name, own in shares.items()}
    intervals = {name: (values[name] / factor, values[name] * factor) for name, factor in factors.items()}

    findings = {"support": support}
    if support == "none":
        findings["breathing"] = _verdict(*intervals["rsbi_per_min_l"], settings.threshold_per_min_l)
    return Result(
        "rsbi",
        values=values | {"minute_ventilation_l_min": rate * tidal_l, "breath_count": len(rows)},
        intervals=intervals,
        findings=findings,
        breaths=tuple(rows),
        warnings=(WARNINGS[support],) if support in WARNINGS else (),
        figures=(_figure(periods_s, volumes_l, settings.threshold_per_min_l),),
    )


def _breaths(recording: Recording, settings: RsbiSettings, start_s: float) -> list[BreathRow]:
    end_s = start_s + settings.count_s
    if recording.duration_s < end_s - 0.5:
        raise Refusal(f"The recording ends at {recording.duration_s:.0f} s, and the count runs to {end_s:.0f} s.")
    detector, found = flow_detector(recording.channels, settings), []
    for tick in ticks_of(recording, 10.0):
        found += detector.feed(tick.blocks)
        if tick.time_s >= end_s:
            break
    rows = counted([*found, *detector.finish()], start_s, end_s)
    if len(rows) < LEAST_BREATHS:
        raise Refusal(f"Only {len(rows)} whole breaths were found. Check the patient, and then the flow sensor.")
    # A pause lowers the rate, and so would make a patient who stops breathing look ready to wean.
    ends_s = [start_s, *(row.expiration_end_s for row in rows)]
    starts_s = [*(row.inspiration_start_s for row in rows), end_s]
    pause_s, from_s = max((start - end, end) for end, start in zip(ends_s, starts_s, strict=True))
    if pause_s > LONGEST_PAUSE_S:
        raise Refusal(f"No whole breath was seen for {pause_s:.0f} s, from {from_s:.0f} s: an apnoea, or lost signal.")
    return rows


def _verdict(low: float, high: float, threshold: float) -> str:
    if low <= threshold <= high:
        return f"too near the threshold of {threshold:g} to tell"
    return (
        f"rapid and shallow (over {threshold:g})" if low > threshold else f"not rapid and shallow (under {threshold:g})"
    )


def _figure(periods_s: Sequence[float], volumes_l: Sequence[float], threshold: float) -> Figure:
    """The threshold is a line through the origin, and rapid shallow breaths lie under it."""
    rates = tuple(60 / one for one in periods_s)
    fastest = 1.2 * max(rates)
    breaths = Series("Breaths", rates, tuple(volumes_l), "points", "flow")
    line = Series(f"Index of {threshold:g}", (0.0, fastest), (0.0, fastest / threshold), "dashed", "rejected")
    return Figure("Depth against rate", "Rate (/min)", "Tidal volume", "L", (breaths, line))
