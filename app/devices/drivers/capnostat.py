"""Respironics Capnostat 5 and LoFlo capnometers.

A frame is `CMD NBF data… CKS`. Only CMD has its top bit set, so wide values go seven bits to a byte.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan
from typing import Literal

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from .contract import Counter, Driver, InstrumentError, Layout, Reading, Sample, Setup
from .framing import printable, steps_of_one, wire_s
from .script import ZEROING, Script, Scripted, blinded, gravest_first

WAVE, ZERO, SETTING, NACK, STOP, REVISION = 0x80, 0x82, 0x84, 0xC8, 0xC9, 0xCA
BAROMETRIC, GAS_TEMPERATURE, UNITS, SLEEP, COMPENSATION, PART_NUMBER, SERIAL_NUMBER = 1, 4, 7, 8, 11, 18, 20
RATE_HZ, SYNC_WRAPS = 100, 128
MODEL = "Capnostat 5 or LoFlo"
USUAL_GAS_C = 35.0
STATUS_S = 3.0
"""Its status comes about once a second."""
LONGEST_ZERO_S = 60.0
BALANCES = ("air", "n2o", "helium")
GROUP = "Gas compensation"


class Options(Declared):
    o2_percent: int = setting(16, "Oxygen", "In the gas that is measured.", group=GROUP, unit="%", low=0, high=100)
    balance: Literal["air", "n2o", "helium"] = setting("air", "Balance gas", "The rest of that gas.", group=GROUP)
    agent_percent: float = setting(0.0, "Anaesthetic agent", "In that gas.", group=GROUP, unit="%", low=0, high=20)
    gas_temperature_c: float = setting(
        USUAL_GAS_C, "Gas temperature", "At the sensor.", group=GROUP, unit="°C", low=0, high=50
    )


@dataclass(frozen=True)
class Wave:
    sync: int
    co2: float
    """NaN where the sensor sent "no value"."""
    parameter: int | None = None
    data: bytes = b""

    @property
    def status(self) -> bytes | None:
        return self.data if self.parameter == 1 and len(self.data) >= 5 else None


@dataclass(frozen=True)
class Reply:
    command: int
    data: bytes


Frame = Wave | Reply


def encode(command: int, *data: int) -> bytes:
    body = bytes([command, len(data) + 1, *data])
    return body + bytes([-sum(body) & 0x7F])


def _wide(value: float) -> tuple[int, int]:
    return divmod(round(value), 128)


class Decoder:
    def __init__(self) -> None:
        self._held = bytearray()

    def feed(self, data: bytes) -> list[Frame]:
        held, frames = self._held, []
        for byte in data:
            if byte & 0x80:
                held[:] = (byte,)
            elif held:
                held.append(byte)
                if len(held) == held[1] + 2:
                    if held[1] and not sum(held) & 0x7F:
                        frames.append(_frame(held[0], bytes(held[2:-1])))
                    held.clear()
        return frames


def _frame(command: int, data: bytes) -> Frame:
    if command != WAVE or len(data) < 3:
        return Reply(command, data)
    level = 128 * data[1] + data[2]
    return Wave(data[0], (level - 1000) / 100 if level else nan, data[3] if len(data) > 3 else None, data[4:])


HOT = Condition("over-temperature", "The sensor is too hot", "Move it away from lamps and heaters.")
FAULTY = Condition("faulty", "The sensor is faulty", "Unplug it and plug it in again. If that fails, have it serviced.")
NOT_SET = Condition("not-set", "The sensor has lost its settings", "They are being sent again.")
ASLEEP = Condition("asleep", "The sensor is asleep", "It is being woken.")
WARMING = Condition("warming-up", "Warming up", "This can take two minutes.")
NEEDS_ZERO = Condition("zero-required", "The sensor needs zeroing", "Take it off the patient, and zero it in room air.")
TOO_HIGH = Condition("out-of-range", "CO₂ is above the sensor's range", "Check the patient. If it is wrong, zero it.")
ADAPTER = Condition("check-adapter", "Check the airway adapter", "Seat it, or clean or replace it, and then zero.")
LINE = Condition("check-line", "Check the sampling line", "It is unplugged, kinked or blocked.")
PUMP_OFF = Condition("pump-off", "The sampling pump is off", "Plug the sampling line in again.")
NO_VALUE = Condition("no-reading", "The sensor gives no reading", "If this lasts, check its adapter or sampling line.")
NO_STATUS = Condition("no-status", "The sensor has stopped reporting its status", "Unplug it and plug it in again.")
NEGATIVE = Condition("negative", "CO₂ reads below zero", "Zero it in room air, away from breath.", blinding=False)
UNSTEADY = Condition("unsteady", "The sensor is not steady", "Its readings may be off until it is.", blinding=False)
PUMP_WORN = Condition("pump-worn", "The sampling pump is past its life", "Have it serviced.", blinding=False)
_BY_PRIORITY = dict(enumerate((HOT, FAULTY, NOT_SET, ASLEEP, ZEROING, WARMING, NEEDS_ZERO, TOO_HIGH, ADAPTER, LINE), 1))
# The status byte, counted from 0, and the bits of it that raise a condition.
_BY_BITS = (
    (2, 0x60, FAULTY),
    (1, 0x10, NOT_SET),
    (0, 0x20, ASLEEP),
    (1, 0x08, NEEDS_ZERO),
    (0, 0x08, TOO_HIGH),
    (0, 0x02, ADAPTER),
    (3, 0x05, LINE),
    (3, 0x08, PUMP_OFF),
    (0, 0x01, NEGATIVE),
    (1, 0x63, UNSTEADY),
    (3, 0x02, PUMP_WORN),
)
_ZERO_REFUSALS = {1: "The sensor is not ready to be zeroed. Let it warm up, and keep breath away from it for 20 s."}


def conditions_of(status: bytes) -> Iterator[Condition]:
    if code := status[4]:
        unknown = Condition("unknown", f"The sensor reports trouble {code}", "Look the code up in its manual.")
        yield _BY_PRIORITY.get(code, unknown)
    if status[1] & 0x0C == 0x04:
        yield ZEROING
    yield from (condition for byte, bits, condition in _BY_BITS if status[byte] & bits)


def _is(frame: Frame, command: int) -> bool:
    return isinstance(frame, Reply) and frame.command == command


def _has_status(frame: Frame) -> bool:
    return isinstance(frame, Wave) and frame.status is not None


def _text(data: bytes) -> str:
    return printable(data).strip()


class Capnostat(Scripted[Frame]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._setup = setup
        self._reported: tuple[Condition, ...] = ()
        self._status_s = 0.0
        self._restoring = False
        self._sensor_zeroes = False

    def start_up(self) -> Script[None]:
        # It answers NACK 0 for some seconds after it is plugged in.
        yield from self.hail(encode(STOP), lambda frame: _is(frame, STOP))
        revision = yield from self.ask(encode(REVISION, 0), lambda frame: _is(frame, REVISION), tries=2)
        part = yield from self._setting(PART_NUMBER, "for its part number")
        serial = yield from self._setting(SERIAL_NUMBER, "for its serial number")
        self.identity = Identity(
            f"{MODEL} {_text(part or b'')}".strip(),
            str(sum(byte << 7 * place for place, byte in enumerate(reversed(serial)))) if serial else "",
            isinstance(revision, Reply) and b"emulated" in revision.data,
        )
        yield from self._write(UNITS, (0,), "the unit mmHg")
        yield from self._configure()
        if not (yield from self.ask(encode(WAVE, 0), _has_status, tries=2, seconds=STATUS_S)):
            raise InstrumentError("It sends no status, so its readings cannot be trusted. Unplug it and plug it in.")
        self.running = True

    def _configure(self) -> Script[None]:
        options = self._setup.options
        gases = (options.o2_percent, BALANCES.index(options.balance), *_wide(options.agent_percent * 10))
        yield from self._write(SLEEP, (0,), "the order to wake", needed=False)
        yield from self._write(BAROMETRIC, _wide(self._setup.barometric_mmhg), "the barometric pressure")
        yield from self._write(COMPENSATION, gases, "the gas compensation")
        unusual = options.gas_temperature_c != USUAL_GAS_C
        yield from self._write(GAS_TEMPERATURE, _wide(options.gas_temperature_c * 10), "the gas temperature", unusual)

    def _write(self, which: int, value: tuple[int, ...], what: str, needed: bool = True) -> Script[None]:
        """Read back by a request of its own, since a copy of the sensor may echo what it does not keep."""
        yield from self._setting(which, f"to take {what}", *value)
        kept = yield from self._setting(which, f"for {what}")
        if kept != bytes(value) and (needed or kept is not None):
            raise InstrumentError(f"It did not accept {what}, so its readings would be wrong. Check the rig's options.")

    def _setting(self, which: int, what: str, *value: int) -> Script[bytes | None]:
        """None if it has no such setting, or rejects the value."""

        def answers(frame: Frame) -> bool:
            if _is(frame, NACK):
                return frame.data in (b"\x01", b"\x04", b"\x05")  # after any other, asking again may help
            return _is(frame, SETTING) and frame.data[:1] in (b"\x00", bytes([which]))

        reply = yield from self.demand(encode(SETTING, which, *value), answers, what)
        return reply.data[1:] if _is(reply, SETTING) and reply.data[0] else None

    def heard(self, frame: Frame) -> None:
        if isinstance(frame, Reply):
            if frame.command == NACK and len(frame.data) == 1 and 6 <= frame.data[0] <= 10:
                raise InstrumentError(f"It reports system fault {frame.data[0]}. If that lasts, have it serviced.")
            return
        if frame.status:
            self._reported, self._status_s = gravest_first(conditions_of(frame.status)), self.now_s
            if self.running and not self._restoring and {NOT_SET, ASLEEP} & set(self._reported):
                self._restoring = True
                self.begin(self._restore())
        standing = self._reported
        if self._sensor_zeroes:
            standing = gravest_first((ZEROING, *standing))
        if self.now_s - self._status_s > STATUS_S:
            standing = (NO_STATUS,)
        if isnan(frame.co2) and not blinded(standing):
            standing = (NO_VALUE, *standing)
        if self.running:
            self.conditions = standing
            self.emit(Sample({"co2": nan if blinded(standing) else frame.co2}, frame.sync, wire_s(6, self._setup.baud)))

    def _restore(self) -> Script[None]:
        # A sensor that forgot these may have forgotten its unit too, and that is changed only while it is stopped.
        if (yield from self._setting(UNITS, "for its unit")) != b"\x00":
            raise InstrumentError("It no longer measures in mmHg, and is being set up again.")
        yield from self._configure()
        self._restoring = False

    def zero(self) -> None:
        self.begin_zeroing(self._zero())

    def _zero(self) -> Script[str | None]:
        reply = yield from self.ask(encode(ZERO), lambda frame: _is(frame, ZERO) and frame.data, tries=2)
        if reply is None:
            return "The sensor did not answer. Try again."
        if (code := reply.data[0]) not in (0, 2):  # 2: it is zeroing already
            return _ZERO_REFUSALS.get(code, f"The sensor refused, with code {code}. Keep breath away from it for 20 s.")
        self._sensor_zeroes = True
        began = yield from self.wait(STATUS_S, lambda frame: _has_status(frame) and ZEROING in self._reported)
        ended = began and (yield from self.wait(LONGEST_ZERO_S, lambda _: ZEROING not in self._reported))
        self._sensor_zeroes = False
        if not ended:
            return "The sensor did not confirm the zero. Try again."
        if trouble := next((one for one in self._reported if one.blinding), None):
            return f"The zero failed. {trouble.text}. {trouble.detail}"
        return None

    def farewell(self) -> bytes:
        return encode(STOP)


def recognise(data: bytes) -> Identity | None:
    frames = Decoder().feed(data)
    for frame in frames:
        if _is(frame, REVISION) and len(_text(frame.data)) >= 8:
            return Identity(MODEL, emulated=b"emulated" in frame.data)
    syncs = [frame.sync for frame in frames if isinstance(frame, Wave)]
    streaming = steps_of_one(syncs, SYNC_WRAPS) >= 20
    return Identity(MODEL) if streaming or Reply(NACK, b"\x00") in frames else None


DRIVER = Driver(
    name="capnostat",
    title="Respironics Capnostat 5 or LoFlo",
    baud=19200,
    options=Options,
    layout=lambda _: Layout({"co2": Reading("mmHg", RATE_HZ, "co2")}, Counter(RATE_HZ, SYNC_WRAPS)),
    converse=Capnostat,
    recognise=recognise,
    probe=encode(REVISION, 0),
    start_s=12.0,
    zero_on="Take the sensor off the patient, and leave its adapter or sampling line in room air for 20 s.",
)
