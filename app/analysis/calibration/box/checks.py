"""The verdict on each step of a box calibration. The procedure asks for the same ones as it goes."""

from dataclasses import replace
from statistics import fmean

import numpy as np

from ....core import box as keys
from ....core.channels import ROLES, Channel, Samples
from ....core.errors import Refusal
from ....core.result import Figure, Series
from ....core.units import CMH2O_PER_KPA, MMHG_PER_KPA
from ...figures import curve, time_figure
from ..flow import room_flow
from ..sheet import Failure, Sheet
from .fit import Fit, follow, integral, strokes_of
from .settings import BoxSettings

SENSITIVE, WIDE, PUMP = "box_pressure", "box_pressure_wide", "pump_volume"
LEAK_SPAN, OPEN_SPAN, RESISTOR_SPAN = "Leak", "Pump at the mouthpiece", "Pump through the resistor"
RATES = ("breathing", "panting")
SQUEEZES = 5
OF_ADIABATIC, AT_BREATHING, FLASK = "factor_percent", "breathing_ml_per_cmh2o", "flask_l"

GAMMA = 1.4
LEAK_LIMITS_S = (5.0, 25.0)
FACTOR_LIMITS_PERCENT = (85.0, 145.0)
"""Of the adiabatic value. Air that had time to keep its temperature would give 140%."""
RATES_PERCENT, STROKE_PERCENT, CHANGE_PERCENT = 5.0, 5.0, 3.0
MOST_MISFIT, NOT_FOLLOWING = 0.15, 0.7
LONGEST_DELAY_S = 0.1
LEAST_RESISTOR_CMH2O_S_L = 0.3
FLASK_L, FLASK_SHARE = 0.05, 0.03
"""A flask must read within the greater of these (Wanger, Eur Respir J 2005;26:511)."""
PACE = 1.5


def stroke_span(role: str, rate: str) -> str:
    return f"{ROLES[role].label} at {rate} rate"


def flask_span(number: int) -> str:
    return f"Flask {number + 1}"


def box_volume_l(sheet: Sheet, settings: BoxSettings) -> float | None:
    return sheet.recording.calibration.get(keys.VOLUME) or settings.box_volume_l


def dead_space_ml(sheet: Sheet, settings: BoxSettings) -> float | None:
    """Left empty, it stays as it was."""
    given = settings.apparatus_dead_space_ml
    return sheet.recording.calibration.get(keys.DEAD_SPACE) if given is None else given


def check_leak(sheet: Sheet, settings: BoxSettings) -> None:
    pump_ml, pressure = _together(sheet, LEAK_SPAN, PUMP, SENSITIVE)
    judge_leak(sheet, pump_ml, pressure, _rate_hz(sheet))


def judge_leak(sheet: Sheet, pump_ml: Samples, pressure: Samples, rate_hz: float) -> Fit:
    if pump_ml.std() <= np.diff(pump_ml).std():  # Noise alone differs more from sample to sample than from its mean.
        raise Refusal("The pump did not move. Push a stroke into the shut box, and hold it for 10 s or more.")
    slowest_per_s, fastest_per_s = 1 / LEAK_LIMITS_S[1], 1 / LEAK_LIMITS_S[0]
    fit = follow(pump_ml, pressure, rate_hz)
    if undecided := fit.least_leak_per_s > max(fit.leak_per_s, slowest_per_s) / 2:
        fit = follow(pump_ml, pressure, rate_hz, delayed=False)
    sheet.figures.append(_fitted("Leak", SENSITIVE, pressure, fit, rate_hz))
    if fit.misfit > NOT_FOLLOWING:
        raise Failure(
            "Box pressure did not follow the pump. Look for a gross leak: an open door or vent, or a tube that is off."
        )
    _check_sign(fit, SENSITIVE)
    if fit.least_leak_per_s > max(fit.leak_per_s, slowest_per_s) / 2:
        raise Refusal(
            "These strokes cannot show the leak. Push one into the shut box, within the transducer's range, and hold "
            "it for 10 s or more."
        )
    if undecided:
        sheet.warnings.append("No stroke was held, so a delay between the pump and the box would pass for a leak.")
    if fit.leak_per_s > fit.least_leak_per_s:
        sheet.values[keys.LEAK] = 1 / fit.leak_per_s
    took = f"{sheet.values[keys.LEAK]:.1f} s" if keys.LEAK in sheet.values else "too long to measure"
    limits = f"Its time constant is {took}, and must be from {LEAK_LIMITS_S[0]:g} to {LEAK_LIMITS_S[1]:g} s."
    if fit.leak_per_s > fastest_per_s:
        raise Failure(f"Box leak too fast: check the door and neck seal. {limits}")
    if fit.leak_per_s < slowest_per_s:
        raise Failure(f"Box leak too slow: check that its deliberate leak is not blocked. {limits}")
    _check_misfit(fit, SENSITIVE)
    return fit


