"""The volumes of a sampler's lines, each from the plug of span gas that it holds.

A line is filled with span gas, V4 turns to the room, and the line's tip is taken out of the gas. When V4 turns back,
the capnometer sees just what the line held:

    volume = ∫ flow × (CO2 − room) ÷ (span gas − room) dt

No valve's delay and no analyser's lag changes that area. The transfer line lies behind the capnometer, so it is
measured joined to the cannula's tip. The cannula alone is measured before and after, which shows that it repeats.
"""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ...core.errors import Refusal
from ...core.procedure import Bench, Mark, Procedure, Set, Stage, Steps
from ..breath_sample.procedure import DECISION_S
from ..breath_sample.sample import is_steady
from ..notes import marks
from .sheet import Failure, Sheet, read
from .sitting import Sitting
from .steady import Steady
from .transit_settings import LEAST_CO2_MMHG, NO_GAS, USUAL_CO2_MMHG, TransitSettings

ACTUATORS = ("v4", "pump")
LATENCY = "latency"
ROUNDS = {
    "Cannula": ("Put the tip of a new cannula in the span gas", "Let the gas stream through an open T-piece."),
    "Both lines": (
        "Join the transfer line to the cannula's tip, and put its free end in the span gas",
        "It is the line from the capnometer to V1. Put the spare tube in its place.",
    ),
    "Cannula again": (
        "Put the transfer line back, and the cannula's tip in the span gas",
        "The spare tube comes out. Make both joints tight.",
    ),
}
STEADY = Steady(1.0, 0.3, 1.0)
LONGEST_S = 20.0
LINES_ML = (0.05, 10.0)
REPEATS_ML, REPEATS_SHARE = 0.03, 0.03
UNEXPLAINED_S = 0.1


@dataclass(frozen=True)
class Plug:
    volume_ml: float
    switch_s: float
    """From V4's command until the capnometer is half way up."""


def procedure(bench: Bench, settings: TransitSettings) -> Procedure:
    if "valve_delay_s" not in bench.calibration:
        raise Refusal("The rig file must give valve_delay_s, from the valves' data sheet.")
    sitting = Sitting(bench, "co2", (0.0, USUAL_CO2_MMHG))
    yield Mark(LATENCY, f"{bench.latency_s:.3f} s")
    yield from sitting.begin()
    yield Set("pump", settings.pump_ml_min)
    for number, (name, (text, detail)) in enumerate(ROUNDS.items(), 1):
        ahead = {"transfer_ahead": float(number == 2)}
        yield from sitting.ask(f"fill-{number}", text, detail)
        yield Stage("gas", {"co2": USUAL_CO2_MMHG, **ahead})
        full = yield from sitting.settle(f"{name} full", "Filling the line", STEADY, LONGEST_S, _is_gas)
        if not STEADY.holds(full) or not _is_gas(float(full.mean())):
            return
        yield Set("v4", 1.0)
        yield from sitting.settle(f"{name} room", "Drawing room air", STEADY, LONGEST_S, lambda at: not _is_gas(at))
        yield from sitting.ask(
            f"lift-{number}", "Take the tip out of the gas, into room air", "Do not shake it, or breathe on it."
        )
        yield Stage("gas", ahead)
        yield from _draw_plug(sitting, name)


def _is_gas(co2_mmhg: float) -> bool:
    return co2_mmhg >= LEAST_CO2_MMHG


def _draw_plug(sitting: Sitting, name: str) -> Steps[None]:
    start_s = sitting.now_s

    def gone(level: float) -> bool:
        return not _is_gas(level) and bool((sitting.since(start_s) >= LEAST_CO2_MMHG).any())

    yield Set("v4", 0.0)
    yield from sitting.settle(f"{name} after", "Drawing the gas that the line held", STEADY, LONGEST_S, gone)
    yield read(f"{name} plug", start_s, sitting.now_s)


