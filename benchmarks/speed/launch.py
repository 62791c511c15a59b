"""From starting `eupnea` until a trace has been painted twice, further on the second time."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from timing import Line

# The watcher goes in once the command has done its importing, so that nothing is imported sooner than it would be.
UNTIL_A_TRACE_MOVES = """
import contextlib, sys
from eupnea.cli import main
from eupnea.station import spawning

@contextlib.contextmanager
def then_watch(importing=spawning.importing_quickly):
    with importing():
        yield
    lane = sys.modules["eupnea.ui.plots.trace_lane"].TraceLane
    draw, ends = lane.draw, {0.0}

    def drawn(self, *arguments):
        draw(self, *arguments)
        ends.add(self.signal.end_s * (self.role == "co2"))
        if len(ends) == 3:
            lane.draw = draw
            print(flush=True)
            sys.modules["PySide6.QtCore"].QTimer.singleShot(0, self.window().close)

    lane.draw = drawn

spawning.importing_quickly = then_watch
main([])
"""


def launched_s(home: Path | str) -> float:
    began, place = time.perf_counter(), {**os.environ, "EUPNEA_HOME": str(home)}
    with subprocess.Popen([sys.executable, "-c", UNTIL_A_TRACE_MOVES], env=place, stdout=subprocess.PIPE) as window:
        assert window.stdout is not None
        assert window.stdout.readline()
        return time.perf_counter() - began


def measure(folder: Path) -> Iterator[Line]:
    launched_s(folder)
    usual_s, first_s = [], []
    for _ in range(5):
        usual_s.append(launched_s(folder))
        with TemporaryDirectory() as home:
            first_s.append(launched_s(home))
    ours = f"{median(usual_s):.2f} s; {median(first_s):.2f} s when it must make its store"
    yield Line("Launch to a moving trace", "Under 2 s", ours, max(median(usual_s), median(first_s)) < 2)
