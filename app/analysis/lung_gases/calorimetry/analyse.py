"""The result of `calorimetry`: gas exchange in the steadiest minutes, and the energy that it stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import hypot
from statistics import fmean, stdev

from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Event, Figure, Result, Shade
from ....core.units import WATER_VAPOUR_MMHG
from ...dead_space.exchange import wasted_fraction
from ...figures import series
from ...intervals import Z_95, half_width
from ...sizes import litres
from ..formulas import weir_kcal_day
from .exchange import ROOM_CO2, Portion, exchange_of, pooled
from .settings import CalorimetrySettings

NAME = "calorimetry"
MOST_O2 = 0.6
STEADY_PERCENT = 10.0
"""The coefficient of variation of VO2, and of VCO2, from minute to minute."""
FULL_MINUTE = 0.7
RESTING_RATIOS, POSSIBLE_RATIOS = (0.67, 1.0), (0.5, 1.5)
GROWN_YEARS = 18
REACHED = "reached"
VCO2_ML_KG_MIN = 0.3, 100.0
EXPECTED_PERCENT = 75.0
APPARATUS_SD = {"ventilation_l_min": 0.015, "exchange_ratio": 0.015}
EXCHANGE_SD = 0.025
"""What every minute shares, so that their spread cannot show it: flow within 3%, the analysers, and their delay."""
SEAL = "not measured: a leak round the mask lowers VO₂, VCO₂ and energy by its share of the breath"

HIGH_OXYGEN = (
    f"VO₂ and energy are withheld: above {MOST_O2:.0%} of inspired O₂ the Haldane transformation is unreliable."
)


def analyse(recording: Recording, settings: CalorimetrySettings) -> Result:
    exchange = exchange_of(recording, settings)
    minutes = minutes_of(exchange.portions, settings)
    if not minutes:
        raise Refusal("Calorimetry needs at least a minute of breathing, with no lost samples and with CO₂ in it.")
    rich = max(one.inspired_o2 for one in minutes.values()) > MOST_O2
    chosen, variation = steadiest(minutes, settings, rich=rich)
    whole = pooled(chosen)
    steady = variation is not None and variation <= STEADY_PERCENT

    each = [_rates(one, settings, rich=rich) for one in chosen]
    values = _rates(whole, settings, rich=rich)
    if not rich and not POSSIBLE_RATIOS[0] <= values.get("exchange_ratio", 0.0) <= POSSIBLE_RATIOS[1]:
        raise Refusal(
            f"VO₂ of {values['vo2_ml_min']:.0f} and VCO₂ of {values['vco2_ml_min']:.0f} mL/min cannot both be right. "
            "Calibrate the analysers, and check their units, their delays and the inspired oxygen."
        )
    least_l, most_l = litres(settings, VCO2_ML_KG_MIN)
    if not least_l <= values["vco2_ml_min"] / 1000 <= most_l:
        raise Refusal(
            f"VCO₂ of {values['vco2_ml_min']:.0f} mL/min is not plausible for this subject. Check the unit of flow, "
            "the mask and the weight."
        )
    if variation is not None and not steady:
        values.pop("energy_kcal_day", None)
    intervals = {
        name: _interval(name, value, [one[name] for one in each])
        for name, value in values.items()
        if len(each) > 1 and all(name in one for one in each)
    }
    values |= dict(_breathing(whole, settings)) | dict(_expected(values, settings))
    values |= {} if variation is None else {"variation_percent": variation}
    record, start_s, end_s = exchange.record, chosen[0].start_s, chosen[-1].end_s
    return Result(
        NAME,
        values={**values, **(record.delays if record else {})},
        intervals=intervals,
        findings={
            "method": exchange.method,
            "steady_state": REACHED if steady else "not shown" if variation is None else "not reached",
            "mask_seal": SEAL,
        },
        breaths=exchange.rows,
        events=(Event("steady-state" if steady else "measured", start_s, end_s),),
        warnings=(
            *(record.warnings + record.tidal_warnings if record else ()),
            *_doubts(values, variation, settings, rich=rich),
            *_leaks(values, [one for one in minutes.values() if one not in chosen], whole, settings),
        ),
        figures=(replace(trend(list(minutes.values()), settings, rich=rich), shades=(Shade("Used", start_s, end_s),)),),
    )


def trend(minutes: Sequence[Portion], settings: CalorimetrySettings, *, rich: bool) -> Figure:
    rates, times_s = [_rates(one, settings, rich=rich) for one in minutes], [one.end_s - 30 for one in minutes]
    lines = tuple(
        series(label, times_s, [one[name] for one in rates], role, "line" if len(rates) > 1 else "points")
        for label, role, name in (("VO₂", "o2", "vo2_ml_min"), ("VCO₂", "co2", "vco2_ml_min"))
        if name in rates[0]
    )
    return Figure("Gas exchange, minute by minute", "Time (s)", "STPD", "mL/min", lines)


def minutes_of(portions: Sequence[Portion], settings: CalorimetrySettings) -> dict[int, Portion]:
    """By their number. A short record gives up its time to settle before it gives up any of its steady minutes."""
    if not portions:
        return {}
    first_s, last_s = portions[0].start_s, portions[-1].end_s
    start_s = max(first_s, min(first_s + settings.settle_s, last_s - 60 * settings.steady_min))
    grouped = groupby(portions, key=lambda one: int(((one.start_s + one.end_s) / 2 - start_s) // 60))
    minutes = {number: pooled(list(own)) for number, own in grouped if number >= 0}
    return {number: one for number, one in minutes.items() if one.minutes >= FULL_MINUTE}


def steadiest(
    minutes: dict[int, Portion], settings: CalorimetrySettings, *, rich: bool
) -> tuple[list[Portion], float | None]:
    """With its variation. If there are not enough minutes in a row: all that there are, and None."""
    rates = {number: _rates(one, settings, rich=rich) for number, one in minutes.items()}

    def variation(run: range) -> float:
        columns = [[rates[number][name] for number in run] for name in ("vco2_ml_min", "vo2_ml_min")[: 2 - rich]]
        return max(100 * stdev(column) / max(abs(fmean(column)), 1e-9) for column in columns)

    runs = [run for first in minutes if set(run := range(first, first + settings.steady_min)) <= minutes.keys()]
    if not runs:
        return list(minutes.values()), None
    best = min(runs, key=variation)
    return [minutes[number] for number in best], variation(best)


def _interval(name: str, value: float, minutes: Sequence[float]) -> tuple[float, float]:
    half = hypot(half_width(minutes), Z_95 * APPARATUS_SD.get(name, EXCHANGE_SD) * value)
    return value - half, value + half


def _rates(portion: Portion, settings: CalorimetrySettings, *, rich: bool) -> dict[str, float]:
    rates = {"ventilation_l_min": portion.expired_l / portion.minutes}
    if rich:
        return rates | {"vco2_ml_min": portion.vco2_ml_min(settings.barometric_mmhg)}
    vo2, vco2 = portion.exchange_ml_min(settings.barometric_mmhg)
    rates |= {"energy_kcal_day": weir_kcal_day(vo2, vco2), "vo2_ml_min": vo2, "vco2_ml_min": vco2}
    return rates | ({"exchange_ratio": vco2 / vo2} if vo2 > 0 else {})


def _breathing(whole: Portion, settings: CalorimetrySettings) -> Iterator[tuple[str, float]]:
    dry_mmhg = settings.barometric_mmhg - WATER_VAPOUR_MMHG
    yield "inspired_o2_percent", 100 * whole.inspired_o2
    if whole.breaths:
        yield "tidal_volume_l", whole.expired_l / whole.breaths
        yield "rate_per_min", whole.breaths / whole.minutes
    if whole.end_tidal_co2 > whole.co2:
        yield "etco2_mmhg", dry_mmhg * whole.end_tidal_co2
        yield "bohr_fraction", wasted_fraction(whole.end_tidal_co2, whole.co2, ROOM_CO2)
    if settings.paco2_mmhg and settings.paco2_mmhg > dry_mmhg * whole.co2:
        yield "enghoff_fraction", wasted_fraction(settings.paco2_mmhg / dry_mmhg, whole.co2, ROOM_CO2)


def _expected(values: dict[str, float], settings: CalorimetrySettings) -> Iterator[tuple[str, float]]:
    """Mifflin and St Jeor (1990) for adults, and Kleiber (1947) for other species."""
    weight_kg, height_cm, age_years = settings.weight_kg, settings.height_cm, settings.age_years
    if weight_kg and "vo2_ml_min" in values:
        yield "vo2_ml_kg_min", values["vo2_ml_min"] / weight_kg
    if not weight_kg or "energy_kcal_day" not in values:
        return
    if settings.species != "human":
        predicted = 70 * weight_kg**0.75
    elif height_cm and settings.sex and age_years and age_years >= GROWN_YEARS:
        predicted = 10 * weight_kg + 6.25 * height_cm - 5 * age_years + (5 if settings.sex == "male" else -161)
    else:
        return
    if predicted > 0:
        yield "predicted_energy_kcal_day", predicted
        yield "energy_percent_predicted", 100 * values["energy_kcal_day"] / predicted


def _leaks(
    values: dict[str, float], others: Sequence[Portion], used: Portion, settings: CalorimetrySettings
) -> Iterator[str]:
    """Gas that goes round the sensors leaves no trace in them. A leak shows only by starting, or by a low result."""
    if (percent := values.get("energy_percent_predicted", 100.0)) < EXPECTED_PERCENT:
        yield f"Resting energy is only {percent:.0f}% of predicted. Rule out a leak round the mask before it is used."
    if not others:
        return
    before = pooled(others)
    fall = 1 - used.vco2_ml_min(settings.barometric_mmhg) / max(before.vco2_ml_min(settings.barometric_mmhg), 1e-9)
    if 100 * fall > STEADY_PERCENT:
        yield (
            f"Gas exchange was {fall:.0%} lower in the minutes that were used than in the others. The patient relaxed, "
            "or the mask leaked."
        )


def _doubts(
    values: dict[str, float], variation: float | None, settings: CalorimetrySettings, *, rich: bool
) -> Iterator[str]:
    if rich:
        yield HIGH_OXYGEN
    if variation is None:
        yield f"There are not {settings.steady_min} whole minutes in a row, so nothing shows that the state was steady."
    elif variation > STEADY_PERCENT:
        yield (
            f"There was no steady state, so resting energy is withheld: gas exchange varied by {variation:.0f}% from "
            f"minute to minute, and may by {STEADY_PERCENT:g}%."
        )
    if "exchange_ratio" in values and not RESTING_RATIOS[0] <= values["exchange_ratio"] <= RESTING_RATIOS[1]:
        yield (
            f"An exchange ratio of {values['exchange_ratio']:.2f} is unusual at rest: the patient is breathing more or "
            "less than usual, or an analyser is out of calibration."
        )
