"""Whether the parts of a rig file hold together, and make a rig that can be made safe."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TYPE_CHECKING, TypeVar

from ...core import box as keys
from ...core.calibration import TRANSIT
from ...core.channels import ROLES
from ...core.errors import EupneaError

if TYPE_CHECKING:
    from .rigfile import RigFile

T = TypeVar("T")
CALIBRATED = (
    "cannula_ml", "transfer_ml", "tube_ml", "manifold_ml", "rebreathed_ml", "valve_delay_s", "co2_lag_s", "co2_delay_s",
    "co_per_h2", "pump_idle_ml_min", "reservoir_l", keys.VOLUME, *keys.OF_ONE_BOX, keys.DEAD_SPACE, keys.RESISTANCE,
    keys.RESISTOR, keys.BOX_DELAY, keys.MASK_DELAY,
)  # fmt: skip
POSITIVE_ENDINGS = ("_ml", "_span", "_gain", "_ml_min", "reservoir_l", *keys.OF_ONE_BOX, keys.RESISTOR)
"""Of calibration values that are divided by."""


def check_rig(rig: "RigFile") -> None:
    """Raises `ValueError`, which names the table at fault."""
    for name, instrument in rig.instruments.items():
        with _within(f"instruments.{name}"):
            instrument.layout()
            if [one.port for one in rig.instruments.values()].count(instrument.port) > 1:
                raise EupneaError(f"another instrument has the port {instrument.port} too")
    for role in rig.channels:
        with _within(f"channels.{role}"):
            _check_channel(rig, role)
    for name in rig.actuators:
        with _within(f"actuators.{name}"):
            _check_actuator(rig, name)
    with _within("safe"):
        _check_safe_state(rig)
    with _within("guards"):
        for role in rig.guards:
            one_of(rig.channels, role, "channel")
        if rig.actuators and not rig.guards:
            raise EupneaError("name at least one channel without which no test may move anything")
    with _within("needs_calibration"):
        for target in rig.needs_calibration:
            boxes = [keys.BOX] if "box_pressure" in rig.channels else []
            one_of(dict.fromkeys((*rig.channels, TRANSIT, *boxes)), target, "thing to calibrate")
    _check_calibration(rig)


def _check_calibration(rig: "RigFile") -> None:
    with _within(f"calibration.{keys.VOLUME}"):
        keys.Box(keys.MAIN, rig.calibration.get(keys.VOLUME, keys.SMALLEST_L))
    for name, value in rig.calibration.items():
        if value <= 0 if name.endswith(POSITIVE_ENDINGS) else value < 0 and name.endswith("valve_delay_s"):
            raise ValueError(f"calibration.{name} must be above zero")
        # A plugin may read any name, so only a near miss of a known one is refused.
        known = [*CALIBRATED, *(f"{role}_{part}" for role in ROLES for part in ("offset", "gain", "zero", "span"))]
        if name not in known and (near := get_close_matches(name.lower(), known, 1, cutoff=0.85)):
            raise ValueError(f"there is no field called calibration.{name}; did you mean {near[0]}?")


def _check_channel(rig: "RigFile", role: str) -> None:
    channel = rig.channels[role]
    one_of(ROLES, role, "role")
    usual = rig.reading(role).role
    rig.unit(role)
    if [(one.instrument, one.reading) for one in rig.channels.values()].count(
        (channel.instrument, channel.reading)
    ) > 1:
        raise EupneaError(f"another channel has the reading {channel.reading} of {channel.instrument} too")
    if channel.valid and channel.valid[0] >= channel.valid[1]:
        raise EupneaError("valid is the lowest reading and then the highest")
    if channel.floor is not None and channel.ceiling is not None and channel.floor >= channel.ceiling:
        raise EupneaError("its floor must be below its ceiling")
    if not channel.scale:
        raise EupneaError("its scale cannot be zero")
    if usual and usual != role and not any(word in usual and word in role for word in ("pressure", "flow")):
        raise EupneaError(f"the reading {channel.reading} of {channel.instrument} is {usual}, not {role}")
    if (role == "flow") != (channel.conditions is not None):
        raise EupneaError("flow, and no other channel, names its conditions: btps, ambient or standard")


def _check_actuator(rig: "RigFile", name: str) -> None:
    actuator, output = rig.actuators[name], rig.output(name)
    wired = [(one.instrument, one.output) for one in rig.actuators.values()]
    if name == "airway":
        raise EupneaError("that name is taken, by the field of [safe]")
    if wired.count((actuator.instrument, actuator.output)) > 1:
        raise EupneaError(f"another actuator is on {actuator.output} too")
    if output.switch and (actuator.high or actuator.feedback):
        raise EupneaError(f"{actuator.output} is on or off, so it takes no high and no feedback")
    if output.switch and actuator.airway and actuator.longest_s is None:
        raise EupneaError("give longest_s, the time for which it may shut the airway, or else say airway = false")
    if not output.switch and actuator.positions:
        raise EupneaError(f"{actuator.output} is a level, so it has no positions")
    if actuator.feedback is not None:
        sensor = one_of(rig.channels, actuator.feedback, "channel")
        if sensor.instrument != actuator.instrument or sensor.scale < 0:
            raise EupneaError(f"its feedback must be a reading of {actuator.instrument} that rises with the drive")
        if not (actuator.high and (actuator.proportional or actuator.integral_per_s)):
            raise EupneaError("with feedback, give high, and proportional or integral_per_s")
    elif actuator.high and actuator.high > output.high + actuator.bypass:
        raise EupneaError(f"high can be at most {output.high + actuator.bypass:g} {output.unit}".rstrip())
    if actuator.bypass and (output.fails_safe or actuator.feedback or (actuator.high or 0) <= actuator.bypass):
        raise EupneaError("a bypass is for a flow generator with no feedback, whose high is above it")
    if not output.fails_safe:
        valve = actuator.shut_off_by
        if valve not in rig.actuators or not (rig.output(valve).switch and rig.output(valve).fails_safe):
            raise EupneaError(
                "it goes on when the computer dies. Name in shut_off_by a controller's valve that stops its gas"
            )


def _check_safe_state(rig: "RigFile") -> None:
    safe = rig.safe.values
    for name in safe:
        one_of(rig.actuators, name, "actuator")
    for name, actuator in rig.actuators.items():
        output = rig.output(name)
        if name not in safe:
            raise EupneaError(f"{name} has no safe value")
        if actuator.bypass and safe[name] != actuator.bypass:
            raise EupneaError(f"{name} must be {actuator.bypass:g}: its bypass is what flows without power")
        if safe[name] != actuator.bypass and (output.switch or not output.fails_safe):
            raise EupneaError(f"{name} must be 0: the safe state is what the rig does without power")
        if not 0 <= safe[name] <= (actuator.high or output.high):
            raise EupneaError(f"{name} must be from 0 to {actuator.high or output.high:g}")
    for interlock in rig.interlocks:
        for name, value in interlock.forbidden.items():
            one_of(rig.actuators, name, "actuator, as an interlock has it,")
            if rig.output(name).switch and value not in (0, 1):
                raise EupneaError(f"an interlock can never hold: {name} is 0 or 1, not {value:g}")
        if all(safe[name] == value for name, value in interlock.forbidden.items()):
            raise EupneaError(f"it is forbidden by an interlock: {interlock.why}")


def one_of(known: Mapping[str, T], name: str, kind: str) -> T:
    if name not in known:
        raise EupneaError(f"there is no {kind} called {name!r}; there are: {', '.join(known) or 'none'}")
    return known[name]


@contextmanager
def _within(table: str) -> Iterator[None]:
    try:
        yield
    except EupneaError as error:
        raise ValueError(f"{table}: {error}") from None
