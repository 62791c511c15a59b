"""Partial rebreathing through an added dead space (Gedeon; Orr): differential Fick, Qp = ΔVCO2 ÷ ΔC.

In half a minute the lung's own store is still filling, and by the time that it is full the blood has come round. So
each period is fitted with its baseline as  τ·dP/dt = Pv − P − VCO2 ÷ (Qp·slope),  whose two steady states are Fick's.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
from numpy.typing import NDArray

from ....core.breath import BreathRow
from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Figure, Result, Shade
from ...breathing.judge import NOT_WHOLE
from ...conditions import ML_STPD_PER_ML_MMHG
from ...figures import time_figure
from ...intervals import Z_95
from ...masks import spans
from ..settings import CardiacSettings
from .airflow import Airflow, Tide, outputs_ml, read_airflow
from .bag import AFTER_RECIRCULATION, ARTERIAL_SD_MMHG, NO_BLOOD_GAS
from .capnogram import LEAST_RESTING, Capnogram, judged
from .decay import TIME_CONSTANTS_S, fit_decay
from .figures import series
from .rest import REST_S, around, read_rest, resting_result, with_flow

ALIGNING_S = 45.0
RECIRCULATION_S = 30.0
RECOVERY_S = 20.0
"""After a period, before the next baseline may start."""
REBREATHED_SHARE = 0.1
"""Of end-tidal CO2: so much more than at rest is inspired through an added dead space."""
LEAST_BREATHS = 4
LEAST_FALL = 0.15
"""Of CO2 output."""
LEAST_SD_MMHG = 0.05
MODEL_SD = 0.05
"""The share of the flow that is allowed for a lung that is not one well-mixed space. Repeats do not shrink it."""
LUNG_IN_BREATHS = 5.0
"""The resting lung is taken to hold so many tidal volumes. It matters only with an entered PaCO2."""
BETWEEN = "Outside the baselines and rebreathing periods"


@dataclass(frozen=True, eq=False)
class _Cycle:
    first: int
    stop: int
    """The breaths that were fitted, as indices."""
    fitted_mmhg: Samples
    flow_l_min: float
    sd: float
    """Of the flow's logarithm."""
    venous_mmhg: float
    arterial_sd: float


def aligned_at_rest(recording: Recording, gas: Capnogram, settings: CardiacSettings) -> Airflow:
    """The rest's end is not known until flow is aligned, so a first guess at it may have to be put right."""
    ends_s = gas.breaths[0].inspiration_start_s + max(ALIGNING_S, 2 * LEAST_RESTING * gas.period_s)
    airflow = read_airflow(recording, gas.trace, ends_s, settings)
    if (found := periods(airflow.tides)) and (start_s := airflow.tides[found[0][0]].start_s) < ends_s:
        return read_airflow(recording, gas.trace, start_s + airflow.delay_s, settings)
    return airflow


def periods(tides: Sequence[Tide]) -> list[tuple[int, int]]:
    """The runs of breaths that begin by taking back CO2. In a sequential circuit they end so, and do not count."""
    known = [index for index, one in enumerate(tides) if not one.lost and one.end_tidal_mmhg > 0]
    if len(known) < LEAST_RESTING + LEAST_BREATHS:
        return []
    shares = np.array([tides[index].inspired_mmhg / tides[index].end_tidal_mmhg for index in known])
    raised = shares > np.median(shares[:LEAST_RESTING]) + REBREATHED_SHARE
    return [
        (known[first], known[stop - 1] + 1)
        for first, stop in spans(raised)
        if stop - first >= LEAST_BREATHS
        and sum(tides[index].early_inspired_mmhg - 0.8 * tides[index].late_inspired_mmhg for index in known[first:stop])
        > 0
    ]


