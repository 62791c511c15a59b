"""The steps that procedures are made of: waiting, asking, and what comes before any test."""

from ..core.channels import ROLES
from ..core.display import clock
from ..core.errors import Refusal
from ..core.procedure import Abort, Bench, Choice, Prompt, Step, Steps, Tick, Wait
from ..core.settings import Subject

GO = (Choice("start", "Start"), Choice("stop", "Stop"))
FINISH = Choice("stop", "Finish now")
NOT_BEGUN = "The test was stopped before it began."
CANCELLED = "Cancelled by the operator."


class Sitting:
    """A test adds to `tick` whatever it must watch. Every step here goes through that, so none is ever unwatched."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.now_s = 0.0
        self.stepped = True
        """Progress is shown after this tick. A test that gathers its ticks sets it only as a step of them ends."""

    def tick(self) -> Steps[Tick]:
        tick = yield Wait()
        self.now_s = tick.time_s
        return tick

    def wait(self, seconds: float, words: str = "", *, counted: bool = False) -> Steps[None]:
        """Any `words` are shown with the progress, and if it is `counted` with the time that is left."""
        start_s = self.now_s
        while self.now_s < start_s + seconds:
            if words and self.stepped:
                waited_s = self.now_s - start_s
                yield Step(f"{words}: {clock(seconds - waited_s)} left" if counted else words, waited_s / seconds)
            yield from self.tick()

    def answer_to(self, prompt: Prompt) -> Steps[str]:
        yield prompt
        while (answer := (yield from self.tick()).answer(prompt.key)) is None:
            pass
        return answer

    def require(self, prompt: Prompt, reason: str = NOT_BEGUN) -> Steps[None]:
        """Any answer but the first choice ends the test."""
        if (yield from self.answer_to(prompt)) != prompt.choices[0].key:
            yield Abort(reason)

    def question(self, key: str, text: str, detail: str, choices: tuple[Choice, ...] = GO) -> Prompt:
        """About the patient. Only for one who is not real does it answer itself, with its first choice."""
        return Prompt(key, text, choices, choices[0].key if self.bench.simulated else None, detail)

    def follow_the_recording(self) -> Steps[None]:
        """A replayed session has been run already, so there is nothing to ask or to move."""
        yield Step("Following the recording")
        while True:
            yield from self.tick()


def fitting(settings: Subject) -> str:
    if settings.species == "human":
        return "Fit a new filter and mouthpiece, and a nose clip"
    return "Fit a new filter and a clean mask that seals"


def check_unaided(bench: Bench, what: str) -> None:
    if bench.safe_airway == "ventilator":
        raise Refusal(f"{what} is for a patient who breathes unaided, and this rig is joined to a ventilator.")


def check_rig(bench: Bench, what: str, actuators: tuple[str, ...], roles: tuple[str, ...]) -> None:
    if actuators:
        check_unaided(bench, what)
    lacking = [f"no {name}" for name in actuators if name not in bench.actuators]
    lacking += [f"no {ROLES[role].label} channel" for role in roles if role not in bench.channels]
    if lacking:
        raise Refusal(f"{what} cannot be run on this rig: it has {', and '.join(lacking)}.")
