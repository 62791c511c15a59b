"""SPEC Sensors DGS2 and DGS electrochemical gas modules.

Every character that they are sent is a command, and some of those change the calibration. Nothing has a checksum.
"""

import re
from dataclasses import dataclass
from math import nan
from typing import Literal

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from .contract import Driver, InstrumentError, Layout, Reading, Sample, Setup
from .framing import LineSplitter, wire_s
from .script import ZEROING, Script, Scripted, gravest_first

POLL, SETTINGS, ZERO, UNLOCK = b"\r", b"e", b"Z", b"12345\r"
PERIOD_S = 1.0
ANSWER_S = 1.5
"""The older module takes about a second to measure."""
LONGEST_ZERO_S = 15.0
RAW_RANGE = range(64, 65472)
"""Of its 16-bit converter, short of the ends at which it sticks."""

_MEASUREMENT = re.compile(r"([0-9A-Z]{12}), (-?\d{1,9}), (-?\d{1,5})((?:, -?\d{1,5}){4}|(?:, -?\d{1,5}){8}) ?$")
_GAS = re.compile(r"^\s*Gas\s*[=:]\s*([\w/]+)\s*$|\b[0-9A-Z]{12} \d{6} ([A-Za-z][\w/]*) ")
_UNLOCK_PROMPT = "Unlock Code:"

SATURATED = Condition(
    "out-of-range", "The gas is beyond the cell's range", "Flush it with air. Check that it is seated."
)
UNCHECKED = Condition(
    "gas-unchecked", "The module does not say which gas it measures", "Check the cell's label.", blinding=False
)


class Options(Declared):
    gas: Literal["co", "h2", "no"] = setting("co", "Gas", "What its cell measures.", group="Cell")


@dataclass(frozen=True)
class Measurement:
    model: str
    serial: str
    ppm: float
    celsius: float
    raw: int

    @property
    def identity(self) -> Identity:
        return Identity(f"SPEC {self.model}", self.serial, self.serial.startswith("EMULATED"))


@dataclass(frozen=True)
class Text:
    line: str


Frame = Measurement | Text


class Decoder:
    def __init__(self) -> None:
        self._lines = LineSplitter()

    def feed(self, data: bytes) -> list[Frame]:
        lines = self._lines.feed(data)
        if self._lines.unfinished.rstrip().endswith(_UNLOCK_PROMPT):
            lines += self._lines.feed(b"\r")  # a prompt has no line end
        return [_frame(line) for line in lines]


def _frame(line: str) -> Frame:
    if not (match := _MEASUREMENT.search(line)):
        return Text(line)
    serial, ppb, temperature, rest = match.groups()
    others = rest.split(", ")[1:]
    model, per_degree = ("DGS2", 100) if len(others) == 4 else ("DGS", 1)
    return Measurement(model, serial, int(ppb) / 1000, int(temperature) / per_degree, int(others[1]))


def _says(frame: Frame | None, *words: str) -> bool:
    return isinstance(frame, Text) and any(word.lower() in frame.line.lower() for word in words)


class Dgs(Scripted[Frame]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._setup = setup
        self._lasting: tuple[Condition, ...] = ()
        self._due_s = 0.0
        self._asked_s: float | None = None

    def start_up(self) -> Script[None]:
        first = yield from self.hail(POLL, lambda frame: isinstance(frame, Measurement), ANSWER_S)
        assert isinstance(first, Measurement)
        self.identity = first.identity
        named = yield from self._named_gas()
        wanted = self._setup.options.gas.upper()
        if named and named.upper() != wanted:
            raise InstrumentError(f"Its cell measures {named}, and the rig expects {wanted}. Are two ports swapped?")
        self.conditions = self._lasting = () if named else (UNCHECKED,)
        self.running, self._due_s = True, self.now_s

    def _named_gas(self) -> Script[str | None]:
        """Listen to the end of its settings, since it drops what it is sent while it prints."""
        self.send(SETTINGS)
        named, patience_s = None, ANSWER_S
        for _ in range(80):
            frame = yield from self.wait(patience_s, lambda frame: isinstance(frame, Text))
            if not isinstance(frame, Text):
                break
            if match := _GAS.search(frame.line):
                named = match[1] or match[2]
            patience_s = 0.3
        return named

    def heard(self, frame: Frame) -> None:
        if not (self.running and isinstance(frame, Measurement) and frame.identity == self.identity):
            return
        # A line that nobody asked for comes from a module that was left in continuous mode.
        late_s = wire_s(50, self._setup.baud) if self._asked_s is None else self.now_s - self._asked_s
        self._asked_s = None
        if not self.zeroing:
            sound = frame.raw in RAW_RANGE
            self.conditions = self._lasting if sound else (SATURATED, *self._lasting)
            self.emit(Sample({"gas": frame.ppm if sound else nan, "temperature": frame.celsius}, late_s=late_s))

    def tick(self) -> None:
        if not self.running or self.now_s < self._due_s:
            return
        if self.zeroing:
            self.emit(Sample({"gas": nan, "temperature": nan}))
        elif self._asked_s is None or self.now_s - self._asked_s > ANSWER_S:
            self._asked_s = self.now_s
            self.send(POLL)
        else:
            return
        self._due_s = max(self._due_s + PERIOD_S, self.now_s + PERIOD_S / 2)

    def zero(self) -> None:
        self.begin_zeroing(self._zero())

    def _zero(self) -> Script[str | None]:
        self.conditions = gravest_first((ZEROING, *self._lasting))
        if self._asked_s is not None:
            yield from self.wait(ANSWER_S, lambda frame: isinstance(frame, Measurement))
        self.send(ZERO)
        reply = yield from self.wait(LONGEST_ZERO_S, lambda frame: _says(frame, "done", "error", _UNLOCK_PROMPT))
        if _says(reply, _UNLOCK_PROMPT):
            for character in UNLOCK:
                yield from self.wait(0.02)  # it drops characters that come in a burst
                self.send(bytes([character]))
            reply = yield from self.wait(LONGEST_ZERO_S, lambda frame: _says(frame, "done", "error"))
        self.conditions, self._asked_s = self._lasting, None
        if reply is None:
            return "The module did not confirm the zero. Try again."
        if _says(reply, "error"):
            return "The module refused the zero. Let it settle for an hour in clean air, between 0 and 30 °C."
        return None


def recognise(data: bytes) -> Identity | None:
    return next((frame.identity for frame in Decoder().feed(data) if isinstance(frame, Measurement)), None)


def _layout(options: Options) -> Layout:
    rate_hz = 1 / PERIOD_S
    readings = {"gas": Reading("ppm", rate_hz, options.gas), "temperature": Reading("°C", rate_hz, "temperature")}
    return Layout(readings, None, silence_s=3.5)


DRIVER = Driver(
    name="dgs2",
    title="SPEC DGS2 or DGS gas module",
    baud=9600,
    options=Options,
    layout=_layout,
    converse=Dgs,
    recognise=recognise,
    probe=POLL,
    start_s=8.0,
    zero_on="Pass air that is free of the gas over the cell until its reading is steady.",
)
