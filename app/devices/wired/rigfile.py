"""A rig file says which instrument supplies which role, and what is safe. docs/rigs.md gives its fields."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from ...core import box as keys
from ...core.calibration import TRANSIT
from ...core.channels import ROLES
from ...core.errors import EupneaError
from ...core.rig import Airway
from ...core.settings import Declared
from ...core.units import recognise_unit, units_of
from ..drivers.contract import Layout, Output, Reading
from ..tomlfile import Table, checked, load, shipped
from .registry import driver

T = TypeVar("T")
MOST_INSTRUMENTS = 16
LONGEST_DELAY_S = 3.0
CALIBRATED = (
    "cannula_ml", "transfer_ml", "tube_ml", "manifold_ml", "rebreathed_ml", "valve_delay_s", "co2_lag_s", "co2_delay_s",
    "co_per_h2", "pump_idle_ml_min", "reservoir_l", keys.VOLUME, *keys.OF_ONE_BOX, keys.DEAD_SPACE, keys.RESISTANCE,
    keys.RESISTOR, keys.BOX_DELAY, keys.MASK_DELAY,
)  # fmt: skip
POSITIVE_ENDINGS = ("_ml", "_span", "_gain", "_ml_min", "reservoir_l", *keys.OF_ONE_BOX, keys.RESISTOR)
"""Of calibration values that are divided by."""


def _plain(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,39}", name):
        raise ValueError("a name is a letter and then up to 39 letters, digits, - or _")
    return name


Name = Annotated[str, AfterValidator(_plain)]
Text = Annotated[str, Field(min_length=1, max_length=300)]


class Room(Table):
    barometric_mmhg: float = Field(default=760.0, ge=400, le=850)
    temperature_c: float = Field(default=22.0, ge=0, le=45)
    humidity_percent: float = Field(default=50.0, ge=0, le=100)


class InstrumentEntry(Table):
    driver: str
    port: Text
    baud: int | None = Field(default=None, ge=300, le=4_000_000)
    options: dict[str, Any] = Field(default_factory=dict)

    def settings(self) -> Declared:
        model = driver(self.driver).options
        for name in self.options.keys() - model.model_fields.keys():
            raise EupneaError(
                f"there is no option {name}; {self.driver} has: {', '.join(model.model_fields) or 'none'}"
            )
        parsed: Declared = model.parse(self.options)
        return parsed

    def layout(self) -> Layout:
        return driver(self.driver).layout(self.settings())


class ChannelEntry(Table):
    instrument: str
    reading: str
    offset: float = 0.0
    scale: float = 1.0
    """value = (reading − offset) × scale, in `unit`."""
    unit: str | None = None
    delay_s: float = Field(0.0, ge=0, le=LONGEST_DELAY_S)
    valid: tuple[float, float] | None = None
    """A reading outside this is no reading: a wire is loose, or the sensor is past its range."""
    ceiling: float | None = None
    """In the role's own unit."""
    conditions: Literal["btps", "ambient", "standard"] | None = None
    """Of the gas, as a flow sensor measures it."""
    floor: float | None = None


class ActuatorEntry(Table):
    instrument: str
    output: str
    label: Text | None = None
    positions: tuple[Text, Text] | None = None
    airway: bool = True
    """A valve is taken to be able to shut the airway, unless the file says that it cannot."""
    longest_s: float | None = Field(None, ge=0.1, le=3600)
    high: float | None = Field(None, gt=0)
    feedback: str | None = None
    proportional: float = Field(0.0, ge=0)
    integral_per_s: float = Field(0.0, ge=0)
    shut_off_by: str | None = None
    bypass: float = Field(0.0, ge=0)
    """A fixed flow round a generator and its valve. The actuator's values are the sum, so this is its safe value."""