def work(sheet: Sheet, settings: TransitSettings) -> None:
    calibration, flow_ml_min = sheet.recording.calibration, settings.pump_ml_min
    sheet.samples("co2", "Cannula full")
    sheet.figures.append(sheet.trace("co2"))
    sheet.findings["now"] = "Shut the bottle, and check that the transfer line is back in its place."
    before, both, after = plugs = [_plug(sheet, name) for name in ROUNDS]
    cannula_ml = fmean((before.volume_ml, after.volume_ml))
    transfer_ml, switch_s = both.volume_ml - cannula_ml, fmean(one.switch_s for one in plugs)
    latency_s = float(marks(sheet.recording, LATENCY)[0].text.split()[0])
    valve_s = calibration["valve_delay_s"]
    transfer_s, needed_s = 60 * (transfer_ml + settings.outlet_ml) / flow_ml_min, DECISION_S + valve_s + latency_s
    sheet.values |= {"transfer_ml": transfer_ml + settings.outlet_ml, "cannula_ml": cannula_ml + settings.inlet_ml}
    sheet.values |= {"transfer_s": transfer_s, "needed_s": needed_s, "switch_s": switch_s}

    if abs(before.volume_ml - after.volume_ml) > max(REPEATS_ML, REPEATS_SHARE * cannula_ml):
        raise Failure(
            f"The cannula held {before.volume_ml:.2f} mL at first and {after.volume_ml:.2f} mL at the end. "
            "Check that the transfer line is back in its place, and its joints for leaks."
        )
    for line, volume_ml in (("cannula", cannula_ml), ("transfer line", transfer_ml)):
        if not LINES_ML[0] <= volume_ml <= LINES_ML[1]:
            raise Failure(
                f"The {line} held {volume_ml:.2f} mL, outside {LINES_ML[0]:g} to {LINES_ML[1]:g} mL. "
                "Check that it was joined as the steps ask."
            )
    expected_s = valve_s + calibration.get("co2_lag_s", 0.0) + 60 * settings.inlet_ml / flow_ml_min
    if abs(switch_s - expected_s) > UNEXPLAINED_S:
        raise Failure(
            f"CO₂ follows V4 after {switch_s:.2f} s, where {expected_s:.2f} s was expected. V4 sticks, or the volume "
            "from V4 to the capnometer or the capnometer's delay_s is wrong."
        )
    if transfer_s < needed_s:
        raise Failure(
            f"At {flow_ml_min:g} mL/min gas reaches the tube {transfer_s:.2f} s after it is seen, and the valves need "
            f"{needed_s:.2f} s. Lengthen the transfer line, or test at a lower flow."
        )


def _plug(sheet: Sheet, name: str) -> Plug:
    recording, remedy = sheet.recording, "Check the flow of gas, and the line for leaks."
    full = sheet.level("co2", f"{name} full", STEADY, remedy)
    if not _is_gas(full):
        _check_pump(sheet, f"{name} full")
        raise Failure(NO_GAS)
    room = sheet.level("co2", f"{name} room", STEADY, remedy)
    if _is_gas(room):
        raise Failure("CO₂ did not fall when V4 turned to the room. Check V4, and keep the gas away from its inlet.")
    if sheet.level("co2", f"{name} after", STEADY, remedy) - room > 0.02 * (full - room):
        raise Failure(
            "CO₂ did not return to the room's level. Take the tip right out of the gas, and away from breath."
        )
    span, share = sheet.span(f"{name} plug"), (sheet.samples("co2", f"{name} plug") - room) / (full - room)
    times_s, flow_ml_min = recording.signals["co2"].times_between(*span), _check_pump(sheet, f"{name} plug")
    turned_s = next((one.time_s for one in recording.actuations if one.name == "v4" and one.time_s >= span[0]), None)
    if turned_s is None or share.max() < 0.5:
        raise Failure("The line gave up no plug of gas. Leave its tip in the gas until you are asked to take it out.")
    flow = recording.signals.get("sample_flow")
    flows = np.interp(times_s, flow.times_between(*span), flow.between(*span)) if flow else flow_ml_min
    volume_ml = float(np.sum(share * flows)) / 60 / recording.signals["co2"].channel.rate_hz
    return Plug(volume_ml, float(times_s[np.argmax(share >= 0.5)]) - turned_s)


def _check_pump(sheet: Sheet, name: str) -> float:
    """The flow that was asked for, which the pump must have held."""
    end_s = sheet.span(name)[1]
    asked = [one.value for one in sheet.recording.actuations if one.name == "pump" and one.time_s < end_s][-1]
    if "sample_flow" in sheet.recording.signals and not is_steady(sheet.samples("sample_flow", name), asked):
        raise Failure(f"The pump did not hold {asked:g} mL/min. The line may be blocked.")
    return asked
