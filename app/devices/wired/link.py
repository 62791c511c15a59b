"""The transport that every driver shares: it opens the port, carries the bytes, notices silence and reconnects."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any, Literal

from ...core.errors import EupneaError
from ...core.rig import Condition, Identity
from ..drivers.contract import Conversation, Driver, Moved, Sample, Send, Setup, Tripped, Zeroed
from .clock import STALL_S, Clock
from .lane import Lane
from .port import Computer, Port, PortError

RETRY_S = 1.0
OPENING_S = 15.0


@dataclass(frozen=True)
class Changed:
    """The instrument is lost, or runs again."""

    lost: bool


News = Moved | Tripped | Zeroed | Changed


class Link:
    def __init__(
        self, driver: Driver[Any], setup: Setup[Any], port: str, lanes: Mapping[str, Lane], computer: Computer
    ) -> None:
        """`lanes` take the samples, by the reading's name."""
        self.driver, self._setup, self._name, self._lanes, self._computer = driver, setup, port, lanes, computer
        self._layout = driver.layout(setup.options)
        self.state: Literal["connecting", "ready", "lost"] = "connecting"
        self.why_lost = ""
        self.identity: Identity | None = None
        """Of the last instrument that ran here."""
        self.clock: Clock | None = None
        self._opening: Future[Port] | None = None
        self._port: Port | None = None
        self._conversation: Conversation | None = None
        self._news: list[tuple[float, News]] = []
        self._retry_s = self._opened_s = self._heard_s = self._turned_s = computer.now_s()
        self._spoke = False

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self._conversation.conditions if self._conversation else ()

    @property
    def safe(self) -> bool:
        return self.state == "ready" and self._conversation is not None and self._conversation.safe

    def tell(self, what: Callable[[Conversation], None]) -> None:
        """Nothing is kept for an instrument that is not running: it must not act on old orders when it comes back."""
        if self.state == "ready" and (conversation := self._conversation) is not None:
            self._guarded(lambda: what(conversation))

    def turn(self) -> list[tuple[float, News]]:
        """Carry the bytes both ways. Each piece of news has its moment on the computer's clock."""
        self._guarded(self._connect if self._port is None else self._converse)
        news, self._news = self._news, []
        return news

    def close(self) -> None:
        if self._opening is not None:
            self._opening.add_done_callback(_close_unwanted)
        if self._port is not None:
            with suppress(Exception):  # The port may be gone, and the driver is why it is being closed.
                self._port.write(self._conversation.farewell() if self._conversation else b"")
            self._port.close()
        self._opening = self._port = self._conversation = self.clock = None

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except EupneaError as error:
            self._lose(str(error))
        except Exception as error:  # A driver may be anyone's plugin. The other instruments go on.
            self._lose(f"The driver {self.driver.name} failed: {type(error).__name__}: {error}")

    def _connect(self) -> None:
        now_s = self._computer.now_s()
        if self._opening is None and now_s >= self._retry_s:
            self._opening, self._opened_s = self._computer.open(self._name, self._setup.baud), now_s
        if self._opening is not None and not self._opening.done() and now_s - self._opened_s > OPENING_S:
            raise PortError(f"The port {self._name} does not open. Check the instrument's power.")
        if self._opening is not None and self._opening.done():
            opened, self._opening = self._opening, None
            self._port = opened.result()
            self._conversation = self.driver.converse(self._setup)
            self.clock = Clock(self._layout.counter) if self._layout.counter else None
            self._opened_s = self._heard_s = self._turned_s = now_s
            self._spoke = False

    def _converse(self) -> None:
        port, conversation = self._port, self._conversation
        assert port is not None
        assert conversation is not None
        data, now_s = port.read(), self._computer.now_s()
        if now_s - self._turned_s > STALL_S:
            self._heard_s += now_s - self._turned_s
        self._turned_s, self._spoke = now_s, self._spoke or bool(data)
        for event in conversation.step(data, now_s - self._opened_s):
            match event:
                case Sample():
                    self._take(event, now_s, running=conversation.running)
                case Send():
                    port.write(event.data)
                case Moved(count=count):
                    time_s = self.clock.time_of(count) if self.clock and count is not None else None
                    self._news.append((min(now_s, time_s or now_s), event))
                case _:
                    self._news.append((now_s, event))
        if self.state == "ready" and now_s - self._heard_s > self._layout.silence_s:
            self._lose("It has stopped sending. Check its power and its cable.")
        elif self.state != "ready" and now_s - self._heard_s > self.driver.start_s + self._layout.silence_s:
            kind = f"What it sends is not what a {self.driver.title} sends. Check the port and the baud rate."
            self._lose(kind if self._spoke else "It does not answer. Check its power, its cable and the port.")

    def _take(self, sample: Sample, now_s: float, *, running: bool) -> None:
        if not running:
            return
        time_s: float | None = now_s - sample.late_s
        own_s = now_s - sample.late_s
        if self.clock is not None and sample.count is not None:
            time_s, own_s = self.clock.place(sample.count, own_s), self.clock.own_s
        if time_s is None:
            return
        self._heard_s = now_s
        if self.state != "ready":
            if self.state == "lost":
                self._news.append((now_s, Changed(lost=False)))
            self.state, self.why_lost = "ready", ""
            self.identity = self._conversation.identity if self._conversation else None
        for reading, value in sample.values.items():
            if lane := self._lanes.get(reading):
                lane.add(time_s, own_s, value if isfinite(value) else nan)

    def _lose(self, why: str) -> None:
        self.close()
        now_s = self._computer.now_s()
        if self.state != "lost":
            self._news.append((now_s, Changed(lost=True)))
        self.state, self.why_lost, self._retry_s = "lost", why, now_s + RETRY_S
        for lane in self._lanes.values():
            lane.cut()


def _close_unwanted(opened: Future[Port]) -> None:
    if opened.exception() is None:
        opened.result().close()
