"""The tests that are installed. One that fails to load is named, and the rest go on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from ..core.discovery import discover
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.result import Quantity

GROUP = "eupnea.tests"


@dataclass(frozen=True)
class Catalogue:
    plugins: Mapping[str, Plugin[Any]]
    failures: Mapping[str, str]
    """By name, a sentence on each that would not load."""

    @property
    def tests(self) -> list[Plugin[Any]]:
        """All but the calibrations."""
        return [one for one in self.plugins.values() if one.targets is None]

    @property
    def calibrations(self) -> list[Plugin[Any]]:
        return [one for one in self.plugins.values() if one.targets is not None]

    def plugin(self, name: str) -> Plugin[Any]:
        if name in self.plugins:
            return self.plugins[name]
        raise EupneaError(
            self.failures.get(name) or f"There is no test called {name!r}. There are: {', '.join(self.plugins)}."
        )

    def quantities(self, name: str) -> Mapping[str, Quantity]:
        """A stored result can outlive its plugin."""
        return self.plugins[name].quantities if name in self.plugins else {}

    def title(self, name: str) -> str:
        return self.plugins[name].title if name in self.plugins else name


@cache
def catalogue() -> Catalogue:
    return Catalogue(*discover(entry_points(group=GROUP), Plugin, "test", lambda one: one.settings.specs()))
