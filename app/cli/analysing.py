"""The command `analyze`."""

from argparse import Namespace
from pathlib import Path

from ..core.errors import EupneaError
from . import flags
from .output import show, status_of, warn
from .settings import given_settings, stored_presets


def declare(commands: flags.Commands) -> None:
    shared = flags.test, flags.input_options, flags.settings, flags.database, flags.as_json
    parser = flags.command(commands, "analyze", "analyse files, and store nothing", *shared)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a recording")


def analyze(options: Namespace) -> int:
    from ..core.result import Result
    from ..station.catalogue import catalogue
    from ..station.presets import resolve_settings
    from ..storage.exports.restoring import read_restored
    from . import text

    plugin = catalogue().plugin(options.test)
    settings = resolve_settings(plugin, given_settings(plugin, options), own_presets=stored_presets(plugin, options))
    several, status, results = len(options.files) > 1, 0, list[tuple[str, Result]]()
    for path in options.files:
        try:
            recording = read_restored(path, flags.given_input(options, settings.barometric_mmhg)).recording
            plugin.check_channels(recording.signals, recording.source)
            result = plugin.result(recording, settings)
        except EupneaError as error:
            if not several:
                raise
            warn(error)
            status, result = 2, Result(plugin.name, "refused", str(error))
        results.append((str(path), result))
    documents = [result.to_json() | {"file": name} for name, result in results]
    show(
        options,
        documents if several else documents[0],
        lambda: "\n\n".join(text.result(one, name) for name, one in results),
    )
    return status or max(status_of(result) for _, result in results)
