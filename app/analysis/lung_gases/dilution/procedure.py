"""The protocols of `gas-dilution`."""

import numpy as np

from ....core.errors import Refusal
from ....core.procedure import Abort, Bench, Mark, Procedure, Step, Steps
from ....core.result import Figure
from ....core.units import WATER_VAPOUR_MMHG
from ...figures import series
from ...sitting import check_rig, fitting
from ...sizes import younger
from .. import closed
from ..sitting import MOUTH, Sitting, follow_a_recording
from . import helium, nitrogen
from .settings import DilutionSettings

SWITCH_SHARE = 0.8
LOOK_S = 2.0
SHORTEST_S, HELD_S = 60.0, 8.0
"""On the circuit; and in equilibrium, before it is believed."""
LEAK_AFTER_S = 180.0
EXTRA_BREATHS = 2
ARRIVES_WITHIN_S, ARRIVES_WITHIN_BREATHS = 10.0, 4
RETAINING_MMHG, NEWBORN_YEARS, NEWBORN_KG = 50.0, 0.25, 6.0

NOT_WITH = (
    "Do not test with an infection that spreads by air, a perforated eardrum, vomiting, or oxygen that cannot be "
    "stopped for 10 minutes."
)
RETAINER = "Pure oxygen can depress the breathing of a patient who retains CO₂"
PRETERM = "Pure oxygen can harm the eyes and lungs of a preterm infant"
INSTEAD = "Go on only with a physician's consent. Helium dilution and the body box need no pure oxygen."


def procedure(bench: Bench, settings: DilutionSettings) -> Procedure:
    if not bench.live:
        yield from follow_a_recording()
    by_helium = settings.method == "helium" or (settings.method == "auto" and "helium" in bench.channels)
    sitting = Sitting(bench, settings)
    if by_helium:
        check_rig(bench, "Helium dilution", closed.ACTUATORS, (*closed.ROLES, "helium"))
        if not (settings.circuit_volume_l or bench.calibration.get("circuit_volume_l")):
            raise Refusal(helium.NO_CIRCUIT)
        yield from sitting.confirm("ready", f"{fitting(settings)}. Check the absorber and the oxygen", NOT_WITH)
    else:
        check_rig(bench, "Nitrogen washout", (MOUTH,), ("flow", "o2", "co2"))
        detail = f"It gives pure oxygen: ask about CO₂ retention, preterm birth and bleomycin. {NOT_WITH}"
        yield from sitting.confirm("ready", fitting(settings), detail)
    for number in range(1, settings.trials + 1):
        yield from sitting.settle(0.0) if by_helium else _settle_for_oxygen(sitting, settings, first=number == 1)
        start_s = sitting.now_s
        yield from _dilute(sitting, settings) if by_helium else _wash_out(sitting, settings)
        yield from sitting.wait(1.0)  # The last of the gas is still in the sampling line.
        rest_s = max(settings.rest_s, 2 * (sitting.now_s - start_s))
        if number < settings.trials and not (yield from sitting.rest(rest_s)):
            return


def _dilute(sitting: Sitting, settings: DilutionSettings) -> Steps[None]:
    yield from closed.fill(sitting)
    filled = sitting.recent("helium", closed.STILL_S)
    if not len(filled) or (first := float(filled.mean()) / 100) < helium.LEAST_HELIUM:
        yield Abort("The circuit holds no helium. Check the cylinder and the analyser.")
        return
    yield from sitting.breathing_out(SWITCH_SHARE)
    yield from sitting.to_the_gas()
    feed = closed.OxygenFeed(sitting)
    yield from feed.start()
    times_s, levels, unsteady_s = [0.0], [first], 0.0
    while (on_s := sitting.on_gas_s) < settings.time_limit_s:
        yield from sitting.tick()
        yield from feed.tend()
        if not sitting.stepped or on_s < times_s[-1] + LOOK_S or not len(newest := sitting.recent("helium", LOOK_S)):
            continue
        times_s.append(on_s)
        levels.append(float(newest.mean()) / 100)
        so_far = np.array(times_s), np.array(levels)
        fall = abs(helium.fall_in_30_s(*so_far))
        if on_s < helium.STEADY_S or fall >= helium.STEADY_SHARE * first:
            unsteady_s = on_s
        line = series("", times_s, 100 * so_far[1], "helium")
        yield from sitting.show(Figure("Helium in the circuit", "Time on the circuit (s)", "Helium", "%", (line,)))
        yield Step("Breathe quietly, until the helium has mixed", _near(fall, first, on_s))
        if on_s >= max(SHORTEST_S, unsteady_s + HELD_S) or (on_s > LEAK_AFTER_S and helium.leaking(*so_far, first)):
            break
    else:
        yield Mark("time-limit", f"The patient was taken off the circuit after {settings.time_limit_s:g} s.")
    yield from feed.stop()
    yield from sitting.to_the_room()


