"""Advise until stopped, and drive the rig for as long as the clinician has it armed."""

from collections.abc import Iterable, Iterator
from importlib import import_module

from ...core.errors import EupneaError
from ...core.procedure import Abort, Action, Alert, Bench, Choice, Clear, Mark, Procedure, Prompt, Set, Step, Tick, Wait
from ...core.recording import Note
from . import log
from .figures import leak_trend, setting_trend
from .leak import Leak
from .limits import GAS_VALVE, THERAPIES
from .plan import objection, plan_of
from .settings import TherapySettings
from .titration import Change, Titration

DRAW_S = 10.0
ARM, ADVISE, STOP = Choice("arm", "Arm"), Choice("advise", "Advice only"), Choice("stop", "Stop")
OFFER = Prompt("offer", "Therapy can be armed", (Choice("offer", "Arm…"),), optional=True)
DISARM = Prompt("disarm", "Therapy is armed", (Choice("disarm", "Disarm"),), optional=True)
BACK = Choice("back", "Back")
"""It comes where the offer was, so that a double touch arms nothing."""
SEEN = Choice("seen", "Stay disarmed")
CAUTIONS = {
    "cpap": "Not with an undrained pneumothorax, vomiting, facial injury or an unguarded airway. Use a new filter, "
    "and a mask with a vent and an anti-asphyxia valve.",
    "flow": "Not with an undrained pneumothorax, a blocked nose or a fractured skull base. Use a new cannula that "
    "does not seal the nostrils, and a humidifier.",
    "oxygen": "Not in carbon monoxide poisoning, or with a poor pulse signal. If the patient may retain CO₂, say so "
    "in the settings. Use a new mask or cannula.",
}


def procedure(bench: Bench, settings: TherapySettings) -> Procedure:
    import_module("scipy.ndimage")  # Now, and not in the middle of a tick.
    bedside = _Bedside(bench, settings)
    yield from bedside.begin()
    while True:
        yield from bedside.follow((yield Wait()))


