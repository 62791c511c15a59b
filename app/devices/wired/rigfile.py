"""A rig file says which instrument supplies which role, and what is safe. docs/rigs.md gives its fields."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from ...core import box as keys
from ...core.errors import EupneaError
from ...core.rig import Airway
from ...core.settings import Declared
from ...core.units import recognise_unit, units_of
from ..drivers.contract import Layout, Output, Reading
from ..tomlfile import Table, checked, load, shipped
from .registry import driver
from .rigchecks import CALIBRATED as CALIBRATED
from .rigchecks import POSITIVE_ENDINGS as POSITIVE_ENDINGS
from .rigchecks import T as T
from .rigchecks import check_rig, one_of

MOST_INSTRUMENTS = 16
LONGEST_DELAY_S = 3.0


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
        return one_of(self._layout(channel.instrument).readings, channel.reading, f"reading of {channel.instrument}")

    def output(self, name: str) -> Output:
        actuator = self.actuators[name]
        return one_of(self._layout(actuator.instrument).outputs, actuator.output, f"output of {actuator.instrument}")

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
        return one_of(self.instruments, instrument, "instrument").layout()

    @model_validator(mode="before")
    @classmethod
    def _declares_its_safe_state(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if "safe" not in fields and fields.keys() <= cls.model_fields.keys() and "instruments" in fields:
            raise ValueError("there is no safe state. Add [safe], with airway and a value for each actuator")
        return fields

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        check_rig(self)
        return self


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
