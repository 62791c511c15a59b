"""Runs the station in this process, with the terminal in place of the window."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from threading import Thread, current_thread, main_thread

from ..core.display import clock
from ..core.procedure import Prompt
from ..station.messages import Answer, Finished, Start, Stop, Update
from ..station.station import Station
from ..storage.store import Store
from .alarms import NOT_STORED, announce


def run_to_the_end(start: Start, store: Store, speed: float, *, quiet: bool) -> Finished:
    """Ctrl-C is Stop. Alarms go to standard error, and unless `quiet` so does the progress."""
    station, terminal = Station(store, speed), _Terminal(start.attended)
    finished: list[Finished] = []
    answers: list[Answer] = []

    def report() -> None:
        for one in station.take_reports(readings=False):
            if isinstance(one, Finished):
                finished.append(one)
            elif isinstance(one, Update) and not finished:
                announce(one.alarm_events)
                terminal.warn(one.alarms.store_problem)
                if not quiet and (answer := terminal.show(one)):
                    answers.append(answer)

    station.meanwhile = report
    try:
        with signals() as received:
            station.handle(start)
            terminal.warn(station.alarms.state().store_problem)
            while True:
                if received:
                    station.handle(Stop(None if received.pop() == signal.SIGINT else "The program was told to end."))
                station.turn(0.05)
                report()
                if finished:
                    return finished[0]
                while answers:
                    station.handle(answers.pop(0))
    finally:
        station.close()
        if not station.alarms.close():
            print(f"eupnea: {NOT_STORED}", file=sys.stderr)


@contextmanager
def signals() -> Iterator[list[int]]:
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = numbers if current_thread() is main_thread() else []
    before = {number: signal.signal(number, lambda caught, _: received.append(caught)) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _Terminal:
    """Lines are read on a thread of their own, since the station must not wait for a key."""

    def __init__(self, attended: bool) -> None:
        self._lines: SimpleQueue[str] = SimpleQueue()
        self._prompts: tuple[Prompt, ...] = ()
        self._step = ""
        self._warned = {""}
        if attended:
            Thread(target=self._listen, name="keyboard", daemon=True).start()

    def warn(self, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            print(f"eupnea: {problem}", file=sys.stderr)

    def show(self, update: Update) -> Answer | None:
        lines = []
        if update.step and (step := update.step.text.partition(":")[0]) != self._step:
            self._step = step
            lines.append(step)
        for prompt in update.prompts:
            if prompt not in self._prompts:
                choices = "".join(f"  [{number}] {choice.label}" for number, choice in enumerate(prompt.choices, 1))
                lines.append(f"{prompt.text}{f' ({prompt.detail})' if prompt.detail else ''}{choices}")
        self._prompts = update.prompts
        for line in lines:
            print(f"{clock(update.time_s):>7}  {line}", file=sys.stderr)
        return None if self._lines.empty() else self._answer(self._lines.get().strip())

    def _answer(self, typed: str) -> Answer | None:
        """A choice's number, or Enter for the default."""
        question = next((prompt for prompt in self._prompts if prompt.choices), None)
        if question is None:
            return None
        by_number = {str(number): choice.key for number, choice in enumerate(question.choices, 1)}
        choice = by_number.get(typed) if typed else question.default
        return Answer(question.key, choice) if choice else None

    def _listen(self) -> None:
        # Unbuffered, so that it holds no lock when the program ends around it.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
            for line in keyboard:
                self._lines.put(line.decode(errors="replace"))
