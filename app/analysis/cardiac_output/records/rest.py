"""The breaths before the manoeuvre, and what every method reports from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import exp, hypot

import numpy as np

from ....core.breath import Breath, BreathRow
from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Result
from ....core.units import WATER_VAPOUR_MMHG
from ...averages import drifted_to, standard_error, usual
from ...breathing.judge import NOT_WHOLE
from ...intervals import Z_95
from ..blood import o2_content, saturation_at_content
from ..exchange_line import MOST_INSPIRED_O2_PERCENT
from ..settings import CardiacSettings
from .airflow import MOST_IMBALANCE, Airflow, outputs_ml, read_airflow
from .capnogram import LEAST_RESTING, Capnogram, judged
from .oxygen import Oxygen, read_oxygen
from .quantities import NAME

REST_S = 60.0
ODD_MMHG = 3.0
MOST_DRIFT_MMHG = 3.0
GIVEN_VCO2_SD = 0.03
"""The share by which a CO2 output that was measured at another time is taken to differ."""
WIDEST_FACTOR = 2.0
"""A flow whose interval reaches further than this to either side is no result."""

TOO_EARLY = "Before the last minute of rest"
ODD = "Its end-tidal CO₂ is unlike the others at rest"


@dataclass(frozen=True)
class Rest:
    etco2_mmhg: float
    etco2_sd_mmhg: float
    """Every SD here is that of the mean."""
    rows: tuple[BreathRow, ...]
    vco2_ml_min: float | None
    vco2_sd: float
    """As a share of it."""
    why_no_vco2: str
    airflow: Airflow | None
    oxygen: Oxygen | None
    why_no_oxygen: str
    warnings: tuple[str, ...]


def read_rest(
    recording: Recording, gas: Capnogram, ends_s: float, settings: CardiacSettings, airflow: Airflow | None = None
) -> Rest:
    breaths, rows = _resting_breaths(gas, ends_s, settings)
    peaks, times_s = np.array([(one.peak, one.expiration_end_s) for one in breaths]).T
    first, last = (drifted_to(moment_s, times_s, peaks) for moment_s in times_s[[0, -1]])
    if first is not None and last is not None and abs(last - first) > MOST_DRIFT_MMHG:
        raise Refusal(
            f"There is no steady state: at rest, end-tidal CO₂ moved from {first:.0f} to {last:.0f} mmHg. "
            "Let the breathing settle first."
        )

    warnings, vco2, vco2_sd = [], settings.vco2_ml_min, GIVEN_VCO2_SD
    why_no_vco2 = "No flow channel is in use."
    if has_flow(recording, settings):
        try:
            airflow = airflow or read_airflow(recording, gas.trace, ends_s, settings)
            vco2, vco2_sd = _output(airflow, rows)
        except Refusal as refusal:
            airflow, why_no_vco2 = None, str(refusal)
            warnings += [] if vco2 is None else [f"The CO₂ output is the one entered. {refusal}"]

    if airflow and airflow.ambiguous:
        warnings.append("The breathing is too even to be sure of the delay of CO₂. Give co2_delay_s and flow_sign.")
    if airflow and airflow.imbalance > MOST_IMBALANCE:
        warnings.append(
            f"Inspired and expired volumes differ by {airflow.imbalance:.0%}, which was taken for an offset of flow. "
            "If it is a leak, CO₂ output and blood flow read low."
        )

    oxygen, why_no_oxygen = None, "There is no O₂ channel."
    if "o2" in recording.signals:
        try:
            dry_mmhg = settings.barometric_mmhg - WATER_VAPOUR_MMHG
            oxygen = read_oxygen(recording.signals["o2"], gas.trace, breaths, dry_mmhg)
        except Refusal as refusal:
            why_no_oxygen = str(refusal)
            warnings.append(f"O₂ was not used. {refusal}")
    if oxygen and oxygen.ratio is None:
        warnings.append(f"O₂ uptake and SvO₂ are withheld above an inspired O₂ of {MOST_INSPIRED_O2_PERCENT:.0f}%.")
    etco2, etco2_sd = float(peaks.mean()), standard_error(peaks)
    return Rest(etco2, etco2_sd, rows, vco2, vco2_sd, why_no_vco2, airflow, oxygen, why_no_oxygen, tuple(warnings))


def has_flow(recording: Recording, settings: CardiacSettings) -> bool:
    return settings.use_flow and "flow" in recording.signals


def capillary_o2_ml_l(oxygen: Oxygen, settings: CardiacSettings) -> float:
    alveolar_mmhg = oxygen.end_tidal_percent / 100 * (settings.barometric_mmhg - WATER_VAPOUR_MMHG)
    return o2_content(max(alveolar_mmhg, 1.0), settings.curve.haemoglobin_g_dl)


def resting_result(rest: Rest, method: str, values: Mapping[str, float], rows: Sequence[BreathRow]) -> Result:
    """All but the blood flow."""
    ratio, vco2 = rest.oxygen.ratio if rest.oxygen else None, rest.vco2_ml_min
    known = {
        "etco2_mmhg": rest.etco2_mmhg,
        "vco2_ml_min": vco2,
        "co2_delay_s": rest.airflow.delay_s if rest.airflow else None,
        "inspired_o2_percent": rest.oxygen.inspired_percent if rest.oxygen else None,
        "eto2_percent": rest.oxygen.end_tidal_percent if rest.oxygen else None,
        "respiratory_quotient": ratio,
        "vo2_ml_min": vco2 / ratio if vco2 and ratio else None,
        **values,
    }
    no_flow = f"There is no blood flow without CO₂ output. {rest.why_no_vco2} It can be entered as vco2_ml_min."
    return Result(
        NAME,
        values={name: float(value) for name, value in known.items() if value is not None},
        findings={"method": method},
        breaths=tuple(rows),
        warnings=(*rest.warnings, *([no_flow] if vco2 is None else [])),
    )


def with_flow(
    result: Result, flow_l_min: float, interval: tuple[float, float], rest: Rest, settings: CardiacSettings
) -> Result:
    """Add the flow, and SvO2 by Fick's principle where the method has none of its own."""
    low, high = interval
    if not flow_l_min / WIDEST_FACTOR < low < high < flow_l_min * WIDEST_FACTOR:
        reason = (
            "The change in CO₂ is lost in the noise: the blood flow is not known within a factor of "
            f"{WIDEST_FACTOR:g}. Repeat the manoeuvre, with even breathing."
        )
        return replace(result, status="refused", reason=reason, values={}, intervals={})
    values = {"pulmonary_blood_flow_l_min": float(flow_l_min), **result.values}
    if rest.oxygen and "vo2_ml_min" in values and "svo2_percent" not in values:
        venous_ml_l = capillary_o2_ml_l(rest.oxygen, settings) - values["vo2_ml_min"] / flow_l_min
        if venous_ml_l > 0:
            values["svo2_percent"] = 100 * saturation_at_content(venous_ml_l, settings.curve.haemoglobin_g_dl)
    intervals = {"pulmonary_blood_flow_l_min": (float(low), float(high)), **result.intervals}
    return replace(result, values=values, intervals=intervals)


