"""One slow expiration (Kim, Rahn and Farhi): as CO2 builds up against falling O2, the exchange ratio falls."""

from dataclasses import replace
from math import hypot

import numpy as np

from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.result import Figure, Result, Shade
from ....core.units import WATER_VAPOUR_MMHG
from ...intervals import Z_95
from ..exchange_line import MOST_INSPIRED_O2_PERCENT, ExchangeLine, instantaneous_ratio, read_line
from ..settings import CardiacSettings
from .bag import ARTERIAL_SD_MMHG, RECIRCULATION_S
from .capnogram import Capnogram, Held, judged
from .figures import manoeuvre_figure, series
from .rest import Rest, around, capillary_o2_ml_l, resting_result, with_flow

WASHOUT_S, WASHOUT_SHARE = 1.5, 0.15
"""The longer of these opens the expiration, and still holds gas from the airways."""
CLOSING_S = 0.8
LEAST_S = 5.0
BLOCKS = 8
DRAWS = 120
LEAST_READ = 0.8
"""The share of the noisy redraws in which the line must still fall clearly."""
MODEL_SD = 0.12
"""The share of the flow that is allowed for CO2 held in lung tissue, and for regions that empty in turn."""
BEND_SD = 0.15
"""Of the gap from arterial to venous CO2. The true line bends with the blood's curve, so a straight one ends short."""
NO_LINE = (
    "The exchange ratio does not fall clearly as CO₂ rises: the change is lost in the noise. Breathe out evenly, "
    "for 10 s or more."
)


