"""Effort and airflow as they come: the traces, the judged breaths, and the steps that calibrate the bands."""

from collections import deque
from contextlib import suppress

import numpy as np

from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Choice, Mark, Prompt, Stage, Steps, Tick
from ...core.recording import Recording
from ..gather import Gatherer
from ..sitting import Sitting
from ..tape import Tape
from . import figures
from .analyse import row_of
from .bands import CALIBRATING, QDC_S, Ratio, band_ratio
from .sensors import RATE_HZ, choose, sense, slope
from .settings import RELAXED_PERCENT, PairSettings
from .summary import measures
from .survey import QUIET, UNLIKE, Breath, Survey, chest_size, survey

KEPT_S = QDC_S + 60
SURVEYED_S, SURVEYED_BREATHS, SURVEY_EVERY_S = 30.0, 6, 5.0
DRAWN_BREATHS, DRAW_EVERY_S = 3.5, 0.6
EDGE_S = 0.3
"""The filter has not seen enough of the future here."""
QUIET_S, ROCKING_S, VARIED_S = 15.0, 12.0, 60.0
CALIBRATED = "bands-calibrated"
"""A mark. What was recorded before it is the calibration."""


class Live(Sitting):
    def __init__(self, bench: Bench, settings: PairSettings, relaxed: float = RELAXED_PERCENT / 100) -> None:
        efforts, airflow = choose(bench.channels, settings)
        super().__init__(bench)
        self.settings, self._relaxed = settings, relaxed
        self.stepped = self.surveyed = False
        """Whether the last tick ended a step of `Gatherer`, and whether it brought `found` up to date."""
        self.found: Survey | None = None
        self.trouble: str | None = None
        """Why nothing is found."""
        stored = settings.band_calibration == "stored"
        if stored and settings.band_ratio is None:
            raise Refusal("This patient has no band calibration from the last 12 hours. Give band_ratio, or calibrate.")
        self.ratio = Ratio(settings.band_ratio if stored and settings.band_ratio else 1.0)
        self.drawing = self.loops = True
        self.forced = self._turned = False
        roles = (*efforts, airflow, "spo2", "oesophageal_pressure", "airway_pressure")
        self.tape = Tape(bench, roles, KEPT_S)
        self._gatherer = Gatherer(0.0)
        self._own: deque[tuple[Breath, dict[str, float]]] = deque(maxlen=200)
        self._surveyed_s = self._drawn_s = self._marked_s = 0.0
        self._period_s = 4.0
        self._newest: Breath | None = None

    def recording(self) -> Recording:
        """The last `KEPT_S`, on the session's clock."""
        return self.tape.recording()

    def recent(self) -> tuple[list[Breath], list[dict[str, float]]]:
        """The accepted breaths of the last half minute or so, and their measures."""
        kept = [one for one in self._own if one[0].end_s > self.now_s - self._span_s]
        return [breath for breath, _ in kept], [own for _, own in kept]

    def tick(self) -> Steps[Tick]:
        tick = yield from super().tick()
        step = self._gatherer.step(tick)
        self.stepped, self.surveyed = step is not None, False
        if step:
            self.tape.add(step)
        if step and self.drawing and self.now_s >= self._surveyed_s + SURVEY_EVERY_S:
            yield from self._survey()
        if step and self.drawing and self.now_s >= self._drawn_s + DRAW_EVERY_S - 1e-6:
            yield from self._draw()
        return tick

    ask = Sitting.answer_to

    def calibrate(self) -> Steps[None]:
        """Guide whatever the band calibration needs."""
        method, began_s = self.settings.band_calibration, self.now_s
        if began_s and method in ("qdc", "least-squares", "isovolume"):
            yield Mark(CALIBRATING, "of the bands")
        if method == "qdc":
            yield from self.wait(QDC_S, "Calibrating the bands: breathe quietly, and keep still")
        elif method == "least-squares":
            yield from self.wait(VARIED_S, "Calibrating the bands: breathe with the chest, then with the belly")
        elif method == "isovolume":
            yield from self.wait(QUIET_S, "Breathe quietly")
            how = "After a breath out, hold the nose and shut the mouth. Then pull the belly in and push it out."
            yield from self.answer_to(
                Prompt("isovolume", "Ready to calibrate the bands?", (Choice("go", "Ready"),), "go", how)
            )
            yield Stage("isovolume")
            yield from self.wait(ROCKING_S, "Let no air move. Belly in, belly out")
            yield Stage("quiet")
            yield from self.wait(QUIET_S / 2, "Breathe again")
        else:
            return
        try:
            self.ratio = band_ratio(sense(self.recording(), self.settings, began_s, self.now_s), self.settings)
        except Refusal as refusal:
            yield Abort(str(refusal))
        yield Mark(CALIBRATED, f"The bands' ratio is {self.ratio.value:.3g}, by {method}.")

    @property
    def breathed_s(self) -> float:
        """The end of the newest breath in which air followed the chest."""
        return self._newest.end_s if self._newest else 0.0

    @property
    def _span_s(self) -> float:
        return max(SURVEYED_S, SURVEYED_BREATHS * self._period_s)

    def _survey(self) -> Steps[None]:
        self._surveyed_s, self.surveyed = self.now_s, True
        try:
            start_s = self.now_s - self._span_s
            self.found = found = survey(self.recording(), self.settings, start_s, ratio=self.ratio, forced=self.forced)
            self.trouble = None
        except Refusal as refusal:
            self.found, self.trouble = None, str(refusal)
            return
        self._turned = found.sensed.turned
        self._period_s = float(np.median([one.cycle.period_s for one in found.breaths]))
        for breath in found.breaths:
            self._newest = self._newest if UNLIKE in breath.reasons else breath
            if breath.turn_s > self._marked_s and QUIET not in breath.reasons:
                self._marked_s = breath.end_s
                own = {} if breath.reasons else measures(breath, self._relaxed)
                if own:
                    self._own.append((breath, own))
                yield row_of(breath, own, litres=found.sensed.in_litres)
        if self.loops and found.accepted:
            yield from figures.konno_mead(found.accepted[-3:], litres=found.sensed.in_litres)

    def _draw(self) -> Steps[None]:
        """On the scale of the newest breath. With none, two lines of no common scale would mislead."""
        self._drawn_s = self.now_s
        if self._newest is None:
            return
        breath, start_s = self._newest, self.now_s - max(6.0, DRAWN_BREATHS * self._period_s)
        with suppress(Refusal):
            sensed = sense(self.recording(), self.settings, start_s, self.now_s)
            effort = breath.scale * slope(chest_size(sensed, self.ratio.value, self.settings))
            airflow = (-sensed.airflow if self._turned else sensed.airflow) - breath.offset
            if sensed.airflow_role == "breath_sound":
                airflow = np.copysign(airflow, effort)
            flows = (np.where(sensed.lost, np.nan, one)[: -int(RATE_HZ * EDGE_S)] for one in (effort, airflow))
            pair, composite = figures.overlaid(sensed.start_s, *flows, litres=sensed.in_litres)
            yield pair
            yield composite
