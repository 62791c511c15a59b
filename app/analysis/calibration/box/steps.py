"""What the technician is asked to do in each of the box's own steps."""

from math import inf

from ....core import box as keys
from ....core.procedure import Bench, Set, Stage, Steps
from ..sheet import read
from ..sitting import Sitting
from .checks import LEAK_SPAN, OPEN_SPAN, RATES, RESISTOR_SPAN, SENSITIVE, SQUEEZES, WIDE, flask_span, stroke_span
from .settings import BoxSettings

SETTLE_S, LEAD_S, HOLD_S = 8.0, 2.0, 11.0
LEAST_READ_S, LEAST_STROKES = 6.0, 3
MOUTHPIECE_HZ = 1.0
SHUT_S, AFTER_A_VALVE_S = 4.0, 0.5
USUAL_L_CMH2O = 1.45
"""A box of so many litres gives 1 cmH₂O for each mL. It only scales the plot."""


def leak(bench: Bench, settings: BoxSettings) -> Steps[None]:
    stroke_ml = _strokes_ml(bench, settings)[1]
    sitting = _sitting(bench, SENSITIVE, stroke_ml, 30.0)
    yield Stage("still")
    detail = "Plug the neck's hole, if it has one. Join the pump to the box's port, pulled right out."
    yield from sitting.ask("leak", f"Empty the box, shut its door, and set the pump to {stroke_ml:g} mL", detail)
    yield from _seal(bench, sitting, SETTLE_S)
    start_s = sitting.now_s
    yield from sitting.hold(LEAD_S, "Keep the pump still")
    yield Stage("push", {"stroke_ml": stroke_ml, "hold_s": HOLD_S - 0.5})
    yield from sitting.hold(HOLD_S, "Push the pump right in, and leave it there")
    yield from sitting.hold(HOLD_S, "Pull the pump right out, and leave it there")
    yield read(LEAK_SPAN, start_s, sitting.now_s)
    yield from _move(bench, vent=0)


def sensitive(bench: Bench, settings: BoxSettings) -> Steps[None]:
    yield from _strokes(bench, settings, SENSITIVE)


def wide(bench: Bench, settings: BoxSettings) -> Steps[None]:
    yield from _strokes(bench, settings, WIDE)


def delays(bench: Bench, settings: BoxSettings) -> Steps[None]:
    stroke_ml = _strokes_ml(bench, settings)[1]
    sitting = _sitting(bench, SENSITIVE, stroke_ml)
    text = f"Move the pump to the mouthpiece, and run it at {stroke_ml:g} mL, {60 * MOUTHPIECE_HZ:g} a minute"
    yield Stage("still")
    yield from sitting.ask("delays", text, "Plug the box's port. The pump's body stays outside the box.", "Running")
    yield Stage("pump-at-mouth", {"stroke_ml": stroke_ml, "rate_hz": MOUTHPIECE_HZ})
    yield from _move(bench, breath=1)
    yield from _seal(bench, sitting, LEAD_S)
    yield from _read(sitting, OPEN_SPAN, LEAST_READ_S, "Timing flow against the pressures")
    if "resistor" in bench.actuators:
        yield Set("resistor", 1)
        yield from sitting.hold(AFTER_A_VALVE_S, "Measuring the resistor")
        yield from _read(sitting, RESISTOR_SPAN, LEAST_READ_S, "Measuring the resistor")
    yield from _move(bench, resistor=0, breath=0, vent=0)


def flask(bench: Bench, settings: BoxSettings) -> Steps[None]:
    sitting = Sitting(bench, "airway_pressure", (10.0, -10.0))
    text = f"Stop the pump. Put the {settings.flask_l:g} L flask in the box, on the mouthpiece, and shut the door"
    yield Stage("still")
    yield from sitting.ask("flask", text, "Its bulb must be inside the box, and squeezed gently once a second.")
    yield Stage("flask", {"volume_l": settings.flask_l or 0.0, "rate_hz": MOUTHPIECE_HZ})
    yield from _move(bench, breath=1)
    yield from _seal(bench, sitting, SETTLE_S)
    for number in range(SQUEEZES):
        text = f"Keep squeezing the bulb: {number + 1} of {SQUEEZES}"
        yield Set("shutter", 1)
        yield from sitting.hold(AFTER_A_VALVE_S, text)
        yield from _read(sitting, flask_span(number), SHUT_S - AFTER_A_VALVE_S, text)
        yield Set("shutter", 0)
        yield from sitting.hold(2 * AFTER_A_VALVE_S, text)
    yield from _move(bench, breath=0, vent=0)


def _strokes(bench: Bench, settings: BoxSettings, role: str) -> Steps[None]:
    stroke_ml = _strokes_ml(bench, settings)[role == WIDE]
    sitting = _sitting(bench, role, stroke_ml)
    for rate, per_min in zip(RATES, (settings.breathing_per_min, settings.panting_per_min), strict=True):
        text = f"Run the pump at {stroke_ml:g} mL, {per_min:g} strokes a minute"
        yield from sitting.ask(f"{role}-{rate}", text, "Leave it on the box's port, and the door shut.", "Running")
        yield Stage("pump", {"stroke_ml": stroke_ml, "rate_hz": per_min / 60})
        yield from _seal(bench, sitting, LEAD_S / 2)
        read_s = max(LEAST_READ_S, LEAST_STROKES * 60 / per_min)
        yield from _read(sitting, stroke_span(role, rate), read_s, f"Reading the strokes at {rate} rate")
        yield from _move(bench, vent=0)


def _strokes_ml(bench: Bench, settings: BoxSettings) -> tuple[float, float]:
    return settings.strokes_ml(bench.calibration[keys.VOLUME])


def _sitting(bench: Bench, role: str, stroke_ml: float, shown_s: float = 12.0) -> Sitting:
    reach_cmh2o = round(USUAL_L_CMH2O * stroke_ml / bench.calibration.get(keys.VOLUME, inf), 3)
    return Sitting(bench, role, (reach_cmh2o, -reach_cmh2o), shown_s)


def _move(bench: Bench, **valves: float) -> Steps[None]:
    """Those that this rig has."""
    for name, value in valves.items():
        if name in bench.actuators:
            yield Set(name, value)


def _seal(bench: Bench, sitting: Sitting, settle_s: float) -> Steps[None]:
    """The vent is shut only while something is being read, so no prompt can outlast its time limit."""
    text = "Letting the box settle: keep doors and windows still"
    yield from sitting.hold(settle_s, text)
    yield from _move(bench, vent=1)
    yield from sitting.hold(AFTER_A_VALVE_S, text)


def _read(sitting: Sitting, span: str, read_s: float, text: str) -> Steps[None]:
    start_s = sitting.now_s
    yield from sitting.hold(read_s, text)
    yield read(span, start_s, sitting.now_s)