def partial_result(recording: Recording, gas: Capnogram, airflow: Airflow, settings: CardiacSettings) -> Result:
    tides = airflow.tides
    if not (found := periods(tides)):
        raise Refusal(
            f"No rebreathing through a dead space was found: it takes {LEAST_BREATHS} breaths in a row that take back "
            "CO₂. Both sensors must be between the patient and the added dead space."
        )
    out_ml = outputs_ml(tides)
    rest = read_rest(recording, gas, tides[found[0][0]].start_s + airflow.delay_s + gas.period_s / 4, settings, airflow)
    rows = [_row(tide, ml, settings) for tide, ml in zip(tides, out_ml.tolist(), strict=True)]
    gap_mmhg = None if settings.paco2_mmhg is None else settings.paco2_mmhg - rest.etco2_mmhg

    cycles, failures, unused, free_s = [], [], [BETWEEN] * len(tides), 0.0
    for start, stop in found:
        opens_s = tides[start].start_s
        ends_s = opens_s + (settings.recirculation_s or RECIRCULATION_S)
        first = next((index for index in range(start) if tides[index].start_s >= max(free_s, opens_s - REST_S)), start)
        last = start + sum(one.end_tidal_s <= ends_s for one in tides[start:stop])
        free_s = tides[stop - 1].end_s + RECOVERY_S
        unused[last:stop] = [AFTER_RECIRCULATION] * (stop - last)
        try:
            usable = np.array([row.accepted for row in rows[first:last]], dtype=bool)
            cycle = _fit(tides[first:last], out_ml[first:last], usable, start - first, gap_mmhg, settings)
        except Refusal as refusal:
            failures.append((opens_s, str(refusal)))
            continue
        cycles.append(replace(cycle, first=first, stop=last))
        unused[first:last] = [""] * (last - first)
    if not cycles:
        raise Refusal(Counter(reason for _, reason in failures).most_common(1)[0][0])

    rows = [replace(row, reasons=(*row.reasons, why)) if why else row for row, why in zip(rows, unused, strict=True)]
    flow_l_min, sd = _pooled(cycles)
    result = resting_result(
        rest, "partial", {"pvco2_oxy_mmhg": cycles[0].venous_mmhg, "cycle_count": len(cycles)}, rows
    )
    warnings = [f"The rebreathing at {time_s:.0f} s was not used. {reason}" for time_s, reason in failures]
    shades = [Shade("Rebreathing", tides[start].start_s, tides[stop - 1].end_s) for start, stop in found]
    result = replace(
        result,
        findings={**result.findings, "arterial_co2": "end-tidal" if gap_mmhg is None else "entered"},
        warnings=(*result.warnings, *warnings, *([NO_BLOOD_GAS] if gap_mmhg is None else [])),
        figures=_figures(tides, out_ml, cycles, shades),
    )
    return with_flow(result, flow_l_min, around(flow_l_min, sd, MODEL_SD, cycles[0].arterial_sd), rest, settings)


def _fit(
    tides: Sequence[Tide],
    out_ml: Samples,
    usable: NDArray[np.bool_],
    resting: int,
    gap_mmhg: float | None,
    settings: CardiacSettings,
) -> _Cycle:
    """`resting` of the breaths are the baseline. `gap_mmhg` is arterial less end-tidal CO2 at rest, if it is known."""
    before, during = slice(0, resting), slice(resting, None)
    if min(np.count_nonzero(usable[before]), np.count_nonzero(usable[during])) < LEAST_BREATHS:
        raise Refusal(
            f"There are too few breaths: it takes {LEAST_BREATHS} at the baseline, from {RECOVERY_S:.0f} s after any "
            f"earlier period, and {LEAST_BREATHS} of rebreathing before recirculation."
        )
    levels = np.array([one.end_tidal_mmhg for one in tides])
    lengths_s = np.array([one.end_s - one.start_s for one in tides])
    steps_s = np.diff([one.end_tidal_s for one in tides], prepend=tides[0].end_tidal_s - lengths_s[0])
    rates = 60 * out_ml / steps_s
    means = []
    for part in (before, during):
        means.append(float(np.average(rates[part][usable[part]], weights=steps_s[part][usable[part]])))
        rates[part] = np.where(np.isfinite(rates[part]), rates[part], means[-1])
    if means[0] <= 0 or means[1] > (1 - LEAST_FALL) * means[0]:
        raise Refusal(
            f"CO₂ output did not fall clearly: it went from {means[0]:.0f} to {means[1]:.0f} mL/min. Look for a leak, "
            "or use a larger dead space."
        )

    # The lung's answer to CO2 output, and the fading of wherever it started, for every time constant at once.
    fading = np.exp(-steps_s / TIME_CONSTANTS_S[:, np.newaxis])
    answer, level = np.empty_like(fading), np.zeros(len(fading))
    for index, change in enumerate((means[0] - rates).tolist()):
        answer[:, index] = level = change + (level - change) * fading[:, index]
    designs = np.stack((answer, np.ones_like(fading), np.cumprod(fading, axis=1)), axis=2)

    dilution = _dilution(tides, out_ml, usable[before])
    blood = levels + (gap_mmhg or 0.0) * dilution
    fit = fit_decay(designs[:, usable], blood[usable], LEAST_SD_MMHG)
    if fit is None or fit.low[0] <= 0 or fit.index == len(TIME_CONSTANTS_S) - 1:
        raise Refusal(
            "The rise of end-tidal CO₂ is lost in the noise, or does not level off. Look for a leak, use a larger dead "
            "space, or wait for steadier breathing."
        )
    mmhg_per_ml_min, baseline_mmhg = fit.coefficients[:2].tolist()
    fall_ml_min = means[0] - means[1]
    rise_mmhg, curve = mmhg_per_ml_min * fall_ml_min, settings.curve
    flow_l_min = fall_ml_min / (curve.content(baseline_mmhg + rise_mmhg) - curve.content(baseline_mmhg))
    return _Cycle(
        0,
        len(tides),
        designs[fit.index] @ fit.coefficients - (gap_mmhg or 0.0) * dilution,
        flow_l_min,
        log(fit.high[0] / fit.low[0]) / (2 * Z_95),
        curve.pressure(curve.content(baseline_mmhg) + means[0] / flow_l_min),
        0.0 if gap_mmhg is None else ARTERIAL_SD_MMHG / (mmhg_per_ml_min * means[0]),
    )


