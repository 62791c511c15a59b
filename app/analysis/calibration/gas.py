"""Zero and span of a gas analyser.

    sensitivity = (reading on span gas − reading on zero gas) ÷ (span gas − zero gas)

Cells are corrected by offset and gain like any other channel, so that the monitor shows what a test reads. Their
`ROLE_zero` and `ROLE_span` are then 0 and 1, and nothing is corrected twice.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.calibration import CalibrationSettings, Target
from ...core.channels import ROLES
from ...core.errors import Refusal
from ...core.plugin import Plugin
from ...core.procedure import NO_ZERO, ZEROED, Abort, Bench, Procedure, Stage, Step, Steps, Zero
from ...core.result import Quantity
from ...core.rig import RigSpec
from ...core.settings import setting
from ...core.units import WATER_VAPOUR_MMHG
from .sheet import QUANTITIES, SENSITIVITY, Failure, Sheet, analysis, correction_quantities
from .sitting import GO_ON, STOP, Sitting
from .steady import Steady

BOTTLE = "Bottle"
CROSS = "co_per_h2"
MOST_CROSS = 0.5
ANSWERS = 0.3
"""The share of its step that a reading must make for the gas to count as there."""
LONGEST_ZERO_S = 90.0
CO2_PERCENT, CO2_SHARE = 0.43, 0.08
"""ISO 80601-2-55 allows a capnometer 0.43 vol% and 8% of the level."""
UNSETTLED = "Check the gas's flow, and the line for leaks."
NOT_THERE = "the bottle is shut, empty or not connected, or the sensor is dead."


@dataclass(frozen=True)
class Gas:
    bottles: tuple[float, float]
    """The weakest and the strongest span gas."""
    most_zero: float
    """How far the reading on zero gas may be off. Both are in the bottle's unit."""
    off_percent: float = 10.0
    """How far its sensitivity may be off."""
    zero_gas: str = "zero air"
    zero: float = 0.0
    cell: bool = False


GASES = {
    "co2": Gas((2, 15), CO2_PERCENT, zero_gas="room air"),
    "o2": Gas((0, 100), 2.0, zero_gas="room air", zero=20.9),
    "co": Gas((5, 5000), 2.0, 30.0, cell=True),
    "h2": Gas((10, 1000), 5.0, 30.0, cell=True),
    "ch4": Gas((10, 5000), 5.0, 30.0, cell=True),
    "no": Gas((20, 5000), 10.0, 30.0, cell=True),
    "helium": Gas((2, 100), 0.5, zero_gas="room air"),
    "n2": Gas((20, 100), 1.0, zero_gas="pure oxygen"),
}
LEAST_O2_STEP = 4.0


def bottle_unit(role: str) -> str:
    return "%" if role == "co2" else ROLES[role].unit


class GasSettings(CalibrationSettings):
    channel: Literal["co2", "o2", "co", "h2", "ch4", "no", "helium", "n2"] = setting(
        "co2", "Gas", "The channel to calibrate.", group=BOTTLE
    )
    span_gas: float | None = setting(
        None, "Span gas", "As on the bottle's certificate: CO, H₂ and CH₄ in ppm, NO in ppb, the others in %.",
        group=BOTTLE, low=0, high=5000,
    )  # fmt: skip
    lot: str = setting("", "Bottle's lot", "Kept with the calibration.", group=BOTTLE)
    h2_gas_ppm: float | None = setting(
        None, "H₂ gas", "A second bottle, free of CO, to find how much a CO cell answers to hydrogen.",
        group=BOTTLE, unit="ppm", low=10, high=1000,
    )  # fmt: skip
    reads_btps: bool = setting(
        False, "Reads as BTPS", "The capnometer gives 5% as 35.7 mmHg at sea level, not as 38.0.", group=BOTTLE
    )

    @property
    def target(self) -> str:
        return self.channel

    @property
    def per_bottle_unit(self) -> float:
        """Bottled gas is dry, so CO2 has its share of the whole pressure, unless the instrument allows for water."""
        return (self.barometric_mmhg - WATER_VAPOUR_MMHG * self.reads_btps) / 100 if self.channel == "co2" else 1.0

    @property
    def step(self) -> float:
        """From zero gas to span gas, in the channel's unit."""
        return ((self.span_gas or 0.0) - GASES[self.channel].zero) * self.per_bottle_unit

    def check(self) -> None:
        super().check()
        (low, high), unit = GASES[self.channel].bottles, bottle_unit(self.channel)
        if self.span_gas is None or not low <= self.span_gas <= high:
            raise Refusal(f"Span gas (span_gas): give what the bottle holds, from {low:g} to {high:g} {unit}.")
        if self.channel == "o2" and abs(self.step) < LEAST_O2_STEP:
            raise Refusal(f"Span gas (span_gas): it must differ from room air by at least {LEAST_O2_STEP:g}% of O₂.")
        if self.h2_gas_ppm is not None and self.channel != "co":
            raise Refusal("H₂ gas (h2_gas_ppm): only the CO channel takes it.")


