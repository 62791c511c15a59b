"""Eight hours of a virtual patient, recorded with the window open and drawing, at 150 times real time."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import screen
from timing import NIGHT_S, Line, memory_mb

from eupnea.station.messages import Connected, Finished, Report, SetSpeed, Start, Update
from eupnea.station.sources import Virtual
from eupnea.storage.store import Store
from eupnea.ui.window import Window

SPEED = 150.0
SETTLED_S = 600.0
FLAT_MB = 10.0
RUNS = {"breaths": "resting-adult", "sleep": "mixed-apnoeas"}


class Watcher:
    """Counts the samples that reach the window, and notes both processes' memory once a minute of the night."""

    def __init__(self, window: Window) -> None:
        self._station = window.link.process.pid
        self._recording = False
        self.samples: Counter[str] = Counter()
        self.memory_mb: list[tuple[float, float]] = []
        self.finished: Finished | None = None

    def hear(self, report: Report) -> None:
        if isinstance(report, Connected):
            self._recording = report.session_id is not None
        elif isinstance(report, Finished):
            self._recording, self.finished = False, report
        elif isinstance(report, Update) and self._recording:
            for block in report.blocks:
                self.samples[block.role] += len(block.values)
            # The analysis at the end reads the whole night back, and is no part of recording it.
            if SETTLED_S + 60 * len(self.memory_mb) <= report.time_s < NIGHT_S - 120:
                self.memory_mb.append((memory_mb(), memory_mb(self._station)))


def record(window: Window, store: Store, test: str, scenario: str) -> Line:
    watcher = Watcher(window)
    window.link.reported.connect(watcher.hear)
    window.link.send(SetSpeed(SPEED))
    window.link.send(Start(test, Virtual(scenario), duration_s=NIGHT_S, attended=False))
    screen.wait(lambda: watcher.finished, NIGHT_S / 20)
    window.link.reported.disconnect(watcher.hear)
    window.link.send(SetSpeed(1.0))
    assert watcher.finished.result.status == "ok", watcher.finished.result.reason
    signals = store.recording(watcher.finished.session_id).signals
    due = {role: signal.channel.count_before(NIGHT_S) for role, signal in signals.items()}
    unstored = sum(due[role] - np.isfinite(signal.values[: due[role]]).sum() for role, signal in signals.items())
    unseen = sum(max(0, count - watcher.samples[role]) for role, count in due.items())
    settled, peak = watcher.memory_mb[0], np.max(watcher.memory_mb, axis=0)
    window_mb, station_mb = (
        f"{own[0]:.0f}, {own[50]:.0f}, {own[-1]:.0f} MB (peak {max(own):.0f})"
        for own in zip(*watcher.memory_mb, strict=True)
    )
    return Line(
        f"8 hours of `{test}` with the window open",
        f"No lost sample; memory flat (within {FLAT_MB:g} MB) after 10 minutes",
        f"Of {sum(due.values()) / 1e6:.1f} million samples, {unstored} not stored and {unseen} not delivered; "
        f"at 10 min, 1 h and 8 h, window {window_mb}, station {station_mb}",
        not unstored and not unseen and max(peak - settled) < FLAT_MB,
    )


def measure(folder: Path) -> Iterator[Line]:
    with Store() as store, screen.window(store) as window:
        for test, scenario in RUNS.items():
            yield record(window, store, test, scenario)