class SafeState(Table):
    """Beside `airway`, a value for each actuator."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float]
    airway: Airway

    @property
    def values(self) -> dict[str, float]:
        return self.__pydantic_extra__


class InterlockEntry(Table):
    forbidden: dict[str, float] = Field(min_length=1)
    why: Text


class RigFile(Table):
    name: Annotated[str, Field(min_length=1, max_length=80)]
    description: Annotated[str, Field(max_length=500)] = ""
    simulated: bool = False
    guards: tuple[str, ...] = ()
    needs_calibration: tuple[str, ...] = ()
    room: Room = Room()
    instruments: dict[Name, InstrumentEntry] = Field(min_length=1, max_length=MOST_INSTRUMENTS)
    channels: dict[str, ChannelEntry] = Field(min_length=1)
    actuators: dict[Name, ActuatorEntry] = Field(default_factory=dict)
    safe: SafeState
    interlocks: tuple[InterlockEntry, ...] = ()
    calibration: dict[Name, float] = Field(default_factory=dict)

    @property
    def box(self) -> keys.Box | None:
        """The body box whose volume the file gives."""
        known = keys.VOLUME in self.calibration and "box_pressure" in self.channels
        return keys.Box(keys.MAIN, self.calibration[keys.VOLUME]) if known else None

    def reading(self, role: str) -> Reading:
        channel = self.channels[role]
        return _one_of(self._layout(channel.instrument).readings, channel.reading, f"reading of {channel.instrument}")

    def output(self, name: str) -> Output:
        actuator = self.actuators[name]
        return _one_of(self._layout(actuator.instrument).outputs, actuator.output, f"output of {actuator.instrument}")

    def unit(self, role: str) -> str | None:
        """Of the channel once it is scaled. None for a role with no physical unit."""
        channel, units = self.channels[role], units_of(role)
        if not units:
            return None
        written = channel.unit or self.reading(role).unit
        if found := recognise_unit(role, written):
            return found
        if channel.unit:
            raise EupneaError(f"{channel.unit!r} is not a unit of {role}; use one of {', '.join(units)}")
        raise EupneaError(f"give the scale that turns {channel.reading} into {role}, and its unit: {', '.join(units)}")

    def _layout(self, instrument: str) -> Layout:
        return _one_of(self.instruments, instrument, "instrument").layout()

    @model_validator(mode="before")
    @classmethod
    def _declares_its_safe_state(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if "safe" not in fields and fields.keys() <= cls.model_fields.keys() and "instruments" in fields:
            raise ValueError("there is no safe state. Add [safe], with airway and a value for each actuator")
        return fields

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        for name, instrument in self.instruments.items():
            with _within(f"instruments.{name}"):
                instrument.layout()
                if [one.port for one in self.instruments.values()].count(instrument.port) > 1:
                    raise EupneaError(f"another instrument has the port {instrument.port} too")
        for role in self.channels:
            with _within(f"channels.{role}"):
                self._check_channel(role)
        for name in self.actuators:
            with _within(f"actuators.{name}"):
                self._check_actuator(name)
        with _within("safe"):
            self._check_safe_state()
        with _within("guards"):
            for role in self.guards:
                _one_of(self.channels, role, "channel")
            if self.actuators and not self.guards:
                raise EupneaError("name at least one channel without which no test may move anything")
        with _within("needs_calibration"):
            for target in self.needs_calibration:
                boxes = [keys.BOX] if "box_pressure" in self.channels else []
                _one_of(dict.fromkeys((*self.channels, TRANSIT, *boxes)), target, "thing to calibrate")
        with _within(f"calibration.{keys.VOLUME}"):
            keys.Box(keys.MAIN, self.calibration.get(keys.VOLUME, keys.SMALLEST_L))
        for name, value in self.calibration.items():
            if value <= 0 if name.endswith(POSITIVE_ENDINGS) else value < 0 and name.endswith("valve_delay_s"):
                raise ValueError(f"calibration.{name} must be above zero")
            # A plugin may read any name, so only a near miss of a known one is refused.
            known = [*CALIBRATED, *(f"{role}_{part}" for role in ROLES for part in ("offset", "gain", "zero", "span"))]
            if name not in known and (near := get_close_matches(name.lower(), known, 1, cutoff=0.85)):
                raise ValueError(f"there is no field called calibration.{name}; did you mean {near[0]}?")
        return self

    def _check_channel(self, role: str) -> None:
        channel = self.channels[role]
        _one_of(ROLES, role, "role")
        usual = self.reading(role).role
        self.unit(role)
        if [(one.instrument, one.reading) for one in self.channels.values()].count(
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

    def _check_actuator(self, name: str) -> None:
        actuator, output = self.actuators[name], self.output(name)
        wired = [(one.instrument, one.output) for one in self.actuators.values()]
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
            sensor = _one_of(self.channels, actuator.feedback, "channel")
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
            if valve not in self.actuators or not (self.output(valve).switch and self.output(valve).fails_safe):
                raise EupneaError(
                    "it goes on when the computer dies. Name in shut_off_by a controller's valve that stops its gas"
                )

    def _check_safe_state(self) -> None:
        safe = self.safe.values
        for name in safe:
            _one_of(self.actuators, name, "actuator")
        for name, actuator in self.actuators.items():
            output = self.output(name)
            if name not in safe:
                raise EupneaError(f"{name} has no safe value")
            if actuator.bypass and safe[name] != actuator.bypass:
                raise EupneaError(f"{name} must be {actuator.bypass:g}: its bypass is what flows without power")
            if safe[name] != actuator.bypass and (output.switch or not output.fails_safe):
                raise EupneaError(f"{name} must be 0: the safe state is what the rig does without power")
            if not 0 <= safe[name] <= (actuator.high or output.high):
                raise EupneaError(f"{name} must be from 0 to {actuator.high or output.high:g}")
        for interlock in self.interlocks:
            for name, value in interlock.forbidden.items():
                _one_of(self.actuators, name, "actuator, as an interlock has it,")
                if self.output(name).switch and value not in (0, 1):
                    raise EupneaError(f"an interlock can never hold: {name} is 0 or 1, not {value:g}")
            if all(safe[name] == value for name, value in interlock.forbidden.items()):
                raise EupneaError(f"it is forbidden by an interlock: {interlock.why}")


def example_rigs() -> list[str]:
    return shipped("rig")


def load_rig(name: str) -> RigFile:
    """An example that ships with the program, or a file of the user's own."""
    return load(RigFile, "rig", name)


def rig_from(fields: dict[str, Any]) -> RigFile:
    return checked(RigFile, fields, "this rig")


def fields_of(rig: RigFile) -> dict[str, Any]:
    return rig.model_dump(mode="json", exclude_defaults=True)


def save_rig(rig: RigFile, path: Path) -> None:
    """Whole or not at all."""
    import tomli_w

    draft = path.with_name(f".{path.name}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(tomli_w.dumps(fields_of(rig)), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise EupneaError(f"Cannot write the rig {path}: {error.strerror}.") from None


def _one_of(known: Mapping[str, T], name: str, kind: str) -> T:
    if name not in known:
        raise EupneaError(f"there is no {kind} called {name!r}; there are: {', '.join(known) or 'none'}")
    return known[name]


@contextmanager
def _within(table: str) -> Iterator[None]:
    try:
        yield
    except EupneaError as error:
        raise ValueError(f"{table}: {error}") from None
