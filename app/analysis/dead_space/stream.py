"""Samples in, measured breaths out.

    flow ─► shared watch ─► expiration.py ─┬─► alignment.py ─► delay and sign
    CO2 ──► shared detector ─► trace.py ───┴─► capnogram.py ─► exchange.py ─► rows

Until the sign of flow is known, flow is read both ways up. Breaths wait until sign and delay are known, and then until
their CO2 has come. Each step happens at a moment that the signals set, and sees only what came before that moment, so
the rows do not depend on how the samples were cut into ticks.
"""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import inf

from ...core.breath import Breath, BreathRow
from ...core.errors import Refusal
from ...core.procedure import Bench, Clear, Prompt, Tick
from ..airflow import SIGNS as SIGNS
from ..airflow import flow_sign_of
from ..breathing import BreathDetector, BreathWatch, Verdict
from ..breathing.trace import KEPT_S
from .alignment import BREATHS, LAGS_S, LEAST_PAIRS, Alignment, align
from .capnogram import LOST, NO_CO2, Capnogram, measure
from .exchange import measures
from .expiration import Airflow, FlowReader, StillFlowing
from .settings import DeadSpaceSettings
from .trace import Downstroke, against_volume, co2_rises, needed_until_s, time_downstroke

ENOUGH_PAIRS, ENOUGH_S = 15, 33.0
"""After either, the best alignment is taken though others come near it."""
LONGEST_WAIT_S = 60.0
"""With no alignment by then, a breath goes out unmeasured."""
MAINSTREAM_S = 0.05
"""A steady lag as short as this needs no further proof."""
AGAIN_S = 0.1
SILENT_BREATHS = 3
SILENT_S = 12.0
FORGOTTEN_S = 300.0
MOST_PAIRS = 400

NO_EXPIRATION = "Flow shows no whole expiration here"
NOT_ALIGNED = "CO₂ could not be aligned with flow"
CO2_MISSING = Prompt("no-co2", "Verify CO₂ sensor attached", detail="Flow shows breaths, and CO₂ does not.")


@dataclass(frozen=True)
class Measured:
    start_s: float
    end_s: float
    """Of the expiration, on flow's time."""
    row: BreathRow
    capnogram: Capnogram | None
    """None if it has no plateau. A breath that is rejected for another reason has one."""
    airflow: Airflow | None = None
    delay_s: float | None = None


class _Side:
    """Flow, taken one way up."""

    def __init__(self, bench: Bench, settings: DeadSpaceSettings, sign: float) -> None:
        named = flow_sign_of(sign)
        self.sign = sign
        self.watch = BreathWatch(bench, settings.model_copy(update={"signal": "flow", "flow_sign": named}))
        self.reader = FlowReader(self.watch.detector.histories["flow"], sign, finds_zero=settings.flow_zero == "auto")
        self.recent: deque[Airflow] = deque(maxlen=BREATHS)
        self.waiting: deque[tuple[Verdict, Airflow | None]] = deque()
        self.prompts: dict[str, Prompt] = {}


