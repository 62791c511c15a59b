"""Oridion (Medtronic) Capnostream 20 monitors.

A frame is `85 LEN CODE data… CKS`. After the header, 80 and 85 are sent as `80 00` and `80 05`.
"""

from dataclasses import dataclass
from functools import reduce
from math import inf, isnan, nan
from operator import xor

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from .contract import Counter, Driver, Layout, Reading, Sample, Setup
from .framing import printable, steps_of_one, wire_s
from .script import Script, Scripted, blinded, gravest_first

HEADER, ESCAPE = 0x85, 0x80
ENABLE, DISABLE, START, STOP, LINK_ALIVE = 1, 2, 4, 5, 6
RATE_HZ, COUNT_WRAPS = 20, 256
MMHG, UNITS = 1, (1, 2, 3)
MODEL = "Capnostream"
NUMERICS_S = 3.0
"""They come once a second, and only they say what unit the wave is in."""
ALIVE_EVERY_S = 4.0


class Options(Declared):
    oximeter: bool = setting(True, "Oximeter", "Its SpO₂ probe is in use.", group="Readings")


@dataclass(frozen=True)
class Wave:
    count: int
    co2: float
    status: int


@dataclass(frozen=True)
class Numerics:
    spo2: float
    pulse: float
    unit: int
    status: int


@dataclass(frozen=True)
class Nameplate:
    text: str

    @property
    def identity(self) -> Identity:
        serial = "".join(self.text.split()[-1:])
        return Identity(MODEL, serial, "EMULATED" in serial)


Frame = Wave | Numerics | Nameplate


def encode(command: int) -> bytes:
    return bytes([HEADER, 1, command, 1 ^ command])


class Decoder:
    def __init__(self) -> None:
        self._body: bytearray | None = None
        self._escaped = False

    def feed(self, data: bytes) -> list[Frame]:
        frames = []
        for byte in data:
            if byte == HEADER:
                self._body, self._escaped = bytearray(), False
            elif self._body is None:
                continue
            elif self._escaped and byte not in (0, 5):
                self._body = None
            elif byte == ESCAPE:
                self._escaped = True
            else:
                body = self._body
                body.append(byte | ESCAPE if self._escaped else byte)
                self._escaped = False
                if len(body) == body[0] + 2:
                    self._body = None
                    if not reduce(xor, body) and (frame := _frame(body[1], bytes(body[2:-1]))):
                        frames.append(frame)
        return frames


def _frame(code: int, data: bytes) -> Frame | None:
    if code == 0 and len(data) >= 4:
        return Wave(data[0], data[1] + data[2] / 256 if data[1] != 0xFF else nan, data[3])
    if code == 1 and len(data) >= 27:
        spo2, pulse = data[7:9]
        return Numerics(spo2 if 0 < spo2 <= 100 else nan, pulse if 0 < pulse < 0xFF else nan, data[25], data[26])
    if code == 4 and len(data) >= 8 and data.isascii():
        return Nameplate(printable(data))
    return None


WRONG_UNIT = Condition(
    "wrong-unit", "The monitor is not set to mmHg", "Choose mmHg as the CO₂ unit in its set-up menu."
)
NO_NUMERICS = Condition("no-status", "The monitor has stopped reporting its status", "Switch it off and on.")
INVALID = Condition("no-reading", "The monitor gives no CO₂ reading", "See what its own screen says.")
NO_PULSE = Condition("no-pulse", "The monitor gives no SpO₂ or no pulse", "Check its probe.", blinding=False)
_BY_WAVE_BIT = {
    7: Condition("faulty", "The CO₂ module is faulty", "Switch it off and on. If that fails, have it serviced."),
    6: Condition("no-line", "No sampling line is connected", "Screw a FilterLine fully in."),
    2: Condition("check-line", "The sampling line is blocked", "Straighten or replace it."),
    5: Condition("purging", "Clearing the sampling line", "Wait until it has finished."),
    1: Condition("warming-up", "Warming up", "This takes about half a minute."),
    4: Condition("zeroing", "The monitor is zeroing itself", "Wait until it has finished."),
}
_BY_NUMERICS_BIT = {
    2: Condition("pump-off", "The sampling pump is off", "Switch it on at the monitor."),
    1: Condition("check-flow", "Check the sampling flow", "Look for a kink, or replace the line.", blinding=False),
    0: Condition("calibration-due", "The monitor's calibration is due", "Calibrate it by its manual.", blinding=False),
    7: Condition("battery-low", "The monitor's battery is low", "Plug it in.", blinding=False),
}


