"""Oxigraf MO2i laser oxygen analysers, in their binary mode.

A command is ESC, a letter, numbers and `;`. A reply is `06 LEN LETTER data… SUM`, or starts with 15 if it is a refusal.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan
from struct import unpack

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from .contract import Counter, Driver, InstrumentError, Layout, Reading, Sample, Setup
from .framing import Scanner, wire_s
from .script import Script, Scripted, blinded, gravest_first

ACK, NAK = 0x06, 0x15
REPORTED = (0, 1, 5, 6)
"""Status, O₂, time stamp and alarms: 13 bytes, which at 50 Hz fill two thirds of 9600 baud."""
RATE_HZ = 50
TICK_S, STAMP_WRAPS = 0.0092, 2**16
MODEL = "Oxigraf MO2i"
EMULATED = (0x454D, 0x554C)
"""The two serial numbers of the emulator, which spell EMUL."""
LONGEST_CALIBRATION_S = 8.0
FURTHEST_FROM_ROOM_PERCENT = 2.0
QUIET_S = 0.25


class Options(Declared):
    room_o2_percent: float = setting(
        20.9, "Room oxygen", "What zeroing takes room air to hold.", group="Zeroing", unit="%", low=19, high=21
    )


@dataclass(frozen=True)
class Reply:
    letter: str
    words: tuple[int, ...] = ()
    error: int | None = None


def encode(letter: str, *numbers: int) -> bytes:
    return f"\x1b{letter}{','.join(map(str, numbers))};".encode()


def _size(head: bytes) -> int | None:
    start, length, letter = head
    fits = (start == ACK and length % 2 == 1 and length <= 17) or (start == NAK and length == 2)
    return length + 4 if fits and 65 <= letter <= 90 else None


def _parse(frame: bytes) -> Reply | None:
    letter, data = chr(frame[2]), frame[3:-2]
    if sum(frame[2:-2]) != int.from_bytes(frame[-2:]):
        return None
    return Reply(letter, error=data[0]) if frame[0] == NAK else Reply(letter, unpack(f">{len(data) // 2}H", data))


class Decoder(Scanner[Reply]):
    def __init__(self) -> None:
        super().__init__(3, _size, _parse)


FAULTY = Condition(
    "faulty", "The analyser failed its self-test", "Switch it off and on. If that fails, have it serviced."
)
STANDBY = Condition("standby", "The analyser is on standby", "Switch it off and on.")
WARMING = Condition("warming-up", "Warming up", "This can take five minutes.")
NO_LOCK = Condition("no-lock", "The laser has not found the oxygen line", "Wait, with room air flowing through it.")
UNCALIBRATED = Condition("uncalibrated", "The analyser is not calibrated", "Calibrate it on two gases, by its manual.")
LOW_FLOW = Condition("check-line", "Too little gas reaches the analyser", "Check its pump, filter and sampling line.")
NO_VALUE = Condition(
    "no-reading", "The analyser gives no reading", "If this lasts, check its filter and sampling line."
)
CALIBRATING = Condition("zeroing", "Calibrating on room air", "Keep breath away from its inlet.")
_REFUSALS = {
    2: "Room air is too close to its other calibration point. Calibrate it on two gases, by its manual.",
    3: "The reading is too far from room air. Check what it is drawing.",
    4: "The laser has not found the oxygen line. Wait, and try again.",
    5: "The reading was not steady. Keep breath away from its inlet, and try again.",
}


def conditions_of(status: int, alarms: int) -> Iterator[Condition]:
    for raised, condition in (
        (status & 0xFF20, FAULTY),
        (status & 0x01, STANDBY),
        (status & 0x40, WARMING),
        (~status & 0x02, NO_LOCK),
        (status & 0x10, UNCALIBRATED),
        (alarms & 0x200, LOW_FLOW),
    ):
        if raised:
            yield condition


def _is_report(reply: Reply) -> bool:
    return reply.letter in "RP" and len(reply.words) == len(REPORTED)


def _is_nameplate(reply: Reply) -> bool:
    return reply.letter == "W" and len(reply.words) >= 2


def _identity(numbers: tuple[int, ...]) -> Identity:
    return Identity(MODEL, str(numbers[0]), numbers[:2] == EMULATED)


class Oxigraf(Scripted[Reply]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._setup = setup
        self._percent = nan
        self._stamp, self._stamp_s = 0, 0.0
        self._filled = 0

    def start_up(self) -> Script[None]:
        # It may have been left streaming, in either format, and it does not answer P.
        nameplate = None
        while nameplate is None:
            for request in (encode("P", 0), encode("F", 1)):
                self.send(request)
                yield from self.wait(0.1)
            nameplate = yield from self.ask(encode("W"), _is_nameplate, tries=1)
        self.identity = _identity(nameplate.words)
        yield from self._order("A", (0,), "to turn its smoothing off")
        yield from self._order("R", REPORTED, "to report its status, O₂, time stamp and alarms")
        yield from self._stream()
        self.running = True

    def _order(self, letter: str, numbers: tuple[int, ...], what: str) -> Script[None]:
        reply = yield from self.demand(encode(letter, *numbers), lambda reply: reply.letter == letter, what)
        if reply.error is not None:
            raise InstrumentError(f"It refused {what}, with error {reply.error}. This model cannot be used.")

    def _stream(self) -> Script[None]:
        yield from self.demand(encode("P", 100 // RATE_HZ), _is_report, "to start reporting")

    def heard(self, frame: Reply) -> None:
        if not _is_report(frame):
            return
        status, hundredths, self._stamp, alarms = frame.words
        self._stamp_s, self._filled = self.now_s, 0
        standing = list(conditions_of(status, alarms))
        # It sends 0 for no reading. The top of the word is for values below zero.
        if not 0 < hundredths <= 11000 and not standing:
            standing.append(NO_VALUE)
        self._percent = nan if blinded(standing) else hundredths / 100
        if self.running:
            self.conditions = gravest_first([CALIBRATING] * self.zeroing + standing)
            self.emit(Sample({"o2": nan if self.zeroing else self._percent}, self._stamp, wire_s(13, self._setup.baud)))

    def tick(self) -> None:
        """It may fall silent while it calibrates. The stamps that fill in run behind, so none overtakes a real one."""
        if self.zeroing and self.now_s - self._stamp_s - QUIET_S >= (self._filled + 1) / RATE_HZ:
            self._filled += 1
            stamp = (self._stamp + round(self._filled / RATE_HZ / TICK_S)) % STAMP_WRAPS
            self.emit(Sample({"o2": nan}, stamp, QUIET_S - TICK_S))  # less a tick, since rounding may make it early

    def zero(self) -> None:
        self.begin_zeroing(self._zero())

    def _zero(self) -> Script[str | None]:
        room = self._setup.options.room_o2_percent
        if isnan(self._percent):
            return "It has no reading to calibrate. Clear what it reports first."
        if abs(self._percent - room) > FURTHEST_FROM_ROOM_PERCENT:
            return f"It reads {self._percent:.1f}% O₂, which is not room air. Check what it is drawing."
        self.conditions = (CALIBRATING,)
        request = encode("C", round(room * 100), 0)
        reply = yield from self.ask(request, lambda reply: reply.letter == "C", tries=1, seconds=LONGEST_CALIBRATION_S)
        yield from self.ask(encode("P", 100 // RATE_HZ), _is_report)
        if reply is None:
            return "The analyser did not confirm the calibration. Try again."
        return None if reply.error is None else _REFUSALS.get(reply.error, f"It refused, with error {reply.error}.")

    def farewell(self) -> bytes:
        return encode("P", 0)


def recognise(data: bytes) -> Identity | None:
    replies = Decoder().feed(data)
    if nameplate := next(filter(_is_nameplate, replies), None):
        return _identity(nameplate.words)
    # From power-up it answers in text, each number seven characters wide.
    if match := re.search(rb"W:([ \d]{6}\d),([ \d]{6}\d),[ \d-]{7}\r\n", data):
        return _identity(tuple(int(number.split()[-1]) for number in match.groups()))
    reports = len(replies) + len(re.findall(rb"R:[ \d-]{7}(?:,[ \d-]{7})*\r\n", data))
    return Identity(MODEL) if reports >= 5 else None


DRIVER = Driver(
    name="oxigraf",
    title="Oxigraf MO2i oxygen analyser",
    baud=9600,
    options=Options,
    layout=lambda _: Layout({"o2": Reading("%", RATE_HZ, "o2")}, Counter(1 / TICK_S, STAMP_WRAPS)),
    converse=Oxigraf,
    recognise=recognise,
    probe=encode("W"),
    zero_on="Let it draw room air, away from anyone's breath, until its reading is steady.",
)
