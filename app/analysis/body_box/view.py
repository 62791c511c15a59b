"""What is seen of the box while a test runs. It is the analysis itself, run on the newest breaths."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from math import nan
from statistics import median

from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.procedure import Bench, Shown, Tick
from ...core.recording import Note
from ..sizes import BREATH_ML_KG, litres
from ..tape import Tape
from .cycles import usual_tidal_l
from .figures import loop_figure, trial_figure
from .settings import RESISTOR_TANGENT, TANGENT, BodyBoxSettings
from .survey import Survey, survey

KEPT_S = 600.0
"""Longer than anyone stays inside."""
BREATHS_SEEN, LEAST_SEEN_S, MOST_SEEN_S = 6, 10.0, 45.0
LEAST_APART_S = 2.0


class View:
    def __init__(self, bench: Bench, settings: BodyBoxSettings) -> None:
        self._bench, self._settings = bench, settings
        self._tape = Tape(bench, kept_s=KEPT_S)
        self._answers: list[Note] = []
        self._looked_s = self._told_s = self.now_s = self.breathed_s = 0.0
        self._turned = False
        self.recent: Survey | None = None
        self.period_s, self.tidal_l = 4.0, nan
        self.good: Counter[bool] = Counter()
        """How many loops have been accepted, by whether the resistor was in."""

    def take(self, tick: Tick) -> None:
        self.now_s = tick.time_s
        self._tape.add(tick)
        if turns := [note for note in tick.notes if note.kind == "answer" and note.key in (TANGENT, RESISTOR_TANGENT)]:
            self._answers, self._turned = [*self._answers, *turns], True

    def last(self, role: str, seconds: float) -> Samples:
        return self._tape.last(role, seconds)

    def flow(self, seconds: float) -> Samples:
        """Inspiration is positive."""
        return self._settings.inspiration_sign * self.last("flow", seconds)

    def survey(self, seconds: float = KEPT_S) -> Survey | None:
        recording = replace(self._tape.recording(self.now_s - seconds), notes=tuple(self._answers))
        try:
            return survey(recording, self._settings)
        except Refusal:
            return None

    @property
    def due(self) -> bool:
        return self._turned or self.now_s - self._looked_s >= max(LEAST_APART_S, min(self.period_s, 4.0))

    def look(self) -> Iterator[Shown]:
        """New breaths' rows, and their loops."""
        self._looked_s, self._turned = self.now_s, False
        seen_s = min(MOST_SEEN_S, max(LEAST_SEEN_S, BREATHS_SEEN * self.period_s))
        found = self.recent = self.survey(seen_s if self._bench.live else MOST_SEEN_S)
        least_l, _ = litres(self._settings, BREATH_ML_KG)
        # In an apnoea the heartbeat's ripples are all that there is, and would pass for the usual breath.
        breaths = [one for one in found.cycles if one.tidal_l >= least_l] if found else []
        if found is None or not breaths:
            return
        traces = found.traces
        self.period_s = median(one.stop - one.start for one in breaths) / traces.rate_hz
        self.tidal_l, self.breathed_s = usual_tidal_l(breaths), traces.time_s(breaths[-1].stop)
        for loop in found.loops:
            if traces.time_s(loop.cycle.turn) > self._told_s and not loop.reasons:
                self.good[bool(loop.added_cmh2o_s_l)] += 1
        yield from (row for row in found.rows() if row.kind == "normal" and row.expiration_start_s > self._told_s)
        self._told_s = self.breathed_s
        if figure := loop_figure(found, self._settings, loaded=bool(found.loops[-1].added_cmh2o_s_l)):
            yield figure
        if not self._bench.live and all(one.end_s < self.now_s - 1 for one in found.trials):
            yield from self.trials(found)

    def trials(self, found: Survey) -> Iterator[Shown]:
        """All of them, since a new one can change the verdict on the others."""
        yield from (row for row in found.rows() if row.kind == "occlusion")
        if figure := trial_figure(found):
            yield figure