def check_sensitive(sheet: Sheet, settings: BoxSettings) -> None:
    slow, fast = _factors(sheet, settings, SENSITIVE)
    sheet.values |= {AT_BREATHING: slow, keys.FACTOR: fast}
    judge_factor(sheet, settings)
    _check_rates(slow, fast, SENSITIVE)
    if before := sheet.recording.calibration.get(keys.FACTOR):
        sheet.note_as_found(100 * (before / fast - 1), CHANGE_PERCENT)


def judge_factor(sheet: Sheet, settings: BoxSettings) -> None:
    if volume_l := box_volume_l(sheet, settings):
        sheet.values[keys.VOLUME] = volume_l
        sheet.values[OF_ADIABATIC] = _of_adiabatic(sheet.values[keys.FACTOR], volume_l, settings)
        _check_size(sheet.values[OF_ADIABATIC], volume_l, SENSITIVE)


def check_wide(sheet: Sheet, settings: BoxSettings) -> None:
    slow, fast = _factors(sheet, settings, WIDE)
    sheet.values[keys.WIDE_FACTOR] = slow  # It serves breathing to the room, and not panting.
    volume_l = sheet.values[keys.VOLUME]
    _check_size(_of_adiabatic(slow, volume_l, settings), volume_l, WIDE)
    _check_rates(slow, fast, WIDE)


def check_delays(sheet: Sheet, settings: BoxSettings) -> None:
    """The pump breathes through the mouthpiece into the box, so one wave reaches all three sensors at once."""
    rate_hz, resistances = _rate_hz(sheet), []
    for span in (OPEN_SPAN, *([RESISTOR_SPAN] if RESISTOR_SPAN in sheet.spans else [])):
        pump_ml, pressure, flow, mask = _together(sheet, span, PUMP, SENSITIVE, "flow", "airway_pressure")
        flow = _corrected(sheet, "flow", room_flow(flow, sheet.recording.calibration))
        pushed_ml = -1000 * integral(flow, rate_hz)
        if abs(follow(pump_ml, pushed_ml, rate_hz, 0.0).gain - 1) > 2 * STROKE_PERCENT / 100:
            raise Failure("The flow sensor did not read the pump's strokes. Fit the pump tightly on the mouthpiece.")
        box = follow(pushed_ml, pressure, rate_hz, 1 / sheet.values[keys.LEAK])
        if not (box.misfit < MOST_MISFIT and abs(box.gain * sheet.values[keys.FACTOR] - 1) < 3 * STROKE_PERCENT / 100):
            raise Failure("The pump's air did not all reach the box. Check the breath valve and the return tube.")
        at_the_mask = follow(-flow, _corrected(sheet, "airway_pressure", mask), rate_hz, 0.0)
        resistances.append(at_the_mask.gain)
        sheet.values.setdefault(keys.BOX_DELAY, box.delay_s)
        if at_the_mask.misfit < NOT_FOLLOWING:  # With no resistor in the way there may be too little to time.
            _check_sign(at_the_mask, "airway_pressure")
            sheet.values[keys.MASK_DELAY] = at_the_mask.delay_s
    sheet.values[keys.RESISTANCE] = max(0.0, resistances[0])
    if len(resistances) > 1:
        sheet.values[keys.RESISTOR] = resistances[1] - resistances[0]
        if sheet.values[keys.RESISTOR] < LEAST_RESISTOR_CMH2O_S_L:
            raise Failure("Switching the resistor in added no resistance. Check its valve, and the mask's line.")
    for key, role in ((keys.BOX_DELAY, SENSITIVE), (keys.MASK_DELAY, "airway_pressure")):
        if abs(sheet.values.get(key, 0.0)) > LONGEST_DELAY_S:
            raise Failure(
                f"{ROLES[role].label} and flow are more than {LONGEST_DELAY_S:g} s apart. Look for a kinked or wet "
                "line, and check delay_s in the rig file."
            )


def check_flask(sheet: Sheet, settings: BoxSettings) -> None:
    """Boyle's law for dry gas: volume = P·|Δshift ÷ Δpressure|. The flask takes up room, as a body does."""
    true_l, values, found = settings.flask_l or 0.0, sheet.values, []
    free = 1 - true_l / values[keys.VOLUME]
    for number in range(SQUEEZES):
        mask, pressure = _together(sheet, flask_span(number), "airway_pressure", SENSITIVE)
        mask = _corrected(sheet, "airway_pressure", mask)
        fit = follow(-mask, pressure, _rate_hz(sheet), 1 / (free * values[keys.LEAK]))
        if fit.misfit > MOST_MISFIT or fit.gain < 0:
            raise Failure("Box and mask pressure did not move together. Check the flask's joint and the shutter.")
        gas_ml = _barometric_cmh2o(settings) * fit.gain * values[keys.FACTOR] * free
        found.append((gas_ml - (dead_space_ml(sheet, settings) or 0.0)) / 1000)
    values[FLASK], limit_l = fmean(found), max(FLASK_L, FLASK_SHARE * true_l)
    if abs(values[FLASK] - true_l) > limit_l:
        raise Failure(
            f"The flask of {true_l:g} L read {values[FLASK]:.2f} L, and the limit is ±{limit_l:.2f} L. Check its "
            "volume, and the dead space that was given."
        )


