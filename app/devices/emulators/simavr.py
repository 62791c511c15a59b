"""The controller's real firmware, on a chip that simavr simulates in a child process.

simavr is under the GPL. It is a tool here, like the compiler: it is linked only into a small program that is built on
the user's own computer, and Eupnea runs without it.
"""

import hashlib
import os
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import IntEnum
from importlib.resources import files
from math import ceil
from pathlib import Path
from struct import Struct
from typing import Any, Literal

from platformdirs import user_cache_path

from ...core.errors import EupneaError
from .contract import Edge, Emulator, Sense
from .controller import INPUTS

CYCLES_PER_S = 16_000_000
LONGEST_RUN_S = 0.005
"""The inputs are read at the end of each run, and joined by straight lines."""

_REQUEST, _ANSWER, _EDGE = Struct("=BQ6fI"), Struct("=II"), Struct("=QBB")
_LINE_BYTES = 65535
_TIMER_INTERRUPTS = 0x6F
"""The address of TIMSK1."""
_INSTALL = "On Debian or Ubuntu, install gcc-avr, avr-libc, libsimavr-dev, libelf-dev, gcc and make."


class _Action(IntEnum):
    RUN = 0
    RESET = 1
    SPIN = 2
    SPIN_DEAF = 3
    POKE = 4


class ToolsMissing(EupneaError):
    """This computer lacks what it takes to build the firmware or its simulator."""


def build() -> Path:
    """The folder with the built firmware and its simulator. They are built once for each state of the source."""
    sources = {
        source.name: source.read_bytes()
        for source in (files("eupnea.resources") / "firmware").iterdir()
        if source.name.endswith((".c", ".h", "Makefile"))
    }
    digest = hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()
    folder = user_cache_path("eupnea") / "firmware" / digest[:16]
    if folder.is_dir():
        return folder
    if missing := [tool for tool in ("make", "cc", "avr-gcc") if not shutil.which(tool)]:
        raise ToolsMissing(f"Running the controller's firmware needs {', '.join(missing)}. {_INSTALL}")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            for name, content in sources.items():
                Path(scratch, name).write_bytes(content)
            _make(scratch)
            # The folder appears whole or not at all. Of several builds at once, the first to finish is kept.
            Path(scratch, "build").rename(folder)
    except OSError as error:
        if not folder.is_dir():
            raise EupneaError(f"The firmware cannot be built in {folder.parent}: {error.strerror}.") from None
    return folder


def _make(folder: str) -> None:
    command = ["make", "BUILD=build", "simulator"]
    made = subprocess.run(command, cwd=folder, capture_output=True, text=True, env={**os.environ, "LC_ALL": "C"})
    if made.returncode == 0:
        return
    lines = made.stderr.splitlines() or ["make failed"]
    complaint = next((line for line in lines if "error" in line or "cannot find" in line), lines[-1])
    if "No such file" in complaint or "cannot find" in complaint:
        raise ToolsMissing(f"The controller's firmware cannot be built ({complaint}). {_INSTALL}")
    raise EupneaError(f"The controller's firmware cannot be built: {complaint}")


def _end(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    # Leaving the block closes the pipes and reaps the child. A request that it never read does not matter now.
    with suppress(BrokenPipeError), child:
        pass


class Firmware(Emulator):
    """Its edges are read from the chip's port and timer registers, so they owe nothing to the protocol."""

    paces_itself = True

    def __init__(self, sense: Sense, options: Mapping[str, Any]) -> None:
        super().__init__(sense, options)
        self._steps_per_v = 1024 / float(options.get("reference_v", 5.0))
        self._time_s = 0.0
        self._folder = build()
        command = [str(self._folder / "simulator"), str(self._folder / "controller.bin"), str(os.getpid())]
        try:
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        except OSError as error:
            raise EupneaError(f"The simulator cannot start: {error.strerror}. Delete {self._folder}.") from None
        assert child.stdin
        assert child.stdout
        assert child.stderr
        self._requests, self._answers, self._complaints = child.stdin, child.stdout, child.stderr
        self._end = weakref.finalize(self, _end, child)
        self.pid = child.pid

    def step(self, data: bytes, time_s: float) -> bytes:
        start_s, self._time_s = self._time_s, max(self._time_s, time_s)
        runs = ceil((self._time_s - start_s) / LONGEST_RUN_S)
        early = [self._run(b"", start_s + (self._time_s - start_s) * run / runs) for run in range(1, runs)]
        return b"".join(early) + self._run(data[:_LINE_BYTES], self._time_s)

    def close(self) -> None:
        self._end()

    def reset(self) -> None:
        """As its reset button does."""
        self._ask(_Action.RESET)

    def hang(self, what: Literal["loop", "everything", "clock"] = "loop") -> None:
        """Trap the main loop while interrupts go on, or with them off; or stop the tick and leave the loop running."""
        if what == "clock":
            self._ask(_Action.POKE, _TIMER_INTERRUPTS, b"\0")
        else:
            self._ask(_Action.SPIN if what == "loop" else _Action.SPIN_DEAF)

    def set_tick(self, tick: int) -> None:
        """Put its counter where days of running would. It must have started, and must not be in the midst of a tick."""
        symbols = (line.split() for line in (self._folder / "controller.symbols").read_text().splitlines())
        address = next(int(symbol[0], 16) for symbol in symbols if symbol[-1] == "current_tick")
        self._ask(_Action.POKE, address & 0xFFFF, tick.to_bytes(4, "little"))

    def _run(self, data: bytes, time_s: float) -> bytes:
        steps = (self.sense(name, time_s) * self._steps_per_v for name in INPUTS)
        within_rails = [min(step, 1024.0) if step > 0 else 0.0 for step in steps]
        self._ask(_Action.RUN, round(time_s * CYCLES_PER_S), data, within_rails)
        edge_count, byte_count = _ANSWER.unpack(self._read(_ANSWER.size))
        for cycle, pin, duty in _EDGE.iter_unpack(self._read(edge_count * _EDGE.size)):
            self.edges.append(Edge(cycle / CYCLES_PER_S, f"d{pin}", duty / 255))
        return self._read(byte_count)

    def _ask(self, action: _Action, number: int = 0, data: bytes = b"", steps: Sequence[float] = (0.0,) * 6) -> None:
        if not self._end.alive:
            raise EupneaError("The controller's simulator has been closed.")
        try:
            self._requests.write(_REQUEST.pack(action, number, *steps, len(data)) + data)
            self._requests.flush()
        except BrokenPipeError:
            raise self._stopped() from None

    def _read(self, size: int) -> bytes:
        data = self._answers.read(size)
        if len(data) < size:
            raise self._stopped()
        return data

    def _stopped(self) -> EupneaError:
        complaint = self._complaints.read().decode(errors="replace").strip()
        self.close()
        return EupneaError(f"The controller's simulator has stopped. {complaint}".strip())
