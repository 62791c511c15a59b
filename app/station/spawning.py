"""Starts the station's process with little delay. This module is light, so that it can come before the rest."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import get_context
from multiprocessing.process import BaseProcess
from typing import Any


def warm_up() -> bool:
    """On Linux, have a parent for stations import their code, beside whatever this process does next.

    Returns whether there is one. It holds no store, port or thread, and ends with this process.
    """
    if sys.platform == "linux":
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload([f"{__package__}.preloaded"])
        before = dict(os.environ)
        # Left to itself it would import from the working folder first.
        os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(map(os.path.abspath, sys.path)))
        try:
            with suppress(OSError):  # It needs a socket in the temporary folder.
                forkserver.ensure_running()
                return True
        finally:
            _set_environment(before)
    return False


def spawn(name: str, target: Callable[..., None], *arguments: Any) -> BaseProcess:
    """A process that shares nothing with this one, and ends with it."""

    def start(context: Any) -> BaseProcess:
        process: BaseProcess = context.Process(
            target=_begin, args=(dict(os.environ), target, arguments), name=name, daemon=True
        )
        process.start()
        return process

    if warm_up():
        with suppress(OSError, EOFError):  # After some days the system may clear its socket away.
            return start(get_context("forkserver"))
    return start(get_context("spawn"))


def import_the_station() -> None:
    """With the built-in tests. Other packages' tests are left to the catalogue."""
    from importlib.metadata import entry_points

    from .catalogue import GROUP

    import_module(f"{__package__}.process")
    for entry in entry_points(group=GROUP):
        if entry.module.startswith("eupnea."):
            with suppress(Exception):  # The catalogue will name it.
                import_module(entry.module)


@contextmanager
def importing_quickly() -> Iterator[None]:
    """Nothing that is imported is garbage, and looking for some takes a tenth of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _begin(environment: dict[str, str], target: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    _set_environment(environment)  # It has the warm parent's, which may be old.
    target(*arguments)


def _set_environment(wanted: dict[str, str]) -> None:
    for name in os.environ.keys() - wanted.keys():
        del os.environ[name]
    os.environ.update(wanted.items() - os.environ.items())
