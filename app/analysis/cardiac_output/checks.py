"""What makes a measurement worthless, each in words that name the cause. The thresholds are unconfirmed."""

import numpy as np

from ...core.errors import Refusal
from .fit import Fit
from .table import Mask, Table

STEADY_S, SMOOTHING_S = 90.0, 25.0
SETTLED_MMHG = 2.2
"""The procedure waits for this,"""
UNSETTLED_MMHG = 4.0
"""and a record that did not wait is refused over this."""
LEAKING = 0.12
"""The share by which the volumes in and out differ."""
DILUTED, ABSORBED = 0.85, 0.12
"""Gas that comes back has nearly all the CO2 of end-tidal gas."""
DEEP = 0.6
"""Of the resting flow: low enough that some gas must come back."""
SUNK = 0.75
FEWEST_REBREATHED = 4
LEAK_BREATHS = 9
BELOW_END_TIDAL_MMHG, MOST_TIMES_END_TIDAL = 4.0, 2.2
LEAST_RISE_MMHG = 1.0
WIDEST_SD = 0.2
WORST_MISFIT_MMHG = 2.2
ROOM_O2_PERCENT = 20.93

FASTEST_PER_MIN, LEAST_ALVEOLAR = 70.0, 0.45
"""The second is a share of the breath."""

WAIT = "Wait for slower, deeper breaths."
CHECK_MASK = "Check the mask or cuff and the hoses."


class Spoilt(Refusal):
    """The apparatus or the patient is at fault, so no part of the measurement is to be trusted."""


class Faint(Refusal):
    """Nothing is wrong but that the steps were too few or too slight, so another may mend it."""

    def __init__(self, reason: str, fit: Fit | None = None) -> None:
        super().__init__(reason)
        self.fit = fit
        """Too rough to report, but good enough to plan the next step by."""


def wander_mmhg(table: Table) -> float:
    """How far end-tidal CO2 ranged at rest, apart from its scatter from breath to breath."""
    own = table.before & (table.end_s > table.span.lowered_s - STEADY_S) & np.isfinite(table.etco2)
    times_s, levels = table.end_s[own], table.etco2[own]
    if len(levels) < 2:
        return 0.0
    starts_s = times_s[: max(1, np.count_nonzero(times_s <= times_s[-1] - 0.8 * SMOOTHING_S))]
    return float(np.ptp([levels[(times_s >= one) & (times_s < one + SMOOTHING_S)].mean() for one in starts_s]))


def never_settled(table: Table) -> Spoilt:
    return Spoilt(
        f"No steady state: end-tidal CO₂ never settled, but wandered by {wander_mmhg(table):.1f} mmHg at rest. "
        "Let the patient grow calm, or leave the ventilator as it is, and try again."
    )


def check_rest(table: Table) -> None:
    if np.count_nonzero(table.at_rest & np.isfinite(table.etco2)) < 4:
        raise Refusal("Too few breaths at rest reached alveolar gas, or were left in.")
    if table.rate_per_min > FASTEST_PER_MIN:
        raise Refusal(f"At {table.rate_per_min:.0f} breaths a minute end-tidal gas is not alveolar gas. {WAIT}")
    if abs(surplus := _worst_surplus(table)) > LEAKING:
        raise Spoilt(
            f"There is a leak: {abs(surplus):.0%} {'less' if surplus > 0 else 'more'} gas comes out than goes in. "
            f"{CHECK_MASK} If they are sound, zero the flow sensor."
        )
    if wander_mmhg(table) > UNSETTLED_MMHG:
        raise never_settled(table)


def check_blood_gas(table: Table, paco2_mmhg: float | None) -> None:
    etco2 = table.resting(table.etco2)
    if paco2_mmhg is not None and not etco2 - BELOW_END_TIDAL_MMHG <= paco2_mmhg <= MOST_TIMES_END_TIDAL * etco2:
        raise Refusal(
            f"An arterial CO₂ (paco2_mmhg) of {paco2_mmhg:g} mmHg cannot go with an end-tidal CO₂ of {etco2:.0f}. "
            "Check the entry, and the analyser."
        )


