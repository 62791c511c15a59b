"""The station in a process of its own, so that a busy or dead window cannot make a valve late."""

import os
import signal
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from ..core.errors import EupneaError
from ..storage.store import Store
from .messages import Acknowledge, Failed, PauseAudio, Publish, Report, Request, Stop, Update
from .network.switch import Switch
from .spawning import spawn
from .station import Station

FRAME_S = 1 / 30
WINDOW_SILENCE_S = 5.0
ENDING_S = 15.0
WINDOW_GONE = "The window was closed or died."
WINDOW_FROZEN = "The window stopped answering."
MOST_WAITING = 300
"""Updates kept for a window that is not reading. Further ones are dropped; the recording does not depend on them."""


@dataclass(frozen=True)
class _Heartbeat:
    pass


@dataclass(frozen=True)
class _Goodbye:
    """The window is being closed. One that dies says nothing, and a central station must be able to tell which."""


class StationProcess:
    """The window's end. It must call `beat` every second or so, or a running test is stopped.

    `operator` is who is signed in at first. `ActAs` tells it of each change.
    """

    def __init__(self, database: Path, operator: str | None = None) -> None:
        self._pipe, theirs = Pipe()
        self._lifeline, held = Pipe(duplex=False)
        """It breaks when the station ends. Its process object would take the warm parent's death for its own."""
        self._process = spawn("eupnea-station", _serve, theirs, database, operator, held)
        theirs.close()
        held.close()
        self.pid = self._process.pid
        self.alive = True

    def send(self, request: Request) -> None:
        with suppress(OSError):  # `receive` is where its death is noticed.
            self._pipe.send(request)

    def beat(self) -> None:
        with suppress(OSError):
            self._pipe.send(_Heartbeat())

    def receive(self, most: int = 20) -> list[Report]:
        reports: list[Report] = []
        try:
            while self.alive and len(reports) < most and self._pipe.poll():
                reports.append(self._pipe.recv())
        except (EOFError, OSError):
            self.alive = False
        return reports

    def close(self) -> None:
        """The station makes the rig safe and stores its session before it goes."""
        self.alive = False
        with suppress(OSError):
            self._pipe.send(_Goodbye())
        self._pipe.close()
        if self._lifeline.closed:
            return
        if not wait([self._lifeline], ENDING_S) and self.pid is not None:
            with suppress(OSError):
                os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            wait([self._lifeline], ENDING_S)
        self._lifeline.close()
        self._process.join(ENDING_S)


def _serve(pipe: Connection, database: Path, operator: str | None, _lifeline: Connection) -> None:
    # Ctrl-C in the terminal is the window's to handle; the closed pipe then ends this process in good order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    terminated: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: terminated.append(number))
    try:
        store = Store(database)
    except EupneaError as error:
        pipe.send(Failed(str(error)))
        return
    store.operators.act_as(operator)
    outbox: SimpleQueue[Report] = SimpleQueue()
    Thread(target=_post, args=(pipe, outbox), name="post", daemon=True).start()
    station, switch = Station(store), Switch(store)
    on_purpose = False
    try:
        with suppress(EOFError, ConnectionError):
            _loop(station, switch, pipe, outbox, terminated)
            on_purpose = True
    finally:
        station.close(WINDOW_GONE)
        switch.close(on_purpose=on_purpose)
        store.close()


def _loop(
    station: Station, switch: Switch, pipe: Connection, outbox: SimpleQueue[Report], terminated: list[int]
) -> None:
    heard = sent = time.monotonic()
    held: deque[Request | _Heartbeat | _Goodbye] = deque()

    def handle(request: Request | _Heartbeat) -> None:
        try:
            if isinstance(request, Publish):
                switch.ask(request)
            elif not isinstance(request, _Heartbeat):
                station.handle(request)
        except EupneaError as error:
            outbox.put(Failed(str(error)))

    def report() -> None:
        nonlocal sent
        if time.monotonic() - sent >= FRAME_S:
            sent = time.monotonic()
            reports = station.take_reports()
            for one in (*reports, *switch.hear(reports)):
                if not isinstance(one, Update) or outbox.qsize() < MOST_WAITING:
                    outbox.put(one)

    def meanwhile() -> None:
        with suppress(EOFError, ConnectionError):  # The loop below meets it again, with nothing left half done.
            while pipe.poll():
                request = pipe.recv()
                (handle if isinstance(request, PauseAudio | Acknowledge) else held.append)(request)
        report()

    station.meanwhile = meanwhile
    while not terminated:
        while held or pipe.poll(0 if station.running else FRAME_S):
            request = held.popleft() if held else pipe.recv()
            if isinstance(request, _Goodbye):
                return
            handle(request)
            heard = time.monotonic()  # Opening a long file is no silence of the window's.
        if (station.testing or station.servicing) and time.monotonic() - heard > WINDOW_SILENCE_S:
            station.handle(Stop(WINDOW_FROZEN))
        station.turn(FRAME_S / 2)
        report()


def _post(pipe: Connection, outbox: SimpleQueue[Report]) -> None:
    """Sending blocks when the window does not read, and the station must never wait for the window."""
    with suppress(OSError):
        while True:
            pipe.send(outbox.get())
