"""Turns publishing on and off in the window's station. It is off until it is asked for."""

from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

from ...core.errors import EupneaError
from ...storage.background import in_background
from ...storage.store import Store
from ..messages import Connected, Publish, Publishing, Report

if TYPE_CHECKING:
    from .publisher import Publisher


class Switch:
    """Rights, files and libraries are read on another thread, since it may be thrown in the middle of a test."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._publisher: Publisher | None = None
        self._change: Future[Publisher | None] | None = None
        self._next: Publish | None = None
        self._so_far: dict[type, Report] = {}
        """The last of each kind, for a publisher that starts late."""
        self._told = Publishing()

    def ask(self, request: Publish) -> None:
        self._next = request

    def hear(self, reports: Sequence[Report]) -> list[Publishing]:
        """Call it on each turn. It returns what has changed."""
        news = self._settle()
        for report in reports:
            if isinstance(report, Connected):
                self._so_far = {}
            self._so_far[type(report)] = report
        if self._publisher is not None:
            self._publisher.hear(reports)
        if self._state != self._told:
            self._told = self._state
            news.append(self._told)
        return news

    def close(self, *, on_purpose: bool = True) -> None:
        if self._publisher is not None:
            self._publisher.close(on_purpose=on_purpose)

    @property
    def _state(self) -> Publishing:
        return self._publisher.state if self._publisher else Publishing()

    def _settle(self) -> list[Publishing]:
        if self._change is None and self._next is not None:
            self._change, self._next = in_background(partial(self._carry_out, self._next)), None
        if self._change is None or not self._change.done():
            return []
        change, self._change = self._change, None
        if (error := change.exception()) is None:
            self._publisher, refusal = change.result(), ""
            if self._publisher is not None:
                self._publisher.hear(self._so_far.values())
        else:
            refusal = str(error) if isinstance(error, EupneaError) else f"It failed ({type(error).__name__})."
        now = self._told = self._state
        return [Publishing(now.state, now.broker, now.bed, now.problem, refusal)]

    def _carry_out(self, request: Publish) -> "Publisher | None":
        from .address import check_label, find_login
        from .privacy import typed_settings
        from .publisher import Publisher

        self._store.operators.require("record")
        login = None
        if request.broker is not None:
            login = find_login(request.broker, check_label(request.bed), request.credentials)
        self.close()
        return Publisher(login, request.bed, partial(typed_settings, self._store)) if login else None
