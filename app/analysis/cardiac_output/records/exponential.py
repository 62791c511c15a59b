"""The exponential rise (Defares): from a bag with little CO2, the lung nears the venous level and never reaches it.

The bag trails the lung towards the same level with the same time constant. So inspired CO2 is fitted together with
expired CO2: the closing of their gap says what a few end-tidal points alone cannot. Mixing is fitted as a second, quick
decay. Left out, it looks like an early bend, and the level comes out several mmHg too low.
"""

from itertools import pairwise

import numpy as np

from ....core.breath import BreathRow
from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.result import Shade
from ...waveforms import noise_of
from ..settings import CardiacSettings
from .bag import AFTER_RECIRCULATION, RECIRCULATION_S, Venous
from .capnogram import SMOOTHING_S, Capnogram, Held, Trace, Turn, judged
from .decay import TIME_CONSTANTS_S, fit_decay
from .figures import manoeuvre_figure, series

LEAST_SWING_MMHG = 0.5
NOISE_SWING_SDS = 6.0
LEAST_BREATHS = 6
PHASE_SHARES = np.array([0.25, 0.8])
"""The part of each inspiration and expiration that is averaged."""
LAST_FALL_MMHG = 10.0
MERGED = 1.5
"""A breath so many times the usual length is two, with the swing between them lost in the noise."""
UNMIXED_SHARES = np.linspace(0.15, 0.65, 11)
"""What each breath may leave of the difference between bag and lung."""
SEARCHED = 2
UNEVEN_MMHG = 2.0
"""At this gap between bag and lung, the changing size of the breaths moves a point as much as noise does."""
LEAST_SD_MMHG, MOST_MISFIT_MMHG = 0.03, 0.5
MOST_REACH_MMHG = 10.0
MOST_APART_MMHG = 1.0
"""Inspired CO2 that is bound for a level this far under the expired one is being diluted."""
UNCLEAR = "Its swing is too small to tell it from the next"


def venous_from_rise(gas: Capnogram, held: Held, settings: CardiacSettings) -> Venous:
    turns = gas.turns(held, max(LEAST_SWING_MMHG, _noise_mmhg(gas.trace, held)))
    opens_s = turns[0].time_s if turns else held.start_s
    ends_s = opens_s + (settings.recirculation_s or RECIRCULATION_S)
    rows = _rows(gas.trace, turns, held, ends_s, settings)
    used = [(count, row) for count, row in enumerate(rows) if row.accepted]
    too_few = Refusal(
        f"There are too few breaths before recirculation: {len(used)} can be used, and it takes {LEAST_BREATHS}. "
        "Rebreathe at 25 to 40 breaths a minute, for 15 to 20 s."
    )
    if len(used) < LEAST_BREATHS:
        raise too_few

    # Inspiration and expiration by turns.
    edges_s = np.array([(row.inspiration_start_s, row.expiration_start_s, row.expiration_end_s) for _, row in used])
    times_s = (edges_s[:, :2] + PHASE_SHARES.mean() * np.diff(edges_s)).ravel()
    pairs = np.array([(row.measures["inspired_co2_mmhg"], row.measures["etco2_mmhg"]) for _, row in used])
    counts, expired = np.repeat([float(count) for count, _ in used], 2), np.tile([0.0, 1.0], len(used))
    weights = np.repeat(1 / np.hypot(1, np.diff(pairs)[:, 0] / UNEVEN_MMHG), 2)
    designs, levels = _designs(times_s - opens_s, counts, expired), pairs.ravel()
    fit, freed = (
        fit_decay(terms * weights[:, np.newaxis], levels * weights, LEAST_SD_MMHG, SEARCHED)
        for terms in (designs[..., :-1], designs)
    )
    if fit is None or freed is None:
        raise too_few
    if freed.high[-1] < -MOST_APART_MMHG:
        raise Refusal("Inspired CO₂ does not close on expired CO₂. Look for a leak, or an absorber in the circuit.")
    if fit.misfit > MOST_MISFIT_MMHG or (fit.coefficients[1:3] >= 0).any():
        raise Refusal("CO₂ does not rise as an exponential. Look for a leak, or uneven breaths.")
    mmhg, low, high = float(fit.coefficients[0]), float(fit.low[0]), float(fit.high[0])
    if max(high - mmhg, mmhg - low) > MOST_REACH_MMHG:
        raise Refusal(
            "The bend of the rise is lost in the noise, so its end cannot be told. Use a smaller bag and even breaths, "
            "and look for a leak."
        )

    fitted = designs[fit.index, :, :-1] @ fit.coefficients
    drawn = (
        series("Used", times_s, levels, "points"),
        series("Expired, fitted", times_s[1::2], fitted[1::2], "line"),
        series("Inspired, fitted", times_s[::2], fitted[::2], "line"),
        series("Venous", np.array([opens_s, held.end_s]), np.full(2, mmhg), "dashed"),
    )
    shade = Shade("Before recirculation", opens_s, min(ends_s, held.end_s))
    figure = manoeuvre_figure("Exponential rise", gas.trace, held, drawn, shade)
    return Venous(mmhg, mmhg - low, high - mmhg, rows, figure, {})


