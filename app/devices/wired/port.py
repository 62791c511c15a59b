"""Serial ports, and the computer's clock."""

import errno
import time
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from typing import Protocol

import serial

from ...core.errors import EupneaError

WRITE_S = 0.2
"""A port that takes no bytes for so long is stuck. The controller's watchdog must outlast the wait."""
MOST_BYTES = 65536


class PortError(EupneaError):
    """A port would not open, or has gone."""


class Port(Protocol):
    def read(self) -> bytes:
        """What has come, without waiting."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class Computer(Protocol):
    """What the instruments are plugged into. An emulation stands in for it, with a clock of its own."""

    def now_s(self) -> float: ...

    def wait(self, duration_s: float) -> None: ...

    def open(self, name: str, baud: int) -> Future[Port]: ...


class ThisComputer:
    def now_s(self) -> float:
        return time.perf_counter()

    def wait(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def open(self, name: str, baud: int) -> Future[Port]:
        """Off the caller's thread: a Bluetooth port can take many seconds, and the other instruments must be heard."""
        opened: Future[Port] = Future()

        def attempt() -> None:
            try:
                opened.set_result(SerialPort(name, baud))
            except PortError as error:
                opened.set_exception(error)

        Thread(target=attempt, name="open port", daemon=True).start()
        return opened


class SerialPort:
    def __init__(self, name: str, baud: int) -> None:
        self._name = name
        try:
            self._serial = serial.Serial(name, baud, timeout=0, write_timeout=WRITE_S, exclusive=True)
        except Exception as error:  # Each system has errors of its own, and pyserial lets some through.
            raise PortError(_why_not(name, error)) from None
        # A USB adapter holds bytes back for 16 ms unless it is told not to. Only Linux can tell it, and not every one.
        with suppress(AttributeError, NotImplementedError, ValueError, OSError):
            self._serial.set_low_latency_mode(True)

    def read(self) -> bytes:
        try:
            return self._serial.read(MOST_BYTES)
        except OSError:
            raise PortError(f"The port {self._name} has gone. Check its cable.") from None

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError:
            raise PortError(f"The port {self._name} takes no more bytes. Check its cable.") from None

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()


def _why_not(name: str, error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"There is no port {name}. Check its cable."
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:  # The second is how Windows says it.
        return f"The port {name} is held by another program, or by the rig that is connected here."
    if number == errno.EACCES:
        return f"You may not use the port {name}. On Linux, join the group dialout and sign in again."
    if "Could not configure port" in text:
        return f"{name} is not a serial port."
    return f"Cannot open the port {name}: {text}"
