"""The tests that are installed. One that fails to load is named, and the rest go on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.result import Quantity

GROUP = "eupnea.tests"


@dataclass(frozen=True)
class Catalogue:
    plugins: Mapping[str, Plugin[Any]]
    failures: Mapping[str, str]
    """By name, a sentence on each that would not load."""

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
    plugins: dict[str, Plugin[Any]] = {}
    failures: dict[str, str] = {}
    # The built-in tests come first, so that no other package can take one of their names.
    for entry in sorted(entry_points(group=GROUP), key=lambda one: (not one.value.startswith("eupnea."), one.name)):
        try:
            plugin = entry.load()
            if not isinstance(plugin, Plugin) or plugin.name != entry.name:
                raise TypeError(f"{entry.value} is not a Plugin of that name")
            plugin.settings.specs()
            if plugins.setdefault(entry.name, plugin) is not plugin:
                raise ValueError(f"{entry.value} uses a name that is taken")
        except (Exception, SystemExit) as error:
            failures[entry.name] = f"The test {entry.name} could not be loaded: {type(error).__name__}: {error}"
    return Catalogue(plugins, failures)
