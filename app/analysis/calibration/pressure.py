"""A pressure sensor against a manometer: its zero in the open, and a straight line from there through the readings."""

from typing import Literal, get_args

import numpy as np

from ...core.calibration import CalibrationSettings, Target
from ...core.channels import ROLES
from ...core.errors import Refusal
from ...core.plugin import Plugin
from ...core.procedure import Bench, Procedure, Stage
from ...core.result import Figure, Quantity, Series
from ...core.rig import RigSpec
from ...core.settings import setting
from .sheet import QUANTITIES, SENSITIVITY, Failure, Sheet, analysis, correction_quantities
from .sitting import Sitting
from .steady import Steady

Pressure = Literal["airway_pressure", "nasal_pressure", "oesophageal_pressure", "reservoir_pressure", "box_pressure"]
MANOMETER = "Manometer"
USUAL_CMH2O = {"nasal_pressure": (2.0, 4.0, -4.0), "box_pressure": (0.5, 1.0, -1.0)}
OTHERS_CMH2O = (5.0, 10.0, -10.0)
LIMITS_PERCENT = (85.0, 115.0)
MOST_ZERO, MOST_OFF_LINE = 0.25, 0.02
"""Shares of the largest pressure that is applied."""
LONGEST_S = 12.0


class PressureSettings(CalibrationSettings):
    channel: Pressure = setting("airway_pressure", "Pressure", "The channel to calibrate.", group=MANOMETER)
    manometer_cmh2o: tuple[float, ...] = setting(
        (), "Manometer readings", "The pressures that you will hold. If none are given, three that suit the channel.",
        group=MANOMETER, unit="cmH2O",
    )  # fmt: skip
    manometer: str = setting("", "Manometer's number", "Kept with the calibration.", group=MANOMETER)

    @property
    def target(self) -> str:
        return self.channel

    @property
    def levels(self) -> tuple[float, ...]:
        return self.manometer_cmh2o or USUAL_CMH2O.get(self.channel, OTHERS_CMH2O)

    @property
    def largest(self) -> float:
        return max(map(abs, self.levels))

    @property
    def steady(self) -> Steady:
        return Steady(2.0, 0.005 * self.largest, 0.02 * self.largest)

    def check(self) -> None:
        super().check()
        points = sorted((0.0, *self.levels))
        if not (2 <= len(self.levels) <= 8 and 0.1 <= self.largest <= 300) or min(np.diff(points)) < self.largest / 10:
            raise Refusal(
                "Manometer readings (manometer_cmh2o): give 2 to 8 pressures of up to 300 cmH₂O, apart from zero "
                "and from each other by a tenth of the largest."
            )


def targets(rig: RigSpec) -> list[Target]:
    return [
        Target(
            name=role,
            label=ROLES[role].label,
            roles=(role,),
            corrects=(f"{role}_offset", f"{role}_gain"),
            charted=SENSITIVITY,
            limits=LIMITS_PERCENT,
            settings={"channel": role, "manometer_cmh2o": USUAL_CMH2O.get(role, OTHERS_CMH2O)},
            asks={"manometer_cmh2o": "cmH2O", "manometer": ""},
            kit="You need a manometer, a T-piece and a small syringe."
            + " A pass voids the box's own calibration, so do that afterwards." * (role == "box_pressure"),
        )
        for role in get_args(Pressure)
        if role in rig.channels
    ]


