"""From an instrument's reading to a role's value, and from an actuator's value to an instrument's output."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.rig import Actuator
from ...core.units import MMHG_PER_KPA, WATER_VAPOUR_MMHG, to_own_unit
from ..drivers.contract import Wiring
from .rigfile import RigFile

BODY_K, STANDARD_K, ZERO_K = 310.15, 293.15, 273.15
STANDARD_MMHG = 760.0


@dataclass(frozen=True)
class Scaling:
    """value = (reading − zero) × slope, and for flow a factor to BTPS that depends on its direction."""

    zero: float = 0.0
    slope: float = 1.0
    inward: float = 1.0
    outward: float = 1.0
    valid: tuple[float, float] | None = None

    def values(self, readings: Samples) -> Samples:
        if self.valid:
            readings = np.where((readings >= self.valid[0]) & (readings <= self.valid[1]), readings, np.nan)
        values = (readings - self.zero) * self.slope
        return values if self.inward == self.outward == 1 else values * np.where(values > 0, self.inward, self.outward)

    def value(self, reading: float) -> float:
        return float(self.values(np.array(reading)))

    def reading(self, value: float) -> float:
        return self.zero + value / (self.slope * (self.inward if value > 0 else self.outward))


def scaling_of(rig: RigFile, role: str, calibration: Mapping[str, float]) -> Scaling:
    """The file's offset and scale, then the change of unit, then the calibration's `ROLE_offset` and `ROLE_gain`."""
    channel, unit = rig.channels[role], rig.unit(role)
    at_zero, at_one = (
        to_own_unit(np.array([0.0, 1.0]), role, unit, rig.room.barometric_mmhg).tolist() if unit else (0, 1)
    )
    slope = channel.scale * (at_one - at_zero)
    zero = channel.offset + (calibration.get(f"{role}_offset", 0.0) - at_zero) / slope
    factors = flow_factors(rig) if role == "flow" else {}
    inward, outward = factors.get("flow_btps_in", 1.0), factors.get("flow_btps_out", 1.0)
    return Scaling(zero, slope * calibration.get(f"{role}_gain", 1.0), inward, outward, channel.valid)


def flow_factors(rig: RigFile) -> dict[str, float]:
    """What a litre at the flow sensor is: in the lung, going in and coming out; and in a syringe of room air.

    Dry gas is conserved. The breath is taken to reach the sensor with its warmth and its water.
    """
    if "flow" not in rig.channels:
        return {}
    room = rig.room
    celsius, room_k = room.temperature_c, ZERO_K + room.temperature_c
    saturated_mmhg = MMHG_PER_KPA * 0.61121 * exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))  # Buck.
    dry_mmhg = room.barometric_mmhg - saturated_mmhg * room.humidity_percent / 100
    room_to_body = BODY_K / room_k * dry_mmhg / (room.barometric_mmhg - WATER_VAPOUR_MMHG)
    to_room = room_k / STANDARD_K * STANDARD_MMHG / room.barometric_mmhg
    inward, outward, ambient = {
        "btps": (1.0, 1.0, 1.0),
        "ambient": (room_to_body, 1.0, 1.0),
        "standard": (to_room * room_to_body, to_room * BODY_K / room_k, to_room),
    }[rig.channels["flow"].conditions or "btps"]
    return {"flow_btps_in": inward, "flow_btps_out": outward, "flow_ambient": ambient}


@dataclass(frozen=True)
class SetPoint(Scaling):
    """Zero is off, whatever the sensor reads at zero: a loop that was still running would obey a broken sensor."""

    bypass: float = 0.0
    """What is given even then."""

    def value(self, reading: float) -> float:
        return self.bypass + (super().value(reading) if reading else 0.0)

    def reading(self, value: float) -> float:
        return super().reading(value - self.bypass) if value != self.bypass else 0.0


def output_scaling(rig: RigFile, name: str) -> SetPoint:
    """A regulated actuator is set in the unit of its feedback. The board holds that by the file's scale alone."""
    feedback = rig.actuators[name].feedback
    sensor = scaling_of(rig, feedback, {}) if feedback else Scaling()
    return SetPoint(sensor.zero, sensor.slope, bypass=rig.actuators[name].bypass)


def wiring_of(rig: RigFile, name: str) -> Wiring:
    actuator, scaling = rig.actuators[name], output_scaling(rig, name)
    return Wiring(
        safe=scaling.reading(rig.safe.values[name]),
        longest_s=actuator.longest_s,
        feedback=rig.channels[actuator.feedback].reading if actuator.feedback else None,
        proportional=actuator.proportional * scaling.slope,
        integral_per_s=actuator.integral_per_s * scaling.slope,
    )


def actuator_of(rig: RigFile, name: str) -> Actuator:
    entry, output = rig.actuators[name], rig.output(name)
    return Actuator(
        name=name,
        label=entry.label or name,
        safe=rig.safe.values[name],
        low=entry.bypass,
        high=entry.high or output.high,
        unit=ROLES[entry.feedback].unit if entry.feedback else output.unit,
        positions=(entry.positions or ("Off", "On")) if output.switch else None,
        longest_s=entry.longest_s,
    )