def _near(fall: float, first: float, on_s: float) -> float:
    """The fall dies away exponentially, so its logarithm makes an even bar."""
    left = np.log(max(fall / first / helium.STEADY_SHARE, 1.0)) / np.log(0.5 / helium.STEADY_SHARE)
    return min(on_s / SHORTEST_S, max(0.0, 1 - float(left)))


def _settle_for_oxygen(sitting: Sitting, settings: DilutionSettings, *, first: bool) -> Steps[None]:
    yield from sitting.settle()
    if not first:
        return
    co2 = sitting.recent("co2", 3 * sitting.tide.period_s)
    end_tidal = float(np.percentile(co2, 95)) if len(co2) else 0.0
    if settings.co2_retainer or end_tidal > RETAINING_MMHG:
        yield from sitting.confirm("retainer", RETAINER, f"End-tidal CO₂ is {end_tidal:.0f} mmHg. {INSTEAD}")
    if settings.preterm or younger(settings, NEWBORN_YEARS, NEWBORN_KG):
        yield from sitting.confirm("preterm", PRETERM, INSTEAD)


def _wash_out(sitting: Sitting, settings: DilutionSettings) -> Steps[None]:
    levels = [_nitrogen(sitting)[1]]
    yield from sitting.breathing_out()
    yield from sitting.to_the_gas()
    shown_s, washed = 0.0, 0
    while (on_s := sitting.on_gas_s) < settings.time_limit_s:
        yield from sitting.tick()
        if sitting.breath is None or sitting.breath.start_s < sitting.joined_s:
            continue
        inspired, end_tidal = _nitrogen(sitting)
        if on_s > ARRIVES_WITHIN_S and len(levels) > ARRIVES_WITHIN_BREATHS and inspired > nitrogen.ON_OXYGEN:
            yield Abort("No oxygen is reaching the patient. Check the cylinder, the mouth valve and the mask.")
        if sitting.breath.expired_l < nitrogen.DEEP_ENOUGH * sitting.tide.tidal_l:
            continue
        levels.append(end_tidal - inspired)
        washed = washed + 1 if levels[-1] < nitrogen.WASHED_OUT else 0
        if washed >= nitrogen.IN_A_ROW + EXTRA_BREATHS:
            break
        if on_s >= shown_s + LOOK_S:
            shown_s, so_far = on_s, np.array(levels)
            points = series("", np.arange(len(levels), dtype=float), 100 * so_far, "n2", "points")
            yield from sitting.show(Figure("Washout", "Breath", "End-tidal N₂", "%", (points,)))
            left = np.log(max(levels[-1] / nitrogen.WASHED_OUT, 1.0)) / np.log(1 / nitrogen.WASHED_OUT)
            yield Step("Breathe quietly, until the nitrogen is washed out", max(0.0, 1 - float(left)))
            if on_s > LEAK_AFTER_S and nitrogen.stalled(so_far):
                break
    else:
        yield Mark("time-limit", f"The patient was taken off oxygen after {settings.time_limit_s:g} s.")
    yield from sitting.to_the_room()


def _nitrogen(sitting: Sitting) -> tuple[float, float]:
    """Inspired and end-tidal, from the extremes of the last breath, which need no delays."""
    span_s = 1.2 * sitting.tide.period_s
    if len(n2 := sitting.recent("n2", span_s)):
        low, high = np.percentile(n2, (10, 90)) / 100
        return float(low), float(high)
    o2, co2 = sitting.recent("o2", span_s), sitting.recent("co2", span_s)
    if not len(o2) or not len(co2):
        raise Refusal("The O₂ or the CO₂ analyser gives no reading.")
    dry_mmhg = sitting.settings.barometric_mmhg - WATER_VAPOUR_MMHG
    low, high = 1 - np.percentile(o2, (90, 10)) / 100 - np.percentile(co2, (10, 90)) / dry_mmhg
    return float(low), float(high)