def _rows(co2: Trace, turns: list[Turn], held: Held, ends_s: float, settings: CardiacSettings) -> tuple[BreathRow, ...]:
    """Each level is a mean over the same part of its phase. Extremes would add the noise to every small swing."""
    if len(turns) < 3:
        return ()
    edges_s = []
    for turn, after in pairwise([*turns, Turn(held.end_s + SMOOTHING_S, turns[-1].mmhg - LAST_FALL_MMHG, False)]):
        near = np.abs(co2.smooth[co2.during(turn.time_s, after.time_s)] - turn.mmhg) < abs(after.mmhg - turn.mmhg) / 2
        edges_s.append(turn.time_s + co2.step_s * int(np.count_nonzero(near)))
    levels = [
        float(co2.at(start_s + np.linspace(PHASE_SHARES[0], PHASE_SHARES[1], 30) * (end_s - start_s)).mean())
        for start_s, end_s in pairwise(edges_s)
    ]
    usual_s, rows = float(np.median(np.diff(edges_s[::2]))), []
    for index in range(0, len(levels) - 1, 2):
        start_s, turn_s, end_s = edges_s[index : index + 3]
        inspired, expired = levels[index : index + 2]
        reasons = [AFTER_RECIRCULATION] if turn_s > ends_s else []
        reasons += [UNCLEAR] if end_s - start_s > MERGED * usual_s or not np.isfinite(inspired + expired) else []
        rows.append(judged((start_s, turn_s, end_s), settings, reasons, etco2_mmhg=expired, inspired_co2_mmhg=inspired))
    return tuple(rows)


def _designs(times_s: Samples, counts: Samples, expired: Samples) -> Samples:
    """For every time constant and speed of mixing: the asymptote, the lung's and the bag's share of each decay, and
    last a lasting gap between them, which only a leak gives."""
    fading, mixing = np.broadcast_arrays(
        np.exp(-times_s / TIME_CONSTANTS_S[::2, np.newaxis, np.newaxis]), UNMIXED_SHARES[:, np.newaxis] ** counts
    )
    ones, inspired = np.ones_like(fading), 1 - expired
    terms = (ones, fading * expired, fading * inspired, mixing * expired, mixing * inspired, ones * inspired)
    return np.stack(terms, axis=-1).reshape(-1, len(times_s), len(terms))


def _noise_mmhg(co2: Trace, held: Held) -> float:
    """The largest swing that noise is likely to leave in the smoothed signal."""
    sample_sd = noise_of(co2.raw[co2.during(held.start_s, held.end_s)])
    return float(NOISE_SWING_SDS * sample_sd / max(1.0, SMOOTHING_S / co2.step_s) ** 0.5)