def targets(rig: RigSpec) -> list[Target]:
    return [_target(rig, role) for role in GASES if role in rig.channels]


def _target(rig: RigSpec, role: str) -> Target:
    gas, label, crossed = GASES[role], ROLES[role].label, role == "co" and "h2" in rig.channels
    extra = {"h2_gas_ppm": "ppm"} if crossed else {"reads_btps": ""} if role == "co2" else {}
    in_percent = role == "co2" and "%" in rig.sensors.get(role, "")  # The rig turns that into mmHg at BTPS.
    return Target(
        name=role,
        label=label,
        roles=(role,),
        corrects=(f"{role}_offset", f"{role}_gain", *([CROSS] if role == "co" else [])),
        charted=SENSITIVITY,
        limits=_limits(role, 5.0),
        fixes={f"{role}_zero": 0.0, f"{role}_span": 1.0} if gas.cell else {},
        settings={"channel": role} | ({"reads_btps": True} if in_percent else {}),
        asks={"span_gas": bottle_unit(role), "lot": "", **extra},
        kit=f"You need {gas.zero_gas} and a bottle of {label} span gas" + (", and one of H₂." if crossed else "."),
    )


def _limits(role: str, span_gas: float) -> tuple[float, float]:
    off = round(100 * (CO2_SHARE + CO2_PERCENT / span_gas), 1) if role == "co2" else GASES[role].off_percent
    return 100 - off, 100 + off


def _steady(settings: GasSettings) -> Steady:
    step = abs(settings.step)
    return Steady(10.0 if GASES[settings.channel].cell else 3.0, 0.0025 * step, 0.02 * step)


def procedure(bench: Bench, settings: GasSettings) -> Procedure:
    role, gas, steady = settings.channel, GASES[settings.channel], _steady(settings)
    label, longest_s = ROLES[role].label, 120.0 if gas.cell else 30.0
    if settings.h2_gas_ppm is not None and "h2" not in bench.channels:
        raise Refusal("H₂ gas (h2_gas_ppm): this rig has no H₂ channel to correct CO by.")
    sitting = Sitting(bench, role, (gas.zero, gas.zero + settings.step), shown_s=longest_s / 2)
    how = (
        "Put it on the cell with its calibration cap, at the flow that the cell's maker gives."
        if gas.cell
        else "Pass it through the airway adapter, or past the tip of the sampling line in an open T-piece."
    )
    yield from sitting.begin()
    yield from sitting.ask("zero-gas", f"Give the {label} sensor {gas.zero_gas}", f"{how} Keep your breath away.")
    yield Stage("gas", {role: gas.zero})
    found = yield from sitting.settle(f"{label} zero as found", f"Reading {gas.zero_gas}", steady, longest_s)
    # An instrument that was zeroed on the wrong gas would stay wrong, so it is zeroed only on a likely reading. One
    # that gives none at all may be waiting for just that.
    if np.isfinite(found).all():
        offset, gain = bench.calibration.get(f"{role}_offset", 0.0), bench.calibration.get(f"{role}_gain", 1.0)
        if not steady.holds(found) or _zero_is_off(float(found.mean()) / gain + offset, settings):
            return
    if (yield from _zero_itself(sitting)):
        found = yield from sitting.settle(f"{label} zero", "Reading the new zero", steady, longest_s)
    if not steady.holds(found):
        return
    zero = float(found.mean())

    if settings.h2_gas_ppm is not None:
        text = f"Give both the CO cell and the H₂ cell the {settings.h2_gas_ppm:g} ppm H₂ gas"
        yield from sitting.ask("h2-gas", text, "The H₂ cell shows that the gas is there.")
        yield Stage("gas", {"h2": settings.h2_gas_ppm})
        yield from sitting.hold(steady.for_s, "Waiting for the H₂ gas")
        yield from sitting.settle("CO on H₂", "Reading the H₂ gas", steady, longest_s)
    text = f"Give the {label} sensor the {settings.span_gas:g} {bottle_unit(role)} span gas"
    yield from sitting.ask("span-gas", text, how)
    yield Stage("gas", {role: gas.zero + settings.step})
    yield from sitting.settle(
        f"{label} span", "Reading the span gas", steady, longest_s, lambda at: (at - zero) / settings.step > ANSWERS
    )


