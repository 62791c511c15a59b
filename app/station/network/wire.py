"""The topics and their payloads, as docs/beds.md describes them. Both ends hold to the same limits."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ...core.channels import ROLES

ROOT = "eupnea"
LARGEST_PAYLOAD = 64 * 1024
MOST_CHANNELS, FASTEST_HZ, MOST_SAMPLES = 16, 250.0, 4000
"""The last is for a whole message."""
MOST_ALARMS, MOST_PROMPTS, MOST_NUMBERS = 32, 8, 64
LONGEST_NAME, LONGEST_TEXT = 48, 200
LARGEST_VALUE = 1e12

Name = Annotated[str, Field(max_length=LONGEST_NAME)]
Text = Annotated[str, Field(max_length=LONGEST_TEXT)]
Value = Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
Seconds = Annotated[float, Field(ge=-1e9, le=1e9)]
Count = Annotated[int, Field(ge=0, le=10**12)]
Phase = Literal["monitoring", "testing", "service", "idle", "stalled"]


class _Strict(BaseModel):
    """Keys that it does not know are passed over, so that version 1 can grow."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)


class _Message(_Strict):
    v: Annotated[int, Field(ge=1, le=1)]
    run: Annotated[str, Field(pattern=r"^[0-9A-Za-z]{1,32}$")]
    """Chosen at random for each connection, which tells two publishers under one label apart."""


class Status(_Message):
    status: Literal["online", "left", "lost"]


class Number(_Strict):
    value: Value | None
    unit: Name
    reason: Text = ""


class WireAlarm(_Strict):
    key: Name
    text: Text
    priority: Literal["low", "medium", "high"]
    state: Literal["active", "unmeasured", "over"] = "active"
    value: Value | None = None
    limit: Value | None = None
    unit: Name = ""
    numbers: Annotated[tuple[Name, ...], Field(max_length=MOST_NUMBERS)] = ()


class State(_Message):
    """Whole each time, so that a lost one is made good by the next."""

    up_s: Seconds
    phase: Phase
    simulated: bool
    alarms: Annotated[tuple[WireAlarm, ...], Field(max_length=MOST_ALARMS)]
    replayed: bool = False
    test: Name | None = None
    time_s: Seconds = 0.0
    numbers: Annotated[dict[Name, Number], Field(max_length=MOST_NUMBERS)] = {}
    breath: Annotated[dict[Name, Value], Field(max_length=MOST_NUMBERS)] = {}
    step: Text = ""
    prompts: Annotated[tuple[Text, ...], Field(max_length=MOST_PROMPTS)] = ()
    sound_paused: bool = False
    hears_breaths: bool = True


class Wave(_Strict):
    role: Name
    unit: Name
    rate_hz: Annotated[float, Field(ge=0.001, le=FASTEST_HZ)]
    start_s: Seconds
    first: Count
    values: Annotated[list[Value | None], Field(min_length=1, max_length=MOST_SAMPLES)]


class Waves(_Message):
    epoch: Count
    """It changes when the bed's clock starts again from zero."""
    simulated: bool
    channels: Annotated[tuple[Wave, ...], Field(max_length=MOST_CHANNELS)]

    @model_validator(mode="after")
    def _check(self) -> "Waves":
        if sum(len(one.values) for one in self.channels) > MOST_SAMPLES:
            raise ValueError("too many samples")
        if any(unit_of(one.role) not in (None, one.unit) for one in self.channels):
            raise ValueError("a role in a unit that is not its own")
        return self


Message = Status | State | Waves
KINDS: dict[str, type[Message]] = {"status": Status, "state": State, "waves": Waves}
"""By the last part of the topic."""


def topic_of(label: str, message: Message) -> str:
    return f"{ROOT}/{label}/{type(message).__name__.lower()}"


def encode(message: Message) -> bytes:
    return message.model_dump_json().encode()


def unit_of(name: str) -> str | None:
    """Of a role, or of `rate`."""
    return "/min" if name == "rate" else ROLES[name].unit if name in ROLES else None
