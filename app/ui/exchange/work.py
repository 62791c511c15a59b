"""Background work on files, whose every failure is a message."""

from collections.abc import Callable
from typing import TypeVar

from ...core.errors import EupneaError
from ..background import Background
from ..words import tr

T = TypeVar("T")


class FileWork(Background):
    """A library may raise anything on an odd file. That is no failure of the window, which would stop a test."""

    def run(self, text: str, work: Callable[[], T], done: Callable[[T], None]) -> None:
        def attempt() -> T:
            try:
                return work()
            except EupneaError:
                raise
            except Exception as error:
                raise EupneaError(tr("{} failed: {}: {}").format(text, type(error).__name__, error)) from error

        super().run(text, attempt, done)
