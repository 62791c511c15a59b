"""One measurement: the whole-record fit, and every other method beside it."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...core.recording import Recording
from ...core.result import Figure
from ..intervals import Z_95
from . import checks, figures, oxygen, steps
from .exchange_line import MOST_INSPIRED_O2_PERCENT
from .fit import USUAL_UNPERFUSED, BloodGas, Fit, fitting
from .fresh_gas import btps_per_stpd
from .lung import MMHG_L_PER_ML
from .ramp import corner
from .reservoir import minute_ventilation_l_min
from .settings import CardiacSettings
from .steps import Plateau
from .table import REST_S, Table
from .totals import ASSUMED_SHUNT, FLOW, Sheet, add_totals, vitals

USUAL_RATIOS = (0.55, 1.3)
SOME_LEAK = 0.06
BLOOD_GAS_ERROR_MMHG = 1.0
DISAGREEING = 0.4
LOW_ETCO2_MMHG, USUAL_PACO2_MMHG = 30.0, 40.0


@dataclass(frozen=True, eq=False)
class Measurement:
    table: Table
    fit: Fit
    steps: list[Plateau]
    sheet: Sheet
    figures: tuple[Figure, ...]


def measuring(recording: Recording, table: Table, settings: CardiacSettings) -> Generator[None, None, Measurement]:
    """It pauses as `fitting` does, and raises `Refusal`."""
    checks.check_rest(table)
    checks.check_blood_gas(table, settings.paco2_mmhg)
    checks.check_rebreathing(table)
    blood_gas = None if settings.paco2_mmhg is None else BloodGas(settings.paco2_mmhg, ASSUMED_SHUNT)
    fit = yield from fitting(table, settings.curve, blood_gas)
    checks.check_fit(table, fit)
    found = _measured(recording, table, fit, settings)
    shunt = found.sheet.values.get("shunt_percent", 100 * ASSUMED_SHUNT) / 100
    if blood_gas is not None and abs(shunt - ASSUMED_SHUNT) > 0.02:
        fit = yield from fitting(table, settings.curve, BloodGas(blood_gas.paco2_mmhg, shunt))
        checks.check_fit(table, fit)
        found = _measured(recording, table, fit, settings)
    if blood_gas is None and (etco2 := table.resting(table.etco2)) < LOW_ETCO2_MMHG:
        # Either the patient overbreathes, or many alveoli have no blood. Only a blood gas can say which.
        other = yield from fitting(table, settings.curve, BloodGas(USUAL_PACO2_MMHG, ASSUMED_SHUNT))
        found = _measured(recording, table, fit, settings, max(other.interval[1], fit.interval[1]))
        found.sheet.warnings.insert(
            0,
            f"End-tidal CO₂ is only {etco2:.0f} mmHg. If arterial CO₂ is {USUAL_PACO2_MMHG:g}, the flow is "
            f"{other.lung.flow_l_min:.2g} L/min, and the interval has been widened to hold that. Enter PaCO₂.",
        )
    return found


def _measured(
    recording: Recording, table: Table, fit: Fit, settings: CardiacSettings, most_l_min: float | None = None
) -> Measurement:
    sheet, curve = Sheet(findings={"method": "whole-record fit"}), settings.curve
    sheet.note(FLOW, fit.lung.flow_l_min, (fit.interval[0], most_l_min or fit.interval[1]))
    _add_rest(sheet, recording, table, fit, settings)
    alveolar_l_min = sheet.values["alveolar_ventilation_l_min"]

    found = steps.plateaus(table, fit, curve, alveolar_l_min)
    lowered, dosed = ([one for one in found if bool(one.inspired_mmhg) == kind] for kind in (False, True))
    sheet.note("step_count", len(found))
    sheet.note("one_step_flow_l_min", steps.one_step(lowered, curve, table.dry_mmhg))
    sheet.note("two_step_flow_l_min", steps.two_steps(lowered, curve, alveolar_l_min))
    sheet.note("inspired_co2_flow_l_min", steps.one_step(dosed, curve, table.dry_mmhg))
    if dosed:
        sheet.note("inspired_co2_pvco2_oxy_mmhg", steps.venous_by_inspired_co2(dosed[-1]))
    line = steps.line_of_plateaus(lowered, alveolar_l_min)
    sheet.note("two_step_alveolar_ventilation_l_min", line[1] if line else None)

    blood_l_min = MMHG_L_PER_ML * fit.lung.flow_l_min * curve.slope(table.resting(table.etco2))
    bend = corner(table, table.etco2, 60 * fit.lung.volume_l / (blood_l_min + alveolar_l_min))
    sheet.note("ramp_alveolar_ventilation_l_min", bend.flow_l_min if bend else None)
    drawn = _add_oxygen(sheet, table, fit, found, settings)
    add_totals(sheet, settings)
    _add_arterial_co2(sheet, fit, settings)
    _add_doubts(sheet, table, settings)
    shown = (
        figures.methods(sheet),
        *figures.ventilation(table, lowered, line, bend),
        figures.whole_record(table, fit),
        *(figures.step(table, one, number) for number, one in enumerate(found, 1)),
        *drawn,
        *(figures.inspired_co2(one) for one in dosed[-1:]),
    )
    return Measurement(table, fit, found, sheet, shown)


def _add_rest(sheet: Sheet, recording: Recording, table: Table, fit: Fit, settings: CardiacSettings) -> None:
    """CO2 output is what the blood brought at rest. What the breaths took away scatters more, as the lung stores it."""
    etco2, rate = table.resting(table.etco2), table.rate_per_min
    vco2_ml_min = float(np.average(fit.prediction.vco2_ml_min[table.before], weights=table.period_s[table.before]))
    alveolar_l_min = vco2_ml_min * MMHG_L_PER_ML / (etco2 - table.resting(fit.fresh_co2))
    venous = fit.lung.venous_mmhg
    doubt = Z_95 * np.hypot(fit.sd.venous_mmhg, (fit.flow_sd**2 - fit.sd.flow_l_min**2) ** 0.5 * (venous - etco2))
    sheet.note("pvco2_oxy_mmhg", venous, (venous - doubt, venous + doubt))
    sheet.note("vco2_ml_min", vco2_ml_min)
    sheet.note("alveolar_ventilation_l_min", alveolar_l_min)
    sheet.note("etco2_mmhg", etco2)
    sheet.note("rate_per_min", rate)
    sheet.values |= vitals(recording, (table.span.lowered_s - REST_S / 3, table.span.lowered_s))
    if table.tides is not None:
        minute_l_min: float | None = table.resting(table.tides.inspired_l) * rate
        dead_l = table.resting(table.tides.inspired_l) - fit.lung.alveolar_l
    else:
        collapsed_s = (table.rise_s - table.delay_s)[table.collapsed].tolist()
        reservoir_l = settings.reservoir_l or recording.calibration.get("reservoir_l")
        minute_l_min = minute_ventilation_l_min(table.gas, collapsed_s, table.span.lowered_s, rate, reservoir_l)
        dead_l = ((minute_l_min or 0.0) - alveolar_l_min) / rate
    if dead_l > 0:
        sheet.note("minute_ventilation_l_min", minute_l_min)
        sheet.note("anatomical_dead_space_ml", 1000 * dead_l)
    sheet.findings["breath_sizes"] = "from flow" if table.tides is not None else "fitted"


def _add_oxygen(
    sheet: Sheet, table: Table, fit: Fit, found: list[Plateau], settings: CardiacSettings
) -> tuple[Figure, ...]:
    inspired, vco2_ml_min = table.resting(table.fresh_o2), sheet.values["vco2_ml_min"]
    sheet.note("inspired_o2_percent", inspired)
    latest = table.eto2[table.at_rest & np.isfinite(table.eto2)][-3:]
    sheet.note("eto2_percent", float(latest.mean()) if len(latest) else None)
    if not len(latest) or not inspired <= MOST_INSPIRED_O2_PERCENT:
        return ()
    taken = oxygen.uptake(table, fit, vco2_ml_min, 1000 / btps_per_stpd(settings.barometric_mmhg))
    if taken is None:
        return ()
    if not vco2_ml_min / USUAL_RATIOS[1] < taken.vo2_ml_min < vco2_ml_min / USUAL_RATIOS[0]:
        sheet.warnings.append(
            "O₂ uptake is out of all proportion to CO₂ output. Check the O₂ analyser, and for a leak."
        )
        return ()
    sheet.note("vo2_ml_min", taken.vo2_ml_min)
    sheet.note("respiratory_quotient", vco2_ml_min / taken.vo2_ml_min)
    alveolar_l_min = sheet.values["alveolar_ventilation_l_min"]
    if bend := corner(table, table.eto2, min(20.0, 60 * taken.gas_volume_l / alveolar_l_min), rising=False):
        sheet.note("ramp_o2_alveolar_ventilation_l_min", bend.flow_l_min)
    points = oxygen.exchange_ratios(table, fit, found, taken.gas_volume_l)
    line = oxygen.kim_rahn_farhi(table, points, vco2_ml_min, taken.vo2_ml_min, settings.curve)
    if line is None:
        return ()
    sheet.note("kim_flow_l_min", line.flow_l_min)
    sheet.note("kim_pvco2_oxy_mmhg", line.pvco2_oxy_mmhg)
    sheet.note("kim_pvco2_mmhg", line.pvco2_mmhg)
    sheet.note("kim_paco2_mmhg", line.paco2_mmhg)
    sheet.note("kim_svo2_percent", line.svo2_percent)
    return (figures.exchange(points, line),)


def _add_arterial_co2(sheet: Sheet, fit: Fit, settings: CardiacSettings) -> None:
    """Kim's estimate will not do here. It comes from end-tidal gas, so it is diluted by the very space in question."""
    values, curve, entered = sheet.values, settings.curve, settings.paco2_mmhg
    if entered is None:
        return
    wasted = max(0.0, 1 - values["etco2_mmhg"] / fit.alveolar_mmhg)
    sheet.note("co2_gap_mmhg", entered - values["etco2_mmhg"])
    sheet.note("alveolar_dead_space_percent", 100 * wasted)
    sheet.findings["alveolar_dead_space"] = "from PaCO₂, and allowed for in the fit"
    venous = curve.content(fit.lung.venous_mmhg)
    direct, least, most = (venous - curve.content(entered + BLOOD_GAS_ERROR_MMHG * side) for side in (0, -1, 1))
    if most > 0:
        vco2_ml_min = values["vco2_ml_min"]
        sheet.note("direct_fick_output_l_min", vco2_ml_min / direct, (vco2_ml_min / least, vco2_ml_min / most))
        sheet.note("shunt_flow_l_min", max(0.0, vco2_ml_min / direct - values[FLOW]))


def _add_doubts(sheet: Sheet, table: Table, settings: CardiacSettings) -> None:
    values = sheet.values
    if settings.paco2_mmhg is None:
        sheet.findings["alveolar_dead_space"] = f"taken as {USUAL_UNPERFUSED:.0%}"
        sheet.warnings.append(
            "In lung disease enter PaCO₂: more alveolar dead space than is usual makes flow read low."
        )
    if table.tides is not None and abs(surplus := table.resting(table.tides.surplus)) > SOME_LEAK:
        sheet.warnings.append(f"The volumes in and out differ by {abs(surplus):.0%}: a small leak, or the flow's zero.")
    if (
        settings.paco2_mmhg is None
        and abs(values.get("one_step_flow_l_min", values[FLOW]) / values[FLOW] - 1) > DISAGREEING
    ):
        sheet.warnings.append("The steps on their own disagree with the whole-record fit. Repeat the measurement.")
