"""The command `tests`."""

from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from . import flags
from .output import show, warn

if TYPE_CHECKING:
    from ..core.plugin import Plugin


def declare(commands: flags.Commands) -> None:
    words = "list each test with its channels, settings and scenarios"
    parser = flags.command(commands, "tests", words, flags.as_json)
    parser.add_argument("test", nargs="?", metavar="TEST", help="only this one")


def tests(options: Namespace) -> int:
    from ..station.catalogue import Catalogue, catalogue
    from . import text

    found = catalogue()
    if options.test is not None:
        found = Catalogue({options.test: found.plugin(options.test)}, {})
    for failure in found.failures.values():
        warn(failure)
    show(options, [_describe(plugin) for plugin in found.plugins.values()], lambda: text.tests(found))
    return 0


def _describe(plugin: "Plugin[Any]") -> dict[str, Any]:
    return {
        "name": plugin.name,
        "title": plugin.title,
        "summary": plugin.summary,
        "channels": {"needs": plugin.needs, "uses": plugin.uses},
        "actuators": plugin.actuators,
        "settings": [asdict(spec) for spec in plugin.settings.specs()],
        "presets": plugin.settings.PRESETS,
        "values": {name: asdict(quantity) for name, quantity in plugin.quantities.items()},
        "scenarios": plugin.scenarios,
    }
