"""Chooses breaths from the past alone. The live procedure and the analysis run this same code.

The three-stage rule: a breath is complete; so is the next; the next is too, and agrees with each of those two.
If that goes unmet, and the fallback is taken, two more sets of criteria join it in turn: a sigh, then any clean
breath that can be corrected for dilution.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...core.breath import Breath, BreathRow
from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Choice, Clear, Prompt, Tick
from ...core.recording import Note
from ..breathing import BreathWatch, Verdict
from ..breathing.advice import BLOCKED, CANNULA
from ..breathing.watch import Second
from ..sitting import CANCELLED
from . import wanted
from .analytes import Section
from .sampler import TRAPPED, Sampler
from .sections import TAIL_GUARD_S
from .settings import SampleSettings

FALLBACK_SIGH = "fallback: sigh"
FALLBACK_DILUTED = "fallback: corrected for dilution"

QUESTION = Prompt(
    "fallback",
    "Wait for a resting breath, or use the fallback?",
    (Choice("wait", "Keep waiting"), Choice("fallback", "Use the fallback"), Choice("cancel", "Cancel the test")),
)
TROUBLES = {
    "rapid": "too fast",
    "noise": "humps or noise",
    "partial": "too shallow",
    "stacked": "stacked",
    "short_expiration": "cut short",
    "cough": "coughs",
    "sigh": "sighs",
    "hold": "held",
    "large": "too large",
}


@dataclass(frozen=True)
class Judged:
    breath: Breath
    row: BreathRow
    criteria: str | None
    """The set of criteria by which it may be sampled, if any."""


class Selection:
    def __init__(self, bench: Bench, settings: SampleSettings, pump_ml_min: float | None) -> None:
        """`pump_ml_min` is given if a sampler is at work, and is None for a file."""
        self.watch = BreathWatch(bench, settings, pump_ml_min)
        self._settings = settings
        self._live = bool(bench.actuators)
        self._sections = list(settings.sections)
        self._drawing = pump_ml_min is not None
        self._trapping = self._drawing and settings.mode != "fast"
        self.tube_s = settings.min_section_s
        if self._trapping and pump_ml_min:
            self.tube_s = Sampler.of(bench.calibration).fill_s(pump_ml_min)
        self._run_length = settings.run_length if settings.breath_type == "resting" else 1
        self._run: deque[Breath] = deque(maxlen=self._run_length - 1)
        self._before: deque[Breath] = deque(maxlen=5)
        self._rejected: list[BreathRow] = []
        self._in_a_row = 0
        self._waiting_since_s = 0.0
        self._asking = self._coaching = False
        self._fallback_since_s: float | None = None
        self._check_signals()

    @property
    def good_in_a_row(self) -> int:
        return len(self._run)

    @property
    def falling_back(self) -> bool:
        return self._fallback_since_s is not None

    @property
    def armed(self) -> bool:
        """The next breath could be the one."""
        return self.falling_back or len(self._run) == self._run_length - 1

    def feed(self, tick: Tick) -> Iterator[Judged | Prompt | Clear | Abort]:
        for happening in self.watch.feed(tick):
            if isinstance(happening, Verdict):
                yield self._judge(happening)
            elif isinstance(happening, Prompt | Clear):
                yield happening
            elif isinstance(happening, Second):
                yield from self._on_the_second(happening.time_s)
            elif isinstance(happening, Note):
                yield from self._on_note(happening)

    def finish(self) -> Iterator[Judged]:
        return (self._judge(verdict) for verdict in self.watch.finish())

    def trouble(self) -> str:
        """What is wrong with the breathing, in a sentence."""
        if not self._rejected:
            return "Too few breaths in a row were complete and alike."
        if len(self._rejected) == 1:
            return f"One breath was rejected: {self._rejected[0].reasons[0]}."
        kinds = TROUBLES if self._settings.breath_type == "resting" else {}
        cause, count = Counter(kinds.get(row.kind) for row in self._rejected).most_common(1)[0]
        if cause and count > 1:
            return f"Of {len(self._rejected)} rejected breaths, {count} were {cause}."
        example = next(row for row in reversed(self._rejected) if kinds.get(row.kind) == cause).reasons[0]
        return f"{len(self._rejected)} breaths were rejected, for reasons like this: {example}."

    def _check_signals(self) -> None:
        detector = self.watch.detector
        if any(section != "end-tidal" for section in self._sections) and not detector.feels_outflow:
            raise Refusal(
                "An airway section needs CO₂, airway pressure or flow, and the delay between them (co2_delay_s)."
            )
        if blocked := next(wanted.against_monitors(detector.histories, self._settings), None):
            raise Refusal(f"{blocked}, so no breath can be sampled.")

    def _judge(self, verdict: Verdict) -> Judged:
        breath, settings = verdict.breath, self._settings
        baseline_share = settings.baseline_percent / 100
        blocking, short = list[str](), list[str]()
        if not breath.noise:
            blocking += wanted.against_patient(breath, self.watch.detector.histories, settings, drawing=self._drawing)
            for section in self._sections[:1] if self._trapping else self._sections:
                short += wanted.against_section(breath, section, self._needed_s(section))
        reasons = [*wanted.against_type(verdict, settings.breath_type, self._before, baseline_share), *short, *blocking]

        criteria: str | None = None
        if reasons:
            self._run.clear()
        else:
            if len(self._run) == self._run_length - 1 and all(self._agree(breath, one) for one in self._run):
                criteria = settings.breath_type
            self._run.append(breath)
        if criteria is None and self._fallback_since_s is not None and not blocking:
            if not short and not any(wanted.against_type(verdict, "sigh", self._before, baseline_share)):
                criteria = FALLBACK_SIGH
            elif self._takes_diluted(breath, self._fallback_since_s) and not any(
                wanted.against_diluted(verdict, self._before, self.tube_s, settings)
            ):
                criteria = FALLBACK_DILUTED

        row = replace(verdict.row, reasons=() if criteria else tuple(reasons))
        if not row.accepted:
            self._rejected.append(row)
        if not breath.noise:
            self._in_a_row = 0 if row.accepted else self._in_a_row + 1
            self._before.append(breath)
        return Judged(breath, row, criteria)

    def _needed_s(self, section: Section) -> float:
        guard_s = TAIL_GUARD_S if section == "end-tidal" and self._trapping else 0.0
        pooled = self._settings.pooled(section)
        return round(max(self._settings.min_section_s / pooled, self.tube_s / pooled + guard_s), 6)

    def _takes_diluted(self, breath: Breath, since_s: float) -> bool:
        end_tidal = self._sections[:1] == ["end-tidal"] and self._settings.pooled("end-tidal") == 1
        return end_tidal and breath.known_s >= since_s + self._settings.sigh_wait_s

    def _agree(self, breath: Breath, other: Breath) -> bool:
        times, peak = self._settings.time_agreement_percent, self._settings.peak_agreement_percent
        return all(
            abs(getattr(breath, name) - getattr(other, name)) <= percent / 100 * getattr(other, name)
            for name, percent in (("expiratory_time_s", times), ("inspiratory_time_s", times), ("peak", peak))
        )

    def _on_the_second(self, time_s: float) -> Iterator[Prompt | Clear]:
        settings = self._settings
        if not self._sections or self.watch.drawing_room_air or {CANNULA, BLOCKED} & set(self.watch.standing):
            self._run.clear()
            self._waiting_since_s = time_s
            return
        if settings.breath_type != "resting":
            if not self._coaching and len(self._before) >= 3:
                self._coaching = True
                yield Prompt("coach", wanted.COACHING[settings.breath_type])
            return
        long = time_s - self._waiting_since_s >= settings.fallback_after_s
        if self._asking or self.falling_back or not (long or self._in_a_row >= settings.fallback_after_breaths):
            return
        if settings.fallback:
            self._fallback_since_s = time_s
        else:
            self._asking = True
            default = "fallback" if self._live and settings.fallback is None else "wait"
            yield replace(QUESTION, default=default, detail=self.trouble())

    def _on_note(self, note: Note) -> Iterator[Clear | Abort]:
        if note.kind == "mark" and note.key == TRAPPED:
            del self._sections[:1]
            if self._asking or self._coaching:
                yield Clear(QUESTION.key if self._asking else "coach")
                self._asking = self._coaching = False
        elif note.kind == "answer" and note.key == QUESTION.key:
            self._asking, self._waiting_since_s, self._in_a_row = False, note.time_s, 0
            if note.text == "fallback":
                self._fallback_since_s = note.time_s
            elif note.text == "cancel":
                yield Abort(CANCELLED)