def procedure(bench: Bench, settings: PressureSettings, *, begun: bool = False) -> Procedure:
    """It has `begun` if it is a step of a longer calibration."""
    role, steady = settings.channel, settings.steady
    sitting = Sitting(bench, role, (0.0, *settings.levels), shown_s=30.0)
    if not begun:
        yield from sitting.begin()
    yield from sitting.ask("open", "Leave the sensor's line open to the room", "Nothing must blow on it.")
    values = yield from sitting.settle(_name(role, 0), "Reading the zero", steady, LONGEST_S)
    for number, level in enumerate(settings.levels, 1):
        if not steady.holds(values):
            return
        yield from sitting.ask(
            f"pressure-{number}",
            f"{'Push' if level > 0 else 'Pull'} until the manometer shows {level:+g} cmH₂O, and hold it",
            "Join the sensor's line, the manometer and the syringe with the T-piece. Go by the manometer alone.",
            "Holding",
        )
        yield Stage("pressure", {role: level})
        text = f"Hold it there: pressure {number} of {len(settings.levels)}"
        values = yield from sitting.settle(_name(role, number), text, steady, LONGEST_S)


def _name(role: str, number: int) -> str:
    return f"{ROLES[role].label} {number or 'zero'}"


def work(sheet: Sheet, settings: PressureSettings) -> None:
    role, steady, largest = settings.channel, settings.steady, settings.largest
    sheet.samples(role, _name(role, 0))
    sheet.figures.append(sheet.trace(role))
    sheet.findings["now"] = "Let the pressure go, and put the sensor's line back."
    zero = sheet.raw(role, sheet.level(role, _name(role, 0), steady, "Keep the line still, and out of draughts."))
    remedy = "Look for a leak between the syringe, the manometer and the sensor."
    shown = [sheet.level(role, _name(role, number + 1), steady, remedy) for number in range(len(settings.levels))]
    true, read = np.array(settings.levels), np.array([sheet.raw(role, value) - zero for value in shown])
    if abs(zero) > MOST_ZERO * largest:
        raise Failure(
            f"In the open it reads {zero:.2f} cmH₂O, more than {MOST_ZERO * largest:g} from zero. "
            "Check the offset in the rig file."
        )
    sensitivity = float(read @ true / (true @ true))
    if abs(sensitivity) < 0.1:
        remedy = "The pressure did not reach it: check the T-piece and the line."
    elif sensitivity < 0:
        remedy = "It reads the wrong way round: swap its ports, or change the sign of its scale in the rig file."
    else:
        remedy = "Check the manometer's unit, and the scale in the rig file."
    sheet.check_sensitivity(sensitivity, LIMITS_PERCENT, remedy)

    off, limit = read / sensitivity - true, MOST_OFF_LINE * largest
    ends = (float(min(0, *true)), float(max(0, *true)))
    series = (
        Series("", tuple(true.tolist()), tuple(off.round(4).tolist()), "points", role),
        *(Series("", ends, (edge, edge), "dashed") for edge in (limit, -limit)),
    )
    sheet.figures.insert(0, Figure("Error once corrected", "Manometer (cmH₂O)", "Error", "cmH2O", series))
    worst = int(np.argmax(np.abs(off)))
    sheet.values["off_line_cmh2o"] = float(off[worst])
    if abs(off[worst]) > limit:
        raise Failure(
            f"At {true[worst]:+g} cmH₂O it is {abs(off[worst]):.2f} off a straight line, and the limit is {limit:g}. "
            "Hold each pressure exactly, within the sensor's range."
        )
    sheet.note_as_found(100 * (sensitivity * sheet.in_force(role)[1] - 1), 5.0)
    sheet.values |= {f"{role}_offset": zero, f"{role}_gain": 1 / sensitivity}


PRESSURE = Plugin(
    name="pressure-calibration",
    title="Pressure calibration",
    summary="Zero, gain and linearity of a pressure sensor, against a manometer.",
    settings=PressureSettings,
    needs=(get_args(Pressure),),
    procedure=procedure,
    analyse=analysis("pressure-calibration", work),
    quantities={
        **QUANTITIES,
        "off_line_cmh2o": Quantity("Largest error once corrected", "cmH2O", 2),
        **{name: shown for role in get_args(Pressure) for name, shown in correction_quantities(role).items()},
    },
    on_a_patient=False,
    targets=targets,
)
