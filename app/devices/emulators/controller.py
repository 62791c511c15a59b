"""The controller in Python, for a computer with no compiler. It keeps the firmware's rules and the pace of its line."""

from bisect import insort
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from math import floor
from struct import pack, unpack
from typing import Any

from .contract import Edge, Emulator, Sense

IDENTIFY, BEAT, SAFE, WIRE, ARM, SET, SET_AT = range(0x0F, 0x16)
IDENTITY, SAMPLE, REPORT = range(0x80, 0x83)
DONE, ASKED, SILENCE, LIMIT, QUEUE_FULL, BAD_COMMAND, STALE_ARM, UNHEARD, STARTED = range(9)

PINS = range(2, 13)
INPUTS = tuple(f"a{number}" for number in range(6))
LEVELS = (3, 5, 6, 11)
FULL = 10240
NO_INPUT = 0xFF
SILENCE_TICKS = 500
HORIZON_TICKS = 60_000
QUEUE = 32
KEPT_REPORTS = 64
LONGEST_FRAME = 32
TICK_S = 0.001
BYTE_IN_S = 10 / 115200
BYTE_OUT_S = 10 / 117647
FRAMING_S = 0.00015
"""What the chip takes to make a sample's frame."""


def _crc_step(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_CRC_STEPS = [_crc_step(byte << 8) for byte in range(256)]


def _crc(data: bytes | bytearray) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC_STEPS[crc >> 8 ^ byte]
    return crc


def _stuffed(payload: bytes) -> bytes:
    frame = bytearray(b"\0\0" + payload + pack("<H", _crc(payload)) + b"\0")
    at = 1
    while (following := frame.find(0, at + 1)) > 0:
        frame[at], at = following - at, following
    return bytes(frame)


def _unstuffed(frame: bytearray) -> bytes:
    """Empty unless it is sound."""
    at = 0
    while at < len(frame):
        frame[at], at = 0, at + frame[at]
    payload = bytes(frame[1:-2])
    return payload if at == len(frame) <= LONGEST_FRAME and frame[-2:] == pack("<H", _crc(payload)) else b""


def _drive(wanted: float) -> float:
    return min(1.0, max(0.0, wanted))


@dataclass
class _Output:
    wired: bool = False
    used: bool = False
    sensor: int = NO_INPUT
    safe: int = 0
    longest_ticks: int = 0
    proportional: float = 0.0
    integral_per_s: float = 0.0
    value: int = 0
    integral: float = 0.0


class ControllerEmulator(Emulator):
    paces_itself = True

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self._reference_v = float(options.get("reference_v", 5.0))
        self._time_s = 0.0
        self._duties = dict.fromkeys(PINS, 0)
        self._gathered = bytearray()
        self._arriving: deque[tuple[float, bytes]] = deque()
        self._in_free_s = 0.0
        self.reset()

    def reset(self) -> None:
        """As its reset button does."""
        self._started_s = self._out_free_s = self._time_s
        self._leaving: deque[tuple[float, bytes]] = deque()
        """What is left of each frame, and when its first byte begins."""
        self._tick = self._first_tick = self._heard_tick = self._trip_tick = 0
        """Counted from the reset, and never wrapped. The host is shown `_first_tick` more."""
        self._outputs = {pin: _Output() for pin in PINS}
        self._wired = False
        """Every one of them is."""
        self._left_safe: dict[int, int] = {}
        self._queue: list[tuple[int, int, int, int]] = []
        self._armed, self._reason, self._expected = False, STARTED, 0
        self._unheard: deque[bytes] = deque()
        self._first_unheard = self._reports_sent = 0
        for pin in PINS:
            self._drive_pin(pin, 0.0)
        self._identify()

    def set_tick(self, tick: int) -> None:
        """Put its counter where days of running would."""
        self._first_tick = tick - self._tick

    def step(self, data: bytes, time_s: float) -> bytes:
        while True:
            tick_s = self._started_s + (self._tick + 1) * TICK_S
            heard = self._arriving and self._arriving[0][0] < tick_s
            next_s = self._arriving[0][0] if heard else tick_s
            if next_s > time_s + 1e-9:
                break
            self._time_s = next_s
            if heard:
                self._hear(self._arriving.popleft()[1])
            else:
                self._run_tick()
            if self._unheard:
                self._send_reports()
        self._time_s = max(self._time_s, time_s)
        if data:
            self._receive(data)
        return self._transmit() if self._leaving else b""

    def _transmit(self) -> bytes:
        sent = bytearray()
        while self._leaving and (count := floor((self._time_s - self._leaving[0][0]) / BYTE_OUT_S)) > 0:
            start_s, frame = self._leaving.popleft()
            sent += frame[:count]
            if count < len(frame):
                self._leaving.appendleft((start_s + count * BYTE_OUT_S, frame[count:]))
        return bytes(sent)

    def _receive(self, data: bytes) -> None:
        for byte in data:
            self._in_free_s = max(self._in_free_s, self._time_s) + BYTE_IN_S
            if not byte:
                if payload := _unstuffed(self._gathered):
                    self._arriving.append((self._in_free_s, payload))
                self._gathered.clear()
            elif len(self._gathered) <= LONGEST_FRAME:
                self._gathered.append(byte)

    def _send(self, payload: bytes, after_s: float = 0.0) -> None:
        frame = _stuffed(payload)
        if self._out_free_s - self._time_s < (128 - len(frame)) * BYTE_OUT_S:
            start_s = max(self._out_free_s, self._time_s + after_s)
            self._leaving.append((start_s, frame))
            self._out_free_s = start_s + len(frame) * BYTE_OUT_S

    def _identify(self) -> None:
        self._send(bytes([IDENTITY]) + b"EUPNEA\x01EMULATED")

    def _shown(self, tick: int) -> int:
        return (self._first_tick + tick) % 2**32

    def _report(self, what: int, about: int) -> None:
        if len(self._unheard) < KEPT_REPORTS:
            self._unheard.append(pack("<BBBHI", REPORT, self._next_report(), what, about, self._shown(self._tick)))

    def _next_report(self) -> int:
        return (self._first_unheard + len(self._unheard)) % 256

    def _send_reports(self) -> None:
        if self._reports_sent == len(self._unheard):
            return
        for report in islice(self._unheard, self._reports_sent, None):
            if self._out_free_s > self._started_s + (self._tick + 1) * TICK_S:
                return
            self._send(report)
            self._reports_sent += 1

    def _run_tick(self) -> None:
        self._tick += 1
        if self._armed:
            self._run_commands()
        if self._tick % 10 == 0:
            self._sample()

    def _run_commands(self) -> None:
        if self._tick - self._heard_tick >= SILENCE_TICKS:
            self._go_safe(SILENCE)
        while self._queue and self._queue[0][0] <= self._tick:
            if len(self._unheard) >= KEPT_REPORTS - 1:
                self._go_safe(UNHEARD)
                return
            _, sequence, pin, value = self._queue.pop(0)
            self._apply(pin, value)
            self._report(DONE, sequence)
        for pin, output in self._outputs.items():
            if output.value == output.safe:
                if pin in self._left_safe:
                    del self._left_safe[pin]
            elif 0 < output.longest_ticks <= self._tick - self._left_safe.setdefault(pin, self._tick):
                self._go_safe(LIMIT, pin)

    def _sample(self) -> None:
        centre_s = self._time_s - 5 * TICK_S
        steps = (self.sense(name, centre_s) / self._reference_v * FULL for name in INPUTS)
        sums = [round(min(step, 10230)) if step > 0 else 0 for step in steps]
        flags = self._armed | self._wired << 1
        away = sum(1 << pin for pin, output in self._outputs.items() if output.value != output.safe)
        state = (flags, self._reason, self._expected, self._next_report(), away)
        self._send(pack("<BIBBHBH6H", SAMPLE, self._shown(self._tick - 5), *state, *sums), FRAMING_S)
        for pin in LEVELS:
            output = self._outputs[pin]
            if output.sensor != NO_INPUT and output.value:
                error = (output.value - sums[output.sensor]) / FULL
                push = output.proportional * error
                if output.integral + push < 1 if error > 0 else output.integral + push > 0:
                    output.integral = _drive(output.integral + output.integral_per_s * error * 10 * TICK_S)
                self._drive_pin(pin, _drive(output.integral + push))

    def _drive_pin(self, pin: int, drive: float) -> None:
        duty = floor(drive * 255 + 0.5)
        if duty != self._duties[pin]:
            self._duties[pin] = duty
            self.edges.append(Edge(self._time_s, f"d{pin}", duty / 255))

    def _apply(self, pin: int, value: int) -> None:
        output = self._outputs[pin]
        output.value = value
        if output.sensor == NO_INPUT or not value:
            output.integral = 0.0
            self._drive_pin(pin, value / FULL)

    def _go_safe(self, reason: int, about: int = 0) -> None:
        for pin, output in self._outputs.items():
            self._apply(pin, output.safe)
        self._queue.clear()
        self._left_safe.clear()
        self._armed, self._reason = False, reason
        if reason != ASKED:
            self._trip_tick = self._tick
        self._report(reason, about)

    def _hear(self, payload: bytes) -> None:
        kind = payload[0]
        if kind == IDENTIFY:
            self._identify()
        elif kind == BEAT and len(payload) == 2:
            self._heard_tick = self._tick
            self._forget_reports(before=payload[1])
        elif kind != BEAT and kind < IDENTITY and len(payload) >= 3:
            self._heard_tick = self._tick
            sequence = int.from_bytes(payload[1:3], "little")
            ahead = (sequence - self._expected) % 2**16
            if ahead == 0 or (kind == SAFE and ahead < 2**15):
                self._expected = (sequence + 1) % 2**16
            if kind == SAFE:
                if self._armed:
                    self._go_safe(ASKED, sequence)
            elif ahead == 0 and (refusal := self._obey(kind, sequence, payload[3:])):
                self._go_safe(refusal, sequence)

    def _forget_reports(self, before: int) -> None:
        count = (before - self._first_unheard) % 256
        if count <= len(self._unheard):
            for _ in range(count):
                self._unheard.popleft()
            self._first_unheard = before
            self._reports_sent = max(0, self._reports_sent - count) if count else 0

    def _obey(self, kind: int, sequence: int, body: bytes) -> int | None:
        """Gives the reason if it must trip."""
        if (kind, len(body)) == (WIRE, 17) and not self._armed:
            return self._wire(body)
        if (kind, len(body)) == (ARM, 4) and self._wired:
            age = (self._shown(self._tick) - int.from_bytes(body, "little")) % 2**32
            self._armed = age <= min(SILENCE_TICKS, self._tick - self._trip_tick)
            return None if self._armed else STALE_ARM
        if (kind, len(body)) not in ((SET, 3), (SET_AT, 7)):
            return BAD_COMMAND
        if not self._armed:
            return None
        pin, value = unpack("<BH", body[:3])
        wait = 1
        if kind == SET_AT:
            wait = (int.from_bytes(body[3:], "little") - self._shown(self._tick) + 2**31) % 2**32 - 2**31
        takes = value <= FULL if pin in LEVELS else value in (0, FULL)
        if pin not in PINS or not self._outputs[pin].used or not takes or wait > HORIZON_TICKS:
            return BAD_COMMAND
        if len(self._queue) == QUEUE:
            return QUEUE_FULL
        insort(self._queue, (self._tick + wait, sequence, pin, value), key=lambda order: order[0])
        return None

    def _wire(self, body: bytes) -> int | None:
        pin, used, sensor, safe, longest_ticks, proportional, integral_per_s = unpack("<BBBHIff", body)
        if pin not in PINS or used > 1 or safe > FULL or 6 <= sensor < NO_INPUT:
            return BAD_COMMAND
        if not (0 <= proportional <= 1e6 and 0 <= integral_per_s <= 1e6):
            return BAD_COMMAND
        if (safe or sensor != NO_INPUT) and not (used and pin in LEVELS):
            return BAD_COMMAND
        if sensor != self._outputs[pin].sensor:
            self._apply(pin, 0)
        gains, integral = (proportional, integral_per_s), self._outputs[pin].integral
        self._outputs[pin] = _Output(True, bool(used), sensor, safe, longest_ticks, *gains, integral=integral)
        self._wired = all(output.wired for output in self._outputs.values())
        self._apply(pin, safe)
        return None


EMULATOR = ControllerEmulator
