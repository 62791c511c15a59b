"""Which ports there are, and what is on one."""

import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ...core.rig import Identity
from .port import SerialPort
from .registry import drivers

LISTEN_S = 2.5
"""An Arduino restarts when its port is opened, and is deaf for up to two seconds."""
ASK_EVERY_S = 0.6
STABLE_NAMES = Path("/dev/serial/by-id")


@dataclass(frozen=True)
class PortEntry:
    name: str
    description: str = ""


@dataclass(frozen=True)
class Found:
    driver: str
    identity: Identity


def list_ports() -> list[PortEntry]:
    """By a name that follows the adapter, where the system gives one: ttyUSB0 and ttyUSB1 change places."""
    from serial.tools.list_ports import comports

    stable = {str(link.resolve()): str(link) for link in STABLE_NAMES.glob("*")}
    return [
        PortEntry(stable.get(port.device, port.device), "" if port.description == "n/a" else port.description)
        for port in sorted(comports())
    ]


def identify(port: str) -> Found | None:
    """Ask in each driver's own words, at its usual baud rate. Nothing is set, on whatever is there."""
    for baud in sorted({one.baud for one in drivers().values()}, reverse=True):
        candidates = [one for one in drivers().values() if one.baud == baud]
        # A driver that asks nothing may take any numbers for its own, so the others have the whole time first.
        asking = [one for one in candidates if one.probe]
        heard, asked, begun = b"", 0, time.monotonic()
        with closing(SerialPort(port, baud)) as line:
            while (waited_s := time.monotonic() - begun) < LISTEN_S:
                if asking and waited_s >= asked * ASK_EVERY_S / len(asking):
                    line.write(asking[asked % len(asking)].probe)
                    asked += 1
                time.sleep(0.05)
                heard += line.read()
                for one in asking:
                    if identity := one.recognise(heard):
                        return Found(one.name, identity)
        for one in candidates:
            if identity := one.recognise(heard):
                return Found(one.name, identity)
    return None