class Capnography:
    def __init__(self, bench: Bench, settings: DeadSpaceSettings) -> None:
        self._settings = settings
        self._sides = [_Side(bench, settings, sign) for sign in SIGNS[settings.flow_sign]]
        self._gas = BreathDetector({"co2": bench.channels["co2"]}, settings.model_copy(update={"signal": "co2"}))
        self._co2 = self._gas.histories["co2"]
        given_s, given_ml = settings.co2_delay_s, settings.rebreathed_ml
        self.given_delay_s = bench.calibration.get("co2_delay_s") if given_s is None else given_s
        self.rebreathed_ml = bench.calibration.get("manifold_ml") if given_ml is None else given_ml
        self.delay_s = self.given_delay_s
        """How far CO2 trails flow. None until it is found."""
        self.alignment: Alignment | None = None
        """What the downstrokes say, also where the delay is given."""
        self.pairs: dict[Airflow, Downstroke] = {}
        """The first inspirations to be matched with their downstrokes."""
        self.ambiguous = False
        """The breathing was too even to rule out a delay that is longer or shorter by a breath."""
        self._downstrokes: deque[Downstroke] = deque(maxlen=2 * BREATHS)
        self._agenda: list[tuple[float, bool, int, Callable[[], None]]] = []
        self._order = count()
        self._now_s = self._co2_seen_s = self._tick_s = 0.0
        self._without_co2 = 0
        self._working = self._ended = False
        self._shown: dict[str, Prompt] = {}
        self._out: list[Measured | Prompt | Clear] = []

    @property
    def flow_sign(self) -> float:
        """+1 if inspiration is positive, as it is taken to be until CO2 has shown otherwise."""
        return self._sides[0].sign

    @property
    def settled(self) -> bool:
        """Whether both the sign and the delay are known."""
        return len(self._sides) == 1 and self.delay_s is not None

    def feed(self, tick: Tick) -> list[Measured | Prompt | Clear]:
        for side in self._sides:
            time_s, changes = self._tick_s, list[Prompt | Clear]()
            for happening in side.watch.feed(tick):
                if isinstance(happening, Prompt | Clear):
                    changes.append(happening)  # The second at which they were decided comes next.
                elif isinstance(happening, Verdict):
                    time_s = max(time_s, happening.breath.known_s)
                    self._at(time_s, partial(self._take_flow, side, happening))
                elif changes:
                    self._at(happening.time_s, partial(self._advise, side, changes))
                    changes = []
        for breath in self._gas.feed(block for block in tick.blocks if block.role == "co2"):
            self._at(breath.known_s, partial(self._take_co2, breath))
        self._tick_s = tick.time_s
        return self._work(tick.time_s - 1e-6)

    def finish(self) -> list[Measured]:
        """The recording has ended: hand out what was being held back."""
        self._ended = True
        for breath in self._gas.finish():
            self._at(self._tick_s, partial(self._take_co2, breath))
        for side in self._sides:
            for verdict in side.watch.finish():
                self._at(self._tick_s, partial(self._take_flow, side, verdict))
        self._at(self._tick_s, self._align)
        return [one for one in self._work(inf) if isinstance(one, Measured)]

    def _at(self, time_s: float, step: Callable[[], None]) -> None:
        """At one and the same moment, what the signals bring goes before what an earlier step put off."""
        heappush(self._agenda, (time_s, self._working, next(self._order), step))

    def _work(self, until_s: float) -> list[Measured | Prompt | Clear]:
        self._working = True
        while self._agenda and self._agenda[0][0] < until_s:
            time_s, _, _, step = heappop(self._agenda)
            self._now_s = max(self._now_s, time_s)
            step()
            self._hand_out()
            self._show_prompts()
        self._working = False
        out, self._out = self._out, []
        return out

    def _advise(self, side: _Side, changes: Iterable[Prompt | Clear]) -> None:
        for change in changes:
            if isinstance(change, Prompt):
                side.prompts[change.key] = change
            else:
                side.prompts.pop(change.key, None)

    def _show_prompts(self) -> None:
        standing = dict(self._sides[0].prompts)
        if self._co2_is_missing():
            standing[CO2_MISSING.key] = CO2_MISSING
        self._out += [Clear(key) for key in self._shown if key not in standing]
        self._out += [prompt for key, prompt in standing.items() if self._shown.get(key) != prompt]
        self._shown = standing

    def _co2_is_missing(self) -> bool:
        return self._without_co2 >= SILENT_BREATHS and self._now_s - self._co2_seen_s > SILENT_S

    def _take_co2(self, breath: Breath) -> None:
        if breath.noise:
            return
        self._co2_seen_s, self._without_co2 = self._now_s, 0
        if downstroke := time_downstroke(self._co2, breath):
            self._downstrokes.append(downstroke)

    def _take_flow(self, side: _Side, verdict: Verdict) -> None:
        breath = verdict.breath
        if side not in self._sides or breath.noise:
            return
        try:
            airflow = side.reader.read(breath, self._now_s)
        except StillFlowing:
            if not self._ended and self._now_s < breath.expiration_end_s + 2 * breath.expiratory_time_s:
                self._at(self._now_s + AGAIN_S, partial(self._take_flow, side, verdict))
                return
            airflow = None
        side.waiting.append((verdict, airflow))
        self._without_co2 += side is self._sides[0]
        self._at(self._now_s + LONGEST_WAIT_S, _nothing)
        if airflow is None:
            return
        side.recent.append(airflow)
        while side.recent[0].expired.end_s < self._now_s - FORGOTTEN_S:
            side.recent.popleft()
        if len(side.recent) >= LEAST_PAIRS and all(one.one_way for one in side.recent):
            self._sides = [side]  # Such a sensor reads expiration, whatever its sign.
        if self.given_delay_s is not None and len(self._sides) > 1:
            due_s = needed_until_s(self._co2, airflow, self.given_delay_s)
            self._at(due_s, partial(self._try_sign, side, breath, airflow, self.given_delay_s))
        self._align()

    def _try_sign(self, side: _Side, breath: Breath, airflow: Airflow, delay_s: float) -> None:
        if side in self._sides and co2_rises(self._co2, airflow, breath.inspiration_start_s, delay_s):
            self._sides = [side]

    def _align(self) -> None:
        held_s = self.alignment.pairing.lag_s if self.alignment else None
        airflows = {side.sign: side.recent for side in self._sides}
        step_s = 1 / self._co2.channel.rate_hz
        found = align(airflows, self._downstrokes, step_s, self.rebreathed_ml or 0.0, held_s)
        if found is None or (self.alignment is None and not self._is_proven(found)):
            return
        if self.alignment is None:
            self.ambiguous = not found.decisive and abs(found.pairing.lag_s) > MAINSTREAM_S
        self.alignment = found
        if len(self.pairs) < MOST_PAIRS:
            self.pairs.update(found.pairing.pairs)
        if self.given_delay_s is None:
            self._sides = [side for side in self._sides if side.sign == found.pairing.sign]
            self.delay_s = found.pairing.delay_at(self._now_s)

    def _is_proven(self, found: Alignment) -> bool:
        pairing = found.pairing
        if self._ended or len(pairing.pairs) >= ENOUGH_PAIRS or self._now_s - pairing.times_s[0] > ENOUGH_S:
            # In even breathing a whole breath's error changes little, but the wrong sign changes everything.
            return found.sign_is_sure or abs(pairing.lag_s) < max(MAINSTREAM_S, pairing.step_s / 2)
        if abs(pairing.lag_s) < MAINSTREAM_S and pairing.scatter_s < MAINSTREAM_S / 4:
            return True
        # A longer lag may be the true one, and it cannot compete before enough of its downstrokes have come.
        all_heard = self._now_s > pairing.pairs[LEAST_PAIRS - 1][0].expired.end_s + LAGS_S[1]
        return found.decisive and all_heard

    def _hand_out(self) -> None:
        for side in self._sides[1:]:
            while side.waiting and self._is_overdue(side.waiting[0][0].breath):
                side.waiting.popleft()
        waiting = self._sides[0].waiting
        while waiting:
            verdict, airflow = waiting[0]
            delay_s = self._delay_for(airflow) if airflow and self.settled else None
            if not self.settled and not self._is_overdue(verdict.breath):
                return
            if airflow and delay_s is not None and (due_s := needed_until_s(self._co2, airflow, delay_s)) > self._now_s:
                self._at(due_s, _nothing)
                return
            waiting.popleft()
            self._out.append(self._measured(verdict, airflow, delay_s))

    def _is_overdue(self, breath: Breath) -> bool:
        waited_s = self._now_s - breath.expiration_end_s
        return waited_s >= LONGEST_WAIT_S or (waited_s > LAGS_S[1] and self._co2_is_missing())

    def _delay_for(self, airflow: Airflow) -> float | None:
        if self.given_delay_s is not None or self.alignment is None:
            return self.given_delay_s
        return self.alignment.pairing.delay_at(airflow.expired.start_s)

    def _measured(self, verdict: Verdict, airflow: Airflow | None, delay_s: float | None) -> Measured:
        row = verdict.row
        if airflow is None:
            row = replace(row, reasons=(*row.reasons, NO_EXPIRATION))
            return Measured(row.expiration_start_s, row.expiration_end_s, row, None)
        start_s, end_s = airflow.expired.start_s, airflow.expired.end_s
        if airflow.one_way and (row.expiration_start_s, row.expiration_end_s) not in self._settings.add_s:
            row = _one_way_row(row, airflow)
        try:
            capnogram = self._capnogram(row, airflow, delay_s)
        except Refusal as refusal:
            return Measured(start_s, end_s, replace(row, reasons=(*row.reasons, str(refusal))), None, airflow, delay_s)
        found = measures(capnogram, verdict.breath.rate_per_min, self.rebreathed_ml or 0.0, self._settings)
        row = replace(row, measures={**row.measures, **dict(found), "co2_delay_s": delay_s or 0.0})
        return Measured(start_s, end_s, row, capnogram, airflow, delay_s)

    def _capnogram(self, row: BreathRow, airflow: Airflow, delay_s: float | None) -> Capnogram:
        if delay_s is None:
            raise Refusal(NO_CO2 if self._co2_seen_s < airflow.expired.start_s else NOT_ALIGNED)
        if row.inspiration_start_s + delay_s < min(self._now_s, self._tick_s) - KEPT_S:
            raise Refusal(LOST)
        curve = against_volume(self._co2, airflow, row.inspiration_start_s, delay_s)
        return measure(*curve, self._settings.method, self._settings.tangent_slope_mmhg_l)


def _nothing() -> None:
    """A moment on the agenda at which to look at the waiting breaths again."""


def _one_way_row(row: BreathRow, airflow: Airflow) -> BreathRow:
    """The detector takes the mean flow for zero, so its edges and volumes do not hold for a one-way sensor."""
    expired = airflow.expired
    kept = {name: value for name, value in row.measures.items() if name in ("period_s", "rate_per_min")}
    return replace(
        row,
        inspiration_start_s=min(airflow.inspiration_start_s or row.inspiration_start_s, expired.start_s),
        expiration_start_s=expired.start_s,
        expiration_end_s=expired.end_s,
        measures={**kept, "expiratory_time_s": expired.end_s - expired.start_s},
    )