def resampled(values: Samples, times_s: Samples, onto_s: Samples) -> Samples:
    return values if np.array_equal(times_s, onto_s) else np.interp(onto_s, times_s, values)


def _factors(sheet: Sheet, settings: BoxSettings, role: str) -> tuple[float, float]:
    """At each rate. The stroke that the pump is set to is the reference: its own sensor only gives the shape."""
    stroke_ml = settings.strokes_ml(box_volume_l(sheet, settings) or 0.0)[role == WIDE]
    rate_hz, found = _rate_hz(sheet), []
    for rate, per_min in zip(RATES, (settings.breathing_per_min, settings.panting_per_min), strict=True):
        pump_ml, pressure = _together(sheet, stroke_span(role, rate), PUMP, role)
        moved_ml, ran_hz = strokes_of(pump_ml, rate_hz)
        if abs(moved_ml / stroke_ml - 1) > STROKE_PERCENT / 100:
            raise Refusal(
                f"The pump moved {moved_ml:.3g} mL, and not {stroke_ml:g}. Set its stroke and start it, or check its "
                "scale in the rig file."
            )
        if not 1 / PACE < 60 * ran_hz / per_min < PACE:
            raise Refusal(f"The pump ran at about {60 * ran_hz:.0f} strokes a minute, and not {per_min:g}.")
        fit = follow(pump_ml, pressure, rate_hz, 1 / sheet.values[keys.LEAK])
        if role == SENSITIVE and rate == RATES[-1]:
            sheet.figures.append(_fitted("Strokes at panting rate", role, pressure, fit, rate_hz))
        _check_misfit(fit, role)
        _check_sign(fit, role)
        found.append(stroke_ml / moved_ml / fit.gain)
    return found[0], found[1]


def _check_sign(fit: Fit, role: str) -> None:
    if fit.gain <= 0:
        raise Failure(
            f"{ROLES[role].label} moves the wrong way: swap the transducer's ports, or change the sign of its scale."
        )


def _check_misfit(fit: Fit, role: str) -> None:
    if fit.misfit > MOST_MISFIT:
        raise Failure(
            f"{ROLES[role].label} did not follow the pump closely. Keep doors and windows still, let the box settle, "
            "and check that the stroke is within the transducer's range."
        )


def _check_size(percent: float, volume_l: float, role: str) -> None:
    low, high = FACTOR_LIMITS_PERCENT
    if not low <= percent <= high:
        raise Failure(
            f"{ROLES[role].label} gives {percent:.0f}% of the factor of {volume_l:g} L of air, outside {low:g} to "
            f"{high:g}%. Check the box's volume setting, that it is empty, and the transducer's scale."
        )


def _check_rates(slow: float, fast: float, role: str) -> None:
    if abs(apart := 100 * (slow / fast - 1)) > RATES_PERCENT:
        raise Failure(
            f"{ROLES[role].label}: the factors at the two rates are {abs(apart):.1f}% apart, and the limit is "
            f"{RATES_PERCENT:g}%. Check the door, look for a kinked or wet line, and take anything soft out."
        )


def _barometric_cmh2o(settings: BoxSettings) -> float:
    return settings.barometric_mmhg / MMHG_PER_KPA * CMH2O_PER_KPA


def _of_adiabatic(ml_per_cmh2o: float, volume_l: float, settings: BoxSettings) -> float:
    return 100 * ml_per_cmh2o * GAMMA * _barometric_cmh2o(settings) / (1000 * volume_l)


def _corrected(sheet: Sheet, role: str, values: Samples) -> Samples:
    """By the gain that this same sitting has found, in place of the one that the signal has had."""
    gain = sheet.in_force(role)[1]
    return values * sheet.values.get(f"{role}_gain", gain) / gain


def _rate_hz(sheet: Sheet) -> float:
    return sheet.recording.signals[SENSITIVE].channel.rate_hz


def _together(sheet: Sheet, span: str, *roles: str) -> list[Samples]:
    """All at the moments of the box transducer's samples."""
    sheet.span(span)
    try:
        found, signals = [sheet.samples(role, span) for role in roles], sheet.recording.signals
    except Refusal as gap:
        raise Refusal(f"{gap} A stroke beyond a sensor's range gives a gap too.") from None
    times_s = {role: signals[role].times_between(*sheet.span(span)) for role in (*roles, SENSITIVE)}
    return [resampled(one, times_s[role], times_s[SENSITIVE]) for role, one in zip(roles, found, strict=True)]


def _fitted(title: str, role: str, pressure: Samples, fit: Fit, rate_hz: float) -> Figure:
    channel = Channel(role, rate_hz)
    model: Series = replace(curve("Fitted", channel, fit.fitted, 0.0), style="dashed", role="")
    return time_figure(title, role, [curve("Measured", channel, pressure, 0.0), model])
