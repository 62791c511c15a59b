"""What the window costs: a live frame, moving about in a long recording, and the time from launch to a moving trace.

python benchmarks/window.py        on a real or virtual display
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QApplication, QWidget

from eupnea.core.channels import Block, Channel, Samples
from eupnea.core.recording import Recording, Signal
from eupnea.core.rig import RigSpec
from eupnea.station.messages import Update
from eupnea.ui.launch import dress
from eupnea.ui.live.monitor import Monitor
from eupnea.ui.look import Look
from eupnea.ui.review.browser import Browser

ROLES = ("co2", "airway_pressure", "nasal_pressure", "flow", "volume", "rib", "abdomen", "box_pressure")
UNTIL_A_TRACE_MOVES = """
from eupnea.cli import main
from eupnea.ui.live.monitor import Monitor
Monitor.feed = lambda monitor, update: (print(flush=True), monitor.window().close())
main([])
"""


def breathing(count: int, rate_hz: float) -> Samples:
    return 20 + 18 * np.sin(np.arange(count) / rate_hz * 1.6) + np.random.default_rng(0).normal(0, 0.2, count)


def timed(title: str, widget: QWidget, step: Callable[[int], None], count: int) -> None:
    widget.resize(1600, 900)
    widget.show()
    taken_ms = []
    for number in range(count):
        start = time.perf_counter()
        step(number)
        QApplication.processEvents()
        taken_ms.append(1000 * (time.perf_counter() - start))
    print(f"{title}: median {np.median(taken_ms):.1f} ms, p95 {np.percentile(taken_ms, 95):.1f} ms")
    widget.close()


def live_frame() -> None:
    monitor = Monitor(Look(), RigSpec("bench", {role: Channel(role, 1000) for role in ROLES}))
    values = breathing(33 * 2400, 1000)

    def frame(number: int) -> None:
        first = 33 * number
        monitor.feed(Update((first + 33) / 1000, [Block(role, first, values[first : first + 33]) for role in ROLES]))

    timed("A live frame, 8 traces at 1 kHz, 1600x900", monitor, frame, 2400)


def long_recording() -> None:
    values = breathing(8 * 3600 * 100, 100)
    recording = Recording({role: Signal(Channel(role, 100), values) for role in ROLES[:4]})
    for span_s in (30, 8 * 3600):
        browser = Browser(Look(), recording, everything=False)
        browser.show_view(0, span_s)
        title = f"Review of 8 hours, 4 traces at 100 Hz, {span_s} s in view"
        timed(title, browser, lambda _, browser=browser: browser.pan(0.1), 60)


def launch() -> None:
    taken_s = []
    with tempfile.TemporaryDirectory() as home:
        for _ in range(6):
            start = time.perf_counter()
            command, place = [sys.executable, "-c", UNTIL_A_TRACE_MOVES], {**os.environ, "EUPNEA_HOME": home}
            with subprocess.Popen(command, env=place, stdout=subprocess.PIPE) as window:
                assert window.stdout is not None
                assert window.stdout.readline()
                taken_s.append(time.perf_counter() - start)
    print(f"Launch to a moving trace: {np.median(taken_s[1:]):.1f} s; {taken_s[0]:.1f} s with a new store")


if __name__ == "__main__":
    application = QApplication([])
    dress(application)
    live_frame()
    long_recording()
    launch()
