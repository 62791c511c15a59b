"""A batch in a process of its own: it takes no time from the waveforms, and Cancel ends it in the middle of a file."""

import os
import signal
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path

from .batch import UNREADABLE, Batch, Row
from .spawning import spawn

CRASHED = "The analysis of this file ended without a word, as when memory runs out."
_NICENESS = 10


class BatchProcess:
    def __init__(self, batch: Batch, files: Sequence[Path]) -> None:
        self.batch, self.files = batch, files
        self.rows: list[Row] = []
        self._start()

    @property
    def done(self) -> bool:
        return len(self.rows) == len(self.files)

    def collect(self) -> None:
        """Add the rows that are ready. A file that kills the process gets its row, and the rest get a new process."""
        try:
            while not self.done and self._pipe.poll():
                self.rows.append(self._pipe.recv())
                self._ask()
        except (EOFError, OSError):
            self.rows.append(Row(self.batch.name(self.files[len(self.rows)]), UNREADABLE, CRASHED))
            self.close()
            if not self.done:
                self._start()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _start(self) -> None:
        self._pipe, theirs = Pipe()
        self._process = spawn("eupnea-batch", _serve, theirs, self.batch)
        theirs.close()
        self.pid = self._process.pid
        self._ask()

    def _ask(self) -> None:
        """One file at a time: a long list would fill the pipe, and hold up the window until the child had started."""
        if not self.done:
            with suppress(OSError):  # `collect` is where its death is noticed.
                self._pipe.send(self.files[len(self.rows)])


def _serve(pipe: Connection, batch: Batch) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in the terminal is for the window to answer.
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, OSError):  # The window has gone.
        while True:
            pipe.send(batch.row(pipe.recv()))
