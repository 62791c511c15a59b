"""Work on the store that the station needs done, while the patient stays watched whatever the disk does."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from pathlib import Path
from typing import TypeVar

from ..storage.background import in_background
from ..storage.faults import not_answering

PROMPT_S = 0.25
OVERDUE_S, LONGEST_WAIT_S = 3.0, 30.0
SLOW_DISK = "The disk is not answering. The waveforms and the alarms go on."
T = TypeVar("T")


class Patience:
    def __init__(self, store: Path, meanwhile: Callable[[], None]) -> None:
        """`meanwhile` is called again and again once the work is late."""
        self._store, self._meanwhile = store, meanwhile
        self.overdue = False
        """It has waited for longer than a computer that is merely busy would take."""

    def __call__(self, work: Callable[[], T]) -> T:
        """Raises `StoreError` if it takes too long. It may then still be done, later."""
        future, began, step_s = in_background(work), time.monotonic(), PROMPT_S
        try:
            while not wait([future], step_s).done:
                if (waited_s := time.monotonic() - began) > LONGEST_WAIT_S:
                    raise not_answering(self._store)
                self.overdue, step_s = waited_s > OVERDUE_S, 0.005
                self._meanwhile()
        finally:
            self.overdue = False
        return future.result()
