"""Opening two stored sessions of 8 hours in the window, and moving about in them at every scale."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import screen
from breaths import RATE_HZ, capnogram
from timing import NIGHT_S, Line

from eupnea.core.channels import Channel
from eupnea.core.procedure import ticks_of
from eupnea.core.recording import Recording, Signal
from eupnea.core.rig import RigSpec
from eupnea.station.catalogue import catalogue
from eupnea.storage.recorder import CHUNK_S
from eupnea.storage.store import Store
from eupnea.ui.window import Window

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
from nights import Sleeper, night

MOVES = 300


def recordings() -> dict[str, Recording]:
    asleep, co2 = night(NIGHT_S, Sleeper(rate_hz=RATE_HZ)).recording, capnogram(NIGHT_S)
    return {"breaths": Recording({**asleep.signals, "co2": Signal(Channel("co2", RATE_HZ), co2)}), "sleep": asleep}


def record(store: Store, test: str, recording: Recording) -> None:
    """A second at a time, as a live session is, which is the slower way to read back."""
    plugin = catalogue().plugin(test)
    settings = plugin.settings()
    recorder = store.record(test, RigSpec("bench", recording.channels), settings.model_dump(mode="json"), None)
    for tick in ticks_of(recording, CHUNK_S + 0.02):
        recorder.add(tick, ())
    recorder.flush()
    recorder.finish("complete", plugin.result(recording, settings))
    recorder.close()


def open_session(window: Window, session_id: int) -> None:
    window.review.open(session_id)
    screen.wait(lambda: window.review.browser is not None and window.review.browser.isVisible())


def measure(folder: Path) -> Iterator[Line]:
    with Store() as store:
        if not store.sessions():
            for test, recording in recordings().items():
                record(store, test, recording)
        with screen.window(store) as window:
            window.go("review")
            screen.wait(lambda: window.review.browser)
            for entry in store.sessions():
                open_s = median(screen.drawn_ms(partial(open_session, window, entry.id)) for _ in range(5)) / 1000
                browser, result, chance = window.review.browser, window.review.analysis.result, np.random.default_rng(0)
                spans_s = NIGHT_S ** np.linspace(0, 1, MOVES)
                views = [(chance.uniform(0, NIGHT_S - span_s), span_s) for span_s in chance.permutation(spans_s)]
                taken_ms = np.array(
                    [[screen.drawn_ms(partial(browser.show_view, *view)) for view in views] for _ in range(3)]
                )
                each_ms = np.median(taken_ms, axis=0)
                holds = f"{len(result.events)} events" if result.events else f"{len(result.breaths)} breaths"
                yield Line(f"Open 8 hours of `{entry.test}`, with {holds}", "Under 1 s", f"{open_s:.2f} s", open_s < 1)
                yield Line(
                    "Pan or zoom in it, from 1 s to all of it",
                    "Under 16 ms",
                    f"{np.median(taken_ms):.1f} ms, p95 {np.percentile(taken_ms, 95):.1f} ms; the slowest view, "
                    f"of {views[each_ms.argmax()][1]:.0f} s, {each_ms.max():.1f} ms",
                    each_ms.max() < 16,
                )
