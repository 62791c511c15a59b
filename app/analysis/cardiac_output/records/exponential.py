"""The exponential rise (Defares): from a bag with little CO2, the lung nears the venous level and never reaches it.

Once they have mixed, the bag trails the lung towards the same level with the same time constant. So inspired CO2 is
fitted together with end-tidal CO2: the closing of their gap says what a few end-tidal points alone cannot.
"""

import numpy as np

from ....core.breath import BreathRow
from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.result import Shade
from ..settings import CardiacSettings
from .bag import AFTER_RECIRCULATION, RECIRCULATION_S, Venous
from .capnogram import SMOOTHING_S, Capnogram, Held, Turn, judged
from .decay import TIME_CONSTANTS_S, fit_decay
from .figures import manoeuvre_figure, series

LEAST_SWING_MMHG = 0.5
MIXING_BREATHS = 1
LEAST_BREATHS = 4
LEAST_SD_MMHG = 0.05
MOST_MISFIT_MMHG = 0.8
MOST_REACH_MMHG = 10.0
MOST_APART_MMHG = 2.0
"""Inspired CO2 that is bound for a level this far under the end-tidal one is being diluted."""
MIXING = "Bag and lung are still mixing"


def venous_from_rise(gas: Capnogram, held: Held, settings: CardiacSettings) -> Venous:
    turns = gas.turns(held, max(LEAST_SWING_MMHG, _noise_mmhg(gas, held)))
    breaths = list(zip(turns[1::2], turns[2::2], strict=False))
    opens_s = turns[0].time_s if turns else held.start_s
    ends_s = opens_s + (settings.recirculation_s or RECIRCULATION_S)
    rows = tuple(
        _row(turns[2 * index], bottom, top, index < MIXING_BREATHS, ends_s, settings)
        for index, (bottom, top) in enumerate(breaths)
    )
    used = [turn for pair, row in zip(breaths, rows, strict=True) if row.accepted for turn in pair]
    times_s, levels = np.array([one.time_s for one in used]), np.array([one.mmhg for one in used])
    tops = np.array([one.top for one in used], dtype=float)
    designs = _designs(times_s - opens_s, tops)
    if len(used) < 2 * LEAST_BREATHS or (fit := fit_decay(designs, levels, LEAST_SD_MMHG)) is None:
        raise Refusal(
            f"There are too few breaths between mixing and recirculation: {len(used) // 2} can be used, and it takes "
            f"{LEAST_BREATHS}. Rebreathe at 25 to 40 breaths a minute, for 15 to 20 s."
        )
    apart = np.concatenate((designs, np.broadcast_to(1 - tops, designs.shape[:2])[..., np.newaxis]), axis=2)
    if (freed := fit_decay(apart, levels, LEAST_SD_MMHG)) and freed.high[-1] < -MOST_APART_MMHG:
        raise Refusal("Inspired CO₂ does not close on expired CO₂. Look for a leak, or an absorber in the circuit.")
    mmhg, low, high = float(fit.coefficients[0]), float(fit.low[0]), float(fit.high[0])
    if fit.misfit > MOST_MISFIT_MMHG or (fit.coefficients[1:] >= 0).any():
        raise Refusal("CO₂ does not rise as an exponential. Look for a leak, or uneven breaths.")
    if max(high - mmhg, mmhg - low) > MOST_REACH_MMHG or fit.index == len(TIME_CONSTANTS_S) - 1:
        raise Refusal(
            "The bend of the rise is lost in the noise, so its end cannot be told. Use a smaller bag, and even breaths."
        )

    fine_s = np.linspace(times_s[0], held.end_s, 40)
    lung, bag = (_designs(fine_s - opens_s, np.full(40, top))[fit.index] @ fit.coefficients for top in (1.0, 0.0))
    drawn = (
        series("Used", times_s, levels, "points"),
        series("End-tidal, fitted", fine_s, lung, "line"),
        series("Inspired, fitted", fine_s, bag, "line"),
        series("Venous", fine_s[[0, -1]], np.full(2, mmhg), "dashed"),
    )
    shade = Shade("Before recirculation", opens_s, min(ends_s, held.end_s))
    return Venous(
        mmhg, mmhg - low, high - mmhg, rows, manoeuvre_figure("Exponential rise", gas.trace, held, drawn, shade), {}
    )


def _designs(times_s: Samples, tops: Samples) -> Samples:
    fading = np.exp(-times_s / TIME_CONSTANTS_S[:, np.newaxis])
    return np.stack((np.ones_like(fading), fading * tops, fading * (1 - tops)), axis=2)


def _noise_mmhg(gas: Capnogram, held: Held) -> float:
    """The largest swing that noise is likely to leave in the smoothed signal."""
    bends = np.abs(np.diff(gas.trace.raw[gas.trace.during(held.start_s, held.end_s)], 2))
    sample_sd = float(np.nanmedian(bends)) / 0.6745 / 6**0.5
    return 6 * sample_sd / max(1.0, SMOOTHING_S / gas.trace.step_s) ** 0.5


def _row(before: Turn, bottom: Turn, top: Turn, mixing: bool, ends_s: float, settings: CardiacSettings) -> BreathRow:
    reasons = [MIXING] if mixing else [AFTER_RECIRCULATION] if top.time_s > ends_s else []
    times_s = before.time_s, bottom.time_s, top.time_s
    return judged(times_s, settings, reasons, etco2_mmhg=top.mmhg, inspired_co2_mmhg=bottom.mmhg)
