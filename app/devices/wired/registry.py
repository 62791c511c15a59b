"""The drivers that are installed. One that fails to load is named, and the rest go on."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from ...core.discovery import discover
from ...core.errors import EupneaError
from ..drivers.contract import Driver

GROUP = "eupnea.drivers"


@cache
def _installed() -> tuple[dict[str, Driver[Any]], dict[str, str]]:
    return discover(entry_points(group=GROUP), Driver, "driver", lambda one: one.options.specs())


def drivers() -> Mapping[str, Driver[Any]]:
    return _installed()[0]


def driver_failures() -> Mapping[str, str]:
    """By name, a sentence on each that would not load."""
    return _installed()[1]


def driver(name: str) -> Driver[Any]:
    if name in drivers():
        return drivers()[name]
    raise EupneaError(
        driver_failures().get(name) or f"there is no driver called {name!r}; there are: {', '.join(drivers())}"
    )
