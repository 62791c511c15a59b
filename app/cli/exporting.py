"""The commands `export` and `batch`."""

from . import flags


def declare(commands: flags.Commands) -> None:
    pass
