"""The commands that check, copy and guard the store."""

from . import flags


def declare(commands: flags.Commands) -> None:
    pass