def _zero_itself(sitting: Sitting) -> Steps[bool]:
    """False for an instrument with no zero of its own."""
    default: str | None = None
    while True:
        yield Zero(sitting.role)
        start_s, outcome = sitting.now_s, None
        while outcome is None:
            yield Step("The instrument is zeroing itself")
            tick = yield from sitting.tick()
            outcome = next((note.text for note in tick.notes if (note.kind, note.key) == ("mark", ZEROED)), None)
            if outcome is None and sitting.now_s - start_s > LONGEST_ZERO_S:
                outcome = "It did not answer."
        if outcome in ("", NO_ZERO):
            return not outcome
        if default == STOP:
            yield Abort(f"The instrument could not be zeroed. {outcome}")
        default = STOP
        yield from sitting.ask("zero-again", f"Not zeroed. {outcome}", done="Try again", default=GO_ON)


def _zero_is_off(raw: float, settings: GasSettings) -> bool:
    gas = GASES[settings.channel]
    return abs(raw - gas.zero) > gas.most_zero * settings.per_bottle_unit


def work(sheet: Sheet, settings: GasSettings) -> None:
    role, gas, steady = settings.channel, GASES[settings.channel], _steady(settings)
    label, unit, calibration = ROLES[role].label, ROLES[role].unit, sheet.recording.calibration
    name = f"{label} zero" if f"{label} zero" in sheet.spans else f"{label} zero as found"
    sheet.samples(role, name)
    sheet.figures.append(sheet.trace(role))
    sheet.findings["now"] = "Shut the bottles, put the rig back as it was, and let the sensor return to room air."
    zero = sheet.raw(role, sheet.level(role, name, steady, UNSETTLED))
    if _zero_is_off(zero, settings):
        raise Failure(
            f"On {gas.zero_gas} it reads {zero:.1f} {unit}, more than {gas.most_zero * settings.per_bottle_unit:.2g} "
            f"from {gas.zero:g}. Check the gas. If that is right, zero the instrument on the Rig page or replace it."
        )
    span = sheet.raw(role, sheet.level(role, f"{label} span", steady, UNSETTLED))
    sensitivity = (span - zero) / settings.step
    if sensitivity <= ANSWERS:  # A dead sensor looks just the same, so this must end the calibration before it.
        sheet.values[SENSITIVITY] = 100 * sensitivity
        raise Failure(f"It did not answer to the span gas: {NOT_THERE}")
    remedy = "Check the bottle's certificate against what was entered. If they agree, service the sensor."
    sheet.check_sensitivity(sensitivity, _limits(role, settings.span_gas or 0.0), remedy)
    if settings.h2_gas_ppm is not None:
        sheet.values[CROSS] = _cross(sheet, settings, settings.h2_gas_ppm, zero, sensitivity)
    elif role == "co" and CROSS in calibration:
        sheet.values[CROSS] = calibration[CROSS]
        sheet.warnings.append("Its answer to H₂ was not measured. The value that was in force is kept.")
    elif role == "co" and "h2" in sheet.recording.signals:
        sheet.warnings.append("Its answer to H₂ was not measured, so results will not be corrected for hydrogen.")
    used = sensitivity * sheet.in_force(role)[1] / calibration.get(f"{role}_span", 1.0)
    sheet.note_as_found(100 * (used - 1), 5.0)
    sheet.values |= {f"{role}_offset": zero - gas.zero * sensitivity, f"{role}_gain": 1 / sensitivity}


def _cross(sheet: Sheet, settings: GasSettings, h2_ppm: float, zero: float, sensitivity: float) -> float:
    """What one ppm of H2 adds to the corrected CO."""
    reading = sheet.raw("co", sheet.level("co", "CO on H₂", _steady(settings), UNSETTLED))
    if sheet.samples("h2", "CO on H₂").mean() < ANSWERS * h2_ppm:
        raise Failure(f"The H₂ cell did not see the H₂ gas: {NOT_THERE}")
    cross = (reading - zero) / sensitivity / h2_ppm
    if not -0.01 <= cross <= MOST_CROSS:
        raise Failure(f"It reads {cross:.0%} of H₂ as CO, outside 0 to {MOST_CROSS:.0%}. Check the bottle.")
    return cross


GAS = Plugin(
    name="gas-calibration",
    title="Gas calibration",
    summary="Zero and span of a gas analyser, and how much a CO cell answers to hydrogen.",
    settings=GasSettings,
    needs=(tuple(GASES),),
    procedure=procedure,
    analyse=analysis("gas-calibration", work),
    quantities={
        **QUANTITIES,
        **{name: shown for role in GASES for name, shown in correction_quantities(role).items()},
        CROSS: Quantity("CO read for each ppm of H₂", "ppm", 4),
    },
    on_a_patient=False,
    targets=targets,
)
