"""An SFM3300 on a Nicolay connector, which has a ±200 mbar pressure sensor if the rig reads one."""

from collections.abc import Mapping
from math import isnan
from struct import pack
from typing import Any

from .contract import Emulator, Sense
from .parts import WarmUp, counts

BOOT_S, RESTART_S = 0.2, 0.1
MBAR_PER_CMH2O = 0.980665
TOP_MBAR, LOW_COUNT, HIGH_COUNT = 200, 1638, 14745
TOP_THOUSANDTHS = 250_000


def _crc(data: bytes) -> int:
    """The remainder of the message over x⁸ + x⁵ + x⁴ + 1."""
    remainder = int.from_bytes(data) << 8
    while (excess := remainder.bit_length() - 9) >= 0:
        remainder ^= 0x131 << excess
    return remainder


class Nicolay(Emulator):
    CONDITIONS = ("unreadable", "shut-down", "warming-up")
    """A power cycle of the sensor cures a shut-down. An unreadable one is off its contacts, and stays so."""

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self.ready_s = BOOT_S
        self._warm_up = WarmUp()
        self._held = b""

    def step(self, data: bytes, time_s: float) -> bytes:
        self._warm_up.run(self, time_s)
        # A pause on the line ends a frame, whole or not.
        held, sent = self._held + data if data else b"", b""
        while len(held) >= 4 and len(held) >= (size := held[2] + 4):
            frame, held = held[:size], held[size:]
            if frame[0] == self.options["address"] and frame[-1] == _crc(frame[:-1]):
                answer = self._obey(frame[1], frame[3:-1], time_s)
                function, body = (frame[1] | 0x80, bytes([answer])) if isinstance(answer, int) else (frame[1], answer)
                reply = bytes([frame[0], function, len(body)]) + body
                sent += reply + bytes([_crc(reply)])
        self._held = held
        return sent

    def _obey(self, function: int, data: bytes, time_s: float) -> bytes | int:
        """The reply's data, or an error code."""
        if data:
            return 5
        if time_s < self.ready_s:
            return 3
        fitted = self.options["pressure"]
        match function:
            case 0x05:
                return b"\x55\xaa"
            case 0x06:
                return pack("<B4h", 1, -TOP_MBAR, TOP_MBAR, LOW_COUNT, HIGH_COUNT) if fitted else bytes(9)
            case 0x0C | 0x0D:
                self.ready_s = time_s + RESTART_S
                if function == 0x0C and self.condition == "shut-down":
                    self.condition = None
                return b""
            case 0x0F:
                return b"EMUL"
            case 0x09 | 0x10 if self.condition in ("shut-down", "warming-up"):
                return 15 if self.condition == "shut-down" else 3
            case 0x09:
                return self._flow(time_s) + (self._pressure(time_s) if fitted else bytes(2))
            case 0x10:
                return self._flow(time_s)
        return 1

    def _flow(self, time_s: float) -> bytes:
        flow = self.sense("flow", time_s)
        unreadable = self.condition == "unreadable" or isnan(flow)
        return pack("<i", 0x7FFFFFFF if unreadable else counts(1000 * flow, -TOP_THOUSANDTHS, TOP_THOUSANDTHS))

    def _pressure(self, time_s: float) -> bytes:
        share = (self.sense("pressure", time_s) * MBAR_PER_CMH2O + TOP_MBAR) / (2 * TOP_MBAR)
        return pack("<h", counts(LOW_COUNT + share * (HIGH_COUNT - LOW_COUNT), 0, 16383))


EMULATOR = Nicolay
