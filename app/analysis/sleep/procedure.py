"""Record until stopped. Twice a minute the last few minutes are scored, so the cost does not grow with the night."""

from collections.abc import Iterator
from importlib import import_module

import numpy as np

from ...core.display import clock, in_words
from ...core.errors import Refusal
from ...core.procedure import Action, Bench, Clear, Procedure, Prompt, Step, Wait
from ...core.recording import Recording
from ...core.result import Event, Figure, Shade
from ..figures import MOST_POINTS, curve, time_figure
from ..tape import Tape
from .doubts import LEAST_INDEX_S
from .figures import trend
from .grid import GRID_HZ, part, seconds_in
from .montage import AIRFLOWS, EFFORTS
from .night import Night, score
from .settings import SleepSettings

STEP_S = 30.0
WINDOW_S = 480.0
SETTLED_S = 45.0
"""By then an event's desaturation has come."""
SHOWN_S = 150.0
SILENT_S = 60.0
NO_AIRFLOW = Prompt("no-airflow", "No airflow for a minute: check the patient, then the sensor")


def procedure(bench: Bench, settings: SleepSettings) -> Procedure:
    import_module("scipy.ndimage")  # Now, and not in the middle of a tick.
    tape = Tape(bench, (*AIRFLOWS, *EFFORTS, "spo2", "heart_rate"), WINDOW_S + 1)
    # Edits name moments of the whole night, and the window has a clock of its own.
    tally = _Tally(
        settings.model_copy(
            update=dict.fromkeys(("set_events", "reject_s", "reject_desaturation_s", "leave_out_s"), ())
        )
    )
    due_s = STEP_S
    yield Step("Learning the usual breath")
    while True:
        tick = yield Wait()
        tape.add(tick)
        if tick.time_s >= due_s:
            due_s = tick.time_s + STEP_S
            zero_s = max(0.0, round(tick.time_s - WINDOW_S))
            yield from tally.follow(tape.window(zero_s, tick.time_s), zero_s, tick.time_s)


class _Tally:
    """The count so far. It is provisional: the result is scored afresh from the whole night."""

    def __init__(self, settings: SleepSettings) -> None:
        self._settings = settings
        self._count, self._valid_s, self._counted_to_s = 0, 0.0, 0.0
        self._last: Event | None = None
        self._indices: list[tuple[float, float]] = []

    def follow(self, window: Recording, zero_s: float, now_s: float) -> Iterator[Action]:
        try:
            night = score(window, self._settings)
        except Refusal:
            self._counted_to_s = max(0.0, now_s - SETTLED_S)
            silent = now_s >= SILENT_S
        else:
            self._count_in(night, zero_s, now_s)
            silent = now_s >= SILENT_S and not night.valid[-int(SILENT_S * GRID_HZ) :].any()
            yield self._figure(window, night, zero_s, now_s)
        yield NO_AIRFLOW if silent else Clear(NO_AIRFLOW.key)
        # A terminal prints what stands before the colon whenever it changes, which makes a line of each event.
        words = "No event yet"
        if last := self._last:
            words = f"Event {self._count}, {last.kind}, {last.end_s - last.start_s:.0f} s"
        words += f": {clock(self._valid_s)} scored"
        if self._valid_s >= LEAST_INDEX_S:
            self._indices.append((now_s, index := 3600 * self._count / self._valid_s))
            words += f", {index:.1f} an hour so far"
        if len(self._indices) > 1:
            times_s, indices = np.array(self._indices[:: -(len(self._indices) // MOST_POINTS + 1)][::-1]).T
            yield trend("Event index so far", times_s.tolist(), indices, slot="index")
        yield Step(words)

    def _count_in(self, night: Night, zero_s: float, now_s: float) -> None:
        settled_s = now_s - SETTLED_S
        for event in night.events:
            start_s, end_s = event.start_s + zero_s, event.end_s + zero_s
            new = self._last is None or (start_s + end_s) / 2 > self._last.end_s
            if new and self._counted_to_s - 2 * STEP_S < end_s <= settled_s:
                self._last = Event(event.kind, start_s, end_s)
                self._count += 1
        # A silence that is still going on may yet prove an apnoea, so its time waits for the verdict.
        heard = np.flatnonzero(night.valid)
        until_s = min(settled_s, zero_s + heard[-1] / GRID_HZ) if len(heard) else settled_s
        if until_s > self._counted_to_s:
            self._valid_s += seconds_in(night.valid[part(self._counted_to_s - zero_s, until_s - zero_s)])
            self._counted_to_s = until_s

    def _figure(self, window: Recording, night: Night, zero_s: float, now_s: float) -> Figure:
        role = night.montage.airflows[0].role
        signal, end_s = window.signals.get(role) or window.signals["abdomen"], now_s - zero_s
        start_s = max(0.0, end_s - SHOWN_S)
        series = curve("", signal.channel, signal.between(start_s, end_s), start_s, end_s)
        shades = [
            Shade(in_words(one.kind), max(one.start_s, start_s) - end_s, one.end_s - end_s)
            for one in night.events
            if one.end_s > start_s
        ]
        return time_figure("Latest events", signal.channel.role, [series], shades)
