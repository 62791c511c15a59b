"""Drives one procedure: sends it ticks, and carries out what it yields."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..core.breath import BreathRow
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.procedure import (
    Abort,
    Action,
    Alert,
    Bench,
    Check,
    Clear,
    Gauge,
    Mark,
    Pace,
    Procedure,
    Prompt,
    Set,
    Shown,
    Stage,
    Step,
    Tick,
    Wait,
    Zero,
)
from ..core.recording import Note, NoteKind
from ..core.result import Figure, Tangent
from ..core.rig import RigSpec
from ..core.settings import Settings

MOST_ACTIONS = 100_000
"""In one tick. A procedure that yields more has forgotten to wait."""


def bench_of(rig: RigSpec, plugin: Plugin[Any]) -> Bench:
    declared = {one.name: one for one in rig.actuators if one.name in plugin.actuators}
    highest = {name: one.high for name, one in declared.items()}
    live = rig.duration_s is None
    known = rig.calibration, rig.latency_s, rig.staged, live, highest, rig.safe_airway, rig.simulated
    return Bench(rig.channels, frozenset(highest), *known, declared)


class Engine:
    def __init__(
        self,
        plugin: Plugin[Any],
        bench: Bench,
        settings: Settings,
        show: Callable[[Shown], None],
        *,
        attended: bool = True,
    ) -> None:
        self._name, self._show, self._attended = plugin.name, show, attended
        self._begin: Callable[[], Procedure] = lambda: plugin.procedure(bench, settings)
        self._send: Callable[[Tick], Action] | None = None
        self._notes: list[Note] = []
        self._commands: list[Set] = []
        self._errands: list[Zero | Stage] = []
        self._tangents: set[str] = set()
        self._now_s = 0.0
        self.reads_breaths = plugin.reads_breaths
        self.prompts: dict[str, Prompt] = {}
        self.alerts: dict[str, Alert] = {}
        self.step: Step | None = None
        self.done = False
        self.failure: str | None = None
        """Why it was aborted."""

    def start(self) -> None:
        """Run up to the first wait. An `EupneaError` here means that the test cannot be run on this rig at all."""
        try:
            procedure = self._begin()
            self._send = procedure.send
            first = next(procedure, None)
            self.done = first is None
            if first is not None:
                self._run(first, Tick(0.0))
        except EupneaError:
            raise
        except Exception as error:
            raise EupneaError(self._blame(error)) from None

    def advance(self, tick: Tick) -> tuple[Note, ...]:
        """Returns the notes that were made since the last tick, which this one carried to the procedure."""
        notes, self._now_s = self.take_notes(), tick.time_s
        if self._send is not None and not self.done:
            tick = replace(tick, notes=(*tick.notes, *notes)) if notes else tick
            try:
                self._run(None, tick)
            except EupneaError as error:
                self._abort(str(error))
            except Exception as error:
                self._abort(self._blame(error))
        for note in tick.notes:
            if note.kind == "answer":
                self.prompts.pop(note.key, None)  # A replayed session brings its own answers.
        return notes

    def answer(self, key: str, choice: str) -> None:
        """An answer to a prompt that is no longer up is dropped. A figure's tangent may be turned at any time."""
        if key in self._tangents:
            self._note("answer", key, choice)
        elif key in self.prompts and any(one.key == choice for one in self.prompts[key].choices):
            del self.prompts[key]
            self._note("answer", key, choice)

    def take_commands(self) -> list[Set]:
        """None once it has been aborted: a plan that was cut short is not half carried out."""
        commands, self._commands = self._commands, []
        return [] if self.failure else commands

    def take_errands(self) -> list[Zero | Stage]:
        errands, self._errands = self._errands, []
        return errands

    def take_notes(self) -> tuple[Note, ...]:
        notes, self._notes = tuple(self._notes), []
        return notes

    def _run(self, action: Action | None, tick: Tick) -> None:
        assert self._send is not None
        try:
            for _ in range(MOST_ACTIONS):
                action = self._send(tick) if action is None else action
                if isinstance(action, Wait):
                    return
                self._carry_out(action)
                if self.done:
                    return
                action = None
        except StopIteration:
            self.done = True
        else:
            raise RuntimeError("its procedure never waits")

    def _carry_out(self, action: Action) -> None:
        match action:
            case Set():
                self._commands.append(action)
            case Zero() | Stage():
                self._errands.append(action)
            case Prompt():
                self._raise(action)
            case Clear(key):
                if self.prompts.pop(key, None):
                    self._note("cleared", key)
            case Step():
                self.step = action
            case Mark(key, text):
                self._note("mark", key, text)
            case Alert(key):
                self.alerts[key] = action
            case Abort(reason):
                self._abort(reason)
            case Figure(tangent=Tangent(setting)):
                self._tangents.add(setting)
                self._show(action)
            case BreathRow() | Figure() | Gauge() | Pace() | Check():
                self._show(action)
            case _:
                raise TypeError(f"its procedure yielded {action!r}")

    def _raise(self, prompt: Prompt) -> None:
        if self.prompts.get(prompt.key) != prompt:
            self.prompts[prompt.key] = prompt
            self._note("prompt", prompt.key, prompt.text)
        if prompt.choices and not (self._attended or prompt.optional):
            if prompt.default is None:
                self._abort(f"There is no one to answer: {prompt.text}")
            else:
                self.answer(prompt.key, prompt.default)

    def _abort(self, reason: str) -> None:
        self.done, self.failure = True, reason

    def _blame(self, error: Exception) -> str:
        return f"The test {self._name} failed: {type(error).__name__}: {error}"

    def _note(self, kind: NoteKind, key: str, text: str = "") -> None:
        self._notes.append(Note(self._now_s, kind, key, text))