class _Bedside:
    def __init__(self, bench: Bench, settings: TherapySettings) -> None:
        output = bench.declared.get(THERAPIES[settings.therapy].actuator)
        self._plan = plan = plan_of(settings, output.safe if output else None, output)
        self._may_arm = output is not None and settings.control == "ask"
        others = [mode for mode, one in THERAPIES.items() if one.actuator in bench.declared]
        if others and not output and settings.control == "ask":
            raise EupneaError(f"This rig gives {' or '.join(others)}: set therapy to that, or control to advise.")
        if output and self._may_arm and (why := objection(plan, settings, output)):
            raise EupneaError(f"{why} For advice alone, set control to advise.")
        self._bench, self._titration = bench, Titration(plan, settings, bench.channels)
        self._valve = plan.mode == "flow" and GAS_VALVE in bench.actuators
        self._armed = self._asking = False
        self._lost = ""
        self._dropped = ""
        """Why it disarmed itself, until somebody has answered for that."""
        self._notes: list[Note] = []
        self._leaks: list[tuple[float, Leak | None]] = []
        self._last: Change | None = None
        self._draw_s = 0.0

    def begin(self) -> Iterator[Action]:
        if self._may_arm:
            yield from self._ask((STOP, ADVISE, ARM), ARM if self._bench.simulated else STOP)
        yield self._step()

    def follow(self, tick: Tick) -> Iterator[Action]:
        titration = self._titration
        changes = titration.follow(tick)
        answered = self._may_arm and any(note.kind == "answer" for note in tick.notes)
        if changes is not None:
            yield from self._carry_out(changes)
            yield from self._mind_the_signals()
        if answered:
            yield from self._obey(tick)
        if changes is not None or answered:
            yield from self._show(redraw=bool(changes) or answered)

    def _ask(self, choices: tuple[Choice, ...], default: Choice) -> Iterator[Action]:
        self._asking = True
        yield Clear(OFFER.key)
        yield Prompt("arm", f"Arm {self._plan}?", choices, default.key, CAUTIONS[self._plan.mode])

    def _obey(self, tick: Tick) -> Iterator[Action]:
        titration, answer = self._titration, tick.answer("arm")
        if tick.answer("dropped"):
            self._dropped = ""
        if tick.answer(DISARM.key) and self._armed:
            yield from self._carry_out(titration.restart("disarmed by the clinician", armed=False))
            yield from self._disarm("by the clinician")
        elif tick.answer(OFFER.key) and not self._armed:
            yield from self._ask((ADVISE, ARM, BACK), ADVISE)
        elif answer:
            self._asking = False
            if answer == STOP.key:
                yield Abort("Therapy was not armed. For advice alone, answer “Advice only”, or set control to advise.")
            elif answer == ARM.key and titration.unfit:
                yield from self._drop(f"Not armed: {titration.unfit}")
            elif answer == ARM.key:
                yield from self._carry_out(titration.restart("armed", armed=True))
                self._armed, self._last = True, None
                yield self._logged(Mark(log.ARMED, str(self._plan)))
                if self._valve:
                    yield Set(GAS_VALVE, 1)

    def _carry_out(self, changes: Iterable[Change]) -> Iterator[Action]:
        for change in changes:
            self._last = change
            if self._armed:
                yield Set(self._plan.therapy.actuator, change.value)
            yield self._logged(log.mark_of(self._plan, change, given=self._armed))

    def _disarm(self, why: str) -> Iterator[Action]:
        self._armed = False
        if self._valve:
            yield Set(GAS_VALVE, 0)
        yield self._logged(Mark(log.DISARMED, why))

    def _drop(self, words: str) -> Iterator[Action]:
        self._dropped = words
        held = f"The rig holds the prescribed {self._plan.amount(self._plan.prescribed)} until it is armed again."
        yield Prompt("dropped", words, (SEEN,), detail=held, optional=True)

    def _mind_the_signals(self) -> Iterator[Action]:
        lost = self._titration.lost
        if bool(lost) != bool(self._lost):
            yield self._logged(Mark(log.LOST if lost else log.BACK, lost))
        self._lost = lost
        if lost and self._armed:
            yield from self._disarm(lost)
            yield from self._drop(f"Disarmed: {lost}")

    def _logged(self, mark: Mark) -> Mark:
        self._notes.append(Note(self._titration.now_s, "mark", mark.key, mark.text))
        return mark

    def _show(self, *, redraw: bool) -> Iterator[Action]:
        titration, plan = self._titration, self._plan
        why = self._dropped or self._lost[:1].upper() + self._lost[1:]
        yield Alert("therapy-signal", "Therapy: signal lost", bool(why), why, delay_s=0.0, urgent=True)
        yield Alert("therapy-leak", "Therapy: large leak", titration.leaking, "Nothing rises until it is mended.")
        yield Alert(
            "therapy-bound", "Therapy is at its bound", titration.stuck, "Review the patient and the plan.", 0.0
        )
        yield DISARM if self._armed else Clear(DISARM.key)
        free = self._may_arm and not (self._armed or self._asking or self._dropped or titration.unfit)
        yield OFFER if free else Clear(OFFER.key)
        yield self._step()
        now_s = titration.now_s
        if now_s >= self._draw_s or redraw:
            self._draw_s = now_s + DRAW_S
            yield setting_trend(log.course_of(self._notes, plan, now_s), now_s)
            if titration.leak or self._leaks:
                self._leaks.append((now_s, titration.leak))
                yield leak_trend(self._leaks, "leak")

    def _step(self) -> Step:
        """A terminal prints what stands before the colon whenever it changes, which makes a line of each change."""
        titration, plan = self._titration, self._plan
        head = f"{'Armed' if self._armed else 'Advice only'}, {plan.therapy.label} {plan.amount(titration.value)}"
        words = ["no advice without a signal" if self._lost else self._last.reason if self._last else "as prescribed"]
        if leak := titration.leak:
            words.append(f"leak {round(leak.percent)}%")
        return Step(f"{head}: {'; '.join(words)}")