def around(value: float, *sds: float) -> tuple[float, float]:
    """The 95% interval of a value with independent errors, each given as a share of it."""
    factor = exp(min(Z_95 * hypot(*sds), 10.0))
    return value / factor, value * factor


def _resting_breaths(
    gas: Capnogram, ends_s: float, settings: CardiacSettings
) -> tuple[list[Breath], tuple[BreathRow, ...]]:
    before = [one for one in gas.breaths if one.expiration_end_s <= ends_s]
    recent = [one for one in before if one.whole and one.expiration_end_s > ends_s - REST_S]
    alike = usual(np.array([one.peak for one in recent]), ODD_MMHG) if recent else np.empty(0, bool)
    reasons = {one: [] if fits else [ODD] for one, fits in zip(recent, alike, strict=True)}
    rows = tuple(
        judged(
            (one.inspiration_start_s, one.expiration_start_s, one.expiration_end_s),
            settings,
            reasons.get(one, [TOO_EARLY if one.whole else NOT_WHOLE]),
            etco2_mmhg=one.peak,
        )
        for one in before
    )
    kept = [one for one, row in zip(before, rows, strict=True) if row.accepted]
    if len(kept) < LEAST_RESTING:
        raise Refusal(
            f"There are too few breaths at rest before the manoeuvre: {len(kept)} can be used, and it takes "
            f"{LEAST_RESTING}."
        )
    return kept, rows


def _output(airflow: Airflow, rows: Sequence[BreathRow]) -> tuple[float, float]:
    """CO2 output over the resting breaths, and its SD as a share of it."""
    spans = [(row.inspiration_start_s, row.expiration_end_s) for row in rows if row.accepted]
    tides = [
        tide
        for tide in airflow.tides
        if not tide.lost and any(start_s < tide.expiration_s + airflow.delay_s < end_s for start_s, end_s in spans)
    ]
    if len(tides) < LEAST_RESTING - 1:
        raise Refusal("Flow shows too few whole breaths at rest.")
    out_ml, lengths_s = outputs_ml(tides), np.array([one.end_s - one.start_s for one in tides])
    if (rate := float(out_ml.sum() / lengths_s.sum())) <= 0:
        raise Refusal("Flow times CO₂ shows no CO₂ leaving. Check flow_sign and co2_delay_s.")
    return 60 * rate, standard_error(out_ml - rate * lengths_s) / float(out_ml.mean())
