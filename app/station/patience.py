"""Work on the store that the station needs done, while the patient stays watched whatever the disk does."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from pathlib import Path
from typing import TypeVar

from ..storage.faults import not_answering
from ..storage.recorder import in_background

PROMPT_S = 0.25
LONGEST_WAIT_S = 30.0
SLOW_DISK = "The disk is not answering. The waveforms and the alarms go on."
T = TypeVar("T")


class Patience:
    def __init__(self, store: Path, meanwhile: Callable[[], None]) -> None:
        """`meanwhile` is called again and again once the work is late."""
        self._store, self._meanwhile = store, meanwhile
        self.waiting = False

    def __call__(self, work: Callable[[], T]) -> T:
        """Raises `StoreError` if it takes too long. It may then still be done, later."""
        future, began = in_background(work), time.monotonic()
        try:
            while not wait([future], 0.005 if self.waiting else PROMPT_S).done:
                if time.monotonic() - began > LONGEST_WAIT_S:
                    raise not_answering(self._store)
                self.waiting = True
                self._meanwhile()
        finally:
            self.waiting = False
        return future.result()