def check_rebreathing(table: Table) -> None:
    if table.span.lowered_s >= table.span.end_s:
        raise Refusal("Fresh gas flow was never lowered, so there is no step to measure.")
    starved = _starved(table)
    if not starved.any() or (table.felt_collapses and not (starved & table.collapsed)[1:].sum() > 1):
        raise Faint("Fresh gas flow was not lowered far enough, or for long enough, for any gas to be rebreathed.")
    # With neither flow nor pressure, diluted gas that comes back is taken for a breath of its own.
    peaks = np.array([one.last.peak for one in table.cycles])[
        table.fresh_l_min < DEEP * table.resting(table.fresh_l_min)
    ]
    if np.count_nonzero(peaks < SUNK * table.resting(table.etco2)) >= max(3, len(peaks) // 5):
        raise Spoilt(f"There is a leak: CO₂ fell in a step, where it must rise. {CHECK_MASK}")
    came_back = np.where(table.returned, np.fmax(table.rebreathed_co2, table.late_co2), table.late_co2)
    previous = np.append(np.nan, table.etco2[:-1])
    share = _middle((came_back / previous)[starved])
    if share < ABSORBED:
        raise Spoilt(_why_none_came_back(table, starved))
    if share < DILUTED:
        raise Spoilt(
            f"There is a leak: the gas that came back held only {share:.0%} of the CO₂ that went out. {CHECK_MASK} "
            "If they are sound, look for a spent absorber in the rebreathing limb."
        )
    if table.tides is not None:
        surplus = _middle(table.tides.surplus[starved & table.returned]) - table.resting(table.tides.surplus)
        if surplus < -2 * LEAKING:
            raise Spoilt(f"There is a leak: air was drawn in past the flow sensor during a step. {CHECK_MASK}")
    if (count := np.count_nonzero(table.collapsed & np.isfinite(table.etco2))) < FEWEST_REBREATHED:
        raise Faint(f"Too few breaths: {count} were rebreathed, and {FEWEST_REBREATHED} are needed.")


def check_fit(table: Table, fit: Fit) -> None:
    if fit.misfit_mmhg > WORST_MISFIT_MMHG:
        raise Refusal(
            f"No steady state: end-tidal CO₂ strays {fit.misfit_mmhg:.1f} mmHg from any lung that could be fitted. "
            "Breathing or blood flow changed during the test, or the mask leaked."
        )
    rise_mmhg = float(fit.prediction.etco2[table.collapsed].max()) - table.resting(fit.prediction.etco2)
    if rise_mmhg < LEAST_RISE_MMHG or fit.flow_sd > WIDEST_SD:
        raise Faint(
            f"The change is lost in the noise: end-tidal CO₂ rose by {max(0.0, rise_mmhg):.1f} mmHg, and scatters by "
            f"{fit.misfit_mmhg:.1f}. Use more or deeper steps, or a flow sensor.",
            fit,
        )
    if table.tides is not None and fit.lung.alveolar_l < LEAST_ALVEOLAR * table.resting(table.tides.inspired_l):
        raise Refusal(f"Over half of each breath is dead space, so end-tidal gas is not alveolar gas. {WAIT}")


def _worst_surplus(table: Table) -> float:
    """At rest, or over a run of later breaths: a leak may begin at any time."""
    if table.tides is None:
        return 0.0
    later = table.tides.surplus[~table.before & ~table.collapsed & np.isfinite(table.tides.surplus)]
    runs = (float(np.median(later[row : row + LEAK_BREATHS])) for row in range(len(later) - LEAK_BREATHS + 1))
    return max((table.resting(table.tides.surplus), *runs), key=abs)


def _starved(table: Table) -> Mask:
    """The last breaths of each deep step. If the reservoir was not seen to run out, those of the deepest alone."""
    resting = table.resting(table.fresh_l_min)
    stretches = table.gas.stretches((table.span.lowered_s, table.span.end_s))
    deep = [one for one in stretches if one.last_l_min < DEEP * resting and one.end_s - one.start_s > 10]
    ends, deepest = np.zeros((2, len(table.cycles)), bool)
    lowest = min((one.last_l_min for one in deep), default=0.0)
    for one in deep:
        rows = np.flatnonzero((table.start_s > one.start_s) & (table.start_s - table.delay_s < one.end_s - 1))
        ends[rows[-3:]], deepest[rows[-3:]] = True, one.last_l_min <= 1.3 * lowest
    # The first breath to empty it still has much fresh gas.
    felt: Mask = ends & table.collapsed & np.append(False, table.collapsed[:-1])
    # In a hold the bag runs out so late in the breath that what comes back may go unseen.
    plain: Mask = felt & (deepest | table.returned)
    return next((one for one in (plain, felt) if one.any()), deepest)


def _why_none_came_back(table: Table, starved: Mask) -> str:
    used_o2 = _middle((table.fresh_o2 - table.late_o2)[starved]) > 0.5 * _middle((table.fresh_o2 - table.eto2)[starved])
    room_air = abs(_middle(table.late_o2[starved]) - ROOM_O2_PERCENT) < 1.5
    if (table.felt_collapses or used_o2) and not (room_air and used_o2):
        return (
            "No CO₂ came back when the reservoir ran out: an absorber is in the rebreathing limb. Bypass it. "
            "If there is none, look for gas that escapes round the mask or cuff."
        )
    if room_air and used_o2:
        return f"There is a leak: room air came in place of exhaled gas. {CHECK_MASK}"
    return (
        "No CO₂ came back when fresh gas was lowered. There is a leak, an absorber in the rebreathing limb, or a "
        "reservoir too large to run out."
    )


def _middle(values: np.ndarray) -> float:
    """NaN if none is known, so that no comparison holds."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else float("nan")
