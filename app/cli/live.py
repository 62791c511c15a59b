"""Runs the station in this process, with the terminal in place of the window."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from threading import Thread, current_thread, main_thread
from typing import TYPE_CHECKING

from ..core.display import clock
from ..core.procedure import Prompt
from ..station.messages import Answer, Finished, Publishing, Start, Stop, Update
from ..station.station import Station
from ..storage.store import Store
from .alarms import NOT_STORED, announce

if TYPE_CHECKING:
    from ..station.network.address import Login
    from ..station.network.publisher import Publisher

FIRST_TRY_S = 2.0


def run_to_the_end(
    start: Start, store: Store, speed: float, *, quiet: bool, publisher: "Publisher | None" = None
) -> Finished:
    """Ctrl-C is Stop. Alarms go to standard error, and unless `quiet` so does the progress."""
    station, terminal = Station(store, speed), _Terminal(start.attended)
    finished: list[Finished] = []
    answers: list[Answer] = []

    def report() -> None:
        reports = station.take_reports(readings=publisher is not None and publisher.wants_readings)
        if publisher is not None:
            publisher.hear(reports)
            terminal.show_publishing(publisher.state)
        for one in reports:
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
def publishing(login: "Login | None", bed: str, store: Store) -> Iterator["Publisher | None"]:
    """A broker that is not there delays the start a little, and stops nothing."""
    if login is None:
        yield None
        return
    from ..station.network.privacy import typed_settings
    from ..station.network.publisher import Publisher

    publisher = Publisher(login, bed, partial(typed_settings, store))
    try:
        publisher.await_first_try(FIRST_TRY_S)
        yield publisher
    except BaseException:
        publisher.close(on_purpose=False)
        raise
    publisher.close()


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
        self._publishing = Publishing()
        if attended:
            Thread(target=self._listen, name="keyboard", daemon=True).start()

    def warn(self, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            print(f"eupnea: {problem}", file=sys.stderr)

    def show_publishing(self, now: Publishing) -> None:
        was, self._publishing = self._publishing, now
        if now != was and now.state == "failing":
            print(f"eupnea: Not publishing. {now.problem} The test goes on, and it keeps trying.", file=sys.stderr)
        elif now != was and now.state == "on":
            print(f"eupnea: Publishing as {now.bed} to {now.broker}.", file=sys.stderr)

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
