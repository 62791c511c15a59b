"""A conversation whose exchanges read from top to bottom.

A script is a generator. It yields the moment until which it will wait, and is sent each frame that comes before then,
or None when the time is up. Scripts run one at a time, in the order in which they were begun.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, Generic, TypeVar

from ...core.rig import Condition
from .contract import Conversation, Event, InstrumentError, Send, Zeroed
from .framing import Decoder

Frame = TypeVar("Frame")
Outcome = TypeVar("Outcome")
Script = Generator[float, Any, Outcome]

REPLY_S = 0.5
"""A USB adapter on a busy computer can hold a reply back for 0.2 s."""
NOT_READY = "It has not finished starting. Try again in a moment."
ZEROING = Condition("zeroing", "Zeroing", "Wait until it has finished.")


def blinded(conditions: Iterable[Condition]) -> bool:
    return any(condition.blinding for condition in conditions)


def gravest_first(conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    """Each once: those that blind, and then the rest, in the order given."""
    return tuple(sorted(dict.fromkeys(conditions), key=lambda condition: not condition.blinding))


class Scripted(Conversation, Generic[Frame]):
    def __init__(self, decoder: Decoder[Frame]) -> None:
        self.now_s = 0.0
        self.zeroing = False
        self._decoder = decoder
        self._events: list[Event] = []
        self._scripts: deque[Script[None]] = deque([self.start_up()])
        self._until_s: float | None = None
        self._unsent = False
        self._refusal: InstrumentError | None = None

    def start_up(self) -> Script[None]:
        """The first script."""
        yield from ()

    def heard(self, frame: Frame) -> None:
        """Every frame comes here, before the script sees it."""

    def tick(self) -> None:
        """The end of every step."""

    def step(self, data: bytes, now_s: float) -> list[Event]:
        if self._refusal:
            raise self._refusal
        self.now_s = now_s
        try:
            for frame in self._decoder.feed(data) if data else ():
                self.heard(frame)
                # What came before a request was even written cannot be its answer.
                if self._until_s is not None and not self._unsent:
                    self._resume(frame)
            if self._scripts and (self._until_s is None or now_s >= self._until_s):
                self._resume(None)
            self.tick()
        except InstrumentError as refusal:
            self._refusal = refusal
            raise
        events, self._events, self._unsent = self._events, [], False
        return events

    def _resume(self, frame: Frame | None) -> None:
        try:
            self._until_s = self._scripts[0].send(frame)
        except StopIteration:
            self._scripts.popleft()
            self._until_s = None

    def emit(self, event: Event) -> None:
        self._events.append(event)

    def send(self, data: bytes) -> None:
        self._unsent = True
        self.emit(Send(data))

    def begin(self, script: Script[None]) -> None:
        self._scripts.append(script)

    def begin_zeroing(self, script: Script[str | None]) -> None:
        """The script returns why it failed, if it did. A call during a zeroing shares that one's `Zeroed`."""
        if not self.running:
            self.emit(Zeroed(NOT_READY))
        elif not self.zeroing:
            self.zeroing = True
            self.begin(self._report_zeroing(script))

    def _report_zeroing(self, script: Script[str | None]) -> Script[None]:
        failure = yield from script
        self.zeroing = False
        self.emit(Zeroed(failure))

    def wait(self, seconds: float, wanted: Callable[[Frame], object] = lambda _: False) -> Script[Frame | None]:
        """The first frame that is wanted, or None when the time is up."""
        until_s = self.now_s + seconds
        while True:
            frame: Frame | None = yield until_s
            if frame is None or wanted(frame):
                return frame

    def ask(
        self, request: bytes, wanted: Callable[[Frame], object], *, tries: int = 3, seconds: float = REPLY_S
    ) -> Script[Frame | None]:
        for _ in range(tries):
            self.send(request)
            if (frame := (yield from self.wait(seconds, wanted))) is not None:
                return frame
        return None

    def hail(self, request: bytes, wanted: Callable[[Frame], object], seconds: float = REPLY_S) -> Script[Frame]:
        """Ask until something answers. It is for the transport to say that nothing is there."""
        while (frame := (yield from self.ask(request, wanted, seconds=seconds))) is None:
            pass
        return frame

    def demand(self, request: bytes, wanted: Callable[[Frame], object], what: str) -> Script[Frame]:
        frame = yield from self.ask(request, wanted)
        if frame is None:
            raise InstrumentError(f"It did not answer when asked {what}. Check its cable, and switch it off and on.")
        return frame
