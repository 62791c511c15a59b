"""Nonin pulse oximeters, in data format 2 or 7.

Each sends 75 five-byte frames a second, and 25 of them make a packet. What a frame's value means is known only by its
place in the packet, so a packet counts only once it has proved to be whole.
"""

from dataclasses import dataclass
from functools import reduce
from math import isnan, nan
from operator import or_
from typing import Literal

from pydantic import field_validator

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from .contract import Driver, Event, InstrumentError, Layout, Reading, Sample, Setup
from .framing import Scanner
from .script import Script, Scripted, blinded, gravest_first

Format = Literal["2", "7"]
FORMATS: tuple[Format, ...] = ("2", "7")
FRAMES_HZ, PACKET_FRAMES = 75, 25
FIRST, GREEN, RED, SENSOR_ALARM, OUT_OF_TRACK, ARTEFACT, UNPLUGGED = (1 << bit for bit in range(7))
NO_PULSE = 511
BETWEEN_BEATS_S = 3.0
"""Perfusion and artefact are flagged only during a beat, so most packets say nothing of them."""
MODEL = "Nonin oximeter"

NO_PROBE = Condition("no-probe", "The oximeter's probe is unplugged", "Plug it in.")
PROBE_OFF = Condition("probe-off", "The oximeter's probe is off the patient", "Put it back on.")
NO_TRACK = Condition("out-of-track", "The oximeter has lost the pulse", "Keep the limb still, or move the probe.")
SEARCHING = Condition("no-pulse", "The oximeter is looking for a pulse", "Wait a few seconds, or move the probe.")
MOVEMENT = Condition("artefact", "Movement disturbs the oximeter", "Keep the limb still.", blinding=False)
WEAK = Condition("low-perfusion", "The pulse at the probe is weak", "Warm the limb, or move the probe.", blinding=False)
BATTERY = Condition("battery-low", "The oximeter's battery is low", "Replace it.", blinding=False)
_BY_BIT = {UNPLUGGED: NO_PROBE, SENSOR_ALARM: PROBE_OFF, OUT_OF_TRACK: NO_TRACK, ARTEFACT: MOVEMENT}


class Options(Declared):
    format: Format = setting("2", "Data format", "The one that it sends.", group="Line")

    @field_validator("format", mode="before")
    @classmethod
    def _written_as_a_number(cls, value: object) -> str:
        return str(value)


@dataclass(frozen=True)
class Frame:
    status: int
    pleth: int
    value: int


@dataclass(frozen=True)
class Packet:
    frames: tuple[Frame, ...]

    @property
    def pulse(self) -> float:
        """From the first frames, like `spo2`. The display values in later ones hold for 10 s with no finger."""
        rate = 128 * (self.frames[0].value & 3) + (self.frames[1].value & 0x7F)
        return rate if 0 < rate < NO_PULSE else nan

    @property
    def spo2(self) -> float:
        percent = self.frames[2].value
        return percent if 0 < percent <= 100 else nan

    @property
    def conditions(self) -> tuple[Condition, ...]:
        status = reduce(or_, (frame.status for frame in self.frames))
        standing = [condition for bit, condition in _BY_BIT.items() if status & bit]
        if isnan(self.pulse + self.spo2) and not blinded(standing):
            standing.append(SEARCHING)
        if any(frame.status & (RED | GREEN) == RED for frame in self.frames):
            standing.append(WEAK)
        if self.frames[7].value & 1:
            standing.append(BATTERY)
        return gravest_first(standing)

    @property
    def identity(self) -> Identity:
        # The emulator signs in the frame of the firmware's revision, and in two that are spare.
        return Identity(MODEL, emulated=bytes(self.frames[place].value for place in (3, 23, 24)) == b"EMU")


class FrameDecoder(Scanner[Frame]):
    def __init__(self, data_format: Format) -> None:
        super().__init__(2, self._size_of, self._frame)
        self._wide = data_format == "7"

    def _size_of(self, head: bytes) -> int | None:
        starts = head[0] & 0x80 if self._wide else head[0] == 1 and head[1] & 0x80
        return 5 if starts else None

    def _frame(self, data: bytes) -> Frame | None:
        if sum(data[:4]) & 0xFF != data[4]:
            return None
        return Frame(data[0], 256 * data[1] + data[2], data[3]) if self._wide else Frame(*data[1:4])


class Decoder:
    """A packet is whole if exactly 25 frames lie between its first and the next one's."""

    def __init__(self, data_format: Format) -> None:
        self._decoder = FrameDecoder(data_format)
        self._frames: list[Frame] = []

    def feed(self, data: bytes) -> list[Packet]:
        packets = []
        for frame in self._decoder.feed(data):
            if frame.status & FIRST:
                if len(self._frames) == PACKET_FRAMES:
                    packets.append(Packet(tuple(self._frames)))
                self._frames = [frame]
            elif 0 < len(self._frames) <= PACKET_FRAMES:
                self._frames.append(frame)
        return packets


class Nonin(Scripted[Packet]):
    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder(setup.options.format))
        self._format = setup.options.format
        self._early = b""
        self._flagged_s: dict[Condition, float] = {}

    def step(self, data: bytes, now_s: float) -> list[Event]:
        if data and not self.running:
            self._early = (self._early + data)[-1000:]
        return super().step(data, now_s)

    def start_up(self) -> Script[None]:
        # Only some models listen, so it is their packets that are waited for, and not their acknowledgement.
        select = bytes([0x02, 0x70, 0x02, 0x02, int(self._format), 0x03])
        while not (packet := (yield from self.ask(select, lambda _: True, tries=2, seconds=1.5))):
            if (sent := _format_of(self._early)) and sent[0] != self._format:
                raise InstrumentError(f"It sends data format {sent[0]}. Set the option `format` to that.")
        self.identity, self.running = packet.identity, True
        self.heard(packet)

    def heard(self, frame: Packet) -> None:
        if self.running:
            standing = frame.conditions
            self._flagged_s |= {one: self.now_s for one in standing if one in (MOVEMENT, WEAK)}
            lately = (one for one, at_s in self._flagged_s.items() if self.now_s - at_s < BETWEEN_BEATS_S)
            self.conditions = gravest_first((*lately, *standing))
            spo2, pulse = (nan, nan) if blinded(self.conditions) else (frame.spo2, frame.pulse)
            self.emit(Sample({"spo2": spo2, "heart_rate": pulse}, late_s=PACKET_FRAMES / FRAMES_HZ))


def _format_of(data: bytes) -> tuple[Format, Packet] | None:
    found = ((data_format, Decoder(data_format).feed(data)) for data_format in FORMATS)
    return next(((data_format, packets[0]) for data_format, packets in found if len(packets) >= 2), None)


def recognise(data: bytes) -> Identity | None:
    return found[1].identity if (found := _format_of(data)) else None


def _layout(options: Options) -> Layout:
    rate_hz = FRAMES_HZ / PACKET_FRAMES
    readings = {"spo2": Reading("%", rate_hz, "spo2"), "heart_rate": Reading("/min", rate_hz, "heart_rate")}
    return Layout(readings, None, silence_s=1.5)


DRIVER = Driver(
    name="nonin",
    title="Nonin pulse oximeter",
    baud=9600,
    options=Options,
    layout=_layout,
    converse=Nonin,
    recognise=recognise,
)