def slow_result(gas: Capnogram, held: Held, rest: Rest, settings: CardiacSettings) -> Result:
    if (oxygen := rest.oxygen) is None:
        raise Refusal(f"A slow expiration cannot be read without O₂. {rest.why_no_oxygen}")
    if oxygen.ratio is None:
        raise Refusal(
            f"Inspired O₂ is {oxygen.inspired_percent:.0f}%. Above {MOST_INSPIRED_O2_PERCENT:.0f}% the exchange ratio "
            "cannot be measured, so Kim, Rahn and Farhi's method is withheld."
        )
    row = replace(judged((rest.rows[-1].expiration_end_s, held.start_s, held.end_s), settings, ()), kind="large")
    if not row.accepted:
        raise Refusal("The slow expiration is excluded in review.")
    end_s = min(held.end_s - CLOSING_S, held.start_s + (settings.recirculation_s or RECIRCULATION_S))
    start_s = held.start_s + max(WASHOUT_S, WASHOUT_SHARE * (end_s - held.start_s))
    if end_s - start_s < LEAST_S:
        raise Refusal(
            f"The expiration is too short: its alveolar part lasts {max(0, end_s - start_s):.1f} s, and it takes "
            f"{LEAST_S:.0f} s."
        )

    dry_mmhg = settings.barometric_mmhg - WATER_VAPOUR_MMHG
    times_s, co2 = gas.trace.blocks(start_s, end_s, BLOCKS)
    co2, o2 = co2 / dry_mmhg, oxygen.trace.blocks(start_s, end_s, BLOCKS)[1] / 100
    known = np.isfinite(co2 + o2)
    times_s, co2, o2 = times_s[known], co2[known], o2[known]
    if len(co2) < BLOCKS - 2:
        raise Refusal("Too many samples were lost during the slow expiration.")
    if (np.diff(o2) >= 0).any() or o2[0] > oxygen.inspired_percent / 100:
        raise Refusal("O₂ does not fall all through the expiration. Look for a leak, or a breath in the middle of it.")
    capillary_ml_l = capillary_o2_ml_l(oxygen, settings)

    def read(co2: Samples, o2: Samples, ratio: float, scale: float = 1.0) -> ExchangeLine | None:
        pressures, ratios = _ratios(co2, o2, dry_mmhg)
        # Neighbours share a block, so their errors cancel in the middle: these weights are the best for that.
        weights = np.arange(1.0, len(ratios) + 1) * np.arange(len(ratios), 0, -1)
        return read_line(scale * pressures, ratios, ratio, rest.vco2_ml_min, settings.curve, capillary_ml_l, weights)

    if (measured := read(co2, o2, oxygen.ratio)) is None:
        raise Refusal(NO_LINE)
    # Alveolar dead space dilutes every pressure alike and leaves the ratios be, so a blood gas scales the whole line.
    scale = (settings.paco2_mmhg or measured.paco2_mmhg) / measured.paco2_mmhg
    random = np.random.default_rng(0)
    co2_sd, o2_sd = _scatter(times_s, co2), _scatter(times_s, o2)
    redrawn = [
        read(random.normal(co2, co2_sd), random.normal(o2, o2_sd), random.normal(oxygen.ratio, oxygen.ratio_sd), scale)
        for _ in range(DRAWS)
    ]
    draws = [one for one in redrawn if one]
    if (line := read(co2, o2, oxygen.ratio, scale)) is None or len(draws) < LEAST_READ * DRAWS:
        raise Refusal(NO_LINE)

    values = {"pvco2_oxy_mmhg": line.pvco2_oxy_mmhg, "pvco2_mmhg": line.pvco2_mmhg}
    values |= {} if line.svo2_percent is None else {"svo2_percent": line.svo2_percent}
    values |= {} if settings.paco2_mmhg else {"estimated_paco2_mmhg": line.paco2_mmhg}
    scatter, gap = float(np.std([one.pvco2_oxy_mmhg for one in draws])), line.pvco2_oxy_mmhg - line.paco2_mmhg
    reach = Z_95 * hypot(scatter, ARTERIAL_SD_MMHG, BEND_SD * gap)
    pressures, ratios = _ratios(co2, o2, dry_mmhg)
    ends = np.array([min(line.paco2_mmhg, scale * pressures[0]), line.pvco2_oxy_mmhg])
    drawn = (
        series("Measured", scale * pressures, ratios, "points"),
        series("Fitted", ends, line.slope_per_mmhg * (ends - line.pvco2_oxy_mmhg), "line"),
        series("At rest", ends, np.full(2, oxygen.ratio), "dashed"),
    )
    result = resting_result(rest, "slow-expiration", values, (*rest.rows, row))
    result = replace(
        result,
        intervals={"pvco2_oxy_mmhg": (line.pvco2_oxy_mmhg - reach, line.pvco2_oxy_mmhg + reach)},
        findings={**result.findings, "arterial_co2": "entered" if settings.paco2_mmhg else "from the line"},
        figures=(
            Figure("Exchange ratio against CO₂", "CO₂ (mmHg)", "Exchange ratio", "", drawn),
            manoeuvre_figure("Slow expiration", gas.trace, held, (), Shade("Used", start_s, end_s)),
        ),
    )
    if line.flow_l_min is None:
        return result
    noise = float(np.std(np.log([one.flow_l_min for one in draws if one.flow_l_min])))
    return with_flow(result, line.flow_l_min, around(line.flow_l_min, noise, rest.vco2_sd, MODEL_SD), rest, settings)


def _ratios(co2: Samples, o2: Samples, dry_mmhg: float) -> tuple[Samples, Samples]:
    """PCO2 and the exchange ratio between each block and the next, from dry fractions."""
    middle_co2, middle_o2 = (co2[:-1] + co2[1:]) / 2, (o2[:-1] + o2[1:]) / 2
    return middle_co2 * dry_mmhg, instantaneous_ratio(-np.diff(co2) / np.diff(o2), middle_o2, middle_co2)


def _scatter(times_s: Samples, levels: Samples) -> float:
    """The SD of the blocks about a cubic, which holds the heartbeat's ripple as well as the analyser's noise."""
    apart_s = times_s - times_s.mean()
    left = levels - np.polyval(np.polyfit(apart_s, levels, 3), apart_s)
    return float(np.sqrt(left @ left / (len(left) - 4)))
