"""Any board that prints one line of numbers for each sample. Nothing is ever sent to it."""

import re
from collections import Counter as Tally
from dataclasses import dataclass
from math import isfinite, nan
from typing import Literal, Self

from pydantic import model_validator

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from . import dgs2, oxigraf
from .contract import Counter, Driver, Event, InstrumentError, Layout, Reading, Sample, Setup
from .framing import LineSplitter
from .script import Scripted

MODEL = "Board that prints lines"
SIGNATURE = "# Eupnea emulator"
CLOCK_WRAPS = 2**32
SETTLE_S, SETTLE_LINES = 0.3, 3
"""What the port held from before, and a banner, are over by then."""
PATIENCE_LINES = 10
LONGEST_LEAP_S = 1.0
RATE_WINDOW_S, RATE_TOLERANCE = 5.0, 0.02
"""The transport follows no more drift than that."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?|[-+]?(?:nan|inf|ovf)"
_FIELD = re.compile(rf"(?:([a-z_][\w .()/%-]*?) *[:=] *)?({_NUMBER})", re.IGNORECASE)
_AFTER_LABEL = re.compile(r"(?<=[:=])\s+")

NO_NUMBER = Condition("no-reading", "The board prints no number for a reading", "Check its sensor.", blinding=False)


class Options(Declared):
    columns: str = setting("value", "Columns", "Their names in order, with commas between.", group="Lines")
    rate_hz: float = setting(100.0, "Rate", "Lines a second.", group="Lines", unit="Hz", low=1, high=2000)
    clock_column: str | None = setting(None, "Clock column", "The column with the board's own clock.", group="Clock")
    clock: Literal["index", "millis", "micros"] = setting("index", "Clock", "What that column counts.", group="Clock")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name.strip() for name in self.columns.split(","))

    @property
    def counter(self) -> Counter:
        if not self.clock_column:
            return Counter(self.rate_hz)
        return Counter({"index": self.rate_hz, "millis": 1e3, "micros": 1e6}[self.clock], CLOCK_WRAPS)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        names = self.names
        if not all(re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) for name in names):
            raise ValueError("Columns must be names of letters, digits and _, with commas between: time, rib, abdomen.")
        if len({name.lower() for name in names}) < len(names):
            raise ValueError("Each column needs a name of its own.")
        if self.clock_column and (self.clock_column not in names or len(names) == 1):
            raise ValueError("The clock column must be one of the columns, and not the only one.")
        if self.clock != "index" and not self.clock_column:
            raise ValueError(f"Name the column that holds {self.clock} in clock_column.")
        if self.clock == "millis" and self.rate_hz > 500:
            raise ValueError("Milliseconds are too coarse for more than 500 lines a second. Print micros().")
        return self


@dataclass(frozen=True)
class Numbers:
    values: tuple[float, ...]
    labels: tuple[str, ...]
    """In lower case, and empty for a number with none."""


@dataclass(frozen=True)
class Text:
    line: str


Frame = Numbers | Text


class Decoder:
    def __init__(self) -> None:
        self._lines = LineSplitter(longest=512)

    def feed(self, data: bytes) -> list[Frame]:
        return [_frame(line.strip()) for line in self._lines.feed(data)]


def _frame(line: str) -> Frame:
    # One kind of separator to a line, so that the decimal commas of "1,5;2,5" are not taken for four numbers.
    separator = next((mark for mark in ";\t," if mark in line), None)
    fields = line.removesuffix(separator).split(separator) if separator else _AFTER_LABEL.sub("", line).split()
    matches = [match for field in fields if (match := _FIELD.fullmatch(field.strip()))]
    if not matches or len(matches) < len(fields):
        return Text(line)
    numbers = (nan if "ovf" in match[2].lower() else float(match[2]) for match in matches)
    return Numbers(
        tuple(number if isfinite(number) else nan for number in numbers),
        tuple((match[1] or "").lower() for match in matches),
    )


class Lines(Scripted[Frame]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._options, self._counter = setup.options, setup.options.counter
        self._names = {name.lower(): name for name in setup.options.names}
        self._emulated = False
        self._first_s: float | None = None
        self._lines = self._misfits = self._good = 0
        self._clock: tuple[int, float] | None = None
        self._ticks = 0
        self._window: tuple[int, float] | None = None
        self._error = 0.0
        self._mistimed: tuple[Condition, ...] = ()

    def heard(self, frame: Frame) -> None:
        if isinstance(frame, Text) and frame.line.startswith("#"):
            self._emulated |= frame.line == SIGNATURE
            return
        self._lines += 1
        values = self._named(frame) if isinstance(frame, Numbers) else None
        if values is None:
            if isinstance(frame, Numbers):
                self._misfit(f"It prints {len(frame.values)} numbers to a line, which do not fit the option `columns`.")
            return
        if not self.running and not self._settled():
            return
        count = self._count(values)
        if count is None:
            self._misfit("Its clock column does not count steadily. Check the options `clock_column` and `clock`.")
            return
        self._misfits = 0
        self.conditions = self._mistimed + (() if all(map(isfinite, values.values())) else (NO_NUMBER,))
        self.emit(Sample(dict.fromkeys(values, nan) if self._mistimed else values, count))

    def _named(self, numbers: Numbers) -> dict[str, float] | None:
        """By label if the labels are the columns' names, and otherwise by place."""
        names, labels = self._names, numbers.labels
        if sorted(labels) == sorted(names):
            return {names[label]: value for label, value in zip(labels, numbers.values, strict=True)}
        if len(labels) != len(names) or any(
            label in names and label != name for label, name in zip(labels, names, strict=True)
        ):
            return None
        return dict(zip(names.values(), numbers.values, strict=True))

    def _misfit(self, why: str) -> None:
        self._misfits += 1
        if self._misfits >= min(PATIENCE_LINES, max(SETTLE_LINES + 1, self._options.rate_hz / 4)):
            raise InstrumentError(why)

    def _settled(self) -> bool:
        self._good, self._misfits = self._good + 1, 0
        if self._first_s is None:
            self._first_s = self.now_s
        if self._good >= SETTLE_LINES and self.now_s - self._first_s >= SETTLE_S:
            self.identity, self.running = Identity(MODEL, emulated=self._emulated), True
        return self.running

    def _count(self, values: dict[str, float]) -> int | None:
        """It takes the clock out of `values`. No line has a checksum, so a clock that leaps is not believed."""
        if not self._options.clock_column:
            self._ticks = self._lines
            return self._lines
        shown = values.pop(self._options.clock_column)
        if not shown.is_integer():
            return None
        count = int(shown) % CLOCK_WRAPS
        if self._clock:
            ticks = (count - self._clock[0]) % CLOCK_WRAPS
            if not 0 < ticks / self._counter.rate_hz <= self.now_s - self._clock[1] + self._longest_leap_s:
                return None
            self._ticks += ticks
        self._clock = (count, self.now_s)
        return count

    @property
    def _longest_leap_s(self) -> float:
        return LONGEST_LEAP_S + 1 / self._options.rate_hz

    def step(self, data: bytes, now_s: float) -> list[Event]:
        before = self._ticks
        events = super().step(data, now_s)
        if self._ticks != before:
            self._check_rate()
        return events

    def _check_rate(self) -> None:
        """A wrong rate would stretch every breath. One stall spoils two windows in opposite ways, so two must agree."""
        ticks, since_s = self._window = self._window or (self._ticks, self.now_s)
        if self.now_s - since_s < RATE_WINDOW_S:
            return
        error = (self._ticks - ticks) / self._counter.rate_hz / (self.now_s - since_s) - 1
        self._mistimed = ()
        if min(error, self._error) > RATE_TOLERANCE or max(error, self._error) < -RATE_TOLERANCE:
            text = f"The board runs {abs(error):.0%} {'faster' if error > 0 else 'slower'} than the rig says"
            self._mistimed = (Condition("wrong-rate", text, "Correct the option `rate_hz` or `clock`."),)
        self._window, self._error = (self._ticks, self.now_s), error


def recognise(data: bytes) -> Identity | None:
    if dgs2.recognise(data) or oxigraf.recognise(data):  # they print lines of numbers too
        return None
    frames = Decoder().feed(data)
    widths = Tally(len(frame.values) for frame in frames if isinstance(frame, Numbers))
    others = sum(isinstance(frame, Text) and not frame.line.startswith("#") for frame in frames)
    alike = max(widths.values(), default=0)
    return Identity(MODEL, emulated=Text(SIGNATURE) in frames) if alike >= 2 and alike > others / 2 else None


def _layout(options: Options) -> Layout:
    readings = {name: Reading("", options.rate_hz) for name in options.names if name != options.clock_column}
    return Layout(readings, options.counter, silence_s=max(0.5, 3.5 / options.rate_hz))


DRIVER = Driver(
    name="lines",
    title="Any board that prints numbers in lines",
    baud=115200,
    options=Options,
    layout=_layout,
    converse=Lines,
    recognise=recognise,
    start_s=10.0,  # opening the port restarts an Arduino
)
