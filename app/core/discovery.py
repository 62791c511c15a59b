"""Loads plugins from their entry points. One that fails is named, and the rest go on."""

from collections.abc import Callable, Iterable
from importlib.metadata import EntryPoint
from typing import Any


def discover(
    entries: Iterable[EntryPoint], kind: type, noun: str, check: Callable[[Any], object]
) -> tuple[dict[str, Any], dict[str, str]]:
    """Those that loaded and passed `check`, and a sentence on each of the others; both by name."""
    plugins: dict[str, Any] = {}
    failures: dict[str, str] = {}
    # The built-in ones come first, so that no other package can take one of their names.
    for entry in sorted(entries, key=lambda one: (not one.value.startswith("eupnea."), one.name)):
        try:
            plugin = entry.load()
            if not isinstance(plugin, kind) or getattr(plugin, "name", None) != entry.name:
                raise TypeError(f"{entry.value} is not a {kind.__name__} of that name")
            check(plugin)
            if plugins.setdefault(entry.name, plugin) is not plugin:
                raise ValueError(f"{entry.value} uses a name that is taken")
        except (Exception, SystemExit) as error:
            failures[entry.name] = f"The {noun} {entry.name} could not be loaded: {type(error).__name__}: {error}"
    return plugins, failures