def _dilution(tides: Sequence[Tide], out_ml: Samples, resting: NDArray[np.bool_]) -> Samples:
    """The gap between arterial and end-tidal CO2, as a share of that at rest. `resting` marks the opening breaths.

    Alveoli with no blood hold the gas that enters them, so the gap closes as rebreathing washes CO2 into them.
    """
    levels, volumes_ml = np.array([(one.end_tidal_mmhg, one.expired_ml) for one in tides]).T
    entering = levels - out_ml / (ML_STPD_PER_ML_MMHG * volumes_ml)
    at_rest = np.flatnonzero(resting)
    shares = volumes_ml / (volumes_ml + LUNG_IN_BREATHS * volumes_ml[at_rest].mean())
    held, under = float(entering[at_rest].mean()), np.empty(len(tides))
    for index, level in enumerate(entering.tolist()):
        held += shares[index] * (level - held) if np.isfinite(level) else 0.0
        under[index] = levels[index] - held
    relative: Samples = under / under[at_rest].mean()
    return relative


def _pooled(cycles: Sequence[_Cycle]) -> tuple[float, float]:
    """The periods' mean by their precision. Where they disagree by more than that, its SD grows to match."""
    logs, weights = np.log([one.flow_l_min for one in cycles]), np.array([one.sd**-2 for one in cycles])
    mean = float(np.average(logs, weights=weights))
    excess = float(weights @ (logs - mean) ** 2) / max(1, len(cycles) - 1)
    return float(np.exp(mean)), float(np.sqrt(max(1.0, excess) / weights.sum()))


def _row(tide: Tide, out_ml: float, settings: CardiacSettings) -> BreathRow:
    return judged(
        (tide.start_s, tide.expiration_s, tide.end_s),
        settings,
        [NOT_WHOLE] if tide.lost else [],
        etco2_mmhg=tide.end_tidal_mmhg,
        inspired_co2_mmhg=tide.inspired_mmhg,
        tidal_volume_l=tide.expired_ml / 1000,
        co2_per_breath_ml=out_ml,
    )


def _figures(
    tides: Sequence[Tide], out_ml: Samples, cycles: Sequence[_Cycle], shades: Sequence[Shade]
) -> tuple[Figure, ...]:
    times_s, levels, lengths_s = np.array(
        [(one.end_tidal_s, one.end_tidal_mmhg, one.end_s - one.start_s) for one in tides]
    ).T
    fitted = np.full(len(tides), np.nan)
    for cycle in cycles:
        fitted[cycle.first : cycle.stop] = cycle.fitted_mmhg
    drawn = series("End-tidal", times_s, levels, "points"), series("Fitted", times_s, fitted, "line")
    output = series("Each breath", times_s, 60 * out_ml / lengths_s, "points")
    figures = [
        time_figure("Partial rebreathing", "co2", drawn, shades),
        Figure("CO₂ output", "Time (s)", "CO₂ output", "mL/min", (output,), tuple(shades)),
    ]
    if len(cycles) > 1:
        flows = series(
            "Each period",
            times_s[[one.stop - 1 for one in cycles]],
            np.array([one.flow_l_min for one in cycles]),
            "points",
        )
        figures.append(Figure("Blood flow by period", "Time (s)", "Pulmonary blood flow", "L/min", (flows,)))
    return tuple(figures)