def _raised(status: int, by_bit: dict[int, Condition]) -> list[Condition]:
    return [condition for bit, condition in by_bit.items() if status >> bit & 1]


class Capnostream(Scripted[Frame]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._setup = setup
        self._reported: list[Condition] = []
        self._numerics_s = -inf
        self._count: int | None = None

    def start_up(self) -> Script[None]:
        nameplate = yield from self.hail(encode(ENABLE), lambda frame: isinstance(frame, Nameplate))
        assert isinstance(nameplate, Nameplate)
        self.identity = nameplate.identity
        yield from self.hail(encode(START), lambda frame: isinstance(frame, Numerics), NUMERICS_S)
        self.running = True
        while True:
            yield from self.wait(ALIVE_EVERY_S)
            self.send(encode(LINK_ALIVE))

    def heard(self, frame: Frame) -> None:
        if isinstance(frame, Wave):
            self._count = frame.count
            if self.running:
                self._wave(frame)
        elif isinstance(frame, Numerics):
            self._numerics(frame)

    def _wave(self, wave: Wave) -> None:
        standing = _raised(wave.status, _BY_WAVE_BIT) + self._reported
        if self.now_s - self._numerics_s > NUMERICS_S:
            standing.append(NO_NUMERICS)
        if (wave.status & 1 or isnan(wave.co2)) and not blinded(standing):
            standing.append(INVALID)
        self.conditions = gravest_first(standing)
        self.emit(Sample({"co2": nan if blinded(standing) else wave.co2}, wave.count, wire_s(8, self._setup.baud)))

    def _numerics(self, numerics: Numerics) -> None:
        self._numerics_s = self.now_s
        self._reported = ([] if numerics.unit == MMHG else [WRONG_UNIT]) + _raised(numerics.status, _BY_NUMERICS_BIT)
        if not self._setup.options.oximeter:
            return
        # Monitors have been seen to send this message shifted by a byte, which an impossible unit gives away.
        spo2, pulse = (numerics.spo2, numerics.pulse) if numerics.unit in UNITS else (nan, nan)
        if isnan(spo2) or isnan(pulse):
            self._reported.append(NO_PULSE)
        if self.running and self._count is not None:
            self.emit(Sample({"spo2": spo2, "heart_rate": pulse}, self._count, wire_s(8, self._setup.baud)))

    def farewell(self) -> bytes:
        return encode(STOP) + encode(DISABLE)


def recognise(data: bytes) -> Identity | None:
    frames = Decoder().feed(data)
    if nameplate := next((frame for frame in frames if isinstance(frame, Nameplate)), None):
        return nameplate.identity
    counts = [frame.count for frame in frames if isinstance(frame, Wave)]
    return Identity(MODEL) if steps_of_one(counts, COUNT_WRAPS) >= 10 else None


def _layout(options: Options) -> Layout:
    readings = {"co2": Reading("mmHg", RATE_HZ, "co2")}
    if options.oximeter:
        readings |= {"spo2": Reading("%", 1, "spo2"), "heart_rate": Reading("/min", 1, "heart_rate")}
    return Layout(readings, Counter(RATE_HZ, COUNT_WRAPS))


DRIVER = Driver(
    name="capnostream",
    title="Medtronic Capnostream 20",
    baud=115200,
    options=Options,
    layout=_layout,
    converse=Capnostream,
    recognise=recognise,
    probe=encode(ENABLE),  # it answers nothing else, and this touches neither its measuring nor its alarms
)
