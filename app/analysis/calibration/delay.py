"""How far CO2 trails flow or pressure, from sharp puffs of span gas that both sensors feel at once."""

from collections.abc import Collection
from statistics import median

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.procedure import Bench, Procedure, Stage
from ..breathing.detector import OUTFLOW_SENSORS
from .sheet import Failure, Sheet, read
from .sitting import Sitting
from .steady import Steady
from .transit_settings import LEAST_CO2_MMHG, NO_GAS, USUAL_CO2_MMHG

PUFF, PUFFS = "Puff", 3
STEADY = Steady(1.0, 0.3, 1.0)
LONGEST_S = 20.0
BEFORE_S = 0.2
ONSET = 0.2
"""The share of its peak at which a puff has begun."""
LEAST_PUFF = {"L/s": 0.1, "cmH2O": 0.2}
DELAYS_S = (-0.03, 5.0)
MOST_SPREAD_S = 0.05


def sensor_of(roles: Collection[str]) -> str | None:
    """The one that the breath detector lines CO2 up with."""
    return next((role for role in OUTFLOW_SENSORS if role in roles), None)


def procedure(bench: Bench) -> Procedure:
    sitting = Sitting(bench, "co2", (0.0, USUAL_CO2_MMHG))
    yield from sitting.begin()
    for number in range(1, PUFFS + 1):
        yield Stage("rest")
        yield from sitting.ask(
            f"fill-{number}",
            "Flush the sensors with room air, then fit the syringe, full of span gas",
            "It goes in the patient's place, with the sampling line that tests are done with. Do not push yet.",
        )
        yield from sitting.settle(f"{PUFF} {number} before", "Keep the syringe still", STEADY, LONGEST_S)
        start_s = sitting.now_s
        yield Stage("puff", {"co2": USUAL_CO2_MMHG})
        text = f"Now push sharply, and wait: puff {number} of {PUFFS}"
        after = yield from sitting.settle(f"{PUFF} {number} after", text, STEADY, LONGEST_S, LEAST_CO2_MMHG.__le__)
        yield read(f"{PUFF} {number}", start_s - BEFORE_S, sitting.now_s)
        if not after.mean() >= LEAST_CO2_MMHG:
            return


def work(sheet: Sheet) -> None:
    if (sensor := sensor_of(sheet.recording.signals)) is None:
        raise Refusal("This recording has no flow or pressure for CO₂ to be timed against.")
    sheet.samples("co2", f"{PUFF} 1")
    sheet.figures.append(sheet.trace("co2"))
    sheet.findings["now"] = "Take the syringe off, and flush the sensors with room air."
    delays_s = [_delay_s(sheet, sensor, f"{PUFF} {number}") for number in range(1, PUFFS + 1)]
    delay_s, spread_s = median(delays_s), max(delays_s) - min(delays_s)
    sheet.values |= {"co2_delay_s": delay_s, "spread_s": spread_s}
    if spread_s > MOST_SPREAD_S:
        raise Failure(
            f"The puffs' delays differ by {spread_s:.2f} s, and the limit is {MOST_SPREAD_S:g} s. Push more sharply."
        )
    if not DELAYS_S[0] <= delay_s <= DELAYS_S[1]:
        raise Failure(
            f"CO₂ trails by {delay_s:.2f} s, outside 0 to {DELAYS_S[1]:g} s. Check each delay_s in the rig file."
        )
    sheet.values["co2_delay_s"] = max(0.0, delay_s)


def _delay_s(sheet: Sheet, sensor: str, name: str) -> float:
    remedy, label = "Keep the syringe still until you are asked to push.", ROLES[sensor].label
    low, high = (sheet.level("co2", f"{name} {when}", STEADY, remedy) for when in ("before", "after"))
    if high < LEAST_CO2_MMHG:
        raise Failure(NO_GAS)
    if low > high / 3:
        raise Failure("The gas was there before the puff. Flush the sensors with room air each time.")
    push = np.abs(sheet.samples(sensor, name) - sheet.samples(sensor, f"{name} before").mean())
    if push.max() < LEAST_PUFF[ROLES[sensor].unit]:
        raise Failure(f"{label} showed no puff. Push harder, and check its sensor.")
    began_s = _crossing_s(sheet, sensor, name, push, ONSET * float(push.max()))
    return _crossing_s(sheet, "co2", name, sheet.samples("co2", name), (low + high) / 2) - began_s


def _crossing_s(sheet: Sheet, role: str, name: str, values: Samples, level: float) -> float:
    times_s, first = sheet.recording.signals[role].times_between(*sheet.span(name)), int(np.argmax(values >= level))
    if not first:
        raise Refusal("A puff had begun before it was asked for. Wait for the word to push.")
    return float(np.interp(level, values[first - 1 : first + 1], times_s[first - 1 : first + 1]))
