"""Shows a running test's steps and prompts on standard error, and takes the answers."""

import sys
from queue import SimpleQueue
from threading import Thread

from ..core.display import clock
from ..core.procedure import Prompt
from ..station.messages import Answer, Publishing, Update
from .output import warn


class Terminal:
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
            warn(problem)

    def show_publishing(self, now: Publishing) -> None:
        was, self._publishing = self._publishing, now
        if now != was and now.state == "failing":
            warn(f"Not publishing. {now.problem} The test goes on, and it keeps trying.")
        elif now != was and now.state == "on":
            warn(f"Publishing as {now.bed} to {now.broker}.")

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
